//! `solve`: from a case to a result file and a summary.

use super::examples::ELECTROMAGNET;
use super::{Job, console, readable};
use crate::case::Case;
use crate::error::{ErrorKind, Result};
use crate::formats::{atomic, hdf5};
use crate::post::summary::FORMAT;
use crate::report::tables;
use crate::study::{self, Checkpoints, Input, Solved};
use std::path::{Path, PathBuf};

const HOW_TO_GO_ON: &str = "\
That was the built-in electromagnet. To go on:
  vemag-mpi report electromagnet.vtkhdf    draw it, in electromagnet.html
  vemag-mpi init electromagnet             write its case file, to change it
  vemag-mpi --help                         see everything else";

/// Solve a case (the default command)
#[derive(clap::Args)]
#[command(after_help = "Examples:
  vemag-mpi solve magnet.toml -o run1.vtkhdf
  mpirun -n 8 vemag-mpi solve magnet.toml --set solver.method=minres --set mesh.refine=1
  mpirun -n 8 vemag-mpi solve sweep.toml --resume")]
#[group(id = "solve")]
pub struct Arguments {
    /// The case file [default: the built-in electromagnet]
    #[arg(value_name = "CASE.toml")]
    case: Option<PathBuf>,
    /// The result file [default: CASE.vtkhdf in the current folder]
    #[arg(short, long, value_name = "RESULT.vtkhdf")]
    output: Option<PathBuf>,
    /// Override a key of the case, as in parameters.amps=5 or material.core.mu_r=500
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Print the summary as JSON, and nothing else, on standard output
    #[arg(long)]
    json: bool,
    /// Print the time of each phase too
    #[arg(long)]
    timings: bool,
    /// Go on from RESULT.vtkhdf.checkpoint, if there is one
    #[arg(long)]
    resume: bool,
}

pub fn run(job: &Job, arguments: Arguments) -> Result<()> {
    let stem =
        arguments.case.as_deref().and_then(Path::file_stem).unwrap_or("electromagnet".as_ref());
    let output =
        arguments.output.clone().unwrap_or_else(|| Path::new(stem).with_added_extension("vtkhdf"));
    let Solved { summary, .. } = solve(job, &arguments, &output).inspect_err(|error| {
        if arguments.json {
            let mut failure =
                serde_json::json!({ "format": FORMAT, "problems": [error.to_string()] });
            if error.kind() == ErrorKind::NotConverged {
                failure["solver"] = serde_json::json!({ "converged": false });
            }
            console::print(job.comm, &format!("{failure:#}"));
        }
    })?;
    console::warn(job.comm, &summary.warnings);
    if arguments.json {
        console::print(job.comm, &summary.to_json());
    } else {
        job.say(&format!(
            "{}\nwrote {}",
            readable::solved(&summary, arguments.timings),
            output.display()
        ));
        if arguments.case.is_none() {
            job.say(&format!("\n{HOW_TO_GO_ON}"));
        }
    }
    study::shortfall(&summary)
}

fn solve(job: &Job, arguments: &Arguments, output: &Path) -> Result<Solved> {
    let (comm, progress) = (job.comm, job.progress());
    let input = match &arguments.case {
        Some(path) => Input::read(comm, path, &arguments.set)?,
        None => Input::new(
            comm,
            Case::parse(ELECTROMAGNET, "the built-in case", &arguments.set)?,
            Path::new(""),
        )?,
    };
    let [probes_path, sweep_path] =
        ["probes.csv", "sweep.csv"].map(|ending| output.with_extension(ending));
    let tables =
        [(&probes_path, !input.case.probe.is_empty()), (&sweep_path, input.case.sweep.is_some())];
    let map_paths: Vec<PathBuf> = input
        .case
        .map
        .iter()
        .map(|map| output.with_extension(format!("{}.csv", map.name)))
        .collect();
    comm.on_root(|| {
        let wanted = tables.iter().filter(|(_, is_wanted)| *is_wanted).map(|(path, _)| *path);
        let mut outputs = wanted.chain(&map_paths).map(PathBuf::as_path);
        let wires = || input.case.wire.iter().filter_map(|wire| wire.origin.clone());
        let check = |path| {
            super::refuse_to_overwrite(
                path,
                arguments.case.iter().cloned().chain(input.files()).chain(wires()),
            )?;
            atomic::check_writable(path)
        };
        check(output).and_then(|()| outputs.try_for_each(check))
    })?;
    hdf5::check_writable(comm, output)?;
    let checkpoints =
        comm.agree(Checkpoints::new(output.with_added_extension("checkpoint"), arguments.resume))?;
    let mut solved = study::solve(comm, &progress, &input, Some(&checkpoints))?;
    solved.write_with_maps(comm, &progress, output)?;
    comm.on_root(|| {
        let tables = [
            (&probes_path, tables::probes(&solved.summary)),
            (&sweep_path, tables::sweep(&solved.summary)),
        ];
        let mut written = tables.iter().filter_map(|(path, csv)| Some((path, csv.as_ref()?)));
        written.try_for_each(|(path, csv)| atomic::write(path, |out| out.write_all(csv)))?;
        let mut maps = map_paths.iter().zip(&solved.maps);
        maps.try_for_each(|(path, map)| atomic::write(path, |out| tables::write_map(map, out)))
    })?;
    if comm.is_root() && checkpoints.is_ours() && solved.summary.problems.is_empty() {
        _ = std::fs::remove_file(&checkpoints.path);
    }
    Ok(solved)
}
