//! Starting MPI and the threads, in a process of our own or as another program's guest.
#![allow(unsafe_code)]

use super::{Comm, machine};
use crate::error::{Error, Result};
use mpi::environment::Universe;
use mpi::traits::Communicator;
use std::env;

/// Variables by which the common launchers make themselves known.
const LAUNCHER_SIGNS: [&str; 6] =
    ["OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "PMI_FD", "SLURM_STEP_ID", "ALPS_APP_PE"];

/// For Open MPI without a launcher. It would otherwise spend a third of a second looking for
/// networks and starting a daemon, and all such runs would share one scratch folder and remove it
/// under each other. Under a launcher, the transport is the site's to choose.
const ALONE: [(&str, &str); 6] = [
    // One rank has no use for hwloc's map of the machine, which takes half of the remaining time.
    ("HWLOC_COMPONENTS", "no_os,stop"),
    ("HWLOC_PLUGINS_PATH", ""),
    ("OMPI_MCA_pml", "ob1"),
    ("OMPI_MCA_btl", "self"),
    ("OMPI_MCA_ess_singleton_isolated", "1"),
    ("OMPI_MCA_orte_create_session_dirs", "0"),
];

/// Open MPI prepares a shared file pointer for each file, which HDF5 does not use. Each way to do
/// so makes files or semaphores that a killed job leaves behind. One way must be available, but
/// with a negative priority it is never chosen.
const NO_SHARED_FILE_POINTER: [(&str, &str); 2] =
    [("OMPI_MCA_sharedfp", "sm"), ("OMPI_MCA_sharedfp_sm_priority", "-1")];

fn is_launched() -> bool {
    LAUNCHER_SIGNS.iter().any(|name| env::var_os(name).is_some())
}

/// Sets those of our defaults for MPI that the user has not set.
fn set_defaults() {
    let defaults = if is_launched() { &NO_SHARED_FILE_POINTER[..] } else { &ALONE[..] };
    for (name, value) in defaults {
        if env::var_os(name).is_none() {
            // SAFETY: both callers are told to keep other threads from reading the environment.
            unsafe { env::set_var(name, value) };
        }
    }
}

/// Starts MPI. Call it first in `main`, before there is another thread of ours.
pub fn start_mpi() -> Result<Universe> {
    set_defaults();
    abort_on_panic();
    let started = mpi::initialize_with_threading(mpi::Threading::Funneled);
    started.map(|(universe, _)| universe).ok_or(Error::system("MPI has been started already"))
}

/// Starts MPI for calls from any one thread at a time, unless the host has started it. No other
/// thread may use the environment meanwhile.
///
/// Without a launcher, what we and MPI add to the environment is taken out again, since it would
/// break any MPI job that the host starts later.
pub fn start_mpi_as_guest() -> Option<Universe> {
    if mpi::environment::is_initialized() {
        return None;
    }
    let before: Vec<_> = env::vars_os().map(|(name, _)| name).collect();
    let is_alone = !is_launched();
    set_defaults();
    let started = mpi::initialize_with_threading(mpi::Threading::Serialized);
    for (name, _) in env::vars_os().filter(|(name, _)| is_alone && !before.contains(name)) {
        // SAFETY: the caller keeps the host's threads away, and MPI's own read no variables.
        unsafe { env::remove_var(name) };
    }
    started.map(|(universe, _)| universe)
}

/// Sizes rayon's global pool to the cores that this rank may really use, unless the pool is there
/// already or `RAYON_NUM_THREADS` sizes it. Collective.
pub fn start_threads_as_guest(communicator: &impl Communicator) {
    let usable = machine::usable_cores(&Comm::new(communicator));
    if env::var_os("RAYON_NUM_THREADS").is_none() {
        _ = rayon::ThreadPoolBuilder::new().num_threads(usable).build_global();
    }
}

/// Makes a panic on any thread end this process at once, and so the job. Unwinding would finalise
/// MPI, which waits for ranks that are themselves waiting for this one. Call it from the thread
/// that starts MPI.
pub fn abort_on_panic() {
    let report = std::panic::take_hook();
    let mpi_thread = std::thread::current().id();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        // At the level FUNNELED no other thread may call MPI. There the process just ends, and the
        // launcher ends the job when it sees a rank leave without finalising.
        if std::thread::current().id() == mpi_thread {
            // SAFETY: this is the thread that may call MPI.
            unsafe { mpi::ffi::MPI_Abort(mpi::ffi::RSMPI_COMM_WORLD, 1) };
        }
        // SAFETY: it only ends the process. `exit` would run HDF5's clean-up, which calls MPI.
        unsafe { libc::_exit(1) };
    }));
}

/// Sizes rayon's global pool: as asked, or to the cores that this rank may really use. The calling
/// thread is one of the pool.
pub fn start_threads(comm: &Comm, asked: Option<usize>) -> Result<()> {
    let usable = machine::usable_cores(comm);
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(asked.unwrap_or(usable)).use_current_thread();
    comm.agree(pool.build_global().map_err(|error| {
        Error::system(format!("the threads could not be started: {error}"))
            .remedy("lower --threads")
    }))
}

#[cfg(test)]
mod tests {
    use crate::parallel::testing::on_ranks;

    /// The others wait in a collective call; a hang would end in the time-out, with status 124.
    #[test]
    #[should_panic(expected = "3 ranks, exit status: 1\n")]
    fn a_panic_on_one_rank_ends_the_job() {
        on_ranks(&[3], |comm| {
            assert_ne!(comm.rank(), 1);
            comm.any(true);
        });
    }

    #[test]
    #[should_panic(expected = "2 ranks, exit status: 1\n")]
    fn a_panic_on_another_thread_ends_the_job() {
        on_ranks(&[2], |comm| {
            let rank = comm.rank();
            _ = std::thread::spawn(move || assert_ne!(rank, 1)).join();
            comm.any(true);
        });
    }
}
