//! Making room for a curved surface in the cells beside it, by bending their inner edges.
//!
//! Meshers curve only the edges on surfaces, and those may then cut through a thin cell. The edges
//! inside a region belong to no part's shape, so they may give way.

use crate::mesh::shape::TETRAHEDRON_EDGES;
use crate::mesh::{Mesh, Point, Shape};
use crate::parallel::{Comm, NONE};
use nalgebra::Vector4;

/// At a corner where the Jacobian determinant is below the first share of the flat cell's, it is
/// raised towards the second.
const TOO_FLAT: f64 = 0.1;
const AIM: f64 = 0.25;

const MOST_ROUNDS: usize = 20;

/// Bends the inner edges around the `tangled` cells. What is tangled after that has the edges that it
/// had before.
pub(super) fn bend_inner_edges(comm: &Comm, mesh: &mut Mesh, tangled: &[usize]) {
    let (is_inner, given) = (inner_edges(comm, mesh), mesh.bulges.clone());
    let mut cells = tangled.to_vec();
    for _ in 0..MOST_ROUNDS {
        // For each edge, the sum of the moves that its cells ask for, and their count.
        let mut moves = vec![Vector4::zeros(); given.len()];
        for &cell in &cells {
            ask_for_room(mesh, cell, &is_inner, &mut moves);
        }
        mesh.shared_edges.merge(comm, &mut moves, |a, b| a + b);
        mesh.shared_edges.update_ghosts(comm, &mut moves);
        for (bulge, sum) in mesh.bulges.iter_mut().zip(&moves).filter(|(_, sum)| sum.w > 0.0) {
            *bulge += sum.xyz() / sum.w;
        }
        cells = cells_at(mesh, |edge| moves[edge].w > 0.0);
        if !comm.any(!cells.is_empty()) {
            break;
        }
    }
    loop {
        let mut is_restored = vec![false; given.len()];
        for cell in cells_at(mesh, |edge| mesh.bulges[edge] != given[edge]) {
            if mesh.is_tangled(cell) {
                mesh.cell_edges[cell].iter().for_each(|edge| is_restored[edge.index()] = true);
            }
        }
        if !comm.any(is_restored.contains(&true)) {
            return;
        }
        mesh.shared_edges.merge_flags(comm, &mut is_restored);
        for edge in (0..given.len()).filter(|&edge| is_restored[edge]) {
            mesh.bulges[edge] = given[edge];
        }
    }
}

fn cells_at(mesh: &Mesh, is_chosen: impl Fn(usize) -> bool) -> Vec<usize> {
    let has_one = |&cell: &usize| mesh.cell_edges[cell].iter().any(|edge| is_chosen(edge.index()));
    (0..mesh.cell_count()).filter(has_one).collect()
}

/// Whether each edge has only tetrahedra of one label around it, and no outer or named face.
fn inner_edges(comm: &Comm, mesh: &Mesh) -> Vec<bool> {
    // The least and the greatest label around each edge.
    const MIXED: [u32; 2] = [0, NONE];
    let join = |a: [u32; 2], b: [u32; 2]| [a[0].min(b[0]), a[1].max(b[1])];
    let mut labels = vec![[NONE, 0]; mesh.edges.len()];
    for (cell, &label) in mesh.cell_labels.iter().enumerate() {
        let own = if mesh.shapes[cell] == Shape::Tetrahedron { [label; 2] } else { MIXED };
        for edge in &mesh.cell_edges[cell] {
            labels[edge.index()] = join(labels[edge.index()], own);
        }
    }
    let named = mesh.face_labels.iter().map(|&(face, _)| face as usize);
    for face in mesh.outer_faces.iter().map(|face| face.index()).chain(named) {
        mesh.face_edges[face].iter().for_each(|edge| labels[edge.index()] = MIXED);
    }
    mesh.shared_edges.merge(comm, &mut labels, join);
    labels.iter().map(|[least, greatest]| least == greatest).collect()
}

/// Adds the least moves of a cell's inner edges that would open its flat corners.
///
/// At a corner the determinant is ± t₁ · (t₂ × t₃), with the tangent t = chord + 4 bulge of each of
/// its three edges.
fn ask_for_room(mesh: &Mesh, cell: usize, is_inner: &[bool], moves: &mut [Vector4<f64>]) {
    let Some(shape) = mesh.mapped_tetrahedron(cell) else { return };
    for corner in 0..4 {
        let (mut edges, mut chords, mut tangents) = (Vec::new(), Vec::new(), Vec::new());
        for (at, [a, b]) in TETRAHEDRON_EDGES.into_iter().enumerate() {
            if a == corner || b == corner {
                let chord = shape.corners[a + b - corner] - shape.corners[corner];
                edges.push(mesh.cell_edges[cell][at].index());
                chords.push(chord);
                tangents.push(chord + shape.bulges[at] * 4.0);
            }
        }
        let flat = chords[0].dot(&chords[1].cross(&chords[2])) * shape.flat_determinant().signum();
        let share = tangents[0].dot(&tangents[1].cross(&tangents[2])) / flat;
        let slopes: [Point; 3] = std::array::from_fn(|k| {
            tangents[(k + 1) % 3].cross(&tangents[(k + 2) % 3]) * (4.0 / flat)
        });
        let free = || edges.iter().zip(&slopes).filter(|(edge, _)| is_inner[**edge]);
        let steepness: f64 = free().map(|(_, slope)| slope.norm_squared()).sum();
        if share < TOO_FLAT && steepness.is_normal() {
            for (&edge, slope) in free() {
                moves[edge] += (slope * ((AIM - share) / steepness)).push(1.0);
            }
        }
    }
}
