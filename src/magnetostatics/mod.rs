//! From a case and a mesh to the discrete problem, and its solution.

mod boundaries;
mod laplace;
mod materials;
mod medium;
mod model;
mod regions;
pub mod solver;
mod sources;
mod tangent;
mod topology;

pub use laplace::Laplace;
pub use medium::{Law, Medium};
pub use model::{Model, OperatingPoint, WoundCoil};
pub use regions::define_regions;
pub use topology::{Potentials, Sparse, differences};
