//! Refusing a mesh that memory cannot hold, before it is made.

use super::{Piece, Shape};
use crate::error::{Error, Result};
use crate::parallel::Comm;

/// The memory that a job has, and what it will do with a mesh.
#[derive(Clone, Copy, Debug)]
pub struct Room {
    /// On all ranks together.
    pub bytes: f64,
    /// A lower bound, so that nothing is refused that could run.
    pub bytes_per_tetrahedron: f64,
    /// How often the mesh will be refined.
    pub refinements: u32,
}

/// As how many tetrahedra a cell counts. Memory goes with the edges, and for each cell a large
/// mesh has 7/6 of them if of tetrahedra, 11/6 if of pyramids, 2 if of prisms and 3 if of bricks.
/// Three polyhedra meet at an edge, and each of theirs is two `sides` of faces.
pub fn weight(shape: Shape, sides: usize) -> f64 {
    match shape {
        Shape::Tetrahedron => 1.0,
        Shape::Pyramid => 1.5,
        Shape::Prism => 1.7,
        Shape::Hexahedron => 2.5,
        Shape::Polyhedron => sides as f64 / 7.0,
    }
}

impl Room {
    #[cfg(test)]
    pub const UNLIMITED: Self =
        Self { bytes: f64::INFINITY, bytes_per_tetrahedron: 0.0, refinements: 0 };

    /// Checks for `cells` cells of this mean [`weight`]. A refinement makes at least eight of each.
    pub fn check(self, cells: f64, weight: f64) -> Result<()> {
        let cells = cells * 8f64.powf(self.refinements.into());
        let needed = cells * weight * self.bytes_per_tetrahedron;
        if needed <= self.bytes {
            return Ok(());
        }
        let [needed, held] = [needed, self.bytes].map(|bytes| rounded(bytes / f64::from(1 << 30)));
        let error = Error::case(format!(
            "a mesh of {} cells needs at least {needed} GiB of memory, and the job has {held} GiB",
            rounded(cells)
        ));
        Err(match self.refinements {
            0 => error.remedy("use fewer cells or a lower order, or run with more memory or nodes"),
            levels => error.at(format!("mesh.refine = {levels}")).remedy(
                "refine less, since each level makes eight cells of one; or run with more memory \
                 or nodes",
            ),
        })
    }

    /// Checks for the cells of all ranks.
    pub fn check_piece(self, comm: &Comm, piece: &Piece) -> Result<()> {
        let mut total = 0.0;
        for (cell, &shape) in piece.shapes.iter().enumerate() {
            let mut sides = 0;
            if shape == Shape::Polyhedron {
                shape.for_each_face(&piece.nodes[cell], |face| sides += face.len());
            }
            total += weight(shape, sides);
        }
        let [cells, total] = comm.sums([piece.cell_count() as f64, total]);
        comm.agree(self.check(cells, total / cells.max(1.0)))
    }
}

/// To three significant digits.
fn rounded(x: f64) -> String {
    crate::error::show_number(format!("{x:.2e}").parse().unwrap_or(x))
}
