//! Point-to-point messages, between known neighbours or to ranks that do not expect them.

use super::Comm;
use bytemuck::Pod;
use mpi::request::{Request, scope};
use mpi::traits::*;
use std::collections::BTreeMap;

/// Values by rank: to whom they go, or from whom they came.
pub type Mail<T> = Vec<(usize, Vec<T>)>;

const DATA_TAG: i32 = 0;

impl Comm {
    /// Sends `outgoing` and fills `incoming`, whose lengths the senders match. Runs `meanwhile`
    /// while the messages travel. Involves only the ranks named.
    pub fn swap<T: Pod>(
        &self,
        outgoing: &[(usize, Vec<T>)],
        incoming: &mut [(usize, Vec<T>)],
        meanwhile: impl FnOnce(),
    ) {
        let outgoing = outgoing.iter().map(|(rank, values)| (*rank, bytemuck::cast_slice(values)));
        let incoming =
            incoming.iter_mut().map(|(rank, values)| (*rank, bytemuck::cast_slice_mut(values)));
        self.swap_bytes(&mut { outgoing }, &mut { incoming }, Box::new(meanwhile));
    }

    /// It is not generic, so that it is compiled only once.
    fn swap_bytes<'a>(
        &self,
        outgoing: &mut dyn Iterator<Item = (usize, &'a [u8])>,
        incoming: &mut dyn Iterator<Item = (usize, &'a mut [u8])>,
        meanwhile: Box<dyn FnOnce() + '_>,
    ) {
        let limit = self.message_limit.get();
        scope(|scope| {
            let (mut receives, mut sends) = (Vec::new(), Vec::new());
            for (rank, bytes) in incoming {
                let peer = self.raw().process_at_rank(rank as i32);
                for part in bytes.chunks_mut(limit) {
                    receives.push(peer.immediate_receive_into_with_tag(scope, part, DATA_TAG));
                }
            }
            for (rank, bytes) in outgoing {
                let peer = self.raw().process_at_rank(rank as i32);
                for part in bytes.chunks(limit) {
                    self.count(1, part.len() as u64, 0);
                    sends.push(peer.immediate_send_with_tag(scope, part, DATA_TAG));
                }
            }
            meanwhile();
            receives.into_iter().chain(sends).for_each(Request::wait_without_status);
        });
    }

    /// Like [`swap`](Self::swap) for lists of any length, when every rank named also names this one.
    pub fn swap_lists<T: Pod>(&self, outgoing: &[(usize, Vec<T>)]) -> Mail<T> {
        let lengths: Mail<u64> = outgoing.iter().map(|(r, v)| (*r, vec![v.len() as u64])).collect();
        let mut theirs = lengths.clone();
        self.swap(&lengths, &mut theirs, || ());
        let mut incoming: Mail<T> =
            theirs.iter().map(|(r, n)| (*r, bytemuck::zeroed_vec(n[0] as usize))).collect();
        self.swap(outgoing, &mut incoming, || ());
        incoming
    }

    /// Delivers lists to any ranks, at most one list each, and returns the non-empty lists sent
    /// here, by rising sender.
    pub fn route<T: Pod>(&self, mut outgoing: Mail<T>) -> Mail<T> {
        outgoing.retain(|(_, values)| !values.is_empty());
        let mine = outgoing.iter().position(|(rank, _)| *rank == self.rank());
        let mine = mine.map(|at| outgoing.remove(at));
        let lengths: Vec<_> = outgoing.iter().map(|(r, v)| (*r, v.len() as u64)).collect();
        let mut incoming: Mail<T> = (self.announce(&lengths).into_iter())
            .map(|(rank, length)| (rank, bytemuck::zeroed_vec(length as usize)))
            .collect();
        self.swap(&outgoing, &mut incoming, || ());
        if let Some(mine) = mine {
            incoming.insert(incoming.partition_point(|(rank, _)| *rank < self.rank()), mine);
        }
        incoming
    }

    /// [`route`](Self::route) for single values, each with the rank that it goes to.
    pub fn route_each<T: Pod>(&self, addressed: impl IntoIterator<Item = (usize, T)>) -> Mail<T> {
        let mut positions: BTreeMap<usize, usize> = BTreeMap::new();
        let mut outgoing: Mail<T> = Vec::new();
        for (rank, value) in addressed {
            let position = *positions.entry(rank).or_insert(outgoing.len());
            if position == outgoing.len() {
                outgoing.push((rank, Vec::new()));
            }
            outgoing[position].1.push(value);
        }
        self.route(outgoing)
    }

    /// Tells some other ranks one number each, and returns what this rank was told, by rising
    /// sender. It is the non-blocking consensus of Hoefler, Siebert and Lumsdaine (2010), which
    /// needs no array as long as the count of ranks.
    pub fn announce(&self, numbers: &[(usize, u64)]) -> Vec<(usize, u64)> {
        self.count(numbers.len() as u64, 8 * numbers.len() as u64, 1);
        let mut heard = Vec::new();
        if self.size() == 1 {
            return heard;
        }
        // A fast rank may be one call ahead of a slow one, so successive calls differ in tag.
        let tag = 1 + (self.routes.replace(self.routes.get() ^ 1)) as i32;
        scope(|scope| {
            let mut unconfirmed: Vec<_> = (numbers.iter())
                .map(|(rank, number)| {
                    let peer = self.raw().process_at_rank(*rank as i32);
                    peer.immediate_synchronous_send_with_tag(scope, number, tag)
                })
                .collect();
            let mut barrier = None;
            loop {
                let anyone = self.raw().any_process();
                while let Some((message, _)) = anyone.immediate_matched_probe_with_tag(tag) {
                    let (number, status) = message.matched_receive::<u64>();
                    heard.push((status.source_rank() as usize, number));
                }
                if let Some(send) = unconfirmed.pop() {
                    unconfirmed.extend(send.test().err());
                } else {
                    match barrier.take().unwrap_or_else(|| self.raw().immediate_barrier()).test() {
                        Ok(_) => break,
                        Err(pending) => barrier = Some(pending),
                    }
                }
            }
        });
        heard.sort_unstable();
        heard
    }
}

#[cfg(test)]
mod tests {
    use crate::parallel::testing::on_ranks;

    #[test]
    fn long_messages_arrive_whole_in_parts() {
        on_ranks(&[3], |comm| {
            comm.message_limit.set(100);
            let list = |from: usize| (0..1000).map(|i| (i * (from + 1)) as u64).collect::<Vec<_>>();
            let (next, previous) = ((comm.rank() + 1) % 3, (comm.rank() + 2) % 3);
            let received = comm.route(vec![(next, list(comm.rank()))]);
            assert_eq!(received, vec![(previous, list(previous))]);
            assert_eq!(comm.traffic().messages, 1 + 8000 / 100);
            assert_eq!(comm.all_gather(list(comm.rank())), [list(0), list(1), list(2)].concat());
        });
    }
}
