//! Solving L q = b, with L = Gᵀ M G: the heart of the `nullspace` solver, and of every other
//! potential problem here.

use super::stiffness::{laplacian, multigrid_for};
use crate::discrete::{Potentials, Values};
use crate::error::Result;
use crate::linalg::hypre::Coarsening;
use crate::linalg::vector::{add_scaled, dot, scattered};
use crate::linalg::{
    Chebyshev, Ending, Multigrid, Outcome, Stop, Symmetric, TwoLevel, cg, cg_from,
};
use crate::magnetostatics::material::tangent::Tangent;
use crate::parallel::Comm;
use nalgebra::{DMatrix, DVector};
use std::cell::{OnceCell, RefCell};

/// Each deflated handle costs a solve. With more of them, CG finds their modes for less.
const MOST_DEFLATED_HANDLES: usize = 24;

/// With more iterations left than this, a factor of L repays its cost, and later solves gain more.
const WORTH_A_FACTOR: f64 = 30.0;

pub struct Laplace<'a> {
    pub tangent: Tangent<'a>,
    pub potentials: &'a Potentials,
    matrix: TwoLevel<'a>,
    handle_modes: OnceCell<Option<HandleModes>>,
}

/// The smooth potentials W that go once around each handle. Multigrid does not see them.
struct HandleModes {
    /// As unknowns of the reduced system.
    columns: RefCell<Vec<Vec<f64>>>,
    /// (Wᵀ L W)⁻¹.
    inverse: DMatrix<f64>,
}

/// The right-hand side g of Gᵀ M h = g.
#[derive(Clone, Default)]
pub struct RightSide {
    /// On the owned unknowns; empty for zero.
    pub entries: Vec<f64>,
    /// The square of a field that drives it, for when H itself vanishes.
    pub reference: f64,
}

impl<'a> Laplace<'a> {
    pub fn new(comm: &'a Comm, tangent: Tangent<'a>, potentials: &'a Potentials) -> Result<Self> {
        let matrix = laplacian(comm, &tangent, potentials);
        let multigrid = multigrid_for(comm, &tangent, potentials, &matrix, Coarsening::Aggressive)?;
        Ok(Self::from_matrix(comm, tangent, potentials, matrix, multigrid))
    }

    /// For a caller that has assembled the [`laplacian`] itself, and has a `multigrid` for that
    /// matrix or for one like it.
    pub fn from_matrix(
        comm: &Comm,
        tangent: Tangent<'a>,
        potentials: &'a Potentials,
        matrix: Symmetric,
        multigrid: Multigrid<'a>,
    ) -> Self {
        let matrix = TwoLevel::new(comm, matrix, multigrid);
        let laplace = Self { tangent, potentials, matrix, handle_modes: OnceCell::new() };
        if potentials.handles().len() <= MOST_DEFLATED_HANDLES {
            laplace.deflate_handles(comm);
        }
        laplace
    }

    /// The modes of the handles move to the new reduced system.
    fn factorise(&self, comm: &Comm) {
        let modes = self.handle_modes.get().into_iter().flatten();
        let plain: Vec<_> = modes
            .clone()
            .flat_map(|modes| modes.columns.take())
            .map(|w| self.matrix.expand(comm, w))
            .collect();
        self.matrix.factorise(comm);
        for modes in modes {
            modes
                .columns
                .replace(plain.iter().map(|w| self.matrix.reduce_unknowns(comm, w)).collect());
        }
    }

    /// Adds the modes around handles to the preconditioner, if it does not have them yet.
    pub fn deflate_handles(&self, comm: &Comm) {
        if self.potentials.handles().len() > 0 {
            self.handle_modes.get_or_init(|| self.find_handle_modes(comm));
        }
    }

    fn find_handle_modes(&self, comm: &Comm) -> Option<HandleModes> {
        let columns: Vec<Vec<f64>> =
            self.potentials.handles().map(|handle| self.handle_mode(comm, handle)).collect();
        let mut gram = DMatrix::zeros(columns.len(), columns.len());
        for (l, image) in columns.iter().map(|w| self.times(comm, w)).enumerate() {
            columns.iter().enumerate().for_each(|(k, w)| gram[(k, l)] = dot(w, &image));
        }
        comm.sum_each(gram.as_mut_slice());
        let columns =
            RefCell::new(columns.iter().map(|w| self.matrix.reduce_unknowns(comm, w)).collect());
        gram.cholesky().map(|factor| HandleModes { columns, inverse: factor.inverse() })
    }

