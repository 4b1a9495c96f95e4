//! Who owns each unknown of a distributed vector, and the plan that exchanges its ghosts.

use super::{Comm, Global, Mail, NONE, Sharing};
use bytemuck::{Pod, Zeroable};
use std::ops::Range;

/// An unknown and the rank that owns it. They travel together, so that no rank needs a table of
/// all ranks' ranges.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub struct Ghost {
    pub id: Global,
    pub owner: u64,
}

/// Locally the owned unknowns come first, with consecutive global indices, and then the ghosts in
/// rising global order.
#[derive(Clone, Debug)]
pub struct IndexMap {
    rank: usize,
    first: u64,
    owned: usize,
    total: u64,
    ghosts: Vec<Ghost>,
    /// The owned unknowns that each neighbour holds as ghosts.
    lent: Mail<u32>,
}

impl IndexMap {
    pub fn without_ghosts(comm: &Comm, owned: usize) -> Self {
        let (first, total) = comm.offset_and_total(owned as u64);
        Self { rank: comm.rank(), first, owned, total, ghosts: Vec::new(), lent: Vec::new() }
    }

    /// Numbers the shared entities for which `is_unknown` holds, which all holders agree on, and
    /// `extra` further unknowns that rank 0 owns and every rank holds. Also returns the local
    /// index of each entity's unknown or [`NONE`], followed by those of the extra ones.
    pub fn for_entities(
        comm: &Comm,
        sharing: &Sharing,
        is_unknown: &[bool],
        extra: usize,
    ) -> (Self, Vec<u32>) {
        let mine = || sharing.owned().filter(|&i| is_unknown[i]);
        let plain = mine().count();
        let owned = plain + if comm.is_root() { extra } else { 0 };
        let map = Self::without_ghosts(comm, owned);
        let mut local = vec![NONE; is_unknown.len()];
        mine().enumerate().for_each(|(n, i)| local[i] = n as u32);
        let owner = comm.rank() as u64;
        let offered = sharing.exchange(comm, |i| match local[i] {
            NONE => Ghost { id: Global::NONE, owner },
            n => Ghost { id: Global(map.first + u64::from(n)), owner },
        });
        let mut borrowed: Vec<(Ghost, usize)> = (sharing.received(offered))
            .filter(|(_, _, ghost)| ghost.id != Global::NONE)
            .map(|(_, i, ghost)| (ghost, i))
            .collect();
        if extra > 0 {
            let start = comm.share(0, Some(plain as u64));
            for n in start..start + extra as u64 {
                if !comm.is_root() {
                    borrowed.push((Ghost { id: Global(n), owner: 0 }, local.len()));
                }
                local.push(n as u32);
            }
        }
        borrowed.sort_unstable();
        for (n, &(_, i)) in borrowed.iter().enumerate() {
            local[i] = (owned + n) as u32;
        }
        (map.with_ghosts(comm, borrowed.into_iter().map(|(ghost, _)| ghost).collect()), local)
    }

    /// The same owned unknowns with other ghosts, sorted and distinct.
    pub fn with_ghosts(&self, comm: &Comm, ghosts: Vec<Ghost>) -> Self {
        let lent = (comm.route_each(ghosts.iter().map(|g| (g.owner as usize, g.id))).into_iter())
            .map(|(rank, ids)| (rank, ids.iter().map(|id| (id.0 - self.first) as u32).collect()))
            .collect();
        Self { ghosts, lent, ..*self }
    }

    pub fn owned(&self) -> usize {
        self.owned
    }

    pub fn owned_and_ghosts(&self) -> usize {
        self.owned + self.ghosts.len()
    }

    pub fn total(&self) -> u64 {
        self.total
    }

    pub fn range(&self) -> Range<u64> {
        self.first..self.first + self.owned as u64
    }

    pub fn ghosts(&self) -> &[Ghost] {
        &self.ghosts
    }

    pub fn identify(&self, local: usize) -> Ghost {
        match local.checked_sub(self.owned) {
            Some(ghost) => self.ghosts[ghost],
            None => Ghost { id: Global(self.first + local as u64), owner: self.rank as u64 },
        }
    }

    /// `ghost_values` cut into one list per owner.
    fn by_owner(&self, mut ghost_values: &[f64]) -> Mail<f64> {
        (self.ghosts.chunk_by(|a, b| a.owner == b.owner))
            .map(|run| {
                let values;
                (values, ghost_values) = ghost_values.split_at(run.len());
                (run[0].owner as usize, values.to_vec())
            })
            .collect()
    }

    fn lent_values(&self, owned: &[f64]) -> Mail<f64> {
        let pick = |at: &Vec<u32>| at.iter().map(|&i| owned[i as usize]).collect();
        self.lent.iter().map(|(rank, at)| (*rank, pick(at))).collect()
    }

    /// The ghosts' values, from their owners. Runs `meanwhile` while they travel.
    pub fn fetch_ghosts(&self, comm: &Comm, owned: &[f64], meanwhile: impl FnOnce()) -> Vec<f64> {
        let mut incoming = self.by_owner(&vec![0.0; self.ghosts.len()]);
        comm.swap(&self.lent_values(owned), &mut incoming, meanwhile);
        incoming.into_iter().flat_map(|(_, values)| values).collect()
    }

    /// The owned values followed by the ghosts' values.
    pub fn with_ghost_values(&self, comm: &Comm, owned: &[f64]) -> Vec<f64> {
        [owned, &self.fetch_ghosts(comm, owned, || ())].concat()
    }

    /// Adds the ghosts' contributions to their owners', and keeps the owned values.
    pub fn add_to_owners(&self, comm: &Comm, mut values: Vec<f64>) -> Vec<f64> {
        let mut incoming = self.lent_values(&values);
        comm.swap(&self.by_owner(&values[self.owned..]), &mut incoming, || ());
        values.truncate(self.owned);
        for ((_, at), (_, theirs)) in self.lent.iter().zip(incoming) {
            at.iter().zip(theirs).for_each(|(&i, value)| values[i as usize] += value);
        }
        values
    }
}
