//! An incomplete Cholesky factor of a distributed matrix, in single precision.
//!
//! The matrix is scaled to a unit diagonal. Each thread eliminates its [inner rows](dissection), and
//! each rank then its own separators. Only the couplings between the separators of different ranks are
//! left out, so the factor is nearly that of one core.

mod dissection;
mod elimination;

use super::couplings::Triplet;
use super::splitting::Splitting;
use crate::mesh::Ragged;
use crate::parallel::threads::split_at_each;
use crate::parallel::{Comm, IndexMap};
use dissection::{Dissection, Position};
use elimination::{Complement, Elimination, Entry};
use rayon::prelude::*;

/// The [compensations](elimination) that are tried in turn, until all pivots are positive.
const COMPENSATIONS: [f64; 4] = [0.15, 0.25, 0.5, 1.0];

/// The scaled diagonal, with room for the round-off of single precision.
const DIAGONAL: f64 = 1.0 + 2e-6;

pub struct Incomplete {
    /// One over the root of the diagonal, by place.
    scales: Vec<f64>,
    /// By block: its first place, its inner rows, and their factor.
    starts: Vec<usize>,
    inner: Vec<Vec<u32>>,
    of_blocks: Vec<Elimination>,
    separators: Vec<u32>,
    of_separators: Elimination,
    map: IndexMap,
}

/// The scaled entries that one block eliminates, and those between its separators.
struct Share {
    /// Its inner rows, and then an empty row for each separator.
    rows: Ragged<Entry>,
    between: Vec<Triplet>,
}

impl Share {
    fn new(
        matrix: &Splitting,
        block: usize,
        crossing: &[Triplet],
        order: &Dissection,
        scales: &[f64],
    ) -> Self {
        let (upper, span) = (&matrix.blocks[block].upper, matrix.blocks[block].span.clone());
        let count = order.inner[block].len() as u32;
        let scaled =
            |first: usize, second: usize, value: f64| value * scales[first] * scales[second];
        let mut between = Vec::new();
        let is_inner = |place: usize| matches!(order.positions[place], Position::Inner(_));
        let local = |place: usize| match order.positions[place] {
            Position::Inner(at) => at,
            Position::Separator(at) => count + at,
        };
        let own = |row: usize| {
            upper.right_of(row - span.start).map(|(column, value)| (span.start + column, value))
        };
        let outward =
            crossing.iter().map(|&(row, column, value)| (row as usize, column as usize, value));
        let rows = Ragged::bucket(count as usize + order.map.owned_and_ghosts(), |buckets| {
            let mut put = |row: usize, column: usize, value: f64| {
                let (first, second) = (local(row), local(column));
                if first.min(second) < count {
                    let entry = Entry {
                        column: first.max(second),
                        value: scaled(row, column, value) as f32,
                    };
                    buckets.put(first.min(second) as usize, entry);
                }
            };
            for row in span.clone() {
                own(row).for_each(|(column, value)| put(row, column, value));
            }
            for (row, column, value) in outward.clone() {
                if [row, column].iter().any(|place| span.contains(place) && is_inner(*place)) {
                    put(row, column, value);
                }
            }
        });
        let within = span
            .clone()
            .filter(|&row| !is_inner(row))
            .flat_map(|row| own(row).map(move |(column, value)| (row, column, value)));
        for (row, column, value) in within.chain(outward.filter(|(row, ..)| span.contains(row))) {
            if !is_inner(row) && !is_inner(column) {
                between.push((
                    local(row) - count,
                    local(column) - count,
                    scaled(row, column, value),
                ));
            }
        }
        Self { rows, between }
    }
}

impl Incomplete {
    /// None if the matrix has no such factor.
    pub fn new(comm: &Comm, matrix: &Splitting) -> Option<Self> {
        let crossing = matrix.crossing();
        let order = Dissection::new(comm, matrix, &crossing);
        let mut scales: Vec<f64> =
            matrix.diagonal().iter().map(|entry| entry.sqrt().recip()).collect();
        scales.extend(matrix.ghosts(comm, &scales));
        let shares: Vec<Share> = (0..matrix.blocks.len())
            .into_par_iter()
            .map(|block| Share::new(matrix, block, &crossing, &order, &scales))
            .collect();
        let (of_blocks, of_separators) = COMPENSATIONS
            .into_iter()
            .find_map(|compensation| eliminate(comm, &shares, &order, compensation))?;
        let Dissection { inner, separators, map, .. } = order;
        let starts = matrix.blocks.iter().map(|block| block.span.start).collect();
        Some(Self { scales, starts, inner, of_blocks, separators, of_separators, map })
    }

