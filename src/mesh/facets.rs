//! Finding round surfaces that are meshed with flat faces.
//!
//! The *surfaces* are the interfaces between regions, and the outer boundary near those. A *kink*
//! is an edge at which exactly two flat faces of the surfaces meet at a slight angle.

use super::{Bounds, Mesh, Point, Signed};
use crate::parallel::{Comm, NONE};
use nalgebra::Vector4;
use std::ops::Range;

/// How far beyond the interfaces' box the outer boundary counts as near, in that box's diagonals.
const NEAR: f64 = 0.1;

/// The kinks of a mesh.
pub struct Facets {
    /// How many faces have a kink at every corner. On a round surface nearly all do. On a polyhedron
    /// few do, even if its faces meet at slight angles, since those are many cells wide.
    pub round_faces: u64,
    /// The greatest angle of a kink, in degrees; zero if there is none.
    pub greatest_angle: f64,
    /// The middle of that kink.
    pub place: Point,
}

impl Facets {
    /// `slight` is the range of the angles between normals that make a kink, in degrees.
    pub fn find(comm: &Comm, mesh: &Mesh, slight: Range<f64>) -> Self {
        let faces = surface_faces(comm, mesh);
        let mut is_at_kink = vec![false; mesh.points.len()];
        let mut sharpest = None;
        for (edge, angle) in angles(comm, mesh, &faces).filter(|(_, angle)| slight.contains(angle))
        {
            for &vertex in mesh.edges[edge].iter() {
                is_at_kink[vertex as usize] = true;
            }
            // Rounding lets the ids decide among equal angles.
            let [tail, head] = mesh.edge_key(edge);
            let key = [(1e3 * (180.0 - angle)).round() as u64, tail.0, head.0];
            if sharpest.as_ref().is_none_or(|(least, _)| key < *least) {
                let [a, b] = mesh.edge_ends(edge);
                sharpest = Some((key, (angle, <[f64; 3]>::from((a + b) / 2.0))));
            }
        }
        mesh.shared_vertices.merge_flags(comm, &mut is_at_kink);
        let is_round = |face: &&usize| mesh.face_vertices(**face).all(|v| is_at_kink[v as usize]);
        let round_faces = comm.sum(faces.iter().filter(is_round).count() as u64);
        let (greatest_angle, place) = comm.least(sharpest).unwrap_or_default();
        Self { round_faces, greatest_angle, place: place.into() }
    }
}

/// The faces of the surfaces that this rank owns. Without interfaces, all outer faces count.
fn surface_faces(comm: &Comm, mesh: &Mesh) -> Vec<usize> {
    let label = |cell: u32| mesh.cell_labels[cell as usize];
    let first_label = |face: usize| label(mesh.face_cells[face][0]);
    let mut faces: Vec<usize> = (0..mesh.face_count())
        .filter(|&face| {
            let [first, second] = mesh.face_cells[face];
            second != NONE && label(first) != label(second)
        })
        .collect();
    let beyond = mesh.shared_faces.exchange(comm, first_label);
    for (_, face, theirs) in mesh.shared_faces.received(beyond) {
        if theirs != first_label(face) && mesh.shared_faces.owns(face) {
            faces.push(face);
        }
    }
    let parts = Bounds::of(faces.iter().flat_map(|&face| mesh.face_corners(face))).over_ranks(comm);
    let is_near = |point: Point| {
        parts.min.x > parts.max.x
            || (point - point.sup(&parts.min).inf(&parts.max)).norm() <= NEAR * parts.diagonal()
    };
    let outer = mesh.outer_faces.iter().filter(|&&face| is_near(mesh.polygon(face).centroid));
    faces.extend(outer.map(|face| face.index()));
    faces
}

/// The edges at which just two of the `faces` meet, both flat, with the angle there in degrees.
///
/// The unit vectors that lead from the edge into the two faces add up to 2 sin(angle / 2).
fn angles(comm: &Comm, mesh: &Mesh, faces: &[usize]) -> impl Iterator<Item = (usize, f64)> {
    // The fourth component counts the faces. A curved one counts as too many.
    let mut sums = vec![Vector4::<f64>::zeros(); mesh.edges.len()];
    for &face in faces {
        let edges = &mesh.face_edges[face];
        let is_flat = edges.iter().all(|edge| mesh.bulge(edge.index()) == Point::zeros());
        let normal = mesh.polygon(Signed::new(face as u32, false)).area;
        for edge in edges {
            let [tail, head] = mesh.edge_ends(edge.index());
            let inward = normal.cross(&(head - tail)).normalize() * edge.sign();
            sums[edge.index()] += inward.push(if is_flat { 1.0 } else { 3.0 });
        }
    }
    mesh.shared_edges.merge(comm, &mut sums, |mine, theirs| mine + theirs);
    let pairs = sums.into_iter().enumerate().filter(|(_, sum)| sum.w == 2.0);
    pairs.map(|(edge, sum)| (edge, 2.0 * (sum.xyz().norm() / 2.0).asin().to_degrees()))
}
