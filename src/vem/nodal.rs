//! The nodal space, where the multiplier and scalar potentials live: one value per vertex.

use super::Tensor;
use crate::mesh::shape::sides;
use crate::mesh::{Point, Polygon};

/// A tetrahedron, where the nodal functions are the barycentric coordinates λ.
pub struct Simplex {
    pub volume: f64,
    /// |P| ∇λ for each corner.
    pub moments: [Point; 4],
}

impl Simplex {
    #[inline(always)]
    pub fn new([a, b, c, d]: &[Point; 4]) -> Self {
        let (u, v, w) = (b - a, c - a, d - a);
        let sixth = 1.0 / 6.0;
        let (mb, mc, md) = (v.cross(&w) * sixth, w.cross(&u) * sixth, u.cross(&v) * sixth);
        Self { volume: mb.dot(&u), moments: [-(mb + mc + md), mb, mc, md] }
    }

    /// −∫ ∇λ_tail · μ ∇λ_head for each edge: the stiffness matrix, as a network.
    #[inline(always)]
    pub fn conductances(&self, mu: &Tensor) -> [f64; 6] {
        let ([a, b, c, d], mu) = (self.moments, mu * -self.volume.recip());
        let (p, q, r) = (mu * a, mu * b, mu * c);
        [p.dot(&b), p.dot(&c), p.dot(&d), q.dot(&c), q.dot(&d), r.dot(&d)]
    }
}

/// Reports each corner of a face with parts of ∫ φ n over the face, φ being the corner's function.
/// The paper's 2∫φ = ∮ φ (x − x_f)·n gives each end of a side half the triangle on that side.
pub fn face_integrals(corners: &[Point], mut add: impl FnMut(usize, Point)) {
    let centroid = Polygon::new(corners).centroid;
    for (side, (a, b)) in sides(corners).enumerate() {
        let half = (a - centroid).cross(&(b - centroid)) / 4.0;
        add(side, half);
        add((side + 1) % corners.len(), half);
    }
}
