//! The small matrices of one cell. Their rows are padded to whole vector registers, so that a
//! product of a few dozen rows needs none of the packing that general libraries spend their time on.
#![allow(clippy::needless_range_loop, reason = "a lane's number indexes many arrays at once")]

use multiversion::multiversion;
use nalgebra::DMatrix;
use std::ops::{Index, IndexMut, Range};

type Four = [f64; 4];

#[derive(Clone, Default)]
pub struct Dense {
    rows: usize,
    columns: usize,
    /// Row by row. The padding is zero.
    data: Vec<Four>,
}

/// Consecutive rows of a [`Dense`] matrix.
#[derive(Clone, Copy)]
pub struct Band<'a> {
    columns: usize,
    data: &'a [Four],
}

impl Dense {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self { rows, columns, data: vec![[0.0; 4]; rows * columns.div_ceil(4)] }
    }

    #[inline]
    pub fn from_fn(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut matrix = Self::zeros(rows, columns);
        for row in 0..rows {
            for (column, value) in matrix.row_mut(row).iter_mut().enumerate() {
                *value = entry(row, column);
            }
        }
        matrix
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    #[inline(always)]
    fn width(&self) -> usize {
        self.columns.div_ceil(4)
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.data[row * self.width()..].as_flattened()[..self.columns]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        let start = row * self.width();
        &mut self.data[start..].as_flattened_mut()[..self.columns]
    }

    /// Adds a multiple of `values` to the start of a row.
    #[inline(always)]
    pub fn add_to_row(&mut self, row: usize, factor: f64, values: &[f64]) {
        for (entry, value) in self.row_mut(row).iter_mut().zip(values) {
            *entry += factor * value;
        }
    }

    /// With each row times its factor.
    pub fn scaled(&self, factors: impl IntoIterator<Item = f64>) -> Self {
        let mut scaled = self.clone();
        for (row, factor) in scaled.data.chunks_exact_mut(self.width()).zip(factors) {
            row.as_flattened_mut().iter_mut().for_each(|entry| *entry *= factor);
        }
        scaled
    }

    pub fn band(&self, rows: Range<usize>) -> Band<'_> {
        let data = &self.data[rows.start * self.width()..rows.end * self.width()];
        Band { columns: self.columns, data }
    }

    pub fn all(&self) -> Band<'_> {
        self.band(0..self.rows)
    }

    pub fn transpose(&self) -> Self {
        let mut transpose = Self::zeros(self.columns, self.rows);
        let (stride, entries) = (4 * transpose.width(), transpose.data.as_flattened_mut());
        for row in 0..self.rows {
            for (column, value) in self.row(row).iter().enumerate() {
                entries[column * stride + row] = *value;
            }
        }
        transpose
    }

    /// Aᵀ B, where A is this one.
    pub fn tr_mul(&self, other: &Self) -> Self {
        Self::product(self.all(), other.all())
    }

    /// Aᵀ B.
    pub fn product(a: Band, b: Band) -> Self {
        let mut product = Self::zeros(a.columns, b.columns);
        product.add_product(a, b);
        product
    }

    /// Adds Aᵀ B to its first rows.
    pub fn add_product(&mut self, a: Band, b: Band) {
        assert!(a.columns <= self.rows && b.columns == self.columns);
        add_product(&mut self.data, a, b);
    }

    /// The sum of its rows, each times its amount. `sum` has room for the padding.
    pub fn combine(&self, amounts: &[f64], sum: &mut [f64]) {
        combine(&self.data, amounts, &mut sum.as_chunks_mut().0[..self.width()]);
    }

    /// Adds to each of `sums` its row times `x`, which has room for the padding.
    pub fn add_dots(&self, x: &[f64], sums: &mut [f64]) {
        add_dots(&self.data, &x.as_chunks().0[..self.width()], sums);
    }

    /// A⁻¹ B, where A is this one, a Gram matrix. If the geometry is so degenerate that A is
    /// singular, the functions that it cannot tell apart are damped.
    pub fn solve(&self, moments: &Self) -> Self {
        let mut gram = self.clone();
        let mut damping = 1e-14 * (0..self.rows).map(|k| self[(k, k)]).fold(0.0, f64::max);
        for _ in 0..8 {
            let mut solution = moments.clone();
            if eliminate(gram.clone(), &mut solution) {
                return solution;
            }
            (0..self.rows).for_each(|k| gram[(k, k)] += damping);
            damping *= 100.0;
        }
        moments.scaled(std::iter::repeat(f64::NAN))
    }

    /// For each of its columns after the `count` first, the amounts of those that come nearest to it.
    /// They are found by modified Gram-Schmidt, as the normal equations would square the condition.
    pub fn regress(self, count: usize) -> Self {
        let (rest, upper) = (self.columns - count, orthogonalise(self, count));
        Self::from_fn(count, rest, |row, column| upper[(row, count + column)])
    }

    pub fn to_nalgebra(&self) -> DMatrix<f64> {
        DMatrix::from_fn(self.rows, self.columns, |row, column| self[(row, column)])
    }
}

impl Index<(usize, usize)> for Dense {
    type Output = f64;

    #[inline(always)]
    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.data.as_flattened()[4 * row * self.width() + column]
    }
}

impl IndexMut<(usize, usize)> for Dense {
    #[inline(always)]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        let at = 4 * row * self.width() + column;
        &mut self.data.as_flattened_mut()[at]
    }
}

