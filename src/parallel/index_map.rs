//! Who owns each unknown of a distributed vector, and the plan that exchanges its ghosts.

use super::{Comm, Global, Mail};
use bytemuck::{Pod, Zeroable};
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard};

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
    messages: Arc<Mutex<Messages>>,
}

/// The buffers that every exchange reuses.
#[derive(Debug, Default)]
struct Messages {
    /// For the lent unknowns by neighbour, and for the ghosts by owner.
    lent: Mail<f64>,
    borrowed: Mail<f64>,
}

impl IndexMap {
    pub fn without_ghosts(comm: &Comm, owned: usize) -> Self {
        let (first, total) = comm.offset_and_total(owned as u64);
        let (ghosts, lent, messages) = Default::default();
        Self { rank: comm.rank(), first, owned, total, ghosts, lent, messages }
    }

    /// The same owned unknowns with other ghosts, sorted and distinct.
    pub fn with_ghosts(&self, comm: &Comm, ghosts: Vec<Ghost>) -> Self {
        let lent: Mail<u32> = (comm
            .route_each(ghosts.iter().map(|g| (g.owner as usize, g.id)))
            .into_iter())
        .map(|(rank, ids)| (rank, ids.iter().map(|id| (id.0 - self.first) as u32).collect()))
        .collect();
        let by_owner = ghosts.chunk_by(|a, b| a.owner == b.owner);
        let messages = Messages {
            lent: lent.iter().map(|(rank, at)| (*rank, vec![0.0; at.len()])).collect(),
            borrowed: by_owner.map(|run| (run[0].owner as usize, vec![0.0; run.len()])).collect(),
        };
        Self { ghosts, lent, messages: Arc::new(Mutex::new(messages)), ..*self }
    }

    /// The same exchanges for vectors whose owned entries have moved to these `places`.
    pub fn renumbered(&self, places: &[u32]) -> Self {
        let mut map = self.clone();
        for unknown in map.lent.iter_mut().flat_map(|(_, unknowns)| unknowns) {
            *unknown = places[*unknown as usize];
        }
        map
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

    fn messages(&self) -> MutexGuard<'_, Messages> {
        self.messages.lock().expect("a panic ends the job")
    }

    /// The ghosts' values, from their owners. Runs `meanwhile` while they travel.
    pub fn fetch_ghosts(&self, comm: &Comm, owned: &[f64], meanwhile: impl FnOnce()) -> Vec<f64> {
        let Messages { lent, borrowed } = &mut *self.messages();
        for ((_, values), (_, at)) in lent.iter_mut().zip(&self.lent) {
            values.iter_mut().zip(at).for_each(|(value, &i)| *value = owned[i as usize]);
        }
        comm.swap(lent, borrowed, meanwhile);
        borrowed.iter().flat_map(|(_, values)| values).copied().collect()
    }

    /// The owned values followed by the ghosts' values.
    pub fn with_ghost_values(&self, comm: &Comm, owned: &[f64]) -> Vec<f64> {
        [owned, &self.fetch_ghosts(comm, owned, || ())].concat()
    }

    /// Adds the ghosts' contributions to their owners', and keeps the owned values.
    pub fn add_to_owners(&self, comm: &Comm, mut values: Vec<f64>) -> Vec<f64> {
        let Messages { lent, borrowed } = &mut *self.messages();
        let outgoing = borrowed.iter_mut().flat_map(|(_, message)| message);
        outgoing.zip(values.drain(self.owned..)).for_each(|(entry, value)| *entry = value);
        comm.swap(borrowed, lent, || ());
        for ((_, at), (_, theirs)) in self.lent.iter().zip(lent) {
            at.iter().zip(theirs).for_each(|(&i, value)| values[i as usize] += *value);
        }
        values
    }
}
