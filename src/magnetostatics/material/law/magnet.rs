//! A magnet with its own curve along its direction d, and its recoil permeability μ across it.
//!
//! With x = −H·d the field against the magnet, and y(x) what the curve has lost of the remanence,
//! B less the remanence is μ H − (y − μ x) d. A field along the magnet meets the curve's first slope.

use super::directions::Directions;
use super::response::{Place, Response};
use crate::case::MU0;
use crate::case::bh::Curve;
use crate::mesh::Point;
use crate::vem::Tensor;
use std::sync::Arc;

#[derive(Debug)]
pub struct MagnetLaw {
    curve: Arc<Curve>,
    pub directions: Directions,
    /// Relative.
    pub recoil: f64,
}

impl MagnetLaw {
    pub fn new(curve: Arc<Curve>, directions: Directions) -> Self {
        let recoil = curve.magnet().map_or(1.0, |magnet| magnet.recoil / MU0);
        Self { curve, directions, recoil }
    }

    /// y / μ₀ and its slope.
    fn loss(&self, x: f64) -> (f64, f64) {
        let (y, slope) = self.curve.b_and_slope(x.max(0.0));
        ((y + slope * x.min(0.0)) / MU0, slope / MU0)
    }

    pub(super) fn respond(&self, place: Place, h: Point) -> Response {
        let d = self.directions.of(place.cell);
        let x = -h.dot(&d);
        let (y, slope) = self.loss(x);
        let mut response = Response::linear(Tensor::identity() * self.recoil, h);
        response.b -= d * (y - self.recoil * x);
        response.tangent += d * d.transpose() * (slope - self.recoil);
        response
    }

    /// In J/m³, without the remanence.
    pub(super) fn coenergy(&self, place: Place, h: Point) -> f64 {
        let x = -h.dot(&self.directions.of(place.cell));
        let along = if x > 0.0 { self.curve.coenergy(x) } else { MU0 * self.loss(x).0 * x / 2.0 };
        along + MU0 * self.recoil * (h.norm_squared() - x * x) / 2.0
    }

    pub(super) fn range(&self) -> [f64; 2] {
        let secants = self.curve.rows()[1..].iter().map(|[x, y]| y / (MU0 * x));
        [self.recoil.min(1.0), secants.fold(self.recoil, f64::max)]
    }
}
