//! The curved triangles of a surface.

use crate::mesh::{Bounds, Mesh, Point};
use crate::parallel::NONE;
use nalgebra::Matrix3;

const MIDDLE: [f64; 3] = [1.0 / 3.0; 3];

/// The triangle x = Σ λ_a x_a + 4 Σ λ_a λ_b bulge_ab.
#[derive(Clone, Copy, Debug)]
pub struct Patch {
    pub corners: [Point; 3],
    /// Of the edge from each corner to the next.
    pub bulges: [Point; 3],
}

/// How round a patch is, along the edge where each figure is greatest.
#[derive(Clone, Copy, Debug, Default)]
pub struct Roundness {
    /// How far the surface stands off a chord.
    pub sag: f64,
    /// One over the radius. A chord of length h sags by κ h² / 8.
    pub curvature: f64,
}

impl Roundness {
    /// How far a parabola is on average from the arc through its three nodes: κ³ h⁴ / 960.
    pub fn deviation(self) -> f64 {
        self.sag * self.sag * self.curvature / 15.0
    }

    /// The length of the chord that has this `sag`.
    pub fn chord(self, sag: f64) -> f64 {
        (8.0 * sag / self.curvature).sqrt()
    }
}

impl Patch {
    pub fn point(&self, at: [f64; 3]) -> Point {
        let term = |a: usize| (self.corners[a] + self.bulges[a] * (4.0 * at[(a + 1) % 3])) * at[a];
        (0..3).map(term).sum()
    }

    pub fn middle(&self) -> Point {
        self.point(MIDDLE)
    }

    /// The derivatives of x by λ₁ and λ₂.
    fn tangents(&self, at: [f64; 3]) -> [Point; 2] {
        let [zeroth, first, second] = [0, 1, 2].map(|a| {
            let [next, last] = [(a + 1) % 3, (a + 2) % 3];
            self.corners[a] + (self.bulges[a] * at[next] + self.bulges[last] * at[last]) * 4.0
        });
        [first - zeroth, second - zeroth]
    }

    /// Of unit length, or zero where the map is singular.
    fn normal_at(&self, at: [f64; 3]) -> Point {
        let [u, v] = self.tangents(at);
        u.cross(&v).try_normalize(0.0).unwrap_or_default()
    }

    pub fn normal(&self) -> Point {
        self.normal_at(MIDDLE)
    }

    pub fn area(&self) -> f64 {
        let [u, v] = self.tangents(MIDDLE);
        u.cross(&v).norm() / 2.0
    }

    fn chord(&self, edge: usize) -> f64 {
        (self.corners[(edge + 1) % 3] - self.corners[edge]).norm()
    }

    pub fn longest_chord(&self) -> f64 {
        (0..3).map(|edge| self.chord(edge)).fold(0.0, f64::max)
    }

    /// A box that holds the whole patch: that of its Bézier control points.
    pub fn hull(&self) -> Bounds {
        let control =
            |a: usize| (self.corners[a] + self.corners[(a + 1) % 3]) / 2.0 + self.bulges[a] * 2.0;
        Bounds::of((0..3).map(control).chain(self.corners))
    }

    /// Zero for a plane patch, even if its edges are curved.
    pub fn roundness(&self) -> Roundness {
        const ROUND_OFF: f64 = 1e-6;
        let mut most = Roundness::default();
        for edge in 0..3 {
            let amid = std::array::from_fn(|k| if k == (edge + 2) % 3 { 0.0 } else { 0.5 });
            let (sag, chord) =
                (self.bulges[edge].dot(&self.normal_at(amid)).abs(), self.chord(edge));
            if sag > ROUND_OFF * chord {
                most.sag = most.sag.max(sag);
                most.curvature = most.curvature.max(8.0 * sag / (chord * chord));
            }
        }
        most
    }

    /// The mean step from the patch to the true surface, which lies on the side that it bulges to.
    pub fn offset(&self) -> Point {
        let normal = self.normal();
        let side = self.bulges.iter().sum::<Point>().dot(&normal).signum();
        normal * (side * self.roundness().deviation())
    }

    /// The t at which the line origin + t direction meets the patch, by Newton's method.
    pub fn meet(&self, origin: Point, direction: Point) -> Option<f64> {
        const MOST_STEPS: usize = 10;
        /// A line along the seam of two patches must meet one of them.
        const MARGIN: f64 = 0.01;
        let mut at = MIDDLE;
        for _ in 0..MOST_STEPS {
            let [u, v] = self.tangents(at);
            let inverse = Matrix3::from_columns(&[u, v, -direction]).try_inverse()?;
            let step = inverse * (origin - self.point(at));
            at = [at[0] - step.x - step.y, at[1] + step.x, at[2] + step.y];
            let least = at.into_iter().fold(f64::INFINITY, f64::min);
            if step.xy().amax() < 1e-8 {
                return (least > -MARGIN).then_some(step.z);
            } else if least < -2.0 {
                break;
            }
        }
        None
    }
}

impl Mesh {
    /// The outer triangles of a whole mesh and those between regions, each with the cell labels on
    /// its two sides. That outside is [`NONE`].
    pub fn interfaces(&self) -> (Vec<Patch>, Vec<[u32; 2]>) {
        let label = |cell: u32| if cell == NONE { NONE } else { self.cell_labels[cell as usize] };
        let interface = |face: usize| {
            let labels = self.face_cells[face].map(label);
            let edges = <[_; 3]>::try_from(&self.face_edges[face]).ok()?;
            let corners = edges.map(|edge| self.points[self.start_of(edge) as usize]);
            let bulges = edges.map(|edge| self.bulge(edge.index()));
            (labels[0] != labels[1]).then_some((Patch { corners, bulges }, labels))
        };
        (0..self.face_count()).filter_map(interface).unzip()
    }
}
