//! The field at points.

mod holders;
mod inside;
mod located;
mod patches;
mod sampled;
mod smooth;
mod unfolding;

pub use holders::cells_of;
pub use located::{Located, Outside};
pub use sampled::Sampled;
