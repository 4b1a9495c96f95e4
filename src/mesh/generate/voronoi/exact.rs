//! Planes with integer coefficients, and where three of them meet.
//!
//! Seeds lie on an integer lattice, within ±[`HALF_WIDTH`]. A cell is built in the coordinates
//! y = 2(x − its seed), where the bisector towards a seed at the offset n is n·y = n·n. So each
//! |nᵢ| ≤ 2²⁴ and each offset is at most 3·2⁴⁸. No sum here exceeds 36·2¹²¹, which `i128` holds.

use crate::mesh::Point;
use nalgebra::Vector3;

pub type Lattice = Vector3<i64>;

pub const HALF_WIDTH: i64 = 1 << 23;

/// A bound on the relative error of [`estimate_meeting`], a hundred times too large.
pub const DOUBT: f64 = 1e-9;

/// The half-space `normal`·y ≤ `offset`. Its numbers are integers, which `f64` holds exactly.
#[derive(Clone, Copy, Debug)]
pub struct Plane {
    pub normal: Point,
    pub offset: f64,
    /// The wall or the seed that lies beyond it.
    pub site: u32,
}

impl Plane {
    fn integers(&self) -> (Vector3<i128>, i128) {
        (self.normal.map(|x| i128::from(x as i64)), i128::from(self.offset as i64))
    }
}

/// A point with rational coordinates.
pub struct Rational {
    numerators: Vector3<i128>,
    /// Positive.
    denominator: i128,
}

impl Rational {
    /// Where three planes meet, whose normals are right-handed (Cramer's rule).
    pub fn meeting(planes: [&Plane; 3]) -> Self {
        let [(a, a_offset), (b, b_offset), (c, c_offset)] = planes.map(Plane::integers);
        Self {
            numerators: b.cross(&c) * a_offset + c.cross(&a) * b_offset + a.cross(&b) * c_offset,
            denominator: a.dot(&b.cross(&c)),
        }
    }

    /// Positive beyond `plane`, zero on it and negative within.
    pub fn side(&self, plane: &Plane) -> i8 {
        let (normal, offset) = plane.integers();
        (normal.dot(&self.numerators) - offset * self.denominator).signum() as i8
    }

    /// How far the point is across the box ±`half` of the lattice, from 0 to 1 along each axis,
    /// if it is given in the coordinates of the cell of `seed`.
    pub fn across(&self, seed: Lattice, half: Lattice) -> Point {
        Point::from_fn(|axis, _| {
            let shift = i128::from(2 * (seed[axis] + half[axis])) * self.denominator;
            let width = i128::from(4 * half[axis]) * self.denominator;
            (self.numerators[axis] + shift) as f64 / width as f64
        })
    }
}

/// [`Rational::meeting`], within [`DOUBT`] times its distance from the origin.
#[inline]
pub fn estimate_meeting(planes: [&Plane; 3]) -> Point {
    const MOST_CANCELLATION: f64 = 1e4;
    let [a, b, c] = planes;
    // The cross products are exact; each sum below is off by 4ε times the size of its terms.
    let across = b.normal.cross(&c.normal);
    let terms = [
        across * a.offset,
        c.normal.cross(&a.normal) * b.offset,
        a.normal.cross(&b.normal) * c.offset,
    ];
    let numerators = terms[0] + terms[1] + terms[2];
    let denominator = a.normal.dot(&across);
    let size = |v: &Point| v.x.abs() + v.y.abs() + v.z.abs();
    if terms.iter().map(size).sum::<f64>() < MOST_CANCELLATION * size(&numerators)
        && size(&a.normal.component_mul(&across)) < MOST_CANCELLATION * denominator
    {
        return numerators * denominator.recip();
    }
    let exact = Rational::meeting(planes);
    exact.numerators.map(|x| x as f64) / exact.denominator as f64
}
