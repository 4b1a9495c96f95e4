//! Laminations as one material: thin sheets of metal, which fill the share f, with vacuum between.
//!
//! Along the sheets, H is the same in both. Across them B is, and the mean field is
//! H·n = f u + (1 − f) B·n, where u is that in the metal. The co-energy is the mean of the two
//! parts' own, which the right u makes least; so it is convex, as the metal's is.

use super::Law;
use super::directions::Directions;
use super::response::{Place, Response};
use crate::case::MU0;
use crate::mesh::Point;
use crate::vem::Tensor;
use std::sync::Arc;

/// Bisection alone would reach round-off in fewer steps than these.
const MOST_STEPS: usize = 200;

#[derive(Clone, Debug)]
pub struct Stack {
    pub metal: Law,
    pub factor: f64,
    pub normals: Directions,
}

impl Stack {
    /// Itself, or a simpler law that is the same.
    pub fn law(self) -> Law {
        match (&self.metal, &self.normals) {
            _ if self.factor == 1.0 => self.metal,
            (Law::Linear(_), Directions::Uniform(_)) => {
                let mu = self.respond(Place { cell: 0, node: 0 }, Point::zeros(), 0.0).tangent;
                Law::Linear((mu + mu.transpose()) / 2.0)
            }
            _ => Law::Stacked(Arc::new(self)),
        }
    }

    /// The field in the metal, and the metal's response to it. The excess of the mean field across
    /// the sheets rises with u, so Newton's method is kept within the bracket that its signs give.
    fn in_metal(&self, place: Place, h: Point, roughness: f64) -> (Point, Response) {
        let (f, n) = (self.factor, self.normals.of(place.cell));
        let across = h.dot(&n);
        let along = h - n * across;
        let mut u = 0.0;
        let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
        let mut response = self.metal.respond(place, along, roughness);
        for _ in 0..MOST_STEPS {
            let in_gaps = (1.0 - f) * n.dot(&response.b);
            let excess = f * u + in_gaps - across;
            if excess.abs() <= 1e-14 * (across.abs() + (1.0 - f) * response.b.amax())
                || excess.is_nan()
            {
                break;
            }
            if excess > 0.0 {
                high = u;
            } else {
                low = u;
            }
            u -= excess / (f + (1.0 - f) * n.dot(&(response.tangent * n)));
            if !(low < u && u < high) && (high - low).is_finite() {
                u = (low + high) / 2.0;
            }
            response = self.metal.respond(place, along + n * u, roughness);
        }
        (along + n * u, response)
    }

    /// The derivatives follow from that of u, which the condition across the sheets gives.
    pub(super) fn respond(&self, place: Place, h: Point, roughness: f64) -> Response {
        let (f, n) = (self.factor, self.normals.of(place.cell));
        let (_, metal) = self.in_metal(place, h, roughness);
        let across = n * n.transpose();
        let along = Tensor::identity() - across;
        let stiffness = f + (1.0 - f) * n.dot(&(metal.tangent * n));
        let du_dh = (n - along * metal.tangent * n * (1.0 - f)) / stiffness;
        let metal_field_by_h = along + n * du_dh.transpose();
        let mean_b_by_metal_b = along * f + across;
        Response {
            b: mean_b_by_metal_b * metal.b + along * h * (1.0 - f),
            tangent: mean_b_by_metal_b * metal.tangent * metal_field_by_h + along * (1.0 - f),
            secant: f * metal.secant + (1.0 - f),
            coupling: metal_field_by_h.transpose() * metal.coupling * f,
            softening: f
                * (metal.softening - (1.0 - f) * n.dot(&metal.coupling).powi(2) / stiffness),
        }
    }

    /// In J/m³.
    pub(super) fn coenergy(&self, place: Place, h: Point) -> f64 {
        let (f, n) = (self.factor, self.normals.of(place.cell));
        let (in_metal, metal) = self.in_metal(place, h, 0.0);
        let in_gaps = h + n * (n.dot(&metal.b) - h.dot(&n));
        f * self.metal.energies(place, in_metal)[1] + (1.0 - f) * MU0 * in_gaps.norm_squared() / 2.0
    }

    pub(super) fn range(&self) -> [f64; 2] {
        let f = self.factor;
        let [least, greatest] = self.metal.range();
        [(f / least + (1.0 - f)).recip(), f * greatest + (1.0 - f)]
    }
}
