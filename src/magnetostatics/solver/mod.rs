//! The saddle system and its two solvers.
//!
//! ```text
//! [ K   M G ] [h]   [Cᵀ F j]
//! [ GᵀM  0  ] [p] = [   g  ]
//! ```
//! `minres` iterates on all of it. `nullspace` uses that p = 0 and C h = j: it starts from any such
//! h and subtracts the gradient that satisfies the second equation.

mod block;
mod circuits;
mod curl;
mod linear;
mod newton;
mod residual;
#[cfg(test)]
mod tests;

pub use linear::Linear;
pub use newton::newton;

use super::topology::{Sparse, Topology};
use crate::case::{Formulation, Method, Solver as Settings};
use crate::linalg::vector::{add_scaled, dot};
use crate::mesh::Mesh;
use crate::parallel::Comm;
use crate::progress::Progress;

impl Settings {
    /// The Hodge variant differs only in p, which `nullspace` does not solve for.
    pub fn starts_with_minres(&self) -> bool {
        self.method == Method::Minres
            || self.method == Method::Auto && self.formulation == Formulation::Hodge
    }
}

/// What stays the same through all solves of one operating point.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub comm: &'a Comm,
    pub progress: &'a Progress,
    pub settings: Settings,
    pub topology: &'a Topology,
    /// The owned edges of each path whose magnetomotive force is prescribed.
    pub paths: &'a [Sparse],
    /// The diagonal of the bounding box.
    pub length: f64,
    pub volume: f64,
}

/// The data that drive a field, apart from remanence.
pub struct Drive {
    /// The current through each face.
    pub j: Vec<f64>,
    /// Some field with C h = j and the prescribed boundary values.
    pub lifted: Vec<f64>,
    /// An edge load with the prescribed normal B / μ₀; empty for none.
    pub applied: Vec<f64>,
    /// The magnetomotive force along each path.
    pub amperes: Vec<f64>,
}

/// An earlier field to start from.
#[derive(Clone, Copy)]
pub enum Start<'a> {
    Cold,
    /// The solution for other data, with the lifting of those data; or with none, if it is lost.
    Near {
        h: &'a [f64],
        lifted: Option<&'a [f64]>,
    },
    /// An unfinished Newton iterate for these very data.
    Resumed {
        h: &'a [f64],
        steps: usize,
    },
}

impl Drive {
    /// The first iterate. MINRES takes only the boundary values from the lifting.
    fn first_iterate(&self, context: &Context, mesh: &Mesh, start: Start) -> Vec<f64> {
        let minres = context.settings.starts_with_minres();
        let mut h = if minres { vec![0.0; self.lifted.len()] } else { self.lifted.clone() };
        match start {
            Start::Resumed { h: earlier, .. } => h.copy_from_slice(earlier),
            Start::Near { h: earlier, lifted: Some(lifted) } => {
                // The multiple of the earlier data that is nearest to these; exact if they scale.
                let owned: Vec<f64> = (0..lifted.len())
                    .map(|edge| if mesh.shared_edges.owns(edge) { lifted[edge] } else { 0.0 })
                    .collect();
                let [cross, square] =
                    context.comm.sums([dot(&owned, &self.lifted), dot(&owned, lifted)]);
                let multiple = if square > 0.0 { cross / square } else { 1.0 };
                if !minres {
                    add_scaled(&mut h, -multiple, lifted);
                }
                add_scaled(&mut h, multiple, earlier);
            }
            _ => (),
        }
        let fixed = context.topology.fixed.edges.iter().enumerate().filter(|(_, fixed)| **fixed);
        fixed.for_each(|(edge, _)| h[edge] = self.lifted[edge]);
        h
    }
}

/// The unknowns, and how they were reached.
#[derive(Clone, Default)]
pub struct Solution {
    /// On every local edge.
    pub h: Vec<f64>,
    /// On every local vertex, in A/m².
    pub p: Vec<f64>,
    pub log: Log,
    /// The saddle system's true relative residual.
    pub residual: f64,
    /// max |p| over the root-mean-square current density that the solution stands for.
    pub scaled_p: f64,
    /// ‖j − C h‖, relative. Above round-off only when no field has the given current as its curl.
    pub curl_defect: f64,
}

#[derive(Clone, Default)]
pub struct Log {
    pub cg_iterations: usize,
    pub minres_iterations: usize,
    pub used_minres: bool,
    /// The residuals of each Krylov run.
    pub histories: Vec<Vec<f64>>,
    /// The residual after each Newton step of this run.
    pub newton_residuals: Vec<f64>,
    pub newton_steps: usize,
}
