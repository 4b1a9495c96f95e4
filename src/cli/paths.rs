//! Checks on the files that a command is given.

use crate::error::{Error, Result};
use std::path::{Path, PathBuf};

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
