//! Reaching `accuracy.target`: the highest order, and then rounds of solving and refining.

use super::checkpoint::Store;
use super::estimate::{self, Aim, Estimated};
use super::input::Input;
use super::job::{Job, Pass};
use super::load::Loaded;
use super::refinement::{Obstacle, limit, refine};
use super::transfer::CellField;
use crate::case::Sweep;
use crate::error::{Result, show_percent};
use crate::formats::hdf5;
use crate::mesh::Mesh;
use crate::mesh::adapt::Adapted;
use crate::mesh::partition::distribute;
use crate::parallel::fetch;
use crate::post::Calibration;
use crate::post::summary::{Adaptation, Round};
use crate::progress::Event;
use crate::vem::Order;
use serde::{Deserialize, Serialize};

/// A quantity that has no limit, as the field on the edge of a magnet, would never end the rounds.
const MOST_ROUNDS: usize = 30;

/// One round seldom narrows a bar by more than this. From farther off, the next round is a *scout*:
/// it solves roughly, and only at the sweep's worst point.
const MOST_GAIN: f64 = 2.2;

/// What a checkpoint holds beside the mesh of the next round.
#[derive(Default, Serialize, Deserialize)]
struct History {
    rounds: Vec<Round>,
    /// The point that the next round scouts, if it does.
    scout: Option<usize>,
    calibration: Calibration,
}

struct Run<'a> {
    job: Job<'a>,
    target: f64,
    order: Order,
    loaded: Loaded,
    store: Option<Store<'a>>,
    history: History,
    /// By point of the sweep, its field on the last mesh.
    starts: Vec<Option<Vec<CellField>>>,
}

pub fn solve(job: Job, target: f64) -> Result<(Mesh, Pass)> {
    let mut run = Run::new(job, target)?;
    let mut obstacle = None;
    loop {
        let estimated = run.estimate()?;
        let scout = run.history.scout.take();
        run.history.calibration = estimated.calibration.clone();
        let is_met = estimated.worst.relative <= target;
        if !is_met && obstacle.is_none() {
            match run.next_mesh(&estimated)? {
                Ok(adapted) => {
                    run.record(&estimated);
                    run.go_on(adapted, estimated, scout)?;
                    continue;
                }
                Err(found) => obstacle = Some(found),
            }
        }
        if scout.is_some() {
            // It may be the last mesh, so it is solved again in full.
            run.keep_starts(estimated.fields, scout);
            continue;
        }
        let state = run.record(&estimated);
        let mut pass = estimated.pass;
        let rounds = run.history.rounds;
        if !is_met && let Some(obstacle) = obstacle {
            pass.summary.problems.push(obstacle.explain(target, &state).to_string());
        }
        pass.summary.accuracy = Some(Adaptation { target, met: is_met, rounds });
        return Ok((run.loaded.mesh, pass));
    }
}

