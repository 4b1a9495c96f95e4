//! The terms of Helmholtz's formula, as sources to sum over.

use super::layer::Spot;
use crate::linalg::summation::Source;
use crate::mesh::Point;
use crate::parallel::Comm;

/// A spot as a source: ∇χ·H and ∇χ × H, times its weight over 4π.
pub struct Pole {
    pub position: [f64; 3],
    pub charge: f64,
    pub current: [f64; 3],
}

impl Pole {
    pub fn new(Spot { position, slope, h, .. }: &Spot) -> Self {
        Self { position: (*position).into(), charge: slope.dot(h), current: slope.cross(h).into() }
    }

    /// The current's components, and the charge.
    fn strengths(&self) -> [f64; 4] {
        [self.current[0], self.current[1], self.current[2], self.charge]
    }

    /// For each of those, the size of the whole current or of the charge, which no rotation changes.
    pub fn sizes(&self) -> [f64; 4] {
        let current = Point::from(self.current).norm();
        [current, current, current, self.charge.abs()]
    }
}

impl Source for Pole {
    fn ball(&self) -> (Point, f64) {
        (self.position.into(), 0.0)
    }

    #[inline(always)]
    fn field(&self, x: f64, y: f64, z: f64) -> [f64; 3] {
        let [x, y, z] = [x - self.position[0], y - self.position[1], z - self.position[2]];
        let [a, b, c] = self.current;
        let square = x * x + y * y + z * z;
        let factor = 1.0 / (square * square.sqrt());
        [
            (self.charge * x + b * z - c * y) * factor,
            (self.charge * y + c * x - a * z) * factor,
            (self.charge * z + a * y - b * x) * factor,
        ]
    }
}

/// A pole whose "field" is the derivative of its own along a direction.
pub struct Slope<'a> {
    pub pole: &'a Pole,
    pub direction: Point,
}

impl Source for Slope<'_> {
    fn ball(&self) -> (Point, f64) {
        self.pole.ball()
    }

    #[inline(always)]
    fn field(&self, x: f64, y: f64, z: f64) -> [f64; 3] {
        let d = Point::new(x, y, z) - Point::from(self.pole.position);
        let square = d.norm_squared();
        // This is |d|³ times the derivative of d / |d|³.
        let change = self.direction - d * (3.0 * self.direction.dot(&d) / square);
        ((change * self.pole.charge + Point::from(self.pole.current).cross(&change))
            / (square * square.sqrt()))
        .into()
    }
}

/// A weight c at a point x. The first component of its "field" at y is c·d / |d|³.
pub struct Dipole {
    pub position: Point,
    pub weight: Point,
}

impl Source for Dipole {
    fn ball(&self) -> (Point, f64) {
        (self.position, 0.0)
    }

    #[inline(always)]
    fn field(&self, x: f64, y: f64, z: f64) -> [f64; 3] {
        let d = self.position - Point::new(x, y, z);
        [self.weight.dot(&d) / (d.norm_squared() * d.norm()), 0.0, 0.0]
    }
}

/// A pole whose "field" has the size of its own as the first component, so that nothing cancels.
pub struct Magnitude {
    position: Point,
    strength: f64,
}

impl Magnitude {
    pub fn new(pole: &Pole) -> Self {
        Self {
            position: pole.position.into(),
            strength: pole.charge.hypot(Point::from(pole.current).norm()),
        }
    }
}

impl Source for Magnitude {
    fn ball(&self) -> (Point, f64) {
        (self.position, 0.0)
    }

    #[inline(always)]
    fn field(&self, x: f64, y: f64, z: f64) -> [f64; 3] {
        [self.strength / (self.position - Point::new(x, y, z)).norm_squared(), 0.0, 0.0]
    }
}

/// The layer's charges add up to zero, and so do its currents. What quadrature and projections leave
/// of those sums would outlast a dipole's field far away, so it is taken from all in proportion.
pub fn remove_monopoles(comm: &Comm, poles: &mut [Pole]) {
    // The net and the gross sum of each of the strengths.
    let mut sums = [[0.0; 2]; 4];
    for pole in poles.iter() {
        for (sum, (value, size)) in
            sums.iter_mut().zip(pole.strengths().into_iter().zip(pole.sizes()))
        {
            *sum = [sum[0] + value, sum[1] + size];
        }
    }
    comm.sum_each(sums.as_flattened_mut());
    for pole in poles {
        let sizes = pole.sizes();
        let values = pole.current.iter_mut().chain([&mut pole.charge]);
        for (([net, gross], value), size) in sums.iter().zip(values).zip(sizes) {
            *value -= net * (size / gross.max(f64::MIN_POSITIVE));
        }
    }
}
