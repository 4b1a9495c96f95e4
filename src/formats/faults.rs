//! The errors that the readers of several formats give, and lists of names in messages.

use crate::error::Error;
use crate::mesh::ragged::MOST_VALUES;

/// The error for a file that breaks its own format.
#[cold]
pub fn damaged(cause: impl Into<String>) -> Error {
    Error::mesh(cause).remedy("the file is damaged: export it again from the mesher")
}

#[cold]
pub fn too_large() -> Error {
    Error::mesh(format!("the mesh has a list of more than {MOST_VALUES} values"))
        .remedy("export a coarser mesh, and refine it with `mesh.refine`")
}

#[cold]
pub fn dangling(vertex: i64) -> Error {
    damaged(format!("a cell or face refers to vertex {vertex}, which the file does not define"))
}

pub fn surface_mesh() -> Error {
    Error::mesh("this is a surface mesh: it has faces but no 3D cells")
        .remedy("fill the surfaces with a volume mesher, such as Gmsh (`gmsh -3`) or snappyHexMesh")
}

pub fn plane_mesh() -> Error {
    Error::mesh("the mesh is 2D: all its vertices lie in one plane, and only 3D models are solved").remedy(
        "extrude it by one layer, as Gmsh does with `Extrude {0, 0, depth} { Surface{:}; Layers{1}; \
         Recombine; }`, and put the volumes in physical groups; with the default B·n = 0 on both ends \
         the field is that of the plane model",
    )
}

/// Up to twenty names for a message.
pub fn listed(names: &[String]) -> String {
    let shown: Vec<_> = names.iter().take(20).map(|name| format!("{name:?}")).collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
