//! The keys of `[mesh]`.

use super::Unit;
use super::parse::Places;
use super::validate::require;
use crate::error::Result;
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
    /// A Gmsh, VTK, OpenFOAM, RF or HDF5 mesh, relative to the case file.
    pub file: Option<PathBuf>,
    pub generate: Option<Generator>,
    /// The unit of all coordinates.
    pub unit: Unit,
    /// The cell array of a VTK file that holds the regions.
    pub region_array: Option<String>,
    /// Joins volumes whose vertices coincide but are not shared.
    pub glue: bool,
    /// How many times every edge is halved after the mesh is distributed.
    pub refine: u32,
    pub partition: partition::Method,
}

impl MeshSource {
    pub(super) fn check(&self, places: &Places) -> Result<()> {
        self.unit.metres().map_err(|error| error.at(places.of("mesh.unit")))?;
        require(
            self.file.is_some() != self.generate.is_some(),
            &places.of("mesh"),
            "`mesh` needs one source",
            "give either `file` or `generate`",
        )?;
        require(
            self.refine <= MOST_REFINEMENTS,
            &places.of("mesh.refine"),
            "`mesh.refine` is too large",
            "each level gives eight times the cells; use at most 12",
        )
    }
}
