//! The parts of a case's geometry that lie in other files: wires' paths.

use crate::case::Filaments;
use crate::case::{Case, Unit};
use crate::error::{Error, Result};
use crate::formats::point_list::read_points;
use crate::formats::text::decode;
use crate::parallel::Comm;
use serde::{Deserialize, Serialize};
use std::path::Path;

/// Some hundred thousand points. A larger file is something else.
const MOST_BYTES: u64 = 64 << 20;

/// Reads into the case the points of the wires that name a file, relative to `folder`.
pub fn read_wires(comm: &Comm, case: &mut Case, folder: &Path) -> Result<()> {
    let metres_per_unit = case.mesh.unit.metres()?;
    for wire in &mut case.wire {
        let Some(path) = wire.file.as_ref().map(|file| folder.join(file)) else { continue };
        let found = comm.on_root(|| read_path(&path, metres_per_unit));
        match found.map_err(|error| error.at(path.display()).at(&wire.place))? {
            WireFile::Points(points) => wire.take_points(path, points)?,
            WireFile::Paths(filaments) => wire.take_paths(path, filaments, metres_per_unit)?,
        }
    }
    Ok(())
}

#[derive(Serialize, Deserialize)]
enum WireFile {
    /// In mesh.unit.
    Points(Vec<[f64; 3]>),
    Paths(Filaments),
}

fn read_path(path: &Path, metres_per_unit: f64) -> Result<WireFile> {
    let unreadable = |cause: &dyn std::fmt::Display| {
        Error::case(format!("cannot read the wire's path: {cause}"))
            .remedy("check the path; those in a case are relative to the case file")
    };
    let metadata = path.metadata().map_err(|error| unreadable(&error))?;
    if !metadata.is_file() || metadata.len() > MOST_BYTES {
        return Err(unreadable(&"it is not an ordinary file of at most 64 MiB"));
    }
    let bytes = std::fs::read(path).map_err(|error| unreadable(&error))?;
    if let Some(filaments) = Filaments::read(&decode(&bytes)) {
        return filaments.map(WireFile::Paths);
    }
    let mut list = read_points(&bytes)?;
    for (axis, unit) in list.units.into_iter().enumerate() {
        let Some(unit) = unit else { continue };
        let factor = Unit::Named(unit.to_lowercase()).metres()? / metres_per_unit;
        for point in &mut list.points {
            point[axis] *= factor;
        }
    }
    Ok(WireFile::Points(list.points))
}
