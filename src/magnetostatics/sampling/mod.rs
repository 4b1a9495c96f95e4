//! A solved field at any points: in its cells, beyond an open boundary, in the model's images, and
//! with the wires' own. No output corrects for these by itself.

mod holders;
mod inside;
mod layer;
mod located;
mod patches;
mod smooth;
mod unfolding;

pub use located::{Located, Outside};
