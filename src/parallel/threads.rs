//! Dividing one rank's loops among rayon's threads.

use rayon::prelude::*;
use std::ops::Range;

/// `0..count` as one consecutive range per thread, or fewer when there is little to do.
pub fn ranges(count: usize) -> Vec<Range<usize>> {
    const LEAST_PER_THREAD: usize = 64;
    let parts = rayon::current_num_threads().min(count / LEAST_PER_THREAD).max(1);
    (0..parts).map(|part| count * part / parts..count * (part + 1) / parts).collect()
}

/// `work` on each of [`ranges`], with the results in order.
pub fn map_ranges<T: Send>(count: usize, work: impl Fn(Range<usize>) -> T + Sync) -> Vec<T> {
    ranges(count).into_par_iter().map(&work).collect()
}

/// Cuts `values` into consecutive parts that begin at `starts`, the first of which is 0.
pub fn split_at_each<'a, T>(mut values: &'a mut [T], starts: &[usize]) -> Vec<&'a mut [T]> {
    let mut parts = Vec::new();
    for &start in starts.iter().rev() {
        let (before, part) = values.split_at_mut(start);
        parts.push(part);
        values = before;
    }
    parts.reverse();
    parts
}

/// One thread's access to an array that all threads add to.
pub struct Adder<'a> {
    start: usize,
    mine: &'a mut [f64],
    others: Vec<(usize, f64)>,
}

impl Adder<'_> {
    /// Adds to consecutive entries.
    #[inline]
    pub fn add_each<const N: usize>(&mut self, index: usize, values: [f64; N]) {
        match self
            .mine
            .get_mut(index.wrapping_sub(self.start)..)
            .and_then(<[f64]>::first_chunk_mut::<N>)
        {
            Some(entries) => (0..N).for_each(|k| entries[k] += values[k]),
            None => (0..N).for_each(|k| self.add(index + k, values[k])),
        }
    }

    #[inline]
    pub fn add(&mut self, index: usize, value: f64) {
        match self.mine.get_mut(index.wrapping_sub(self.start)) {
            Some(entry) => *entry += value,
            None => self.others.push((index, value)),
        }
    }
}

/// Runs `work` on ranges of `0..count`, each adding into `target`, and returns their results.
///
/// Each thread writes one stretch of `target` directly and saves what falls outside it for later,
/// so there are no locks and the result is repeatable. `near(item)` is an index that the item adds
/// to; little is saved when it mostly rises with the item, as it does in space-filling order.
pub fn add_in_ranges<T: Send>(
    count: usize,
    target: &mut [f64],
    near: impl Fn(usize) -> usize,
    work: impl Fn(Range<usize>, &mut Adder) -> T + Sync,
) -> Vec<T> {
    let ranges = ranges(count);
    let mut starts = vec![0];
    for range in &ranges[1..] {
        let reached = (range.start - 32..range.start).map(&near).max().unwrap_or(0);
        starts.push(reached.clamp(starts[starts.len() - 1], target.len()));
    }
    let (results, saved): (Vec<T>, Vec<_>) = (split_at_each(target, &starts), ranges, starts)
        .into_par_iter()
        .map(|(mine, range, start)| {
            let mut adder = Adder { start, mine, others: Vec::new() };
            (work(range, &mut adder), adder.others)
        })
        .unzip();
    saved.into_iter().flatten().for_each(|(index, value)| target[index] += value);
    results
}
