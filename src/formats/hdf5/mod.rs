//! Our own files: meshes, results and checkpoints. docs/result-file.md gives their layout, which
//! every later release must read.

mod collective;
mod layout;
mod partitions;
mod read_cells;
mod read_fields;
mod reader;
#[cfg(test)]
mod tests;
mod thin;
mod unknowns;
mod write_cells;
mod writer;

pub use collective::check_writable;
pub use layout::{Kind, Notes};
pub use read_cells::{read_checkpoint_mesh, read_mesh};
pub use read_fields::{Block, ResultReader};
pub use reader::{is_hdf5, read_checkpoint_state};
pub use thin::{ThinFaces, ThinTriangle};
pub use unknowns::{read_multiplier, read_unknowns};
pub use writer::{
    Polynomials, ResultData, write_checkpoint, write_mesh, write_mesh_checkpoint, write_result,
};
