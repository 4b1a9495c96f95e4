//! A list of lists in two flat arrays.

use std::ops::{Index, IndexMut, Range};

/// Rows of any lengths. While all rows are equally long no offsets are stored. It holds fewer
/// than 2³² values, which [`MOST_VALUES`] guards where a mesh comes in.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Ragged<T> {
    values: Vec<T>,
    rows: usize,
    width: usize,
    /// Empty while every row has `width` values; otherwise one longer than `rows`.
    offsets: Vec<u32>,
}

/// The most values in one rank's list. One bit of a local index is kept for a sign.
pub const MOST_VALUES: usize = i32::MAX as usize;

impl<T: Copy> Ragged<T> {
    pub fn new() -> Self {
        Self { values: Vec::new(), rows: 0, width: 0, offsets: Vec::new() }
    }

    /// Rows with the given lengths, which add up to that of `values`.
    pub fn from_lengths(lengths: impl IntoIterator<Item = usize>, values: Vec<T>) -> Self {
        let mut ragged = Self { values, ..Self::new() };
        let mut end = 0;
        for length in lengths {
            end += length;
            ragged.close_row(end);
        }
        assert_eq!(end, ragged.values.len());
        ragged
    }

    /// Joins the rows of `parts`, in order.
    pub fn concat(parts: Vec<Self>) -> Self {
        let total: usize = parts.iter().map(|part| part.values.len()).sum();
        let mut parts = parts.into_iter();
        let mut all = parts.next().unwrap_or_else(Self::new);
        all.values.reserve_exact(total - all.values.len());
        for part in parts {
            let start = all.values.len();
            all.values.extend_from_slice(&part.values);
            (0..part.rows).for_each(|row| all.close_row(start + part.span(row).end));
        }
        all
    }

    /// The given rows, in the given order.
    pub fn select(&self, rows: &[u32]) -> Self {
        // Copies of a fixed length let the cache misses overlap. This one is a tetrahedron's.
        if self.offsets.is_empty() && self.width == 4 && !rows.is_empty() {
            let all = self.values.as_chunks::<4>().0;
            let values: Vec<[T; 4]> = rows.iter().map(|&row| all[row as usize]).collect();
            return Self {
                values: values.into_flattened(),
                rows: rows.len(),
                width: 4,
                offsets: Vec::new(),
            };
        }
        let mut selected = Self::new();
        rows.iter().for_each(|&row| selected.push(self[row as usize].iter().copied()));
        selected
    }

    /// The same row lengths around other values.
    pub fn with_values<U>(&self, values: Vec<U>) -> Ragged<U> {
        assert_eq!(values.len(), self.values.len());
        Ragged { values, rows: self.rows, width: self.width, offsets: self.offsets.clone() }
    }

    #[inline]
    fn close_row(&mut self, end: usize) {
        if self.rows == 0 {
            self.width = end;
        } else if !self.offsets.is_empty() {
            self.offsets.push(end as u32);
        } else if end != (self.rows + 1) * self.width {
            self.offsets = (0..=self.rows).map(|row| (row * self.width) as u32).collect();
            self.offsets.push(end as u32);
        }
        self.rows += 1;
    }

    #[inline]
    pub fn push(&mut self, row: impl IntoIterator<Item = T>) {
        self.values.extend(row);
        self.close_row(self.values.len());
    }

    /// Makes room for more values, or leaves it to [`push`](Self::push).
    pub fn try_reserve(&mut self, values: usize) {
        _ = self.values.try_reserve(values);
    }

    pub fn len(&self) -> usize {
        self.rows
    }

    /// Where a row lies in [`values`](Self::values).
    #[inline]
    pub fn span(&self, row: usize) -> Range<usize> {
        if self.offsets.is_empty() {
            row * self.width..(row + 1) * self.width
        } else {
            self.offsets[row] as usize..self.offsets[row + 1] as usize
        }
    }

    pub fn values(&self) -> &[T] {
        &self.values
    }

    pub fn into_values(self) -> Vec<T> {
        self.values
    }

    pub fn values_mut(&mut self) -> &mut [T] {
        &mut self.values
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[T]> + Clone {
        (0..self.rows).map(|row| &self[row])
    }

    /// Bucket sort: the values of `pairs` in `rows` rows, each in the row that it names and in
    /// the order given. `pairs` is run twice, and reports each pair to its argument.
    #[inline]
    pub fn bucket(rows: usize, pairs: impl Fn(&mut Buckets<T>)) -> Self
    where
        T: Default,
    {
        let mut buckets = Buckets { next: vec![0; rows + 2], values: Vec::new(), counting: true };
        pairs(&mut buckets);
        (2..rows + 2).for_each(|row| buckets.next[row] += buckets.next[row - 1]);
        buckets.values = vec![T::default(); buckets.next[rows + 1] as usize];
        buckets.counting = false;
        pairs(&mut buckets);
        buckets.next.pop();
        Self { values: buckets.values, rows, width: 0, offsets: buckets.next }
    }
}

/// Receives the pairs of [`Ragged::bucket`].
pub struct Buckets<T> {
    next: Vec<u32>,
    values: Vec<T>,
    counting: bool,
}

impl<T> Buckets<T> {
    #[inline]
    pub fn put(&mut self, row: usize, value: T) {
        if self.counting {
            self.next[row + 2] += 1;
        } else {
            self.values[self.next[row + 1] as usize] = value;
            self.next[row + 1] += 1;
        }
    }
}

impl<T: Copy> Index<usize> for Ragged<T> {
    type Output = [T];

    #[inline]
    fn index(&self, row: usize) -> &[T] {
        &self.values[self.span(row)]
    }
}

impl<T: Copy> IndexMut<usize> for Ragged<T> {
    #[inline]
    fn index_mut(&mut self, row: usize) -> &mut [T] {
        let span = self.span(row);
        &mut self.values[span]
    }
}
