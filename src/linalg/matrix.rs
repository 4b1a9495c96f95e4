//! A sparse matrix distributed by rows.

use crate::parallel::{Comm, Ghost, Global, IndexMap};
use rayon::prelude::*;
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

/// Builds a [`Matrix`] row by row.
pub(super) struct Builder {
    own: (Vec<usize>, Vec<u32>, Vec<f64>),
    ghost: (Vec<usize>, Vec<Ghost>, Vec<f64>),
}

impl Builder {
    pub fn with_capacity(entries: usize) -> Self {
        let own = (vec![0], Vec::with_capacity(entries), Vec::with_capacity(entries));
        Self { own, ghost: (vec![0], Vec::new(), Vec::new()) }
    }

    /// Adds a row of distinct columns in rising order.
    pub fn push(&mut self, columns: &IndexMap, row: impl IntoIterator<Item = (Ghost, f64)>) {
        let owned = columns.range();
        for (column, value) in row {
            if owned.contains(&column.id.0) {
                self.own.1.push((column.id.0 - owned.start) as u32);
                self.own.2.push(value);
            } else {
                self.ghost.1.push(column);
                self.ghost.2.push(value);
            }
        }
        self.own.0.push(self.own.1.len());
        self.ghost.0.push(self.ghost.1.len());
    }

    pub fn finish(self, comm: &Comm, rows: &IndexMap, columns: &IndexMap) -> Matrix {
        let Self { own, ghost } = self;
        let mut ghosts = ghost.1.clone();
        ghosts.sort_unstable();
        ghosts.dedup();
        let positions = ghost.1.iter().map(|g| ghosts.partition_point(|other| other < g) as u32);
        Matrix {
            rows: rows.range(),
            own: Rows::new((rows.owned(), columns.owned()), own.0, own.1, own.2),
            ghost: Rows::new((rows.owned(), ghosts.len()), ghost.0, positions.collect(), ghost.2),
            columns: columns.with_ghosts(comm, ghosts),
        }
    }
}

impl Matrix {
    /// From each owned row's entries, with distinct columns that are local to `columns`.
    pub fn from_rows<R: AsMut<[(u32, f64)]>>(
        comm: &Comm,
        rows: &IndexMap,
        columns: &IndexMap,
        entries: impl Iterator<Item = R>,
    ) -> Self {
        let mut builder = Builder::with_capacity(0);
        for mut row in entries {
            let row = row.as_mut();
            row.sort_unstable_by_key(|&(column, _)| columns.identify(column as usize));
            builder.push(columns, row.iter().map(|&(c, v)| (columns.identify(c as usize), v)));
        }
        builder.finish(comm, rows, columns)
    }

    /// y = A x.
    pub fn multiply(&self, comm: &Comm, x: &[f64], y: &mut [f64]) {
        let ghosts = self.columns.fetch_ghosts(comm, x, || {
            y.fill(0.0);
            add_product(&self.own, 1.0, x, y);
        });
        add_product(&self.ghost, 1.0, &ghosts, y);
    }

    /// Multiplies each diagonal entry of a square matrix by its factor.
    pub fn scale_diagonal(&mut self, factors: &[f64]) {
        for (row, factor) in factors.iter().enumerate() {
            *self.own.get_mut(row, row).expect("the pattern has the diagonal") *= factor;
        }
    }

    /// Pᵀ A P for a square matrix, where P extends each rank's `count` first unknowns by zeros.
    pub fn leading_block(&self, comm: &Comm, count: usize) -> Self {
        let map = IndexMap::without_ghosts(comm, count);
        // Global indices are far below 2⁵³, so they travel exactly as numbers.
        let mut new_ids = vec![-1.0; self.columns.owned()];
        map.range().zip(&mut new_ids).for_each(|(id, entry)| *entry = id as f64);
        let new_ids = self.columns.fetch_ghosts(comm, &new_ids, || ());
        let kept: Vec<usize> = (0..new_ids.len()).filter(|&ghost| new_ids[ghost] >= 0.0).collect();
        let renamed =
            |&at: &usize| Ghost { id: Global(new_ids[at] as u64), ..self.columns.ghosts()[at] };
        Self {
            rows: map.range(),
            own: restricted(&self.own, count, (0..count).collect()),
            ghost: restricted(&self.ghost, count, kept.clone()),
            columns: map.with_ghosts(comm, kept.iter().map(renamed).collect()),
        }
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

/// The first `count` rows, times the prolongation from the `kept` columns.
fn restricted(rows: &Rows, count: usize, kept: Vec<usize>) -> Rows {
    if count == 0 || kept.is_empty() {
        return Rows::zero((count, kept.len()));
    }
    let (size, ones) = (kept.len(), vec![1.0; kept.len()]);
    let kept = kept.into_iter().map(|column| column as u32).collect();
    let restriction = Rows::new((size, rows.cols()), (0..=size).collect(), kept, ones);
    &rows.slice_outer(..count) * &restriction.transpose_into().to_csr()
}

/// y += factor · A x.
pub(super) fn add_product(rows: &Rows, factor: f64, x: &[f64], y: &mut [f64]) {
    const ROWS_PER_TASK: usize = 4096;
    if rows.nnz() == 0 {
        return;
    }
    let (starts, columns, values) = (rows.proper_indptr(), rows.indices(), rows.data());
    y.par_chunks_mut(ROWS_PER_TASK).enumerate().for_each(|(task, y)| {
        for (y, span) in y.iter_mut().zip(starts[task * ROWS_PER_TASK..].windows(2)) {
            if span[0] < span[1] {
                *y += factor * row_times(&columns[span[0]..span[1]], &values[span[0]..span[1]], x);
            }
        }
    });
}

/// Four running sums keep each addition from waiting for the one before.
#[inline(always)]
fn row_times(columns: &[u32], values: &[f64], x: &[f64]) -> f64 {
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
