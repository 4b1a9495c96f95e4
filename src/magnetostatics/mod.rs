//! From a case and a mesh to the discrete problem, and its solution.

#[cfg(test)]
mod benchmark;
pub mod boundaries;
mod faces;
mod field;
mod laplace;
mod law;
mod materials;
mod medium;
pub mod memory;
mod model;
mod open;
mod operating_point;
mod orders;
mod periodic;
pub mod planes;
mod regions;
mod remanence;
pub mod solver;
mod sources;
mod stiffness;
pub mod summation;
pub mod symmetry;
mod tangent;
mod topology;
mod windings;
pub mod wires;

pub use boundaries::FaceFlux;
pub use faces::faces_of;
pub use field::{CurrentDensity, Evaluator, Field, Part};
pub use laplace::{Laplace, RightSide};
pub use law::Law;
pub use medium::{CellLoad, Medium};
pub use model::Model;
pub use open::uniform_load;
pub use operating_point::OperatingPoint;
pub use orders::Solved;
pub use regions::define_regions;
pub use stiffness::{laplacian, multigrid_for};
pub use tangent::{Linearisation, Tangent};
pub use topology::{Topology, circulation};
pub use windings::WoundCoil;
