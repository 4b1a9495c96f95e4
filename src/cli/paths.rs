//! Checks on the files that a command is given.

use crate::error::{Error, Result};
use std::path::{Path, PathBuf};

/// The endings of files that are often given in place of a case.
const MESH_ENDINGS: [&str; 7] = ["geo", "step", "stp", "brep", "msh", "vtu", "vtk"];

pub fn ends_in(path: &Path, ending: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(ending))
}

/// Refuses a geometry, a mesh or a result where a case belongs.
pub fn expect_case(path: &Path) -> Result<()> {
    let remedy = if ends_in(path, "vtkhdf") {
        "draw a result with `vemag-mpi report`; a mesh goes in the `mesh.file` of a case"
    } else if MESH_ENDINGS.iter().any(|ending| ends_in(path, ending)) {
        "name it as the `mesh.file` of a case; `vemag-mpi init stroke` writes such a case"
    } else {
        return Ok(());
    };
    Err(Error::case("this is not a case file").at(path.display()).remedy(remedy))
}

/// Refuses a case where a result belongs.
pub fn expect_result(path: &Path) -> Result<()> {
    if ends_in(path, "toml") {
        return Err(Error::case("this is a case file, not a result")
            .at(path.display())
            .remedy("solve it, and give the .vtkhdf file that the solve writes"));
    }
    Ok(())
}

/// Refuses an output that is one of the command's inputs. Not collective.
pub fn refuse_to_overwrite(output: &Path, inputs: impl IntoIterator<Item = PathBuf>) -> Result<()> {
    let Ok(existing) = output.canonicalize() else { return Ok(()) };
    if inputs.into_iter().any(|input| input.canonicalize().is_ok_and(|input| input == existing)) {
        return Err(Error::case("the output would overwrite an input")
            .at(output.display())
            .remedy("name another file with -o"));
    }
    Ok(())
}
