//! Finding the polyMesh of an OpenFOAM case.

use crate::error::{Error, Result};
use crate::formats::faults::listed;
use crate::formats::source::find_file;
use std::path::{Path, PathBuf};

/// The polyMesh of a case folder, of its `constant` folder or of a `polyMesh` folder, with a notice
/// if the case has other meshes at later times.
pub fn find_mesh(folder: &Path) -> Result<(PathBuf, Option<String>)> {
    for candidate in [folder.into(), folder.join("polyMesh")] {
        if holds_mesh(&candidate) {
            return Ok((candidate, None));
        }
    }
    let constant = folder.join("constant/polyMesh");
    if !holds_mesh(&constant) {
        return Err(no_mesh(folder));
    }
    let mut times = with_meshes(folder);
    times.retain(|name| name.parse::<f64>().is_ok());
    if times.is_empty() {
        return Ok((constant, None));
    }
    let notice = format!(
        "the mesh in constant/ is read; to use one of the times {}, name that folder",
        listed(&times)
    );
    Ok((constant, Some(notice)))
}

fn holds_mesh(folder: &Path) -> bool {
    ["points", "faces", "owner"].iter().any(|name| find_file(folder, name).is_some())
}

/// The names of the folders in `folder` that have a polyMesh.
fn with_meshes(folder: &Path) -> Vec<String> {
    let entries = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let has_mesh = |path: &PathBuf| {
        ["polyMesh", "constant/polyMesh"].iter().any(|inner| holds_mesh(&path.join(inner)))
    };
    let names = entries.filter(has_mesh).filter_map(|p| Some(p.file_name()?.display().to_string()));
    let mut names: Vec<String> = names.collect();
    names.sort();
    names
}

fn no_mesh(folder: &Path) -> Error {
    let mut inner = with_meshes(folder);
    inner.extend(with_meshes(&folder.join("constant")).iter().map(|n| format!("constant/{n}")));
    Error::mesh("the folder holds no OpenFOAM polyMesh, and no mesh of Elmer").remedy(
        match inner.first() {
            None => "name a mesh file, or make the case's mesh first, as with blockMesh".into(),
            Some(name) if name.starts_with("processor") => {
                "the case is decomposed: join it with reconstructParMesh".into()
            }
            Some(_) => format!("name one of the folders in it that do: {}", listed(&inner)),
        },
    )
}
