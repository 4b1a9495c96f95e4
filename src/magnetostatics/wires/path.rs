//! A wire's path and its section, in metres.

use crate::case::{self, Case, Scope};
use crate::error::{Error, Result, show_number, show_point};
use crate::magnetostatics::boundaries::mirrors::Mirror;
use crate::magnetostatics::boundaries::symmetry::Image;
use crate::mesh::{Bounds, Point};
use crate::warning::Warnings;
use std::f64::consts::{PI, TAU};

/// Into how many arcs a circle is cut for integrals.
const ARCS: usize = 16;

#[derive(Clone, Copy)]
pub struct Circle {
    pub centre: Point,
    /// Of length one.
    pub axis: Point,
    pub radius: f64,
}

#[derive(Clone)]
pub enum Path {
    Circle(Circle),
    /// The last corner is the first.
    Polygon(Vec<Point>),
}

#[derive(Clone, Copy)]
pub struct Section {
    /// That of the circle with its area.
    pub radius: f64,
    /// The geometric mean distance between its points.
    pub mean_distance: f64,
}

#[derive(Clone)]
pub struct Wire {
    /// The position of its entry in the case.
    pub entry: usize,
    pub path: Path,
    pub section: Option<Section>,
    pub turns: f64,
    /// In one turn.
    pub current: f64,
}

impl Wire {
    /// The paths of the entry at this position in the case. Not collective.
    ///
    /// Many paths count as one wire in series with the current of the strongest, so each has so many
    /// more turns as it has of that current.
    pub fn of_entry(
        case: &Case,
        index: usize,
        scope: &Scope,
        warnings: &mut Warnings,
    ) -> Result<Vec<Self>> {
        let entry = &case.wire[index];
        let length = |scalar: &case::Scalar| match scalar.value(scope)? {
            value if value > 0.0 => Ok(value * scope.metres_per_unit),
            _ => Err(Error::case("a wire's radius, width and height must be positive")
                .remedy("give them in mesh.unit")),
        };
        let given = || entry.paths.iter().flatten();
        let strongest = given().map(|path| path.current.abs()).fold(0.0, f64::max);
        let paths = match (&entry.circle, &entry.points) {
            (Some(circle), _) => {
                let axis = circle.axis.point(scope)?.try_normalize(0.0).ok_or_else(|| {
                    Error::case("the circle's axis is zero")
                        .remedy("give a direction, such as [0, 0, 1]")
                })?;
                let circle = Circle {
                    centre: circle.centre.position(scope)?,
                    axis,
                    radius: length(&circle.radius)?,
                };
                vec![(Path::Circle(circle), 1.0)]
            }
            (None, Some(points)) => {
                let corners = points.iter().map(|point| point.position(scope));
                vec![(Path::Polygon(closed(corners.collect::<Result<_>>()?, scope)?), 1.0)]
            }
            (None, None) => {
                let polygon = |path: &case::WirePath| {
                    let corners =
                        path.points.iter().map(|&point| Point::from(point) * scope.metres_per_unit);
                    Ok((
                        Path::Polygon(closed(corners.collect(), scope)?),
                        if strongest > 0.0 { path.current / strongest } else { 1.0 },
                    ))
                };
                given().map(polygon).collect::<Result<_>>()?
            }
        };
        let section = match entry.section.as_ref().map(|s| (&s.radius, &s.width, &s.height)) {
            Some((Some(radius), ..)) => Some(Section::round(length(radius)?)),
            Some((_, Some(width), Some(height))) => {
                Some(Section::rectangular(length(width)?, length(height)?))
            }
            _ => None,
        };
        let turns = entry.turns.value(scope)?;
        let current = match &entry.current {
            Some(current) => current.value(scope)?,
            None => strongest * entry.scale.as_ref().map_or(Ok(1.0), |scale| scale.value(scope))?,
        };
        let wire =
            |(path, share)| Self { entry: index, path, section, turns: turns * share, current };
        let wires: Vec<Self> = paths.into_iter().map(wire).collect();
        let size =
            |wire: &Self| Bounds::of(wire.samples(64).into_iter().map(|[at, _]| at)).diagonal();
        if section.is_some_and(|section| {
            wires.iter().any(|wire| section.mean_distance > 0.04 * size(wire))
        }) {
            warnings.push(format!(
                "{}: the wire's section is thick beside its loop, but its field is that of its centre line; \
                 split it into several wires, or mesh it as a [[coil]]",
                entry.place
            ));
        }
        Ok(wires)
    }

