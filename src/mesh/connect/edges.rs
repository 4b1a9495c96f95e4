//! Numbering a piece's edges.

use crate::mesh::shape::{TETRAHEDRON_EDGES, sides};
use crate::mesh::{Piece, Ragged, Shape, Signed};
use crate::parallel::NONE;
use crate::parallel::threads::map_ranges;

/// Edges by their lower local vertex.
pub struct EdgeFinder<'a> {
    pub piece: &'a Piece,
    /// For each vertex its higher neighbours. An edge's index is its position among the values.
    higher: Ragged<u32>,
}

/// Calls `visit` once with the ends of each edge of a cell.
#[inline]
fn for_each_edge(shape: Shape, nodes: &[u32], mut visit: impl FnMut(u32, u32)) {
    if shape == Shape::Tetrahedron {
        TETRAHEDRON_EDGES.iter().for_each(|&[a, b]| visit(nodes[a], nodes[b]));
    } else {
        // The two outward faces at an edge walk it in opposite senses.
        shape.for_each_face(nodes, |face| {
            sides(face).filter(|(a, b)| a < b).for_each(|(a, b)| visit(a, b));
        });
    }
}

impl<'a> EdgeFinder<'a> {
    pub fn new(piece: &'a Piece) -> Self {
        let vertices = piece.points.len();
        let repeated = Ragged::bucket(vertices, |buckets| {
            for (shape, nodes) in piece.shapes.iter().zip(piece.nodes.iter()) {
                for_each_edge(*shape, nodes, |a, b| buckets.put(a.min(b) as usize, a.max(b)));
            }
        });
        let higher = Ragged::concat(map_ranges(vertices, |range| {
            let mut higher = Ragged::new();
            let mut seen_from = vec![NONE; vertices];
            for vertex in range {
                let mut is_new = |other: &u32| {
                    std::mem::replace(&mut seen_from[*other as usize], vertex as u32)
                        != vertex as u32
                };
                higher.push(repeated[vertex].iter().copied().filter(&mut is_new));
            }
            higher
        }));
        Self { piece, higher }
    }

    #[inline]
    fn is_reversed(&self, from: u32, to: u32) -> bool {
        self.piece.vertex_ids[from as usize] > self.piece.vertex_ids[to as usize]
    }

    #[inline(always)]
    pub fn find(&self, from: u32, to: u32) -> Signed {
        let (span, high) = (self.higher.span(from.min(to) as usize), from.max(to));
        // Eight at once and without a branch, which could not be predicted. The first match is
        // within the row, since every side of a closed cell's face is an edge.
        let values = &self.higher.values()[span.start..];
        let matches = |eight: &[u32; 8]| {
            (0..8).fold(0u32, |bits, at| bits | u32::from(eight[at] == high) << at)
        };
        let at = match values.first_chunk().map_or(0, matches) {
            0 => values.iter().take_while(|&&other| other != high).count(),
            bits => bits.trailing_zeros() as usize,
        };
        let edge = span.start + at;
        Signed::new(edge as u32, self.is_reversed(from, to))
    }

    pub fn edges(&self) -> Vec<[u32; 2]> {
        let mut edges = Vec::with_capacity(self.higher.values().len());
        for (low, higher) in (0..).zip(self.higher.iter()) {
            let oriented =
                |&high| if self.is_reversed(low, high) { [high, low] } else { [low, high] };
            edges.extend(higher.iter().map(oriented));
        }
        edges
    }

    pub fn cell_edges(&self) -> Ragged<Signed> {
        Ragged::concat(map_ranges(self.piece.cell_count(), |cells| {
            let (mut all, mut edges) = (Ragged::new(), Vec::new());
            for cell in cells {
                let (shape, nodes) = (self.piece.shapes[cell], &self.piece.nodes[cell]);
                if shape == Shape::Tetrahedron {
                    all.push(TETRAHEDRON_EDGES.iter().map(|&[a, b]| self.find(nodes[a], nodes[b])));
                    continue;
                }
                for_each_edge(shape, nodes, |a, b| {
                    edges.push(Signed::new(self.find(a, b).index() as u32, false));
                });
                edges.sort_unstable();
                edges.dedup();
                all.push(edges.drain(..));
            }
            all
        }))
    }
}
