//! The order in which a Gauss-Seidel sweep visits the rows of all ranks and threads.
//!
//! Each thread has a *block* of its rank's rows. A sweep has three *stages*, in each of which all
//! blocks work at once, and between which they exchange values. First come the leading rows, then
//! the rows that touch a later block, and then the rest. No two rows of the last stage in different
//! blocks are coupled, and few of the second, so the sweep is nearly that of a single block.

use super::symmetric::Symmetric;
use super::triangle::{Triangle, starts_of};
use crate::parallel::threads::{map_ranges, ranges};
use crate::parallel::{Comm, NONE};

pub const STAGES: usize = 3;

pub struct Schedule {
    /// By owned row.
    pub stages: Vec<u8>,
    /// The place of each row in the new order, by block and then by stage.
    pub places: Vec<u32>,
    pub ghost_stages: Vec<u8>,
    /// Where each stage of each block starts in the new order, and the last ends.
    pub starts: Vec<usize>,
    /// The entries of the upper triangle that couple two blocks.
    pub crossing: Vec<(usize, usize, f64)>,
}

impl Schedule {
    /// The `leading` rows follow a curve through space. The `early` first rows are the first stage.
    pub fn new(comm: &Comm, matrix: &Symmetric, leading: usize, early: usize) -> Self {
        let Symmetric { columns, upper, ghost } = matrix;
        let block_count = ranges(upper.size() / 16).len();
        let mut blocks = vec![0; upper.size()];
        let mut crossing = Vec::new();
        if block_count > 1 {
            blocks = blocks_of(upper, leading, block_count);
            let parts = map_ranges(upper.size(), |rows| {
                let mut found = Vec::new();
                for row in rows {
                    let others = upper.right_of(row).filter(|(at, _)| blocks[*at] != blocks[row]);
                    found.extend(others.map(|(column, value)| (row, column, value)));
                }
                found
            });
            crossing = parts.concat();
        }

        let of_ghosts = |stages: &[u8]| -> Vec<u8> {
            let numbers: Vec<f64> = stages.iter().map(|&stage| stage.into()).collect();
            columns.fetch_ghosts(comm, &numbers, || ()).iter().map(|&stage| stage as u8).collect()
        };
        let mut stages = vec![2; upper.size()];
        stages[..early].fill(0);
        for &(row, column, _) in crossing.iter().filter(|(row, ..)| *row >= early) {
            stages[if blocks[row] < blocks[column] { row } else { column }] = 1;
        }
        let ghost_stages = of_ghosts(&stages);
        let is_later = |&at: &u32| {
            ghost_stages[at as usize] > 0
                && columns.ghosts()[at as usize].owner > comm.rank() as u64
        };
        for (row, entries) in ghost.outer_iterator().enumerate().skip(early) {
            if entries.indices().iter().any(is_later) {
                stages[row] = 1;
            }
        }
        let ghost_stages = of_ghosts(&stages);

        let group = |row: usize| STAGES * blocks[row] as usize + usize::from(stages[row]);
        let mut counts = vec![0; STAGES * block_count];
        for row in 0..upper.size() {
            counts[group(row)] += 1;
        }
        let starts = starts_of(&counts);
        let (mut next, mut places) = (starts.clone(), Vec::with_capacity(upper.size()));
        for row in 0..upper.size() {
            places.push(next[group(row)] as u32);
            next[group(row)] += 1;
        }
        Self { stages, places, ghost_stages, starts, crossing }
    }
}

/// Each other row joins the first leading row that it is coupled to, or else the row before it. The
/// leading rows are then cut into parts with equal counts of entries.
fn blocks_of(upper: &Triangle, leading: usize, count: usize) -> Vec<u32> {
    if leading == 0 {
        return (0..upper.size()).map(|row| (row * count / upper.size()) as u32).collect();
    }
    let mut leaders: Vec<u32> = (0..leading as u32).collect();
    leaders.resize(upper.size(), NONE);
    if leading < upper.size() {
        for row in (0..leading).rev() {
            for (column, _) in upper.right_of(row).filter(|(column, _)| *column >= leading) {
                leaders[column] = row as u32;
            }
        }
    }
    let mut entries = vec![0; leading];
    for (row, span) in upper.pattern.starts.windows(2).enumerate() {
        if leaders[row] == NONE {
            leaders[row] = leaders[row - 1];
        }
        entries[leaders[row] as usize] += span[1] - span[0];
    }
    let before = starts_of(&entries);
    let block = |&leader: &u32| (before[leader as usize] * count / before[leading]) as u32;
    leaders.iter().map(block).collect()
}
