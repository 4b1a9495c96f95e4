//! Where the unknowns are: their layout, their owners, which of them are fixed, and the loops that
//! add up cells' shares. No physics.

mod dof_map;
mod exterior;
mod fixed;
mod interpolation;
pub mod jumps;
mod matching;
mod potentials;
mod space;
mod subset;
mod ties;
pub mod topology;
mod vectors;

pub use dof_map::{DofMap, Entities};
pub use exterior::{Exterior, Layers};
pub use fixed::Fixed;
pub use interpolation::interpolate;
pub use matching::{Motion, SAME_POINT, Sides};
pub use potentials::{ExtraFields, Potentials, differences};
pub use space::FieldSpace;
pub use ties::{Shared, Ties};
pub use vectors::{Load, Sparse, Values};
