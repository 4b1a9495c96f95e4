//! The one numbering of unknowns: from *slots*, which a rank keeps for its mesh entities, to the
//! entries of a distributed vector.

use super::Shared;
use crate::linalg::vector::{tabulate, zeros};
use crate::parallel::{Comm, Ghost, Global, IndexMap, NONE, Sharing};
use nalgebra::DMatrix;

/// One slot for each vertex, each edge or each face.
#[derive(Clone, Copy)]
pub struct Entities<'a> {
    pub shared: Shared<'a>,
    /// The slots that get no unknown. All holders of an entity agree on it.
    pub fixed: &'a [bool],
    /// Whether its unknowns are among the leading ones, as those of the first block always are.
    pub leads: bool,
}

impl<'a> Entities<'a> {
    pub fn new(shared: Shared<'a>, fixed: &'a [bool]) -> Self {
        Self { shared, fixed, leads: false }
    }
}

pub struct DofMap {
    pub map: IndexMap,
    /// Each slot's local unknown, or [`NONE`].
    of_slot: Vec<u32>,
    /// Whether each slot's value is minus its unknown. Empty without periodic sides.
    flipped: Vec<bool>,
    /// The slots that are periodic images of other slots of this rank, rising.
    images: Vec<usize>,
    /// The owned unknowns of the leading blocks and the extra ones come before all others.
    pub leading: usize,
}

impl DofMap {
    /// Numbers the slots of `blocks`, which lie end to end, and after them one slot for each of
    /// `extras`. Those are unknowns that rank 0 owns, and the flag says whether this rank needs it.
    ///
    /// The blocks after the first are numbered as `sequence` first names their slots, so that
    /// unknowns that are near in space are near in memory.
    pub fn new(
        comm: &Comm,
        blocks: &[Entities],
        extras: &[bool],
        sequence: impl Iterator<Item = usize>,
    ) -> Self {
        let (mut is_mine, mut flipped, mut leading_slots) = (Vec::new(), Vec::new(), Vec::new());
        for (number, Entities { shared, fixed, leads }) in blocks.iter().enumerate() {
            let start = is_mine.len();
            if !shared.flipped.is_empty() {
                flipped.resize(start, false);
                flipped.extend(shared.flipped);
            }
            leading_slots.extend((number == 0 || *leads).then_some(start..start + fixed.len()));
            let slots = fixed.iter().enumerate();
            is_mine.extend(slots.map(|(entity, fixed)| !fixed && shared.sharing.owns(entity)));
        }
        let first_extra = is_mine.len();
        is_mine.resize(first_extra + extras.len(), comm.is_root());

        let (mut of_slot, mut owned) = (vec![NONE; is_mine.len()], 0);
        let mut number = |slots: &mut dyn Iterator<Item = usize>| {
            for slot in slots {
                if std::mem::take(&mut is_mine[slot]) {
                    of_slot[slot] = owned as u32;
                    owned += 1;
                }
            }
            owned
        };
        let before_extras = number(&mut leading_slots.into_iter().flatten());
        let leading = number(&mut (first_extra..first_extra + extras.len()));
        let owned = number(&mut sequence.chain(blocks[0].fixed.len()..first_extra));
        let map = IndexMap::without_ghosts(comm, owned);

        let (mut borrowed, mut start) = (Vec::new(), 0);
        for Entities { shared: Shared { sharing, .. }, fixed, .. } in blocks {
            let offered = sharing.exchange(comm, |entity| offer(&map, of_slot[start + entity]));
            for (_, entity, ghost) in sharing.received(offered) {
                if ghost.id != Global::NONE {
                    borrowed.push((ghost, start + entity));
                }
            }
            start += fixed.len();
        }
        if !extras.is_empty() {
            let first = comm.share(0, Some(before_extras as u64));
            for extra in (0..extras.len()).filter(|&extra| extras[extra] && !comm.is_root()) {
                let ghost = Ghost { id: Global(first + extra as u64), owner: 0 };
                borrowed.push((ghost, first_extra + extra));
            }
        }
        Self { map, of_slot, flipped, images: Vec::new(), leading }.with_ghosts(comm, borrowed)
    }

