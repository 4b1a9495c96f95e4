//! Which kind of file Gmsh is given, and what a case says about meshing it.

use super::Survey;
use crate::formats::detect::split_name;
use crate::formats::scanner::{Scanner, Syntax};
use crate::formats::source::Source;
use crate::mesh::Tag;
use crate::progress::Progress;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::path::Path;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Script,
    Step,
    Brep,
    /// With the extension by which Gmsh knows it.
    Mesh(&'static str),
}

impl Kind {
    /// Of a file that holds a geometry.
    pub fn of_geometry(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "geo" | "geo_unrolled" => Some(Self::Script),
            _ => match split_name(path).1.as_str() {
                "step" | "stp" => Some(Self::Step),
                "brep" | "brp" => Some(Self::Brep),
                _ => None,
            },
        }
    }

    /// None for a file that is not Gmsh's to open.
    pub fn of(path: &Path) -> Option<Self> {
        let is_medit = || {
            let input = Source::open(path).map(|source| Scanner::new(source, Syntax::Hash));
            input.and_then(|mut input| input.accept("MeshVersionFormatted")) == Ok(true)
        };
        if path.is_dir() {
            return None;
        }
        match split_name(path).1.as_str() {
            "med" | "mmed" | "rmed" => Some(Self::Mesh("med")),
            "bdf" | "nas" | "nastran" => Some(Self::Mesh("bdf")),
            "cgns" => Some(Self::Mesh("cgns")),
            "diff" => Some(Self::Mesh("diff")),
            "p3d" => Some(Self::Mesh("p3d")),
            "mesh" if is_medit() => Some(Self::Mesh("mesh")),
            _ => Self::of_geometry(path),
        }
    }
}

/// What a case says about meshing.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub parameters: Vec<(String, f64)>,
    /// Of the cells in a CAD file's solids, in the mesh's unit.
    pub size: Option<f64>,
    pub air: Option<Air>,
    /// The solids to leave out.
    pub ignore: Vec<Tag>,
    pub overlaps: Overlaps,
    pub metres_per_unit: f64,
    /// The relative error that the case allows in its results.
    pub target: Option<f64>,
    /// Whether orders will be compared, so that all must get the same cells.
    pub has_error_bars: bool,
    /// An earlier survey of the same file in this run, perhaps with other values of the parameters.
    pub survey: Option<Arc<Survey>>,
    /// Is told what Gmsh is doing.
    pub progress: Progress,
}

impl Settings {
    /// The relative error that the volume of a region and the width of a gap may have.
    pub(super) fn tolerance(&self) -> f64 {
        const LOOSEST: f64 = 1e-3;
        self.target.map_or(LOOSEST, |target| LOOSEST.min(target / 10.0))
    }
}

/// What becomes of solids that overlap by more than a sliver.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Overlaps {
    #[default]
    Refuse,
    /// The smaller solid keeps the space.
    Smaller,
}

/// The region "air" around the solids of a CAD file.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Air {
    pub shape: AirShape,
    /// Its size over that of all solids together.
    pub factor: f64,
    /// The sides on which it ends with the solids. Each becomes a boundary of that name.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub flush: Vec<Side>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    Xmin,
    Xmax,
    Ymin,
    Ymax,
    Zmin,
    Zmax,
}

impl Side {
    pub fn name(self) -> &'static str {
        ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"][self as usize]
    }

    pub fn axis(self) -> usize {
        self as usize / 2
    }

    /// Zero for the low end of the axis, and one for the high end.
    pub fn end(self) -> usize {
        self as usize % 2
    }
}

impl Air {
    /// Whether it ends with the solids on both sides of this `axis`.
    pub fn is_slice(&self, axis: usize) -> bool {
        (0..2).all(|end| self.flush.iter().any(|side| side.axis() == axis && side.end() == end))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum AirShape {
    Box,
    Sphere,
}

impl Default for Air {
    fn default() -> Self {
        Self { shape: AirShape::Box, factor: 5.0, flush: Vec::new() }
    }
}
