//! A mesh that Gmsh has made, and reading it.

use crate::error::Result;
use crate::formats::detect::{ReadOptions, read_path};
use crate::mesh::Piece;
use crate::mesh::curved::Bulges;
use std::path::{Path, PathBuf};
use tempfile::TempDir;

/// A mesh file that Gmsh wrote.
pub struct Made {
    path: PathBuf,
    pub notices: Vec<String>,
    /// Whether it is a geometry's mesh that is curved at our own request.
    pub(super) is_curved: bool,
    /// Holds the file, unless that is kept.
    _scratch: TempDir,
}

impl Made {
    pub(super) fn new(path: PathBuf, notices: Vec<String>, scratch: TempDir) -> Self {
        Self { path, notices, is_curved: false, _scratch: scratch }
    }

    /// Its errors name no file, since the user knows only the one that it was made from.
    pub fn read(&self, options: ReadOptions) -> Result<Cells> {
        let keeps_curvature = options.keeps_curvature || self.is_curved;
        let mut cells = read(&self.path, ReadOptions { keeps_curvature, ..options })?;
        if !options.keeps_curvature {
            cells.piece.bulges = Bulges::default();
        }
        Ok(cells)
    }
}

/// What such a file holds.
pub struct Cells {
    pub piece: Piece,
    pub notices: Vec<String>,
    /// By cell label, the volume in the geometry, where that is known. The last may be left out.
    pub true_volumes: Vec<Option<f64>>,
}

pub fn read(path: &Path, options: ReadOptions) -> Result<Cells> {
    let mut draft = read_path(path, options)?;
    let true_volumes = std::mem::take(&mut draft.true_volumes);
    let (piece, notices) = draft.finish()?;
    Ok(Cells { piece, notices, true_volumes })
}
