//! A symmetric matrix with its preconditioner: a Gauss-Seidel sweep on all unknowns before and
//! after, and between them BoomerAMG on a matrix for the leading ones, which span the lowest order.
//!
//! With the [splitting](super::splitting) A = T + Tᵀ + S, a Krylov method works on the *reduced*
//! system T⁻¹ A T⁻ᵀ x̂ = T⁻¹ b, for x̂ = Tᵀ x. There the two sweeps also give the product with A, so
//! that it costs nothing more (Eisenstat, 1981). Without sweeps, T is the identity.
//!
//! An [incomplete factor](super::incomplete) may take the place of the sweeps, and is then added to the
//! multigrid. That pays where cells are flat, and hardly elsewhere.

use super::hypre::{Amg, Coarsening};
use super::incomplete::Incomplete;
use super::splitting::{Extent, Splitting};
use super::vector::{add_scaled, update};
use super::{Matrix, Symmetric};
use crate::error::Result;
use crate::parallel::Comm;
use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

/// How the matrix of a [`Multigrid`] is related to the one that it serves.
#[derive(Clone, Copy, PartialEq)]
pub enum Cover {
    /// It is so near that no sweeps are needed.
    Close,
    /// It has all rows, but only resembles it.
    Rough,
    /// It has only the leading rows.
    Leading,
}

/// The hierarchy for the leading unknowns. It also serves matrices that differ a little from its own.
#[derive(Clone)]
pub struct Multigrid<'c> {
    amg: Rc<Amg<'c>>,
    /// This rank's count of leading unknowns.
    leading: usize,
    cover: Cover,
}

impl<'c> Multigrid<'c> {
    pub fn new(
        comm: &'c Comm,
        coarse: &Matrix,
        coarsening: Coarsening,
        cover: Cover,
    ) -> Result<Self> {
        let amg = Rc::new(Amg::new(comm, coarse, coarsening)?);
        Ok(Self { amg, leading: coarse.columns.owned(), cover })
    }
}

pub struct TwoLevel<'c> {
    matrix: Splitting,
    multigrid: Multigrid<'c>,
    /// Set once the choice between sweeps and a factor is final.
    factor: OnceCell<Option<Incomplete>>,
    work: RefCell<Vec<f64>>,
    /// It stays zero but in the leading rows.
    correction: RefCell<Vec<f64>>,
}

impl<'c> TwoLevel<'c> {
    pub fn new(comm: &Comm, matrix: Symmetric, multigrid: Multigrid<'c>) -> Self {
        let early = if multigrid.cover == Cover::Rough { 0 } else { multigrid.leading };
        let room = if multigrid.cover == Cover::Close { 0 } else { matrix.columns.owned() };
        Self {
            matrix: Splitting::new(comm, matrix, multigrid.leading, early),
            factor: if multigrid.cover == Cover::Leading { OnceCell::new() } else { None.into() },
            multigrid,
            work: RefCell::new(vec![0.0; room]),
            correction: RefCell::new(vec![0.0; room]),
        }
    }

    pub fn may_factorise(&self) -> bool {
        self.factor.get().is_none()
    }

    /// Puts a factor in place of the sweeps, if it may. That changes the reduced system.
    pub fn factorise(&self, comm: &Comm) {
        self.factor.get_or_init(|| Incomplete::new(comm, &self.matrix));
    }

    /// From now on, the preconditioner stays as it is.
    pub fn settle(&self) {
        self.factor.get_or_init(|| None);
    }

    fn factor(&self) -> Option<&Incomplete> {
        self.factor.get()?.as_ref()
    }

    /// Then all rows are in the first stage, and keep their order.
    fn is_plain(&self) -> bool {
        self.multigrid.cover == Cover::Close
    }

    fn sweeps(&self) -> bool {
        !self.is_plain() && self.factor().is_none()
    }

    /// y = A x.
    pub fn multiply(&self, comm: &Comm, x: &[f64], y: &mut [f64]) {
        if self.is_plain() {
            return self.matrix.multiply(comm, x, y);
        }
        let image = &mut *self.work.borrow_mut();
        self.matrix.multiply(comm, &self.matrix.ordered(x), image);
        y.copy_from_slice(&self.matrix.unordered(image));
    }

    /// The reduced right side T⁻¹ b.
    pub fn reduce(&self, comm: &Comm, b: &[f64]) -> Vec<f64> {
        let mut reduced = self.matrix.ordered(b);
        if self.sweeps() {
            self.matrix.forward(comm, &mut reduced);
        }
        reduced
    }

    /// The reduced unknowns Tᵀ x.
    pub fn reduce_unknowns(&self, comm: &Comm, x: &[f64]) -> Vec<f64> {
        let x = self.matrix.ordered(x);
        let mut reduced = x.clone();
        if self.sweeps() {
            self.matrix.set_upper(Extent::All, &x, &self.matrix.ghosts(comm, &x), &mut reduced);
        }
        reduced
    }

    /// The unknowns T⁻ᵀ x̂.
    pub fn expand(&self, comm: &Comm, mut reduced: Vec<f64>) -> Vec<f64> {
        if self.sweeps() {
            self.matrix.backward(comm, &mut reduced);
        }
        if self.is_plain() { reduced } else { self.matrix.unordered(&reduced) }
    }

    /// y = T⁻¹ A T⁻ᵀ x, which is t + T⁻¹ (x + S t) for t = T⁻ᵀ x.
    pub fn multiply_reduced(&self, comm: &Comm, x: &[f64], y: &mut [f64]) {
        let matrix = &self.matrix;
        if !self.sweeps() {
            return matrix.multiply(comm, x, y);
        }
        let t = &mut *self.work.borrow_mut();
        update(t, x, |_, x| x);
        matrix.backward(comm, t);
        matrix.set_rest(t, &matrix.ghosts(comm, t), 1.0, y);
        add_scaled(y, 1.0, x);
        matrix.forward(comm, y);
        add_scaled(y, 1.0, t);
    }

    /// The preconditioner of the reduced system: z = −S r + (S + T) B (S + T)ᵀ r, where B is one
    /// cycle of multigrid on the leading rows.
    pub fn cycle_reduced(&self, comm: &Comm, r: &[f64], z: &mut [f64]) {
        let (matrix, Multigrid { amg, leading, .. }) = (&self.matrix, &self.multigrid);
        if self.is_plain() {
            return amg.cycle(r, z);
        }
        let places = matrix.places[..*leading].iter().map(|&place| place as usize);
        let cycle = |residual: Vec<f64>| {
            let mut coarse = vec![0.0; *leading];
            amg.cycle(&residual, &mut coarse);
            places.clone().zip(coarse)
        };
        if let Some(factor) = self.factor() {
            factor.solve(comm, r, z);
            let residual = places.clone().map(|place| r[place]).collect();
            return cycle(residual).for_each(|(place, value)| z[place] += value);
        }
        let (upper, ghosts) = (&mut *self.work.borrow_mut(), matrix.ghosts(comm, r));
        matrix.set_rest(r, &ghosts, -1.0, z);
        matrix.set_upper(Extent::Leading, r, &ghosts, upper);
        let residual = places.clone().map(|place| z[place] - upper[place]).collect();
        let correction = &mut *self.correction.borrow_mut();
        for (place, value) in cycle(residual) {
            correction[place] = value;
        }
        matrix.subtract_lower(comm, correction, z);
    }
}