    /// The wire whose field is the image of this one's.
    pub fn image(&self, image: &Image) -> Self {
        let path = match &self.path {
            Path::Circle(Circle { centre, axis, radius }) => Path::Circle(Circle {
                centre: image.point(*centre),
                axis: image.field(*axis),
                radius: *radius,
            }),
            Path::Polygon(corners) => {
                let mut corners: Vec<Point> = corners.iter().map(|&x| image.point(x)).collect();
                if image.reverses_currents() {
                    corners.reverse();
                }
                Path::Polygon(corners)
            }
        };
        Self { path, ..*self }
    }

    /// Whether it meets a mirror, or lies beyond it.
    pub fn reaches(&self, mirror: &Mirror) -> bool {
        match &self.path {
            Path::Circle(Circle { centre, axis, radius }) => {
                mirror.height(*centre) + radius * axis.cross(&mirror.normal).norm()
                    >= -mirror.thickness
            }
            Path::Polygon(corners) => {
                corners.iter().any(|&x| mirror.height(x) >= -mirror.thickness)
            }
        }
    }

    /// Whether some stretch of it lies in a mirror.
    pub fn runs_in(&self, mirror: &Mirror) -> bool {
        let lies_in =
            |piece| [0.0, 0.5, 1.0].iter().all(|&s| mirror.contains(self.at(piece, s)[0]));
        (0..self.pieces()).any(lies_in)
    }

    /// The count of its segments or arcs.
    pub fn pieces(&self) -> usize {
        match &self.path {
            Path::Circle(_) => ARCS,
            Path::Polygon(corners) => corners.len() - 1,
        }
    }

    /// The point x of a piece at s from 0 to 1, and dx/ds.
    pub fn at(&self, piece: usize, s: f64) -> [Point; 2] {
        match &self.path {
            Path::Polygon(corners) => {
                [corners[piece].lerp(&corners[piece + 1], s), corners[piece + 1] - corners[piece]]
            }
            Path::Circle(Circle { centre, axis, radius }) => {
                let first = axis.cross(&Point::ith(axis.iamin(), 1.0)).normalize() * *radius;
                let (sine, cosine) = (TAU * (piece as f64 + s) / ARCS as f64).sin_cos();
                let arm = first * cosine + axis.cross(&first) * sine;
                [centre + arm, axis.cross(&arm) * (TAU / ARCS as f64)]
            }
        }
    }

    /// Points and their dl, for integrals of smooth functions: two Gauss points on each of at least
    /// `count` parts of about the same length.
    pub fn samples(&self, count: usize) -> Vec<[Point; 2]> {
        let lengths: Vec<f64> =
            (0..self.pieces()).map(|piece| self.at(piece, 0.5)[1].norm()).collect();
        let step = lengths.iter().sum::<f64>() / count as f64;
        let mut samples = Vec::new();
        for (piece, length) in lengths.into_iter().enumerate() {
            let parts = (length / step - 1e-6).ceil().max(1.0);
            for part in (0..parts as usize).map(|part| part as f64) {
                for offset in [-0.5, 0.5].map(|side| side / 3f64.sqrt()) {
                    let [position, tangent] = self.at(piece, (part + 0.5 + offset) / parts);
                    samples.push([position, tangent / (2.0 * parts)]);
                }
            }
        }
        samples
    }

    /// ½ ∮ x × dl.
    pub fn vector_area(&self) -> Point {
        self.samples(1).iter().map(|[position, step]| position.cross(step) / 2.0).sum()
    }
}

impl Section {
    fn round(radius: f64) -> Self {
        Self { radius, mean_distance: radius * (-0.25f64).exp() }
    }

    /// The mean distance is Maxwell's.
    fn rectangular(a: f64, b: f64) -> Self {
        let terms = |ratio: f64| {
            2.0 / 3.0 * ratio.atan() / ratio - (ratio * ratio).ln_1p() / (12.0 * ratio * ratio)
        };
        let mean_distance = a.hypot(b) * (terms(a / b) + terms(b / a) - 25.0 / 12.0).exp();
        Self { radius: (a * b / PI).sqrt(), mean_distance }
    }
}

/// The corners without repeats, or the error that they make no loop.
fn closed(mut corners: Vec<Point>, scope: &Scope) -> Result<Vec<Point>> {
    corners.dedup();
    let [first, _, .., last] = corners[..] else {
        return Err(Error::case("the wire's path has fewer than three points")
            .remedy("give the corners of a loop, and end with the first one"));
    };
    if (last - first).norm() > 1e-6 * Bounds::of(corners.iter().copied()).diagonal() {
        let [from, to] = [first, last].map(|end| show_point(end / scope.metres_per_unit));
        let gap = show_number((last - first).norm() / scope.metres_per_unit);
        return Err(Error::case(format!("the wire's path is open: it starts at {from}, and ends {gap} away at {to}"))
            .remedy("a steady current needs a closed path, so add the return lead and end with the first point"));
    }
    corners.pop();
    corners.push(first);
    corners.dedup();
    Ok(corners)
}
