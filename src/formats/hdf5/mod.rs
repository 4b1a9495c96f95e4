//! Our own files: meshes, results and checkpoints. docs/result-file.md gives their layout, which
//! every later release must read.

mod collective;
mod read_cells;
mod read_fields;
mod reader;
#[cfg(test)]
mod tests;
mod unknowns;
mod write_cells;
mod writer;

pub use collective::check_writable;
pub use read_cells::{read_checkpoint_mesh, read_mesh};
pub use read_fields::{Block, ResultReader};
pub use reader::{is_hdf5, read_checkpoint_state};
pub use unknowns::read_unknowns;
pub use writer::{
    Polynomials, ResultData, write_checkpoint, write_mesh, write_mesh_checkpoint, write_result,
};

use crate::mesh::{Groups, Shape};
use serde::{Deserialize, Serialize};

/// The newest format. A file of order 1 with no curved cells or polyhedra is written in format 1.
const FORMAT: u32 = 2;

/// VTK's cell types, in the order of [`Shape::ALL`]. Prisms are read as wedges, but are written as
/// collapsed hexahedra.
const VTK_TYPES: [u8; Shape::ALL.len()] = [10, 14, 13, 12, 42];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// In the unit of its source.
    Mesh,
    /// In metres.
    Result,
    Checkpoint,
}

impl Kind {
    fn name(self) -> &'static str {
        match self {
            Self::Mesh => "mesh",
            Self::Result => "result",
            Self::Checkpoint => "checkpoint",
        }
    }
}

/// What a result says beside its fields.
#[derive(Clone, Debug, Default, PartialEq)]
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
}

#[derive(Serialize, Deserialize)]
struct GroupTables {
    regions: Groups,
    boundaries: Groups,
    /// For each region label, its value in the cell array `region`.
    region_values: Vec<i32>,
}
