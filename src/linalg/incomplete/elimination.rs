//! Cholesky's elimination that drops small entries, row by row in Crout's order.
//!
//! A dropped entry e adds ω |e| to the two diagonal entries that it couples, in their own scales. With
//! ω = 1 no pivot can fail (Ajiz and Jennings, 1984), but a smaller ω gives a better factor.

use crate::linalg::couplings::Triplet;
use crate::mesh::Ragged;
use crate::parallel::NONE;

/// An entry is dropped if it is below this share of the geometric mean of its two diagonal entries.
const SMALL: f64 = 0.01;

#[derive(Clone, Copy, Default)]
pub struct Entry {
    pub column: u32,
    pub value: f32,
}

/// The first rows of U, for a matrix that is nearly UᵀU.
pub struct Elimination {
    /// Right of the diagonal, by rising column.
    rows: Ragged<Entry>,
    /// One over the diagonal.
    steps: Vec<f64>,
}

/// Schur's complement on the other rows, which are counted from the first of them.
pub struct Complement {
    pub diagonal: Vec<f64>,
    pub entries: Vec<Triplet>,
}

/// One row at a time, spread over all columns.
struct Accumulator {
    values: Vec<f64>,
    is_listed: Vec<bool>,
    columns: Vec<u32>,
    count: usize,
}

impl Accumulator {
    fn new(size: usize) -> Self {
        Self {
            values: vec![0.0; size],
            is_listed: vec![false; size],
            columns: vec![0; size + 1],
            count: 0,
        }
    }

    /// No branch asks whether a column is new, since none could be foreseen.
    #[inline]
    fn add(&mut self, factor: f64, entries: &[Entry]) {
        let mut count = self.count;
        for &Entry { column, value } in entries {
            self.values[column as usize] += factor * f64::from(value);
            self.columns[count] = column;
            count += usize::from(!std::mem::replace(&mut self.is_listed[column as usize], true));
        }
        self.count = count;
    }

    fn drain(&mut self) -> impl Iterator<Item = (usize, f64)> {
        self.columns[..std::mem::take(&mut self.count)].iter().map(|&column| {
            self.is_listed[column as usize] = false;
            (column as usize, std::mem::take(&mut self.values[column as usize]))
        })
    }
}

/// The finished rows, each in the list of the next column in which it has an entry.
struct Waiting {
    first: Vec<u32>,
    /// By row: the next row of its list, and where its unused entries start and end.
    links: Vec<[u32; 3]>,
}

impl Waiting {
    #[inline]
    fn enlist(&mut self, row: u32, [start, end]: [u32; 2], entries: &[Entry]) {
        if start < end {
            let next =
                std::mem::replace(&mut self.first[entries[start as usize].column as usize], row);
            self.links[row as usize] = [next, start, end];
        }
    }

    /// Subtracts from a `row` what the finished rows add to it, and moves those on.
    fn subtract(&mut self, row: usize, entries: &[Entry], sum: &mut Accumulator) {
        let mut earlier = self.first[row];
        while earlier != NONE {
            let [next, start, end] = self.links[earlier as usize];
            let unused = &entries[start as usize..end as usize];
            sum.add(-f64::from(unused[0].value), &unused[1..]);
            self.enlist(earlier, [start + 1, end], entries);
            earlier = next;
        }
    }
}

impl Elimination {
    /// Eliminates the `count` first rows, with this `compensation` ω. `matrix` has the entries right of
    /// the `diagonal`, in any order, and those in one place add up. None if a pivot is not positive.
    pub fn new(
        matrix: &Ragged<Entry>,
        mut diagonal: Vec<f64>,
        count: usize,
        compensation: f64,
    ) -> Option<(Self, Complement)> {
        let size = diagonal.len();
        let (mut rows, mut steps, mut rest) =
            (Ragged::new(), Vec::with_capacity(count), Vec::new());
        rows.try_reserve(matrix.values().len());
        let mut waiting = Waiting { first: vec![NONE; size], links: vec![[0; 3]; count] };
        let (mut sum, mut kept) = (Accumulator::new(size), Vec::new());
        let mut roots: Vec<f64> = diagonal.iter().map(|entry| entry.sqrt()).collect();
        for row in 0..size {
            sum.add(1.0, &matrix[row]);
            waiting.subtract(row, rows.values(), &mut sum);
            kept.resize(sum.count + 1, Entry::default());
            let (own_root, mut length, mut pivot) = (roots[row], 0, diagonal[row]);
            let (least, per_root) = (SMALL * own_root, own_root.recip());
            for (column, value) in sum.drain() {
                let is_kept = value.abs() > least * roots[column];
                kept[length] = Entry { column: column as u32, value: value as f32 };
                length += usize::from(is_kept);
                let added = compensation * value.abs() * f64::from(u8::from(!is_kept));
                pivot += added * own_root / roots[column];
                diagonal[column] += added * roots[column] * per_root;
            }
            kept.truncate(length);
            if pivot.is_nan() || pivot <= 0.0 || own_root.is_nan() {
                return None;
            }
            diagonal[row] = pivot;
            if let Some(row) = row.checked_sub(count) {
                rest.extend(kept.iter().map(|entry| {
                    (row as u32, entry.column - count as u32, f64::from(entry.value))
                }));
                continue;
            }
            let step = pivot.sqrt().recip();
            kept.sort_unstable_by_key(|entry| entry.column);
            for Entry { column, value } in &mut kept {
                *value *= step as f32;
                diagonal[*column as usize] -= f64::from(*value).powi(2);
                roots[*column as usize] = diagonal[*column as usize].sqrt();
            }
            steps.push(step);
            rows.push(kept.iter().copied());
            let span = rows.span(row);
            waiting.enlist(row as u32, [span.start as u32, span.end as u32], rows.values());
        }
        Some((
            Self { rows, steps },
            Complement { diagonal: diagonal.split_off(count), entries: rest },
        ))
    }

    /// y ← U⁻ᵀ y. The other rows are left with the right side of the complement.
    pub fn forward(&self, y: &mut [f64]) {
        for (row, step) in self.steps.iter().enumerate() {
            let own = y[row] * step;
            y[row] = own;
            for entry in &self.rows[row] {
                y[entry.column as usize] -= f64::from(entry.value) * own;
            }
        }
    }

    /// y ← U⁻¹ y, where the other rows have their solution already.
    pub fn backward(&self, y: &mut [f64]) {
        for (row, step) in self.steps.iter().enumerate().rev() {
            // The nearest columns were solved last, so they are read last.
            let term = |entry: &Entry| f64::from(entry.value) * y[entry.column as usize];
            let (odd, pairs) = self.rows[row].as_rchunks::<2>();
            let mut sums = [0.0; 2];
            for [first, second] in pairs.iter().rev() {
                sums = [sums[0] + term(first), sums[1] + term(second)];
            }
            odd.iter().for_each(|entry| sums[0] += term(entry));
            y[row] = (y[row] - sums[1] - sums[0]) * step;
        }
    }
}
