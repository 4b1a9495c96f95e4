//! The vector potential of wires with their sections, and the flux that it gives.

use super::along::FINE;
use super::biot_savart::Currents;
use super::path::{Section, Wire};
use crate::case::MU0;
use crate::mesh::{Bounds, Point};

/// The flux of the wires' own field within a rim.
pub struct Linked {
    pub flux: f64,
    /// By wire, the share of its size that the rim runs along it, if it has no section. The flux is
    /// then infinite. Stretches that are walked both ways cancel.
    pub on_filaments: Vec<f64>,
}

/// The radius within which a wire's potential is not that of its centre line, as its mean over
/// another section of radius `partner` has it. For concentric round sections with a ≥ b, the mean of
/// ln r is ln a − ½ + b² / 4a².
fn core(wire: &Wire, partner: f64) -> f64 {
    let own = wire.section.map_or(0.0, |section| section.radius);
    let [a, b] = [own.max(partner), own.min(partner)];
    if a == 0.0 { 0.0 } else { a * (b * b / (4.0 * a * a)).exp() }
}

impl Currents {
    /// A at the points, or its mean over a `partner` section about each of them.
    ///
    /// At the distance d within a core c, a round conductor has ½ − d² / 2c² − ln c in place of the
    /// centre line's −ln d. A blur with d² + blur² = c² exp(d² / c² − 1) gives just that.
    pub fn potential(&self, points: &[Point], partner: Option<Section>) -> Vec<Point> {
        let partner = partner.map_or(0.0, |section| section.radius);
        let blur = |index: usize, x: Point| {
            let core = core(&self.wires[index], partner);
            let d = self.distance_within(index, x, core)?;
            Some((core * core * ((d / core).powi(2) - 1.0).exp() - d * d).max(0.0).sqrt())
        };
        let live: Vec<usize> =
            (0..self.wires.len()).filter(|&at| self.amperes[at] != 0.0).collect();
        let mut values = self.blurred_potential(points, 0.0);
        let mut singles = Vec::new();
        for (&x, value) in points.iter().zip(&mut values) {
            let blurs: Vec<Option<f64>> = live.iter().map(|&index| blur(index, x)).collect();
            if blurs.iter().all(Option::is_none) {
                continue;
            }
            if singles.is_empty() {
                singles.extend(live.iter().map(|&index| self.only(index)));
            }
            let each = singles.iter().zip(blurs);
            *value =
                each.map(|(one, blur)| one.blurred_potential(&[x], blur.unwrap_or(0.0))[0]).sum();
        }
        values
    }

    fn only(&self, index: usize) -> Self {
        self.with(|other| if other == index { self.amperes[index] } else { 0.0 })
    }

    /// Σ factor ∫ μ₀ A·dl over `count` curves, which is the flux of B within them if they close.
    pub fn flux_within(
        &self,
        count: usize,
        curve: impl Fn(usize, f64) -> [Point; 2],
        factor: impl Fn(usize) -> f64,
    ) -> Linked {
        let is_filament =
            |at: &usize| self.amperes[*at] != 0.0 && self.wires[*at].section.is_none();
        let size = |at: usize| {
            Bounds::of(self.wires[at].samples(16).into_iter().map(|[x, _]| x)).diagonal()
        };
        let filaments: Vec<(usize, f64)> =
            (0..self.wires.len()).filter(is_filament).map(|at| (at, size(at))).collect();
        let mut linked = Linked { flux: 0.0, on_filaments: vec![0.0; self.wires.len()] };
        FINE.integrate(
            count,
            curve,
            |x| self.potential(x, None),
            |at| {
                let flux = MU0 * factor(at.curve) * at.value.dot(&at.step);
                linked.flux += flux;
                for &(index, size) in &filaments {
                    if self.distance_within(index, at.position, 1e-6 * size).is_some() {
                        linked.on_filaments[index] += flux.signum() * at.step.norm() / size;
                    }
                }
            },
        );
        linked
    }
}
