//! What a solution is asked for: energy, probes, flux, force, inductance, and their summary.

pub mod summary;
