//! A whole run, in the order of the data: case, mesh, discrete problem, solution, quantities, files.

mod adaptive;
mod check;
mod checkpoint;
mod estimate;
mod facts;
mod geometry;
mod input;
mod job;
pub mod load;
mod moving;
mod points;
mod refinement;
mod samples;
mod solved;
mod stationary;
mod transfer;

pub use check::check;
pub use checkpoint::Checkpoints;
pub use facts::note_costs;
pub use input::Input;
pub use solved::Solved;

use crate::error::{Error, ErrorKind, Result};
use crate::parallel::Comm;
use crate::post::summary::Summary;
use crate::progress::Progress;
use job::{Job, Pass};

/// A run that misses `accuracy.target` is no error here: its summary has that among its problems.
pub fn solve(
    comm: &Comm,
    progress: &Progress,
    input: &Input,
    checkpoints: Option<&Checkpoints>,
) -> Result<Solved> {
    let job = Job { comm, progress, input, checkpoints };
    if moving::applies(comm, input)? { moving::solve(job) } else { stationary::solve(job) }
}

/// The error that a finished run has missed its target, if it has.
pub fn shortfall(summary: &Summary) -> Result<()> {
    let Some(problem) = summary.problems.first() else { return Ok(()) };
    Err(Error::new(ErrorKind::NotConverged, problem))
}
