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

    /// The coefficients of the first `N` monomials of ξ, by Gaussian elimination on their Gram matrix.
    fn fit<const N: usize>(&self, nodes: &[Node], values: &[Point]) -> Polynomial {
        let (mut gram, mut moments) = ([[0.0; N]; N], [Point::zeros(); N]);
        for (node, value) in nodes.iter().zip(values) {
            let basis = monomials::at::<N>(self.local(node.site.position));
            for m in 0..N {
                let weighted = node.weight * basis[m];
                moments[m] += value * weighted;
                (0..N).for_each(|other| gram[m][other] += weighted * basis[other]);
            }
        }
        for m in 0..N {
            // A monomial that the nodes cannot tell from earlier ones is damped.
            gram[m][m] += 1e-15 * gram[0][0];
            let (pivot_row, pivot_moment) = (gram[m], moments[m]);
            for later in m + 1..N {
                let factor = pivot_row[later] / pivot_row[m];
                (0..N).for_each(|other| gram[later][other] -= factor * pivot_row[other]);
                moments[later] -= pivot_moment * factor;
            }
        }
        for m in (0..N).rev() {
            let known: Point = (m + 1..N).map(|later| moments[later] * gram[m][later]).sum();
            moments[m] = (moments[m] - known) / gram[m][m];
        }
        Polynomial::from_slice(&moments)
    }

    /// The vector polynomial of degree one or two that is nearest in L² to `values` at the `nodes`,
    /// as coefficients of the monomials of x − origin.
    pub fn project(&self, nodes: &[Node], values: &[Point], degree: usize) -> Polynomial {
        let count = monomials::count(degree);
        let local =
            if degree == 1 { self.fit::<4>(nodes, values) } else { self.fit::<10>(nodes, values) };
        let mut global: Polynomial = smallvec::smallvec![Point::zeros(); count];
        for (m, exponents) in EXPONENTS[..count].iter().enumerate() {
            let coefficient = local[m];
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
