//! The communicator and its collective operations.

use crate::error::{Error, Result};
use bytemuck::Pod;
use mpi::collective::SystemOperation;
use mpi::topology::SimpleCommunicator;
use mpi::traits::*;
use serde::{Serialize, de::DeserializeOwned};
use std::cell::Cell;
use std::rc::Rc;

/// MPI counts are 32-bit, so longer messages go in parts of this many bytes.
const MESSAGE_LIMIT: usize = 1 << 30;

/// What one rank has sent through a [`Comm`]. hypre's and HDF5's own messages are not in it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traffic {
    pub messages: u64,
    pub bytes: u64,
    pub collectives: u64,
}

/// A private duplicate of an MPI communicator. Its clones are the same communicator.
#[derive(Clone)]
pub struct Comm {
    raw: Rc<SimpleCommunicator>,
    rank: usize,
    size: usize,
    pub(super) message_limit: Cell<usize>,
    pub(super) routes: Rc<Cell<u32>>,
    traffic: Rc<Cell<Traffic>>,
}

impl Comm {
    pub fn new(parent: &impl Communicator) -> Self {
        let raw = parent.duplicate();
        Self {
            rank: raw.rank() as usize,
            size: raw.size() as usize,
            raw: Rc::new(raw),
            message_limit: Cell::new(MESSAGE_LIMIT),
            routes: Rc::default(),
            traffic: Rc::default(),
        }
    }

    /// Of this rank only. Not collective.
    pub fn alone() -> Self {
        Self::new(&SimpleCommunicator::self_comm())
    }

    pub fn raw(&self) -> &SimpleCommunicator {
        &self.raw
    }

    pub fn rank(&self) -> usize {
        self.rank
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn is_root(&self) -> bool {
        self.rank == 0
    }

    pub fn traffic(&self) -> Traffic {
        self.traffic.get()
    }

    pub(super) fn count(&self, messages: u64, bytes: u64, collectives: u64) {
        let before = self.traffic.get();
        self.traffic.set(Traffic {
            messages: before.messages + messages,
            bytes: before.bytes + bytes,
            collectives: before.collectives + collectives,
        });
    }

    fn reduce<T: Equivalence + Copy>(&self, values: &mut [T], operation: SystemOperation) {
        self.count(0, 0, 1);
        if self.size > 1 && !values.is_empty() {
            let mine = values.to_vec();
            self.raw.all_reduce_into(&mine[..], values, operation);
        }
    }

    pub fn sum_each<T: Equivalence + Copy>(&self, values: &mut [T]) {
        self.reduce(values, SystemOperation::sum());
    }

    pub fn max_each<T: Equivalence + Copy>(&self, values: &mut [T]) {
        self.reduce(values, SystemOperation::max());
    }

    /// Open MPI 4 may compare unsigned 64-bit integers as signed: keep those below 2⁶³.
    pub fn min_each<T: Equivalence + Copy>(&self, values: &mut [T]) {
        self.reduce(values, SystemOperation::min());
    }

    pub fn sum<T: Equivalence + Copy>(&self, mut value: T) -> T {
        self.sum_each(std::slice::from_mut(&mut value));
        value
    }

    pub fn sums<T: Equivalence + Copy, const N: usize>(&self, mut values: [T; N]) -> [T; N] {
        self.sum_each(&mut values);
        values
    }

    pub fn max<T: Equivalence + Copy>(&self, mut value: T) -> T {
        self.max_each(std::slice::from_mut(&mut value));
        value
    }

    pub fn min<T: Equivalence + Copy>(&self, mut value: T) -> T {
        self.min_each(std::slice::from_mut(&mut value));
        value
    }

    pub fn any(&self, condition: bool) -> bool {
        self.max(u32::from(condition)) > 0
    }

    /// The sum of `count` over lower ranks, and over all.
    pub fn offset_and_total(&self, count: u64) -> (u64, u64) {
        self.count(0, 0, 1);
        let mut through_me = 0;
        self.raw.scan_into(&count, &mut through_me, SystemOperation::sum());
        (through_me - count, self.sum(count))
    }

    /// Replaces `values` on every rank by those of rank `from`.
    pub fn broadcast<T: Pod>(&self, from: usize, values: &mut Vec<T>) {
        self.count(0, 0, 2);
        let source = self.raw.process_at_rank(from as i32);
        let mut length = values.len() as u64;
        source.broadcast_into(&mut length);
        values.resize(length as usize, T::zeroed());
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(values);
        for part in bytes.chunks_mut(self.message_limit.get()) {
            source.broadcast_into(part);
        }
    }

    /// The small `value` of rank `from`, on every rank. It travels as MessagePack, which keeps
    /// every bit of a float. Fields go by name, so that serde's optional and flattened ones work.
    pub fn share<T: Serialize + DeserializeOwned>(&self, from: usize, value: Option<T>) -> T {
        let mut bytes = Vec::new();
        if self.rank == from {
            let value = value.expect("the sharing rank has a value");
            if self.size == 1 {
                return value;
            }
            bytes = rmp_serde::to_vec_named(&value).expect("shared values serialise");
        }
        self.broadcast(from, &mut bytes);
        rmp_serde::from_slice(&bytes).expect("shared values deserialise")
    }

    /// The value of the lowest rank that has one.
    pub fn first<T: Serialize + DeserializeOwned>(&self, value: Option<T>) -> Option<T> {
        let from = self.min(if value.is_some() { self.rank } else { self.size } as u32) as usize;
        (from < self.size).then(|| self.share(from, value))
    }

    /// The value with the least key among all ranks. Keys are below 2⁶³ and compare in order.
    pub fn least<T: Serialize + DeserializeOwned, const N: usize>(
        &self,
        mut candidate: Option<([u64; N], T)>,
    ) -> Option<T> {
        for digit in 0..N {
            let mine = candidate.as_ref().map_or(i64::MAX, |(key, _)| key[digit] as i64);
            if self.min(mine) != mine {
                candidate = None;
            }
        }
        self.first(candidate.map(|(_, value)| value))
    }

    /// Turns one rank's failure into everyone's. Call it before the next collective.
    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        match self.first::<Error>(result.as_ref().err().cloned()) {
            Some(error) => Err(error),
            None => result,
        }
    }

