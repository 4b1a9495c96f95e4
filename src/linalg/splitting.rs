//! A symmetric matrix as A = T + Tᵀ + S, where T⁻¹ is a Gauss-Seidel sweep over all ranks and threads.
//!
//! T has the couplings of each row to those that the [schedule](super::schedule) visits before it,
//! and a diagonal D̃. S has the rest: the couplings between rows that different blocks visit in the
//! same stage, and D − 2D̃. Vectors are in the schedule's order.

use super::couplings::{Couplings, Triplet};
use super::schedule::{STAGES, Schedule};
use super::symmetric::Symmetric;
use super::triangle::Triangle;
use super::twins::RowGroups;
use super::vector::tabulate;
use crate::parallel::threads::split_at_each;
use crate::parallel::{Comm, IndexMap};
use rayon::prelude::*;
use std::cmp::Ordering;
use std::ops::Range;

pub struct Splitting {
    /// The place of each of the matrix's own rows, and the row in each place.
    pub places: Vec<u32>,
    rows: Vec<u32>,
    leading: usize,
    pub columns: IndexMap,
    pub blocks: Vec<Block>,
    /// By the stage of their rows, the couplings to other blocks' earlier stages, and to their later.
    earlier: [Couplings; STAGES],
    later: [Couplings; STAGES],
    beside: Couplings,
    /// D̃⁻¹.
    steps: Vec<f64>,
    /// D − 2D̃.
    rest: Vec<f64>,
}

/// One thread's rows, with a numbering of their own.
pub struct Block {
    pub span: Range<usize>,
    pub upper: Triangle,
    stages: [RowGroups; STAGES],
    /// Its count of leading rows. They are its first.
    leading: usize,
}

/// Which rows of Tᵀ take part in a product.
#[derive(Clone, Copy)]
pub enum Extent {
    Leading,
    All,
}

impl Splitting {
    /// The `early` first rows are the sweep's first stage. They are none, the `leading` ones, or all.
    pub fn new(comm: &Comm, matrix: Symmetric, leading: usize, early: usize) -> Self {
        let schedule = Schedule::new(comm, &matrix, leading, early);
        let sizes = [matrix.columns.owned(), matrix.columns.ghosts().len()];
        let Outside { earlier, later, beside } = Outside::new(&matrix, &schedule);
        let mut rows = vec![0; sizes[0]];
        for (row, &place) in (0..).zip(&schedule.places) {
            rows[place as usize] = row;
        }
        let blocks = blocks(matrix.upper, &schedule, &rows, leading);
        let mut splitting = Self {
            columns: matrix.columns.renumbered(&schedule.places),
            places: schedule.places,
            rows,
            leading,
            blocks,
            earlier: earlier.map(|entries| Couplings::new(comm, sizes, entries)),
            later: later.map(|entries| Couplings::new(comm, sizes, entries)),
            beside: Couplings::new(comm, sizes, beside),
            steps: Vec::new(),
            rest: Vec::new(),
        };
        splitting.set_steps(comm);
        splitting
    }

    /// A sweep converges if S is negative definite: if twice D̃ exceeds the diagonal plus the row's
    /// couplings in S (Baker, Falgout, Kolev and Yang, 2011). Those are scaled by the diagonal, so
    /// that neither the sizes of the functions nor a contrast of materials matters.
    fn set_steps(&mut self, comm: &Comm) {
        const MARGIN: f64 = 1.05;
        let diagonal = self.diagonal();
        let mut divisors = diagonal.clone();
        if self.beside.exist {
            let scales: Vec<f64> = diagonal.iter().map(|entry| entry.sqrt().recip()).collect();
            let mut couplings = vec![0.0; diagonal.len()];
            let sizes = self.beside.absolute();
            sizes.times(&scales, &self.ghosts(comm, &scales)).add_to(1.0, &mut couplings);
            for (divisor, coupling) in divisors.iter_mut().zip(couplings) {
                *divisor = divisor.max(MARGIN * (*divisor + divisor.sqrt() * coupling) / 2.0);
            }
        }
        self.rest = diagonal.iter().zip(&divisors).map(|(own, used)| own - 2.0 * used).collect();
        self.steps = divisors.iter().map(|divisor| divisor.recip()).collect();
    }

