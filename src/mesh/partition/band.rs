//! The cells near a rank's interfaces, each given to the neighbour that it is nearest to.

use super::dual::{Side, face_hash, match_sides};
use super::graph::Link;
use super::work::work;
use crate::mesh::{Piece, Ragged};
use crate::parallel::{Comm, NONE, Sharing};
use std::collections::VecDeque;

/// The node that stands for all of a rank's cells outside a band.
pub const ANCHOR: u32 = 0;

/// One rank's half of the graph around its interface with one neighbour. Node `i` is
/// `cells[i − 1]`.
#[derive(Default)]
pub struct Band {
    pub neighbour: usize,
    pub cells: Vec<u32>,
    pub works: Vec<u32>,
    pub links: Vec<Link>,
    /// The node at each face of the interface, in an order that both ranks agree on.
    pub interface: Vec<u32>,
}

/// A band for each rank that shares a face with this one, `layers` cells deep. No cell is in two.
/// Cells that are `gone` count as absent.
pub fn bands(comm: &Comm, piece: &Piece, gone: &[bool], layers: u8) -> Vec<Band> {
    let mut used = vec![false; piece.points.len()];
    for cell in (0..gone.len()).filter(|&cell| !gone[cell]) {
        piece.shapes[cell].for_each_vertex(&piece.nodes[cell], |v| used[v as usize] = true);
    }
    let candidates = (0..used.len() as u32).filter(|&vertex| used[vertex as usize]);
    let shared = Sharing::by_ids(comm, &piece.vertex_ids, candidates);
    let near = Near::new(piece, gone, &shared, layers);
    let (links, interfaces) = near.connect(comm, piece, &shared);
    let adjacent = Ragged::bucket(near.cells.len(), |buckets| {
        for &[a, b, _] in &links {
            buckets.put(a as usize, b);
            buckets.put(b as usize, a);
        }
    });

    // A breadth-first search from all interfaces at once. The small ones claim their cells first.
    let mut bands: Vec<Band> =
        interfaces.iter().map(|&(neighbour, _)| Band { neighbour, ..Band::default() }).collect();
    let mut by_size: Vec<usize> = (0..bands.len()).collect();
    by_size.sort_by_key(|&band| interfaces[band].1.len());
    let seeds = by_size.iter().flat_map(|&b| interfaces[b].1.iter().map(move |&at| (at, b as u32)));
    let mut queue: VecDeque<(u32, u32)> = seeds.collect();
    // For each cell, the band that claims it and its node there.
    let mut claims = vec![(NONE, ANCHOR); near.cells.len()];
    while let Some((at, band)) = queue.pop_front() {
        let at = at as usize;
        if at < near.movable && claims[at].0 == NONE {
            let Band { cells, works, .. } = &mut bands[band as usize];
            cells.push(near.cells[at]);
            works.push(work(piece, near.cells[at] as usize) as u32);
            claims[at] = (band, cells.len() as u32);
            let unclaimed = adjacent[at].iter().filter(|&&next| claims[next as usize].0 == NONE);
            queue.extend(unclaimed.map(|&next| (next, band)));
        }
    }

    let node = |at: u32, band: u32| match claims[at as usize] {
        (claimant, node) if claimant == band => node,
        _ => ANCHOR,
    };
    for [a, b, weight] in links {
        let [first, second] = [a, b].map(|at| claims[at as usize].0);
        if first != NONE {
            bands[first as usize].links.push([node(a, first), node(b, first), weight]);
        }
        if second != NONE && second != first {
            bands[second as usize].links.push([node(a, second), node(b, second), weight]);
        }
    }
    for ((index, band), (_, faces)) in (0..).zip(&mut bands).zip(interfaces) {
        band.interface = faces.into_iter().map(|at| node(at, index)).collect();
    }
    bands
}

/// The cells within some layers of a shared vertex, and one more layer that stays where it is.
struct Near {
    cells: Vec<u32>,
    /// How many of the first `cells` may move.
    movable: usize,
    /// For each vertex the layer that reaches it: 0 if it is shared, and `u8::MAX` if none that
    /// may move does.
    depths: Vec<u8>,
}

impl Near {
    fn new(piece: &Piece, gone: &[bool], shared: &Sharing, layers: u8) -> Self {
        let mut depths = vec![u8::MAX; piece.points.len()];
        for &vertex in shared.neighbours().iter().flat_map(|(_, vertices)| vertices) {
            depths[vertex as usize] = 0;
        }
        let mut cells = Vec::new();
        let mut movable = 0;
        for layer in 0..=layers {
            movable = cells.len();
            for (cell, (shape, nodes)) in piece.shapes.iter().zip(piece.nodes.iter()).enumerate() {
                let mut least = u8::MAX;
                shape.for_each_vertex(nodes, |vertex| least = least.min(depths[vertex as usize]));
                if least == layer && !gone[cell] {
                    cells.push(cell as u32);
                    if layer < layers {
                        shape.for_each_vertex(nodes, |vertex| {
                            depths[vertex as usize] = depths[vertex as usize].min(layer + 1);
                        });
                    }
                }
            }
        }
        Self { cells, movable, depths }
    }

    /// The links among the cells, and for each neighbour the cell at each face shared with it.
    /// Both are in terms of positions in `cells`.
    fn connect(
        &self,
        comm: &Comm,
        piece: &Piece,
        shared: &Sharing,
    ) -> (Vec<Link>, Vec<(usize, Vec<u32>)>) {
        let holders: Ragged<u32> = Ragged::bucket(piece.points.len(), |buckets| {
            for (index, (_, vertices)) in (0..).zip(shared.neighbours()) {
                for &vertex in vertices.iter() {
                    buckets.put(vertex as usize, index);
                }
            }
        });
        let mut offers: Vec<_> = shared.neighbours().iter().map(|n| (n.0, Vec::new())).collect();
        let mut sides = Vec::new();
        for (node, &cell) in (0..).zip(&self.cells) {
            piece.shapes[cell as usize].for_each_face(&piece.nodes[cell as usize], |vertices| {
                let depth = vertices.iter().map(|&vertex| self.depths[vertex as usize]).max();
                if depth.is_none_or(|depth| depth == u8::MAX) {
                    return;
                }
                let face = face_hash(piece, vertices);
                sides.push(Side { face, node });
                if depth == Some(0) {
                    for holder in &holders[vertices[0] as usize] {
                        offers[*holder as usize].1.push((face, node));
                    }
                }
            });
        }
        // Both ranks must list a face equally often, even where cells overlap.
        for (_, faces) in &mut offers {
            faces.sort_unstable();
            faces.dedup_by_key(|(face, _)| *face);
        }
        let interfaces = Sharing::by_keys(comm, self.cells.len(), offers);
        (match_sides(sides), interfaces.neighbours().to_vec())
    }
}
