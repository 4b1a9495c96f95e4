//! The keys of field maps and harmonics.

use super::faults::require;
use super::{Scalar, Scope, Vector};
use crate::error::Result;
use crate::mesh::Point;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Every rank holds all points of a map.
const MOST_MAP_POINTS: usize = 20_000_000;

/// A quarter of the points on the circle.
const MOST_ORDERS: usize = 32;

/// B on a regular grid. It is written to CASE.NAME.csv and to the result.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Map {
    pub name: String,
    pub min: Vector,
    pub max: Vector,
    /// Along x, y and z, with both ends.
    pub points: [usize; 3],
    /// Whether to give ∂B_i/∂x_j too.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub gradient: bool,
    #[serde(skip)]
    pub place: String,
}

impl Map {
    pub(super) fn formulas(&mut self) -> Vec<(&'static str, Vec<&mut Scalar>)> {
        vec![("min", self.min.0.iter_mut().collect()), ("max", self.max.0.iter_mut().collect())]
    }

    pub(super) fn check(&self, scope: &Scope) -> Result<()> {
        let Self { name, points, place, .. } = self;
        let is_plain = name.chars().all(|c| c.is_alphanumeric() || "-_ .".contains(c))
            && name.starts_with(char::is_alphanumeric)
            && name.len() <= 100;
        require(
            is_plain && !["probes", "sweep"].contains(&name.to_lowercase().as_str()),
            place,
            "the map's name cannot be part of the name of its file",
            "start with a letter or digit, go on with those or - _ . and spaces, and avoid \"probes\" and \"sweep\"",
        )?;
        let count = points.iter().fold(1, |all: usize, n| all.saturating_mul(*n));
        let remedy = "give at least one along each axis, and at most 20 million in all";
        require(
            (1..=MOST_MAP_POINTS).contains(&count),
            place,
            "the map has too few or too many points",
            remedy,
        )?;
        let extent = self.max.point(scope)? - self.min.point(scope)?;
        require(
            (0..3).all(
                |axis| if points[axis] == 1 { extent[axis] == 0.0 } else { extent[axis] > 0.0 },
            ),
            place,
            "the map's `points` do not fit its `min` and `max`",
            "along each axis give `max` above `min` and two points or more, or both alike and one point",
        )
    }
}

/// The normal and skew multipoles on a circle.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Harmonics {
    pub name: String,
    #[serde(default)]
    pub centre: Vector,
    pub axis: Vector,
    /// The reference radius.
    pub radius: Scalar,
    /// Integrates them along the axis, over this length about the centre.
    pub length: Option<Scalar>,
    /// The direction from which angles count. By default x, or y for an axis near x.
    pub x_axis: Option<Vector>,
    /// The highest order, where 1 is the dipole.
    #[serde(default = "fifteen")]
    pub orders: usize,
    #[serde(skip)]
    pub place: String,
}

fn fifteen() -> usize {
    15
}

impl Harmonics {
    pub(super) fn formulas(&mut self) -> Vec<(&'static str, Vec<&mut Scalar>)> {
        vec![
            ("centre", self.centre.0.iter_mut().collect()),
            ("axis", self.axis.0.iter_mut().collect()),
            ("radius", vec![&mut self.radius]),
            ("length", self.length.iter_mut().collect()),
            ("x_axis", self.x_axis.iter_mut().flat_map(|vector| &mut vector.0).collect()),
        ]
    }

    pub(super) fn check(&self, scope: &Scope) -> Result<()> {
        let place = &self.place;
        require(
            (1..=MOST_ORDERS).contains(&self.orders),
            place,
            "`orders` is out of range",
            "give from 1 to 32",
        )?;
        for size in self.length.iter().chain([&self.radius]) {
            let cause = "the `radius` and the `length` of harmonics must be positive";
            require(size.value(scope)? > 0.0, place, cause, "give them in mesh.unit")?;
        }
        self.frame(scope).map(drop)
    }

    /// The right-handed unit vectors x, y and z, the last along the axis.
    pub fn frame(&self, scope: &Scope) -> Result<[Point; 3]> {
        let z = self.axis.point(scope)?.try_normalize(0.0).unwrap_or_default();
        let x = match &self.x_axis {
            Some(given) => given.point(scope)?.try_normalize(0.0).unwrap_or_default(),
            None if z.x.abs() > 0.9 => Point::y(),
            None => Point::x(),
        };
        let y = z.cross(&x);
        let remedy = "give a direction as `axis`, and one across it as `x_axis`";
        require(
            y.norm() > 1e-6,
            &self.place,
            "the `axis` is zero, or `x_axis` is not across it",
            remedy,
        )?;
        Ok([y.normalize().cross(&z), y.normalize(), z])
    }
}
