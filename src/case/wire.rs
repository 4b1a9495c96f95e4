//! The keys of coils that are not meshed.

use super::faults::require;
use super::{Filaments, Scalar, Selector, Vector};
use crate::error::Result;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// One closed path of current in air, or many, which need no mesh.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Wire {
    pub name: String,
    #[serde(default = "super::formula::one")]
    pub turns: Scalar,
    /// In each turn, in amperes. Many paths have their own.
    pub current: Option<Scalar>,
    /// Multiplies the currents of many paths. By default 1.
    pub scale: Option<Scalar>,
    pub circle: Option<Circle>,
    /// In place of `circle`: the corners of a path that ends where it starts.
    pub points: Option<Vec<Vector>>,
    /// In place of `points`: a table of them, as text or in a workbook; or a MAKEGRID file of many paths.
    pub file: Option<PathBuf>,
    /// The groups of a MAKEGRID file to take, by name or number. By default all.
    pub group: Option<Selector>,
    /// In place of `points`: many paths, each with its current.
    pub paths: Option<Vec<WirePath>>,
    /// Of all turns together.
    pub section: Option<WireSection>,
    /// The file that `points` were read from.
    #[serde(skip)]
    pub origin: Option<PathBuf>,
    #[serde(skip)]
    pub place: String,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct WirePath {
    pub points: Vec<[f64; 3]>,
    pub current: f64,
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
            ("current", self.current.iter_mut().collect()),
            ("scale", self.scale.iter_mut().collect()),
            ("circle", circle.collect()),
            ("points", self.points.iter_mut().flatten().flat_map(|point| &mut point.0).collect()),
            ("section", section.flatten().collect()),
        ]
    }

    pub(super) fn check(&self, needs_section: bool) -> Result<()> {
        let Self { circle, points, file, paths, section, place, .. } = self;
        let ways = [
            circle.is_some(),
            points.is_some(),
            file.is_some(),
            paths.as_ref().is_some_and(|paths| !paths.is_empty()),
        ];
        require(
            ways.into_iter().filter(|&given| given).count() == 1,
            place,
            "a wire needs one path",
            "give one of `circle`, `points` and `file`",
        )?;
        if file.is_none() {
            self.check_current()?;
        }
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

    /// What a file holds is known only when it has been read.
    fn check_current(&self) -> Result<()> {
        let Self { current, scale, group, paths, place, .. } = self;
        if paths.is_some() {
            let is_finite = |path: &WirePath| {
                path.points.as_flattened().iter().chain([&path.current]).all(|x| x.is_finite())
            };
            require(
                paths.iter().flatten().all(is_finite),
                place,
                "a path has a number that is not finite",
                "check its points and its current",
            )?;
            return require(
                current.is_none(),
                place,
                "each of the wire's paths has its own current",
                "leave out `current`; `scale` multiplies them all",
            );
        }
        require(
            current.is_some(),
            place,
            "the wire needs its `current`",
            "give it in amperes; only a MAKEGRID file has currents of its own",
        )?;
        require(
            scale.is_none() && group.is_none(),
            place,
            "`scale` and `group` are for the paths of a MAKEGRID file",
            "leave them out",
        )
    }

    /// Takes the points of the file at `origin`, in mesh.unit. The case then holds them itself.
    pub fn take_points(&mut self, origin: PathBuf, points: Vec<[f64; 3]>) -> Result<()> {
        self.points =
            Some(points.into_iter().map(|point| Vector(point.map(Scalar::from))).collect());
        self.file = None;
        self.origin = Some(origin);
        self.check_current()
    }

    /// The same for those paths of a MAKEGRID file that are in its `group`.
    pub fn take_paths(
        &mut self,
        origin: PathBuf,
        filaments: Filaments,
        metres_per_unit: f64,
    ) -> Result<()> {
        let chosen = self
            .group
            .take()
            .map(|group| group.labels(&filaments.groups, "group of paths"))
            .transpose();
        let chosen = chosen.map_err(|error| error.at(origin.display()).at(&self.place))?;
        let paths = filaments
            .paths
            .into_iter()
            .filter(|(_, label)| chosen.as_ref().is_none_or(|chosen| chosen[*label as usize]));
        let in_units = |(mut path, _): (WirePath, u32)| {
            path.points.as_flattened_mut().iter_mut().for_each(|x| *x /= metres_per_unit);
            path
        };
        self.paths = Some(paths.map(in_units).collect());
        self.file = None;
        self.origin = Some(origin);
        self.check_current()
    }

    pub fn point_count(&self) -> usize {
        self.points.as_ref().map_or(0, Vec::len)
            + self.paths.iter().flatten().map(|path| path.points.len()).sum::<usize>()
    }
}
