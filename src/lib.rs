//! 3D magnetostatics on polyhedral meshes with virtual elements of orders 1 to 3, under MPI.
//!
//! A [`Problem`] has the keys of a case file, and solves on the caller's communicator:
//!
//! ```
//! use vemag_mpi::{Problem, mpi};
//!
//! let universe = mpi::initialize().unwrap();
//! let solution = Problem::new()
//!     .set("mesh.generate.kind", "box")?
//!     .set("material.0.region", "all")?
//!     .set("material.0.mu_r", 500)?
//!     .set("boundary.0.on", "all")?
//!     .set("boundary.0.type", "tangential-h")?
//!     .set("boundary.0.value", [0, 0, 1000])?
//!     .solve(&universe.world())?;
//!
//! // ½ μ H² in the unit cube.
//! assert!((solution.energy() - 100.0 * std::f64::consts::PI).abs() < 1e-5);
//! # Ok::<(), vemag_mpi::Error>(())
//! ```
#![warn(missing_docs)]

// Each layer uses only those above it.
mod error;

mod warning;

mod progress;

mod parallel;

mod mesh;

mod linalg;

mod vem;

mod discrete;

mod formats;

mod case;

mod magnetostatics;

mod summary;

mod quantities;

mod accuracy;

mod study;

mod report;

mod verify;

mod problem;

mod result_file;

mod cli;

#[doc(hidden)]
pub use cli::main as run_command_line;
pub use error::{Error, ErrorKind, Result};
#[cfg(fuzzing)]
pub use formats::fuzzing;
/// The version of the `mpi` crate whose communicators [`Problem::solve`] takes.
pub use mpi;
pub use problem::{Cell, Problem, Sample, Solution, Step};
pub use result_file::ResultFile;

/// What the Python module needs of the process. It is no part of the library's interface.
#[doc(hidden)]
pub mod process {
    pub use crate::cli::main_with as run_command_line;
    pub use crate::parallel::runtime::{start_mpi_as_guest, start_threads_as_guest};
}
