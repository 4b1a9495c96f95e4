//! Meshes that the user's Gmsh makes: from a `.geo` script, from a CAD file, or from a mesh in a
//! format that only Gmsh reads. Nothing here is collective.

mod cache;
mod cad;
mod fit;
mod geometry;
mod review;
mod run;
mod scratch;
mod script;
mod settings;
mod sizes;
mod step;
mod surfaces;

pub use cache::{Cells, Made};
pub use script::Script;
pub use settings::{Air, Kind, Settings};

use crate::error::Result;
use cache::Cache;
use fit::fit;
use geometry::{Background, Geometry};
use run::Gmsh;
use scratch::{plain_copy, scratch};
use std::path::Path;

/// A geometry gets cells of second order if they are to be curved. Their curvature decides where
/// they are made finer, so order 1 has the corners of such cells if it is to be compared with others.
pub fn mesh(path: &Path, kind: Kind, settings: &Settings, is_curved: bool) -> Result<Made> {
    let is_curved = is_curved || settings.has_error_bars;
    let made = match kind {
        Kind::Script => from_script(path, settings, is_curved),
        Kind::Step | Kind::Brep => from_solids(path, kind, settings, is_curved),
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

fn from_script(path: &Path, settings: &Settings, is_curved: bool) -> Result<Made> {
    let script = Script::read(path)?;
    let used: Vec<_> = settings.parameters.iter().filter(|(name, _)| script.uses(name)).collect();
    let sets_sizes = script.sets_sizes || script.is_opaque;
    // Without sizes, only curvature tells how fine the round parts must be.
    let is_curved = is_curved || !sets_sizes;
    let tolerance = settings.tolerance();
    let cache = Cache::new(path, &script.digest, &format!("{is_curved} {tolerance} {used:?}"));
    let mut made = cache.get(!script.is_opaque, |scratch, output| {
        let copy = Script::copy_in_utf_8(path)?;
        let open = || {
            let mut gmsh = Gmsh::new(copy.as_deref().unwrap_or(path), path);
            for (name, value) in used.iter() {
                gmsh.set_number(name, *value);
            }
            Ok(gmsh)
        };
        let geometry = Geometry {
            open: &open,
            scratch,
            has_solids: script.has_solids,
            sets_sizes,
            follows_curvature: false,
            background: if script.has_background || script.is_opaque {
                Background::Unknown
            } else {
                Background::None
            },
        };
        fit(geometry, is_curved, tolerance, output)
    })?;
    for (name, _) in settings.parameters.iter().filter(|(name, _)| script.overrides(name)) {
        made.notices.push(format!(
            "{} sets `{name}` itself, so the case's parameter does not reach it; write \
             DefineConstant[{name} = …]; there",
            path.display()
        ));
    }
    made.is_curved = is_curved;
    Ok(made)
}

fn from_solids(path: &Path, kind: Kind, settings: &Settings, is_curved: bool) -> Result<Made> {
    let Settings { size, air, metres_per_unit, .. } = settings;
    let tolerance = settings.tolerance();
    let options =
        format!("{is_curved} {tolerance} {size:?} {air:?} {metres_per_unit} {}", cad::SCRIPT);
    let mut made = Cache::new(path, &digest(path)?, &options)
        .get(true, |scratch, output| cad::mesh(path, kind, settings, is_curved, scratch, output))?;
    made.is_curved = is_curved;
    Ok(made)
}

fn convert(path: &Path, extension: &str) -> Result<Made> {
    let scratch = scratch()?;
    let output = scratch.path().join("mesh.msh");
    let copy = plain_copy(path, &scratch.path().join("input").with_extension(extension))?;
    if ["med", "cgns"].contains(&extension) {
        run::require_library(&extension.to_uppercase())?;
    }
    let gmsh = Gmsh::with_own_script(include_str!("convert.geo"), &copy, path, scratch.path())?;
    let notices = gmsh.run(&["-save"], &output)?;
    Ok(Made::new(output, notices, scratch))
}
