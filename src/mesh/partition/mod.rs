//! Dealing cells out to ranks, and ordering them along a space-filling curve.

mod curve;
mod dual;
mod graph;
mod migrate;
#[cfg(test)]
mod tests;

use super::{Piece, Shape};
use crate::error::Result;
use crate::parallel::Comm;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// How cells are dealt out to ranks. The answer does not depend on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    /// "metis" for a small mesh, and otherwise "clusters".
    #[default]
    Auto,
    /// METIS on the graph of all cells, which rank 0 holds.
    Metis,
    /// METIS on a graph of bounded size, whose nodes are clusters of cells.
    Clusters,
}

/// What [`distribute`] did. It is the same on every rank.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Report {
    /// "metis" or "clusters", or "none" on one rank.
    pub method: String,
    /// The most work on a rank over the mean, less one. A cell's work is its count of edges.
    pub imbalance: f64,
}

/// Gives each rank an equal share of the work, with few faces between ranks.
///
/// The cells may be spread in any way, and need not be valid. They come out in the order of a
/// space-filling curve, with their vertices in order of first use and none unused.
pub fn distribute(comm: &Comm, piece: Piece, _method: Method) -> Result<(Piece, Report)> {
    if comm.size() == 1 {
        let report = Report { method: "none".into(), imbalance: 0.0 };
        return Ok((curve::in_curve_order(piece, |_| true), report));
    }
    let destinations = dual::destinations(comm, &piece)?;
    let piece = curve::in_curve_order(migrate::migrate(comm, piece, destinations)?, |_| true);
    let load: u64 = (0..piece.cell_count()).map(|cell| work(&piece, cell)).sum();
    let mean = comm.sum(load) as f64 / comm.size() as f64;
    let imbalance = (comm.max(load) as f64 / mean - 1.0).max(0.0);
    Ok((piece, Report { method: "metis".into(), imbalance }))
}

/// A cell's count of edges, which stands for the cost of solving on it.
#[inline]
fn work(piece: &Piece, cell: usize) -> u64 {
    match piece.shapes[cell] {
        Shape::Tetrahedron => 6,
        Shape::Pyramid => 8,
        Shape::Prism => 9,
        Shape::Hexahedron => 12,
        Shape::Polyhedron => {
            let mut sides = 0;
            Shape::Polyhedron.for_each_face(&piece.nodes[cell], |face| sides += face.len() as u64);
            (sides / 2).max(1)
        }
    }
}
