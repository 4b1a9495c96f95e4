//! The parts of a case's geometry that lie in other files: wires' paths, the mesh's periodic
//! pairing, and what Gmsh tells of a script or a CAD file.

use super::input::Input;
use crate::case::{Case, Pairing, read_points};
use crate::error::{Error, Result};
use crate::formats::mesher::{self, Kind, Survey};
use crate::formats::periodicity::{cyclic_patches, gmsh_maps};
use crate::parallel::Comm;
use crate::progress::Progress;
use crate::summary::CadFacts;
use std::path::Path;
use std::sync::Arc;

/// Some hundred thousand points. A larger file is something else.
const MOST_BYTES: u64 = 64 << 20;

/// Reads into the case what the mesh file at `path` says of periodic sides.
pub fn read_pairing(comm: &Comm, case: &mut Case, path: &Path) -> Result<()> {
    let read = || Ok(Pairing { patches: cyclic_patches(path), maps: gmsh_maps(path) });
    case.pairing = comm.on_root(read)?;
    Ok(())
}

/// The input with what Gmsh tells of its geometry, if it has one. A script's periodic pairs go
/// into the case.
pub fn surveyed(comm: &Comm, progress: &Progress, mut input: Input) -> Result<Input> {
    let Some(path) = input.mesh_file() else { return Ok(input) };
    let Some(kind) = Kind::of_geometry(&path) else { return Ok(input) };
    progress.phase("gmsh");
    let settings = input.mesh_request()?.telling(progress).meshing;
    let survey = comm.on_root(|| mesher::survey(&path, kind, &settings))?;
    if let Survey::Script(script) = &survey {
        input.case.pairing.maps = script.facts.periodic_maps().into();
    }
    input.survey = Some(Arc::new(survey));
    Ok(input)
}

/// Of a surveyed input. None if it has no CAD file.
pub fn solids(input: &Input) -> Result<Option<CadFacts>> {
    let Some(Survey::Solids(assembly)) = input.survey.as_deref() else { return Ok(None) };
    Ok(Some(CadFacts::new(&assembly.facts, input.case.mesh.unit.metres()?)))
}

/// Notices of what meshing will do to those solids, or why it would refuse them.
pub fn verdict_on_solids(input: &Input) -> Result<Vec<String>> {
    let (Some(Survey::Solids(assembly)), Some(path)) = (input.survey.as_deref(), input.mesh_file())
    else {
        return Err(Error::case("only a .step or .brep file has solids to list")
            .remedy("leave out --solids"));
    };
    assembly.facts.verdict(&input.mesh_request()?.meshing).map_err(|error| error.at(path.display()))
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
