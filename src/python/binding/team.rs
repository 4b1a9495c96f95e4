//! Communicators, which come from Python as their Fortran handles.
#![allow(unsafe_code)]

use crate::engine::enter;
use crate::failure::Failure;
use pyo3::prelude::*;
use vemag_mpi::mpi::topology::SimpleCommunicator;
use vemag_mpi::mpi::traits::*;
use vemag_mpi::mpi::{environment, ffi};

/// The ranks that solve together. Without a handle, that is this process alone.
#[derive(Clone, Copy, FromPyObject)]
pub struct Team {
    handle: Option<i32>,
    size: usize,
}

impl Team {
    pub fn is_several(self) -> bool {
        self.size > 1
    }

    /// Call it before entering the engine, which would start our MPI.
    pub fn check_library(self) -> Result<(), Failure> {
        if self.handle.is_some() && !environment::is_initialized() {
            return Err(Failure::new(
                "mpi4py has not started the MPI library that vemag uses",
                "install both for the same MPI, as docs/python.md says",
            ));
        }
        Ok(())
    }

    /// A duplicate of its communicator. Also starts the threads of its ranks. Collective.
    pub fn join(self) -> SimpleCommunicator {
        let communicator = self.handle.map_or_else(SimpleCommunicator::self_comm, |handle| {
            // SAFETY: the handle is that of a live communicator within one group, which the module
            // has checked. The duplicate is ours to free.
            unsafe {
                let mut duplicate = ffi::RSMPI_COMM_NULL;
                ffi::MPI_Comm_dup(ffi::RSMPI_Comm_f2c(handle), &mut duplicate);
                SimpleCommunicator::from_raw(duplicate)
            }
        });
        vemag_mpi::process::start_threads_as_guest(&communicator);
        communicator
    }
}

/// The handle of the whole job's communicator, its size, and this process's rank in it.
#[pyfunction]
pub fn world(py: Python) -> PyResult<(i32, i32, i32)> {
    enter(py, false, |_| {
        let world = SimpleCommunicator::world();
        // SAFETY: MPI is running, and the communicator is its own.
        let handle = unsafe { ffi::RSMPI_Comm_c2f(world.as_raw()) };
        Ok((handle, world.size(), world.rank()))
    })
}
