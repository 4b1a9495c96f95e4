//! Reaching `accuracy.target`: the highest order, and then rounds of solving and refining.

use super::checkpoint::Store;
use super::input::Input;
use super::job::{Job, Meshed};
use super::pass::{self, Aim, Findings, Pass};
use super::refinement::{Obstacle, limit, limit_ahead, refine};
use super::transfer::CellField;
use crate::case::Sweep;
use crate::error::{Result, show_percent};
use crate::formats::hdf5;
use crate::mesh::Mesh;
use crate::mesh::adapt::Adapted;
use crate::mesh::partition::distribute;
use crate::parallel::fetch;
use crate::progress::Event;
use crate::summary::{Adaptation, Round};
use crate::vem::Order;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A quantity that has no limit, as the field on the edge of a magnet, would never end the rounds.
const MOST_ROUNDS: usize = 30;
/// One round seldom narrows a bar by more than this. From farther off, the next round solves only
/// the sweep's worst point.
const MOST_GAIN: f64 = 2.2;

/// A looser target than this gives an open boundary no fewer layers.
const LOOSEST_TARGET: f64 = 0.01;
/// The share of the target that an open boundary may take before it gets more layers.
const FOR_OUTSIDE: f64 = 0.25;

/// What a checkpoint holds beside the mesh of the next round.
#[derive(Default, Serialize, Deserialize)]
struct History {
    rounds: Vec<Round>,
    /// The one point of a sweep that the next round solves, unless it solves all.
    #[serde(rename = "scout")]
    only_point: Option<usize>,
    /// The target that the first mesh was made for. A geometry's mesh depends on that.
    #[serde(default)]
    first_target: Option<f64>,
}

struct Run<'a> {
    job: Job<'a>,
    target: f64,
    /// The case with a tighter target, once its open boundary has shown that it needs more layers.
    tightened: Option<Input>,
    order: Order,
    meshed: Meshed,
    store: Option<Store<'a>>,
    history: History,
    /// By point of the sweep, its field on the last mesh.
    starts: Vec<Option<Vec<CellField>>>,
}

pub fn solve(job: Job, target: f64) -> Result<Pass> {
    let mut run = Run::new(job, target)?;
    let mut obstacle = None;
    loop {
        if obstacle.is_none() {
            obstacle = run.obstacle_ahead()?;
        }
        let mut pass = run.solve(obstacle.is_none())?;
        let only_point = run.history.only_point.take();
        let verdict = &pass.findings.verdict;
        let is_met = verdict.meets(target);
        if !is_met && run.add_layers(verdict.of_outside)? {
            run.history.only_point = only_point;
            continue;
        }
        let needs_cells = verdict.excess > 1.0;
        if needs_cells && obstacle.is_none() {
            match refine(run.current(), &run.meshed.mesh, &pass.findings.marks, verdict.excess)? {
                Ok(adapted) => {
                    run.record(&pass);
                    run.go_on(adapted, pass.findings, only_point)?;
                    continue;
                }
                Err(found) => obstacle = Some(found),
            }
        }
        if only_point.is_some() || pass.findings.lacks_bars {
            // It may be the last mesh, so it is solved again in full.
            run.keep_starts(pass.findings.fields, only_point);
            continue;
        }
        let state = run.record(&pass);
        let verdict = &pass.findings.verdict;
        if !is_met {
            let obstacle = obstacle
                .filter(|_| needs_cells)
                .unwrap_or_else(|| Obstacle::beyond_cells(&verdict.worst));
            pass.summary.problems.push(obstacle.explain(target, &state).to_string());
        }
        let zero = verdict.zero.iter().cloned().collect();
        pass.summary.accuracy =
            Some(Adaptation { target, met: is_met, zero, rounds: run.history.rounds });
        return Ok(pass);
    }
}

impl<'a> Run<'a> {
    fn new(job: Job<'a>, target: f64) -> Result<Self> {
        let earlier =
            job.checkpoints.and_then(|checkpoints| checkpoints.preview::<History>(job.comm));
        let first_target = earlier.and_then(|history| history.first_target).unwrap_or(target);
        let first = with_target(job.input, first_target);
        let load = |order: Order| Job { input: &first, ..job }.load(order);
        let mut meshed = load(Order::SECOND)?;
        let mut order = Order::FIRST;
        for higher in [Order::SECOND, Order::THIRD] {
            if limit(job, &meshed.mesh, higher)?.is_none() {
                order = higher;
            }
        }
        if order == Order::FIRST {
            meshed = load(order)?;
        }
        // The checkpoint knows the run by its first mesh.
        let store = job
            .checkpoints
            .map(|all| Ok(Store::new(&job.lowest_model(&meshed.mesh)?, all)))
            .transpose()?;
        let job = Job { checkpoints: None, ..job };
        let mut run = Self {
            job,
            target,
            tightened: None,
            order,
            meshed,
            store,
            history: History { first_target: Some(first_target), ..History::default() },
            starts: Vec::new(),
        };
        run.resume()?;
        Ok(run)
    }

