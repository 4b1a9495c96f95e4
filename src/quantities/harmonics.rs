//! The normal and skew multipoles on circles in a magnet's bore.

use super::answers::{Answering, Output, outside_error};
use super::{Quantity, Reading, Role};
use crate::case::{self, Scope};
use crate::error::Result;
use crate::magnetostatics::Model;
use crate::magnetostatics::sampling::Located;
use crate::mesh::Point;
use crate::summary::{Harmonics, Path};
use crate::vem::rules::composite;
use std::f64::consts::TAU;
use std::rc::Rc;

/// The points on a circle.
const ANGLES: usize = 128;

/// The circles of one `[[harmonics]]`.
pub struct Circles {
    entry: case::Harmonics,
    located: Located,
    /// The outward direction at each angle.
    outward: Vec<Point>,
    /// Each circle's share of the length, in metres; or just 1.
    weights: Vec<f64>,
}

fn angle(step: usize) -> f64 {
    TAU * (step as f64 + 0.5) / ANGLES as f64
}

impl Circles {
    /// Planes of symmetry through the centre supply the parts that the mesh lacks.
    pub fn new(model: &Model, scope: &Scope, entry: &case::Harmonics) -> Result<Self> {
        let [x, y, z] = entry.frame(scope)?;
        let centre = entry.centre.position(scope)?;
        let radius = entry.radius.value(scope)? * scope.metres_per_unit;
        // The height of each circle along the axis, and its weight.
        let mut stations = vec![(0.0, 1.0)];
        if let Some(length) = &entry.length {
            let length = length.value(scope)? * scope.metres_per_unit;
            let parts = 2 * (length / radius).ceil().clamp(4.0, 128.0) as usize;
            stations =
                composite(parts).map(|(s, weight)| ((s - 0.5) * length, weight * length)).collect();
        }
        let outward: Vec<Point> =
            (0..ANGLES).map(|k| x * angle(k).cos() + y * angle(k).sin()).collect();
        let circle = |&(height, _): &(f64, f64)| {
            outward.iter().map(move |r| centre + z * height + r * radius)
        };
        let mut mirrors =
            if model.open.is_some() { Vec::new() } else { model.wall_mirrors(scope)? };
        mirrors.retain(|mirror| mirror.contains(centre));
        let points = stations.iter().flat_map(circle).collect();
        let located = Located::new(model, &model.symmetry.with_mirrors(mirrors), points).map_err(
            |outside| {
                outside_error(
                    &format!("the circle of the harmonics \"{}\"", entry.name),
                    &entry.place,
                    scope,
                    &outside,
                )
            },
        )?;
        Ok(Self {
            entry: entry.clone(),
            located,
            outward,
            weights: stations.iter().map(|(_, weight)| *weight).collect(),
        })
    }

    /// The weight of B_r at each angle in each coefficient: the normal ones, and then the skew ones.
    fn fourier_weights(&self) -> Vec<[f64; ANGLES]> {
        let of_order = |wave: fn(f64) -> f64, n: usize| {
            std::array::from_fn(|k| 2.0 * wave(n as f64 * angle(k)) / ANGLES as f64)
        };
        let of_wave = |wave| (1..=self.entry.orders).map(move |n| of_order(wave, n));
        of_wave(f64::sin).chain(of_wave(f64::cos)).collect()
    }

    /// The weight of B at each point in Σ weight·coefficient.
    fn point_weights(&self, weights: &[f64]) -> Vec<Point> {
        let rows = self.fourier_weights();
        let at_angle = |k: usize| rows.iter().zip(weights).map(|(row, w)| row[k] * w).sum::<f64>();
        let on_circle: Vec<Point> = (0..ANGLES).map(|k| self.outward[k] * at_angle(k)).collect();
        self.weights.iter().flat_map(|&share| on_circle.iter().map(move |w| w * share)).collect()
    }
}

impl Output for Circles {
    /// From the radial field, B_r = Σ (B_n sin nθ + A_n cos nθ), as a rotating coil measures them.
    fn answer(self: Rc<Self>, to: &mut Answering) -> Result<()> {
        let name = &self.entry.name;
        let is_empty = to.state.model.empty_labels(&to.state.point.medium);
        let parts: Vec<bool> = is_empty.iter().map(|empty| !empty).collect();
        if self.located.first_in(&parts).is_some() {
            to.warnings.push(format!(
                "{}: the circle passes through a current or a magnetic material, so its Fourier coefficients \
                 are no multipoles; make `radius` smaller",
                self.entry.place
            ));
        }
        let (values, smooth) = self.located.survey(to.state, true)?;
        let mut radial = [0.0; ANGLES];
        let mut mean_strength = 0.0;
        for (circle, weight) in values.chunks(ANGLES).zip(&self.weights) {
            for (k, [b, _]) in circle.iter().enumerate() {
                radial[k] += weight * b.dot(&self.outward[k]);
                mean_strength += weight * b.norm() / ANGLES as f64;
            }
        }
        let coefficient = |row: &[f64; ANGLES]| row.iter().zip(&radial).map(|(w, b)| w * b).sum();
        let coefficients: Vec<f64> = self.fourier_weights().iter().map(coefficient).collect();
        let (normal, skew) = coefficients.split_at(self.entry.orders);
        let answer = harmonics(normal, skew, self.entry.length.is_some(), smooth);
        to.answers.results.harmonics.insert(name.clone(), answer);
        let reading = |key: &str| Reading {
            path: Path::new(&["harmonics", name, key]),
            value: coefficients.clone(),
        };
        let circles = self.clone();
        let quantity = Quantity::new(
            format!("the harmonics \"{name}\""),
            Role::Asked,
            reading("normal"),
            mean_strength,
            move |at, weights| {
                Ok(circles
                    .located
                    .survey_derivative(at.state, &circles.point_weights(weights))?
                    .into())
            },
        );
        to.answers.quantities.push(Quantity {
            width: 1,
            followers: vec![reading("skew")],
            ..quantity
        });
        Ok(())
    }
}

fn harmonics(normal: &[f64], skew: &[f64], integrated: bool, smooth: bool) -> Harmonics {
    let size = |at: &usize| normal[*at].hypot(skew[*at]);
    let main = (0..normal.len()).max_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or(0);
    let reference = if normal[main].abs() >= skew[main].abs() { normal[main] } else { skew[main] };
    let in_units = |all: &[f64]| {
        all.iter().map(|x| if reference == 0.0 { 0.0 } else { 1e4 * x / reference }).collect()
    };
    Harmonics {
        normal: normal.into(),
        skew: skew.into(),
        main: main + 1,
        normal_units: in_units(normal),
        skew_units: in_units(skew),
        integrated,
        smooth,
    }
}
