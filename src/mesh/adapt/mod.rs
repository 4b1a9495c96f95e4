//! Local refinement of a distributed mesh. It keeps no history, so any mesh can be refined again
//! and again, and its outcome does not depend on the partition.
//!
//! Tetrahedra are bisected, and stay tetrahedra. Any other cell is cut by a plane, and its
//! neighbours gain faces and vertices. No surface moves.

mod bisect;
mod cut;
mod division;
mod plane;
#[cfg(test)]
mod tests;

use super::partition::{Method, Report, distribute};
use super::{Mesh, Shape};
use crate::error::Result;
use crate::parallel::{Comm, Global, fetch};
use division::Divided;
pub use division::Seams;

/// The cells are dealt out anew when a rank has this much more than the mean work.
const MOST_IMBALANCE: f64 = 0.1;

/// A polyhedron that has gained more faces than this is cut too, since its cost grows as their cube.
const MOST_FACES: usize = 44;

pub struct Adapted {
    pub mesh: Mesh,
    /// For each cell, the id of the cell of the old mesh that it is part of.
    pub ancestors: Vec<Global>,
}

/// Halves the volume of each cell as many times as `halvings` says, and that of others where
/// conformity or shape call for it. Periodic sides, which `seams_of` finds in any mesh, stay alike:
/// tetrahedra on them are bisected with their images, and other cells there are not cut.
pub fn refine_locally(
    comm: &Comm,
    mesh: &Mesh,
    halvings: &[u8],
    seams_of: &dyn Fn(&Mesh) -> Result<Option<Seams>>,
) -> Result<Adapted> {
    let copy = Mesh::connect(comm, mesh.to_piece(0..mesh.cell_count()))?;
    let mut adapted = Adapted { mesh: copy, ancestors: mesh.cell_ids.clone() };
    let mut halvings = halvings.to_vec();
    let passes = comm.max(u32::from(halvings.iter().copied().max().unwrap_or(0)));
    for pass in 0..=passes {
        let mesh = &adapted.mesh;
        let marked: Vec<bool> = (0..mesh.cell_count())
            .map(|cell| halvings[cell] > 0 && mesh.shapes[cell] == Shape::Tetrahedron)
            .collect();
        if pass < passes && comm.any(marked.contains(&true)) {
            let seams = seams_of(mesh)?;
            let divided = bisect::bisect(comm, mesh, seams.as_ref(), &marked);
            adapted.take_over(comm, divided, &mut halvings)?;
        }
        let mesh = &adapted.mesh;
        let is_cut = |cell: usize| {
            let is_wanted = halvings[cell] > 0 && pass < passes;
            mesh.shapes[cell] != Shape::Tetrahedron
                && (is_wanted || mesh.cell_faces[cell].len() > MOST_FACES)
        };
        let mut marked: Vec<bool> = (0..mesh.cell_count()).map(is_cut).collect();
        if comm.any(marked.contains(&true)) {
            if let Some(Seams { keys, .. }) = seams_of(mesh)? {
                for (is_marked, edges) in marked.iter_mut().zip(mesh.cell_edges.iter()) {
                    *is_marked &= edges.iter().all(|edge| keys[edge.index()].is_none());
                }
            }
            let divided = cut::cut(comm, mesh, &marked);
            adapted.take_over(comm, divided, &mut halvings)?;
        }
    }
    Ok(adapted)
}

impl Adapted {
    fn take_over(&mut self, comm: &Comm, divided: Divided, halvings: &mut Vec<u8>) -> Result<()> {
        let Divided { piece, origins } = divided;
        self.ancestors = origins.iter().map(|origin| self.ancestors[origin.parent]).collect();
        *halvings = origins
            .iter()
            .map(|origin| halvings[origin.parent].saturating_sub(origin.halvings))
            .collect();
        self.mesh = Mesh::connect(comm, piece)?;
        Ok(())
    }

    /// Deals the cells out anew if that is needed, and brings the `report` up to date.
    pub fn rebalance(self, comm: &Comm, method: Method, report: &mut Report) -> Result<Self> {
        let work = self.mesh.cell_edges.values().len() as u64;
        let mean = comm.sum(work) as f64 / comm.size() as f64;
        report.imbalance = (comm.max(work) as f64 / mean - 1.0).max(0.0);
        if report.imbalance <= MOST_IMBALANCE {
            return Ok(self);
        }
        let (piece, new_report) =
            distribute(comm, self.mesh.to_piece(0..self.mesh.cell_count()), method)?;
        *report = new_report;
        let ancestors = fetch(comm, &self.mesh.cell_ids, &self.ancestors, &piece.cell_ids);
        Ok(Self { mesh: Mesh::connect(comm, piece)?, ancestors })
    }
}
