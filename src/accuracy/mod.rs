//! How far the answers can be trusted: dual fields, error bars, the cells that cause them, and the
//! verdict.

mod assessment;
mod bar;
mod change;
mod dual;

mod fitted;
mod force_check;
mod indicator;
mod patches;
mod shape;
#[cfg(test)]
mod tests;
mod verdict;
mod walls;

pub use assessment::{Assessment, Demand, Pair, Solved};
pub use bar::Bar;
pub use force_check::{ForceCheck, compare_forces};
pub use indicator::Indicator;
pub use verdict::{Goal, Verdict};
pub use walls::{warn_of_near_wall, warn_of_walls};
