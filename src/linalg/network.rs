//! The Laplacian of a network of conductances, which needs no search for its pattern.

use super::assembly::{distribute, joined, row_starts};
use super::matrix::{Matrix, Rows};
use crate::mesh::Ragged;
use crate::parallel::threads::map_ranges;
use crate::parallel::{Comm, IndexMap, NONE};

/// Σ g (e_a − e_b)(e_a − e_b)ᵀ over all ranks' wires. `ends` gives a wire's two local unknowns, of
/// which [`NONE`] is ground.
pub fn network(
    comm: &Comm,
    map: &IndexMap,
    conductances: &[f64],
    ends: impl Fn(usize) -> [u32; 2],
) -> Matrix {
    let size = map.owned_and_ghosts();
    // The far end, and below it the wire.
    let key = |far: u32, wire: u32| u64::from(far) << 32 | u64::from(wire);
    let wires = Ragged::bucket(size, |buckets| {
        for wire in 0..conductances.len() {
            let [a, b] = ends(wire);
            for (near, far) in [(a, b), (b, a)] {
                if near != NONE {
                    buckets.put(near as usize, key(far, wire as u32));
                }
            }
        }
    });
    let parts = map_ranges(size, |rows| {
        let room = (wires.values().len() + size) / size.max(1) * rows.len() + rows.len();
        let (mut columns, mut values) = (Vec::with_capacity(room), Vec::with_capacity(room));
        let (mut lengths, mut keys) = (Vec::with_capacity(rows.len()), Vec::new());
        for row in rows {
            keys.clear();
            keys.extend_from_slice(&wires[row]);
            let total: f64 = keys.iter().map(|&key| conductances[key as u32 as usize]).sum();
            keys.push(key(row as u32, NONE));
            keys.sort_unstable();
            let start = columns.len();
            for (far, wire) in keys.iter().map(|&key| ((key >> 32) as u32, key as u32)) {
                let value = conductances.get(wire as usize).map_or(total, |g| -g);
                if columns[start..].last() == Some(&far) {
                    *values.last_mut().expect("there is a value for each column") += value;
                } else if far != NONE {
                    columns.push(far);
                    values.push(value);
                }
            }
            lengths.push(columns.len() - start);
        }
        (lengths, columns, values)
    });
    drop(wires);
    let (lengths, columns, values) = parts.into_iter().collect();
    distribute(
        comm,
        map,
        Rows::new((size, size), row_starts(lengths), joined(columns), joined(values)),
    )
}
