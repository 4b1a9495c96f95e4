//! The parts of a case's geometry that lie in other files: wires' paths, and the mesh's periodic
//! pairing.

use crate::case::{Case, Pairing, read_points};
use crate::error::{Error, Result};
use crate::formats::mesher::Kind;
use crate::formats::periodicity::{copies_surfaces, cyclic_patches, gmsh_maps};
use crate::parallel::Comm;
use std::path::Path;

/// Some hundred thousand points. A larger file is something else.
const MOST_BYTES: u64 = 64 << 20;

/// Reads into the case what the mesh file at `path` says of periodic sides.
pub fn read_pairing(
    comm: &Comm,
    case: &mut Case,
    path: &Path,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let read = || Ok(Pairing { patches: cyclic_patches(path), maps: gmsh_maps(path) });
    case.pairing = comm.on_root(read)?;
    let is_unsaid = case.periodic.is_empty() && Kind::of_geometry(path) == Some(Kind::Script);
    if is_unsaid && comm.on_root(|| Ok(path.is_file() && copies_surfaces(path)))? {
        warnings.push(format!(
            "{} meshes some surfaces alike with `Periodic`, but the field does not repeat on them; if it \
             should, add a [[periodic]] with `from` and `to`",
            path.display()
        ));
    }
    Ok(())
}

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
    read_points(&std::fs::read(path).map_err(|error| unreadable(&error))?, metres_per_unit)
}
