//! Connected components and shortest paths across ranks. Ties fall to the lower id, so no result
//! depends on the count of ranks.

use super::{Mesh, Ragged};
use crate::parallel::{Comm, Global, NONE, Sharing};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The connected parts of a graph on shared entities, numbered alike on every rank.
pub struct Components {
    /// Each entity's component, or [`NONE`] for one that takes no part.
    pub of: Vec<u32>,
    /// Each component's least key, rising.
    pub keys: Vec<u64>,
}

impl Components {
    /// The key of an entity that takes no part, unless another rank says so.
    pub const ABSENT: u64 = u64::MAX;

    /// `keys` are distinct between components. `links` joins entities.
    pub fn new(
        comm: &Comm,
        sharing: &Sharing,
        mut keys: Vec<u64>,
        links: impl Iterator<Item = [u32; 2]>,
    ) -> Self {
        sharing.merge(comm, &mut keys, u64::min);
        let roots = union_find(keys.len(), links);
        let mut least = keys.clone();
        for (entity, &root) in roots.iter().enumerate() {
            least[root as usize] = least[root as usize].min(keys[entity]);
        }
        loop {
            let mut changed = false;
            let theirs = sharing.exchange(comm, |entity| least[roots[entity] as usize]);
            for (_, entity, key) in sharing.received(theirs) {
                let mine = &mut least[roots[entity] as usize];
                changed |= key < *mine;
                *mine = key.min(*mine);
            }
            if !comm.any(changed) {
                break;
            }
        }
        let key_of = |entity: usize| least[roots[entity] as usize];
        let leaders = sharing.owned().filter(|&e| keys[e] != Self::ABSENT && keys[e] == key_of(e));
        let mut all = comm.all_gather(leaders.map(|entity| keys[entity]).collect());
        all.sort_unstable();
        all.dedup();
        let position = |entity| all.binary_search(&key_of(entity)).map_or(NONE, |at| at as u32);
        Self { of: (0..keys.len()).map(position).collect(), keys: all }
    }

    pub fn count(&self) -> usize {
        self.keys.len()
    }
}

/// The lowest member of each member's set.
fn union_find(count: usize, links: impl Iterator<Item = [u32; 2]>) -> Vec<u32> {
    let mut parent: Vec<u32> = (0..count as u32).collect();
    for link in links {
        let [a, b] = link.map(|mut at| {
            while parent[at as usize] != at {
                parent[at as usize] = parent[parent[at as usize] as usize];
                at = parent[at as usize];
            }
            at
        });
        parent[a.max(b) as usize] = a.min(b);
    }
    for member in 0..count {
        parent[member] = parent[parent[member] as usize];
    }
    parent
}

/// Shortest paths along edges from a set of vertices.
pub struct Paths<'m> {
    mesh: &'m Mesh,
    /// For each vertex, its neighbours and the edges to them.
    around: Ragged<[u32; 2]>,
    /// `u64::MAX` where no path leads.
    pub distance: Vec<u64>,
    /// The vertex before each one, over an edge of non-zero length; or [`Global::NONE`].
    pub parent: Vec<Global>,
}

impl<'m> Paths<'m> {
    /// Dijkstra's method on each rank, repeated while a neighbour knows a shorter way.
    pub fn new(
        comm: &Comm,
        mesh: &'m Mesh,
        sources: impl Iterator<Item = usize>,
        length: impl Fn(usize) -> u64,
    ) -> Self {
        Self::across(comm, mesh, &mesh.shared_vertices, sources, length)
    }

    /// The same, where paths also pass between the vertices that are `shared`.
    pub fn across(
        comm: &Comm,
        mesh: &'m Mesh,
        shared: &Sharing,
        sources: impl Iterator<Item = usize>,
        length: impl Fn(usize) -> u64,
    ) -> Self {
        let around = Ragged::bucket(mesh.points.len(), |buckets| {
            for (edge, &[tail, head]) in (0..).zip(&mesh.edges) {
                buckets.put(tail as usize, [head, edge]);
                buckets.put(head as usize, [tail, edge]);
            }
        });
        let mut distance = vec![u64::MAX; mesh.points.len()];
        let mut front: BinaryHeap<_> = sources.map(|vertex| Reverse((0, vertex as u32))).collect();
        for Reverse((_, vertex)) in front.iter() {
            distance[*vertex as usize] = 0;
        }
        while comm.any(!front.is_empty()) {
            while let Some(Reverse((reached, vertex))) = front.pop() {
                if reached > distance[vertex as usize] {
                    continue;
                }
                for &[other, edge] in &around[vertex as usize] {
                    if distance[other as usize] > reached {
                        let further = reached + length(edge as usize);
                        if further < distance[other as usize] {
                            distance[other as usize] = further;
                            front.push(Reverse((further, other)));
                        }
                    }
                }
            }
            for (_, vertex, theirs) in shared.received(shared.exchange(comm, |v| distance[v])) {
                if theirs < distance[vertex] {
                    distance[vertex] = theirs;
                    front.push(Reverse((theirs, vertex as u32)));
                }
            }
        }
        let mut parent = vec![Global::NONE; mesh.points.len()];
        for (edge, ends) in mesh.edges.iter().enumerate() {
            let [a, b] = ends.map(|vertex| vertex as usize);
            let (near, far) = if distance[a] < distance[b] { (a, b) } else { (b, a) };
            if distance[near] < distance[far] && distance[far] - distance[near] == length(edge) {
                parent[far] = parent[far].min(mesh.vertex_ids[near]);
            }
        }
        shared.merge(comm, &mut parent, Global::min);
        Self { mesh, around, distance, parent }
    }

    /// The owned edges of the path from a source to the vertex `end`, each with the sign in which
    /// it is walked.
    pub fn to(&self, comm: &Comm, end: Global) -> Vec<(u32, f64)> {
        let mesh = self.mesh;
        let mut on_path: Vec<bool> = mesh.vertex_ids.iter().map(|&id| id == end).collect();
        let mut followed = vec![false; on_path.len()];
        let mut edges = Vec::new();
        loop {
            let mut open: Vec<usize> =
                (0..on_path.len()).filter(|&v| on_path[v] && !followed[v]).collect();
            if !comm.any(!open.is_empty()) {
                return edges;
            }
            while let Some(vertex) = open.pop() {
                if followed[vertex] {
                    continue;
                }
                followed[vertex] = true;
                let is_parent = |[other, _]: &&[u32; 2]| {
                    mesh.vertex_ids[*other as usize] == self.parent[vertex]
                };
                if let Some(&[other, edge]) = self.around[vertex].iter().find(is_parent) {
                    on_path[other as usize] = true;
                    open.push(other as usize);
                    if mesh.shared_edges.owns(edge as usize) {
                        edges.push((
                            edge,
                            if mesh.edges[edge as usize][0] == other { 1.0 } else { -1.0 },
                        ));
                    }
                }
            }
            mesh.shared_vertices.merge_flags(comm, &mut on_path);
        }
    }
}
