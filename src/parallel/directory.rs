//! Rendezvous: facts about a global index are kept by the rank whose block holds it.

use super::{Comm, Global};
use bytemuck::Pod;
use std::collections::BTreeMap;
use std::ops::Range;

/// `0..total` cut into one consecutive block per rank.
#[derive(Clone, Copy, Debug)]
pub struct Blocks {
    total: u64,
    width: u64,
}

impl Blocks {
    /// Not collective.
    pub fn new(total: u64, ranks: usize) -> Self {
        Self { total, width: total.div_ceil(ranks as u64).max(1) }
    }

    /// Blocks that cover every rank's `ids`.
    pub fn covering(comm: &Comm, ids: impl IntoIterator<Item = Global>) -> Self {
        let end = ids.into_iter().map(|id| id.0 + 1).max().unwrap_or(0);
        Self::new(comm.max(end), comm.size())
    }

    pub fn rank_of(&self, id: Global) -> usize {
        (id.0 / self.width) as usize
    }

    pub fn range(&self, rank: usize) -> Range<u64> {
        let start = |rank: usize| (rank as u64 * self.width).min(self.total);
        start(rank)..start(rank + 1)
    }
}

/// Sends each question to the rank that `keeper` names and returns the answers in the same order.
/// `answer` runs once on each rank, on all questions sent to it, and answers them in order.
pub fn ask<Q: Pod, A: Pod>(
    comm: &Comm,
    questions: &[Q],
    keeper: impl Fn(&Q) -> usize,
    answer: impl FnOnce(&[Q]) -> Vec<A>,
) -> Vec<A> {
    let mut positions: BTreeMap<usize, Vec<u32>> = BTreeMap::new();
    for (position, question) in questions.iter().enumerate() {
        positions.entry(keeper(question)).or_default().push(position as u32);
    }
    let pick = |at: &Vec<u32>| at.iter().map(|&i| questions[i as usize]).collect();
    let asked = comm.route(positions.iter().map(|(rank, at)| (*rank, pick(at))).collect());
    let askers: Vec<_> = asked.iter().map(|(rank, list)| (*rank, list.len())).collect();
    let asked: Vec<Q> = asked.into_iter().flat_map(|(_, list)| list).collect();
    let mut answers = answer(&asked).into_iter();
    drop(asked);
    let replies: Vec<(usize, Vec<A>)> =
        askers.iter().map(|&(rank, n)| (rank, answers.by_ref().take(n).collect())).collect();
    let mut received: Vec<(usize, Vec<A>)> =
        positions.iter().map(|(rank, at)| (*rank, bytemuck::zeroed_vec(at.len()))).collect();
    comm.swap(&replies, &mut received, || ());
    let mut ordered = bytemuck::zeroed_vec(questions.len());
    for (at, (_, list)) in positions.values().zip(received) {
        at.iter().zip(list).for_each(|(&i, value)| ordered[i as usize] = value);
    }
    ordered
}

/// The values for the `wanted` ids, from whichever ranks hold them with their `ids`.
pub fn fetch<T: Pod>(comm: &Comm, ids: &[Global], values: &[T], wanted: &[Global]) -> Vec<T> {
    let blocks = Blocks::covering(comm, ids.iter().copied());
    let keepers = || ids.iter().map(|&id| blocks.rank_of(id));
    let kept_ids = comm.route_each(keepers().zip(ids.iter().copied()));
    let kept_values = comm.route_each(keepers().zip(values.iter().copied()));
    let kept_ids = kept_ids.into_iter().flat_map(|(_, ids)| ids);
    let kept: rustc_hash::FxHashMap<Global, T> =
        kept_ids.zip(kept_values.into_iter().flat_map(|(_, values)| values)).collect();
    ask(comm, wanted, |&id| blocks.rank_of(id), |asked| asked.iter().map(|id| kept[id]).collect())
}

/// Numbers the distinct keys of all ranks from 0 in their sorted order, which does not depend on
/// the count of ranks. Returns each key's number, and how many distinct keys there are.
pub fn number_keys<const N: usize>(comm: &Comm, keys: &[[Global; N]]) -> (Vec<Global>, u64) {
    let blocks = Blocks::covering(comm, keys.iter().map(|key| key[0]));
    let mut total = 0;
    let numbers = ask(
        comm,
        keys,
        |key| blocks.rank_of(key[0]),
        |asked| {
            let mut order: Vec<u32> = (0..asked.len() as u32).collect();
            order.sort_unstable_by_key(|&i| &asked[i as usize]);
            let same = |a: &u32, b: &u32| asked[*a as usize] == asked[*b as usize];
            let first;
            (first, total) = comm.offset_and_total(order.chunk_by(same).count() as u64);
            let mut numbers = vec![Global::NONE; asked.len()];
            for (number, run) in (first..).zip(order.chunk_by(same)) {
                run.iter().for_each(|&i| numbers[i as usize] = Global(number));
            }
            numbers
        },
    );
    (numbers, total)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::parallel::testing::on_ranks;

    #[test]
    fn keys_are_numbered_in_sorted_order() {
        on_ranks(&[3], |comm| {
            let mine = (5 - comm.rank() as u64) << 33;
            let keys = [[Global(mine), Global(1)], [Global(0), Global(7)]];
            let expected = vec![Global(3 - comm.rank() as u64), Global(0)];
            assert_eq!(number_keys(comm, &keys), (expected, 4));
        });
    }
}
