//! Sums of a field along edges, and the key by which an edge is known across periodic sides.

use crate::discrete::{FieldSpace, Sparse};
use crate::mesh::Mesh;
use crate::parallel::Global;

/// (C h) on one face: the circulation of h around it.
#[inline]
pub fn circulation(mesh: &Mesh, face: usize, h: &[f64]) -> f64 {
    mesh.face_edges[face].iter().map(|edge| edge.of(h)).sum()
}

/// This rank's share of ∫ H·dl along a chain of owned edges.
pub fn along_chain(chain: &Sparse, h: &[f64]) -> f64 {
    chain.iter().map(|&(edge, sign)| sign * h[edge as usize]).sum()
}

/// A key that an edge shares with its periodic images.
pub(super) fn tied_key(space: &FieldSpace, edge: usize) -> [Global; 2] {
    space.ties().and_then(|ties| ties.edge_key(edge)).unwrap_or(space.mesh().edge_key(edge))
}
