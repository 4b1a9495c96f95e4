//! Refusing at once a case whose maps or wires the job cannot hold.

use crate::case::Case;
use crate::error::{Error, Result};
use crate::parallel::{Comm, memory};

/// Measured peaks, on every rank.
const BYTES_PER_MAP_POINT: f64 = 420.0;
/// What the earlier maps keep while the next is found.
const BYTES_PER_KEPT_POINT: f64 = 24.0;
/// A point with its gradient counts as so many.
const WITH_GRADIENT: usize = 2;
const BYTES_PER_WIRE_POINT: f64 = 1600.0;

/// The time for a wire's field goes with its points, and is hours for this many.
const MOST_WIRE_POINTS: usize = 1_000_000;

fn map_points(case: &Case) -> impl Iterator<Item = (f64, &str)> {
    case.map.iter().map(|map| {
        (
            (map.points.iter().product::<usize>() * if map.gradient { WITH_GRADIENT } else { 1 })
                as f64,
            &*map.place,
        )
    })
}

fn wire_points(case: &Case) -> impl Iterator<Item = (f64, &str)> {
    case.wire.iter().map(|wire| (wire.point_count() as f64, &*wire.place))
}

/// The memory that maps and wires take on all ranks together, beside that of the solve.
pub fn for_points(comm: &Comm, case: &Case) -> f64 {
    let maps = || map_points(case).map(|(count, _)| count);
    let of_maps = BYTES_PER_MAP_POINT * maps().fold(0.0, f64::max)
        + BYTES_PER_KEPT_POINT * maps().sum::<f64>();
    let of_wires = BYTES_PER_WIRE_POINT * wire_points(case).map(|(count, _)| count).sum::<f64>();
    (of_maps + of_wires) * comm.size() as f64
}

pub fn check(comm: &Comm, case: &Case) -> Result<()> {
    let most = |all: &mut dyn Iterator<Item = (f64, &str)>| {
        all.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(String::new(), |(_, place)| place.to_owned())
    };
    let on_wires: f64 = wire_points(case).map(|(count, _)| count).sum();
    if on_wires > MOST_WIRE_POINTS as f64 {
        return Err(Error::case(format!("the wires have {on_wires} points, and at most a million are accepted"))
            .at(most(&mut wire_points(case)))
            .remedy("keep only every tenth point or so, or give many turns as one path with `turns`, or mesh them as a [[coil]]"));
    }
    let needed = for_points(comm, case);
    if needed == 0.0 {
        return Ok(());
    }
    let held = memory::capacity(comm);
    if needed <= held {
        return Ok(());
    }
    let [needed, held] =
        [needed, held].map(|bytes| bytes / comm.size() as f64 / f64::from(1 << 30));
    Err(Error::case(format!(
        "the points of the maps and wires need {needed:.1} GiB of memory on each rank, which has {held:.1} GiB"
    ))
    .at(most(&mut map_points(case).chain(wire_points(case))))
    .remedy("give fewer `points`, split a map into several, or run fewer ranks on each node"))
}
