//! The meshes of a geometry, kept in the folder `GEOMETRY.meshes` beside it. A mesh's name is the
//! digest of the geometry and then that of the options. Meshes of an earlier geometry are removed.

use super::scratch::scratch;
use crate::error::Result;
use crate::formats::detect::{ReadOptions, read_path};
use crate::formats::source::{Source, unreadable};
use crate::mesh::Piece;
use crate::mesh::curved::Bulges;
use sha2::{Digest, Sha256};
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};
use tempfile::TempDir;

const DIGITS: usize = 16;

pub fn digest(bytes: &[u8]) -> String {
    Sha256::digest(bytes)[..DIGITS / 2].iter().map(|byte| format!("{byte:02x}")).collect()
}

pub fn digest_of_file(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    Source::open(path)?.reader.read_to_end(&mut bytes).map_err(unreadable)?;
    Ok(digest(&bytes))
}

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

pub struct Cache {
    folder: PathBuf,
    geometry: String,
    mesh: PathBuf,
}

impl Cache {
    pub fn new(path: &Path, geometry: &str, options: &str) -> Self {
        let folder = path.with_added_extension("meshes");
        let mesh = folder.join(format!("{geometry}-{}.msh", digest(options.as_bytes())));
        Self { folder, geometry: geometry.into(), mesh }
    }

    /// The kept mesh, or else the one that `make` writes. That gets a scratch folder and the path
    /// to write, and gives its notices. Where nothing can be kept, each call makes the mesh anew.
    pub fn get(
        &self,
        may_keep: bool,
        make: impl FnOnce(&Path, &Path) -> Result<Vec<String>>,
    ) -> Result<Made> {
        let scratch = scratch()?;
        if may_keep && self.mesh.is_file() {
            let notices = fs::read_to_string(self.mesh.with_extension("txt")).unwrap_or_default();
            let notices = notices.lines().map(String::from).collect();
            return Ok(Made::new(self.mesh.clone(), notices, scratch));
        }
        let path = scratch.path().join("mesh.msh");
        let notices = make(scratch.path(), &path)?;
        if may_keep {
            _ = self.keep(&path, &notices);
        }
        Ok(Made::new(path, notices, scratch))
    }

    /// Several jobs may do this at once, so each file appears whole under its name.
    fn keep(&self, mesh: &Path, notices: &[String]) -> std::io::Result<()> {
        fs::create_dir_all(&self.folder)?;
        for entry in self.folder.read_dir()?.flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            let is_digest =
                |part: &str| part.len() == DIGITS && u64::from_str_radix(part, 16).is_ok();
            let parts: Vec<&str> = name.split(['-', '.']).collect();
            if matches!(parts[..], [geometry, options, "msh" | "txt"]
                if is_digest(geometry) && is_digest(options) && geometry != self.geometry)
            {
                _ = fs::remove_file(entry.path());
            }
        }
        let drafts = tempfile::Builder::new().prefix("partial-").tempdir_in(&self.folder)?;
        let draft = drafts.path().join("file");
        if !notices.is_empty() {
            fs::write(&draft, notices.join("\n"))?;
            fs::rename(&draft, self.mesh.with_extension("txt"))?;
        }
        fs::copy(mesh, &draft)?;
        fs::File::open(&draft)?.sync_all()?;
        fs::rename(&draft, &self.mesh)
    }
}
