//! Saving a Newton run or a sweep as it goes, and taking it up again on any count of ranks.

use super::digest;
use crate::case::{Case, MeshSource};
use crate::discrete::Values;
use crate::error::{Error, ErrorKind, Result};
use crate::formats::hdf5;
use crate::magnetostatics::Model;
use crate::parallel::Comm;
use crate::post::summary::SweepPoint;
use crate::progress::{Event, Progress};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use signal_hook::consts::{SIGTERM, SIGUSR1};
use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// Where a run keeps its checkpoint, and the signals that ask for one.
pub struct Checkpoints {
    pub path: PathBuf,
    resume: bool,
    /// SIGUSR1: save and go on.
    save_asked: Arc<AtomicBool>,
    /// SIGTERM: save and stop.
    stop_asked: Arc<AtomicBool>,
    /// While there is nothing to save, SIGTERM ends the process as usual.
    unprotected: Arc<AtomicBool>,
    is_ours: Cell<bool>,
}

impl Checkpoints {
    /// Takes over the two signals for this process. Not collective.
    pub fn new(path: PathBuf, resume: bool) -> Result<Self> {
        let [save_asked, stop_asked, unprotected] =
            [false, false, true].map(|flag| Arc::new(AtomicBool::new(flag)));
        signal_hook::flag::register(SIGUSR1, save_asked.clone())
            .and_then(|_| {
                signal_hook::flag::register_conditional_default(SIGTERM, unprotected.clone())
            })
            .and_then(|_| signal_hook::flag::register(SIGTERM, stop_asked.clone()))
            .map_err(|error| Error::system(format!("signals cannot be handled: {error}")))?;
        Ok(Self { path, resume, save_asked, stop_asked, unprotected, is_ours: Cell::new(false) })
    }

    /// Whether this run has written the file or resumed from it, so that its result replaces it.
    pub fn is_ours(&self) -> bool {
        self.is_ours.get()
    }

    pub(super) fn claim(&self) {
        self.is_ours.set(true);
    }

    /// From now on, SIGTERM waits for the next [`offer`](Self::offer).
    pub(super) fn protect(&self) {
        self.unprotected.store(false, Ordering::Relaxed);
    }

    /// Whether resuming is asked for, and there is a file.
    pub(super) fn is_to_be_resumed(&self, comm: &Comm, progress: &Progress) -> Result<bool> {
        let exists = self.resume && comm.on_root(|| Ok(self.path.exists()))?;
        if self.resume && !exists {
            let line =
                format!("no checkpoint at {}: starting from the beginning", self.path.display());
            progress.tell(Event::Milestone(&line));
        }
        Ok(exists)
    }

    pub(super) fn refusal(&self, cause: String) -> Error {
        Error::case(cause)
            .at(self.path.display())
            .remedy("run without --resume, or give another output with -o")
    }

    /// Calls `write` if it is due or a signal asks, and tells whether it did. Fails if the signal
    /// was to stop.
    pub(super) fn offer(
        &self,
        comm: &Comm,
        progress: &Progress,
        is_due: bool,
        write: impl FnOnce(&Path) -> Result<()>,
    ) -> Result<bool> {
        let path = &self.path;
        let mut flags = [
            self.save_asked.swap(false, Ordering::Relaxed) || is_due,
            self.stop_asked.load(Ordering::Relaxed),
        ]
        .map(u32::from);
        comm.max_each(&mut flags);
        if flags == [0, 0] {
            return Ok(false);
        }
        progress.phase("checkpoint");
        write(path)?;
        self.claim();
        progress.tell(Event::Milestone(&format!("saved {}", path.display())));
        if flags[1] == 0 {
            return Ok(true);
        }
        Err(Error::new(
            ErrorKind::Interrupted,
            format!("stopped by SIGTERM, with the run saved in {}", path.display()),
        )
        .remedy("run the same command with --resume, on any count of ranks"))
    }
}

/// How far a run has come. It is stored as JSON, beside the field.
#[derive(Default, Serialize, Deserialize)]
pub struct State {
    /// The finished points of a sweep.
    pub points: Vec<SweepPoint>,
    /// Taken towards the next point; None if the field is the last finished point's.
    pub newton_steps: Option<usize>,
    pub warnings: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct Stored<S> {
    /// Resolved, as TOML.
    case: String,
    /// Of the mesh and the B-H tables.
    digest: String,
    /// Of the regions, boundaries and curved edges. The first release wrote none.
    #[serde(default)]
    groups: Option<String>,
    #[serde(flatten)]
    state: S,
}

/// A run's checkpoint file, with what tells it from that of another run.
pub struct Store<'a> {
    checkpoints: &'a Checkpoints,
    identity: Stored<()>,
}

impl<'a> Store<'a> {
    pub fn new(model: &Model, checkpoints: &'a Checkpoints) -> Self {
        let (digest, groups) = (digest::of_cells(model), Some(digest::of_groups(model)));
        Self {
            checkpoints,
            identity: Stored { case: model.case.resolved(), digest, groups, state: () },
        }
    }

    pub fn path(&self) -> &Path {
        &self.checkpoints.path
    }

    fn refusal(&self, cause: impl Into<String>) -> Error {
        self.checkpoints.refusal(cause.into())
    }

