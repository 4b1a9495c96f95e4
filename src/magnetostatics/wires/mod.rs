//! Coils that are not meshed.
//!
//! H is the wires' own field H_s in empty space, plus a *reaction* r that the mesh holds. In iron the
//! two nearly cancel. So the solver's unknown is u = r + h_s, where h_s has H_s's unknowns on the
//! magnetic cells and is zero elsewhere. Then u is the whole field in iron, and
//!
//! ```text
//! curl u = j + curl h_s,    div (B(u) / μ₀ − h_s) = 0.
//! ```
//! In air, H = u − h_s + H_s, unless that air is [shielded](Shielded).

pub mod along;
mod biot_savart;
mod path;
mod placement;
mod potential;
mod shielded;
mod source;

pub use biot_savart::{Currents, EXACT};
pub use placement::{Host, Placement};
pub use shielded::Shielded;
pub use source::WireField;
