//! Every number of the error estimates that is fitted to true errors, and not derived.

pub const SLOW: f64 = 0.6;
pub const OF_CURRENT: f64 = 1.5;

/// The error of a force is at most about this, over the square of the order, times the sum of its
/// parts times the squared relative error of the field around the body.
pub const FORCE_PER_INDICATOR: f64 = 1.0;

/// Above order 1, the field's jumps at a cell's corners have this plus the order times the mean
/// square of its error.
pub const CORNER_EXCESS: f64 = 2.0;