    /// One unknown for each of `count` cells. `cell_at` gives the one at a face between ranks, or
    /// [`NONE`]. Further slots stand for the cells of other ranks behind the returned faces.
    pub fn on_cells(
        comm: &Comm,
        shared: &Sharing,
        count: usize,
        cell_at: impl Fn(usize) -> u32,
    ) -> (Self, Vec<usize>) {
        let map = IndexMap::without_ghosts(comm, count);
        let (mut borrowed, mut faces) = (Vec::new(), Vec::new());
        let offered = shared.exchange(comm, |face| offer(&map, cell_at(face)));
        for (_, face, ghost) in shared.received(offered) {
            if ghost.id != Global::NONE && cell_at(face) != NONE {
                borrowed.push((ghost, count + faces.len()));
                faces.push(face);
            }
        }
        let of_slot = (0..(count + faces.len()) as u32).collect();
        let (flipped, images) = Default::default();
        (Self { map, of_slot, flipped, images, leading: count }.with_ghosts(comm, borrowed), faces)
    }

    /// `borrowed` has the slots whose unknowns belong to other ranks, or to other slots.
    fn with_ghosts(mut self, comm: &Comm, mut borrowed: Vec<(Ghost, usize)>) -> Self {
        borrowed.sort_unstable();
        let mut ghosts = Vec::new();
        for same in borrowed.chunk_by(|a, b| a.0 == b.0) {
            if same[0].0.owner == comm.rank() as u64 {
                for &(Ghost { id, .. }, slot) in same {
                    self.of_slot[slot] = (id.0 - self.map.range().start) as u32;
                    self.images.push(slot);
                }
                continue;
            }
            for &(_, slot) in same {
                self.of_slot[slot] = (self.map.owned() + ghosts.len()) as u32;
            }
            ghosts.push(same[0].0);
        }
        self.images.sort_unstable();
        Self { map: self.map.with_ghosts(comm, ghosts), ..self }
    }

    /// A slot's local unknown, or [`NONE`].
    #[inline]
    pub fn unknown(&self, slot: usize) -> u32 {
        self.of_slot[slot]
    }

    #[inline]
    fn sign(&self, slot: usize) -> f64 {
        if self.flipped.get(slot) == Some(&true) { -1.0 } else { 1.0 }
    }

    /// Turns a matrix over these `slots` into one over their unknowns.
    pub fn orient(&self, slots: impl Iterator<Item = usize>, matrix: &mut DMatrix<f64>) {
        for (at, _) in slots.enumerate().filter(|(_, slot)| self.sign(*slot) < 0.0) {
            matrix.row_mut(at).neg_mut();
            matrix.column_mut(at).neg_mut();
        }
    }

    pub fn slots(&self) -> usize {
        self.of_slot.len()
    }

    /// The slots of the owned unknowns, each with its unknown.
    pub fn owned_slots(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        let all = self.of_slot.iter().map(|&unknown| unknown as usize).enumerate();
        all.filter(|(slot, unknown)| {
            *unknown < self.map.owned() && self.images.binary_search(slot).is_err()
        })
    }

    /// The value in each slot, from the owned unknowns. A slot without an unknown gets zero.
    pub fn prolong(&self, comm: &Comm, owned: &[f64]) -> Vec<f64> {
        let (local, of_slot) = (self.map.with_ghost_values(comm, owned), &self.of_slot);
        tabulate(of_slot.len(), |slot| {
            local.get(of_slot[slot] as usize).map_or(0.0, |value| self.sign(slot) * value)
        })
    }

    /// The transpose of [`prolong`](Self::prolong): adds up all ranks' shares on the owners.
    pub fn restrict(&self, comm: &Comm, shares: &[f64]) -> Vec<f64> {
        let mut local = zeros(self.map.owned_and_ghosts());
        for (slot, (&unknown, share)) in self.of_slot.iter().zip(shares).enumerate() {
            if unknown != NONE {
                local[unknown as usize] += self.sign(slot) * share;
            }
        }
        self.map.add_to_owners(comm, local)
    }
}

/// What a rank tells its neighbours of a local unknown, or of [`NONE`].
fn offer(map: &IndexMap, unknown: u32) -> Ghost {
    match unknown {
        NONE => Ghost { id: Global::NONE, owner: 0 },
        owned => map.identify(owned as usize),
    }
}
