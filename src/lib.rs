//! 3D magnetostatics on polyhedral meshes with the lowest-order virtual element method, under MPI.
#![allow(dead_code, unused_imports)]

// Each layer uses only those above it.
mod error;

mod parallel;

mod mesh;

mod formats;

mod case;

mod post;

mod report;

pub use error::{Error, ErrorKind, Result};
#[cfg(fuzzing)]
pub use formats::fuzzing;