    /// Runs `work` on rank 0 alone and gives its small result, or its error, to all.
    pub fn on_root<T: Serialize + DeserializeOwned>(
        &self,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        self.share(0, self.is_root().then(work))
    }

    /// Every rank's values, in rank order, on rank 0; nothing elsewhere.
    pub fn gather<T: Pod>(&self, values: Vec<T>) -> Vec<T> {
        self.route(vec![(0, values)]).into_iter().flat_map(|(_, part)| part).collect()
    }

    /// Every rank's values, in rank order, on every rank. For lists that stay short in all.
    pub fn all_gather<T: Pod>(&self, values: Vec<T>) -> Vec<T> {
        let mut all = self.gather(values);
        self.broadcast(0, &mut all);
        all
    }
}

#[cfg(test)]
mod tests {
    use crate::error::{Error, Result};
    use crate::parallel::testing::on_ranks;

    #[test]
    fn one_ranks_error_reaches_all() {
        on_ranks(&[3], |comm| {
            let mine: Result<()> = if comm.rank() == 2 { Err(Error::mesh("torn")) } else { Ok(()) };
            assert_eq!(comm.agree(mine), Err(Error::mesh("torn")));
            assert_eq!(comm.agree(Ok(comm.rank())), Ok(comm.rank()));
            let keys = [[5, 0], [4, 9], [4, 7]];
            assert_eq!(comm.least(Some((keys[comm.rank()], comm.rank()))), Some(2));
            assert_eq!(comm.offset_and_total(1 << 32), ((comm.rank() as u64) << 32, 3 << 32));
        });
    }

    #[test]
    fn floats_keep_their_bits_between_ranks() {
        on_ranks(&[2], |comm| {
            let marked_nan = f64::from_bits(0xfff8_0000_0000_0123);
            let floats = [marked_nan, f64::INFINITY, f64::NEG_INFINITY, -0.0, 5e-324, 0.1 + 0.2];
            let received = comm.first((comm.rank() == 1).then_some(floats)).unwrap();
            assert_eq!(received.map(f64::to_bits), floats.map(f64::to_bits));
            assert_eq!(comm.on_root(|| Ok(Some(f64::INFINITY))), Ok(Some(f64::INFINITY)));
        });
    }
}
