//! A symmetric matrix distributed by rows, with each coupling within a rank stored once.

use super::matrix::{Matrix, Rows, ghost_rows};
use super::triangle::{Pattern, Triangle};
use crate::parallel::{Comm, Ghost, Global, IndexMap};
use bytemuck::{Pod, Zeroable};
use std::sync::Arc;

pub struct Symmetric {
    pub(super) columns: IndexMap,
    /// The couplings between owned unknowns.
    pub(super) upper: Triangle,
    /// Those from owned unknowns to ghosts.
    pub(super) ghost: Rows,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    row: Global,
    column: Ghost,
    value: f64,
}

impl Symmetric {
    /// The sum of all ranks' `local` matrices, which are over their owned and ghost unknowns.
    pub(super) fn sum(comm: &Comm, map: &IndexMap, local: Triangle) -> Self {
        let owned = map.owned();
        if comm.size() == 1 {
            return Self { columns: map.clone(), upper: local, ghost: Rows::zero((owned, 0)) };
        }
        // The entries that ghosts take part in, for the owners of their rows.
        let mut outgoing = Vec::new();
        let mut send = |row: usize, column: usize, value: f64| {
            let (row, column) = (map.identify(row), map.identify(column));
            outgoing.push((row.owner as usize, Entry { row: row.id, column, value }));
        };
        for row in 0..local.size() {
            if row >= owned {
                send(row, row, local.diagonal(row));
            }
            for (column, value) in local.right_of(row).filter(|&(column, _)| column >= owned) {
                send(row, column, value);
                send(column, row, value);
            }
        }
        let (mut inner, mut outer) = (Vec::new(), Vec::new());
        for Entry { row, column, value } in
            comm.route_each(outgoing).into_iter().flat_map(|(_, entries)| entries)
        {
            let first = map.range().start;
            if !map.range().contains(&column.id.0) {
                outer.push(((row.0 - first) as usize, column, value));
            } else if column.id >= row {
                inner.push(((row.0 - first) as usize, (column.id.0 - first) as u32, value));
            }
        }
        let (ghosts, ghost) = ghost_rows(owned, outer);
        Self { columns: map.with_ghosts(comm, ghosts), upper: merged(&local, owned, inner), ghost }
    }

    /// Multiplies each diagonal entry by its factor.
    pub fn scale_diagonal(&mut self, factors: &[f64]) {
        for (row, &factor) in factors.iter().enumerate() {
            self.upper.scale_diagonal(row, factor);
        }
    }

    /// With both triangles stored, as hypre needs it. Not collective.
    pub fn whole(&self) -> Matrix {
        Matrix {
            rows: self.columns.range(),
            columns: self.columns.clone(),
            own: self.upper.mirrored(self.upper.size()),
            ghost: self.ghost.clone(),
        }
    }

    /// Pᵀ A P, where P extends each rank's `count` first unknowns by zeros.
    pub fn leading_block(&self, comm: &Comm, count: usize) -> Matrix {
        let map = IndexMap::without_ghosts(comm, count);
        // Global indices are far below 2⁵³, so they travel exactly as numbers.
        let mut new_ids = vec![-1.0; self.columns.owned()];
        map.range().zip(&mut new_ids).for_each(|(id, entry)| *entry = id as f64);
        let new_ids = self.columns.fetch_ghosts(comm, &new_ids, || ());
        let kept: Vec<usize> = (0..new_ids.len()).filter(|&ghost| new_ids[ghost] >= 0.0).collect();
        let renamed =
            |&at: &usize| Ghost { id: Global(new_ids[at] as u64), ..self.columns.ghosts()[at] };
        Matrix {
            rows: map.range(),
            own: self.upper.mirrored(count),
            ghost: restricted(&self.ghost, count, &kept),
            columns: map.with_ghosts(comm, kept.iter().map(renamed).collect()),
        }
    }
}

/// The `owned` first rows and columns of `local`, with the entries that other ranks have sent added.
fn merged(local: &Triangle, owned: usize, mut received: Vec<(usize, u32, f64)>) -> Triangle {
    received.sort_by_key(|&(row, ..)| row);
    let room = local.values.len() + received.len();
    let (mut columns, mut values) = (Vec::with_capacity(room), Vec::with_capacity(room));
    let (mut starts, mut entries) = (vec![0], Vec::new());
    let mut received = received.into_iter().peekable();
    for row in 0..owned {
        entries.clear();
        entries.push((row as u32, local.diagonal(row)));
        let within = local.right_of(row).filter(|&(column, _)| column < owned);
        entries.extend(within.map(|(column, value)| (column as u32, value)));
        let own_count = entries.len();
        while let Some((_, column, value)) = received.next_if(|entry| entry.0 == row) {
            entries.push((column, value));
        }
        if entries.len() > own_count {
            entries.sort_by_key(|&(column, _)| column);
            entries.dedup_by(|later, kept| {
                let is_same = later.0 == kept.0;
                if is_same {
                    kept.1 += later.1;
                }
                is_same
            });
        }
        columns.extend(entries.iter().map(|entry| entry.0));
        values.extend(entries.iter().map(|entry| entry.1));
        starts.push(columns.len());
    }
    Triangle { pattern: Arc::new(Pattern { starts, columns }), values }
}

/// The first `count` rows, times the prolongation from the `kept` columns.
fn restricted(rows: &Rows, count: usize, kept: &[usize]) -> Rows {
    if count == 0 || kept.is_empty() {
        return Rows::zero((count, kept.len()));
    }
    let (size, ones) = (kept.len(), vec![1.0; kept.len()]);
    let kept = kept.iter().map(|&column| column as u32).collect();
    let restriction = Rows::new((size, rows.cols()), (0..=size).collect(), kept, ones);
    &rows.slice_outer(..count) * &restriction.transpose_into().to_csr()
}
