//! Weighted graphs, and cutting them with METIS.

use crate::error::{Error, ErrorKind, Result};
use crate::mesh::Ragged;
use metis::Idx;
use metis::option::UFactor;

/// METIS adds weights up in 32 bits, so they are scaled to about this sum at most.
const MOST_WEIGHT: u64 = 1 << 28;

/// With fewer nodes to a part METIS may run out of them, and then complains on standard output.
const LEAST_NODES_PER_PART: usize = 8;

/// Two nodes, and the weight between them.
pub type Link = [u32; 3];

/// An undirected graph in compressed rows.
pub struct Graph {
    weights: Vec<u64>,
    starts: Vec<Idx>,
    neighbours: Vec<Idx>,
    link_weights: Vec<Idx>,
}

impl Graph {
    /// Repeated links add up, and those from a node to itself are dropped.
    pub fn new(weights: Vec<u64>, links: &[Link]) -> Self {
        let mut rows: Ragged<[u32; 2]> = Ragged::bucket(weights.len(), |buckets| {
            for &[a, b, weight] in links.iter().filter(|[a, b, _]| a != b) {
                buckets.put(a as usize, [b, weight]);
                buckets.put(b as usize, [a, weight]);
            }
        });
        let unit = links.iter().map(|link| u64::from(link[2])).sum::<u64>() / MOST_WEIGHT + 1;
        let (mut starts, mut neighbours, mut link_weights) = (vec![0], Vec::new(), Vec::new());
        for node in 0..weights.len() {
            rows[node].sort_unstable_by_key(|entry| entry[0]);
            for same in rows[node].chunk_by(|a, b| a[0] == b[0]) {
                let weight: u64 = same.iter().map(|entry| u64::from(entry[1])).sum();
                neighbours.push(same[0][0] as Idx);
                link_weights.push((weight / unit).max(1) as Idx);
            }
            starts.push(neighbours.len() as Idx);
        }
        Self { weights, starts, neighbours, link_weights }
    }

    /// The neighbours of a node, each with the weight of its link.
    #[inline]
    pub fn links(&self, node: usize) -> impl Iterator<Item = (usize, Idx)> + '_ {
        let span = self.starts[node] as usize..self.starts[node + 1] as usize;
        let neighbours = self.neighbours[span.clone()].iter().map(|&other| other as usize);
        neighbours.zip(self.link_weights[span].iter().copied())
    }

    /// Each node's part. METIS lets a part be `per_mille` heavier than the mean.
    pub fn split(&self, parts: usize, per_mille: Idx) -> Result<Vec<u32>> {
        let nodes = self.weights.len();
        if nodes < LEAST_NODES_PER_PART * parts || self.neighbours.is_empty() {
            return Ok(self.split_by_sweep(parts));
        }
        let weights = self.metis_weights(parts);
        let mut assigned = vec![0; nodes];
        let graph = metis::Graph::new(1, parts as Idx, &self.starts, &self.neighbours)
            .map_err(failure)?
            .set_vwgt(&weights)
            .set_adjwgt(&self.link_weights);
        // The k-way method cannot balance parts of a few nodes.
        if nodes < 8 * LEAST_NODES_PER_PART * parts {
            call_metis(|| graph.part_recursive(&mut assigned))?;
        } else {
            call_metis(|| graph.set_option(UFactor(per_mille)).part_kway(&mut assigned))?;
        }
        Ok(bytemuck::cast_vec(assigned))
    }

    /// Each node's side, where one side has `share` of the weight, unless the graph is too small.
    pub fn bisect(&self, share: f64) -> Result<Option<Vec<Idx>>> {
        if self.weights.len() < 2 * LEAST_NODES_PER_PART || self.neighbours.is_empty() {
            return Ok(None);
        }
        let mut sides = vec![0; self.weights.len()];
        let weights = self.scaled_weights();
        let shares = [share as f32, 1.0 - share as f32];
        let graph = metis::Graph::new(1, 2, &self.starts, &self.neighbours)
            .map_err(failure)?
            .set_vwgt(&weights)
            .set_adjwgt(&self.link_weights)
            .set_tpwgts(&shares)
            .set_option(UFactor(1));
        call_metis(|| graph.part_recursive(&mut sides))?;
        Ok(Some(sides))
    }

    fn scaled_weights(&self) -> Vec<Idx> {
        let unit = self.weights.iter().sum::<u64>() / MOST_WEIGHT + 1;
        self.weights.iter().map(|weight| (weight / unit).max(1) as Idx).collect()
    }

    /// The weights scaled, and capped so that no node fills much of a part.
    fn metis_weights(&self, parts: usize) -> Vec<Idx> {
        let mut weights = self.scaled_weights();
        loop {
            let cap = weights.iter().sum::<Idx>() / (LEAST_NODES_PER_PART / 2 * parts) as Idx;
            if weights.iter().all(|&weight| weight <= cap) {
                return weights;
            }
            for weight in weights.iter_mut() {
                *weight = cap.min(*weight);
            }
        }
    }

    /// Cuts a breadth-first order into runs of equal weight.
    fn split_by_sweep(&self, parts: usize) -> Vec<u32> {
        let nodes = self.weights.len();
        let total = self.weights.iter().sum::<u64>().max(1);
        let mut assigned = vec![0; nodes];
        let mut seen = vec![false; nodes];
        let mut queue = std::collections::VecDeque::new();
        let mut before = 0;
        for seed in 0..nodes {
            if !seen[seed] {
                seen[seed] = true;
                queue.push_back(seed);
            }
            while let Some(node) = queue.pop_front() {
                let share = u128::from(before) * parts as u128 / u128::from(total);
                assigned[node] = (share as u32).min(parts as u32 - 1);
                before += self.weights[node];
                for (other, _) in self.links(node) {
                    if !seen[other] {
                        seen[other] = true;
                        queue.push_back(other);
                    }
                }
            }
        }
        assigned
    }
}

