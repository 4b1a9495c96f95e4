//! What is measured along a magnet's bore: field maps, harmonics, and integrals along lines.

use super::probes::{Located, Outside, Sampled};
use super::summary::{Harmonics, LineIntegral, MapFacts, Named};
use crate::case::{self, Scope};
use crate::error::{Error, Result, show_point};
use crate::formats::maps::FieldMap;
use crate::magnetostatics::Model;
use crate::mesh::Point;
use crate::vem::rules::GAUSS;
use std::f64::consts::TAU;

/// The points on a circle of harmonics.
const ANGLES: usize = 128;

/// The parts of a probe's line, each with Gauss's four points.
const PARTS_OF_LINE: usize = 500;

/// The error that `what` has a point outside the mesh.
pub fn outside_error(what: &str, place: &str, scope: &Scope, outside: &Outside) -> Error {
    let point = show_point(outside.position / scope.metres_per_unit);
    Error::model(format!("{what} has the point {point} outside the mesh"))
        .at(place)
        .remedy("coordinates are in mesh.unit; `vemag-mpi check` gives the mesh's extent")
}

/// Points from 0 to 1 with their weights, in `parts` of equal length.
fn composite(parts: usize) -> impl Iterator<Item = (f64, f64)> {
    let count = parts as f64;
    (0..parts)
        .flat_map(move |part| GAUSS.map(|(s, weight)| ((part as f64 + s) / count, weight / count)))
}

/// ∫ B dl along each probe's line, unless that leaves the model between the probe's points.
pub fn line_integrals(sampled: Sampled) -> Result<Named<LineIntegral>> {
    let Sampled { model, scope, .. } = sampled;
    let mut all = Named::new();
    for probe in &model.case.probe {
        let (Some(from), Some(to)) = (&probe.from, &probe.to) else { continue };
        let (from, to) = (from.position(scope)?, to.position(scope)?);
        let points = composite(PARTS_OF_LINE).map(|(s, _)| from.lerp(&to, s)).collect();
        let Ok(located) = Located::new(model, &model.symmetry, points) else { continue };
        let (values, smooth) = located.survey(sampled, true)?;
        let mean: Point =
            values.iter().zip(composite(PARTS_OF_LINE)).map(|([b, _], (_, w))| b * w).sum();
        let b = (mean * (to - from).norm()).into();
        let along = mean.dot(&(to - from));
        all.insert(probe.name.clone(), LineIntegral { b, along, smooth });
    }
    Ok(all)
}

/// The circles of one `[[harmonics]]`.
pub struct Circles<'a> {
    entry: &'a case::Harmonics,
    located: Located,
    /// The outward direction at each angle.
    outward: Vec<Point>,
    /// Each circle's share of the length, in metres; or just 1.
    weights: Vec<f64>,
}

fn angle(step: usize) -> f64 {
    TAU * (step as f64 + 0.5) / ANGLES as f64
}

