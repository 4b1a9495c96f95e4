//! The eight children of a tetrahedron, which fill its quadratic geometry exactly.

use super::Tetrahedron;
use crate::mesh::Point;
use crate::mesh::shape::TETRAHEDRON_EDGES;

/// A vertex of the children: the middle of the edge between two corners, or one corner twice.
pub type Between = [usize; 2];

/// Even permutations of a tetrahedron, which each bring another diagonal to 01–23.
const DIAGONALS: [[usize; 4]; 3] = [[0, 1, 2, 3], [0, 2, 3, 1], [0, 3, 1, 2]];

impl Tetrahedron {
    /// A corner or a mid-side node.
    pub fn node(&self, [a, b]: Between) -> Point {
        match TETRAHEDRON_EDGES.iter().position(|&ends| ends == [a.min(b), a.max(b)]) {
            Some(edge) => (self.corners[a] + self.corners[b]) / 2.0 + self.bulges[edge],
            None => self.corners[a],
        }
    }

    /// Four children at the corners, and four around the shortest diagonal of the octahedron
    /// between them.
    pub fn split(&self) -> [[Between; 4]; 8] {
        let lengths =
            DIAGONALS.map(|[a, b, c, d]| (self.node([a, b]) - self.node([c, d])).norm_squared());
        let shortest = (0..3).min_by(|&p, &q| lengths[p].total_cmp(&lengths[q]));
        let [a, b, c, d] = DIAGONALS[shortest.expect("there are three")];
        let equator = [[a, c], [a, d], [b, d], [b, c]];
        std::array::from_fn(|child| match child {
            0..4 => [0, 1, 2, 3].map(|corner| [child, corner]),
            _ => [[a, b], [c, d], equator[child - 4], equator[(child - 3) % 4]],
        })
    }

    /// The tetrahedron on four such vertices.
    pub fn child(&self, vertices: [Between; 4]) -> Self {
        Self {
            corners: vertices.map(|vertex| self.node(vertex)),
            bulges: TETRAHEDRON_EDGES.map(|[a, b]| self.bulge_from(vertices[a], vertices[b])),
        }
    }

    /// A step d in barycentric coordinates has the bulge −Σ d_a d_b bulge_ab. Within a face the sum
    /// has one term, so both cells there get the same bits.
    fn bulge_from(&self, start: Between, end: Between) -> Point {
        let mut step = [0.0; 4];
        for corner in start {
            step[corner] -= 0.5;
        }
        for corner in end {
            step[corner] += 0.5;
        }
        let mut sum = Point::zeros();
        for ([a, b], bulge) in TETRAHEDRON_EDGES.into_iter().zip(&self.bulges) {
            sum -= bulge * (step[a] * step[b]);
        }
        sum
    }
}
