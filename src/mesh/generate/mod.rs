//! Meshes made from a few numbers.

mod check;
mod disc;
mod grid;
mod share;
#[cfg(test)]
mod tests;
mod voronoi;

use disc::Disc;
use grid::Grid;
use voronoi::Voronoi;

use super::{Piece, Room};
use crate::error::Result;
use crate::parallel::Comm;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A mesh made from a few numbers. Lengths are in `mesh.unit`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Generator {
    /// A box cut into a grid of bricks. Its region is "domain", and its boundaries are "xmin",
    /// "xmax", "ymin", "ymax", "zmin" and "zmax".
    Box(Grid),
    /// A disc or an annulus about the z axis, extruded in layers, with concentric regions. Its
    /// boundaries are "bottom", "top", "side" and, if it is hollow, "inner".
    Disc(Disc),
    /// Voronoi cells that fill a box or a truncated octahedron. Their region is "domain".
    Voronoi(Voronoi),
}

impl Generator {
    /// Some share of the cells on each rank, with outward faces. Ids and coordinates are the same
    /// to the last bit on any count of ranks and threads.
    pub fn build(&self, comm: &Comm, room: Room) -> Result<Piece> {
        let part = share::Part { rank: comm.rank(), ranks: comm.size(), room };
        comm.agree(self.build_part(part).map_err(|error| error.at("mesh.generate")))
    }

    fn build_part(&self, part: share::Part) -> Result<Piece> {
        match self {
            Self::Box(grid) => grid.build(part),
            Self::Disc(disc) => disc.build(part),
            Self::Voronoi(voronoi) => voronoi.build(part),
        }
    }
}
