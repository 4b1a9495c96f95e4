//! Adding up element matrices, first on each rank and then on the owners of their rows.

use super::matrix::{Builder, Matrix, Rows};
use crate::mesh::Ragged;
use crate::parallel::threads::{Adder, add_in_ranges, map_ranges};
use crate::parallel::{Comm, Ghost, Global, IndexMap, NONE};
use bytemuck::{Pod, Zeroable};
use nalgebra::DMatrix;

/// A square matrix over a rank's owned and ghost unknowns, with the pattern of its elements.
#[derive(Clone)]
pub struct Assembly {
    /// Each element's local unknowns. Rows and columns of [`NONE`] are left out.
    elements: Ragged<u32>,
    starts: Vec<usize>,
    columns: Vec<u32>,
    /// The lower triangle of the sum of the elements that are added so far; empty for none.
    values: Vec<f64>,
    is_added: Vec<bool>,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    row: Global,
    column: Ghost,
    value: f64,
}

impl Assembly {
    /// Not collective.
    pub fn new(map: &IndexMap, elements: Ragged<u32>) -> Self {
        let size = map.owned_and_ghosts();
        let touching = Ragged::bucket(size, |buckets| {
            for (element, unknowns) in (0u32..).zip(elements.iter()) {
                let known = unknowns.iter().filter(|&&unknown| unknown != NONE);
                known.for_each(|&unknown| buckets.put(unknown as usize, element));
            }
        });
        let parts = map_ranges(size, |rows| {
            let (mut lengths, mut columns) = (Vec::new(), Vec::new());
            // The last entry stands for NONE, and always counts as seen.
            let mut seen_in = vec![NONE; size + 1];
            let mut found = Vec::new();
            for row in rows {
                seen_in[size] = row as u32;
                let mut count = 0;
                for &element in &touching[row] {
                    let unknowns = &elements[element as usize];
                    if found.len() < count + unknowns.len() {
                        found.resize(count + unknowns.len(), 0);
                    }
                    for &column in unknowns {
                        let seen = &mut seen_in[(column as usize).min(size)];
                        found[count] = column;
                        count += usize::from(std::mem::replace(seen, row as u32) != row as u32);
                    }
                }
                found[..count].sort_unstable();
                columns.extend_from_slice(&found[..count]);
                lengths.push(count);
            }
            (lengths, columns)
        });
        let (lengths, columns) = parts.into_iter().unzip();
        let is_added = vec![false; elements.len()];
        Self {
            elements,
            starts: row_starts(lengths),
            columns: joined(columns),
            values: Vec::new(),
            is_added,
        }
    }

    /// Adds the rest of the elements, and sends ghost rows to their owners.
    pub fn sum<S: Default>(
        self,
        comm: &Comm,
        map: &IndexMap,
        element: impl Fn(usize, &mut S, &mut DMatrix<f64>) + Sync,
    ) -> Matrix {
        let Self { starts, columns, mut values, .. } = self.with(map, |_| true, &element);
        // Each row's entries beyond the diagonal come in the order of their columns' rows.
        let size = map.owned_and_ghosts();
        let mut next = vec![0; size];
        for row in 0..size {
            let mut at = starts[row];
            while at < starts[row + 1] && (columns[at] as usize) < row {
                let mirrored = &mut next[columns[at] as usize];
                values[*mirrored] = values[at];
                (*mirrored, at) = (*mirrored + 1, at + 1);
            }
            next[row] = at + 1;
        }
        distribute(comm, map, Rows::new((size, size), starts, columns, values))
    }

    /// With the `chosen` elements added. `element` adds to a symmetric matrix, given an element and
    /// one thread's scratch. Not collective.
    pub fn with<S: Default>(
        mut self,
        map: &IndexMap,
        chosen: impl Fn(usize) -> bool + Sync,
        element: &(impl Fn(usize, &mut S, &mut DMatrix<f64>) + Sync),
    ) -> Self {
        let mut values = std::mem::take(&mut self.values);
        if values.is_empty() {
            values = vec![0.0; self.columns.len()];
        }
        let near = |element: usize| {
            let owned = self.elements[element].iter().filter(|&&u| (u as usize) < map.owned());
            owned.max().map_or(0, |&row| self.starts[row as usize])
        };
        add_in_ranges(self.elements.len(), &mut values, near, |range, adder| {
            let (mut scratch, mut local, mut order) =
                (S::default(), DMatrix::zeros(0, 0), Vec::new());
            for index in range.filter(|&index| !self.is_added[index] && chosen(index)) {
                let size = self.elements[index].len();
                if local.nrows() != size {
                    local = DMatrix::zeros(size, size);
                }
                local.fill(0.0);
                element(index, &mut scratch, &mut local);
                self.scatter(&self.elements[index], local.as_slice(), &mut order, adder);
            }
        });
        self.is_added
            .iter_mut()
            .enumerate()
            .for_each(|(index, is_added)| *is_added |= chosen(index));
        Self { values, ..self }
    }

