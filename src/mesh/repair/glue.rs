//! Joining volumes whose vertices coincide.

use super::lone::{lone_faces, vertex_tree};
use super::skin::TOUCHING;
use crate::mesh::Piece;
use crate::mesh::shape::sides;

/// Merges coincident surface vertices of a whole mesh, and returns how many went. Two merge only
/// if they are far nearer than any edge there is long, so no short edge collapses.
pub fn glue(piece: &mut Piece) -> usize {
    let mut lengths = vec![(f64::INFINITY, 0.0f64); piece.points.len()];
    for (shape, nodes) in piece.shapes.iter().zip(piece.nodes.iter()) {
        shape.for_each_face(nodes, |face| {
            for (a, b) in sides(face).filter(|(a, b)| a != b) {
                let length = (piece.points[a as usize] - piece.points[b as usize]).norm();
                for end in [a, b] {
                    let (shortest, longest) = &mut lengths[end as usize];
                    (*shortest, *longest) = (shortest.min(length), longest.max(length));
                }
            }
        });
    }
    let reach =
        |vertex: u32| (0.1 * lengths[vertex as usize].0).min(TOUCHING * lengths[vertex as usize].1);
    let tree = vertex_tree(piece, &lone_faces(piece));
    let mut vertices: Vec<u32> = tree.iter().map(|located| located.data).collect();
    vertices.sort_unstable();
    let mut merged: Vec<u32> = (0..piece.points.len() as u32).collect();
    for vertex in vertices {
        let point = piece.points[vertex as usize];
        let within = |radius: f64| {
            tree.locate_within_distance(point.into(), radius * radius).map(|near| near.data)
        };
        let radius = within(reach(vertex)).map(reach).fold(reach(vertex), f64::min);
        merged[vertex as usize] = merged[within(radius).min().unwrap_or(vertex) as usize];
    }
    for (cell, shape) in piece.shapes.iter().enumerate() {
        shape.renumber(&mut piece.nodes[cell], |vertex| merged[vertex as usize]);
    }
    for vertex in piece.tagged_faces.values_mut().iter_mut() {
        *vertex = merged[*vertex as usize];
    }
    // In a whole mesh a vertex's id is its position.
    piece.bulges.rename(|id| piece.vertex_ids[merged[id.0 as usize] as usize]);
    (0..).zip(merged).filter(|(vertex, into)| vertex != into).count()
}
