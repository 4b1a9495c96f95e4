//! One symmetric BoomerAMG V-cycle, for matrices like the Laplacian's.

use super::objects::System;
use super::sys::*;
use crate::error::Result;
use crate::linalg::Matrix;
use crate::parallel::Comm;

/// How boldly the first level is coarsened.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Coarsening {
    /// Cheapest on tetrahedra.
    Aggressive,
    /// For other cells, and where a cycle's quality matters more than its cost.
    Careful,
}

pub struct Amg<'c> {
    /// None for a matrix without rows, which hypre does not take.
    hierarchy: Option<(HYPRE_Solver, System<'c>)>,
}

impl<'c> Amg<'c> {
    pub fn new(comm: &'c Comm, matrix: &Matrix, coarsening: Coarsening) -> Result<Self> {
        if matrix.columns.total() == 0 {
            return Ok(Self { hierarchy: None });
        }
        let system = System::new(comm, matrix)?;
        let mut solver = std::ptr::null_mut();
        let aggressive = coarsening == Coarsening::Aggressive;
        // SAFETY: options are set on the solver that the first call creates.
        unsafe {
            HYPRE_BoomerAMGCreate(&mut solver);
            HYPRE_BoomerAMGSetMaxIter(solver, 1);
            HYPRE_BoomerAMGSetTol(solver, 0.0);
            // HMIS coarsening and extended+i interpolation with at most four entries a row.
            HYPRE_BoomerAMGSetCoarsenType(solver, 10);
            HYPRE_BoomerAMGSetInterpType(solver, 6);
            HYPRE_BoomerAMGSetPMaxElmts(solver, 4);
            HYPRE_BoomerAMGSetStrongThreshold(solver, 0.25);
            HYPRE_BoomerAMGSetAggNumLevels(solver, aggressive.into());
            // ℓ1 Gauss-Seidel forward on the way down and backward on the way up is symmetric. The
            // last few unknowns, which carry floating bodies' modes, are eliminated; if coarsening
            // stalls before that, hypre falls back on the symmetric sweep that is set first.
            HYPRE_BoomerAMGSetRelaxType(solver, 8);
            HYPRE_BoomerAMGSetCycleRelaxType(solver, 13, 1);
            HYPRE_BoomerAMGSetCycleRelaxType(solver, 14, 2);
            HYPRE_BoomerAMGSetCycleRelaxType(solver, 9, 3);
        }
        // SAFETY: the solver is BoomerAMG.
        let outcome = unsafe { system.set_up(solver, HYPRE_BoomerAMGSetup) };
        let amg = Self { hierarchy: Some((solver, system)) };
        outcome.map(|()| amg)
    }

    /// y ≈ A⁻¹ x.
    pub fn cycle(&self, x: &[f64], y: &mut [f64]) {
        if let Some((solver, system)) = &self.hierarchy {
            // SAFETY: the solver is BoomerAMG, set up on this system in `new`.
            unsafe { system.cycle(*solver, HYPRE_BoomerAMGSolve, x, y) };
        }
    }
}

impl Drop for Amg<'_> {
    fn drop(&mut self) {
        if let Some((solver, _)) = &self.hierarchy {
            // SAFETY: created in `new`; its system is dropped after this.
            unsafe { HYPRE_BoomerAMGDestroy(*solver) };
        }
    }
}