    /// By place.
    pub fn diagonal(&self) -> Vec<f64> {
        let mut diagonal = Vec::with_capacity(self.rows.len());
        for Block { upper, .. } in &self.blocks {
            diagonal.extend((0..upper.size()).map(|row| upper.diagonal(row)));
        }
        diagonal
    }

    pub fn is_leading(&self, place: usize) -> bool {
        (self.rows[place] as usize) < self.leading
    }

    fn couplings(&self) -> impl Iterator<Item = &Couplings> {
        self.earlier.iter().chain(&self.later).chain([&self.beside])
    }

    /// The entries that couple a block to later blocks and to ghosts.
    pub fn crossing(&self) -> Vec<Triplet> {
        self.couplings()
            .flat_map(Couplings::entries)
            .filter(|(row, column, _)| row < column)
            .collect()
    }

    /// A vector over the matrix's own rows, in the schedule's order.
    pub fn ordered(&self, x: &[f64]) -> Vec<f64> {
        tabulate(x.len(), |place| x[self.rows[place] as usize])
    }

    /// The inverse of [`ordered`](Self::ordered).
    pub fn unordered(&self, x: &[f64]) -> Vec<f64> {
        tabulate(x.len(), |row| x[self.places[row] as usize])
    }

    pub fn ghosts(&self, comm: &Comm, x: &[f64]) -> Vec<f64> {
        self.columns.fetch_ghosts(comm, x, || ())
    }

    /// Runs `work` on all blocks at once, each with its part of `y`.
    fn for_each_block(&self, y: &mut [f64], work: impl Fn(&Block, &mut [f64]) + Sync) {
        if let [only] = &self.blocks[..] {
            return work(only, y);
        }
        let starts: Vec<usize> = self.blocks.iter().map(|block| block.span.start).collect();
        (&self.blocks, split_at_each(y, &starts)).into_par_iter().for_each(|(b, y)| work(b, y));
    }

    /// y = A x.
    pub fn multiply(&self, comm: &Comm, x: &[f64], y: &mut [f64]) {
        let ghosts = self.columns.fetch_ghosts(comm, x, || {
            self.for_each_block(y, |Block { span, upper, stages, .. }, y| {
                y.fill(0.0);
                stages.iter().for_each(|rows| rows.add_product(upper, &x[span.clone()], y));
            });
        });
        for couplings in self.couplings() {
            couplings.times(x, &ghosts).add_to(1.0, y);
        }
    }

    /// y ← T⁻¹ y.
    pub fn forward(&self, comm: &Comm, y: &mut [f64]) {
        for (stage, earlier) in self.earlier.iter().enumerate() {
            if earlier.exist {
                earlier.times(y, &self.ghosts(comm, y)).add_to(-1.0, y);
            }
            self.for_each_block(y, |block, y| {
                block.stages[stage].forward(&block.upper, &self.steps[block.span.clone()], y)
            });
        }
    }

    /// y ← T⁻ᵀ y.
    pub fn backward(&self, comm: &Comm, y: &mut [f64]) {
        for (stage, later) in self.later.iter().enumerate().rev() {
            if later.exist {
                later.times(y, &self.ghosts(comm, y)).add_to(-1.0, y);
            }
            self.for_each_block(y, |block, y| {
                block.stages[stage].backward(&block.upper, &self.steps[block.span.clone()], y)
            });
        }
    }

    /// y = factor · S x.
    pub fn set_rest(&self, x: &[f64], ghosts: &[f64], factor: f64, y: &mut [f64]) {
        self.for_each_block(y, |Block { span, .. }, y| {
            for ((y, rest), x) in y.iter_mut().zip(&self.rest[span.clone()]).zip(&x[span.clone()]) {
                *y = factor * rest * x;
            }
        });
        self.beside.times(x, ghosts).add_to(factor, y);
    }

