//! What a solution is asked for. Each kind of output has a file or a folder, and gives
//! [quantities](Quantity): a value, a scale and a dual load.

mod answers;
mod energy;
mod fields;
mod flux;
mod force;
mod harmonics;
mod inductance;
mod lorentz;
mod maps;
mod peaks;
mod probes;
mod quantity;
mod saturation;
mod thin;
mod wires;

pub use answers::{Answers, Outputs};
pub use fields::{CellPolynomials, Fields, relative_error};
pub use force::{ForceCache, ForceEstimate, OwnField, Sizes, Wrench, force_estimates};
pub use maps::maps;
pub use quantity::{DualLoad, Excitation, Midpoint, Quantity, Reading, Role};
pub use thin::thin_faces;
