//! A run whose geometry does not move. It refines to a target, estimates its errors, or just solves.

use super::adaptive;
use super::finished::Finished;
use super::job::Job;
use super::pass::{self, Aim};
use crate::error::Result;
use crate::quantities::Reading;
use crate::vem::Order;

pub fn solve(job: Job) -> Result<Finished> {
    let case = &job.input.case;
    if let Some(target) = case.accuracy.as_ref().and_then(|accuracy| accuracy.target) {
        return Finished::new(job.input, adaptive::solve(job, target)?);
    }
    let order = case.discretization.order;
    let wants_bars = case.wants_error_bars();
    let best = if wants_bars && order == Order::FIRST { on_curved_cells(job)? } else { Vec::new() };
    let aim = Aim { wants_bars, best, ..Aim::default() };
    Finished::new(job.input, pass::solve(job, &job.load(order)?, order, aim)?)
}

/// Order 1 reads no mid-side nodes. If the mesh has any, these are the values of order 2 with them,
/// by point, so that the bars hold the error of the flat faces too.
fn on_curved_cells(job: Job) -> Result<Vec<Vec<Reading>>> {
    let meshed = job.load(Order::SECOND)?;
    if !meshed.mesh.is_curved(job.comm) {
        return Ok(Vec::new());
    }
    let job = Job { checkpoints: None, ..job };
    let pass = job.progress.quietly(|| pass::solve(job, &meshed, Order::SECOND, Aim::default()))?;
    Ok(pass.findings.readings)
}
