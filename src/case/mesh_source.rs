//! The keys of `[mesh]`.

use super::faults::require;
use super::places::Places;
use super::{Selector, Unit};
use crate::error::Result;
use crate::formats::mesher::{Air, Kind, Overlaps};
use crate::mesh::generate::Generator;
use crate::mesh::partition;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

const MOST_REFINEMENTS: u32 = 12;

/// The mesh: a file, or a generated one.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct MeshSource {
    /// A mesh, or a geometry for Gmsh to mesh (.geo, .step, .brep), relative to the case file.
    pub file: Option<PathBuf>,
    pub generate: Option<Generator>,
    /// The unit of all coordinates.
    pub unit: Unit,
    /// Whether the case gives that.
    #[serde(skip)]
    pub names_unit: bool,
    /// The cell array of a VTK file that holds the regions.
    pub region_array: Option<String>,
    /// The size of the cells in the solids of a CAD file. By default a tenth of their extent.
    pub size: Option<f64>,
    /// Air around the solids of a CAD file. Its surface is open if the case has no boundary.
    pub air: Option<Air>,
    /// The solids of a CAD file to leave out, by name, pattern or number.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ignore: Option<Selector>,
    /// What becomes of solids of a CAD file that overlap. By default they are refused.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub overlap: Option<Overlaps>,
    /// Joins volumes whose vertices coincide but are not shared.
    pub glue: bool,
    /// How many times every edge is halved after the mesh is distributed.
    pub refine: u32,
    pub partition: partition::Method,
}

impl MeshSource {
    pub(super) fn geometry(&self) -> Option<Kind> {
        Kind::of_geometry(self.file.as_ref()?)
    }

    fn check_cad_keys(&self, places: &Places) -> Result<()> {
        let is_cad = matches!(self.geometry(), Some(Kind::Step | Kind::Brep));
        for (key, is_given) in [
            ("mesh.size", self.size.is_some()),
            ("mesh.air", self.air.is_some()),
            ("mesh.ignore", self.ignore.is_some()),
            ("mesh.overlap", self.overlap.is_some()),
        ] {
            require(
                is_cad || !is_given,
                &places.of(key),
                &format!("`{key}` is only for a .step or .brep file"),
                "leave it out; a .geo script sets its own sizes, and has its own solids and air",
            )?;
        }
        require(
            self.size.is_none_or(|size| size > 0.0 && size.is_finite()),
            &places.of("mesh.size"),
            "`mesh.size` is out of range",
            "give a length above zero, in `mesh.unit`",
        )?;
        require(
            self.air.as_ref().is_none_or(|air| (1.01..=1000.0).contains(&air.factor)),
            &places.of("mesh.air"),
            "`mesh.air.factor` is out of range",
            "give the size of the air over that of the solids, from 1.01 to 1000",
        )
    }

    pub(super) fn check(&self, places: &Places) -> Result<()> {
        self.unit.metres().map_err(|error| error.at(places.of("mesh.unit")))?;
        require(
            self.file.is_some() != self.generate.is_some(),
            &places.of("mesh"),
            "`mesh` needs one source",
            "give either `file` or `generate`",
        )?;
        self.check_cad_keys(places)?;
        require(
            self.refine <= MOST_REFINEMENTS,
            &places.of("mesh.refine"),
            "`mesh.refine` is too large",
            "each level gives eight times the cells; use at most 12",
        )
    }
}