    /// y = Tᵀ x in the rows of that `extent`. The other rows of `y` are left meaningless.
    pub fn set_upper(&self, extent: Extent, x: &[f64], ghosts: &[f64], y: &mut [f64]) {
        self.for_each_block(y, |block, y| {
            let (x, steps) = (&x[block.span.clone()], &self.steps[block.span.clone()]);
            let count = match extent {
                Extent::Leading => block.leading,
                Extent::All => y.len(),
            };
            for row in 0..count {
                y[row] = x[row] / steps[row] + block.upper.gather(row, x);
            }
        });
        for later in &self.later {
            later.times(x, ghosts).add_to(1.0, y);
        }
    }

    /// y ← y − (S + T) x, for an `x` that is zero but in the leading rows.
    pub fn subtract_lower(&self, comm: &Comm, x: &[f64], y: &mut [f64]) {
        let ghosts = self.columns.fetch_ghosts(comm, x, || {
            self.for_each_block(y, |Block { span, upper, leading, .. }, y| {
                for (row, place) in span.clone().take(*leading).enumerate() {
                    y[row] -= (self.rest[place] + self.steps[place].recip()) * x[place];
                    upper.scatter(row, -x[place], y);
                }
            });
        });
        for couplings in self.earlier.iter().chain([&self.beside]) {
            couplings.times(x, &ghosts).add_to(-1.0, y);
        }
    }
}

/// The entries that couple a block to other blocks, by when the sweep visits their columns.
#[derive(Default)]
struct Outside {
    earlier: [Vec<Triplet>; STAGES],
    later: [Vec<Triplet>; STAGES],
    beside: Vec<Triplet>,
}

impl Outside {
    fn new(matrix: &Symmetric, schedule: &Schedule) -> Self {
        let Schedule { stages, places, ghost_stages, crossing, .. } = schedule;
        let mut outside = Self::default();
        let mut put = |row: usize, column: u32, its_stage: u8, value: f64| {
            let list = match its_stage.cmp(&stages[row]) {
                Ordering::Less => &mut outside.earlier[usize::from(stages[row])],
                Ordering::Equal => &mut outside.beside,
                Ordering::Greater => &mut outside.later[usize::from(stages[row])],
            };
            list.push((places[row], column, value));
        };
        for &(row, column, value) in crossing {
            put(row, places[column], stages[column], value);
            put(column, places[row], stages[row], value);
        }
        for (&value, (row, ghost)) in &matrix.ghost {
            put(row as usize, places.len() as u32 + ghost, ghost_stages[ghost as usize], value);
        }
        outside
    }
}

/// `rows` has the matrix's row in each of the schedule's places.
fn blocks(upper: Triangle, schedule: &Schedule, rows: &[u32], leading: usize) -> Vec<Block> {
    let block = |number: usize, upper: Triangle| {
        let starts = &schedule.starts[STAGES * number..];
        let span = starts[0]..starts[STAGES];
        Block {
            leading: rows[span.clone()].partition_point(|&row| (row as usize) < leading),
            stages: std::array::from_fn(|k| {
                RowGroups::new(&upper, starts[k] - span.start..starts[k + 1] - span.start)
            }),
            span,
            upper,
        }
    };
    let count = schedule.starts.len() / STAGES;
    if count == 1 && rows.is_sorted() {
        return vec![block(0, upper)];
    }
    let renumbered = |number: usize| {
        let span = schedule.starts[STAGES * number]..schedule.starts[STAGES * (number + 1)];
        let (own, first) = (&rows[span.clone()], span.start as u32);
        let diagonal: Vec<f64> = own.iter().map(|&row| upper.diagonal(row as usize)).collect();
        Triangle::collect(&diagonal, |entries| {
            for (local, &row) in (0..).zip(own) {
                for (column, value) in upper.right_of(row as usize) {
                    let place = schedule.places[column];
                    if span.contains(&(place as usize)) {
                        entries.put(local, place - first, value);
                    }
                }
            }
        })
    };
    (0..count).into_par_iter().map(|number| block(number, renumbered(number))).collect()
}