impl<'a> Circles<'a> {
    /// Planes of symmetry through the centre supply the parts that the mesh lacks.
    pub fn new(model: &Model, scope: &Scope, entry: &'a case::Harmonics) -> Result<Self> {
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
        mirrors.retain(|mirror| mirror.normal.dot(&(centre - mirror.point)).abs() <= 1e-4 * radius);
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
            entry,
            located,
            outward,
            weights: stations.iter().map(|(_, weight)| *weight).collect(),
        })
    }

    /// From the radial field, B_r = Σ (B_n sin nθ + A_n cos nθ), as a rotating coil measures them.
    pub fn harmonics(
        &self,
        sampled: Sampled,
        warnings: &mut Vec<String>,
    ) -> Result<(String, Harmonics)> {
        let parts: Vec<bool> =
            sampled.model.empty_labels(&sampled.point.medium).iter().map(|empty| !empty).collect();
        if self.located.first_in(&parts).is_some() {
            warnings.push(format!(
                "{}: the circle passes through a current or a magnetic material, so its Fourier coefficients \
                 are no multipoles; make `radius` smaller",
                self.entry.place
            ));
        }
        let (values, smooth) = self.located.survey(sampled, true)?;
        let mut radial = [0.0; ANGLES];
        for (circle, weight) in values.chunks(ANGLES).zip(&self.weights) {
            for (k, [b, _]) in circle.iter().enumerate() {
                radial[k] += weight * b.dot(&self.outward[k]);
            }
        }
        let [normal, skew] = [f64::sin, f64::cos].map(|wave| {
            let coefficient =
                |n: usize| (0..ANGLES).map(|k| radial[k] * wave(n as f64 * angle(k))).sum::<f64>();
            (1..=self.entry.orders)
                .map(|n| 2.0 * coefficient(n) / ANGLES as f64)
                .collect::<Vec<f64>>()
        });
        let size = |at: &usize| normal[*at].hypot(skew[*at]);
        let main = (0..normal.len()).max_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or(0);
        let reference =
            if normal[main].abs() >= skew[main].abs() { normal[main] } else { skew[main] };
        let in_units = |all: &[f64]| {
            all.iter().map(|x| if reference == 0.0 { 0.0 } else { 1e4 * x / reference }).collect()
        };
        let (normal_units, skew_units) = (in_units(&normal), in_units(&skew));
        let integrated = self.entry.length.is_some();
        let harmonics = Harmonics {
            normal,
            skew,
            main: main + 1,
            normal_units,
            skew_units,
            integrated,
            smooth,
        };
        Ok((self.entry.name.clone(), harmonics))
    }
}

/// A map without values, with at most `most` points along each axis.
fn grid(entry: &case::Map, scope: &Scope, most: usize) -> Result<FieldMap> {
    let (min, max) = (entry.min.position(scope)?, entry.max.position(scope)?);
    let axes = [0, 1, 2].map(|axis| {
        let steps = entry.points[axis].min(most) - 1;
        let at = |step: usize| {
            (min[axis] * (steps - step) as f64 + max[axis] * step as f64) / steps as f64
        };
        if steps == 0 { vec![min[axis]] } else { (0..=steps).map(at).collect() }
    });
    Ok(FieldMap { name: entry.name.clone(), axes, b: Vec::new() })
}

fn locate_map(model: &Model, scope: &Scope, entry: &case::Map, map: &FieldMap) -> Result<Located> {
    Located::new(model, &model.symmetry, map.positions().collect()).map_err(|outside| {
        outside_error(&format!("the map \"{}\"", entry.name), &entry.place, scope, &outside)
    })
}

/// Finds before the solve whether the corners of the maps are in the model.
pub fn check_maps(model: &Model, scope: &Scope) -> Result<()> {
    for entry in &model.case.map {
        locate_map(model, scope, entry, &grid(entry, scope, 2)?)?;
    }
    Ok(())
}

/// The maps, whose values only rank 0 keeps, and what the summary says of them.
pub fn maps(sampled: Sampled) -> Result<(Vec<FieldMap>, Named<MapFacts>)> {
    let Sampled { model, scope, .. } = sampled;
    let (mut maps, mut facts) = (Vec::new(), Named::new());
    for entry in &model.case.map {
        model.progress.phase("maps");
        let mut map = grid(entry, scope, usize::MAX)?;
        let (values, smooth) = locate_map(model, scope, entry, &map)?.survey(sampled, true)?;
        let sizes = || values.iter().map(|[b, _]| b.norm());
        let b_range = [sizes().fold(f64::MAX, f64::min), sizes().fold(0.0, f64::max)];
        facts.insert(entry.name.clone(), MapFacts { points: entry.points, b_range, smooth });
        if model.comm.is_root() {
            map.b = values.iter().map(|[b, _]| *b).collect();
        }
        maps.push(map);
    }
    Ok((maps, facts))
}
