//! The table of a sweep, with a row for each point and a column for each main quantity.

use super::answers::Answers;
use super::numbers::{Ruler, norm, quantity};
use super::plane::AXES;
use super::sheets::Sheet;
use crate::error::show_number;
use crate::summary::{Probe, Results, Summary, Sweep};

/// The table has at most this many forces, and as many fluxes, coils and probes.
const MOST_OF_A_KIND: usize = 3;

/// One quantity at one point of the sweep.
struct Entry {
    title: String,
    text: String,
}

/// Columns that are zero at every point are left out. The CSV file has them all.
pub fn sheet(summary: &Summary, sweep: &Sweep) -> Sheet {
    let points: Vec<Vec<Entry>> =
        sweep.points.iter().map(|point| entries(&Answers::new(summary, &point.results))).collect();
    let mut header = vec![sweep.parameter.as_str()];
    let mut rows: Vec<Vec<String>> =
        sweep.points.iter().map(|point| vec![show_number(point.value)]).collect();
    for (column, first) in points.first().into_iter().flatten().enumerate() {
        let texts: Vec<&str> = points
            .iter()
            .map(|entries| entries.get(column).map_or("", |entry| entry.text.as_str()))
            .collect();
        if texts.iter().all(|&text| text == "0") {
            continue;
        }
        header.push(&first.title);
        for (cells, text) in rows.iter_mut().zip(texts) {
            cells.push(text.into());
        }
    }
    Sheet::new(&header, rows)
}

/// The main quantities at one point. Zeros are listed too, so that all points have the same columns.
fn entries(answers: &Answers) -> Vec<Entry> {
    let Results { energy, forces, fluxes, coils, probes, .. } = answers.results;
    let mut entries = Vec::new();
    for (name, body) in forces.iter().take(MOST_OF_A_KIND) {
        let [force, torque] = answers.force_and_torque(body.force, body.torque);
        let [force_bar, torque_bar] = answers.force_bars(name);
        entries.extend(components(&format!("{name} F"), force, "N", force_bar));
        entries.extend(components(&format!("{name} T"), torque, "N m", torque_bar));
    }
    for (name, surface) in fluxes.iter().take(MOST_OF_A_KIND) {
        let flux = answers.flux(surface.flux, surface.area);
        let bar = answers.bar(&["fluxes", name, "flux"]);
        entries.push(Entry { title: name.clone(), text: quantity(flux, "Wb", bar) });
    }
    let linkages = coils.iter().filter_map(|(name, coil)| Some((name, coil.flux_linkage?)));
    for (name, linkage) in linkages.take(MOST_OF_A_KIND) {
        let bar = answers.bar(&["coils", name, "flux_linkage"]);
        entries
            .push(Entry { title: format!("{name} linkage"), text: quantity(linkage, "Wb", bar) });
    }
    let at_points = probes.iter().filter_map(|(name, probe)| match probe {
        Probe::Point { b, .. } => Some((name, norm(answers.b(*b)))),
        Probe::Line { .. } => None,
    });
    for (name, strength) in at_points.take(MOST_OF_A_KIND) {
        let bar = answers.bar(&["probes", name, "b"]);
        entries.push(Entry { title: format!("{name} |B|"), text: quantity(strength, "T", bar) });
    }
    if let Some(energy) = energy {
        let bar = answers.bar(&["energy", "total"]);
        entries.push(Entry { title: "energy".into(), text: quantity(energy.total, "J", bar) });
    }
    entries
}

/// The components of a vector. One that lies within the bar of zero is shown as 0.
fn components(title: &str, vector: [f64; 3], unit: &str, bar: Option<f64>) -> [Entry; 3] {
    let ruler = Ruler::new(unit, norm(vector), bar);
    [0, 1, 2].map(|axis| {
        let value = vector[axis];
        let plain = ruler.show(value);
        let text = match bar {
            None => plain,
            Some(bar) if plain == "0" || value.abs() <= bar => "0".into(),
            Some(_) => quantity(value, unit, bar),
        };
        Entry { title: format!("{title}{}", AXES[axis]), text }
    })
}
