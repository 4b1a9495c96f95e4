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
    map_each(ranges(count), work)
}

/// `work` on each of a few large `tasks`, side by side, with the results in order.
fn map_each<I: Send, T: Send>(tasks: Vec<I>, work: impl Fn(I) -> T + Sync) -> Vec<T> {
    let mut slots: Vec<(Option<I>, Option<T>)> =
        tasks.into_iter().map(|task| (Some(task), None)).collect();
    let work = &work;
    let mut jobs: Vec<_> =
        slots.iter_mut().map(|(task, result)| move || *result = task.take().map(work)).collect();
    run_all(jobs.iter_mut().map(|job| job as Job).collect());
    drop(jobs);
    slots.into_iter().map(|(_, result)| result.expect("every job has run")).collect()
}

type Job<'a> = &'a mut (dyn FnMut() + Send);

/// It is not generic, so that rayon's machinery is compiled once and not for every loop.
fn run_all(jobs: Vec<Job>) {
    jobs.into_par_iter().for_each(|job| job());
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

/// The most groups of [`add_in_groups`]: H has unknowns of three degrees on edges, and some on faces.
const MOST_GROUPS: usize = 4;

/// One thread's access to an array that all threads add to.
pub struct Adder<'a> {
    /// The stretches that it writes directly, each with its start.
    mine: [(usize, &'a mut [f64]); MOST_GROUPS],
    others: Vec<(usize, f64)>,
}

impl Adder<'_> {
    /// Adds to consecutive entries.
    #[inline]
    pub fn add_each<const N: usize>(&mut self, index: usize, values: [f64; N]) {
        let (start, stretch) = &mut self.mine[0];
        match stretch.get_mut(index.wrapping_sub(*start)..).and_then(<[f64]>::first_chunk_mut::<N>)
        {
            Some(entries) => (0..N).for_each(|k| entries[k] += values[k]),
            None => (0..N).for_each(|k| self.add(index + k, values[k])),
        }
    }

    #[inline(always)]
    pub fn add(&mut self, index: usize, value: f64) {
        for (start, stretch) in &mut self.mine {
            if let Some(entry) = stretch.get_mut(index.wrapping_sub(*start)) {
                *entry += value;
                return;
            }
        }
        self.others.push((index, value));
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
    add_in_groups(count, target, [0], |item| [near(item)], work)
}

/// The same for a `target` made of groups, which begin at `firsts` and each follow the items' order.
/// Each thread has a stretch of each group.
pub fn add_in_groups<T: Send, const N: usize>(
    count: usize,
    target: &mut [f64],
    firsts: [usize; N],
    near: impl Fn(usize) -> [usize; N],
    work: impl Fn(Range<usize>, &mut Adder) -> T + Sync,
) -> Vec<T> {
    let ranges = ranges(count);
    let groups = if ranges.len() == 1 { 1 } else { N };
    let mut starts = Vec::new();
    for group in 0..groups {
        let end = firsts.get(group + 1).copied().unwrap_or(target.len());
        starts.push(firsts[group]);
        for range in &ranges[1..] {
            let reached = (range.start - 32..range.start).map(|item| near(item)[group]).max();
            starts.push(reached.unwrap_or(0).clamp(starts[starts.len() - 1], end));
        }
    }
    let mut adders: Vec<Adder> =
        ranges.iter().map(|_| Adder { mine: Default::default(), others: Vec::new() }).collect();
    for (at, stretch) in split_at_each(target, &starts).into_iter().enumerate() {
        adders[at % ranges.len()].mine[at / ranges.len()] = (starts[at], stretch);
    }
    let tasks = ranges.into_iter().zip(adders).collect();
    let done = map_each(tasks, |(range, mut adder)| (work(range, &mut adder), adder.others));
    let (results, saved): (Vec<T>, Vec<_>) = done.into_iter().unzip();
    saved.into_iter().flatten().for_each(|(index, value)| target[index] += value);
    results
}
