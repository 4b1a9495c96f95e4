//! What a solution is asked for: energy, probes, flux, force, inductance, and their summary.

mod bars;
mod calibration;
mod consistent;
mod doubts;
mod facts;
mod fields;
mod flux;
mod force;
mod indicator;
mod inductance;
mod marks;
mod peaks;
mod probes;
mod questions;
mod saturation;
pub mod summary;
mod surveys;
mod uncertainty;
mod walls;
mod wires;

pub use bars::{Assessment, Goal};
pub use calibration::Calibration;
pub use facts::{mesh_facts, region_facts};
pub use fields::{CellPolynomials, Fields};
pub use force::Experience;
pub use inductance::UnitFields;
pub use marks::add_marks;
pub use probes::{Located, Sampled};
pub use questions::{Answers, Questions};
pub use surveys::maps;
