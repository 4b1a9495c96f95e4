//! Solving C h = j one face at a time: a face with one unknown edge left gives that edge.
//!
//! Each rank goes as far as it can, tells its neighbours, and repeats. The order is found once and
//! replayed for each current. Where no face is left to solve, one edge is declared free.

use super::dependence::Dependence;
use super::edges::{circulation, tied_key};
use crate::discrete::FieldSpace;
use crate::error::{Error, Result};
use crate::mesh::{Mesh, Signed};
use crate::parallel::{Comm, Global, Mail, NONE, Sharing};
use smallvec::smallvec;

/// Dense matrices of this size are still quick.
const MOST_FREE_EDGES: usize = 2000;

pub(super) struct Schedule {
    /// Each face to solve, with the edge that it gives.
    steps: Vec<(u32, Signed)>,
    rounds: Vec<Round>,
    /// For each edge that was declared free, those of this rank that are it or its images.
    pub free_edges: Vec<Vec<usize>>,
}

struct Round {
    /// How many steps come before this round's exchange.
    steps: usize,
    told: Mail<u32>,
    /// [`NONE`] stands for an edge that this rank already has.
    heard: Mail<u32>,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Unknown,
    /// Solved here, and not yet told to the neighbours.
    Fresh,
    Known,
}

/// A face waits on its first and its last unknown edge, in a linked list for each edge.
struct Peeler<'m> {
    mesh: &'m Mesh,
    state: Vec<State>,
    /// Watch `2 face` is on a face's first unknown edge and `2 face + 1` on its last.
    first_watch: Vec<u32>,
    next_watch: Vec<u32>,
    /// Edges that have become known, and whose watches have not yet moved on.
    pending: std::collections::VecDeque<u32>,
    steps: Vec<(u32, Signed)>,
}

impl Peeler<'_> {
    /// Solves the face if it has one unknown edge, or puts the given watches on two of them.
    #[inline(always)]
    fn examine(&mut self, face: u32, watches: &[u32]) {
        let edges = &self.mesh.face_edges[face as usize];
        let is_unknown = |edge: &Signed| self.state[edge.index()] == State::Unknown;
        let (first, last) = if let [a, b, c] = *edges {
            // A bit for each unknown edge of a triangle avoids branches that could not be predicted.
            let unknown = u32::from(is_unknown(&a))
                | u32::from(is_unknown(&b)) << 1
                | u32::from(is_unknown(&c)) << 2;
            let Some(last) = unknown.checked_ilog2() else { return };
            (edges[unknown.trailing_zeros() as usize], edges[last as usize])
        } else {
            let Some(first) = edges.iter().copied().find(is_unknown) else { return };
            (first, edges.iter().copied().rfind(is_unknown).unwrap_or(first))
        };
        if first == last {
            self.steps.push((face, first));
            self.learn(first.index(), State::Fresh);
            return;
        }
        for &end in watches {
            let watch = 2 * face + end;
            let edge = if end == 0 { first } else { last };
            self.next_watch[watch as usize] =
                std::mem::replace(&mut self.first_watch[edge.index()], watch);
        }
    }

    #[inline]
    fn learn(&mut self, edge: usize, state: State) {
        self.state[edge] = state;
        self.pending.push_back(edge as u32);
    }

    /// Examines the faces that wait on newly known edges, until no more can be solved here.
    fn exhaust(&mut self) {
        while let Some(edge) = self.pending.pop_front() {
            let mut watch = self.first_watch[edge as usize];
            while watch != NONE {
                let next = self.next_watch[watch as usize];
                self.examine(watch / 2, &[watch % 2]);
                watch = next;
            }
        }
    }

    fn exchange(&mut self, comm: &Comm, shared: &Sharing) -> Round {
        let theirs = shared.exchange(comm, |edge| u8::from(self.state[edge] == State::Fresh));
        let mut round = Round { steps: self.steps.len(), told: Vec::new(), heard: Vec::new() };
        let lists = shared.neighbours().iter().zip(shared.receivers());
        for (((rank, edges), (_, receivers)), (_, fresh_there)) in lists.zip(theirs) {
            let told =
                edges.iter().copied().filter(|&edge| self.state[edge as usize] == State::Fresh);
            round.told.push((*rank, told.collect()));
            let mut heard = Vec::new();
            for (&edge, _) in receivers.iter().zip(fresh_there).filter(|(_, fresh)| *fresh != 0) {
                if self.state[edge as usize] == State::Unknown {
                    heard.push(edge);
                    self.learn(edge as usize, State::Known);
                } else {
                    heard.push(NONE);
                }
            }
            round.heard.push((*rank, heard));
        }
        for &edge in round.told.iter().flat_map(|(_, edges)| edges) {
            self.state[edge as usize] = State::Known;
        }
        round.told.retain(|(_, edges)| !edges.is_empty());
        round.heard.retain(|(_, edges)| !edges.is_empty());
        round
    }
}

