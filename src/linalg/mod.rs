//! Distributed matrices and vectors, Krylov methods and multigrid.
//!
//! A distributed vector is the slice of a rank's owned entries.

mod assembly;
mod cg;
mod chebyshev;
mod folded;
pub mod hypre;
mod krylov;
mod matrix;
mod minres;
mod network;
mod two_level;
pub mod vector;

pub use assembly::Assembly;
pub use cg::cg;
pub use chebyshev::Chebyshev;
pub use krylov::{Ending, Goal, Outcome, Stop};
pub use matrix::{Matrix, Rows};
pub use minres::minres;
pub use network::network;
pub use two_level::{Multigrid, TwoLevel};
