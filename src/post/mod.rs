//! What a solution is asked for: energy, probes, flux, force, inductance, and their summary.

mod consistent;
mod facts;
mod fields;
mod flux;
mod force;
mod indicator;
mod inductance;
mod peaks;
mod probes;
mod questions;
mod saturation;
pub mod summary;
mod surveys;
mod walls;
mod wires;

pub use facts::{mesh_facts, region_facts};
pub use fields::{CellPolynomials, Fields};
pub use inductance::UnitFields;
pub use probes::{Located, Sampled};
pub use questions::{Answers, Questions};
pub use surveys::maps;
