//! What the writers and the readers of our files agree on.

use crate::mesh::{Groups, Provenance, Shape};
use serde::{Deserialize, Serialize};

/// The newest format. A file of order 1 with no curved cells or polyhedra is written in format 1.
pub const FORMAT: u32 = 2;

/// VTK's cell types, in the order of [`Shape::ALL`]. Prisms are read as wedges, but are written as
/// collapsed hexahedra.
pub const VTK_TYPES: [u8; Shape::ALL.len()] = [10, 14, 13, 12, 42];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// In the unit of its source, unless its provenance says metres.
    Mesh,
    /// In metres.
    Result,
    Checkpoint,
}

impl Kind {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Mesh => "mesh",
            Self::Result => "result",
            Self::Checkpoint => "checkpoint",
        }
    }
}

/// What a result says beside its fields.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Notes {
    /// The resolved case, as TOML.
    pub case: String,
    /// JSON.
    pub summary: String,
    /// Of each Krylov run.
    pub residuals: Vec<Vec<f64>>,
    pub newton_residuals: Vec<f64>,
    /// JSON.
    pub curves: String,
    /// What the case's other files held, as JSON. A file may lack it.
    pub inputs: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub struct GroupTables {
    pub regions: Groups,
    pub boundaries: Groups,
    /// For each region label, its value in the cell array `region`.
    pub region_values: Vec<i32>,
    #[serde(default, skip_serializing_if = "Provenance::is_empty")]
    pub provenance: Provenance,
}
