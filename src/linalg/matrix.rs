//! A sparse matrix distributed by rows.

use crate::parallel::{Comm, Ghost, Global, IndexMap};
use rayon::prelude::*;
use sprs::TriMatI;
use std::ops::Range;

/// One rank's sparse matrix.
pub type Rows = sprs::CsMatI<f64, u32, usize>;

/// This rank's rows, split by whether it owns the column, so that one part can be multiplied
/// while the ghosts for the other arrive.
pub struct Matrix {
    pub(super) rows: Range<u64>,
    pub(super) columns: IndexMap,
    pub(super) own: Rows,
    pub(super) ghost: Rows,
}

impl Matrix {
    /// From each owned row's entries, with columns that are local to `columns`.
    pub fn from_rows<R: IntoIterator<Item = (u32, f64)>>(
        comm: &Comm,
        rows: &IndexMap,
        columns: &IndexMap,
        entries: impl Iterator<Item = R>,
    ) -> Self {
        let mut own = TriMatI::<f64, u32>::new((rows.owned(), columns.owned()));
        let mut others = Vec::new();
        for (row, entries) in entries.enumerate() {
            for (column, value) in entries {
                if (column as usize) < columns.owned() {
                    own.add_triplet(row, column as usize, value);
                } else {
                    others.push((row, columns.identify(column as usize), value));
                }
            }
        }
        let (ghosts, ghost) = ghost_rows(rows.owned(), others);
        let columns = columns.with_ghosts(comm, ghosts);
        Self { rows: rows.range(), columns, own: own.to_csr(), ghost }
    }

    /// y = A x.
    pub fn multiply(&self, comm: &Comm, x: &[f64], y: &mut [f64]) {
        let ghosts = self.columns.fetch_ghosts(comm, x, || {
            y.fill(0.0);
            add_product(&self.own, x, y);
        });
        add_product(&self.ghost, &ghosts, y);
    }

    /// An owned row's non-zero entries, by global column.
    pub(super) fn row(&self, row: usize) -> impl Iterator<Item = (Global, f64)> + '_ {
        let first = self.columns.range().start;
        let own = entries(&self.own, row).map(move |(c, v)| (Global(first + c as u64), v));
        own.chain(entries(&self.ghost, row).map(|(c, v)| (self.columns.ghosts()[c].id, v)))
            .filter(|(_, value)| *value != 0.0)
    }
}

#[inline]
fn entries(rows: &Rows, row: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
    let span = rows.indptr().outer_inds_sz(row);
    rows.indices()[span.clone()].iter().zip(&rows.data()[span]).map(|(&c, &v)| (c as usize, v))
}

/// The distinct ghosts among the columns of `entries`, rising, and the `count` rows over them.
/// Entries in the same place add up.
pub(super) fn ghost_rows(count: usize, entries: Vec<(usize, Ghost, f64)>) -> (Vec<Ghost>, Rows) {
    let mut ghosts: Vec<Ghost> = entries.iter().map(|&(_, ghost, _)| ghost).collect();
    ghosts.sort_unstable();
    ghosts.dedup();
    let mut rows = TriMatI::<f64, u32>::with_capacity((count, ghosts.len()), entries.len());
    for (row, ghost, value) in entries {
        rows.add_triplet(row, ghosts.partition_point(|other| *other < ghost), value);
    }
    (ghosts, rows.to_csr())
}

/// y += A x.
pub(super) fn add_product(rows: &Rows, x: &[f64], y: &mut [f64]) {
    const ROWS_PER_TASK: usize = 4096;
    if rows.nnz() == 0 {
        return;
    }
    let (starts, columns, values) = (rows.proper_indptr(), rows.indices(), rows.data());
    y.par_chunks_mut(ROWS_PER_TASK).enumerate().for_each(|(task, y)| {
        for (y, span) in y.iter_mut().zip(starts[task * ROWS_PER_TASK..].windows(2)) {
            if span[0] < span[1] {
                *y += row_times(&columns[span[0]..span[1]], &values[span[0]..span[1]], x);
            }
        }
    });
}

/// Four running sums keep each addition from waiting for the one before.
#[inline(always)]
pub(super) fn row_times(columns: &[u32], values: &[f64], x: &[f64]) -> f64 {
    let ((columns, last_columns), (values, last_values)) =
        (columns.as_chunks::<4>(), values.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (columns, values) in columns.iter().zip(values) {
        for k in 0..4 {
            sums[k] += values[k] * x[columns[k] as usize];
        }
    }
    for (&column, value) in last_columns.iter().zip(last_values) {
        sums[0] += value * x[column as usize];
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3])
}
