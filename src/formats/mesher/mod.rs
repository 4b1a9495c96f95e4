//! Meshes that the user's Gmsh makes: from a `.geo` script, from a CAD file, or from a mesh in a
//! format that only Gmsh reads. Nothing here is collective.

mod budget;
mod cache;
mod cad;
mod contacts;
mod fit;
mod geometry;
mod log;
mod made;
mod outline;
mod process;
mod review;
mod run;
mod scratch;
mod script;
mod settings;
mod sizes;

pub use cache::Record;
pub use cad::Assembly;
pub use made::{Cells, Made};
pub use script::Script;
pub use settings::{Air, Kind, Overlaps, Settings};

use crate::error::Result;
use crate::mesh::Room;
use run::Gmsh;
use scratch::{plain_copy, scratch};
use serde::{Deserialize, Serialize};
use std::path::Path;

/// What Gmsh tells of a geometry without meshing it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Survey {
    Script(Record<Script>),
    Solids(Record<Assembly>),
}

/// `kind` is that of a geometry. Gmsh is asked only if neither the settings nor the cache know it.
pub fn survey(path: &Path, kind: Kind, settings: &Settings) -> Result<Survey> {
    let survey = match kind {
        Kind::Script => script::survey(path, settings).map(Survey::Script),
        _ => cad::survey(path, kind, settings).map(Survey::Solids),
    };
    survey.map_err(|error| error.at(path.display()))
}

/// A geometry gets cells of second order if they are to be curved. Their curvature decides where
/// they are made finer, so order 1 has the corners of such cells if it is to be compared with others.
pub fn mesh(
    path: &Path,
    kind: Kind,
    settings: &Settings,
    is_curved: bool,
    room: Room,
) -> Result<Made> {
    let is_curved = is_curved || settings.has_error_bars;
    let made = match kind {
        Kind::Script => script::mesh(path, settings, is_curved, room),
        Kind::Step | Kind::Brep => cad::mesh(path, kind, settings, is_curved, room),
        Kind::Mesh(extension) => convert(path, extension, settings),
    };
    made.map_err(|error| error.at(path.display()))
}

fn convert(path: &Path, extension: &str, settings: &Settings) -> Result<Made> {
    let scratch = scratch()?;
    let copy = plain_copy(path, &scratch.path().join("input").with_extension(extension))?;
    if ["med", "cgns"].contains(&extension) {
        run::require_library(&extension.to_uppercase(), scratch.path())?;
    }
    let script = include_str!("convert.geo");
    let gmsh = Gmsh::with_own_script(script, &copy, scratch.path(), &settings.progress)?;
    let notices = gmsh.complete("Save \"mesh.msh\";")?.notices();
    Ok(Made::new(scratch.path().join("mesh.msh"), notices, scratch))
}