    /// Adds the lower triangle of one element's matrix, walking each of its rows once.
    #[inline]
    fn scatter(
        &self,
        unknowns: &[u32],
        local: &[f64],
        order: &mut Vec<(u32, u32)>,
        adder: &mut Adder,
    ) {
        if let Ok(four) = <[u32; 4]>::try_from(unknowns) {
            for (&row, values) in
                four.iter().zip(local.as_chunks::<4>().0).filter(|(row, _)| **row != NONE)
            {
                // Counting the smaller columns finds all four places in one vectorised pass.
                let (start, mut places) = (self.starts[row as usize], [0u32; 4]);
                for &column in &self.columns[start..self.starts[row as usize + 1]] {
                    (0..4).for_each(|j| places[j] += u32::from(column < four[j]));
                }
                (0..4)
                    .filter(|&j| four[j] <= row)
                    .for_each(|j| adder.add(start + places[j] as usize, values[j]));
            }
            return;
        }
        order.clear();
        order.extend(unknowns.iter().copied().zip(0..).filter(|&(unknown, _)| unknown != NONE));
        order.sort_unstable();
        for &(row, i) in order.iter() {
            let mut at = self.starts[row as usize];
            let values = &local[i as usize * unknowns.len()..][..unknowns.len()];
            for &(column, j) in order.iter() {
                if column > row {
                    break;
                }
                while self.columns[at] < column {
                    at += 1;
                }
                adder.add(at, values[j as usize]);
            }
        }
    }
}

/// Where each row starts, and the last ends, from each thread's row lengths.
pub(super) fn row_starts(lengths: Vec<Vec<usize>>) -> Vec<usize> {
    let mut starts = vec![0];
    lengths.iter().flatten().for_each(|length| starts.push(starts[starts.len() - 1] + length));
    starts
}

/// The threads' lists end to end, without copying the first.
pub(super) fn joined<T>(parts: Vec<Vec<T>>) -> Vec<T> {
    let mut parts = parts.into_iter();
    let mut all = parts.next().unwrap_or_default();
    parts.for_each(|mut part| all.append(&mut part));
    all
}

/// Sends the ghost rows of a matrix over owned and ghost unknowns to their owners.
pub(super) fn distribute(comm: &Comm, map: &IndexMap, local: Rows) -> Matrix {
    if comm.size() == 1 {
        let ghost = Rows::zero((map.owned(), 0));
        return Matrix { rows: map.range(), columns: map.clone(), own: local, ghost };
    }
    let entries = |row: usize| {
        let span = local.indptr().outer_inds_sz(row);
        let columns = local.indices()[span.clone()].iter().map(|&c| map.identify(c as usize));
        columns.zip(local.data()[span].iter().copied())
    };
    let outgoing = (map.owned()..).zip(map.ghosts()).flat_map(|(row, ghost)| {
        let to = ghost.owner as usize;
        entries(row).map(move |(column, value)| (to, Entry { row: ghost.id, column, value }))
    });
    let mut received: Vec<Entry> =
        comm.route_each(outgoing).into_iter().flat_map(|(_, entries)| entries).collect();
    received.sort_by_key(|entry| entry.row);
    let mut builder = Builder::with_capacity(local.nnz());
    let (mut rest, mut merged) = (&received[..], Vec::new());
    for (row, id) in map.range().enumerate() {
        let theirs;
        (theirs, rest) = rest.split_at(rest.iter().take_while(|entry| entry.row.0 == id).count());
        if theirs.is_empty() {
            builder.push(map, entries(row));
            continue;
        }
        merged.extend(entries(row).chain(theirs.iter().map(|entry| (entry.column, entry.value))));
        merged.sort_by_key(|(column, _)| *column);
        let runs = merged.chunk_by(|a, b| a.0 == b.0);
        builder.push(map, runs.map(|run| (run[0].0, run.iter().map(|entry| entry.1).sum())));
        merged.clear();
    }
    builder.finish(comm, map, map)
}
