//! Products and substitution with a [`Triangle`]. Looking up the unknowns takes most of their time, so
//! *twins*, which are two consecutive rows with the same later columns, share each look-up.

use super::triangle::Triangle;
use std::ops::Range;

/// Consecutive rows of a triangle, in groups of one or two.
pub struct RowGroups {
    /// Where each group starts, and the last ends.
    starts: Vec<u32>,
}

impl RowGroups {
    pub fn new(upper: &Triangle, rows: Range<usize>) -> Self {
        let has_twin = |row: usize| {
            let (columns, _) = upper.slices(row);
            row + 1 < rows.end
                && columns.split_first() == Some((&(row as u32 + 1), upper.slices(row + 1).0))
        };
        let (mut starts, mut row) = (vec![rows.start as u32], rows.start);
        while row < rows.end {
            row += 1 + usize::from(has_twin(row));
            starts.push(row as u32);
        }
        Self { starts }
    }

    /// Each group's first row, and whether that has a twin.
    fn groups(&self) -> impl DoubleEndedIterator<Item = (usize, bool)> {
        self.starts.windows(2).map(|span| (span[0] as usize, span[1] - span[0] == 2))
    }

    /// Adds to `y` what these rows and their mirror images give to A x.
    pub fn add_product(&self, upper: &Triangle, x: &[f64], y: &mut [f64]) {
        let x = &x[..y.len()];
        for (row, has_twin) in self.groups() {
            let first = x[row];
            let mut sum = upper.diagonal(row) * first;
            if has_twin {
                let ((_, own), (columns, twins)) = (upper.slices(row), upper.slices(row + 1));
                let second = x[row + 1];
                let mut twins_sum = upper.diagonal(row + 1) * second + own[0] * first;
                sum += own[0] * second;
                for ((&column, own), twins) in columns.iter().zip(&own[1..]).zip(twins) {
                    sum += own * x[column as usize];
                    twins_sum += twins * x[column as usize];
                    y[column as usize] += own * first + twins * second;
                }
                y[row + 1] += twins_sum;
            } else {
                for (column, value) in upper.right_of(row) {
                    sum += value * x[column];
                    y[column] += value * first;
                }
            }
            y[row] += sum;
        }
    }

    /// Forward through the lower triangle, in place. `steps` stand for the inverse of the diagonal.
    pub fn forward(&self, upper: &Triangle, steps: &[f64], y: &mut [f64]) {
        for (row, has_twin) in self.groups() {
            let first = y[row] * steps[row];
            y[row] = first;
            if !has_twin {
                upper.scatter(row, -first, y);
                continue;
            }
            let ((_, own), (columns, twins)) = (upper.slices(row), upper.slices(row + 1));
            let second = (y[row + 1] - own[0] * first) * steps[row + 1];
            y[row + 1] = second;
            for ((&column, own), twins) in columns.iter().zip(&own[1..]).zip(twins) {
                y[column as usize] -= own * first + twins * second;
            }
        }
    }

    /// The same backward, through the upper triangle.
    pub fn backward(&self, upper: &Triangle, steps: &[f64], y: &mut [f64]) {
        for (row, has_twin) in self.groups().rev() {
            let (columns, own) = upper.slices(row);
            if !has_twin {
                let [sum] = products(columns, [own], y);
                y[row] = (y[row] - sum) * steps[row];
                continue;
            }
            let (columns, twins) = upper.slices(row + 1);
            let [first, second] = products(columns, [&own[1..], twins], y);
            y[row + 1] = (y[row + 1] - second) * steps[row + 1];
            y[row] = (y[row] - first - own[0] * y[row + 1]) * steps[row];
        }
    }
}

/// Rows with the same `columns` times `x`. It goes from the last entry to the first, the way that a
/// backward sweep passes through memory. Two running sums halve the wait for each addition.
#[inline(always)]
fn products<const N: usize>(columns: &[u32], rows: [&[f64]; N], x: &[f64]) -> [f64; N] {
    let rows = rows.map(|values| &values[..columns.len()]);
    let (odd, pairs) = columns.as_rchunks::<2>();
    let in_pairs = rows.map(|values| values.as_rchunks::<2>().1);
    let mut sums = [[0.0; 2]; N];
    for (at, columns) in pairs.iter().enumerate().rev() {
        let found = [x[columns[0] as usize], x[columns[1] as usize]];
        for (sums, values) in sums.iter_mut().zip(in_pairs) {
            sums[0] += values[at][0] * found[0];
            sums[1] += values[at][1] * found[1];
        }
    }
    for &column in odd {
        for (sums, values) in sums.iter_mut().zip(rows) {
            sums[0] += values[0] * x[column as usize];
        }
    }
    sums.map(|[even, odd]| even + odd)
}
