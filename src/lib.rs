//! 3D magnetostatics on polyhedral meshes with the lowest-order virtual element method, under MPI.
#![allow(dead_code, unused_imports)]

// Each layer uses only those above it.
mod error;

mod progress;

mod parallel;

mod mesh;

mod linalg;

mod vem;

mod formats;

mod case;

mod magnetostatics;

mod post;

mod study;

mod report;

mod cli;

#[doc(hidden)]
pub use cli::main as run_command_line;
pub use error::{Error, ErrorKind, Result};