    /// The potential of least energy with one handle's unknown at one, and the others' at zero.
    fn handle_mode(&self, comm: &Comm, handle: u32) -> Vec<f64> {
        let owned = self.potentials.owned();
        let clear_handles = |y: &mut [f64]| {
            for unknown in self.potentials.handles().filter(|&unknown| (unknown as usize) < owned) {
                y[unknown as usize] = 0.0;
            }
        };
        let multiply = |x: &[f64], y: &mut [f64]| {
            self.matrix.multiply(comm, x, y);
            clear_handles(y);
        };
        let precondition = |x: &[f64], y: &mut [f64]| {
            // It has no modes of handles yet.
            self.precondition(comm, x, y);
            clear_handles(y);
        };
        let unit: Vec<f64> =
            (0..owned).map(|u| f64::from(u8::from(u == handle as usize))).collect();
        let mut b = vec![0.0; owned];
        multiply(&unit, &mut b);
        let mode = |x: &[f64]| unit.iter().zip(x).map(|(unit, x)| unit - x).collect::<Vec<_>>();
        let size = |x: &[f64], _: &[f64]| {
            let mode = mode(x);
            comm.sum(dot(&mode, &self.times(comm, &mode))).max(0.0).sqrt()
        };
        // Any W makes a valid preconditioner, so this solve need not converge.
        let stop = Stop { max_iterations: 100, ..Stop::helper(1e-4) };
        mode(&cg(comm, &multiply, &precondition, &b, stop, &size).solution)
    }

    pub fn times(&self, comm: &Comm, q: &[f64]) -> Vec<f64> {
        let mut image = vec![0.0; q.len()];
        self.matrix.multiply(comm, q, &mut image);
        image
    }

    /// y ≈ L⁻¹ x, symmetric and positive definite.
    pub fn precondition(&self, comm: &Comm, x: &[f64], y: &mut [f64]) {
        let mut reduced = vec![0.0; x.len()];
        self.precondition_reduced(comm, &self.matrix.reduce(comm, x), &mut reduced);
        y.copy_from_slice(&self.matrix.expand(comm, reduced));
    }

    /// The cycle, plus W (Wᵀ L W)⁻¹ Wᵀ x, in the [reduced system](TwoLevel).
    fn precondition_reduced(&self, comm: &Comm, x: &[f64], y: &mut [f64]) {
        self.matrix.cycle_reduced(comm, x, y);
        if let Some(Some(HandleModes { columns, inverse })) = self.handle_modes.get() {
            let columns = columns.borrow();
            let mut moments: Vec<f64> = columns.iter().map(|w| dot(w, x)).collect();
            comm.sum_each(&mut moments);
            let amounts = inverse * DVector::from_vec(moments);
            columns.iter().zip(&amounts).for_each(|(w, &amount)| add_scaled(y, amount, w));
        }
    }

    /// The polynomial that makes [`precondition`](Self::precondition) nearly exact.
    pub fn polynomial(&self, comm: &Comm) -> Chebyshev {
        if self.matrix.may_factorise() {
            // A trial solve tells whether sweeps will do.
            let b = self.times(comm, &scattered(self.potentials.owned()));
            self.reduce_error(comm, &b, 0.0, 1e-8);
            self.matrix.settle();
        }
        let multiply = |x: &[f64], y: &mut [f64]| self.matrix.multiply(comm, x, y);
        let precondition = |x: &[f64], y: &mut [f64]| self.precondition(comm, x, y);
        Chebyshev::tune(comm, &multiply, &precondition, self.potentials.owned())
    }

    /// y ≈ L⁻¹ x, through such a polynomial.
    pub fn precondition_with(&self, comm: &Comm, polynomial: &Chebyshev, x: &[f64], y: &mut [f64]) {
        let multiply = |x: &[f64], y: &mut [f64]| self.matrix.multiply(comm, x, y);
        polynomial.apply(&multiply, &|x, y| self.precondition(comm, x, y), x, y);
    }

    /// An estimate of the energy norm of the correction that `residual` calls for.
    pub fn error_norm(&self, comm: &Comm, residual: &[f64]) -> f64 {
        let reduced = self.matrix.reduce(comm, residual);
        let mut correction = vec![0.0; residual.len()];
        self.precondition_reduced(comm, &reduced, &mut correction);
        comm.sum(dot(&reduced, &correction)).abs().sqrt()
    }

