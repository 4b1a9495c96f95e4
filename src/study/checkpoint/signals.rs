//! The path of a run's checkpoint, and the signals that ask for one to be written.

use crate::error::{Error, ErrorKind, Result};
use crate::formats::hdf5;
use crate::parallel::Comm;
use crate::progress::{Event, Progress};
use serde::de::DeserializeOwned;
use signal_hook::consts::{SIGTERM, SIGUSR1};
use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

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

    /// Notes that this run has written the file or resumed from it.
    pub fn claim(&self) {
        self.is_ours.set(true);
    }

    /// From now on, SIGTERM waits for the next [`offer`](Self::offer).
    pub fn protect(&self) {
        self.unprotected.store(false, Ordering::Relaxed);
    }

    /// Whether resuming is asked for, and there is a file.
    pub fn is_to_be_resumed(&self, comm: &Comm, progress: &Progress) -> Result<bool> {
        let exists = self.resume && comm.on_root(|| Ok(self.path.exists()))?;
        if self.resume && !exists {
            let line =
                format!("no checkpoint at {}: starting from the beginning", self.path.display());
            progress.tell(Event::Milestone(&line));
        }
        Ok(exists)
    }

    /// The state to be resumed, if it can be read, before it is known to belong to this run.
    pub fn preview<S: DeserializeOwned>(&self, comm: &Comm) -> Option<S> {
        self.is_to_be_resumed(comm, &Progress::silent()).ok().filter(|&exists| exists)?;
        serde_json::from_str(&hdf5::read_checkpoint_state(comm, &self.path).ok()?).ok()
    }

    pub fn refusal(&self, cause: String) -> Error {
        Error::case(cause)
            .at(self.path.display())
            .remedy("run without --resume, or give another output with -o")
    }

    /// Calls `write` if it is due or a signal asks, and tells whether it did. Fails if the signal
    /// was to stop.
    pub fn offer(
        &self,
        comm: &Comm,
        progress: &Progress,
        is_due: bool,
        write: impl FnOnce(&Path) -> Result<()>,
    ) -> Result<bool> {
        let path = &self.path;
        let is_wanted = self.save_asked.swap(false, Ordering::Relaxed) || is_due;
        let mut flags = [is_wanted, self.stop_asked.load(Ordering::Relaxed)].map(u32::from);
        // A signal may have reached only some of the ranks.
        comm.max_each(&mut flags);
        let [save, stop] = flags.map(|flag| flag != 0);
        if !save && !stop {
            return Ok(false);
        }
        progress.phase("checkpoint");
        write(path)?;
        self.claim();
        progress.tell(Event::Milestone(&format!("saved {}", path.display())));
        if !stop {
            return Ok(true);
        }
        Err(Error::new(
            ErrorKind::Interrupted,
            format!("stopped by SIGTERM, with the run saved in {}", path.display()),
        )
        .remedy("run the same command with --resume, on any count of ranks"))
    }
}
