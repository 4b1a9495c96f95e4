//! A solved field at any points: in its cells, beyond an open boundary, in the model's images, and
//! with the wires' own. No output corrects for these by itself.

mod background;
mod beyond;
mod cones;
mod finder;
mod helmholtz;
mod holders;
mod inside;
mod kept;
mod layer;
mod located;
mod neighbours;
mod patches;
mod pocket;
mod poles;
mod sampler;
mod smooth;
mod unfolding;

pub use located::{Located, Outside};
pub use sampler::Sampler;
