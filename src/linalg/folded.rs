//! A rank's part of a symmetric matrix, with only the lower triangle stored: products and
//! Gauss-Seidel sweeps read each entry once, and use it for both its row and its column.
//!
//! Each thread has a block of the rows, with a numbering of its own. The few couplings between
//! blocks are kept apart, as those between ranks are.

use super::matrix::Rows;
use crate::parallel::threads::{ranges, split_at_each};
use rayon::prelude::*;
use std::ops::Range;

pub struct Folded {
    blocks: Vec<Block>,
    /// The couplings between blocks.
    pub between: Rows,
}

/// Four entries of a row. The last four are filled up with zeros, so no loop has a remainder.
#[derive(Clone, Copy)]
struct Four {
    columns: [u32; 4],
    values: [f64; 4],
}

pub struct Block {
    /// Its share of the leading rows, and of the others.
    rows: [Range<usize>; 2],
    /// Where each row starts in `lower`, and the last ends.
    starts: Vec<usize>,
    lower: Vec<Four>,
    diagonal: Vec<f64>,
}

impl Folded {
    /// The `leading` rows and the others each follow a curve through space, so each is cut alike.
    pub fn new(whole: &Rows, leading: usize) -> Self {
        let (size, count) = (whole.rows(), ranges(whole.rows() / 16).len());
        let part = |all: Range<usize>, k: usize| {
            all.start + all.len() * k / count..all.start + all.len() * (k + 1) / count
        };
        let (blocks, outside): (Vec<Block>, Vec<_>) = (0..count)
            .into_par_iter()
            .map(|k| Block::new(whole, [part(0..leading, k), part(leading..size, k)]))
            .unzip();
        let mut between = sprs::TriMatI::<f64, u32>::new((size, size));
        outside
            .into_iter()
            .flatten()
            .for_each(|(row, column, value)| between.add_triplet(row, column, value));
        Self { blocks, between: between.to_csr() }
    }

    pub fn diagonal(&self) -> Vec<f64> {
        let mut diagonal = vec![0.0; self.between.rows()];
        self.for_each_block([&mut diagonal], |block, [own]| own.copy_from_slice(&block.diagonal));
        diagonal
    }

    /// Runs `work` on all blocks at once, each with its entries of the `vectors`, which it may change.
    pub fn for_each_block<const N: usize>(
        &self,
        vectors: [&mut [f64]; N],
        work: impl Fn(&Block, [&mut [f64]; N]) + Sync,
    ) {
        if let [only] = &self.blocks[..] {
            return work(only, vectors);
        }
        let starts = [0, 1].map(|kind| self.blocks.iter().map(move |block| block.rows[kind].start));
        let starts: Vec<usize> = starts.into_iter().flatten().collect();
        let mut parts = vectors.map(|vector| split_at_each(vector, &starts).into_iter());
        let [leading, others] = [(); 2].map(|()| {
            let of_block =
                |_| parts.each_mut().map(|parts| parts.next().expect("each block has two parts"));
            self.blocks.iter().map(of_block).collect::<Vec<_>>()
        });
        (&self.blocks, leading, others).into_par_iter().for_each(|(block, leading, others)| {
            let mut own: [Vec<f64>; N] =
                std::array::from_fn(|k| [&*leading[k], &*others[k]].concat());
            work(block, own.each_mut().map(|own| &mut own[..]));
            for ((first, second), own) in leading.into_iter().zip(others).zip(own) {
                first.copy_from_slice(&own[..first.len()]);
                second.copy_from_slice(&own[first.len()..]);
            }
        });
    }
}

