//! A plane rectangle, and the parts of polygons and cells that lie within it.

use crate::error::{Error, Result};
use crate::mesh::{Mesh, Point};
use crate::vem::section::{Slice, clip, for_each_slice};
use crate::vem::{Site, enclosure};
use nalgebra::Matrix3;

/// Vertices this near to the plane, relative to the rectangle's size, lie in it.
pub const THICKNESS: f64 = 1e-9;

/// The width of the band around the rectangle in which to look past its rim, relative to its sides.
pub const RIM: f64 = 1e-3;

/// A parallelogram, with coordinates in which it is the unit square at z = 0.
#[derive(Clone, Copy)]
pub struct Rectangle {
    pub corner: Point,
    pub to_local: Matrix3<f64>,
    /// u × v.
    pub normal: Point,
}

impl Rectangle {
    pub fn new(corner: Point, u: Point, v: Point) -> Result<Self> {
        let normal = u.cross(&v);
        let to_local = Matrix3::from_columns(&[u, v, normal / normal.norm().sqrt()]).try_inverse();
        match to_local.filter(|_| normal.norm() > 1e-9 * u.norm() * v.norm()) {
            Some(to_local) => Ok(Self { corner, to_local, normal }),
            None => Err(Error::case("the rectangle has no area")
                .remedy("give sides `u` and `v` in two directions")),
        }
    }

    pub fn local(&self, position: Point) -> Point {
        self.to_local * (position - self.corner)
    }

    /// The part of a polygon in the plane that is within the rectangle, widened by `margin`.
    pub fn within(&self, polygon: &[Site], margin: f64) -> Slice {
        let mut kept = Slice::from_slice(polygon);
        for axis in 0..2 {
            kept = clip(&kept, |x| margin + self.local(x)[axis]);
            kept = clip(&kept, |x| margin + 1.0 - self.local(x)[axis]);
        }
        kept
    }

    /// The areas of a cell's section at a level of the local z. Those of round-off size are zero.
    pub fn areas(&self, mesh: &Mesh, cell: usize, level: f64) -> Areas {
        let (mut within, mut with_band, mut whole) = (0.0, 0.0, 0.0);
        for_each_slice(mesh, cell, &|x| self.local(x).z - level, &mut |polygon, sign| {
            let own = area(polygon);
            let is_inside = |site: &Site| {
                self.local(site.position).xy().iter().all(|x| (0.0..=1.0).contains(x))
            };
            let is_whole = polygon.iter().all(is_inside);
            let part =
                |margin: f64| if is_whole { own } else { area(&self.within(polygon, margin)) };
            within += sign * part(0.0);
            with_band += sign * part(RIM);
            whole += sign * own;
        });
        let cleaned = |area: f64| if area > 1e-14 * self.normal.norm() { area } else { 0.0 };
        Areas { within: cleaned(within), with_band: cleaned(with_band), whole: cleaned(whole) }
    }

    /// Whether the box around a cell reaches the rectangle or its band.
    pub fn is_near(&self, mesh: &Mesh, cell: usize) -> bool {
        let bounds = enclosure(mesh, cell);
        let offset = self.local((bounds.min + bounds.max) / 2.0) - Point::new(0.5, 0.5, 0.0);
        let reach = self.to_local.abs() * (bounds.max - bounds.min) / 2.0;
        offset.abs() <= reach + Point::new(0.5 + RIM, 0.5 + RIM, 2.0 * THICKNESS)
    }
}

/// The areas of the plane section of one cell.
#[derive(Clone, Copy)]
pub struct Areas {
    /// Within the rectangle.
    pub within: f64,
    /// Within the rectangle or the band around it.
    pub with_band: f64,
    pub whole: f64,
}

/// The area of a plane polygon, convex or not.
pub fn area(polygon: &[Site]) -> f64 {
    vector_area(polygon).norm()
}

pub fn vector_area(polygon: &[Site]) -> Point {
    let arm = |corner: usize| polygon[corner].position - polygon[0].position;
    (2..polygon.len()).map(|corner| arm(corner - 1).cross(&arm(corner))).sum::<Point>() / 2.0
}