impl<'a> Run<'a> {
    fn new(job: Job<'a>, target: f64) -> Result<Self> {
        let mut loaded = job.load(Order::SECOND)?;
        let fits = |order: &Order| limit(job, &loaded.mesh, *order).is_none();
        let order = [Order::THIRD, Order::SECOND].into_iter().find(fits).unwrap_or(Order::FIRST);
        if order == Order::FIRST {
            loaded = job.load(order)?;
        }
        // The checkpoint knows the run by its first mesh.
        let store = job
            .checkpoints
            .map(|all| job.with_model(&loaded.mesh, |model| Store::new(model, all)))
            .transpose()?;
        let job = Job { checkpoints: None, ..job };
        let mut run = Self {
            job,
            target,
            order,
            loaded,
            store,
            history: History::default(),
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
        let saved = hdf5::read_checkpoint_mesh(comm, store.path())?;
        let (piece, partition) = distribute(comm, saved, input.case.mesh.partition)?;
        self.loaded.partition = partition;
        self.loaded.mesh = Mesh::connect(comm, piece)?;
        progress.tell(Event::Milestone(&format!("resuming after {} rounds", history.rounds.len())));
        let points = input.case.scopes()?.len();
        self.history = History { scout: history.scout.filter(|&point| point < points), ..history };
        Ok(())
    }

    fn estimate(&mut self) -> Result<Estimated> {
        let scout = self.history.scout;
        let input = scout.map(|point| at_one_point(self.job.input, point));
        let job = Job { input: input.as_ref().unwrap_or(self.job.input), ..self.job };
        let mut starts = std::mem::take(&mut self.starts);
        // A scout's sweep has one point, so that point's field must come first.
        starts.drain(..scout.unwrap_or(0).min(starts.len()));
        let aim = Aim {
            target: Some(self.target),
            is_rough: scout.is_some(),
            calibration: self.history.calibration.clone(),
            starts,
        };
        job.progress.quietly(|| estimate::on_mesh(job, &self.loaded, self.order, aim))
    }

    /// Tells of a round, and returns the words for its worst quantity.
    fn record(&mut self, estimated: &Estimated) -> String {
        let Estimated { pass, worst, .. } = estimated;
        let (cells, unknowns) = pass
            .summary
            .mesh
            .as_ref()
            .map_or((0, 0), |mesh| (mesh.cells, mesh.unknowns.unwrap_or(0)));
        self.history.rounds.push(Round {
            cells,
            unknowns,
            worst: worst.name.clone(),
            relative: worst.relative,
        });
        let state = format!("{} ± {}", worst.name, show_percent(worst.relative));
        let line = format!("round {}: {unknowns} unknowns, {state}", self.history.rounds.len());
        self.job.progress.tell(Event::Milestone(&line));
        state
    }

    /// The refined mesh, or what forbids refining.
    fn next_mesh(&self, estimated: &Estimated) -> Result<std::result::Result<Adapted, Obstacle>> {
        let Estimated { marks, worst, .. } = estimated;
        if self.order < Order::THIRD {
            return Ok(Err(
                limit(self.job, &self.loaded.mesh, Order::THIRD).unwrap_or(Obstacle::Memory)
            ));
        }
        if self.history.rounds.len() + 1 >= MOST_ROUNDS {
            return Ok(Err(Obstacle::Stall));
        }
        refine(self.job, &self.loaded.mesh, marks, worst.relative / self.target)
    }

    /// Keeps `fields` as starts for the next round. A scout's one field goes to the point it scouted.
    fn keep_starts(&mut self, fields: Vec<Vec<CellField>>, scout: Option<usize>) {
        self.starts = vec![None; scout.unwrap_or(0)];
        self.starts.extend(fields.into_iter().map(Some));
    }

    /// Moves to the next mesh with the fields, and saves it.
    fn go_on(
        &mut self,
        adapted: Adapted,
        estimated: Estimated,
        scout: Option<usize>,
    ) -> Result<()> {
        let Job { comm, progress, input, .. } = self.job;
        let Estimated { worst, worst_point, fields, .. } = estimated;
        let Adapted { mesh, ancestors } =
            adapted.rebalance(comm, input.case.mesh.partition, &mut self.loaded.partition)?;
        let moved = fields
            .iter()
            .map(|fields| fetch(comm, &self.loaded.mesh.cell_ids, fields, &ancestors))
            .collect();
        self.keep_starts(moved, scout);
        self.loaded.mesh = mesh;
        let is_far_off = worst.relative > MOST_GAIN * self.target;
        self.history.scout = if is_far_off { Some(scout.unwrap_or(worst_point)) } else { None };
        if let Some(store) = &self.store
            && input.case.checkpoint.every_seconds.is_finite()
        {
            store.save(progress, &self.history, |path, state| {
                hdf5::write_mesh_checkpoint(comm, path, &self.loaded.mesh, state)
            })?;
        }
        Ok(())
    }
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
