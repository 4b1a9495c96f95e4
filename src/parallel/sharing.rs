//! Mesh entities that several ranks hold, and keeping their values alike.

use super::{Blocks, Comm, Global, Mail};
use bytemuck::Pod;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// For each neighbouring rank, the local entities that it holds too, in an order that both agree
/// on. The lowest rank that holds an entity owns it; on the others it is a ghost.
#[derive(Clone, Debug, Default)]
pub struct Sharing {
    /// By rising rank.
    neighbours: Mail<u32>,
    ghost: Vec<bool>,
}

impl Sharing {
    fn new(comm: &Comm, count: usize, mut neighbours: Mail<u32>) -> Self {
        neighbours.retain(|(_, shared)| !shared.is_empty());
        let mut ghost = vec![false; count];
        for (_, shared) in neighbours.iter().filter(|(rank, _)| *rank < comm.rank()) {
            shared.iter().for_each(|&i| ghost[i as usize] = true);
        }
        Self { neighbours, ghost }
    }

    /// Finds who shares the `candidates` among the entities with these `ids`, through a directory.
    pub fn by_ids(comm: &Comm, ids: &[Global], candidates: impl Iterator<Item = u32>) -> Self {
        if comm.size() == 1 {
            return Self::new(comm, ids.len(), Vec::new());
        }
        let local: FxHashMap<Global, u32> = candidates.map(|i| (ids[i as usize], i)).collect();
        let blocks = Blocks::covering(comm, local.keys().copied());
        let mut holders: Vec<(Global, usize)> = comm
            .route_each(local.keys().map(|&id| (blocks.rank_of(id), id)))
            .into_iter()
            .flat_map(|(rank, ids)| ids.into_iter().map(move |id| (id, rank)))
            .collect();
        holders.sort_unstable();
        let introductions = holders.chunk_by(|a, b| a.0 == b.0).flat_map(|all| {
            all.iter().flat_map(move |&(id, to)| {
                let others = all.iter().filter(move |other| other.1 != to);
                others.map(move |other| (to, [id.0, other.1 as u64]))
            })
        });
        // Blocks rise with rank and each is sorted, so every list comes out in order of id.
        let mut neighbours: BTreeMap<usize, Vec<u32>> = BTreeMap::new();
        for [id, rank] in comm.route_each(introductions).into_iter().flat_map(|(_, list)| list) {
            neighbours.entry(rank as usize).or_default().push(local[&Global(id)]);
        }
        Self::new(comm, ids.len(), neighbours.into_iter().collect())
    }

    /// Finds which of `count` entities are shared by comparing keys. `candidates` lists, for each
    /// neighbour of a symmetric neighbourhood, the keys and local indices of those that may be.
    pub fn by_keys<K: Pod + Ord>(
        comm: &Comm,
        count: usize,
        mut candidates: Mail<(K, u32)>,
    ) -> Self {
        candidates.iter_mut().for_each(|(_, list)| list.sort_unstable());
        let keys: Mail<K> =
            candidates.iter().map(|(r, list)| (*r, list.iter().map(|c| c.0).collect())).collect();
        let neighbours = (candidates.iter().zip(comm.swap_lists(&keys)))
            .map(|((rank, mine), (_, theirs))| {
                let common = mine.iter().filter(|(key, _)| theirs.binary_search(key).is_ok());
                (*rank, common.map(|&(_, i)| i).collect())
            })
            .collect();
        Self::new(comm, count, neighbours)
    }

    pub fn neighbours(&self) -> &[(usize, Vec<u32>)] {
        &self.neighbours
    }

    pub fn owns(&self, entity: usize) -> bool {
        !self.ghost[entity]
    }

    pub fn owned(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.ghost.len()).filter(|&i| !self.ghost[i])
    }

    /// The count of distinct entities on all ranks.
    pub fn total(&self, comm: &Comm) -> u64 {
        comm.sum(self.owned().count() as u64)
    }

    /// What `value` gives on each neighbour, in the order of [`neighbours`](Self::neighbours).
    pub fn exchange<T: Pod>(&self, comm: &Comm, value: impl Fn(usize) -> T) -> Mail<T> {
        let outgoing: Mail<T> = (self.neighbours.iter())
            .map(|(rank, shared)| (*rank, shared.iter().map(|&i| value(i as usize)).collect()))
            .collect();
        let mut incoming = outgoing.clone();
        comm.swap(&outgoing, &mut incoming, || ());
        incoming
    }

    /// Pairs what [`exchange`](Self::exchange) returned with the sender and the local entity.
    pub fn received<T>(&self, mail: Mail<T>) -> impl Iterator<Item = (usize, usize, T)> {
        self.neighbours.iter().zip(mail).flat_map(|((rank, shared), (_, values))| {
            shared.iter().zip(values).map(move |(&i, value)| (*rank, i as usize, value))
        })
    }

    /// Folds every other holder's value into each shared value.
    pub fn merge<T: Pod>(&self, comm: &Comm, values: &mut [T], fold: impl Fn(T, T) -> T) {
        for (_, i, theirs) in self.received(self.exchange(comm, |i| values[i])) {
            values[i] = fold(values[i], theirs);
        }
    }

    /// Sets each shared flag that any holder has set.
    pub fn merge_flags(&self, comm: &Comm, flags: &mut [bool]) {
        for (_, i, theirs) in self.received(self.exchange(comm, |i| u8::from(flags[i]))) {
            flags[i] |= theirs != 0;
        }
    }

    /// Gives every ghost its owner's value.
    pub fn update_ghosts<T: Pod>(&self, comm: &Comm, values: &mut [T]) {
        let mail = self.exchange(comm, |i| values[i]);
        // By falling rank, so that the owner writes last.
        for ((rank, shared), (_, theirs)) in self.neighbours.iter().zip(mail).rev() {
            if *rank < comm.rank() {
                shared.iter().zip(theirs).for_each(|(&i, value)| values[i as usize] = value);
            }
        }
    }

    /// Adds up the holders' values, and leaves the very same sum on all of them.
    pub fn sum(&self, comm: &Comm, values: &mut [f64]) {
        self.merge(comm, values, |a, b| a + b);
        self.update_ghosts(comm, values);
    }
}
