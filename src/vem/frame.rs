//! Fitting polynomials in coordinates that suit a cell, however thin or skew it is.

use super::dense::Dense;
use super::monomials;
use super::quadrature::Node;
use crate::mesh::Point;
use multiversion::multiversion;
use nalgebra::{Matrix3, SMatrix};
use smallvec::SmallVec;

/// The linear map after which points with this covariance have the identity as theirs.
pub(super) fn whitening<const N: usize>(covariance: SMatrix<f64, N, N>) -> SMatrix<f64, N, N> {
    let identity = SMatrix::<f64, N, N>::identity();
    // Round-off hides any thickness below this.
    let floor = identity * (1e-15 * covariance.trace());
    let factor = (covariance + floor).cholesky();
    factor.and_then(|factor| factor.l().solve_lower_triangular(&identity)).unwrap_or(identity)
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
    ) -> Dense {
        let mut table = Dense::zeros(positions.len(), count);
        for (row, position) in positions.enumerate() {
            let (local, row) = (self.local(position), table.row_mut(row));
            match <&mut [f64; 10]>::try_from(&mut *row) {
                Ok(ten) => *ten = monomials::at(local),
                Err(_) => row.copy_from_slice(&monomials::at::<20>(local)[..count]),
            }
        }
        table
    }

    /// The vector polynomial of degree one or two that is nearest in L² to `values` at the `nodes`,
    /// as coefficients of the monomials of x − origin.
    pub fn project(&self, nodes: &[Node], values: &[Point], degree: usize) -> Polynomial {
        let pairs: Vec<[Point; 2]> = values.iter().map(|&value| [value; 2]).collect();
        self.project_pairs(nodes, &pairs, degree).iter().map(|[first, _]| *first).collect()
    }

    /// The same for two fields at the cost of one.
    pub fn project_pairs(
        &self,
        nodes: &[Node],
        values: &[[Point; 2]],
        degree: usize,
    ) -> SmallVec<[[Point; 2]; 10]> {
        let mut terms = [[0.0; 6]; 10];
        if degree == 1 {
            fit::<4, 12>(self, nodes, values, &mut terms);
        } else {
            fit::<10, 16>(self, nodes, values, &mut terms);
        }
        terms[..monomials::count(degree)].iter().map(|&term| bytemuck::cast(term)).collect()
    }
}

/// Fits the first `N` monomials of ξ by Gaussian elimination on their Gram matrix, and sets the
/// `terms` in x − origin. A row of `W` numbers holds six moments, and then the Gram matrix's entries.
#[multiversion(targets("x86_64+avx2"))]
fn fit<const N: usize, const W: usize>(
    frame: &Frame,
    nodes: &[Node],
    values: &[[Point; 2]],
    terms: &mut [[f64; 6]; 10],
) {
    #[inline(always)]
    fn add_scaled(y: &mut [f64], a: f64, x: &[f64]) {
        y.iter_mut().zip(x).for_each(|(y, x)| *y += a * x);
    }
    let mut rows = [[0.0; W]; N];
    for (node, value) in nodes.iter().zip(values) {
        let (basis, mut both) = (monomials::at::<N>(frame.local(node.site.position)), [0.0; W]);
        both[..6].copy_from_slice(bytemuck::cast_slice(value));
        both[6..6 + N].copy_from_slice(&basis);
        for (row, monomial) in rows.iter_mut().zip(&basis) {
            add_scaled(row, node.weight * monomial, &both);
        }
    }
    // A monomial that the nodes cannot tell from earlier ones is damped.
    let damping = 1e-15 * rows[0][6];
    for m in 0..N {
        rows[m][6 + m] += damping;
        let mut pivot = [0.0; W];
        add_scaled(&mut pivot, rows[m][6 + m].recip(), &rows[m]);
        for row in &mut rows[m + 1..] {
            let factor = row[6 + m];
            add_scaled(row, -factor, &pivot);
        }
        rows[m] = pivot;
    }
    for m in (1..N).rev() {
        let known = rows[m];
        for row in &mut rows[..m] {
            let factor = row[6 + m];
            add_scaled(&mut row[..6], -factor, &known);
        }
    }
    // Each monomial of ξ is a product of rows of `axes` times x − origin, which is multiplied out.
    const QUADRATIC: [[usize; 3]; 3] = [[4, 5, 6], [5, 7, 8], [6, 8, 9]];
    add_scaled(&mut terms[0], 1.0, &rows[0]);
    for a in 0..3 {
        for i in 0..3 {
            add_scaled(&mut terms[1 + i], frame.axes[(a, i)], &rows[1 + a]);
        }
        for (b, &monomial) in QUADRATIC[a].iter().enumerate().skip(a) {
            let Some(row) = rows.get(monomial) else { continue };
            for (i, products) in QUADRATIC.iter().enumerate() {
                for (j, &product) in products.iter().enumerate() {
                    add_scaled(&mut terms[product], frame.axes[(a, i)] * frame.axes[(b, j)], row);
                }
            }
        }
    }
}

/// Vector coefficients of the first monomials.
pub type Polynomial = SmallVec<[Point; 10]>;
