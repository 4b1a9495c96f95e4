//! One symmetric cycle of the auxiliary-space Maxwell solver, for curl-curl plus mass matrices.

use super::objects::{ParMatrix, ParVector, System};
use super::sys::*;
use crate::error::Result;
use crate::linalg::Matrix;
use crate::parallel::Comm;

pub struct Ams<'c> {
    solver: HYPRE_Solver,
    system: System<'c>,
    /// hypre keeps pointers to these.
    _inputs: (ParMatrix<'c>, [ParVector<'c>; 3]),
}

impl<'c> Ams<'c> {
    /// `gradient` maps vertices to the edges that are the rows of `matrix`, of which there is at
    /// least one. `edge_vectors` holds the x, y and z components of the owned edges.
    pub fn new(
        comm: &'c Comm,
        matrix: Matrix,
        gradient: &Matrix,
        edge_vectors: [Vec<f64>; 3],
    ) -> Result<Self> {
        let system = System::new(comm, &matrix)?;
        drop(matrix);
        let gradient_copy = ParMatrix::new(comm, gradient)?;
        let vectors = edge_vectors.map(|components| {
            let vector = ParVector::new(comm, &gradient.rows);
            vector.set(&components);
            vector
        });
        let mut solver = std::ptr::null_mut();
        // SAFETY: options are set on the solver that the first call creates, and the gradient and
        // vectors outlive it.
        unsafe {
            HYPRE_AMSCreate(&mut solver);
            HYPRE_AMSSetDiscreteGradient(solver, gradient_copy.raw);
            HYPRE_AMSSetEdgeConstantVectors(solver, vectors[0].raw, vectors[1].raw, vectors[2].raw);
            HYPRE_AMSSetMaxIter(solver, 1);
            HYPRE_AMSSetTol(solver, 0.0);
            HYPRE_AMSSetPrintLevel(solver, 0);
            // Gradients are left to the caller.
            HYPRE_AMSSetBetaPoissonMatrix(solver, std::ptr::null_mut());
            // One scalar solve per component of the vector space, added up, with symmetric smoothers
            // throughout. The auxiliary matrices are singular, so no coarse direct solve.
            HYPRE_AMSSetCycleType(solver, 14);
            HYPRE_AMSSetSmoothingOptions(solver, 2, 1, 1.0, 1.0);
            HYPRE_AMSSetAlphaAMGOptions(solver, 10, 1, 8, 0.25, 6, 4);
            HYPRE_AMSSetAlphaAMGCoarseRelaxType(solver, 8);
        }
        let ams = Self { solver, system, _inputs: (gradient_copy, vectors) };
        // SAFETY: the solver is AMS.
        unsafe { ams.system.set_up(solver, HYPRE_AMSSetup) }.map(|()| ams)
    }

    /// y ≈ A⁻¹ x, but for the part of y that has no curl.
    pub fn cycle(&self, x: &[f64], y: &mut [f64]) {
        // SAFETY: the solver is AMS, set up on this system in `new`.
        unsafe { self.system.cycle(self.solver, HYPRE_AMSSolve, x, y) };
    }
}

impl Drop for Ams<'_> {
    fn drop(&mut self) {
        // SAFETY: created in `new`; what it points to is dropped after this.
        unsafe { HYPRE_AMSDestroy(self.solver) };
    }
}
