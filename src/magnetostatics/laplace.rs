//! Solving L q = b, with L = Gᵀ M G: the heart of the `nullspace` solver, and of every other
//! potential problem here.

use super::tangent::Tangent;
use super::topology::Potentials;
use crate::error::{Error, ErrorKind, Result, show_number};
use crate::linalg::hypre::{Amg, Coarsening};
use crate::linalg::vector::{add_scaled, dot};
use crate::linalg::{Chebyshev, Goal, Matrix, Outcome, cg};
use crate::mesh::Shape;
use crate::parallel::Comm;
use nalgebra::{DMatrix, DVector};
use std::cell::OnceCell;

/// Each deflated handle costs a solve. With more of them, CG finds their modes for less.
const MOST_DEFLATED_HANDLES: usize = 24;

/// Helper problems take a few dozen iterations, whatever the case allows its own solver.
pub const HELPER_ITERATIONS: usize = 1000;

pub struct Laplace<'a> {
    comm: &'a Comm,
    pub tangent: Tangent<'a>,
    pub potentials: &'a Potentials,
    matrix: Matrix,
    amg: Amg<'a>,
    handle_modes: OnceCell<Option<HandleModes>>,
}

/// The smooth potentials W that go once around each handle. Multigrid does not see them.
struct HandleModes {
    columns: Vec<Vec<f64>>,
    /// (Wᵀ L W)⁻¹.
    inverse: DMatrix<f64>,
}

impl<'a> Laplace<'a> {
    pub fn new(comm: &'a Comm, tangent: Tangent<'a>, potentials: &'a Potentials) -> Result<Self> {
        let matrix = tangent.laplacian(comm, potentials);
        Self::from_matrix(comm, tangent, potentials, matrix, Coarsening::Aggressive)
    }

    /// For a caller that has assembled `tangent.laplacian` itself. `coarsening` is for tetrahedra.
    pub fn from_matrix(
        comm: &'a Comm,
        tangent: Tangent<'a>,
        potentials: &'a Potentials,
        matrix: Matrix,
        coarsening: Coarsening,
    ) -> Result<Self> {
        // Other cells couple all their vertices, so that plain coarsening is already bold.
        let shapes = &tangent.medium.mesh.shapes;
        let [others, all] = comm.sums(
            [shapes.iter().filter(|&&shape| shape != Shape::Tetrahedron).count(), shapes.len()]
                .map(|n| n as u64),
        );
        let coarsening = if 10 * others > all { Coarsening::Careful } else { coarsening };
        let amg = Amg::new(
            comm,
            tangent.lumped_laplacian(comm, potentials).as_ref().unwrap_or(&matrix),
            coarsening,
        )?;
        let laplace =
            Self { comm, tangent, potentials, matrix, amg, handle_modes: OnceCell::new() };
        if potentials.handles().len() <= MOST_DEFLATED_HANDLES {
            laplace.deflate_handles();
        }
        Ok(laplace)
    }

    /// Adds the modes around handles to the preconditioner, if it does not have them yet.
    pub fn deflate_handles(&self) {
        if !self.potentials.handles().is_empty() {
            self.handle_modes.get_or_init(|| self.find_handle_modes());
        }
    }

    fn find_handle_modes(&self) -> Option<HandleModes> {
        let owned = self.potentials.map.owned();
        let handles: Vec<usize> =
            self.potentials.handles().iter().map(|(u, _)| *u as usize).collect();
        let mask = |y: &mut [f64]| handles.iter().filter(|&&u| u < owned).for_each(|&u| y[u] = 0.0);
        let multiply =
            |x: &[f64], y: &mut [f64]| (self.matrix.multiply(self.comm, x, y), mask(y)).1;
        let precondition = |x: &[f64], y: &mut [f64]| (self.amg.cycle(x, y), mask(y)).1;
        let extend = |&handle: &usize| {
            let unit: Vec<f64> = (0..owned).map(|u| f64::from(u8::from(u == handle))).collect();
            let mut b = self.times(&unit);
            mask(&mut b);
            let extended =
                |x: &[f64]| unit.iter().zip(x).map(|(unit, x)| unit - x).collect::<Vec<_>>();
            let size = |x: &[f64]| self.energy_norm(&extended(x));
            // Any W makes a valid preconditioner, so this solve need not converge.
            let goal =
                Goal { tolerance: 1e-4, max_iterations: 100, size: &size, watch: &|_, _| () };
            extended(&cg(self.comm, &multiply, &precondition, &b, &goal).solution)
        };
        let columns: Vec<Vec<f64>> = handles.iter().map(extend).collect();
        let mut gram = DMatrix::zeros(handles.len(), handles.len());
        for (l, image) in columns.iter().map(|w| self.times(w)).enumerate() {
            columns.iter().enumerate().for_each(|(k, w)| gram[(k, l)] = dot(w, &image));
        }
        self.comm.sum_each(gram.as_mut_slice());
        gram.cholesky().map(|factor| HandleModes { columns, inverse: factor.inverse() })
    }

    pub fn times(&self, q: &[f64]) -> Vec<f64> {
        let mut image = vec![0.0; q.len()];
        self.matrix.multiply(self.comm, q, &mut image);
        image
    }

