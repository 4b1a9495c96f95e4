//! A whole run, in the order of the data: case, mesh, discrete problem, solution, quantities, files.

mod adaptive;
mod check;
mod checkpoint;
mod facts;
mod finished;
mod geometry;
mod input;
mod job;
mod level;
pub mod load;
mod moving;
mod pass;
mod provenance;
mod refinement;
mod reopen;
mod room;
mod stationary;
mod sweep;
mod transfer;

pub use check::{Extent, check};
pub use checkpoint::Checkpoints;
pub use finished::Finished;
pub use input::Input;
pub use reopen::reopen;

use crate::error::Result;
use crate::parallel::Comm;
use crate::progress::Progress;
use job::Job;

/// A run that misses `accuracy.target` is no error here: it has a [shortfall](Finished::shortfall).
pub fn solve(
    comm: &Comm,
    progress: &Progress,
    input: &Input,
    checkpoints: Option<&Checkpoints>,
) -> Result<Finished> {
    room::check(comm, &input.case)?;
    let input = &moving::surveyed_at_first_point(comm, progress, input)?;
    let job = Job { comm, progress, input, checkpoints };
    if moving::applies(input)? { moving::solve(job) } else { stationary::solve(job) }
}
