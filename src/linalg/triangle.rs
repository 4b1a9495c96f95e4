//! Half of one rank's symmetric matrix. Products and Gauss-Seidel sweeps read each entry once, and
//! use it for both its row and its column.

use super::matrix::{Rows, row_times};
use std::sync::Arc;

/// Each row has its diagonal entry first, and then those to the right of it, in any order.
pub struct Pattern {
    /// Where each row starts, and the last ends.
    pub starts: Vec<usize>,
    pub columns: Vec<u32>,
}

pub struct Triangle {
    /// The steps of Newton's method share it.
    pub pattern: Arc<Pattern>,
    pub values: Vec<f64>,
}

/// Receives the entries of [`Triangle::collect`].
pub struct Collector {
    /// While counting, each row's length. Then, where its next entry goes.
    next: Vec<usize>,
    is_counting: bool,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Collector {
    /// The entry that couples two different unknowns.
    #[inline]
    pub fn put(&mut self, first: u32, second: u32, value: f64) {
        let next = &mut self.next[first.min(second) as usize];
        if !self.is_counting {
            self.columns[*next] = first.max(second);
            self.values[*next] = value;
        }
        *next += 1;
    }
}

impl Triangle {
    /// `entries` is run twice, and reports each entry beside the `diagonal` to its argument.
    #[inline]
    pub fn collect(diagonal: &[f64], entries: impl Fn(&mut Collector)) -> Self {
        let mut collector = Collector {
            next: vec![1; diagonal.len()],
            is_counting: true,
            columns: Vec::new(),
            values: Vec::new(),
        };
        entries(&mut collector);
        let starts = starts_of(&collector.next);
        collector.columns = vec![0; starts[diagonal.len()]];
        collector.values = vec![0.0; starts[diagonal.len()]];
        for (row, &value) in diagonal.iter().enumerate() {
            collector.columns[starts[row]] = row as u32;
            collector.values[starts[row]] = value;
            collector.next[row] = starts[row] + 1;
        }
        collector.is_counting = false;
        entries(&mut collector);
        let Collector { columns, values, .. } = collector;
        Self { pattern: Arc::new(Pattern { starts, columns }), values }
    }

    pub fn size(&self) -> usize {
        self.pattern.starts.len() - 1
    }

    #[inline]
    pub fn diagonal(&self, row: usize) -> f64 {
        self.values[self.pattern.starts[row]]
    }

    pub fn scale_diagonal(&mut self, row: usize, factor: f64) {
        self.values[self.pattern.starts[row]] *= factor;
    }

    #[inline(always)]
    pub fn slices(&self, row: usize) -> (&[u32], &[f64]) {
        let span = self.pattern.starts[row] + 1..self.pattern.starts[row + 1];
        (&self.pattern.columns[span.clone()], &self.values[span])
    }

    /// A row's columns and values to the right of the diagonal.
    #[inline(always)]
    pub fn right_of(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let (columns, values) = self.slices(row);
        columns.iter().zip(values).map(|(&column, &value)| (column as usize, value))
    }

    /// Those entries times `x`.
    #[inline(always)]
    pub fn gather(&self, row: usize, x: &[f64]) -> f64 {
        let (columns, values) = self.slices(row);
        row_times(columns, values, x)
    }

    /// Adds to `y` a multiple of the mirror image of those entries, which lies below the diagonal.
    #[inline(always)]
    pub fn scatter(&self, row: usize, factor: f64, y: &mut [f64]) {
        for (column, value) in self.right_of(row) {
            y[column] += factor * value;
        }
    }

    /// Both triangles of the first `count` rows and columns, with rising columns.
    pub fn mirrored(&self, count: usize) -> Rows {
        let within = |row: usize| self.right_of(row).filter(move |&(column, _)| column < count);
        let mut lengths = vec![1; count];
        for row in 0..count {
            for (column, _) in within(row) {
                lengths[row] += 1;
                lengths[column] += 1;
            }
        }
        let starts = starts_of(&lengths);
        let mut next = starts[..count].to_vec();
        let (mut columns, mut values) = (vec![0; starts[count]], vec![0.0; starts[count]]);
        // A transpose comes out sorted. The first gives the lower triangle, and the second the upper.
        for row in 0..count {
            for (column, value) in within(row).chain([(row, self.diagonal(row))]) {
                columns[next[column]] = row as u32;
                values[next[column]] = value;
                next[column] += 1;
            }
        }
        for row in 0..count {
            for at in starts[row]..next[row] - 1 {
                let column = columns[at] as usize;
                columns[next[column]] = row as u32;
                values[next[column]] = values[at];
                next[column] += 1;
            }
        }
        Rows::new((count, count), starts, columns, values)
    }
}

/// Where rows of these lengths start, and the last ends.
pub fn starts_of(lengths: &[usize]) -> Vec<usize> {
    let (mut starts, mut end) = (Vec::with_capacity(lengths.len() + 1), 0);
    starts.push(0);
    for length in lengths {
        end += length;
        starts.push(end);
    }
    starts
}
