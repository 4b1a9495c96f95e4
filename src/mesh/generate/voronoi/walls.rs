//! The domain on the integer lattice, centred on its origin.

use super::exact::{Lattice, Plane};
use crate::mesh::Point;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The six sides of the box, then the eight hexagons. Sites from here on are seeds.
pub const WALLS: u32 = 14;

/// The solid that a Voronoi mesh fills.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Domain {
    /// The box from `min` to `max`, with the boundaries "xmin" to "zmax".
    Box,
    /// The truncated octahedron whose six squares lie in the sides of the cube from `min` to
    /// `max`. It has half the cube's volume, and the boundary "outer".
    TruncatedOctahedron,
}

#[derive(Clone, Copy, Debug)]
pub struct Walls {
    pub domain: Domain,
    /// Half the widths of the box, which for the truncated octahedron is a cube.
    pub half: Lattice,
}

impl Walls {
    /// The walls themselves count as inside.
    pub fn contain(&self, point: Lattice) -> bool {
        point.abs() <= self.half
            && (self.domain == Domain::Box || 2 * point.abs().sum() <= 3 * self.half.x)
    }

    /// The sides of the box, in the coordinates of the cell of `seed`.
    pub fn sides(&self, seed: Lattice) -> impl Iterator<Item = Plane> {
        (0..6).map(move |site| {
            let (axis, sense) = (site as usize / 2, 2 * i64::from(site % 2) - 1);
            let offset = 2 * (self.half[axis] - sense * seed[axis]);
            Plane { normal: Point::ith(axis, sense as f64), offset: offset as f64, site }
        })
    }

    /// The planes that cut off the box's corners, if any, in the same coordinates.
    pub fn hexagons(&self, seed: Lattice) -> impl Iterator<Item = Plane> {
        (6..if self.domain == Domain::Box { 6 } else { WALLS }).map(move |site| {
            let normal = Lattice::from_fn(|axis, _| 2 * i64::from(site >> axis & 1) - 1);
            let offset = 3 * self.half.x - 2 * normal.dot(&seed);
            Plane { normal: normal.cast(), offset: offset as f64, site }
        })
    }
}

impl Domain {
    /// The side of the cubes of which `count` fill the domain in a box of these `widths`. Where the
    /// box is thinner than that, they count as squares or as lengths.
    pub(super) fn spacing(self, widths: Point, count: usize) -> f64 {
        let in_box = count as f64 * if self == Self::Box { 1.0 } else { 2.0 };
        let (volume, longest) = (widths.product(), widths.max());
        (volume / in_box).cbrt().max((volume / widths.min() / in_box).sqrt()).max(longest / in_box)
    }
}
