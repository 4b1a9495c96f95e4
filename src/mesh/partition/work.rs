//! The weight of a cell when cells are dealt out.

use crate::mesh::{Piece, Shape};

/// A cell's count of edges, which stands for the cost of solving on it.
#[inline]
pub fn work(piece: &Piece, cell: usize) -> u64 {
    match piece.shapes[cell] {
        Shape::Tetrahedron => 6,
        Shape::Pyramid => 8,
        Shape::Prism => 9,
        Shape::Hexahedron => 12,
        Shape::Polyhedron => {
            let mut sides = 0;
            Shape::Polyhedron.for_each_face(&piece.nodes[cell], |face| sides += face.len() as u64);
            (sides / 2).max(1)
        }
    }
}
