//! Probes, maps and sweeps as CSV.

use crate::formats::maps::FieldMap;
use crate::summary::{Path, Probe, Summary};
use indexmap::IndexSet;
use serde_json::Value;
use std::io::{self, Write};

/// A spreadsheet would take text that starts like this for a formula; an apostrophe keeps it text.
fn as_text(name: &str) -> String {
    let is_formula =
        name.starts_with(['\t', '\r']) || name.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula { format!("'{name}") } else { name.into() }
}

fn csv(header: Vec<String>, rows: impl Iterator<Item = Vec<String>>) -> Vec<u8> {
    // Quoted text stays in one cell where the spreadsheet also splits at semicolons.
    let mut writer =
        csv::WriterBuilder::new().quote_style(csv::QuoteStyle::NonNumeric).from_writer(Vec::new());
    for row in std::iter::once(header).chain(rows) {
        writer.write_record(row).expect("rows are as long as the header");
    }
    writer.into_inner().expect("memory takes every write")
}

const GRADIENT: [&str; 9] = [
    "dbx_dx_t_per_m",
    "dbx_dy_t_per_m",
    "dbx_dz_t_per_m",
    "dby_dx_t_per_m",
    "dby_dy_t_per_m",
    "dby_dz_t_per_m",
    "dbz_dx_t_per_m",
    "dbz_dy_t_per_m",
    "dbz_dz_t_per_m",
];

/// One row for each point of each probe, if there is a probe.
pub fn probes(summary: &Summary) -> Option<Vec<u8>> {
    let results = &summary.results;
    if results.probes.is_empty() {
        return None;
    }
    let mut header = vec![
        "probe",
        "x_m",
        "y_m",
        "z_m",
        "bx_t",
        "by_t",
        "bz_t",
        "hx_a_per_m",
        "hy_a_per_m",
        "hz_a_per_m",
    ];
    if results.uncertainty.is_some() {
        header.extend(["b_uncertainty_t", "h_uncertainty_a_per_m"]);
    }
    let has_gradient = results.probes.values().any(|probe| !probe.gradients().is_empty());
    if has_gradient {
        header.extend(GRADIENT);
    }
    let mut rows = Vec::new();
    for (name, probe) in &results.probes {
        let points = match probe {
            Probe::Point { at, b, h, .. } => vec![[*at, *b, *h]],
            Probe::Line { at, b, h, .. } => {
                at.iter().zip(b).zip(h).map(|((at, b), h)| [*at, *b, *h]).collect()
            }
        };
        for (point, vectors) in points.into_iter().enumerate() {
            let mut numbers = vectors.concat();
            if let Some(bars) = &results.uncertainty {
                numbers.extend(
                    ["b", "h"].map(|key| {
                        bars.get(&Path::new(&["probes", name, key])).unwrap_or(f64::NAN)
                    }),
                );
            }
            let mut row = vec![as_text(name)];
            numbers.extend(probe.gradients().get(point).into_iter().flatten().flatten());
            row.extend(numbers.iter().map(|x| format!("{x:e}")));
            row.resize(header.len(), String::new());
            rows.push(row);
        }
    }
    Some(csv(header.into_iter().map(String::from).collect(), rows.into_iter()))
}

/// One row for each point of a map.
pub fn write_map(map: &FieldMap, out: &mut dyn Write) -> io::Result<()> {
    let mut out = io::BufWriter::new(out);
    let more =
        if map.gradient.is_empty() { String::new() } else { format!(",{}", GRADIENT.join(",")) };
    writeln!(out, "x_m,y_m,z_m,bx_t,by_t,bz_t{more}")?;
    for (point, (at, b)) in map.positions().zip(&map.b).enumerate() {
        write!(out, "{:e},{:e},{:e},{:e},{:e},{:e}", at.x, at.y, at.z, b.x, b.y, b.z)?;
        for entry in map.gradient.get(point).into_iter().flatten().flatten() {
            write!(out, ",{entry:e}")?;
        }
        writeln!(out)?;
    }
    out.flush()
}

/// One row for each point of the sweep, and a column for each number of its results but those of
/// probe lines. A column's name is the number's path in the summary.
pub fn sweep(summary: &Summary) -> Option<Vec<u8>> {
    let sweep = summary.sweep.as_ref()?;
    let rows: Vec<Vec<(String, String)>> = (sweep.points.iter())
        .map(|point| {
            let mut results = point.results.clone();
            results.probes.retain(|_, probe| matches!(probe, Probe::Point { .. }));
            let mut cells = vec![(sweep.parameter.clone(), point.value.to_string())];
            flatten("", &serde_json::to_value(results).expect("results are JSON"), &mut cells);
            cells
        })
        .collect();
    // A key may apply at some points only.
    let paths: IndexSet<&String> = rows.iter().flatten().map(|(path, _)| path).collect();
    let cells = |row: &Vec<(String, String)>| {
        let mut cells = vec![String::new(); paths.len()];
        for (path, value) in row {
            cells[paths.get_index_of(path).expect("every path is listed")].clone_from(value);
        }
        cells
    };
    Some(csv(paths.iter().map(|path| as_text(path)).collect(), rows.iter().map(cells)))
}

/// Adds each number within `value` to `cells`, with its path.
fn flatten(path: &str, value: &Value, cells: &mut Vec<(String, String)>) {
    let within = |key: &str| if path.is_empty() { key.into() } else { format!("{path}.{key}") };
    match value {
        Value::Object(table) => {
            for (key, value) in table {
                flatten(&within(key), value, cells);
            }
        }
        Value::Array(list) => {
            for (at, value) in list.iter().enumerate() {
                flatten(&within(&at.to_string()), value, cells);
            }
        }
        Value::Number(_) | Value::Null => cells.push((path.into(), value.to_string())),
        Value::Bool(_) | Value::String(_) => (),
    }
}
