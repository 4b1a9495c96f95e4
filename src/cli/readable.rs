//! The summary as text for people.

use super::console::plain;
use crate::error::{show_number, show_point};
use crate::post::summary::{MeshFacts, Probe, Results, Summary, Sweep};

/// Rows under a header, with the first column to the left and the others to the right.
pub fn table(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut lines = vec![header.iter().map(|title| plain(title)).collect::<Vec<_>>()];
    lines.extend(
        rows.into_iter().map(|row| row.iter().map(|cell| plain(cell).replace('\n', " ")).collect()),
    );
    if lines.len() == 1 {
        return String::new();
    }
    let width =
        |column: usize| lines.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..header.len()).map(width).collect();
    let mut text = String::from("\n");
    for row in &lines {
        text += &format!("{:<1$}", row[0], widths[0]);
        row.iter()
            .zip(&widths)
            .skip(1)
            .for_each(|(cell, width)| text += &format!("  {cell:>width$}"));
        text += "\n";
    }
    text
}

fn number(x: f64) -> String {
    format!("{:.5e}", x + 0.0)
}

fn row(name: &str, values: impl IntoIterator<Item = f64>) -> Vec<String> {
    std::iter::once(name.to_owned()).chain(values.into_iter().map(number)).collect()
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn mebibytes(bytes: u64) -> String {
    format!("{} MiB", bytes >> 20)
}

fn sizes(mesh: &MeshFacts) -> String {
    let MeshFacts { cells, faces, edges, vertices, .. } = mesh;
    format!("mesh     {cells} cells, {faces} faces, {edges} edges, {vertices} vertices\n")
}

/// What `check` prints.
pub fn facts(summary: &Summary) -> String {
    let Some(mesh) = &summary.mesh else { return String::new() };
    let mut text = sizes(mesh);
    text += &format!("extent   {} to {} m\n", show_point(mesh.min), show_point(mesh.max));
    text += &format!("volume   {} m³\n", show_number(mesh.volume));
    if let Some(bytes) = summary.memory.estimate_bytes {
        text += &format!(
            "memory   about {} to solve on {}\n",
            mebibytes(bytes),
            counted(summary.ranks, "rank")
        );
    }
    let regions = mesh
        .regions
        .iter()
        .map(|(name, r)| vec![name.clone(), r.cells.to_string(), number(r.volume)]);
    text += &table(&["region", "cells", "volume, m³"], regions);
    let boundaries = mesh
        .boundaries
        .iter()
        .map(|(name, b)| vec![name.clone(), b.faces.to_string(), number(b.area)]);
    text += &table(&["boundary", "faces", "area, m²"], boundaries);
    text + &table(
        &["quality", ""],
        mesh.quality.iter().map(|(name, x)| vec![name.replace('_', " "), show_number(*x)]),
    )
}

/// What `solve` prints.
pub fn solved(summary: &Summary) -> String {
    let mut text = summary.mesh.as_ref().map(sizes).unwrap_or_default();
    let (ranks, threads) = (counted(summary.ranks, "rank"), counted(summary.threads, "thread"));
    text += &format!(
        "run      {ranks} of {threads}, at most {} on a rank\n",
        mebibytes(summary.memory.max_rank_bytes)
    );
    text += &results(&summary.results);
    text += &summary.sweep.as_ref().map(sweep).unwrap_or_default();
    let phases = summary
        .seconds
        .iter()
        .map(|(phase, seconds)| vec![phase.replace('_', " "), format!("{seconds:.3}")]);
    text + &table(&["phase", "seconds"], phases)
}

fn results(results: &Results) -> String {
    let mut text = String::new();
    if let Some(solver) = &results.solver {
        let newton = match solver.newton_steps {
            0 => String::new(),
            steps => format!(" in {}", counted(steps, "Newton step")),
        };
        let (method, iterations) = (&solver.method, counted(solver.iterations, "iteration"));
        let (residual, p) = (solver.residual, solver.max_abs_p);
        text += &format!(
            "solver   {method}: {iterations}{newton}, residual {residual:.1e}, max |p| {p:.1e}\n"
        );
    }
    if let Some(error) = &results.error {
        text += &format!(
            "error    about {:.1} % in the cells' mean H, estimated",
            100.0 * error.estimate_relative
        );
        text += &error
            .h_l2_relative
            .map_or("\n".into(), |exact| format!("; {exact:.4e} against the exact field\n"));
    }
    if let (Some(energy), Some(coenergy)) = (&results.energy, &results.coenergy) {
        let regions = energy
            .regions
            .iter()
            .zip(coenergy.regions.values())
            .map(|((name, w), co)| row(name, [*w, *co]));
        let total = row("total", [energy.total, coenergy.total]);
        text += &table(&["region", "energy, J", "co-energy, J"], regions.chain([total]));
    }
    let size = |b: &[f64; 3]| b.iter().map(|x| x * x).sum::<f64>().sqrt();
    let points = results.probes.iter().filter_map(|(name, probe)| match probe {
        Probe::Point { b, h, .. } => Some(row(name, [b[0], b[1], b[2], size(b), size(h)])),
        Probe::Line { .. } => None,
    });
    text += &table(&["probe", "Bx, T", "By, T", "Bz, T", "|B|, T", "|H|, A/m"], points);
    let lines = results.probes.iter().filter_map(|(name, probe)| match probe {
        Probe::Line { b, .. } => Some(row(
            name,
            [f64::min, f64::max].map(|pick| b.iter().map(size).reduce(pick).unwrap_or(0.0)),
        )),
        Probe::Point { .. } => None,
    });
    text += &table(&["line", "least |B|, T", "greatest |B|, T"], lines);
    let fluxes = results.fluxes.iter().map(|(name, f)| row(name, [f.flux, f.area, f.mean_b]));
    text += &table(&["surface", "flux, Wb", "area, m²", "mean B, T"], fluxes);
    let forces =
        results.forces.iter().map(|(name, f)| row(name, f.force.into_iter().chain(f.torque)));
    text +=
        &table(&["force on", "Fx, N", "Fy, N", "Fz, N", "Tx, N m", "Ty, N m", "Tz, N m"], forces);
    let coils = results
        .coils
        .iter()
        .map(|(name, coil)| row(name, [coil.current].into_iter().chain(coil.lorentz.force)));
    text += &table(&["coil", "current, A", "Lorentz Fx, N", "Fy, N", "Fz, N"], coils);
    if let Some(inductance) = &results.inductance {
        let title =
            if inductance.incremental { "incremental inductance, H" } else { "inductance, H" };
        let names = inductance.coils.iter().map(String::as_str);
        let header: Vec<&str> =
            [title].into_iter().chain(names).chain(["flux linkage, Wb"]).collect();
        let rows = results.coils.iter().zip(&inductance.matrix);
        text += &table(
            &header,
            rows.map(|((name, coil), l)| row(name, l.iter().copied().chain(coil.flux_linkage))),
        );
    }
    let saturation = results.saturation.iter().map(|(name, s)| {
        vec![
            name.clone(),
            number(s.b_range[1]),
            number(s.h_range[1]),
            s.cells_beyond_table.to_string(),
        ]
    });
    text + &table(
        &["steel in", "greatest B, T", "greatest H, A/m", "cells beyond the table"],
        saturation,
    )
}

fn sweep(sweep: &Sweep) -> String {
    let Some(first) = sweep.points.first() else { return String::new() };
    let mut header = vec![sweep.parameter.clone(), "energy, J".into()];
    header.extend(
        first
            .results
            .forces
            .keys()
            .flat_map(|name| ["x", "y", "z"].map(|axis| format!("{name} F{axis}, N"))),
    );
    header.extend(first.results.fluxes.keys().take(3).map(|name| format!("{name}, Wb")));
    let rows = sweep.points.iter().map(|point| {
        let Results { energy, forces, fluxes, .. } = &point.results;
        let values =
            energy.iter().map(|energy| energy.total).chain(forces.values().flat_map(|f| f.force));
        row(&show_number(point.value), values.chain(fluxes.values().take(3).map(|f| f.flux)))
    });
    table(&header.iter().map(String::as_str).collect::<Vec<_>>(), rows)
}
