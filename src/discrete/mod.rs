//! Where the unknowns are: their layout, their owners, which of them are fixed, and the loops that
//! add up cells' shares. No physics.

mod dof_map;
mod fixed;
mod interpolation;
mod potentials;
mod space;
mod vectors;

pub use dof_map::{DofMap, Entities};
pub use fixed::Fixed;
pub use interpolation::interpolate;
pub use potentials::{ExtraFields, Potentials, differences};
pub use space::FieldSpace;
pub use vectors::{Load, Sparse, Values};