    /// Solves L q = b by CG, relative to a field of this `size`.
    pub fn iterate(&self, comm: &Comm, b: &[f64], stop: Stop, size: f64) -> Outcome {
        self.run(comm, b, None, stop, &|_, _| size)
    }

    /// Solves L q = b until the error in the energy norm is `accuracy`, or this `share` of the first.
    pub fn reduce_error(&self, comm: &Comm, b: &[f64], accuracy: f64, share: f64) -> Outcome {
        let size = |energy: f64, _| accuracy.max(share * comm.sum(energy).max(0.0).sqrt());
        self.run(comm, b, None, Stop::helper(1.0), &size)
    }

    /// CG, which goes on with a factor if it is slow. `size` gets this rank's shares of the iterate's energy
    /// qᵀLq, and of its product with a `load`.
    fn run(
        &self,
        comm: &Comm,
        b: &[f64],
        load: Option<&[f64]>,
        stop: Stop,
        size: &dyn Fn(f64, f64) -> f64,
    ) -> Outcome {
        let matrix = &self.matrix;
        let multiply = |x: &[f64], y: &mut [f64]| matrix.multiply_reduced(comm, x, y);
        let precondition = |x: &[f64], y: &mut [f64]| self.precondition_reduced(comm, x, y);
        let attempt = |start: Option<&[f64]>, stop: Stop| {
            let (b, load) = (matrix.reduce(comm, b), load.map(|load| matrix.reduce(comm, load)));
            let size = |x: &[f64], residual: &[f64]| {
                size(dot(x, &b) - dot(x, residual), load.as_ref().map_or(0.0, |load| dot(x, load)))
            };
            let start = start.map(|q| matrix.reduce_unknowns(comm, q));
            let most_left = if matrix.may_factorise() { WORTH_A_FACTOR } else { f64::INFINITY };
            let outcome =
                cg_from(comm, [&multiply, &precondition], &b, start, stop, most_left, &size);
            Outcome { solution: matrix.expand(comm, outcome.solution), ..outcome }
        };
        let first = attempt(None, stop);
        if first.ending != Ending::Slow {
            return first;
        }
        self.factorise(comm);
        let max_iterations = stop.max_iterations - first.iterations();
        let rest = attempt(Some(&first.solution), Stop { max_iterations, ..stop });
        Outcome { history: [&first.history[..first.iterations()], &rest.history].concat(), ..rest }
    }

    /// L⁻¹ b for a helper problem, which `task` names, accurate relative to its own energy.
    pub fn solve(&self, comm: &Comm, b: &[f64], tolerance: f64, task: &str) -> Result<Vec<f64>> {
        let size = |energy: f64, _| comm.sum(energy).max(0.0).sqrt();
        self.run(comm, b, None, Stop::helper(tolerance), &size).solution_of(task)
    }

    /// Subtracts from `h` the gradient that leaves Gᵀ M h = g. Stops relative to the energy of the
    /// result, with g's reference added, since that of `h` may be millions of times as great.
    pub fn project(&self, comm: &Comm, h: &mut Values, g: &RightSide, stop: Stop) -> Outcome {
        let flux = self.tangent.times(h);
        let (before, divergence) = (flux.on(h), self.potentials.gradient_transposed(comm, &flux));
        drop(flux);
        let mut b = divergence.clone();
        add_scaled(&mut b, -1.0, &g.entries);
        let size = |energy: f64, work: f64| {
            let [before, change] = comm.sums([before, energy - 2.0 * work]);
            // The sum cancels, so it is good only down to the round-off in its terms.
            ((before + change).max(1e-13 * before) + g.reference).sqrt()
        };
        let outcome = self.run(comm, &b, Some(&divergence), stop, &size);
        h.add_scaled(-1.0, &self.potentials.gradient(comm, &outcome.solution));
        outcome
    }

    /// Makes `h` harmonic for a helper problem, and returns the potential that it took away.
    pub fn relax(
        &self,
        comm: &Comm,
        h: &mut Values,
        tolerance: f64,
        task: &str,
    ) -> Result<Vec<f64>> {
        self.project(comm, h, &RightSide::default(), Stop::helper(tolerance)).solution_of(task)
    }
}
