//! Integrals of a costly field along many curves at once.

use crate::mesh::{Mesh, Point};
use crate::vem::rules::{gauss, legendre};

/// Gauss's rule on parts of curves. A part is halved while the field's two highest Legendre
/// coefficients exceed a share of its size. The rule then errs by about the square of that share.
#[derive(Clone, Copy)]
pub struct Rule {
    points: usize,
    roughness: f64,
}

pub const FINE: Rule = Rule { points: 8, roughness: 1e-5 };

/// For the many short segments of a long wire.
pub const COARSE: Rule = Rule { points: 4, roughness: 1e-3 };

const MOST_HALVINGS: usize = 14;

/// A quadrature point of a curve.
pub struct Station {
    pub curve: usize,
    /// From 0 to 1.
    pub s: f64,
    pub position: Point,
    /// dx/ds times the weight.
    pub step: Point,
    pub value: Point,
}

impl Rule {
    /// Reports the stations of `count` curves. `curve` gives x and dx/ds for a curve's number and s.
    pub fn integrate(
        self,
        count: usize,
        curve: impl Fn(usize, f64) -> [Point; 2],
        field: impl Fn(&[Point]) -> Vec<Point>,
        mut visit: impl FnMut(Station),
    ) {
        let rule = gauss(self.points);
        let duals = [self.points - 2, self.points - 1].map(|degree| {
            let dual = |&(s, weight): &(f64, f64)| {
                (2 * degree + 1) as f64 * weight * legendre(degree, 2.0 * s - 1.0)
            };
            rule.iter().map(dual).collect::<Vec<_>>()
        });
        // A part is its curve's number and the s at which it starts.
        let mut parts: Vec<(usize, f64)> = (0..count).map(|number| (number, 0.0)).collect();
        let mut floor = 0.0;
        for halvings in 0..=MOST_HALVINGS {
            let width = 0.5f64.powi(halvings as i32);
            let stations = |&(number, start): &(usize, f64)| {
                rule.iter().map(move |(s, _)| (number, start + width * s))
            };
            let points: Vec<Point> =
                parts.iter().flat_map(stations).map(|(number, s)| curve(number, s)[0]).collect();
            let values = field(&points);
            // Where the field vanishes, its round-off is not worth resolving.
            if halvings == 0 {
                let mean =
                    values.iter().map(|value| value.norm()).sum::<f64>() / values.len() as f64;
                floor = 1e-2 * mean;
            }
            let mut rough = Vec::new();
            for (part, values) in parts.iter().zip(values.chunks(self.points)) {
                let size = values.iter().map(|value| value.norm()).fold(floor, f64::max);
                let coefficient = |dual: &Vec<f64>| {
                    values.iter().zip(dual).map(|(v, d)| v * *d).sum::<Point>().norm()
                };
                if halvings < MOST_HALVINGS
                    && duals.iter().any(|dual| coefficient(dual) > self.roughness * size)
                {
                    rough.extend([*part, (part.0, part.1 + width / 2.0)]);
                    continue;
                }
                for (((number, s), &value), (_, weight)) in stations(part).zip(values).zip(&rule) {
                    let [position, tangent] = curve(number, s);
                    visit(Station {
                        curve: number,
                        s,
                        position,
                        step: tangent * (width * weight),
                        value,
                    });
                }
            }
            parts = rough;
        }
    }
}

/// The point x of an edge at s from 0 to 1, and dx/ds.
pub fn on_edge(mesh: &Mesh, edge: usize, s: f64) -> [Point; 2] {
    let [tail, head] = mesh.edge_ends(edge);
    let bulge = mesh.bulge(edge);
    [tail.lerp(&head, s) + bulge * (4.0 * s * (1.0 - s)), head - tail + bulge * (4.0 - 8.0 * s)]
}
