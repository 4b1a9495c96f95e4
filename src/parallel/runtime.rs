//! Starting MPI and the threads, for a process that is ours alone.
#![allow(unsafe_code)]

use super::{Comm, machine};
use crate::error::{Error, Result};
use mpi::environment::Universe;
use std::env;

/// Variables by which the common launchers make themselves known.
const LAUNCHER_SIGNS: [&str; 4] = ["OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "PMI_FD"];

/// Starts MPI. Call it first in `main`, before there is another thread of ours.
pub fn start_mpi() -> Result<Universe> {
    let launched = LAUNCHER_SIGNS.iter().any(|name| env::var_os(name).is_some());
    let size = env::var_os("OMPI_COMM_WORLD_SIZE");
    let one_node = !launched || size.is_some() && size == env::var_os("OMPI_COMM_WORLD_LOCAL_SIZE");
    // Open MPI otherwise spends a third of a second looking for networks and starting a daemon.
    let quick_start =
        [("OMPI_MCA_pml", "ob1", one_node), ("OMPI_MCA_ess_singleton_isolated", "1", !launched)];
    // Runs without a launcher would all share one scratch folder, and remove it under each other.
    // It would serve only shared file pointers, which HDF5 does not use.
    let no_scratch = [
        ("OMPI_MCA_orte_create_session_dirs", "0", !launched),
        ("OMPI_MCA_sharedfp", "^sm,lockedfile", true),
    ];
    for (name, value, applies) in quick_start.into_iter().chain(no_scratch) {
        if applies && env::var_os(name).is_none() {
            // SAFETY: no other thread reads the environment: ours and MPI's have not started.
            unsafe { env::set_var(name, value) };
        }
    }
    abort_on_panic();
    let started = mpi::initialize_with_threading(mpi::Threading::Funneled);
    started.map(|(universe, _)| universe).ok_or(Error::system("MPI has been started already"))
}

/// Makes a panic on any thread end this process at once, and so the job. Unwinding would finalise
/// MPI, which waits for ranks that are themselves waiting for this one.
pub fn abort_on_panic() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        // SAFETY: MPI_Abort may be called at any time from any thread, and does not return.
        unsafe { mpi::ffi::MPI_Abort(mpi::ffi::RSMPI_COMM_WORLD, 1) };
        std::process::exit(1);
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
}
