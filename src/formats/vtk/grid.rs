//! One piece of an unstructured grid as both VTK formats hold it.

use super::array::Array;
use crate::error::Error;
use crate::formats::faults::surface_mesh;
use indexmap::IndexMap;

/// The field array in which our writer keeps the names of the groups, as JSON.
pub const TABLE: &str = "vemag_groups";
/// Arrays that our writer adds among those of `<Cells>`, where other readers pass over them.
pub const VERTEX_IDS: &str = "vemag_vertex_ids";
/// For each tagged face: its label, its count of vertices, and the vertices.
pub const TAGGED_FACES: &str = "vemag_tagged_faces";

#[derive(Default)]
pub struct Grid {
    pub point_count: usize,
    pub cell_count: usize,
    pub points: Option<Array>,
    /// By their names in the XML format. `offsets` holds the end of each cell.
    pub topology: IndexMap<String, Array>,
    /// Those with one component. Only the ones that may be needed have their values.
    pub cell_arrays: IndexMap<String, Option<Array>>,
}

/// All that is read from a VTK file.
#[derive(Default)]
pub struct Dataset {
    pub grids: Vec<Grid>,
    /// The field array [`TABLE`].
    pub table: Option<Array>,
}

impl Grid {
    pub fn cell_array(&self, name: &str) -> Option<&Array> {
        self.cell_arrays.get(name)?.as_ref()
    }

    /// Whether a cell is a copy from another piece, or is hidden or replaced by finer cells.
    pub fn ghost_test(&self) -> impl Fn(usize) -> bool {
        let (types, levels) = (self.cell_array("vtkGhostType"), self.cell_array("vtkGhostLevels"));
        move |cell| {
            let value = |array: Option<&Array>| array.and_then(|a| a.whole(cell)).unwrap_or(0);
            // These bits are VTK's flags of a duplicate, a refined and a hidden cell.
            value(types) & (1 | 8 | 32) != 0 || value(levels) != 0
        }
    }
}

/// The error for a VTK file that holds no unstructured grid.
pub fn other_dataset(kind: &str) -> Error {
    if kind.to_ascii_lowercase().ends_with("polydata") {
        return surface_mesh();
    }
    Error::mesh(format!("the VTK file holds {kind:?}, not an unstructured grid"))
        .remedy("in ParaView, apply Merge Blocks or Append Datasets, and save as .vtu")
}
