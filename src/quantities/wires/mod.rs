//! The force on wires, and what they add to energies and flux linkages.

mod along;
mod excess;
mod force;

pub use excess::{Coupling, Terms, vacuum_product};
pub use force::OnWire;
