//! What drives the field: given currents, coils and magnetomotive forces.

pub mod coil;
pub mod density;
pub mod paths;
mod repair;
pub mod variation;