impl Block {
    /// Also returns the entries of its rows in other blocks' columns.
    fn new(whole: &Rows, rows: [Range<usize>; 2]) -> (Self, Vec<(usize, usize, f64)>) {
        let local = |column: usize| match rows.each_ref().map(|rows| rows.contains(&column)) {
            [true, _] => Some(column - rows[0].start),
            [_, true] => Some(column - rows[1].start + rows[0].len()),
            _ => None,
        };
        let (all_starts, count) = (whole.proper_indptr(), rows[0].len() + rows[1].len());
        let entries: usize =
            rows.iter().map(|rows| all_starts[rows.end] - all_starts[rows.start]).sum();
        let (mut starts, mut lower, mut diagonal) =
            (vec![0], Vec::with_capacity(entries / 8 + count), vec![0.0; count]);
        let mut outside = Vec::new();
        for (own, row) in rows.clone().into_iter().flatten().enumerate() {
            let span = all_starts[row]..all_starts[row + 1];
            let mut filled = 0;
            for (&column, &value) in whole.indices()[span.clone()].iter().zip(&whole.data()[span]) {
                match local(column as usize) {
                    None => outside.push((row, column as usize, value)),
                    Some(column) if column < own => {
                        if filled % 4 == 0 {
                            // Distinct columns keep the padding's updates from waiting for each other.
                            let columns =
                                [0, 1, 2, 3].map(|back| column.saturating_sub(back) as u32);
                            lower.push(Four { columns, values: [0.0; 4] });
                        }
                        let four = lower.last_mut().expect("one was added");
                        (four.columns[filled % 4], four.values[filled % 4]) =
                            (column as u32, value);
                        filled += 1;
                    }
                    Some(column) if column == own => diagonal[own] = value,
                    Some(_) => (),
                }
            }
            starts.push(lower.len());
        }
        (Self { rows, starts, lower, diagonal }, outside)
    }

    /// Its entries of a vector over all the rank's rows.
    pub fn pick<'a>(&self, all: &'a [f64]) -> std::borrow::Cow<'a, [f64]> {
        match &self.rows {
            [first, second] if first.end == second.start => all[first.start..second.end].into(),
            rows => rows.clone().map(|rows| &all[rows]).concat().into(),
        }
    }

    #[inline(always)]
    fn row(&self, row: usize) -> &[Four] {
        &self.lower[self.starts[row]..self.starts[row + 1]]
    }

    /// y = A x.
    pub fn multiply(&self, x: &[f64], y: &mut [f64]) {
        let x = &x[..y.len()];
        for row in 0..y.len() {
            let (own, mut sums) = (x[row], [0.0; 4]);
            for Four { columns, values } in self.row(row) {
                for k in 0..4 {
                    sums[k] += values[k] * x[columns[k] as usize];
                    y[columns[k] as usize] += values[k] * own;
                }
            }
            y[row] = total(sums) + self.diagonal[row] * own;
        }
    }

    /// One sweep from the first row to the last, which sets the correction `x` for a `residual` and
    /// replaces that by the new one. `scales` are the rows' step lengths.
    pub fn forward(&self, scales: &[f64], residual: &mut [f64], x: &mut [f64]) {
        let x = &mut x[..residual.len()];
        for row in 0..residual.len() {
            let entries = self.row(row);
            let unmet = residual[row] - gather(entries.iter(), x);
            x[row] = unmet * scales[row];
            residual[row] = unmet - self.diagonal[row] * x[row];
            scatter(entries, -x[row], residual);
        }
    }

    /// One sweep from the last row to the first, which improves `x` for the right side `b`.
    pub fn backward(&self, scales: &[f64], b: &[f64], x: &mut [f64]) {
        let mut rest = b[..x.len()].to_vec();
        for row in (0..x.len()).rev() {
            let entries = self.row(row);
            x[row] += (rest[row] - gather(entries.iter().rev(), x) - self.diagonal[row] * x[row])
                * scales[row];
            scatter(entries, -x[row], &mut rest);
        }
    }
}

#[inline(always)]
fn total(sums: [f64; 4]) -> f64 {
    (sums[0] + sums[1]) + (sums[2] + sums[3])
}

/// Four running sums keep each addition from waiting for the one before.
#[inline(always)]
fn gather<'a>(entries: impl Iterator<Item = &'a Four>, x: &[f64]) -> f64 {
    let mut sums = [0.0; 4];
    for Four { columns, values } in entries {
        for k in 0..4 {
            sums[k] += values[k] * x[columns[k] as usize];
        }
    }
    total(sums)
}

#[inline(always)]
fn scatter(entries: &[Four], factor: f64, y: &mut [f64]) {
    for Four { columns, values } in entries {
        for k in 0..4 {
            y[columns[k] as usize] += values[k] * factor;
        }
    }
}