    /// The state to go on from, if that is asked for and there is a checkpoint.
    pub fn load<S: DeserializeOwned>(&self, comm: &Comm, progress: &Progress) -> Result<Option<S>> {
        let (identity, path) = (&self.identity, self.path());
        if !self.checkpoints.is_to_be_resumed(comm, progress)? {
            return Ok(None);
        }
        progress.phase("checkpoint");
        let damaged = |error| self.refusal(format!("the checkpoint is damaged: {error}"));
        let stored: Stored<serde_json::Value> =
            serde_json::from_str(&hdf5::read_checkpoint_state(comm, path)?).map_err(damaged)?;
        // Parsed again, so that keys that a later version has added get their defaults.
        let cases = [&stored.case, &identity.case].map(|text| {
            Case::parse(text, "the checkpoint", &[])
                .map(|case| physics(case, stored.groups.is_some()))
        });
        let [theirs, ours] = cases.map(Result::unwrap_or_default);
        let differs = |key: &&String| theirs.get(key) != ours.get(key);
        let keys = [&theirs, &ours]
            .map(|case| case.as_object().into_iter().flat_map(|table| table.keys()));
        if let Some(key) = keys.into_iter().flatten().find(differs) {
            return Err(self.refusal(format!("the checkpoint is of another case: `{key}` differs")));
        }
        if stored.digest != identity.digest
            || stored.groups.is_some() && stored.groups != identity.groups
        {
            return Err(self.refusal("the checkpoint is of another case: the mesh, its regions, its boundaries or a B-H table differs"));
        }
        let state = serde_json::from_value(stored.state).map_err(damaged)?;
        self.checkpoints.claim();
        Ok(Some(state))
    }

    /// `write` gets the path, and the `state` with the run's identity as JSON.
    pub fn save(
        &self,
        progress: &Progress,
        state: impl Serialize,
        write: impl FnOnce(&Path, &str) -> Result<()>,
    ) -> Result<()> {
        progress.phase("checkpoint");
        let Stored { case, digest, groups, .. } = &self.identity;
        let stored =
            Stored { case: case.clone(), digest: digest.clone(), groups: groups.clone(), state };
        write(self.path(), &serde_json::to_string(&stored).expect("the state is JSON"))?;
        self.checkpoints.claim();
        Ok(())
    }
}

/// Decides when to save a Newton run or a sweep.
pub struct Checkpointer<'a> {
    model: &'a Model<'a>,
    store: Option<Store<'a>>,
    last_saved: Instant,
}

impl<'a> Checkpointer<'a> {
    pub fn new(model: &'a Model<'a>, checkpoints: Option<&'a Checkpoints>) -> Self {
        let store = checkpoints.map(|checkpoints| {
            checkpoints.protect();
            Store::new(model, checkpoints)
        });
        Self { model, store, last_saved: Instant::now() }
    }

    /// The state and the field to go on from, if that is asked for and there is a checkpoint.
    pub fn resume(&self) -> Result<Option<(State, Values)>> {
        let Model { comm, progress, mesh, .. } = *self.model;
        let Some(store) = &self.store else { return Ok(None) };
        let Some(state) = store.load::<State>(comm, progress)? else { return Ok(None) };
        let (points, steps) = (state.points.len(), state.newton_steps.unwrap_or(0));
        if points >= self.model.case.scopes()?.len() {
            return Err(
                store.refusal("the checkpoint is damaged: it has more points than the sweep")
            );
        }
        let h = hdf5::read_unknowns(comm, store.path(), mesh, self.model.space.order)?;
        let line = format!("resuming after {points} finished points and {steps} Newton steps");
        progress.tell(Event::Milestone(&line));
        Ok(Some((state, Values(h))))
    }

    /// Saves if it is time or a signal asks, and fails if the signal was to stop.
    pub fn offer(&mut self, state: &State, h: &Values) -> Result<()> {
        let Some(store @ Store { checkpoints, .. }) = &self.store else { return Ok(()) };
        let Model { comm, progress, mesh, case, space, .. } = *self.model;
        let is_due = self.last_saved.elapsed().as_secs_f64() >= case.checkpoint.every_seconds;
        let inside = &h[..space.order.unknowns(mesh)];
        let write = |path: &Path, state: &str| {
            hdf5::write_checkpoint(comm, path, mesh, space.order, inside, state)
        };
        if checkpoints.offer(comm, progress, is_due, |_| store.save(progress, state, write))? {
            self.last_saved = Instant::now();
        }
        Ok(())
    }
}

/// The case without its solver settings and its target, which may change between attempts, and without what the
/// digests cover better than a path does.
pub(super) fn physics(mut case: Case, has_both_digests: bool) -> serde_json::Value {
    for material in &mut case.material {
        material.bh = material.bh.as_ref().map(|_| PathBuf::new());
        material.demagnetisation = material.demagnetisation.as_ref().map(|_| PathBuf::new());
    }
    (case.mesh.file, case.mesh.partition) = Default::default();
    if let Some(accuracy) = &mut case.accuracy {
        (accuracy.target, accuracy.max_unknowns) = (accuracy.target.map(|_| 0.0), None);
    }
    if has_both_digests {
        case.mesh = MeshSource { unit: case.mesh.unit, ..MeshSource::default() };
    }
    let mut value = serde_json::to_value(&case).expect("a case is JSON");
    if let Some(table) = value.as_object_mut() {
        table.retain(|key, _| !["solver", "checkpoint"].contains(&key.as_str()));
    }
    value
}
