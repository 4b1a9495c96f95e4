//! The faces that only one cell lists, in a whole mesh that has not been mended.

use super::cell::without_repeats;
use crate::mesh::Piece;
use crate::mesh::shape::{Loop, set_hash};

pub fn faces_of(piece: &Piece, cell: usize) -> Vec<Loop> {
    let mut faces = Vec::new();
    piece.shapes[cell].for_each_face(&piece.nodes[cell], |face| faces.push(without_repeats(face)));
    faces.retain(|face| face.len() >= 3);
    faces
}

pub struct LoneFace {
    pub cell: usize,
    /// In [`faces_of`] the cell.
    pub position: usize,
    pub vertices: Loop,
}

/// By rising cell.
pub fn lone_faces(piece: &Piece) -> Vec<LoneFace> {
    let mut all = Vec::new();
    for cell in 0..piece.cell_count() {
        let hashes =
            faces_of(piece, cell).into_iter().map(|face| set_hash(face.into_iter().map(u64::from)));
        all.extend(hashes.zip(0u32..).map(|(hash, position)| (hash, cell as u32, position)));
    }
    all.sort_unstable();
    let alone = all.chunk_by(|a, b| a.0 == b.0).filter(|same| same.len() == 1);
    let mut lone: Vec<_> = alone.map(|same| (same[0].1 as usize, same[0].2 as usize)).collect();
    lone.sort_unstable();
    let describe = |(cell, position)| LoneFace {
        cell,
        position,
        vertices: faces_of(piece, cell).swap_remove(position),
    };
    lone.into_iter().map(describe).collect()
}

/// The distinct vertices of these faces, in a tree.
pub fn vertex_tree(
    piece: &Piece,
    faces: &[LoneFace],
) -> rstar::RTree<rstar::primitives::GeomWithData<[f64; 3], u32>> {
    let mut vertices: Vec<u32> =
        faces.iter().flat_map(|face| face.vertices.iter().copied()).collect();
    vertices.sort_unstable();
    vertices.dedup();
    let located = |vertex: u32| {
        rstar::primitives::GeomWithData::new(piece.points[vertex as usize].into(), vertex)
    };
    rstar::RTree::bulk_load(vertices.into_iter().map(located).collect())
}
