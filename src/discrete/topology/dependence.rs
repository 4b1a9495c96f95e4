//! How the edges that peeling solves depend on those that it declared free.

use crate::discrete::Shared;
use crate::mesh::Mesh;
use crate::parallel::{Comm, Mail, NONE};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Positions among the free edges, rising, each with a factor that is not zero.
pub(super) type Combination = SmallVec<[(u32, f64); 2]>;

/// The edges that depend on free ones. They are few, as they cross one surface for each handle.
#[derive(Default)]
pub(super) struct Dependence(pub FxHashMap<u32, Combination>);

impl Dependence {
    /// The circulation around a face.
    pub fn around(&self, mesh: &Mesh, face: usize) -> Combination {
        let mut terms = Combination::new();
        for edge in &mesh.face_edges[face] {
            let own = self.0.get(&(edge.index() as u32)).into_iter().flatten();
            terms.extend(own.map(|(free, factor)| (*free, edge.sign() * factor)));
        }
        terms.sort_unstable_by_key(|(free, _)| *free);
        let sums = terms
            .chunk_by(|a, b| a.0 == b.0)
            .map(|run| (run[0].0, run.iter().map(|term| term.1).sum()));
        sums.filter(|(_, sum)| *sum != 0.0).collect()
    }

    pub fn set(&mut self, edge: u32, combination: impl Iterator<Item = (u32, f64)>) {
        let combination: Combination = combination.collect();
        if combination.is_empty() {
            self.0.remove(&edge);
        } else {
            self.0.insert(edge, combination);
        }
    }

    /// Sends the combinations of the `told` edges, and takes those of the `heard` ones.
    pub fn exchange(&mut self, comm: &Comm, shared: Shared, told: &Mail<u32>, heard: &Mail<u32>) {
        // Each term travels as its edge's position in the list, the free edge and the factor.
        let terms = |edges: &Vec<u32>| -> Vec<[f64; 3]> {
            let mut terms = Vec::new();
            for (at, edge) in (0u32..).zip(edges) {
                let own = self.0.get(edge).into_iter().flatten();
                let sign = shared.sign(*edge as usize);
                terms.extend(own.map(|&(free, x)| [at.into(), free.into(), sign * x]));
            }
            terms
        };
        let outgoing: Mail<[f64; 3]> =
            told.iter().map(|(rank, edges)| (*rank, terms(edges))).collect();
        let lengths: Mail<usize> =
            outgoing.iter().map(|(rank, terms)| (*rank, vec![terms.len()])).collect();
        let mut theirs: Mail<usize> = heard.iter().map(|(rank, _)| (*rank, vec![0])).collect();
        comm.swap(&lengths, &mut theirs, || ());
        let mut incoming: Mail<[f64; 3]> =
            theirs.iter().map(|(rank, n)| (*rank, vec![[0.0; 3]; n[0]])).collect();
        comm.swap(&outgoing, &mut incoming, || ());
        for ((_, edges), (_, terms)) in heard.iter().zip(incoming) {
            let mut rest = &terms[..];
            for (at, &edge) in (0u32..).zip(edges) {
                let (own, later) = rest.split_at(rest.partition_point(|term| term[0] <= at.into()));
                rest = later;
                if edge != NONE {
                    let sign = shared.sign(edge as usize);
                    self.set(edge, own.iter().map(|&[_, free, x]| (free as u32, sign * x)));
                }
            }
        }
    }
}
