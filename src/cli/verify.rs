//! `verify`: the paper's three tests, recomputed.

use super::console;
use super::job::Job;
use crate::error::{Error, Result};
use crate::formats::atomic;
use crate::report::readable;
use crate::verify;
use std::path::PathBuf;

/// Recompute the paper's three tests, with tables and plots
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  vemag-mpi verify --quick\n  mpirun -n 2 vemag-mpi verify -o plots --json"
)]
pub struct Arguments {
    /// Coarse meshes only, in seconds
    #[arg(long)]
    quick: bool,
    /// The folder for the plots
    #[arg(short, long, value_name = "FOLDER", default_value = "verification")]
    output: PathBuf,
    /// Print the figures as JSON, and nothing else, on standard output
    #[arg(long)]
    json: bool,
    /// Override a key in every case, as in solver.method=nullspace
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

pub fn run(job: &Job, Arguments { quick, output, json, set }: Arguments) -> Result<()> {
    let plot_path = |name: &str| output.join(name).with_extension("svg");
    job.comm.on_root(|| {
        std::fs::create_dir_all(&output).map_err(|error| atomic::failure(&output, error))?;
        atomic::check_writable(&plot_path("test-1"))
    })?;
    let findings = verify::run(job.comm, &job.progress(), quick, &set)?;
    job.comm.on_root(|| {
        findings.plots().iter().try_for_each(|(name, svg)| {
            atomic::write(&plot_path(name), |out| out.write_all(svg.as_bytes()))
        })
    })?;
    if json {
        console::print(
            job.comm,
            &serde_json::to_string_pretty(&findings).expect("findings are JSON"),
        );
    } else {
        let tables: String = findings
            .sheets()
            .iter()
            .map(|(title, sheet)| format!("{title}{}\n", readable::table(sheet)))
            .collect();
        job.say(&format!("{tables}wrote the plots in {}", output.display()));
    }
    let failed: Vec<&str> = findings
        .criteria
        .iter()
        .filter(|criterion| !criterion.met)
        .map(|criterion| &criterion.name[..])
        .collect();
    if failed.is_empty() {
        return Ok(());
    }
    let remedy = "if no --set explains it, this build cannot be trusted: \
                  report it with its libraries' versions";
    Err(Error::system(format!("verification failed: {}", failed.join("; "))).remedy(remedy))
}
