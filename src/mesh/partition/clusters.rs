//! METIS on a graph of bounded size, whose nodes are stretches of the Hilbert curve.
//!
//! Any rank can tell a vertex's cluster from its coordinates, and a cell is in the lowest cluster
//! of its vertices. So the graph is found without matching faces, however the cells are spread.

use super::curve::{Curve, least_at_vertices, sorted_vertices, used_bounds};
use super::graph::{Graph, Link};
use super::work::work;
use crate::error::Result;
use crate::mesh::{Piece, Shape};
use crate::parallel::{Blocks, Comm, Global};
use rustc_hash::FxHashMap;

const CLUSTERS_PER_RANK: u64 = 256;
const LEAST_CLUSTERS: u64 = 4096;
const CELLS_SURVEYED_PER_CLUSTER: u64 = 64;
const IMBALANCE_PER_MILLE: i32 = 20;
/// This bounds what every rank holds, however many ranks and cells there are.
const MOST_CLUSTERS: u64 = 1 << 19;
const SAMPLES_PER_CLUSTER: u64 = 4;

/// The rank that each cell should go to. There are `cells` on all ranks together.
pub fn destinations(comm: &Comm, piece: &Piece, cells: u64) -> Result<Vec<u32>> {
    let wanted = (CLUSTERS_PER_RANK * comm.size() as u64).clamp(LEAST_CLUSTERS, MOST_CLUSTERS);
    let vertices = sorted_vertices(piece, &Curve::through(used_bounds(piece).over_ranks(comm)));
    let mut places = vec![0; vertices.len()];
    for (place, &(_, vertex)) in (0..).zip(&vertices) {
        places[vertex as usize] = place;
    }
    let mut works = vec![0; vertices.len().max(1)];
    let mut cell_places: Vec<u32> =
        (0..piece.cell_count()).map(|cell| least_at_vertices(piece, cell, &places)).collect();
    for (cell, &place) in cell_places.iter().enumerate() {
        works[place as usize] += work(piece, cell);
    }

    let splitters = splitters(comm, vertices.iter().map(|vertex| vertex.0), &works, wanted);
    let mut clusters = vec![0; works.len()];
    let mut cluster = 0;
    for (place, (key, _)) in vertices.into_iter().enumerate() {
        cluster += splitters[cluster..].iter().take_while(|&&last| last < key).count();
        clusters[place] = cluster as u32;
    }
    let mut weights = vec![0; splitters.len() + 1];
    for (&cluster, work) in clusters.iter().zip(works) {
        weights[cluster as usize] += work;
    }
    comm.sum_each(&mut weights);

    let vertex_clusters: Vec<u32> = places.into_iter().map(|at| clusters[at as usize]).collect();
    let links =
        estimate_links(piece, &vertex_clusters, cells / (CELLS_SURVEYED_PER_CLUSTER * wanted) + 1);
    let links = gather_links(comm, links, weights.len());
    let graph = Graph::new(if comm.is_root() { weights } else { Vec::new() }, &links);
    let mut parts = comm.agree(graph.split(comm.size(), IMBALANCE_PER_MILLE))?;
    comm.broadcast(0, &mut parts);
    for place in cell_places.iter_mut() {
        *place = parts[clusters[*place as usize] as usize];
    }
    Ok(cell_places)
}

/// The last key of each cluster but the last, such that about `wanted` clusters have equal work.
/// `keys` rise, and `works` is the work at each.
fn splitters(comm: &Comm, keys: impl Iterator<Item = u64>, works: &[u64], wanted: u64) -> Vec<u64> {
    let (before, total) = comm.offset_and_total(works.iter().sum());
    let stride = total / (SAMPLES_PER_CLUSTER * wanted) + 1;
    let mut samples = Vec::new();
    let mut unsampled = before % stride;
    for (key, work) in keys.zip(works) {
        unsampled += work;
        while unsampled >= stride {
            samples.push(key);
            unsampled -= stride;
        }
    }
    let mut samples = comm.gather(samples);
    samples.sort_unstable();
    let mut splitters: Vec<u64> =
        samples.chunks_exact(SAMPLES_PER_CLUSTER as usize).map(|run| run[run.len() - 1]).collect();
    splitters.dedup();
    comm.broadcast(0, &mut splitters);
    splitters
}

/// Links each cell's cluster to those of its vertices, which is about in proportion to the faces
/// between clusters. Looks at one cell in `stride`.
fn estimate_links(piece: &Piece, clusters: &[u32], stride: u64) -> Vec<Link> {
    let mut weights: FxHashMap<[u32; 2], u32> = FxHashMap::default();
    for (start, turn) in (0..piece.cell_count() as u64).step_by(stride as usize).zip(0u64..) {
        // Multiples of the golden ratio keep the choice out of step with the rows of a grid.
        let cell = (start + ((turn.wrapping_mul(0x9e37_79b9) % (1 << 32) * stride) >> 32)) as usize;
        let Some(&shape) = piece.shapes.get(cell) else { break };
        // A polyhedron lists a vertex about three times.
        let weight = if shape == Shape::Polyhedron { 1 } else { 3 };
        let own = least_at_vertices(piece, cell, clusters);
        shape.for_each_vertex(&piece.nodes[cell], |vertex| {
            let other = clusters[vertex as usize];
            if other != own {
                *weights.entry([own, other]).or_default() += weight;
            }
        });
    }
    weights.into_iter().map(|([a, b], weight)| [a, b, weight]).collect()
}

/// All ranks' links on rank 0. They are added up on the way, so that it gets each only once.
fn gather_links(comm: &Comm, links: Vec<Link>, clusters: usize) -> Vec<Link> {
    let blocks = Blocks::new(clusters as u64, comm.size());
    let addressed = links.into_iter().map(|link| (blocks.rank_of(Global(link[0].into())), link));
    let mut kept: Vec<Link> = comm.route_each(addressed).into_iter().flat_map(|m| m.1).collect();
    kept.sort_unstable();
    let sum = |same: &[Link]| [same[0][0], same[0][1], same.iter().map(|link| link[2]).sum()];
    comm.gather(kept.chunk_by(|a, b| a[..2] == b[..2]).map(sum).collect())
}
