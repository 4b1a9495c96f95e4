//! `check`: facts and problems, without solving.

use super::console;
use super::job::Job;
use super::paths::ends_in;
use crate::case::Case;
use crate::error::Result;
use crate::report::readable;
use crate::study::{self, Extent, Input};
use crate::summary::CadFacts;
use std::path::{Path, PathBuf};

/// Describe a case or a mesh and find its problems, without solving
#[derive(clap::Args)]
#[command(after_help = "Examples:
  vemag-mpi check magnet.toml
  vemag-mpi check magnet.msh --set mesh.unit=mm --json
  vemag-mpi check motor.step --solids
  vemag-mpi check cavity/constant/polyMesh")]
pub struct Arguments {
    /// A case file, or a mesh in any format that can be read
    #[arg(value_name = "CASE.toml|MESH")]
    path: PathBuf,
    /// Override a key of the case; for a mesh, keys such as mesh.unit=mm or mesh.glue=true
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Only list the solids of a CAD file and their overlaps, without meshing
    #[arg(long)]
    solids: bool,
    /// Print what was found as JSON, and nothing else, on standard output
    #[arg(long)]
    json: bool,
}

/// The case that is just the mesh at `path`, with `settings`.
pub fn mesh_as_case(job: &Job, path: &Path, settings: &[String]) -> Result<Input> {
    // A geometry's variables are set as parameters, which must be there to be set.
    let names =
        settings.iter().filter_map(|s| s.split('=').next()?.trim().strip_prefix("parameters."));
    let parameters: toml::Table = names.map(|name| (name.into(), 0.into())).collect();
    let file = toml::Value::from(&*path.to_string_lossy());
    let text = format!("mesh.file = {file}\n[parameters]\n{parameters}");
    let mut case = Case::parse(&text, "the command line", settings)?;
    case.mesh.file = Some(path.into());
    Input::of_mesh(job.comm, case)
}

pub fn run(job: &Job, Arguments { path, set, solids, json }: Arguments) -> Result<()> {
    let is_case = ends_in(&path, "toml");
    let input =
        if is_case { Input::read(job.comm, &path, &set) } else { mesh_as_case(job, &path, &set) };
    let extent = match (solids, is_case) {
        (true, _) => Extent::Solids,
        (false, true) => Extent::Case,
        (false, false) => Extent::Mesh,
    };
    let show = |cad: &CadFacts| {
        if !json {
            job.say(&readable::solids(cad));
        }
    };
    let mut checked = study::check(job.comm, &job.progress(), input, extent, show);
    if json {
        console::print(job.comm, &checked.summary.to_json());
    } else if checked.summary.mesh.is_some() {
        let verdict = if checked.problems.is_empty() { "\nno problems found" } else { "" };
        let gap = if checked.summary.cad.is_some() { "\n" } else { "" };
        job.say(&format!("{gap}{}{verdict}", readable::facts(&checked.summary)));
    }
    console::warn(job.comm, &checked.summary.warnings);
    // The caller prints the last problem, and takes the exit status from it.
    let Some(last) = checked.problems.pop() else { return Ok(()) };
    if job.comm.is_root() {
        checked.problems.iter().for_each(console::error);
    }
    Err(last)
}
