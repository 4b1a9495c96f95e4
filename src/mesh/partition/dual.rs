//! Plain METIS: rank 0 cuts the graph of all cells, which are linked where they share a face.

use super::graph::{Graph, Link};
use super::work::work;
use crate::error::{Error, Result};
use crate::mesh::Piece;
use crate::mesh::ragged::MOST_VALUES;
use crate::parallel::{Comm, Mail};
use bytemuck::{Pod, Zeroable};

/// A face as one cell lists it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed(4))]
pub struct Side {
    pub face: u64,
    pub node: u32,
}

/// A hash of a face's vertex ids, in any order. A collision only adds a link to a graph.
#[inline]
pub fn face_hash(piece: &Piece, vertices: &[u32]) -> u64 {
    let mix = |vertex: &u32| {
        let x = (piece.vertex_ids[*vertex as usize].0 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let x = (x ^ x >> 32).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        x ^ x >> 29
    };
    vertices.iter().map(mix).fold(0, u64::wrapping_add)
}

/// A link for each face with two sides.
pub fn match_sides(mut sides: Vec<Side>) -> Vec<Link> {
    sides.sort_unstable_by_key(|side| side.face);
    // The braces copy a packed field, which may not be borrowed.
    let pairs = sides.windows(2).filter(|pair| { pair[0].face } == { pair[1].face });
    pairs.map(|pair| [pair[0].node, pair[1].node, 1]).collect()
}

/// The rank that each cell should go to.
pub fn destinations(comm: &Comm, piece: &Piece) -> Result<Vec<u32>> {
    let cells = 0..piece.cell_count();
    let (first, total) = comm.offset_and_total(cells.len() as u64);
    // No cell has more faces than nodes.
    if comm.sum(piece.nodes.values().len() as u64) + total > MOST_VALUES as u64 / 2 {
        return Err(Error::case(format!("{total} cells are too many for METIS's 32-bit indices"))
            .at("mesh.partition")
            .remedy("set it to \"auto\" or \"clusters\""));
    }
    let mut sides = Vec::new();
    for (cell, node) in cells.clone().zip(first as u32..) {
        piece.shapes[cell].for_each_face(&piece.nodes[cell], |vertices| {
            sides.push(Side { face: face_hash(piece, vertices), node });
        });
    }
    let links = match_sides(comm.gather(sides));
    let works: Mail<u64> = comm.route(vec![(0, cells.map(|cell| work(piece, cell)).collect())]);
    let graph = Graph::new(works.iter().flat_map(|(_, works)| works).copied().collect(), &links);
    drop(links);
    let mut parts = comm.agree(graph.split(comm.size(), 30))?.into_iter();
    let replies = works.iter().map(|(rank, w)| (*rank, parts.by_ref().take(w.len()).collect()));
    Ok(comm.route(replies.collect()).pop().map_or(Vec::new(), |(_, mine)| mine))
}
