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
    let mut aim = Aim { wants_bars, ..Aim::default() };
    let curved = if wants_bars && order == Order::FIRST { on_curved_cells(job)? } else { None };
    let mut meshed = job.load(order)?;
    if let Some(Curved { readings, volume_errors }) = curved {
        aim.best = readings;
        meshed.volume_errors = volume_errors;
    }
    Finished::new(job.input, pass::solve(job, &meshed, order, aim)?)
}

/// What order 2 gives on curved cells.
struct Curved {
    /// By point.
    readings: Vec<Vec<Reading>>,
    volume_errors: Vec<f64>,
}

/// Order 1 reads no mid-side nodes. If the mesh has any, order 2 is solved with them, so that
/// the bars hold the error of the flat faces too.
fn on_curved_cells(job: Job) -> Result<Option<Curved>> {
    let meshed = job.load(Order::SECOND)?;
    if !meshed.mesh.is_curved(job.comm) {
        return Ok(None);
    }
    let job = Job { checkpoints: None, ..job };
    let pass = job.progress.quietly(|| pass::solve(job, &meshed, Order::SECOND, Aim::default()))?;
    Ok(Some(Curved { readings: pass.findings.readings, volume_errors: meshed.volume_errors }))
}
