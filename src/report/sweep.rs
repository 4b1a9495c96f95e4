//! The table of a sweep, with a row for each point and a column for each main quantity.

use super::answers::Answers;
use super::cell::Cell;
use super::plane::AXES;
use super::sheets::Sheet;
use super::vector::Vector;
use crate::error::show_number;
use crate::summary::{Probe, Results, Summary, Sweep};

/// The table has at most this many forces, and as many fluxes, coils and probes.
const MOST_OF_A_KIND: usize = 3;

/// One quantity at one point of the sweep.
struct Entry {
    title: String,
    cell: Cell,
    /// Whether it can be told from zero.
    is_known: bool,
}

impl Entry {
    fn scalar(title: String, value: f64, unit: &'static str, bar: Option<f64>) -> Self {
        let is_known = value.abs() > bar.unwrap_or(0.0);
        Self { title, cell: Cell::quantity(value, unit, bar), is_known }
    }
}

/// Columns that are zero within their error at every point are left out. The CSV file has them all.
pub fn sheet(summary: &Summary, sweep: &Sweep) -> Sheet {
    let points: Vec<Vec<Entry>> =
        sweep.points.iter().map(|point| entries(&Answers::new(summary, &point.results))).collect();
    let mut header = vec![sweep.parameter.as_str()];
    let mut rows: Vec<Vec<Cell>> =
        sweep.points.iter().map(|point| vec![show_number(point.value).into()]).collect();
    for (column, first) in points.first().into_iter().flatten().enumerate() {
        let entries = || points.iter().map(|entries| entries.get(column));
        if !entries().flatten().any(|entry| entry.is_known) {
            continue;
        }
        header.push(&first.title);
        for (cells, entry) in rows.iter_mut().zip(entries()) {
            cells.push(entry.map(|entry| entry.cell.clone()).unwrap_or_default());
        }
    }
    Sheet::new(&header, rows)
}

/// The main quantities at one point. Zeros are listed too, so that all points have the same columns.
fn entries(answers: &Answers) -> Vec<Entry> {
    let Results { energy, forces, fluxes, coils, probes, .. } = answers.results;
    let mut entries = Vec::new();
    for name in forces.keys().take(MOST_OF_A_KIND) {
        for (symbol, vector) in
            ["F", "T"].into_iter().zip(answers.force_and_torque(name).into_iter().flatten())
        {
            entries.extend(components(&format!("{name} {symbol}"), vector));
        }
    }
    for (name, surface) in fluxes.iter().take(MOST_OF_A_KIND) {
        let flux = answers.flux(surface.flux, surface.area);
        let bar = answers.bar(&["fluxes", name, "flux"]);
        entries.push(Entry::scalar(name.clone(), flux, "Wb", bar));
    }
    let linkages = coils.iter().filter_map(|(name, coil)| Some((name, coil.flux_linkage?)));
    for (name, linkage) in linkages.take(MOST_OF_A_KIND) {
        let bar = answers.bar(&["coils", name, "flux_linkage"]);
        entries.push(Entry::scalar(format!("{name} linkage"), linkage, "Wb", bar));
    }
    let at_points = probes.iter().filter_map(|(name, probe)| match probe {
        Probe::Point { b, .. } => Some((name, answers.b(name, *b).length())),
        Probe::Line { .. } => None,
    });
    for (name, strength) in at_points.take(MOST_OF_A_KIND) {
        let bar = answers.bar(&["probes", name, "b"]);
        entries.push(Entry::scalar(format!("{name} |B|"), strength, "T", bar));
    }
    if let Some(energy) = energy {
        let bar = answers.bar(&["energy", "total"]);
        entries.push(Entry::scalar("energy".into(), energy.total, "J", bar));
    }
    entries
}

/// With a bar, each component shows its own. Without one, it shows as 0 if it is noise.
fn components(title: &str, vector: Vector) -> [Entry; 3] {
    [0, 1, 2].map(|axis| {
        let is_known = vector.has(axis);
        let value = if is_known || vector.bar.is_some() { vector.components[axis] } else { 0.0 };
        let cell = Cell::ValueAndBar(vector.ruler(), value);
        Entry { title: format!("{title}{}", AXES[axis]), cell, is_known }
    })
}
