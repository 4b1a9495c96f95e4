//! Every number of the error estimates that is fitted to true errors, and not derived.
//!
//! The first six are the factors of a [bar](super::bar). They were fitted to `tests/designs`, to
//! seed 1 of `scripts/designs/generate.py`, and to a corner of iron in cells of each shape.

/// On a share of the last change, times the rate at which the field converges there.
pub const PER_RATE: f64 = 0.7;
/// What is added to that factor where two materials meet.
pub const AT_INTERFACE: f64 = 0.6;
/// And where three or more meet, as at the rim of a contact.
pub const AT_JUNCTION: f64 = 3.4;
/// On those, and on the next, beside cells that are not tetrahedra. Order 3 gains less there.
pub const ON_POLYHEDRA: f64 = 2.0;
/// On the part of the change that the shares do not explain.
pub const ON_REMAINDER: f64 = 1.7;
/// On the sum of the currents' shares, with their signs and without.
pub const ON_CURRENT: f64 = 0.75;

/// The error of a force is at most about this, over the square of the order, times the sum of its
/// parts times the squared relative error of the field around the body.
pub const FORCE_PER_INDICATOR: f64 = 1.0;

/// Above order 1, the field's jumps at a cell's corners have this plus the order times the mean
/// square of its error.
pub const CORNER_EXCESS: f64 = 2.0;
