//! A symmetric matrix with its preconditioner: Gauss-Seidel on all unknowns before and after, and
//! between them BoomerAMG on a matrix for the leading ones, which span the lowest order.

use super::Matrix;
use super::folded::Folded;
use super::hypre::{Amg, Coarsening};
use super::matrix::{Rows, add_product};
use super::vector::{add_scaled, update};
use crate::error::Result;
use crate::parallel::{Comm, IndexMap};
use std::rc::Rc;

/// The hierarchy for the leading unknowns. It also serves matrices that differ a little from its own.
#[derive(Clone)]
pub struct Multigrid<'c> {
    amg: Rc<Amg<'c>>,
    /// This rank's count of leading unknowns.
    leading: usize,
    sweeps: usize,
}

impl<'c> Multigrid<'c> {
    /// It will be used between that many `sweeps` of Gauss-Seidel. With none, `coarse` has all rows.
    pub fn new(
        comm: &'c Comm,
        coarse: &Matrix,
        coarsening: Coarsening,
        sweeps: usize,
    ) -> Result<Self> {
        Ok(Self {
            amg: Rc::new(Amg::new(comm, coarse, coarsening)?),
            leading: coarse.columns.owned(),
            sweeps,
        })
    }
}

pub struct TwoLevel<'c> {
    columns: IndexMap,
    own: Own,
    ghost: Rows,
    amg: Rc<Amg<'c>>,
    /// This rank's count of leading unknowns.
    leading: usize,
}

enum Own {
    /// Multigrid needs no help.
    Whole(Rows),
    Smoothed {
        matrix: Folded,
        sweeps: usize,
        scales: Vec<f64>,
    },
}

impl<'c> TwoLevel<'c> {
    pub fn new(
        comm: &Comm,
        matrix: Matrix,
        Multigrid { amg, leading, sweeps }: Multigrid<'c>,
    ) -> Self {
        let Matrix { columns, own, ghost, .. } = matrix;
        if sweeps == 0 {
            return Self { columns, own: Own::Whole(own), ghost, amg, leading };
        }
        let matrix = Folded::new(&own, leading);
        drop(own);
        let scales = step_lengths(comm, &columns, &matrix, &ghost);
        Self { columns, own: Own::Smoothed { matrix, sweeps, scales }, ghost, amg, leading }
    }

    /// y = A x.
    pub fn multiply(&self, comm: &Comm, x: &[f64], y: &mut [f64]) {
        let ghosts = self.columns.fetch_ghosts(comm, x, || match &self.own {
            Own::Whole(rows) => {
                y.fill(0.0);
                add_product(rows, 1.0, x, y);
            }
            Own::Smoothed { matrix, .. } => {
                matrix.for_each_block([y], |block, [y]| block.multiply(&block.pick(x), y));
                add_product(&matrix.between, 1.0, x, y);
            }
        });
        add_product(&self.ghost, 1.0, &ghosts, y);
    }

    /// x ≈ A⁻¹ b. The sweeps are Gauss-Seidel's within each block, and Jacobi's between blocks.
    pub fn cycle(&self, comm: &Comm, b: &[f64], x: &mut [f64]) {
        let Own::Smoothed { matrix, sweeps, scales } = &self.own else {
            return self.amg.cycle(b, x);
        };
        let subtract_couplings = |x: &[f64], y: &mut [f64]| {
            let ghosts =
                self.columns.fetch_ghosts(comm, x, || add_product(&matrix.between, -1.0, x, y));
            add_product(&self.ghost, -1.0, &ghosts, y);
        };
        let (mut residual, mut correction) = (b.to_vec(), vec![0.0; b.len()]);
        x.fill(0.0);
        for _ in 0..*sweeps {
            matrix.for_each_block([&mut residual, &mut correction], |block, [residual, x]| {
                block.forward(&block.pick(scales), residual, x)
            });
            subtract_couplings(&correction, &mut residual);
            add_scaled(x, 1.0, &correction);
        }
        self.amg.cycle(&residual[..self.leading], &mut correction[..self.leading]);
        add_scaled(&mut x[..self.leading], 1.0, &correction[..self.leading]);
        for _ in 0..*sweeps {
            update(&mut residual, b, |_, b| b);
            subtract_couplings(x, &mut residual);
            matrix.for_each_block([x], |block, [x]| {
                block.backward(&block.pick(scales), &block.pick(&residual), x)
            });
        }
    }
}

/// A sweep converges if twice each divisor exceeds the diagonal plus the row's couplings to other
/// blocks (Baker, Falgout, Kolev and Yang, 2011). Those are scaled by the diagonal, so that neither
/// the sizes of the functions nor a contrast of materials matters.
fn step_lengths(comm: &Comm, columns: &IndexMap, matrix: &Folded, ghost: &Rows) -> Vec<f64> {
    const MARGIN: f64 = 1.05;
    let diagonal = matrix.diagonal();
    let scales: Vec<f64> = diagonal.iter().map(|entry| entry.sqrt().recip()).collect();
    let mut couplings = vec![0.0; diagonal.len()];
    add_product(&matrix.between.map(|a| a.abs()), 1.0, &scales, &mut couplings);
    add_product(
        &ghost.map(|a| a.abs()),
        1.0,
        &columns.fetch_ghosts(comm, &scales, || ()),
        &mut couplings,
    );
    let length = |(&own, coupling): (&f64, f64)| {
        own.max(MARGIN * (own + own.sqrt() * coupling) / 2.0).recip()
    };
    diagonal.iter().zip(couplings).map(length).collect()
}
