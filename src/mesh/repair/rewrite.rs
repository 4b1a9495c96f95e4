//! Replacing cells and tagged faces of a piece.

use crate::mesh::shape::Loop;
use crate::mesh::{Piece, Ragged, Shape};

/// Gives the listed cells, which rise, new shapes and nodes.
pub fn replace_cells<'a>(
    piece: &mut Piece,
    replacements: impl Iterator<Item = (usize, Shape, &'a [u32])>,
) {
    let mut replacements = replacements.peekable();
    if replacements.peek().is_none() {
        return;
    }
    let mut nodes = Ragged::new();
    for cell in 0..piece.cell_count() {
        let kept = (cell, piece.shapes[cell], &piece.nodes[cell]);
        let (_, shape, own) = replacements.next_if(|new| new.0 == cell).unwrap_or(kept);
        nodes.push(own.iter().copied());
        piece.shapes[cell] = shape;
    }
    piece.nodes = nodes;
}

/// Replaces each tagged face by its `parts`.
pub fn rewrite_tagged_faces(piece: &mut Piece, parts: impl Fn(&Piece, &[u32]) -> Vec<Loop>) {
    let (faces, labels) =
        (std::mem::take(&mut piece.tagged_faces), std::mem::take(&mut piece.face_labels));
    for (face, label) in faces.iter().zip(labels) {
        for part in parts(piece, face).into_iter().filter(|part| part.len() >= 3) {
            piece.push_tagged_face(part, label);
        }
    }
}

/// The node list of a polyhedron with these faces.
pub fn face_stream(faces: &[Loop]) -> Vec<u32> {
    faces
        .iter()
        .flat_map(|face| [face.len() as u32].into_iter().chain(face.iter().copied()))
        .collect()
}
