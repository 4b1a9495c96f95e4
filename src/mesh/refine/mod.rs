//! Uniform refinement of a distributed mesh: every edge is halved.
//!
//! A triangle becomes four, and any other face one quadrilateral for each corner, so cells of any
//! shapes still conform. Standard cells become standard cells, and a polyhedron becomes the cones
//! from its centroid to its divided faces. Ids follow from the parents', not from the partition.

mod children;
mod splitter;
#[cfg(test)]
mod tests;

use super::ragged::MOST_VALUES;
use super::{Mesh, Piece, Shape, Signed};
use crate::error::{Error, Result};
use crate::parallel::{Comm, Global};
use splitter::Splitter;

/// Ids stay below this, which is also the most that our files may hold.
const MOST_IDS: u64 = 1 << 60;

/// The children of the mesh's cells, in their parents' order. Faces may come out warped.
pub fn refine(comm: &Comm, mesh: &Mesh) -> Result<Piece> {
    let children = |cell: usize| match mesh.shapes[cell] {
        Shape::Pyramid => 10,
        Shape::Polyhedron => mesh.cell_faces[cell]
            .iter()
            .map(|face| mesh.face_edges[face.index()].len().max(4))
            .sum(),
        _ => 8,
    };
    let (mut total, mut most) = (0, 0);
    for count in (0..mesh.cell_count()).map(children) {
        total += count;
        most = count.max(most);
    }
    let nodes = if mesh.shapes.iter().all(|&shape| shape == Shape::Tetrahedron) { 4 } else { 8 };
    if comm.any(total * nodes > MOST_VALUES / 3) {
        return Err(Error::system("the refined mesh has too many cells for one rank")
            .remedy("run on more ranks, or lower mesh.refine"));
    }
    let ids_per_cell = comm.max(most as u64);
    check_ids(comm, mesh, ids_per_cell)?;
    let mut splitter = Splitter::new(comm, mesh, ids_per_cell);
    comm.agree((0..mesh.cell_count()).try_for_each(|cell| splitter.split(cell)))?;
    for &(face, label) in &mesh.face_labels {
        for part in splitter.divided(Signed::new(face, false)) {
            splitter.piece.push_tagged_face(part, label);
        }
    }
    Ok(splitter.piece.select(&(0..total as u32).collect::<Vec<_>>()))
}

/// Refuses a mesh whose children's ids would not fit. A cell's id is multiplied by `ids_per_cell`,
/// and each edge, face and cell id may add a vertex.
fn check_ids(comm: &Comm, mesh: &Mesh, ids_per_cell: u64) -> Result<()> {
    let end = |ids: &[Global]| u128::from(comm.max(ids.iter().max().map_or(0, |id| id.0))) + 1;
    let (vertices, cells) = (end(&mesh.vertex_ids), end(&mesh.cell_ids));
    let middles = u128::from(comm.sum((mesh.edges.len() + mesh.face_count()) as u64));
    if (cells * u128::from(ids_per_cell)).max(vertices + middles + cells) <= MOST_IDS.into() {
        return Ok(());
    }
    Err(Error::mesh("the ids of the refined mesh would pass 2^60")
        .at("mesh.refine")
        .remedy("number the mesh afresh: `vemag-mpi mesh convert` it to .vtu, and refine that"))
}
