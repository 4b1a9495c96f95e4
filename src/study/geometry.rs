//! The parts of a case's geometry that lie in other files: wires' paths.

use crate::case::{Case, Unit};
use crate::error::{Error, Result};
use crate::formats::point_list::read_points;
use crate::parallel::Comm;
use std::path::Path;

/// Some hundred thousand points. A larger file is something else.
const MOST_BYTES: u64 = 64 << 20;

/// Reads into the case the points of the wires that name a file, relative to `folder`.
pub fn read_wires(comm: &Comm, case: &mut Case, folder: &Path) -> Result<()> {
    let metres_per_unit = case.mesh.unit.metres()?;
    for wire in &mut case.wire {
        let Some(path) = wire.file.as_ref().map(|file| folder.join(file)) else { continue };
        let points = comm.on_root(|| read_path(&path, metres_per_unit));
        let points = points.map_err(|error| error.at(path.display()).at(&wire.place))?;
        wire.take_points(path, points);
    }
    Ok(())
}

/// A wire's points, in mesh.unit.
fn read_path(path: &Path, metres_per_unit: f64) -> Result<Vec<[f64; 3]>> {
    let unreadable = |cause: &dyn std::fmt::Display| {
        Error::case(format!("cannot read the wire's path: {cause}"))
            .remedy("check the path; those in a case are relative to the case file")
    };
    let metadata = path.metadata().map_err(|error| unreadable(&error))?;
    if !metadata.is_file() || metadata.len() > MOST_BYTES {
        return Err(unreadable(&"it is not an ordinary file of at most 64 MiB"));
    }
    let mut list = read_points(&std::fs::read(path).map_err(|error| unreadable(&error))?)?;
    for (axis, unit) in list.units.into_iter().enumerate() {
        let Some(unit) = unit else { continue };
        let factor = Unit::Named(unit.to_lowercase()).metres()? / metres_per_unit;
        for point in &mut list.points {
            point[axis] *= factor;
        }
    }
    Ok(list.points)
}
