//! Areas, volumes, centroids and boxes.

use super::shape::sides;
use crate::parallel::Comm;

pub type Point = nalgebra::Vector3<f64>;

/// A plane polygon's area centroid and vector area.
#[derive(Clone, Copy, Debug)]
pub struct Polygon {
    pub centroid: Point,
    /// Area times the unit normal about which the corners run anticlockwise.
    pub area: Point,
}

impl Polygon {
    /// The same as [`new`](Self::new) gives, from the diagonals.
    #[inline]
    pub fn quadrilateral([a, b, c, d]: [Point; 4]) -> Self {
        let (first, second) = (c - a, d - b);
        let (twice_area, mean) = (first.cross(&second), (a + b + c + d) / 4.0);
        let square = twice_area.norm_squared();
        if square <= 1e-24 * (first.norm_squared() + second.norm_squared()).powi(2) {
            return Self { centroid: mean, area: twice_area / 2.0 };
        }
        // The centroid is a third as far beyond the mean as the diagonals' crossing is before it.
        let skew = (b + d - a - c) / 2.0;
        let [s, t] =
            [second, first].map(|diagonal| skew.cross(&diagonal).dot(&twice_area) / square);
        Self { centroid: mean - (first * s + second * t) / 6.0, area: twice_area / 2.0 }
    }

    /// Exact for any simple plane polygon, convex or not.
    #[inline]
    pub fn new(corners: &[Point]) -> Self {
        if let [a, b, c] = corners {
            return Self { centroid: (a + b + c) / 3.0, area: (b - a).cross(&(c - a)) / 2.0 };
        }
        let mean = corners.iter().sum::<Point>() / corners.len() as f64;
        let fan = || sides(corners).map(|(a, b)| (a - mean, b - mean));
        let twice_area: Point = fan().map(|(a, b)| a.cross(&b)).sum();
        let moment: Point = fan().map(|(a, b)| (a + b) * a.cross(&b).dot(&twice_area)).sum();
        let weight = 3.0 * twice_area.norm_squared();
        // The centroid of a face with next to no area is all round-off, and does not matter.
        let extent: f64 = fan().map(|(a, _)| a.norm_squared()).sum();
        let sound = twice_area.norm() > 1e-12 * extent;
        Self { centroid: if sound { mean + moment / weight } else { mean }, area: twice_area / 2.0 }
    }
}

/// A polyhedron's signed volume and its centroid.
#[derive(Clone, Copy, Debug)]
pub struct Solid {
    pub volume: f64,
    pub centroid: Point,
}

impl Solid {
    /// From its outward plane faces, as signed pyramids over any point `near` it.
    #[inline]
    pub fn new(near: Point, faces: impl IntoIterator<Item = Polygon>) -> Self {
        let (mut volume, mut moment) = (0.0, Point::zeros());
        for face in faces {
            let arm = face.centroid - near;
            let pyramid = arm.dot(&face.area) / 3.0;
            volume += pyramid;
            moment += arm * (0.75 * pyramid);
        }
        Self { volume, centroid: near + moment / volume }
    }
}

/// An axis-parallel box. That of no points has `min` above `max`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub min: Point,
    pub max: Point,
}

impl Bounds {
    pub fn of(points: impl IntoIterator<Item = Point>) -> Self {
        let none =
            Self { min: Point::repeat(f64::INFINITY), max: Point::repeat(f64::NEG_INFINITY) };
        points.into_iter().fold(none, |all, p| Self { min: all.min.inf(&p), max: all.max.sup(&p) })
    }

    /// The box around all ranks' boxes.
    pub fn over_ranks(self, comm: &Comm) -> Self {
        let mut ends = [-self.min.x, -self.min.y, -self.min.z, self.max.x, self.max.y, self.max.z];
        comm.max_each(&mut ends);
        Self { min: -Point::from_row_slice(&ends[..3]), max: Point::from_row_slice(&ends[3..]) }
    }

    pub fn diagonal(&self) -> f64 {
        (self.max - self.min).norm()
    }
}
