//! Solving a case on one mesh: each point at the order that is reported, and, for error bars, at
//! the order beside it.

use super::checkpoint::Checkpointer;
use super::job::{Job, Meshed};
use super::level::{Guess, Level, PointSolver, check_curl, solve_aside};
use super::sweep::{self, Points, Record, Turn};
use super::transfer::{self, CellField};
use crate::accuracy::{
    Assessment, Demand, ForceCheck, Indicator, Pair, Solved, Verdict, compare_forces,
    warn_of_near_wall, warn_of_walls,
};
use crate::case::Scope;
use crate::error::Result;
use crate::magnetostatics::{Model, State};
use crate::quantities::{ForceCache, Outputs, Reading, Wrench, force_estimates, relative_error};
use crate::summary::{Accuracy, Results, Summary};
use crate::vem::Order;
use crate::warning::Warnings;

/// The most points of a sweep whose fields are kept. In a longer one, each is near the one before.
const MOST_KEPT_POINTS: usize = 8;
/// Of the solve that checks a force.
const CHECK_TOLERANCE: f64 = 1e-3;

/// What is wanted of a pass.
#[derive(Default)]
pub struct Aim {
    pub wants_bars: bool,
    /// Cells are marked, and fields are kept for the next mesh, only for a target.
    pub target: Option<f64>,
    /// Whether a pass that misses the target will be refined, and so needs only the bars of its goals.
    pub is_provisional: bool,
    /// By point: the field on the last mesh, and better values than this mesh can give.
    pub starts: Vec<Option<Vec<CellField>>>,
    pub best: Vec<Vec<Reading>>,
}

/// What a pass has found at all its points.
#[derive(Default)]
pub struct Findings {
    pub verdict: Verdict,
    /// Whether some point lacks its error bars.
    pub lacks_bars: bool,
    /// By cell, its share of the errors that miss the target.
    pub marks: Vec<f64>,
    /// By point and cell; empty for a long sweep.
    pub fields: Vec<Vec<CellField>>,
    /// By point.
    pub readings: Vec<Vec<Reading>>,
}

/// The case solved on one mesh.
pub struct Pass {
    pub summary: Summary,
    /// The last point, and its error indicator by cell.
    pub last: Solved,
    pub indicator: Vec<f64>,
    pub findings: Findings,
}

pub fn solve(job: Job, meshed: &Meshed, order: Order, aim: Aim) -> Result<Pass> {
    let case = &job.input.case;
    let mut summary = meshed.describe(job.comm);
    summary.warnings.extend_from_slice(&job.input.warnings);
    let level = Level::new(job.model(&meshed.mesh, order, &mut summary)?);
    let model = &*level.model;
    let other_order = if order == Order::SECOND { Order::THIRD } else { Order::SECOND };
    let mut other = aim.wants_bars.then(|| model.at_order(other_order, 0.0)).transpose()?;
    // Order 1 has coarser windings than the two above it.
    if let Some(other) = other.as_mut().filter(|_| order > Order::FIRST) {
        other.share_windings_with(model);
    }
    let other = other.map(Level::new);
    let scopes = case.scopes()?;
    let is_long = scopes.len() > 1 || model.curves.iter().any(Option::is_some);
    let forces = ForceCache::new(model);
    let mut run = Run {
        checkpointer: Checkpointer::new(model, job.checkpoints.filter(|_| is_long)),
        other: other.as_ref().map(|other| Track {
            model: &other.model,
            solver: other.solver(),
            forces: forces.for_order_of(&other.model),
        }),
        reported: Track { model, solver: level.solver(), forces },
        force_check: ForceCheck::default(),
        findings: Findings {
            marks: vec![0.0; aim.target.map_or(0, |_| model.mesh().cell_count())],
            ..Findings::default()
        },
        scopes,
        volume_errors: &meshed.volume_errors,
        aim,
    };
    let mut record = run.resume()?;
    let (last, indicator) = sweep::run(case, job.progress, &mut run, &mut record)?;
    record.complete(case, &mut summary);
    Ok(Pass { summary, last, indicator: indicator.shares, findings: run.findings })
}

