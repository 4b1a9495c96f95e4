//! A table of text, for the terminal and for the page; and the facts of a run in such tables.

use super::numbers::Lengths;
use crate::error::{show_number, show_percent};
use crate::summary::{MeshFacts, Summary};

pub struct Sheet {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Sheet {
    /// Columns that are empty in every row are left out.
    pub fn new(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> Self {
        let rows: Vec<Vec<String>> = rows.into_iter().collect();
        let used: Vec<usize> = (0..header.len())
            .filter(|&column| column == 0 || rows.iter().any(|row| !row[column].is_empty()))
            .collect();
        Self {
            header: used.iter().map(|&column| header[column].into()).collect(),
            rows: rows
                .iter()
                .map(|row| used.iter().map(|&column| row[column].clone()).collect())
                .collect(),
        }
    }
}

/// A row that starts with a name.
pub fn row(name: &str, cells: impl IntoIterator<Item = String>) -> Vec<String> {
    std::iter::once(name.to_owned()).chain(cells).collect()
}

pub fn not_empty(sheets: impl IntoIterator<Item = Sheet>) -> Vec<Sheet> {
    sheets.into_iter().filter(|sheet| !sheet.rows.is_empty()).collect()
}

pub fn lengths(summary: &Summary) -> Lengths {
    Lengths::new(summary.mesh.as_ref().and_then(|mesh| mesh.unit))
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The facts that take a line each.
pub fn headlines(summary: &Summary) -> Vec<(&'static str, String)> {
    let mut lines = Vec::from_iter(accuracy(summary).map(|text| ("accuracy", text)));
    let (lengths, ranks) = (lengths(summary), counted(summary.ranks, "rank"));
    match &summary.mesh {
        Some(MeshFacts { cells, faces: 0, volume, .. }) => lines.push((
            "mesh",
            format!("{cells} cells that do not connect, {}", lengths.show(*volume, 3)),
        )),
        Some(MeshFacts { cells, faces, edges, vertices, min, max, .. }) => {
            lines.push((
                "mesh",
                format!("{cells} cells, {faces} faces, {edges} edges, {vertices} vertices"),
            ));
            lines.push(("extent", format!("{} to {}", lengths.point(*min), lengths.point(*max))));
        }
        None => (),
    }
    if let (Some(order), Some(unknowns)) =
        (summary.order, summary.mesh.as_ref().and_then(|mesh| mesh.unknowns))
    {
        lines.push(("order", format!("{}, with {unknowns} unknowns", order.get())));
    }
    lines.extend(
        summary
            .memory
            .estimate_bytes
            .map(|bytes| ("memory", format!("about {} MiB to solve on {ranks}", bytes >> 20))),
    );
    if let Some(solver) = &summary.results.solver {
        let mut work = counted(solver.iterations, "iteration");
        if solver.newton_steps > 0 {
            work += &format!(" in {}", counted(solver.newton_steps, "Newton step"));
        }
        lines.push((
            "solver",
            format!("{}: {work}, residual {:.1e}", solver.method, solver.residual),
        ));
        let (threads, memory) =
            (counted(summary.threads, "thread"), summary.memory.max_rank_bytes >> 20);
        let seconds = summary.seconds.get("total").copied().unwrap_or(0.0);
        lines.push((
            "time",
            format!("{seconds:.1} s on {ranks} of {threads}, with at most {memory} MiB on a rank"),
        ));
    }
    lines
}

fn accuracy(summary: &Summary) -> Option<String> {
    let exact = summary.results.error.as_ref()?.h_l2_relative;
    let mut parts = Vec::from_iter(
        exact.map(|error| format!("H is {} from the exact field", show_percent(error))),
    );
    if let Some(run) = &summary.accuracy {
        let widest = run.rounds.last().map_or(String::new(), |round| {
            format!("; the widest bar is on {}, ± {}", round.worst, show_percent(round.relative))
        });
        let verdict = if run.met { "reached" } else { "not reached" };
        parts.push(format!(
            "{} {verdict} in {}{widest}",
            show_percent(run.target),
            counted(run.rounds.len(), "round")
        ));
    } else if summary.results.uncertainty.is_some() {
        parts.push(
            "the bars cover the mesh, but not the geometry, the air box or the material data"
                .into(),
        );
    } else if exact.is_none() {
        parts.push("not estimated; --set accuracy.estimate=true adds error bars, and accuracy.target=0.01 refines to 1 %".into());
    }
    Some(parts.join("; "))
}

pub fn mesh(mesh: &MeshFacts) -> Vec<Sheet> {
    let lengths = Lengths::new(mesh.unit);
    let regions = mesh
        .regions
        .iter()
        .map(|(name, r)| vec![name.clone(), r.cells.to_string(), lengths.show(r.volume, 3)]);
    let boundaries = mesh
        .boundaries
        .iter()
        .map(|(name, b)| vec![name.clone(), b.faces.to_string(), lengths.show(b.area, 2)]);
    let quality = mesh.quality.iter().map(|(name, &figure)| {
        vec![
            name.replace('_', " "),
            if name.ends_with("volume") { lengths.show(figure, 3) } else { show_number(figure) },
        ]
    });
    not_empty([
        Sheet::new(&["region", "cells", "volume"], regions),
        Sheet::new(&["boundary", "faces", "area"], boundaries),
        Sheet::new(&["quality", ""], quality),
    ])
}

/// The rounds of refinement, if the run had an accuracy to reach.
pub fn rounds(summary: &Summary) -> Option<Sheet> {
    let mut rows = Vec::new();
    for (index, round) in summary.accuracy.as_ref()?.rounds.iter().enumerate() {
        rows.push(vec![
            (index + 1).to_string(),
            round.cells.to_string(),
            round.unknowns.to_string(),
            round.worst.clone(),
            format!("± {}", show_percent(round.relative)),
        ]);
    }
    Some(Sheet::new(&["round", "cells", "unknowns", "widest bar on", ""], rows))
}

pub fn phases(summary: &Summary) -> Sheet {
    Sheet::new(
        &["phase", "seconds"],
        summary.seconds.iter().map(|(phase, seconds)| vec![phase.clone(), format!("{seconds:.3}")]),
    )
}
