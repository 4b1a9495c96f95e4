//! A breadth-first spanning tree that closes no loop through a tangential-H patch.

use super::{Patches, Pieces};
use crate::discrete::Fixed;
use crate::mesh::Mesh;
use crate::mesh::graph::Paths;
use crate::parallel::{Comm, NONE};

/// The edges that are fixed or in the tree, and each vertex's depth. A patch counts as one vertex.
pub(super) fn spanning_tree(
    comm: &Comm,
    mesh: &Mesh,
    fixed: &Fixed,
    pieces: &Pieces,
    patches: &Patches,
) -> (Vec<bool>, Vec<u64>) {
    let roots = (0..mesh.points.len()).filter(|&vertex| pieces.is_root(mesh, vertex));
    let paths = Paths::new(comm, mesh, roots, |edge| u64::from(!fixed.edges[edge]));
    let id = |vertex: usize| mesh.vertex_ids[vertex].0 as i64;

    // Each patch is entered once: at the lowest of its vertices that have a parent.
    let mut entries = vec![i64::MAX; patches.count];
    for (vertex, &patch) in patches.of.iter().enumerate().filter(|(_, patch)| **patch != NONE) {
        if paths.parent[vertex] != crate::parallel::Global::NONE {
            entries[patch as usize] = entries[patch as usize].min(id(vertex));
        }
    }
    comm.min_each(&mut entries);
    let hangs_from = |child: usize, parent: usize| {
        paths.parent[child] == mesh.vertex_ids[parent]
            && (!fixed.vertices[child]
                || entries.get(patches.of[child] as usize) == Some(&id(child)))
    };
    let known = mesh.edges.iter().zip(&fixed.edges).map(|(&[a, b], &fixed)| {
        fixed || hangs_from(a as usize, b as usize) || hangs_from(b as usize, a as usize)
    });
    (known.collect(), paths.distance)
}
