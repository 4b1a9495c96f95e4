//! Distributed matrices and vectors, Krylov methods and multigrid.
//!
//! A distributed vector is the slice of a rank's owned entries.

mod assembly;
mod cg;
mod chebyshev;
mod couplings;
pub mod hypre;
mod incomplete;
mod krylov;
mod layout;
mod matrix;
mod minres;
mod network;
mod schedule;
mod splitting;
pub mod summation;
mod symmetric;
#[cfg(test)]
mod tests;
mod triangle;
mod twins;
mod two_level;
pub mod vector;

pub use assembly::Assembly;
pub use cg::{cg, cg_from};
pub use chebyshev::Chebyshev;
pub use krylov::{Ending, Outcome, Stop};
pub use matrix::{Matrix, Rows};
pub use minres::minres;
pub use network::network;
pub use symmetric::Symmetric;
pub use two_level::{Cover, Multigrid, TwoLevel};
