//! A breadth-first spanning tree that closes no loop through a tangential-H patch.

use super::edges::tied_key;
use super::pieces::{Patches, Pieces};
use crate::discrete::{FieldSpace, Fixed};
use crate::mesh::Mesh;
use crate::mesh::graph::Paths;
use crate::parallel::{Comm, Global, NONE};
use std::cmp::Ordering;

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
        if paths.parent[vertex] != Global::NONE {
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

/// The same across periodic sides, as a forest that grows from all `grounded` vertices at once. A
/// patch may change its sign on the way round, and so peeling is left to find which patches are free.
pub(super) fn periodic_forest(
    comm: &Comm,
    space: &FieldSpace,
    grounded: &Fixed,
) -> (Vec<bool>, Vec<u64>) {
    let (mesh, sharing) = (space.mesh(), space.vertices().sharing);
    let roots = (0..mesh.points.len()).filter(|&vertex| grounded.vertices[vertex]);
    let depth = Paths::across(comm, mesh, sharing, roots, |_| 1).distance;
    let child = |edge: usize| {
        let [a, b] = mesh.edges[edge].map(|vertex| vertex as usize);
        match depth[a].cmp(&depth[b]) {
            Ordering::Greater => Some(a),
            Ordering::Less => Some(b),
            Ordering::Equal => None,
        }
    };
    // Each vertex hangs from the edge with the least key among those that lead to a lesser depth.
    let mut stems = vec![[Global::NONE; 2]; mesh.points.len()];
    for edge in 0..mesh.edges.len() {
        if let Some(child) = child(edge) {
            stems[child] = stems[child].min(tied_key(space, edge));
        }
    }
    sharing.merge(comm, &mut stems, Ord::min);
    let is_known = |edge: usize| {
        grounded.edges[edge]
            || child(edge).is_some_and(|child| stems[child] == tied_key(space, edge))
    };
    ((0..mesh.edges.len()).map(is_known).collect(), depth)
}
