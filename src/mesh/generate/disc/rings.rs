//! Rings of equally spaced nodes: the vertices of triangles, or the seeds of Voronoi cells.

use nalgebra::Vector2;
use std::cmp::Ordering;
use std::f64::consts::PI;

pub type Point2 = Vector2<f64>;

/// How a regular polygon stands for a circle.
#[derive(Clone, Copy, Debug)]
pub enum Facets {
    EqualArea,
    Inscribed,
}

impl Facets {
    /// The distance from the centre to the sides of the polygon for the unit circle.
    pub fn apothem(self, sides: u32) -> f64 {
        let half = PI / f64::from(sides);
        match self {
            Self::EqualArea => (half / half.tan()).sqrt(),
            Self::Inscribed => half.cos(),
        }
    }
}

/// Node `i` lies at the angle (2`i` + `shift`)π/`count`, and *gap* `i` midway to the next.
#[derive(Clone, Copy, Debug)]
pub struct Ring {
    /// Of the circle that the ring stands for.
    pub radius: f64,
    pub count: u32,
    pub shift: u32,
}

impl Ring {
    pub fn half_angle(&self) -> f64 {
        PI / f64::from(self.count)
    }

    fn direction(&self, half_steps: u32) -> Point2 {
        let (sin, cos) = (f64::from(half_steps + self.shift) * self.half_angle()).sin_cos();
        Point2::new(cos, sin)
    }

    pub fn towards_node(&self, node: u32) -> Point2 {
        self.direction(2 * node)
    }

    pub fn towards_gap(&self, gap: u32) -> Point2 {
        self.direction(2 * gap + 1)
    }

    /// Whether the Delaunay triangles between this ring and `outer` join no other rings, however
    /// the two are turned and however many nodes are added. It holds if `outer` clears the circles
    /// that cut this ring squarely at two neighbouring nodes, and this ring clears the circles on
    /// the chords of `outer`.
    fn is_clear_of(&self, outer: &Self, facets: Facets) -> bool {
        let reach = outer.radius * facets.apothem(outer.count) / self.radius;
        let ((sin, cos), (outer_sin, outer_cos)) =
            (self.half_angle().sin_cos(), outer.half_angle().sin_cos());
        reach * cos > 1.0 + sin && reach * (outer_cos - outer_sin) > 1.0
    }

    /// Goes once round between this ring and `outer`, passing their gaps in order of angle. Each
    /// item has the nodes of both rings before the gap, and whose gap it is: this ring's (`Less`),
    /// that of `outer` (`Greater`), or both. Each is one Delaunay triangle, or else a trapezium.
    pub fn stitch(self, outer: Self) -> impl Iterator<Item = (u32, u32, Ordering)> {
        let (mut i, mut j) = (0, 0);
        std::iter::from_fn(move || {
            let mine = u64::from(2 * i + 1 + self.shift) * u64::from(outer.count);
            let theirs = u64::from(2 * j + 1 + outer.shift) * u64::from(self.count);
            let order = mine.cmp(&theirs);
            let item = (i < self.count || j < outer.count).then_some((i, j, order));
            i += u32::from(order.is_le());
            j += u32::from(order.is_ge());
            item
        })
    }
}

/// Staggers neighbouring rings where there is room. Rings that are too close for that, and each
/// ring `k` with `joined(k)` and the next, are lined up, and get the highest count among them.
pub fn arrange(rings: &mut [Ring], facets: Facets, joined: impl Fn(usize) -> bool) {
    let (mut start, mut shift) = (0, 0);
    for k in 0..rings.len() {
        if rings.get(k + 1).is_none_or(|next| !joined(k) && rings[k].is_clear_of(next, facets)) {
            let lined_up = &mut rings[start..=k];
            let count = lined_up.iter().fold(0, |most, ring| ring.count.max(most));
            for ring in lined_up.iter_mut() {
                *ring = Ring { count, shift, ..*ring };
            }
            start = k + 1;
            shift = 1 - shift;
        }
    }
}
