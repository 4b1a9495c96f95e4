//! The temporary folder for Gmsh's files.

use crate::error::{Error, Result};
use crate::formats::source::{Source, unreadable};
use std::path::{Path, PathBuf};
use tempfile::TempDir;

pub fn scratch() -> Result<TempDir> {
    tempfile::Builder::new().prefix("vemag-gmsh-").tempdir().map_err(no_scratch)
}

/// Copies a file unpacked and without a byte-order mark. Gmsh would run one whose extension it does
/// not know, even by the case of a letter, as a script.
pub fn plain_copy(path: &Path, copy: &Path) -> Result<PathBuf> {
    let mut file = std::fs::File::create(copy).map_err(no_scratch)?;
    std::io::copy(&mut Source::open(path)?.reader, &mut file).map_err(unreadable)?;
    Ok(copy.into())
}

pub fn no_scratch(error: std::io::Error) -> Error {
    Error::output(format!("Gmsh's files cannot be written: {error}"))
        .remedy("make room, or set TMPDIR to a writable folder")
}
