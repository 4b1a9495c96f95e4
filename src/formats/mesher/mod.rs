//! Meshes that the user's Gmsh makes: from a `.geo` script, from a CAD file, or from a mesh in a
//! format that only Gmsh reads. Nothing here is collective.

mod cache;
mod cad;
mod run;
mod script;
mod step;

pub use cad::Air;
pub use script::Script;

use super::detect::{ReadOptions, read_path, split_name};
use super::scanner::{Scanner, Syntax};
use super::source::{Source, unreadable};
use crate::error::{Error, Result};
use crate::mesh::Piece;
use cache::Cache;
use run::Gmsh;
use std::path::{Path, PathBuf};
use tempfile::TempDir;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Script,
    Step,
    Brep,
    /// With the extension by which Gmsh knows it.
    Mesh(&'static str),
}

impl Kind {
    /// Of a file that holds a geometry.
    pub fn of_geometry(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "geo" | "geo_unrolled" => Some(Self::Script),
            _ => match split_name(path).1.as_str() {
                "step" | "stp" => Some(Self::Step),
                "brep" | "brp" => Some(Self::Brep),
                _ => None,
            },
        }
    }

    /// None for a file that is not Gmsh's to open.
    pub fn of(path: &Path) -> Option<Self> {
        let is_medit = || {
            let input = Source::open(path).map(|source| Scanner::new(source, Syntax::Hash));
            input.and_then(|mut input| input.accept("MeshVersionFormatted")) == Ok(true)
        };
        let kind = match split_name(path).1.as_str() {
            "med" | "mmed" | "rmed" => Some(Self::Mesh("med")),
            "bdf" | "nas" | "nastran" => Some(Self::Mesh("bdf")),
            "cgns" => Some(Self::Mesh("cgns")),
            "diff" => Some(Self::Mesh("diff")),
            "p3d" => Some(Self::Mesh("p3d")),
            "mesh" if is_medit() => Some(Self::Mesh("mesh")),
            _ => Self::of_geometry(path),
        };
        kind.filter(|_| !path.is_dir())
    }
}

/// What a case says about meshing.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub parameters: Vec<(String, f64)>,
    /// Of the cells in a CAD file's solids, in the mesh's unit.
    pub size: Option<f64>,
    pub air: Option<Air>,
    pub metres_per_unit: f64,
}

/// A mesh file that Gmsh wrote.
pub struct Made {
    path: PathBuf,
    pub notices: Vec<String>,
    /// Holds the file, unless that is kept.
    _scratch: TempDir,
}

impl Made {
    /// Its errors name no file, since the user knows only the one that it was made from.
    pub fn read(&self, options: ReadOptions) -> Result<(Piece, Vec<String>)> {
        read_path(&self.path, options)?.finish()
    }
}

/// A geometry gets cells of second order if they are to be curved.
pub fn mesh(path: &Path, kind: Kind, settings: &Settings, is_curved: bool) -> Result<Made> {
    let order = if is_curved { "2" } else { "1" };
    let made = match kind {
        Kind::Script => from_script(path, settings, order),
        Kind::Step | Kind::Brep => from_solids(path, kind, settings, order),
        Kind::Mesh(extension) => convert(path, extension),
    };
    made.map_err(|error| error.at(path.display()))
}

/// What changes whenever a geometry's file does, or one that it includes.
pub fn digest(path: &Path) -> Result<String> {
    match Kind::of_geometry(path) {
        Some(Kind::Script) => Ok(Script::read(path)?.digest),
        _ => cache::digest_of_file(path),
    }
}

fn from_script(path: &Path, settings: &Settings, order: &str) -> Result<Made> {
    let script = Script::read(path)?;
    let used: Vec<_> = settings.parameters.iter().filter(|(name, _)| script.uses(name)).collect();
    let cache = Cache::new(path, &script.digest, &format!("{order} {used:?}"));
    let mut made = cache.get(!script.is_opaque, |_, output| {
        let copy = Script::copy_in_utf_8(path)?;
        let mut gmsh = Gmsh::new(copy.as_deref().unwrap_or(path), path);
        used.iter().for_each(|(name, value)| gmsh.set_number(name, *value));
        gmsh.run(&["-3", "-order", order], output)
    })?;
    for (name, _) in settings.parameters.iter().filter(|(name, _)| script.overrides(name)) {
        made.notices.push(format!(
            "{} sets `{name}` itself, so the case's parameter does not reach it; write \
             DefineConstant[{name} = …]; there",
            path.display()
        ));
    }
    Ok(made)
}

fn from_solids(path: &Path, kind: Kind, settings: &Settings, order: &str) -> Result<Made> {
    let Settings { size, air, metres_per_unit, .. } = settings;
    let options = format!("{order} {size:?} {air:?} {metres_per_unit} {}", cad::SCRIPT);
    Cache::new(path, &digest(path)?, &options)
        .get(true, |scratch, output| cad::mesh(path, kind, settings, order, scratch, output))
}

fn convert(path: &Path, extension: &str) -> Result<Made> {
    let scratch = cache::scratch()?;
    let output = scratch.path().join("mesh.msh");
    let copy = plain_copy(path, &scratch.path().join("input").with_extension(extension))?;
    if ["med", "cgns"].contains(&extension) {
        run::require_library(&extension.to_uppercase())?;
    }
    let gmsh = Gmsh::with_own_script(include_str!("convert.geo"), &copy, path, scratch.path())?;
    let notices = gmsh.run(&["-save"], &output)?;
    Ok(Made { path: output, notices, _scratch: scratch })
}

/// Copies a file unpacked and without a byte-order mark. Gmsh would run one whose extension it does
/// not know, even by the case of a letter, as a script.
fn plain_copy(path: &Path, copy: &Path) -> Result<PathBuf> {
    let mut file = std::fs::File::create(copy).map_err(no_scratch)?;
    std::io::copy(&mut Source::open(path)?.reader, &mut file).map_err(unreadable)?;
    Ok(copy.into())
}

fn no_scratch(error: std::io::Error) -> Error {
    Error::output(format!("Gmsh's files cannot be written: {error}"))
        .remedy("make room, or set TMPDIR to a writable folder")
}
