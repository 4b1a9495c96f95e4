//! The parts of a case's geometry that lie in other files: wires' paths, and what
//! Gmsh tells of a script or a CAD file.

use super::input::Input;
use crate::case::{Case, Filaments, read_points};
use crate::error::{Error, Result};
use crate::formats::mesher::{self, Kind, Survey};
use crate::formats::text::decode;
use crate::parallel::Comm;
use crate::progress::Progress;
use crate::summary::CadFacts;
use serde::{Deserialize, Serialize};
use std::path::Path;
use std::sync::Arc;

/// Some hundred thousand points. A larger file is something else.
const MOST_BYTES: u64 = 64 << 20;

/// The input with what Gmsh tells of its geometry, if it has one.
pub fn surveyed(comm: &Comm, progress: &Progress, mut input: Input) -> Result<Input> {
    let Some(path) = input.mesh_file() else { return Ok(input) };
    let Some(kind) = Kind::of_geometry(&path) else { return Ok(input) };
    progress.phase("gmsh");
    let settings = input.mesh_request()?.telling(progress).meshing;
    let survey = comm.on_root(|| mesher::survey(&path, kind, &settings))?;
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
    match Filaments::read(&decode(&bytes)) {
        Some(filaments) => filaments.map(WireFile::Paths),
        None => read_points(&bytes, metres_per_unit).map(WireFile::Points),
    }
}
