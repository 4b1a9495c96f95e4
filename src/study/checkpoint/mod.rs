//! Saving a Newton run or a sweep as it goes, and taking it up again on any count of ranks.

mod digest;
mod signals;
mod store;

pub use signals::Checkpoints;
pub use store::{Store, physics};

use super::sweep::Record;
use crate::discrete::Values;
use crate::error::Result;
use crate::formats::hdf5;
use crate::magnetostatics::Model;
use crate::progress::Event;
use std::path::Path;
use std::time::Instant;

/// Decides when to save a Newton run or a sweep.
pub struct Checkpointer<'a> {
    model: &'a Model,
    store: Option<Store<'a>>,
    last_saved: Instant,
}

impl<'a> Checkpointer<'a> {
    pub fn new(model: &'a Model, checkpoints: Option<&'a Checkpoints>) -> Self {
        let mut store = None;
        if let Some(checkpoints) = checkpoints {
            checkpoints.protect();
            store = Some(Store::new(model, checkpoints));
        }
        Self { model, store, last_saved: Instant::now() }
    }

    /// The state and the field to go on from, if that is asked for and there is a checkpoint.
    pub fn resume(&self) -> Result<Option<(Record, Values)>> {
        let Model { comm, progress, .. } = self.model;
        let mesh = self.model.mesh();
        let Some(store) = &self.store else { return Ok(None) };
        let Some(state) = store.load::<Record>(comm, progress)? else { return Ok(None) };
        let (points, steps) = (state.points.len(), state.newton_steps.unwrap_or(0));
        if points >= self.model.case.scopes()?.len() {
            return Err(
                store.refusal("the checkpoint is damaged: it has more points than the sweep")
            );
        }
        let h = hdf5::read_unknowns(comm, store.path(), mesh, self.model.space.order)?;
        let line = format!("resuming after {points} finished points and {steps} Newton steps");
        progress.tell(Event::Milestone(&line));
        Ok(Some((state, self.model.space.untwisted(h))))
    }

    /// Saves if it is time or a signal asks, and fails if the signal was to stop.
    pub fn offer(&mut self, state: &Record, h: &Values) -> Result<()> {
        let Some(store) = &self.store else { return Ok(()) };
        let Model { comm, progress, case, space, .. } = self.model;
        let mesh = space.mesh();
        let is_due = self.last_saved.elapsed().as_secs_f64() >= case.checkpoint.every_seconds;
        let inside = &h[..space.order.unknowns(mesh)];
        let write = |path: &Path, state: &str| {
            hdf5::write_checkpoint(comm, path, mesh, space.order, inside, state)
        };
        let save = |_: &Path| store.save(progress, state, write);
        if store.checkpoints.offer(comm, progress, is_due, save)? {
            self.last_saved = Instant::now();
        }
        Ok(())
    }
}
