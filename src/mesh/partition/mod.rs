//! Dealing cells out to ranks, and ordering them along a space-filling curve.

mod band;
mod clusters;
pub mod curve;
mod dual;
mod graph;
mod migrate;
mod smooth;
#[cfg(test)]
mod tests;
mod work;

use super::Piece;
use crate::error::Result;
use crate::parallel::Comm;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use work::work;

/// The most cells that [`Method::Auto`] gives to plain METIS.
const SMALL: u64 = 50_000;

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
pub fn distribute(comm: &Comm, piece: Piece, method: Method) -> Result<(Piece, Report)> {
    let cells = comm.sum(piece.cell_count() as u64);
    if comm.size() == 1 || cells == 0 {
        let report = Report { method: "none".into(), imbalance: 0.0 };
        return Ok((curve::in_curve_order(piece, |_| true), report));
    }
    let (method, destinations, is_jagged) = match method {
        Method::Metis => ("metis", dual::destinations(comm, &piece)?, false),
        Method::Auto if cells <= SMALL => ("metis", dual::destinations(comm, &piece)?, false),
        _ => ("clusters", clusters::destinations(comm, &piece, cells)?, true),
    };
    let mut piece = migrate::migrate(comm, piece, destinations)?;
    let mut gone = vec![false; piece.cell_count()];
    if is_jagged {
        smooth::smooth(comm, &mut piece, &mut gone)?;
    }
    let piece = curve::in_curve_order(piece, |cell| !gone[cell]);
    let load: u64 = (0..piece.cell_count()).map(|cell| work(&piece, cell)).sum();
    let mean = comm.sum(load) as f64 / comm.size() as f64;
    let imbalance = (comm.max(load) as f64 / mean - 1.0).max(0.0);
    Ok((piece, Report { method: method.into(), imbalance }))
}
