//! The Laplacian of a network of conductances, which needs no search for its pattern.

use super::symmetric::Symmetric;
use super::triangle::{Pattern, Triangle};
use crate::parallel::{Comm, IndexMap, NONE};
use std::sync::Arc;

/// Σ g (e_a − e_b)(e_a − e_b)ᵀ over all ranks' wires. `ends` gives a wire's two local unknowns, of
/// which [`NONE`] is ground.
pub fn network(
    comm: &Comm,
    map: &IndexMap,
    conductances: &[f64],
    ends: impl Fn(usize) -> [u32; 2],
) -> Symmetric {
    let wires = || {
        let all = conductances.iter().enumerate().map(|(wire, &g)| (ends(wire), g));
        all.filter(|([a, b], _)| a != b)
    };
    let mut diagonal = vec![0.0; map.owned_and_ghosts()];
    for (ends, g) in wires() {
        for end in ends.into_iter().filter(|&end| end != NONE) {
            diagonal[end as usize] += g;
        }
    }
    let local = Triangle::collect(&diagonal, |entries| {
        for ([a, b], g) in wires().filter(|(ends, _)| !ends.contains(&NONE)) {
            entries.put(a, b, -g);
        }
    });
    Symmetric::sum(comm, map, join_parallel_wires(local))
}

/// Adds up the entries that have the same row and column.
fn join_parallel_wires(Triangle { pattern, mut values }: Triangle) -> Triangle {
    let Pattern { mut starts, mut columns } = Arc::into_inner(pattern).expect("it is new");
    // For each column, the end of its last entry so far.
    let mut end_of = vec![0; starts.len() - 1];
    let mut kept = 0;
    for row in 0..starts.len() - 1 {
        let span = starts[row]..starts[row + 1];
        starts[row] = kept;
        for at in span {
            let (column, value) = (columns[at], values[at]);
            let end = &mut end_of[column as usize];
            if *end > starts[row] {
                values[*end - 1] += value;
            } else {
                columns[kept] = column;
                values[kept] = value;
                kept += 1;
                *end = kept;
            }
        }
    }
    starts[end_of.len()] = kept;
    columns.truncate(kept);
    values.truncate(kept);
    Triangle { pattern: Arc::new(Pattern { starts, columns }), values }
}