#[inline(always)]
fn add_four(y: &mut Four, a: f64, x: &Four) {
    let x = *x;
    for lane in 0..4 {
        y[lane] += a * x[lane];
    }
}

#[inline(always)]
fn add_scaled(y: &mut [Four], a: f64, x: &[Four]) {
    for (y, x) in y.iter_mut().zip(x) {
        add_four(y, a, x);
    }
}

/// Adds a multiple of one row of `matrix` to another.
#[inline(always)]
fn add_row(matrix: &mut Dense, to: usize, factor: f64, from: usize) {
    let width = matrix.width();
    let rows = [to * width..(to + 1) * width, from * width..(from + 1) * width];
    let [to, from] = matrix.data.get_disjoint_mut(rows).expect("the rows differ");
    add_scaled(to, factor, from);
}

/// Each block of four rows and four columns is summed in registers.
#[multiversion(targets("x86_64+avx2"))]
fn add_product(sum: &mut [Four], a: Band, b: Band) {
    let (left, right) = (a.columns.div_ceil(4), b.columns.div_ceil(4));
    if left == 0 || right == 0 {
        return;
    }
    let pairs = a.data.chunks_exact(left).zip(b.data.chunks_exact(right));
    for i in 0..left {
        for j in 0..right {
            let mut block = [[0.0; 4]; 4];
            for (a, b) in pairs.clone() {
                for lane in 0..4 {
                    add_four(&mut block[lane], a[i][lane], &b[j]);
                }
            }
            for (row, part) in (4 * i..a.columns).zip(&block) {
                add_four(&mut sum[row * right + j], 1.0, part);
            }
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn combine(data: &[Four], amounts: &[f64], sum: &mut [Four]) {
    sum.fill([0.0; 4]);
    for (row, &amount) in data.chunks_exact(sum.len()).zip(amounts) {
        add_scaled(sum, amount, row);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn add_dots(data: &[Four], x: &[Four], sums: &mut [f64]) {
    for (row, sum) in data.chunks_exact(x.len()).zip(sums) {
        let mut parts = [0.0; 4];
        for (entries, x) in row.iter().zip(x) {
            for lane in 0..4 {
                parts[lane] += entries[lane] * x[lane];
            }
        }
        *sum += (parts[0] + parts[2]) + (parts[1] + parts[3]);
    }
}

/// Gaussian elimination, which turns `right` into the solution. It fails unless `gram` is definite.
#[multiversion(targets("x86_64+avx2"))]
fn eliminate(mut gram: Dense, right: &mut Dense) -> bool {
    for pivot in 0..gram.rows {
        let diagonal = gram[(pivot, pivot)];
        if diagonal <= 0.0 || diagonal.is_nan() {
            return false;
        }
        for row in pivot + 1..gram.rows {
            let factor = -gram[(pivot, row)] / diagonal;
            add_row(&mut gram, row, factor, pivot);
            add_row(right, row, factor, pivot);
        }
    }
    for pivot in (0..gram.rows).rev() {
        let inverse = gram[(pivot, pivot)].recip();
        right.row_mut(pivot).iter_mut().for_each(|entry| *entry *= inverse);
        for row in 0..pivot {
            add_row(right, row, -gram[(row, pivot)], pivot);
        }
    }
    true
}

/// The first `count` rows of the triangular factor, reduced until they start with the identity.
#[multiversion(targets("x86_64+avx2"))]
fn orthogonalise(mut matrix: Dense, count: usize) -> Dense {
    let (mut upper, width) = (Dense::zeros(count, matrix.columns), matrix.width());
    for (pivot, shares) in upper.data.chunks_exact_mut(width).enumerate() {
        for row in matrix.data.chunks_exact(width) {
            add_scaled(shares, row.as_flattened()[pivot], row);
        }
        let inverse = shares.as_flattened()[pivot].recip();
        shares.as_flattened_mut().iter_mut().for_each(|share| *share *= inverse);
        for row in matrix.data.chunks_exact_mut(width) {
            let factor = -row.as_flattened()[pivot];
            add_scaled(row, factor, shares);
        }
    }
    for pivot in (0..count).rev() {
        for row in 0..pivot {
            let factor = -upper[(row, pivot)];
            add_row(&mut upper, row, factor, pivot);
        }
    }
    upper
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_nalgebra_at_any_size() {
        for (rows, left, right) in [(1, 1, 1), (9, 4, 3), (14, 5, 8), (23, 10, 13)] {
            let both = Dense::from_fn(rows, left + right, |i, j| {
                ((i * i + 1) as f64 * (j + 1) as f64).sin()
            });
            let a = Dense::from_fn(rows, left, |i, j| both[(i, j)]);
            let b = Dense::from_fn(rows, right, |i, j| both[(i, left + j)]);
            let (plain_a, plain_b) = (a.to_nalgebra(), b.to_nalgebra());
            assert!((a.tr_mul(&b).to_nalgebra() - plain_a.tr_mul(&plain_b)).amax() < 1e-13);
            let fit = plain_a.svd(true, true).solve(&plain_b, 0.0).unwrap();
            assert!((a.tr_mul(&a).solve(&a.tr_mul(&b)).to_nalgebra() - &fit).amax() < 1e-10);
            assert!((both.regress(left).to_nalgebra() - fit).amax() < 1e-10);
        }
    }
}
