//! One symmetric cycle for a matrix in a hierarchical basis: Gauss-Seidel on all unknowns before
//! and after, and BoomerAMG on the leading ones, which span the lowest order.

use super::Matrix;
use super::hypre::{Amg, Coarsening};
use super::matrix::Rows;
use crate::error::Result;
use crate::parallel::Comm;

pub struct TwoLevel<'c> {
    amg: Amg<'c>,
    /// This rank's count of leading unknowns.
    leading: usize,
    /// None if all ranks' unknowns are leading ones.
    smoother: Option<GaussSeidel>,
}

impl<'c> TwoLevel<'c> {
    /// `coarse` is the leading block of `matrix`, or a matrix near it.
    pub fn new(comm: &'c Comm, matrix: &Matrix, coarse: &Matrix, how: Coarsening) -> Result<Self> {
        let has_more = coarse.columns.total() < matrix.columns.total();
        Ok(Self {
            amg: Amg::new(comm, coarse, how)?,
            leading: coarse.columns.owned(),
            smoother: has_more.then(|| GaussSeidel::new(comm, matrix)),
        })
    }

    /// x ≈ A⁻¹ b, for the `matrix` that it was set up with.
    pub fn cycle(&self, comm: &Comm, matrix: &Matrix, b: &[f64], x: &mut [f64]) {
        let Some(smoother) = &self.smoother else {
            return self.amg.cycle(b, x);
        };
        smoother.forward_from_zero(&matrix.own, b, x);
        let (mut residual, mut correction) = (vec![0.0; self.leading], vec![0.0; self.leading]);
        matrix.multiply(comm, x, &mut residual);
        residual.iter_mut().zip(b).for_each(|(residual, b)| *residual = b - *residual);
        self.amg.cycle(&residual, &mut correction);
        x.iter_mut().zip(correction).for_each(|(x, correction)| *x += correction);
        let ghosts = matrix.columns.fetch_ghosts(comm, x, || ());
        smoother.backward(matrix, b, &ghosts, x);
    }
}

/// Gauss-Seidel within each rank, and Jacobi between ranks.
struct GaussSeidel {
    /// Where each row's diagonal entry is.
    diagonal_at: Vec<usize>,
    inverse_diagonal: Vec<f64>,
}

impl GaussSeidel {
    /// The sweep converges if twice each divisor exceeds the diagonal plus the row's couplings to
    /// other ranks (Baker, Falgout, Kolev and Yang, 2011). Those are scaled by the diagonal, so that
    /// neither the sizes of the functions nor a contrast of materials matters.
    fn new(comm: &Comm, matrix: &Matrix) -> Self {
        const MARGIN: f64 = 1.05;
        let own = &matrix.own;
        let position = |(row, entries): (usize, sprs::CsVecViewI<f64, u32>)| {
            own.indptr().index(row) + entries.indices().partition_point(|&c| (c as usize) < row)
        };
        let diagonal_at: Vec<usize> = own.outer_iterator().enumerate().map(position).collect();
        let diagonal: Vec<f64> = diagonal_at.iter().map(|&at| own.data()[at]).collect();
        let theirs = matrix.columns.fetch_ghosts(comm, &diagonal, || ());
        let inverse = |(couplings, &mine): (sprs::CsVecViewI<f64, u32>, &f64)| {
            let scaled = couplings.iter().map(|(ghost, a)| a.abs() * (mine / theirs[ghost]).sqrt());
            mine.max(MARGIN * (mine + scaled.sum::<f64>()) / 2.0).recip()
        };
        let inverse_diagonal = matrix.ghost.outer_iterator().zip(&diagonal).map(inverse).collect();
        Self { diagonal_at, inverse_diagonal }
    }

    fn forward_from_zero(&self, own: &Rows, b: &[f64], x: &mut [f64]) {
        let (starts, columns, values) = (own.proper_indptr(), own.indices(), own.data());
        for row in 0..x.len() {
            let before = starts[row]..self.diagonal_at[row];
            let known = row_times(&columns[before.clone()], &values[before], x);
            x[row] = (b[row] - known) * self.inverse_diagonal[row];
        }
    }

    fn backward(&self, matrix: &Matrix, b: &[f64], ghosts: &[f64], x: &mut [f64]) {
        let [own, ghost] = [&matrix.own, &matrix.ghost].map(|rows| {
            let (starts, columns, values) = (rows.proper_indptr(), rows.indices(), rows.data());
            move |row: usize, x: &[f64]| {
                let span = starts[row]..starts[row + 1];
                row_times(&columns[span.clone()], &values[span], x)
            }
        });
        for row in (0..x.len()).rev() {
            x[row] += (b[row] - own(row, x) - ghost(row, ghosts)) * self.inverse_diagonal[row];
        }
    }
}

/// Four running sums keep each addition from waiting for the one before.
#[inline(always)]
fn row_times(columns: &[u32], values: &[f64], x: &[f64]) -> f64 {
    let ((columns, last_columns), (values, last_values)) =
        (columns.as_chunks::<4>(), values.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (columns, values) in columns.iter().zip(values) {
        (0..4).for_each(|k| sums[k] += values[k] * x[columns[k] as usize]);
    }
    let last = last_columns.iter().zip(last_values).map(|(&c, value)| value * x[c as usize]);
    (sums[0] + sums[1]) + (sums[2] + sums[3]) + last.sum::<f64>()
}