/// METIS reports its own errors by SIGABRT and SIGTERM, and catches both while it runs. It puts the
/// earlier handlers back with `signal`, which drops their flags and lets each act only once. So
/// they are put back here as they were.
#[allow(unsafe_code)]
fn call_metis(call: impl FnOnce() -> metis::Result<Idx>) -> Result<()> {
    static HANDLERS: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _one_call_at_a_time = HANDLERS.lock();
    let saved = [libc::SIGABRT, libc::SIGTERM].map(|signal| {
        // SAFETY: zeros are a valid `sigaction`, and without a new action the call only reads.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut action);
            (signal, action)
        }
    });
    let outcome = call();
    for (signal, action) in saved {
        // SAFETY: the action is the one that was in force a moment ago.
        unsafe { libc::sigaction(signal, &action, std::ptr::null_mut()) };
    }
    match outcome {
        Ok(_) => Ok(()),
        // Bad input and a lack of memory have codes of their own. This one means a SIGTERM.
        Err(metis::Error::Other) => {
            Err(Error::new(ErrorKind::Interrupted, "METIS was stopped by SIGTERM")
                .remedy("run again; --resume goes on from a checkpoint, if there is one"))
        }
        Err(error) => Err(failure(error)),
    }
}

fn failure(error: impl std::fmt::Display) -> Error {
    Error::system(format!("METIS could not partition the mesh: {error}"))
        .remedy("give rank 0 more memory, or set mesh.partition = \"clusters\"")
}

#[cfg(test)]
mod tests {
    use super::{Graph, Link};
    use crate::parallel::testing::on_ranks;
    use signal_hook::consts::SIGTERM;
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering};

    #[test]
    fn the_handler_of_sigterm_outlives_metis() {
        on_ranks(&[1], |_| {
            let was_caught = Arc::new(AtomicBool::new(false));
            signal_hook::flag::register(SIGTERM, was_caught.clone()).unwrap();
            let chain: Vec<Link> = (1..200).map(|node| [node - 1, node, 1]).collect();
            let graph = Graph::new(vec![1; 200], &chain);
            graph.split(2, 30).unwrap();
            graph.split(4, 30).unwrap();
            graph.bisect(0.5).unwrap().unwrap();
            for _ in 0..2 {
                signal_hook::low_level::raise(SIGTERM).unwrap();
                assert!(was_caught.swap(false, Ordering::SeqCst));
            }
        });
    }
}
