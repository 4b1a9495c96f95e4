//! A finished run, from its result file, on any count of ranks.

use super::finished::Finished;
use super::input::Input;
use super::job::{Job, Meshed};
use super::level::{Level, solve_aside};
use super::provenance;
use crate::accuracy::Indicator;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::formats::hdf5;
use crate::magnetostatics::State;
use crate::magnetostatics::solver::Solution;
use crate::mesh::Mesh;
use crate::mesh::partition::distribute;
use crate::parallel::Comm;
use crate::progress::Progress;
use crate::quantities::{Fields, maps};
use crate::summary::Summary;
use crate::vem::Order;
use crate::warning::Warnings;
use std::path::Path;
use std::sync::Arc;

pub fn reopen(comm: &Comm, progress: &Progress, path: &Path) -> Result<Finished> {
    let notes =
        comm.on_root(|| Ok(hdf5::ResultReader::open(path, &[hdf5::Kind::Result])?.notes))?;
    let damaged = |error: serde_json::Error| {
        Error::mesh(format!("the file is damaged: {error}"))
            .at(path.display())
            .remedy("copy or write it again")
    };
    let summary: Summary = serde_json::from_str(&notes.summary).map_err(damaged)?;
    let case = Case::parse(&notes.case, &path.display().to_string(), &[])?;
    let input = match &notes.inputs {
        Some(json) => Input::with_attachments(case, serde_json::from_str(json).map_err(damaged)?),
        None => Input::new(comm, case, path.parent().unwrap_or(Path::new("")))?,
    };
    let last = input.case.sweep.as_ref().and_then(|sweep| sweep.values().pop());
    let input = last.map_or_else(|| input.clone(), |value| input.at(value));

    let (mut piece, _) = hdf5::read_mesh(comm, path)?;
    if !piece.provenance.is_in_metres {
        (piece.provenance, _) = comm.on_root(|| provenance::of_older_result(path))?;
    }
    let (piece, partition) = distribute(comm, piece, input.case.mesh.partition)?;
    let meshed = Meshed {
        mesh: Arc::new(Mesh::connect(comm, piece)?),
        partition,
        notices: Vec::new(),
        volume_errors: Vec::new(),
    };
    let job = Job { comm, progress, input: &input, checkpoints: None };
    let order = summary.order.unwrap_or_default();
    let level = Level::new(job.model(&meshed.mesh, order, &mut meshed.describe(comm))?);
    let state = state_in(&level, path, summary.current_order)?;

    let fields = Fields::new(state.field(), state.point.currents());
    let indicator = Indicator::new(&state, &fields).shares;
    Ok(Finished { maps: maps(&state)?.0, state, summary, fields, indicator, notes })
}

/// A file lacks the field beyond an open boundary and in gaps, so a model with either is solved again.
fn state_in(level: &Level, path: &Path, current_order: Option<Order>) -> Result<State> {
    let model = &level.model;
    let point = model.operating_point(&model.case.scope(None)?, &mut Warnings::default())?;
    if model.open.is_some() || model.space.jumps().is_some() {
        let mut solver = level.solver();
        solver.wants_unit_fields = false;
        return solve_aside(&mut solver, point, None, true);
    }
    let space = &model.space;
    let mut h = space.untwisted(hdf5::read_unknowns(&model.comm, path, model.mesh(), space.order)?);
    // Twists follow from the currents, so no file holds them.
    if current_order == Some(Order::SECOND) {
        h[space.twists()].copy_from_slice(&point.sources.lifted[space.twists()]);
    }
    let solution = Solution {
        h,
        p: hdf5::read_multiplier(&model.comm, path, model.mesh())?,
        ..Solution::default()
    };
    State::new(model.clone(), point, solution, Vec::new())
}
