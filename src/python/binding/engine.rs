//! The one door to MPI, HDF5 and hypre. Python's threads pass it one at a time.
//!
//! The solutions stay behind it, so that Python may use or drop its handles on any thread.
#![allow(unsafe_code)]

use crate::failure::Failure;
use pyo3::prelude::*;
use std::cell::Cell;
use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use vemag_mpi::Solution;
use vemag_mpi::mpi::Threading;
use vemag_mpi::mpi::environment::{self, Universe};
use vemag_mpi::mpi::topology::SimpleCommunicator;
use vemag_mpi::mpi::traits::Communicator;

pub struct Engine {
    solutions: BTreeMap<u64, Solution>,
    last_key: u64,
    /// None if the host has started MPI.
    universe: Option<Universe>,
}

// SAFETY: what a solution shares by `Rc` never leaves the engine, which one thread at a time holds.
// `admit` checks that MPI may be called from that thread.
unsafe impl Send for Engine {}

static ENGINE: Mutex<Engine> =
    Mutex::new(Engine { solutions: BTreeMap::new(), last_key: 0, universe: None });

/// The keys of solutions whose handles are gone.
static RELEASED: Mutex<Vec<u64>> = Mutex::new(Vec::new());

/// The id of the process that first came in.
static PROCESS: OnceLock<u32> = OnceLock::new();

thread_local! {
    static IS_INSIDE: Cell<bool> = const { Cell::new(false) };
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Engine {
    pub fn keep(&mut self, solution: Solution) -> u64 {
        self.last_key += 1;
        self.solutions.insert(self.last_key, solution);
        self.last_key
    }

    pub fn solution(&mut self, key: u64) -> Result<&mut Solution, Failure> {
        self.solutions.get_mut(&key).ok_or_else(has_ended)
    }

    fn drop_released(&mut self) {
        for key in std::mem::take(&mut *lock(&RELEASED)) {
            self.solutions.remove(&key);
        }
    }
}

fn has_ended() -> Failure {
    Failure::new("MPI has been finalised", "use vemag before `MPI.Finalize()`")
}

/// Whether this thread may use the engine now.
fn admit() -> Result<(), Failure> {
    if PROCESS.get().is_some_and(|&first| first != std::process::id()) {
        return Err(Failure::new(
            "this process is a fork of one that has used vemag, and MPI does not survive a fork",
            "start the workers by `multiprocessing.get_context(\"spawn\")`",
        ));
    }
    if IS_INSIDE.get() {
        return Err(Failure::new("vemag was called from its own `progress`", "call it afterwards"));
    }
    if environment::is_finalized() {
        return Err(has_ended());
    }
    let is_restricted =
        environment::is_initialized() && environment::threading_support() < Threading::Serialized;
    if is_restricted && !started_mpi() {
        return Err(Failure::new(
            "MPI was started for calls from its main thread only",
            "call vemag from that thread, or set `mpi4py.rc.thread_level = \"serialized\"`",
        ));
    }
    Ok(())
}

fn started_mpi() -> bool {
    let mut flag = 0;
    // SAFETY: MPI is running, and any thread may ask this.
    unsafe { vemag_mpi::mpi::ffi::MPI_Is_thread_main(&mut flag) };
    flag != 0
}

/// Does `work` while other Python threads run. If it `is_collective` among several ranks, a panic
/// ends the job, since the others would wait for ever.
pub fn enter<T: Send>(
    py: Python,
    is_collective: bool,
    work: impl FnOnce(&mut Engine) -> Result<T, Failure> + Send,
) -> PyResult<T> {
    admit()?;
    PROCESS.get_or_init(|| {
        // Python's lock is still held, which keeps its threads from the environment.
        lock(&ENGINE).universe = vemag_mpi::process::start_mpi_as_guest();
        std::process::id()
    });
    let outcome = py.detach(|| {
        let mut engine = lock(&ENGINE);
        engine.drop_released();
        IS_INSIDE.set(true);
        let outcome = catch_unwind(AssertUnwindSafe(|| work(&mut engine)));
        IS_INSIDE.set(false);
        outcome.unwrap_or_else(|payload| match payload.downcast::<PyErr>() {
            Ok(raised) => Err(Failure::Python(*raised)),
            Err(_) if is_collective => SimpleCommunicator::world().abort(1),
            Err(_) => Err(Failure::new(
                "vemag has met a fault of its own",
                "report it, with the case and the message on standard error",
            )),
        })
    });
    Ok(outcome?)
}

/// Drops a solution now if the engine is free, and otherwise at its next use.
pub fn release(key: u64) {
    lock(&RELEASED).push(key);
    if let (Ok(()), Ok(mut engine)) = (admit(), ENGINE.try_lock()) {
        engine.drop_released();
    }
}

/// For the interpreter's exit: drops all solutions, and ends MPI if we have started it. A run that
/// another thread is still at is left to end with the process.
#[pyfunction]
pub fn finish() {
    if let (Ok(()), Ok(mut engine)) = (admit(), ENGINE.try_lock()) {
        engine.solutions.clear();
        engine.universe = None;
    }
}
