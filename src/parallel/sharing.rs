//! Mesh entities that several ranks hold, and keeping their values alike.

use super::{Blocks, Comm, Global, Mail};
use bytemuck::Pod;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// For each neighbouring rank, the local entities that it holds too, in an order that both agree
/// on. The lowest rank that holds an entity owns it; on the others it is a ghost.
#[derive(Clone, Debug, Default)]
pub struct Sharing {
    /// By rising rank.
    neighbours: Mail<u32>,
    /// The entities that take what each neighbour sends, if those are not the ones that send to it.
    receivers: Option<Mail<u32>>,
    ghost: Vec<bool>,
}

/// One rank's entity. The least member of a class owns it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Member {
    pub rank: usize,
    pub entity: u32,
}

impl Sharing {
    fn new(comm: &Comm, count: usize, mut neighbours: Mail<u32>) -> Self {
        neighbours.retain(|(_, shared)| !shared.is_empty());
        let mut ghost = vec![false; count];
        for (_, shared) in neighbours.iter().filter(|(rank, _)| *rank < comm.rank()) {
            shared.iter().for_each(|&i| ghost[i as usize] = true);
        }
        Self { neighbours, receivers: None, ghost }
    }

    /// The same sharing, in which the members of each class also count as one entity. Each class
    /// rises and lists all holders. A rank may then be its own neighbour. Not collective.
    pub fn with_classes(&self, comm: &Comm, classes: &[Vec<Member>]) -> Self {
        let (mut ghost, mut in_class) = (self.ghost.clone(), vec![false; self.count()]);
        let mut pairs: BTreeMap<usize, Vec<[u32; 2]>> = BTreeMap::new();
        for class in classes {
            for mine in class.iter().filter(|member| member.rank == comm.rank()) {
                ghost[mine.entity as usize] = *mine != class[0];
                in_class[mine.entity as usize] = true;
                for other in class.iter().filter(|other| *other != mine) {
                    pairs.entry(other.rank).or_default().push([mine.entity, other.entity]);
                }
            }
        }
        let mut senders: BTreeMap<usize, Vec<u32>> = self.neighbours.iter().cloned().collect();
        senders.values_mut().for_each(|list| list.retain(|&entity| !in_class[entity as usize]));
        let mut receivers = senders.clone();
        // A message lists its senders in falling order, so that the owner writes last.
        for (rank, mut pairs) in pairs {
            pairs.sort_unstable_by_key(|&[mine, theirs]| (Reverse(mine), theirs));
            senders.entry(rank).or_default().extend(pairs.iter().map(|[mine, _]| mine));
            pairs.sort_unstable_by_key(|&[mine, theirs]| (Reverse(theirs), mine));
            receivers.entry(rank).or_default().extend(pairs.iter().map(|[mine, _]| mine));
        }
        let receivers = Some(receivers.into_iter().collect());
        Self { neighbours: senders.into_iter().collect(), receivers, ghost }
    }

    /// The sharing of these `members` alone, which rise, and on which all holders agree.
    pub fn restricted(&self, members: &[usize]) -> Self {
        let position = |entity: &u32| members.binary_search(&(*entity as usize)).ok();
        let restrict = |lists: &Mail<u32>| -> Mail<u32> {
            let kept =
                |list: &[u32]| list.iter().filter_map(position).map(|at| at as u32).collect();
            lists.iter().map(|(rank, list)| (*rank, kept(list))).collect()
        };
        Self {
            neighbours: restrict(&self.neighbours),
            receivers: self.receivers.as_ref().map(restrict),
            ghost: members.iter().map(|&member| self.ghost[member]).collect(),
        }
    }

    /// The count of this rank's entities.
    pub fn count(&self) -> usize {
        self.ghost.len()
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

    /// The entities that take the values of each neighbour's list.
    pub fn receivers(&self) -> &[(usize, Vec<u32>)] {
        self.receivers.as_ref().unwrap_or(&self.neighbours)
    }

    /// The entities that tell their values to higher holders, and those that hear of lower ones.
    /// The latter go by falling rank, so that the owner writes last.
    pub fn away_from_owners(&self, comm: &Comm) -> [Mail<u32>; 2] {
        let (mut told, mut heard) = (Vec::new(), Vec::new());
        for ((rank, senders), (_, receivers)) in self.neighbours.iter().zip(self.receivers()).rev()
        {
            if *rank > comm.rank() {
                told.push((*rank, senders.clone()));
            } else if *rank < comm.rank() {
                heard.push((*rank, receivers.clone()));
            } else {
                let pairs = senders.iter().copied().zip(receivers.iter().copied());
                let (senders, receivers) = pairs.filter(|(from, to)| from < to).unzip();
                told.push((*rank, senders));
                heard.push((*rank, receivers));
            }
        }
        [told, heard]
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
        self.receivers().iter().zip(mail).flat_map(|((rank, shared), (_, values))| {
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
        let [told, heard] = self.away_from_owners(comm);
        let values_of = |lists: &Mail<u32>| -> Mail<T> {
            let pick = |list: &[u32]| list.iter().map(|&i| values[i as usize]).collect();
            lists.iter().map(|(rank, list)| (*rank, pick(list))).collect()
        };
        let mut incoming = values_of(&heard);
        comm.swap(&values_of(&told), &mut incoming, || ());
        for ((_, shared), (_, theirs)) in heard.iter().zip(incoming) {
            shared.iter().zip(theirs).for_each(|(&i, value)| values[i as usize] = value);
        }
    }

    /// Adds up the holders' values, and leaves the very same sum on all of them.
    pub fn sum(&self, comm: &Comm, values: &mut [f64]) {
        self.merge(comm, values, |a, b| a + b);
        self.update_ghosts(comm, values);
    }
}
