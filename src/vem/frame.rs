//! Fitting polynomials in coordinates that suit a cell, however thin or skew it is.

use super::monomials::{self, EXPONENTS};
use super::quadrature::Node;
use crate::mesh::Point;
use nalgebra::{DMatrix, DMatrixView, Matrix3, SMatrix};
use smallvec::SmallVec;

/// The linear map after which points with this covariance have the identity as theirs.
pub(super) fn whitening<const N: usize>(covariance: SMatrix<f64, N, N>) -> SMatrix<f64, N, N> {
    let identity = SMatrix::<f64, N, N>::identity();
    // Round-off hides any thickness below this.
    let floor = identity * (1e-15 * covariance.trace());
    let factor = (covariance + floor).cholesky();
    factor.and_then(|factor| factor.l().solve_lower_triangular(&identity)).unwrap_or(identity)
}

/// A⁻¹ B for a Gram matrix A. If the geometry is so degenerate that A is singular, the functions
/// that it cannot tell apart are damped.
pub(super) fn solve_gram(mut gram: DMatrix<f64>, moments: &DMatrix<f64>) -> DMatrix<f64> {
    let mut damping = 1e-14 * gram.amax();
    for _ in 0..8 {
        if let Some(factor) = gram.clone().cholesky() {
            return factor.solve(moments);
        }
        gram += DMatrix::from_diagonal_element(gram.nrows(), gram.nrows(), damping);
        damping *= 100.0;
    }
    moments * f64::NAN
}

/// The coefficients, for the columns of `basis`, that come nearest to each column of `targets`.
pub(super) fn least_squares(
    basis: DMatrixView<f64>,
    weights: &[f64],
    targets: DMatrixView<f64>,
) -> DMatrix<f64> {
    let weighted =
        DMatrix::from_fn(basis.ncols(), basis.nrows(), |k, q| basis[(q, k)] * weights[q]);
    solve_gram(&weighted * basis, &(&weighted * targets))
}

/// Coordinates ξ = axes · (x − origin), in which a cell is round and of size one.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub origin: Point,
    pub axes: Matrix3<f64>,
}

impl Frame {
    pub fn new(origin: Point, nodes: &[Node]) -> Self {
        let (mut covariance, mut total) = (Matrix3::zeros(), 0.0);
        for node in nodes {
            let arm = node.site.position - origin;
            covariance += arm * arm.transpose() * node.weight.abs();
            total += node.weight.abs();
        }
        Self { origin, axes: whitening(covariance / total) }
    }

    #[inline]
    pub fn local(&self, position: Point) -> Point {
        self.axes * (position - self.origin)
    }

    /// A row of the first `count` monomials of ξ for each point.
    pub(super) fn monomials(
        &self,
        positions: impl ExactSizeIterator<Item = Point>,
        count: usize,
    ) -> DMatrix<f64> {
        let mut table = DMatrix::zeros(positions.len(), count);
        for (row, position) in positions.enumerate() {
            let values = monomials::at::<20>(self.local(position));
            table.row_mut(row).copy_from_slice(&values[..count]);
        }
        table
    }

    /// The vector polynomial of at most degree two that is nearest in L² to `values` at the `nodes`,
    /// as coefficients of the monomials of x − origin.
    pub fn project(&self, nodes: &[Node], values: &[Point], degree: usize) -> Polynomial {
        let count = monomials::count(degree);
        let basis = self.monomials(nodes.iter().map(|node| node.site.position), count);
        let weights: Vec<f64> = nodes.iter().map(|node| node.weight).collect();
        let targets = DMatrix::from_fn(nodes.len(), 3, |node, axis| values[node][axis]);
        let local = least_squares(basis.as_view(), &weights, targets.as_view());
        let mut global: Polynomial = smallvec::smallvec![Point::zeros(); count];
        for (m, exponents) in EXPONENTS[..count].iter().enumerate() {
            let coefficient = Point::from_fn(|axis, _| local[(m, axis)]);
            // The monomial is a product of rows of `axes` times x − origin, which is multiplied out.
            let factors: SmallVec<[usize; 2]> =
                (0..3).flat_map(|axis| std::iter::repeat_n(axis, exponents[axis])).collect();
            match factors[..] {
                [a] => (0..3).for_each(|i| global[1 + i] += coefficient * self.axes[(a, i)]),
                [a, b] => {
                    for (i, j) in (0..3).flat_map(|i| (0..3).map(move |j| (i, j))) {
                        let product = [[4, 5, 6], [5, 7, 8], [6, 8, 9]][i][j];
                        global[product] += coefficient * (self.axes[(a, i)] * self.axes[(b, j)]);
                    }
                }
                _ => global[0] += coefficient,
            }
        }
        global
    }
}

/// Vector coefficients of the first monomials.
pub type Polynomial = SmallVec<[Point; 10]>;
