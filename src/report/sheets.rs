//! A table of text, for the terminal and for the page; and the facts of a run in such tables.

use super::cell::Cell;
use super::numbers::Lengths;
use crate::error::{show_number, show_percent};
use crate::summary::{CadFacts, MeshFacts, Summary};

pub struct Sheet {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Sheet {
    /// Columns that are empty in every row are left out. Each has the unit of its greatest value.
    pub fn new<C: Into<Cell>>(header: &[&str], rows: impl IntoIterator<Item = Vec<C>>) -> Self {
        let rows = rows.into_iter().map(|row| row.into_iter().map(C::into).collect());
        Self::of_cells(header, &rows.collect::<Vec<_>>())
    }

    fn of_cells(header: &[&str], rows: &[Vec<Cell>]) -> Self {
        let power = |column: usize| rows.iter().filter_map(|row| row[column].power()).max();
        let powers: Vec<i32> = (0..header.len()).map(|column| power(column).unwrap_or(0)).collect();
        let show =
            |row: &Vec<Cell>| row.iter().zip(&powers).map(|(cell, &at)| cell.show(at)).collect();
        let rows: Vec<Vec<String>> = rows.iter().map(show).collect();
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
pub fn row<C: Into<Cell>>(name: &str, cells: impl IntoIterator<Item = C>) -> Vec<Cell> {
    std::iter::once(name.to_owned().into()).chain(cells.into_iter().map(C::into)).collect()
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

/// The first few of some names. The summary has them all.
fn in_short(names: &[String]) -> String {
    const MOST: usize = 3;
    let first = names[..names.len().min(MOST)].join(", ");
    if names.len() > MOST { format!("{first} and {} more", names.len() - MOST) } else { first }
}

fn accuracy(summary: &Summary) -> Option<String> {
    let exact = summary.results.error.as_ref()?.h_l2_relative;
    let mut parts = Vec::from_iter(
        exact.map(|error| format!("H is {} from the exact field", show_percent(error))),
    );
    if let Some(run) = &summary.accuracy {
        let verdict = if run.met { "reached" } else { "not reached" };
        parts.push(format!(
            "{} {verdict} in {}",
            show_percent(run.target),
            counted(run.rounds.len(), "round")
        ));
        parts.extend(run.rounds.last().map(|round| {
            format!("the widest bar is on {}, ± {}", round.worst, show_percent(round.relative))
        }));
        if !run.zero.is_empty() {
            parts.push(format!("zero within its bar: {}", in_short(&run.zero)));
        }
    }
    if summary.results.uncertainty.is_some() {
        parts.push("the bars leave out the material data, and any rounding or facets of a mesh that was given".into());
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

/// The solids of a CAD file, and their overlaps.
pub fn solids(cad: &CadFacts) -> Vec<Sheet> {
    let lengths = Lengths::new(Some(cad.unit));
    // Round-off would show in a point that is near the origin.
    let ends = cad.solids.values().flat_map(|solid| solid.min.into_iter().chain(solid.max));
    let noise = 1e-7 * ends.fold(0.0, |most: f64, x| most.max(x.abs()));
    let point =
        |point: [f64; 3]| lengths.point(point.map(|x| if x.abs() < noise { 0.0 } else { x }));
    let solids = cad.solids.iter().map(|(name, solid)| {
        let extent = [0, 1, 2].map(|axis| solid.max[axis] - solid.min[axis]);
        let remark = if solid.ignored { "ignored" } else { "" };
        let volume = lengths.show(solid.volume, 3);
        row(
            name,
            [solid.number.to_string(), volume, point(solid.centre), point(extent), remark.into()],
        )
    });
    let overlaps = cad.overlaps.iter().map(|overlap| {
        let [first, second] = &overlap.solids;
        row(
            first,
            [
                second.clone(),
                lengths.show(overlap.volume, 3),
                point(overlap.centre),
                overlap.kind.clone(),
            ],
        )
    });
    not_empty([
        Sheet::new(&["solid", "number", "volume", "centre", "extent", ""], solids),
        Sheet::new(&["overlap of", "with", "volume", "near", "kind"], overlaps),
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