/// What the points at one order share.
struct Track<'a> {
    model: &'a Model,
    solver: PointSolver<'a>,
    forces: ForceCache<'a>,
}

struct Run<'a> {
    reported: Track<'a>,
    other: Option<Track<'a>>,
    checkpointer: Checkpointer<'a>,
    force_check: ForceCheck,
    scopes: Vec<Scope>,
    volume_errors: &'a [f64],
    aim: Aim,
    findings: Findings,
}

impl Points for Run<'_> {
    type Outcome = (Solved, Indicator);

    fn solve(&mut self, turn: &Turn, record: &mut Record) -> Result<(Self::Outcome, Results)> {
        // The lower order comes first, and is the start of the higher.
        let (mut reported, other) = if self.other.is_none() {
            (self.solve_reported(turn, None, record)?, None)
        } else if self.reported.model.space.order == Order::THIRD {
            let other = self.solve_other(turn, None)?;
            (self.solve_reported(turn, Some(&other.state), record)?, Some(other))
        } else {
            let reported = self.solve_reported(turn, None, record)?;
            let other = self.solve_other(turn, Some(&reported.state))?;
            (reported, Some(other))
        };
        let warnings = &mut record.warnings;
        let indicator = add_facts(&mut reported, warnings)?;
        match other {
            Some(other) => {
                compare_forces(&mut reported, &other, warnings);
                self.assess(turn, &mut reported, &other, warnings)?;
            }
            // Beside error bars, a pass without them only lends its values.
            None if reported.state.model.case.wants_error_bars() => (),
            None => {
                let cache = &self.reported.forces;
                let at_order = |state: &State, order| forces_at_order(state, order, cache);
                self.force_check.run(&mut reported, &indicator, at_order, warnings)?;
            }
        }
        let quantities = reported.answers.quantities.drain(..);
        let readings = quantities
            .flat_map(|quantity| quantity.followers.into_iter().chain([quantity.reading]));
        self.findings.readings.push(readings.collect());
        let results = reported.answers.results.clone();
        Ok(((reported, indicator), results))
    }

    fn save(&mut self, record: &Record, (solved, _): Self::Outcome) -> Result<()> {
        self.checkpointer.offer(record, &solved.state.solution.h)
    }
}

