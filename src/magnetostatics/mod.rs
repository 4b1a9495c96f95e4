//! From a case and a mesh to the discrete problem, and its solution.

pub mod boundaries;
mod field;
mod material;
mod model;
mod potential;
pub mod sampling;
pub mod solver;
mod sources;
pub mod thin;
pub mod wires;

pub use boundaries::FaceFlux;
pub use boundaries::faces::faces_of;
pub use boundaries::open::uniform_load;
pub use field::{CurrentDensity, Evaluator, Field, FieldPoint, Functional, Part};
pub use material::law::{Law, Place};
pub use material::medium::{CellLoad, Medium};
pub use material::tangent::{Linearisation, Tangent};
pub use model::Model;
pub use model::operating_point::OperatingPoint;
pub use model::regions::define_regions;
pub use model::state::{State, UnitField};
pub use model::windings::WoundCoil;
pub use potential::laplace::{Laplace, RightSide};
pub use potential::stiffness::{laplacian, multigrid_for};