impl Schedule {
    /// Starts from the `known` edges. Free edges are taken at the least `depth` of their vertices.
    pub fn new(comm: &Comm, space: &FieldSpace, known: Vec<bool>, depth: &[u64]) -> Result<Self> {
        let mesh = space.mesh();
        let mut peeler = Peeler {
            mesh,
            state: known
                .into_iter()
                .map(|known| if known { State::Known } else { State::Unknown })
                .collect(),
            first_watch: vec![NONE; mesh.edges.len()],
            next_watch: vec![0; 2 * mesh.face_count()],
            pending: Default::default(),
            steps: Vec::with_capacity(mesh.edges.len()),
        };
        for face in 0..mesh.face_count() as u32 {
            peeler.examine(face, &[0, 1]);
            peeler.exhaust();
        }
        let (mut rounds, mut free_edges) = (Vec::new(), Vec::new());
        let mut left: Vec<usize> = Vec::new();
        loop {
            rounds.push(peeler.exchange(comm, space.edges(0).sharing));
            if !comm.any(!peeler.pending.is_empty()) {
                let is_unknown = |edge: &usize| peeler.state[*edge] == State::Unknown;
                if free_edges.is_empty() {
                    left = (0..mesh.edges.len()).filter(is_unknown).collect();
                }
                left.retain(is_unknown);
                let Some(free) = choose_free_edge(comm, space, &left, depth) else { break };
                if free_edges.len() == MOST_FREE_EDGES {
                    return Err(Error::mesh(format!(
                        "the domain has more than {MOST_FREE_EDGES} handles"
                    ))
                    .remedy("mesh the holes too, as air; if there are none, the mesh is cracked"));
                }
                for &edge in free.iter() {
                    peeler.learn(edge, State::Known);
                }
                free_edges.push(free);
            }
            peeler.exhaust();
        }
        Ok(Self { steps: peeler.steps, rounds, free_edges })
    }

    /// Fills in `h` from its fixed, tree and free edges. `j` gives each face's current.
    pub fn replay(&self, comm: &Comm, space: &FieldSpace, j: impl Fn(usize) -> f64, h: &mut [f64]) {
        let (mesh, shared) = (space.mesh(), space.edges(0));
        let mut done = 0;
        for round in &self.rounds {
            for &(face, edge) in &self.steps[done..round.steps] {
                // With the edge at zero, the circulation is that of the face's other edges.
                h[edge.index()] = 0.0;
                h[edge.index()] =
                    edge.sign() * (j(face as usize) - circulation(mesh, face as usize, h));
            }
            done = round.steps;
            let aligned = |&edge: &u32| shared.sign(edge as usize) * h[edge as usize];
            let outgoing: Mail<f64> = (round.told.iter())
                .map(|(rank, edges)| (*rank, edges.iter().map(aligned).collect()))
                .collect();
            let mut incoming: Mail<f64> =
                round.heard.iter().map(|(rank, edges)| (*rank, vec![0.0; edges.len()])).collect();
            comm.swap(&outgoing, &mut incoming, || ());
            for ((_, edges), (_, values)) in round.heard.iter().zip(incoming) {
                for (&edge, value) in edges.iter().zip(values) {
                    if edge != NONE {
                        h[edge as usize] = shared.sign(edge as usize) * value;
                    }
                }
            }
        }
        // Two ranks may have solved one edge from different faces.
        shared.aligned(h, |sharing, h| sharing.update_ghosts(comm, h));
    }

    /// What [`replay`](Self::replay) gives without currents for each free edge at one, all in one
    /// pass: for each edge, the free edges that it depends on.
    pub fn dependence(&self, comm: &Comm, space: &FieldSpace) -> Dependence {
        let (mesh, shared) = (space.mesh(), space.edges(0));
        let mut all = Dependence::default();
        for (free, edges) in (0..).zip(&self.free_edges) {
            for &edge in edges {
                all.0.insert(edge as u32, smallvec![(free, shared.sign(edge))]);
            }
        }
        let mut done = 0;
        for round in &self.rounds {
            for &(face, edge) in &self.steps[done..round.steps] {
                let around = all.around(mesh, face as usize);
                all.set(
                    edge.index() as u32,
                    around.iter().map(|(free, sum)| (*free, -edge.sign() * sum)),
                );
            }
            done = round.steps;
            all.exchange(comm, shared, &round.told, &round.heard);
        }
        // Where two ranks have solved one edge, its owner's combination counts.
        let [told, heard] = shared.sharing.away_from_owners(comm);
        all.exchange(comm, shared, &told, &heard);
        all
    }
}

/// None if no rank has an edge `left`; otherwise the chosen edge and its images on this rank.
fn choose_free_edge(
    comm: &Comm,
    space: &FieldSpace,
    left: &[usize],
    depth: &[u64],
) -> Option<Vec<usize>> {
    let order = |&edge: &usize| {
        let [a, b] = space.mesh().edges[edge];
        let [tail, head] = tied_key(space, edge);
        [depth[a as usize] + depth[b as usize], tail.0, head.0]
    };
    let [_, tail, head] = comm.least(left.iter().map(order).min().map(|key| (key, key)))?;
    let is_chosen = |edge: &usize| tied_key(space, *edge) == [Global(tail), Global(head)];
    Some(left.iter().copied().filter(is_chosen).collect())
}