impl Run<'_> {
    fn resume(&mut self) -> Result<Record> {
        let Some((mut record, h)) = self.checkpointer.resume()? else {
            return Ok(Record::default());
        };
        if let Some(steps) = record.newton_steps.take() {
            self.reported.solver.resume_within(h, steps);
        } else if let Some(last) = record.points.len().checked_sub(1) {
            self.reported.solver.resume_after(h, &self.scopes[last])?;
        }
        Ok(record)
    }

    fn solve_reported(
        &mut self,
        turn: &Turn,
        lower: Option<&State>,
        record: &mut Record,
    ) -> Result<Solved> {
        let Track { model, solver, forces } = &mut self.reported;
        let point = model.operating_point(&self.scopes[turn.index], &mut record.warnings)?;
        let outputs = Outputs::new(model, &point)?;
        let guess = lower.map(|lower| Guess::from_order(lower, model));
        let state = solver.solve(point, guess, turn.is_last, &mut |steps, h| {
            record.newton_steps = Some(steps);
            self.checkpointer.offer(record, h)
        })?;
        record.newton_steps = None;
        check_curl(&state, &mut record.warnings)?;
        model.warn_of_zero_flux(&state.point, &state.solution.h, &mut record.warnings);
        let answers = outputs.answer(&state, forces, &mut record.warnings)?;
        Ok(Solved { state, answers })
    }

    fn solve_other(&mut self, turn: &Turn, lower: Option<&State>) -> Result<Solved> {
        let Track { model, solver, forces } = self.other.as_mut().expect("the pass has bars");
        let unheard = &mut Warnings::default();
        let point = model.operating_point(&self.scopes[turn.index], unheard)?;
        let outputs = Outputs::new(model, &point)?;
        let start = self.aim.starts.get_mut(turn.index).and_then(Option::take);
        let guess = match lower {
            Some(lower) => Some(Guess::from_order(lower, model)),
            None => start.and_then(|fields| transfer::guess(model, &fields)),
        };
        let state = solve_aside(solver, point, guess, turn.is_last)?;
        if self.aim.target.is_some() && self.scopes.len() <= MOST_KEPT_POINTS {
            self.findings.fields.push(transfer::cell_fields(model, &state.solution.h));
        }
        let answers = outputs.answer(&state, forces, unheard)?;
        Ok(Solved { state, answers })
    }

    fn assess(
        &mut self,
        turn: &Turn,
        reported: &mut Solved,
        other: &Solved,
        warnings: &mut Warnings,
    ) -> Result<()> {
        let Self { aim, findings, volume_errors, .. } = self;
        let mut tracks = [&self.reported, self.other.as_ref().expect("the pass has bars")];
        let pair = if other.state.model.space.order < reported.state.model.space.order {
            tracks.reverse();
            Pair { coarse: other, fine: reported }
        } else {
            Pair { coarse: reported, fine: other }
        };
        let demand = Demand {
            reported: &reported.answers,
            best: aim.best.get(turn.index).map_or(&[], Vec::as_slice),
            volume_errors,
            target: aim.target,
            is_final: !aim.is_provisional,
            prepared: [
                tracks.map(|track| track.solver.system()),
                tracks.map(|track| track.forces.vacuum_system()),
            ],
        };
        let Assessment { uncertainty, goals, marks } = Assessment::new(pair, demand)?;
        let place = turn.label.as_ref().map_or(String::new(), |label| format!(" at {label}"));
        warn_of_walls(&goals, aim.target, warnings);
        if let Some(target) = aim.target {
            findings.verdict.add(turn.index, &place, goals, target);
        }
        findings.marks.iter_mut().zip(marks).for_each(|(sum, mark)| *sum += mark);
        findings.lacks_bars |= uncertainty.is_none();
        reported.answers.results.uncertainty = uncertainty;
        Ok(())
    }
}

/// Adds what only the reported order needs, and returns its error indicator.
fn add_facts(Solved { state, answers }: &mut Solved, warnings: &mut Warnings) -> Result<Indicator> {
    let model = &state.model;
    // With error bars, the walls are judged by their effect on each quantity.
    if let Some(energy) = answers.results.energy.as_ref().filter(|_| !model.case.wants_error_bars())
    {
        warn_of_near_wall(state, energy, warnings)?;
    }
    answers.add_extremes(state, warnings);
    let indicator = Indicator::new(state, &answers.fields);
    let exact =
        model.case.exact.as_ref().map(|exact| exact.h.field(&state.point.scope)).transpose()?;
    let error = exact.map(|exact| relative_error(&model.comm, state.field(), &|x| exact.at(x)));
    answers.results.error =
        Some(Accuracy { h_l2_relative: error.transpose()?, estimate_relative: indicator.relative });
    Ok(indicator)
}

/// The forces from a rough solve of the same point, with the same windings, at another order.
fn forces_at_order(state: &State, order: Order, cache: &ForceCache) -> Result<Vec<Wrench>> {
    let mut model = state.model.at_order(order, CHECK_TOLERANCE)?;
    model.share_windings_with(&state.model);
    let level = Level::new(model);
    let model = &level.model;
    let point = model.operating_point(&state.point.scope, &mut Warnings::default())?;
    let mut solver = level.solver();
    solver.wants_unit_fields = false;
    let other = solve_aside(&mut solver, point, Some(Guess::from_order(state, model)), true)?;
    model.progress.phase("force check");
    force_estimates(&other, &mut cache.for_order_of(model))
}
