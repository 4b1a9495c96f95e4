//! VTK's unstructured grids: the XML and the legacy format.

mod array;
mod assemble;
mod cells;
mod encoding;
mod grid;
mod layout;
pub mod legacy;
mod regions;
pub mod vtu;
mod writer;
mod xml;

pub use cells::{PRISM_AS_HEXAHEDRON, collapsed_prism};
pub use layout::Style;
pub use writer::{CellValues, PointField, VtuWriter};

/// For each label, its value in the cell array `region` of the files that we write.
pub fn region_values(regions: &crate::mesh::Groups) -> Vec<i32> {
    regions::Table::new(regions, &Default::default()).values
}

use super::draft::surface_mesh;
use crate::error::Error;

/// The error for a VTK file that holds no unstructured grid.
fn other_dataset(kind: &str) -> Error {
    if kind.to_ascii_lowercase().ends_with("polydata") {
        return surface_mesh();
    }
    Error::mesh(format!("the VTK file holds {kind:?}, not an unstructured grid"))
        .remedy("in ParaView, apply Merge Blocks or Append Datasets, and save as .vtu")
}
