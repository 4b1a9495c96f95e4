//! hypre's multigrid cycles behind a safe interface. Every object borrows the communicator, so it
//! is gone before MPI ends.
#![allow(unsafe_code)]

mod amg;
mod ams;
mod objects;

pub use amg::{Amg, Coarsening};
pub use ams::Ams;

use crate::error::{Error, Result};

#[allow(non_camel_case_types, non_snake_case, non_upper_case_globals, dead_code)]
mod sys {
    use mpi::ffi::MPI_Comm;
    include!(concat!(env!("OUT_DIR"), "/hypre.rs"));
}

// hypre 2.29 renamed the function, and left the old name as a macro that bindings cannot see.
#[cfg(not(hypre_initialize))]
use sys::HYPRE_Init as initialize;
#[cfg(hypre_initialize)]
use sys::HYPRE_Initialize as initialize;

fn start() {
    static ONCE: std::sync::Once = std::sync::Once::new();
    ONCE.call_once(|| {
        // SAFETY: called once, after MPI has started (the caller has a communicator).
        unsafe {
            initialize();
            // A hypre built for a GPU would otherwise take our arrays for the device's.
            sys::HYPRE_SetMemoryLocation(sys::HYPRE_MEMORY_HOST);
            sys::HYPRE_SetExecutionPolicy(sys::HYPRE_EXEC_HOST);
        }
        if std::env::var_os("OMP_NUM_THREADS").is_none() {
            set_openmp_threads(rayon::current_num_threads());
        }
    });
}

/// A hypre built with OpenMP would start a thread for each core in every rank. Which OpenMP library
/// it brings, if any, is known only when the program runs.
fn set_openmp_threads(count: usize) {
    type SetCount = unsafe extern "C" fn(libc::c_int);
    // SAFETY: the OpenMP standard gives the function this type, and a null address becomes None.
    unsafe {
        let address = libc::dlsym(libc::RTLD_DEFAULT, c"omp_set_num_threads".as_ptr());
        if let Some(set) = std::mem::transmute::<*mut libc::c_void, Option<SetCount>>(address) {
            set(count as libc::c_int);
        }
    }
}

/// hypre's error flag is sticky: the status of the last call covers all calls since the last check.
fn check(status: sys::HYPRE_Int, task: &str) -> Result<()> {
    // SAFETY: only resets a global flag.
    unsafe { sys::HYPRE_ClearAllErrors() };
    match status & !(sys::HYPRE_ERROR_CONV as sys::HYPRE_Int) {
        0 => Ok(()),
        code => Err(Error::system(format!("hypre failed with error flag {code} while {task}"))
            .remedy("look for degenerate cells with `vemag-mpi check`, or run with more memory")),
    }
}

/// Refuses a matrix that this build of hypre cannot index.
fn check_size(global_rows: u64, local_entries: usize) -> Result<()> {
    if sys::HYPRE_BigInt::try_from(global_rows).is_err() {
        return Err(Error::system(format!(
            "{global_rows} unknowns are more than this build's hypre can index with 32 bits"
        ))
        .remedy("build against a hypre with 64-bit global indices; see docs/clusters.md"));
    }
    if sys::HYPRE_Int::try_from(local_entries).is_err() {
        return Err(Error::system(format!(
            "{local_entries} matrix entries on one rank are more than hypre can index"
        ))
        .remedy("run on more ranks"));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_beyond_the_builds_indices_are_refused() {
        assert!(check_size(i32::MAX as u64, 1).is_ok());
        assert_eq!(check_size(1 << 31, 1).is_ok(), size_of::<sys::HYPRE_BigInt>() == 8);
        assert_eq!(check_size(1, 1 << 31).is_ok(), size_of::<sys::HYPRE_Int>() == 8);
    }
}
