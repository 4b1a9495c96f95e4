//! `solve`: from a case to a result file and a summary.

use super::console;
use super::examples::ELECTROMAGNET;
use super::job::Job;
use super::paths::{expect_case, refuse_to_overwrite};
use crate::case::Case;
use crate::error::{Error, ErrorKind, Result};
use crate::formats::{atomic, hdf5};
use crate::report::{csv_files, readable};
use crate::study::{self, Checkpoints, Finished, Input};
use crate::summary::FORMAT;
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
    let (finished, csv_paths) = match solve(job, &arguments, &output) {
        Ok(done) => done,
        Err(error) => {
            if arguments.json {
                console::print(job.comm, &failure_as_json(&error));
            }
            return Err(error);
        }
    };
    let summary = &finished.summary;
    console::warn(job.comm, &summary.warnings);
    if arguments.json {
        console::print(job.comm, &summary.to_json());
    } else {
        let mut written = output.display().to_string();
        for path in csv_paths.all() {
            written += &format!(", {}", path.display());
        }
        job.say(&format!("{}\nwrote {written}", readable::solved(summary, arguments.timings)));
        if arguments.case.is_none() {
            job.say(&format!("\n{HOW_TO_GO_ON}"));
        }
    }
    finished.shortfall().map_or(Ok(()), Err)
}

/// What --json prints in place of the summary when the solve fails.
fn failure_as_json(error: &Error) -> String {
    let mut failure = serde_json::json!({ "format": FORMAT, "problems": [error.to_string()] });
    if error.kind() == ErrorKind::NotConverged {
        failure["solver"] = serde_json::json!({ "converged": false });
    }
    format!("{failure:#}")
}

/// Solves the case and writes all its files.
fn solve(job: &Job, arguments: &Arguments, output: &Path) -> Result<(Finished, CsvPaths)> {
    if let Some(path) = &arguments.case {
        expect_case(path)?;
    }
    let (comm, progress) = (job.comm, job.progress());
    let input = match &arguments.case {
        Some(path) => Input::read(comm, path, &arguments.set)?,
        None => Input::new(
            comm,
            Case::parse(ELECTROMAGNET, "the built-in case", &arguments.set)?,
            Path::new(""),
        )?,
    };
    let csv_paths = CsvPaths::new(&input.case, output);
    comm.on_root(|| {
        let mut inputs: Vec<PathBuf> = arguments.case.iter().cloned().collect();
        inputs.extend(input.files());
        inputs.extend(input.case.wire.iter().filter_map(|wire| wire.origin.clone()));
        for path in std::iter::once(output).chain(csv_paths.all()) {
            refuse_to_overwrite(path, inputs.iter().cloned())?;
            atomic::check_writable(path)?;
        }
        Ok(())
    })?;
    hdf5::check_writable(comm, output)?;
    let checkpoints =
        comm.agree(Checkpoints::new(output.with_added_extension("checkpoint"), arguments.resume))?;
    let mut solved = study::solve(comm, &progress, &input, Some(&checkpoints))?;
    solved.write(output)?;
    comm.on_root(|| csv_paths.write(&solved))?;
    if comm.is_root() && checkpoints.is_ours() && solved.summary.problems.is_empty() {
        _ = std::fs::remove_file(&checkpoints.path);
    }
    Ok((solved, csv_paths))
}

/// The CSV files that a case writes beside its result.
struct CsvPaths {
    probes: Option<PathBuf>,
    sweep: Option<PathBuf>,
    maps: Vec<PathBuf>,
}

impl CsvPaths {
    fn new(case: &Case, result: &Path) -> Self {
        let named = |name: &str| result.with_extension(format!("{name}.csv"));
        Self {
            probes: (!case.probe.is_empty()).then(|| named("probes")),
            sweep: case.sweep.is_some().then(|| named("sweep")),
            maps: case.map.iter().map(|map| named(&map.name)).collect(),
        }
    }

    fn all(&self) -> impl Iterator<Item = &Path> {
        self.probes.iter().chain(&self.sweep).chain(&self.maps).map(PathBuf::as_path)
    }

    /// Not collective.
    fn write(&self, solved: &Finished) -> Result<()> {
        if let (Some(path), Some(csv)) = (&self.probes, csv_files::probes(&solved.summary)) {
            atomic::write(path, |out| out.write_all(&csv))?;
        }
        if let (Some(path), Some(csv)) = (&self.sweep, csv_files::sweep(&solved.summary)) {
            atomic::write(path, |out| out.write_all(&csv))?;
        }
        for (path, map) in self.maps.iter().zip(&solved.maps) {
            atomic::write(path, |out| csv_files::write_map(map, out))?;
        }
        Ok(())
    }
}
