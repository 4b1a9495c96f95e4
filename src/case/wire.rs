//! The keys of coils that are not meshed.

use super::faults::require;
use super::{Scalar, Vector};
use crate::error::Result;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// A closed path of current in air, which needs no mesh.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Wire {
    pub name: String,
    #[serde(default = "super::formula::one")]
    pub turns: Scalar,
    /// In each turn, in amperes.
    pub current: Scalar,
    pub circle: Option<Circle>,
    /// In place of `circle`: the corners of a path that ends where it starts.
    pub points: Option<Vec<Vector>>,
    /// In place of `points`: a table of them, as text or in a workbook.
    pub file: Option<PathBuf>,
    /// Of all turns together.
    pub section: Option<WireSection>,
    /// The file that `points` were read from.
    #[serde(skip)]
    pub origin: Option<PathBuf>,
    #[serde(skip)]
    pub place: String,
}

/// The current circulates right-handed about the axis.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Circle {
    #[serde(default)]
    pub centre: Vector,
    pub axis: Vector,
    pub radius: Scalar,
}

/// Round, with a `radius`, or rectangular, with a `width` and a `height`.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct WireSection {
    pub radius: Option<Scalar>,
    pub width: Option<Scalar>,
    pub height: Option<Scalar>,
}

impl Wire {
    pub(super) fn formulas(&mut self) -> Vec<(&'static str, Vec<&mut Scalar>)> {
        let circle = self.circle.iter_mut().flat_map(|Circle { centre, axis, radius }| {
            centre.0.iter_mut().chain(&mut axis.0).chain([radius])
        });
        let section =
            self.section.iter_mut().flat_map(|s| [&mut s.radius, &mut s.width, &mut s.height]);
        vec![
            ("turns", vec![&mut self.turns]),
            ("current", vec![&mut self.current]),
            ("circle", circle.collect()),
            ("points", self.points.iter_mut().flatten().flat_map(|point| &mut point.0).collect()),
            ("section", section.flatten().collect()),
        ]
    }

    pub(super) fn check(&self, needs_section: bool) -> Result<()> {
        let Self { circle, points, file, section, place, .. } = self;
        let paths =
            [circle.is_some(), points.is_some(), file.is_some()].into_iter().filter(|&given| given);
        require(
            paths.count() == 1,
            place,
            "a wire needs one path",
            "give one of `circle`, `points` and `file`",
        )?;
        let remedy = "give section = { radius = … }, or section = { width = …, height = … }";
        let Some(WireSection { radius, width, height }) = section else {
            return require(
                !needs_section,
                place,
                "a wire's self-inductance needs its `section`",
                remedy,
            );
        };
        let is_one = [width, height].iter().all(|side| side.is_some() != radius.is_some());
        require(is_one, place, "a wire's section is round or rectangular", remedy)
    }

    /// Takes the points of the file at `origin`, in mesh.unit. The case then holds them itself.
    pub fn take_points(&mut self, origin: PathBuf, points: Vec<[f64; 3]>) {
        self.points =
            Some(points.into_iter().map(|point| Vector(point.map(Scalar::from))).collect());
        self.file = None;
        self.origin = Some(origin);
    }
}
