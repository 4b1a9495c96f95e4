//! What drives the field: given currents, coils and magnetomotive forces.

pub mod coil;
pub mod density;
pub mod moments;
pub mod paths;
mod repair;
