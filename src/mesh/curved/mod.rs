//! Tetrahedra with quadratic geometry.
//!
//! An edge's *bulge* leads from the middle of its chord to its mid-side node. In barycentric
//! coordinates λ a cell is x = Σ λ_a x_a + 4 Σ λ_a λ_b bulge_ab, so neighbours share their faces.
//!
//! The flat cell on the corners of a valid curved one may have no volume, or be inside out.

mod bending;
mod bulges;
mod gaps;
mod patch;
mod split;
mod tangles;
#[cfg(test)]
mod tests;

pub use bulges::Bulges;
pub use gaps::{Gap, gaps};
pub use patch::{Patch, Roundness};
pub use tangles::untangle;

use super::shape::TETRAHEDRON_EDGES;
use super::{Bounds, Mesh, Point};
use nalgebra::Matrix3;

/// The four barycentric coordinates of a point of a tetrahedron.
pub type Barycentric = [f64; 4];

#[derive(Clone, Copy, Debug, Default)]
pub struct Tetrahedron {
    pub corners: [Point; 4],
    /// In the order of [`TETRAHEDRON_EDGES`].
    pub bulges: [Point; 6],
}

impl Tetrahedron {
    #[inline]
    pub fn is_flat(&self) -> bool {
        bytemuck::cast_slice(&self.bulges)
            .iter()
            .fold(true, |is_flat, x: &f64| is_flat & (*x == 0.0))
    }

    /// A box that holds the whole cell: that of its Bézier control points.
    pub fn hull(&self) -> Bounds {
        let controls =
            TETRAHEDRON_EDGES.into_iter().zip(&self.bulges).map(|(e, b)| self.node(e) + b);
        Bounds::of(controls.chain(self.corners))
    }

    #[inline]
    pub fn point(&self, at: &Barycentric) -> Point {
        let mut point = self.corners[0];
        for (corner, weight) in self.corners.iter().zip(at).skip(1) {
            point += (corner - self.corners[0]) * *weight;
        }
        for ([a, b], bulge) in TETRAHEDRON_EDGES.into_iter().zip(&self.bulges) {
            point += bulge * (4.0 * at[a] * at[b]);
        }
        point
    }

    /// The derivatives of x by λ₁, λ₂ and λ₃ as columns, with λ₀ making up the sum.
    #[inline]
    pub fn jacobian(&self, at: &Barycentric) -> Matrix3<f64> {
        let [origin, a, b, c] = self.corners;
        let mut partials = [Point::zeros(), a - origin, b - origin, c - origin];
        for ([a, b], bulge) in TETRAHEDRON_EDGES.into_iter().zip(&self.bulges) {
            partials[a] += bulge * (4.0 * at[b]);
            partials[b] += bulge * (4.0 * at[a]);
        }
        let [zeroth, a, b, c] = partials;
        Matrix3::from_columns(&[a - zeroth, b - zeroth, c - zeroth])
    }

    /// The Jacobian determinant is a cubic, so its values at the corners and amid the faces give
    /// its integral exactly.
    pub fn volume(&self) -> f64 {
        let determinant = |corner: usize, own: f64| {
            let at = std::array::from_fn(|k| if k == corner { own } else { (1.0 - own) / 3.0 });
            self.jacobian(&at).determinant()
        };
        (0..4).map(|k| determinant(k, 1.0) + 9.0 * determinant(k, 0.0)).sum::<f64>() / 240.0
    }

    /// A flat cell to stand in for this one. It is that on the corners, unless that is far too thin.
    /// Then it is the one whose map touches the curved map at the middle.
    fn affine_corners(&self) -> [Point; 4] {
        const THINNEST: f64 = 0.1;
        let (middle, jacobian) = (self.point(&[0.25; 4]), self.jacobian(&[0.25; 4]));
        if self.flat_determinant() > THINNEST * jacobian.determinant() {
            return self.corners;
        }
        let origin = middle - jacobian.column_sum() / 4.0;
        std::array::from_fn(|k| if k == 0 { origin } else { origin + jacobian.column(k - 1) })
    }

    /// The coordinates of a point in or near the cell, by Newton's method; None for one far away.
    pub fn locate(&self, point: Point) -> Option<Barycentric> {
        const MOST_STEPS: usize = 30;
        const LONGEST_STEP: f64 = 0.5;
        // Coordinates relative to a corner keep their digits in a small cell far from the origin.
        let shifted = Self { corners: self.corners.map(|x| x - self.corners[0]), ..*self };
        let target = point - self.corners[0];
        let mut at = [0.25; 4];
        for _ in 0..MOST_STEPS {
            let step = shifted.jacobian(&at).try_inverse()? * (target - shifted.point(&at));
            let step = step.cap_magnitude(LONGEST_STEP);
            at = [at[0] - step.sum(), at[1] + step.x, at[2] + step.y, at[3] + step.z];
            if step.amax() < 1e-10 {
                return Some(at);
            }
        }
        None
    }
}

impl Mesh {
    /// Zero for a straight edge.
    #[inline]
    pub fn bulge(&self, edge: usize) -> Point {
        self.bulges.get(edge).copied().unwrap_or_default()
    }

    /// The geometry of a cell if it is a tetrahedron, flat or curved.
    #[inline]
    pub fn mapped_tetrahedron(&self, cell: usize) -> Option<Tetrahedron> {
        let (corners, edges) = (self.tetrahedron(cell)?, &self.cell_edges[cell]);
        let mut bulges = [Point::zeros(); 6];
        for (bulge, edge) in bulges.iter_mut().zip(edges) {
            *bulge = self.bulge(edge.index());
        }
        Some(Tetrahedron { corners, bulges })
    }

    /// The geometry of a cell if it is curved.
    #[inline]
    pub fn curved_tetrahedron(&self, cell: usize) -> Option<Tetrahedron> {
        if self.bulges.is_empty() {
            return None;
        }
        self.mapped_tetrahedron(cell).filter(|shape| !shape.is_flat())
    }

    /// The corners that the elements of order 1 give a tetrahedron. They span a positive volume.
    #[inline(always)]
    pub fn affine_tetrahedron(&self, cell: usize) -> Option<[Point; 4]> {
        match self.curved_tetrahedron(cell) {
            Some(shape) => Some(shape.affine_corners()),
            None => self.tetrahedron(cell),
        }
    }
}
