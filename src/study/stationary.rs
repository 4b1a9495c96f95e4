//! A run whose geometry does not move. It refines to a target, estimates its errors, or just solves.

use super::job::Job;
use super::solved::Solved;
use super::{adaptive, estimate};
use crate::error::Result;

pub fn solve(job: Job) -> Result<Solved> {
    let case = &job.input.case;
    let (mesh, pass) = match case.accuracy.as_ref().and_then(|accuracy| accuracy.target) {
        Some(target) => adaptive::solve(job, target)?,
        None if case.wants_error_bars() => estimate::solve(job)?,
        None => {
            let loaded = job.load(case.discretization.order)?;
            let pass = job.pass(&loaded, case.discretization.order, None, &mut ())?;
            (loaded.mesh, pass)
        }
    };
    Ok(Solved::new(job.input, mesh, pass))
}