    fn energy_norm(&self, q: &[f64]) -> f64 {
        self.comm.sum(dot(q, &self.times(q))).max(0.0).sqrt()
    }

    /// y += W (Wᵀ L W)⁻¹ Wᵀ x.
    fn add_handle_modes(&self, x: &[f64], y: &mut [f64]) {
        let Some(Some(HandleModes { columns, inverse })) = self.handle_modes.get() else { return };
        let mut tested: Vec<f64> = columns.iter().map(|w| dot(w, x)).collect();
        self.comm.sum_each(&mut tested);
        let amounts = inverse * DVector::from_vec(tested);
        columns.iter().zip(&amounts).for_each(|(w, &amount)| add_scaled(y, amount, w));
    }

    /// y ≈ L⁻¹ x, symmetric and positive definite.
    pub fn precondition(&self, x: &[f64], y: &mut [f64]) {
        self.amg.cycle(x, y);
        self.add_handle_modes(x, y);
    }

    /// The polynomial that makes [`precondition`](Self::precondition) nearly exact.
    pub fn polynomial(&self) -> Chebyshev {
        let multiply = |x: &[f64], y: &mut [f64]| self.matrix.multiply(self.comm, x, y);
        let owned = self.potentials.map.owned();
        Chebyshev::tune(self.comm, &multiply, &|x, y| self.precondition(x, y), owned)
    }

    /// y ≈ L⁻¹ x, through such a polynomial.
    pub fn precondition_with(&self, polynomial: &Chebyshev, x: &[f64], y: &mut [f64]) {
        let multiply = |x: &[f64], y: &mut [f64]| self.matrix.multiply(self.comm, x, y);
        polynomial.apply(&multiply, &|x, y| self.precondition(x, y), x, y);
    }

    /// An estimate of the energy norm of the correction that `residual` calls for.
    pub fn error_norm(&self, residual: &[f64]) -> f64 {
        let mut correction = vec![0.0; residual.len()];
        self.precondition(residual, &mut correction);
        self.comm.sum(dot(residual, &correction)).abs().sqrt()
    }

    pub fn iterate(&self, b: &[f64], goal: &Goal) -> Outcome {
        let multiply = |x: &[f64], y: &mut [f64]| self.matrix.multiply(self.comm, x, y);
        cg(self.comm, &multiply, &|x, y| self.precondition(x, y), b, goal)
    }

    /// L⁻¹ b for a helper problem, which `task` names, accurate relative to its own energy.
    pub fn solve(&self, b: &[f64], tolerance: f64, task: &str) -> Result<Vec<f64>> {
        let size = |q: &[f64]| self.energy_norm(q);
        let goal =
            Goal { tolerance, max_iterations: HELPER_ITERATIONS, size: &size, watch: &|_, _| () };
        converged(self.iterate(b, &goal), task)
    }

    /// Subtracts from `h` the gradient that leaves Gᵀ M h = `load`. Stops relative to the energy of
    /// the result, with `reference` added, since that of `h` may be millions of times as great.
    pub fn project(&self, h: &mut [f64], load: &[f64], reference: f64, goal: Stop) -> Outcome {
        let (comm, mesh) = (self.comm, self.tangent.medium.mesh);
        let flux = self.tangent.times(h);
        let (before, tested) = (dot(h, &flux), self.potentials.test(comm, mesh, &flux));
        drop(flux);
        let size = |q: &[f64]| {
            let [before, change] =
                comm.sums([before, dot(q, &self.times(q)) - 2.0 * dot(q, &tested)]);
            // The sum cancels, so it is good only down to the round-off in its terms.
            ((before + change).max(1e-13 * before) + reference).sqrt()
        };
        let mut b = tested.clone();
        add_scaled(&mut b, -1.0, load);
        let Stop { tolerance, max_iterations, watch } = goal;
        let outcome = self.iterate(&b, &Goal { tolerance, max_iterations, size: &size, watch });
        add_scaled(h, -1.0, &self.potentials.gradient(comm, mesh, &outcome.solution));
        outcome
    }

    /// Makes `h` harmonic for a helper problem, and returns the potential that it took away.
    pub fn relax(&self, h: &mut [f64], tolerance: f64, task: &str) -> Result<Vec<f64>> {
        let stop = Stop { tolerance, max_iterations: HELPER_ITERATIONS, watch: &|_, _| () };
        converged(self.project(h, &[], 0.0, stop), task)
    }
}

/// A [`Goal`] whose measure of size the callee supplies.
#[derive(Clone, Copy)]
pub struct Stop<'a> {
    pub tolerance: f64,
    pub max_iterations: usize,
    pub watch: &'a dyn Fn(usize, f64),
}

/// The solution of a helper problem, or the error that it did not converge.
pub fn converged(outcome: Outcome, task: &str) -> Result<Vec<f64>> {
    if outcome.converged {
        return Ok(outcome.solution);
    }
    let (iterations, residual) = (outcome.iterations(), show_number(outcome.residual()));
    let cause = format!(
        "{task} did not converge: the residual is {residual} after {iterations} iterations"
    );
    Err(Error::new(ErrorKind::NotConverged, cause)
        .remedy("look for degenerate cells with `vemag-mpi check`, or raise solver.tolerance"))
}