    /// z ≈ A⁻¹ r, both by place.
    pub fn solve(&self, comm: &Comm, r: &[f64], z: &mut [f64]) {
        let scaled = |&place: &u32| self.scales[place as usize] * r[place as usize];
        let (owned, all) = (self.separators.len(), self.map.owned_and_ghosts());
        let forward = |(places, factor): (&Vec<u32>, &Elimination)| {
            let mut y = Vec::with_capacity(places.len() + all);
            y.extend(places.iter().map(scaled));
            y.resize(places.len() + all, 0.0);
            factor.forward(&mut y);
            y
        };
        let parts: Vec<Vec<f64>> =
            self.inner.par_iter().zip(&self.of_blocks).map(forward).collect();

        let mut shared: Vec<f64> = self.separators.iter().map(scaled).collect();
        shared.resize(all, 0.0);
        for y in &parts {
            shared.iter_mut().zip(&y[y.len() - all..]).for_each(|(sum, share)| *sum += share);
        }
        let mut shared = self.map.add_to_owners(comm, shared);
        self.of_separators.forward(&mut shared);
        self.of_separators.backward(&mut shared);
        let shared = self.map.with_ghost_values(comm, &shared);

        let blocks = (parts, split_at_each(z, &self.starts)).into_par_iter().enumerate();
        blocks.for_each(|(block, (mut y, z))| {
            let places = &self.inner[block];
            y[places.len()..].copy_from_slice(&shared);
            self.of_blocks[block].backward(&mut y);
            for (&place, y) in places.iter().zip(y) {
                z[place as usize - self.starts[block]] = self.scales[place as usize] * y;
            }
        });
        for (&place, y) in self.separators.iter().zip(&shared[..owned]) {
            z[place as usize] = self.scales[place as usize] * y;
        }
    }
}

/// The factors of the blocks and of the separators. None on all ranks if a pivot fails on any.
fn eliminate(
    comm: &Comm,
    shares: &[Share],
    order: &Dissection,
    compensation: f64,
) -> Option<(Vec<Elimination>, Elimination)> {
    let of_block = |(share, inner): (&Share, &Vec<u32>)| {
        Elimination::new(&share.rows, vec![DIAGONAL; share.rows.len()], inner.len(), compensation)
    };
    let found: Option<Vec<_>> = shares.par_iter().zip(&order.inner).map(of_block).collect();
    let (of_blocks, complements): (Vec<_>, Vec<Complement>) =
        on_all_ranks(comm, found)?.into_iter().unzip();
    let mut entries: Vec<Triplet> =
        shares.iter().flat_map(|share| &share.between).copied().collect();
    for complement in complements {
        entries.extend(complement.entries);
        entries.extend(
            (0..).zip(complement.diagonal).map(|(row, entry)| (row, row, entry - DIAGONAL)),
        );
    }
    let (rows, diagonal) = of_own_separators(comm, &order.map, entries);
    let found = Elimination::new(&rows, diagonal, rows.len(), compensation);
    Some((of_blocks, on_all_ranks(comm, found)?.0))
}

fn on_all_ranks<T>(comm: &Comm, found: Option<T>) -> Option<T> {
    if comm.any(found.is_none()) { None } else { found }
}

/// All ranks' `entries` between two separators of this rank: those right of the diagonal, and the diagonal.
fn of_own_separators(
    comm: &Comm,
    map: &IndexMap,
    entries: Vec<Triplet>,
) -> (Ragged<Entry>, Vec<f64>) {
    let addressed = entries.into_iter().filter_map(|(row, column, value)| {
        let [row, column] = [row, column].map(|local| map.identify(local as usize));
        (row.owner == column.owner)
            .then_some((row.owner as usize, [row.id.0, column.id.0, value.to_bits()]))
    });
    let received = comm.route_each(addressed);
    let entries = received.iter().flat_map(|(_, entries)| entries).map(|&[row, column, bits]| {
        let local = |id: u64| (id - map.range().start) as usize;
        (local(row.min(column)), local(row.max(column)), f64::from_bits(bits))
    });
    let mut diagonal = vec![DIAGONAL; map.owned()];
    for (row, _, value) in entries.clone().filter(|(row, column, _)| row == column) {
        diagonal[row] += value;
    }
    let rows = Ragged::bucket(map.owned(), |buckets| {
        for (row, column, value) in entries.clone().filter(|(row, column, _)| row != column) {
            buckets.put(row, Entry { column: column as u32, value: value as f32 });
        }
    });
    (rows, diagonal)
}