    /// Puts the checkpoint's mesh in place of the first, if there is one to go on from.
    fn resume(&mut self) -> Result<()> {
        let Job { comm, progress, input, .. } = self.job;
        let Some(store) = &self.store else { return Ok(()) };
        let Some(history) = store.load::<History>(comm, progress)? else { return Ok(()) };
        let mut saved = hdf5::read_checkpoint_mesh(comm, store.path())?;
        saved.provenance = self.meshed.mesh.provenance.clone();
        let (piece, partition) = distribute(comm, saved, input.case.mesh.partition)?;
        self.meshed.partition = partition;
        self.meshed.mesh = Arc::new(Mesh::connect(comm, piece)?);
        progress.tell(Event::Milestone(&format!("resuming after {} rounds", history.rounds.len())));
        let points = input.case.sweep.as_ref().map_or(0, |sweep| sweep.values().len());
        self.history = History {
            only_point: history.only_point.filter(|&point| point < points),
            rounds: history.rounds,
            ..self.history
        };
        Ok(())
    }

    /// The job that the rounds solve.
    fn current(&self) -> Job<'_> {
        Job { input: self.tightened.as_ref().unwrap_or(self.job.input), ..self.job }
    }

    /// Tells whether it has given the open boundary more layers, for this relative error of theirs.
    /// That error goes as the target that they are chosen for, so once is enough.
    fn add_layers(&mut self, of_outside: f64) -> Result<bool> {
        if self.tightened.is_some() || of_outside <= FOR_OUTSIDE * self.target {
            return Ok(false);
        }
        let target = self.target.min(LOOSEST_TARGET) * (self.target / 10.0 / of_outside);
        let input = with_target(self.job.input, target);
        let fits =
            limit(Job { input: &input, ..self.job }, &self.meshed.mesh, self.order)?.is_none();
        self.tightened = fits.then_some(input);
        Ok(fits)
    }

    fn solve(&mut self, is_provisional: bool) -> Result<Pass> {
        let mut starts = std::mem::take(&mut self.starts);
        let job = self.current();
        let only_point = self.history.only_point;
        let input = only_point.map(|point| at_one_point(job.input, point));
        let job = Job { input: input.as_ref().unwrap_or(job.input), ..job };
        // That sweep has one point, so that point's field must come first.
        starts.drain(..only_point.unwrap_or(0).min(starts.len()));
        let aim = Aim {
            wants_bars: true,
            target: Some(self.target),
            is_provisional,
            starts,
            best: Vec::new(),
        };
        job.progress.quietly(|| pass::solve(job, &self.meshed, self.order, aim))
    }

    /// Tells of a round, and returns the words for its worst quantity.
    fn record(&mut self, pass: &Pass) -> String {
        let worst = &pass.findings.verdict.worst;
        let (cells, unknowns) = pass
            .summary
            .mesh
            .as_ref()
            .map_or((0, 0), |mesh| (mesh.cells, mesh.unknowns.unwrap_or(0)));
        self.history.rounds.push(Round {
            cells,
            unknowns,
            worst: worst.title.clone(),
            relative: worst.relative.total(),
        });
        let state = format!("{} ± {}", worst.title, show_percent(worst.relative.total()));
        let line = format!("round {}: {unknowns} unknowns, {state}", self.history.rounds.len());
        self.job.progress.tell(Event::Milestone(&line));
        state
    }

    /// What makes the next round the last, which is then solved in full at once.
    fn obstacle_ahead(&self) -> Result<Option<Obstacle>> {
        let of_order = (self.order < Order::THIRD).then_some(Obstacle::Memory);
        let of_rounds = (self.history.rounds.len() + 1 >= MOST_ROUNDS).then_some(Obstacle::Stall);
        Ok(limit_ahead(self.current(), &self.meshed.mesh)?.or(of_order).or(of_rounds))
    }

    /// Keeps `fields` as starts for the next round. They are of all points, or of the only one solved.
    fn keep_starts(&mut self, fields: Vec<Vec<CellField>>, only_point: Option<usize>) {
        self.starts = vec![None; only_point.unwrap_or(0)];
        self.starts.extend(fields.into_iter().map(Some));
    }

    /// Moves to the next mesh with the fields, and saves it.
    fn go_on(
        &mut self,
        adapted: Adapted,
        findings: Findings,
        only_point: Option<usize>,
    ) -> Result<()> {
        let Job { comm, progress, input, .. } = self.job;
        let Findings { verdict, fields, .. } = findings;
        let Adapted { mesh, ancestors } =
            adapted.rebalance(comm, input.case.mesh.partition, &mut self.meshed.partition)?;
        let moved = fields
            .iter()
            .map(|fields| fetch(comm, &self.meshed.mesh.cell_ids, fields, &ancestors))
            .collect();
        self.keep_starts(moved, only_point);

        self.meshed.mesh = Arc::new(mesh);
        let is_far_off = input.case.sweep.is_some() && verdict.excess > MOST_GAIN;
        self.history.only_point = is_far_off.then(|| only_point.unwrap_or(verdict.worst_point));
        if let Some(store) = &self.store
            && input.case.checkpoint.every_seconds.is_finite()
        {
            store.save(progress, &self.history, |path, state| {
                hdf5::write_mesh_checkpoint(comm, path, &self.meshed.mesh, state)
            })?;
        }
        Ok(())
    }
}

fn with_target(input: &Input, target: f64) -> Input {
    let mut changed = input.clone();
    changed.case.accuracy.iter_mut().for_each(|accuracy| accuracy.target = Some(target));
    changed
}

/// The case with just this point of its sweep, if it has one.
fn at_one_point(input: &Input, point: usize) -> Input {
    let mut narrowed = input.clone();
    narrowed.case.sweep = input.case.sweep.as_ref().map(|sweep| Sweep {
        parameter: sweep.parameter.clone(),
        values: Some(vec![sweep.values()[point]]),
        from: None,
        to: None,
        points: None,
    });
    narrowed
}
