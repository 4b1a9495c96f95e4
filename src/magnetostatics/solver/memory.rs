//! An estimate of the memory that a solve needs.

use crate::mesh::Mesh;
use crate::parallel::Comm;
use crate::vem::Order;

/// Bytes, fitted to peaks on tetrahedra, prisms, hexahedra and Voronoi cells.
const PER_RANK: f64 = 32e6;
const PER_EDGE_OF_THE_MESH: f64 = 120.0;
const PER_EDGE_IN_THE_SOLVE: f64 = 115.0;
const PER_ENTRY_OF_L: f64 = 21.0;
const PER_EDGE_OF_A_POLYHEDRON: f64 = 35.0;
const PER_ENTRY_OF_K: f64 = 37.0;
const PER_SIDE_OF_A_CONDUCTING_CELL: f64 = 150.0;

/// The sum over ranks of their peaks: the mesh, and the larger of repairing the current and
/// solving. `conducts` is by cell label, and may be empty.
pub fn estimate(
    comm: &Comm,
    mesh: &Mesh,
    order: Order,
    conducts: &[bool],
    with_minres: bool,
) -> u64 {
    // Ordered pairs of vertices, and of edges, that share a face and nothing smaller.
    let across = |face: usize| {
        let corners = mesh.face_edges[face].len() as f64;
        [corners * (corners - 3.0), corners * (corners - 1.0)]
    };
    let edges = mesh.edges.len() as f64;
    let (mut of_l, mut of_k, mut sides) = (mesh.points.len() as f64 + 2.0 * edges, edges, 0.0);
    (0..mesh.face_count()).map(across).for_each(|[l, k]| (of_l, of_k) = (of_l + l, of_k + k));
    for (cell, faces) in mesh.cell_faces.iter().enumerate() {
        let (vertices, edges) =
            (mesh.cell_vertices[cell].len() as f64, mesh.cell_edges[cell].len() as f64);
        of_l += vertices * (vertices - 1.0)
            - 2.0 * edges
            - faces.iter().map(|f| across(f.index())[0]).sum::<f64>();
        of_k += edges * (edges - 1.0) - faces.iter().map(|f| across(f.index())[1]).sum::<f64>();
        sides += if conducts.get(mesh.cell_labels[cell] as usize) == Some(&true) {
            faces.len() as f64
        } else {
            0.0
        };
    }
    let solve = PER_EDGE_IN_THE_SOLVE * edges
        + PER_ENTRY_OF_L * of_l
        + if order > Order::FIRST { for_bubbles(mesh, order) } else { for_duals(mesh) }
        + if with_minres { PER_ENTRY_OF_K * of_k } else { 0.0 };
    comm.sum(
        PER_RANK + PER_EDGE_OF_THE_MESH * edges + solve.max(PER_SIDE_OF_A_CONDUCTING_CELL * sides),
    ) as u64
}

/// What order 1 keeps of the cells that are not tetrahedra.
fn for_duals(mesh: &Mesh) -> f64 {
    let others = (0..mesh.cell_count()).filter(|&cell| mesh.tetrahedron(cell).is_none());
    PER_EDGE_OF_A_POLYHEDRON * others.map(|cell| mesh.cell_edges[cell].len()).sum::<usize>() as f64
}

/// The entries of L that bubbles add, their vectors, and the projections of polyhedra.
fn for_bubbles(mesh: &Mesh, order: Order) -> f64 {
    const PER_PAIR_IN_A_CELL: f64 = 6.5;
    const PER_UNKNOWN: f64 = 150.0;
    let of_cell = |cell: usize| {
        let bubbles = order.bubbles_of(mesh, cell).count();
        let pairs = (mesh.cell_vertices[cell].len() + bubbles).pow(2);
        let rows = if order == Order::SECOND { 45 } else { 85 };
        let kept = if mesh.tetrahedron(cell).is_some() {
            0
        } else {
            rows * (mesh.cell_edges[cell].len() + bubbles)
        };
        PER_PAIR_IN_A_CELL * pairs as f64 + 8.0 * kept as f64
    };
    (0..mesh.cell_count()).map(of_cell).sum::<f64>() + PER_UNKNOWN * order.unknowns(mesh) as f64
}
