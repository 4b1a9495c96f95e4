//! The saddle system and its two solvers.
//!
//! ```text
//! [ K   M G ] [h]   [Cᵀ F j]
//! [ GᵀM  0  ] [p] = [   g  ]
//! ```
//! `minres` iterates on all of it. `nullspace` uses that p = 0 and C h = j: it starts from any such
//! h and subtracts the gradient that satisfies the second equation.

mod block;
mod circuits;
mod curl;
mod data;
mod linear;
pub mod memory;
mod newton;
mod residual;
mod system;
#[cfg(test)]
mod tests;

pub use data::{Context, Solution, Sources, Start};
pub use linear::Linear;
pub use newton::newton;
pub use system::{Kept, System};

use super::material::medium::Medium;
use super::material::tangent::Tangent;
use crate::error::Result;

/// One solve, whose set-up is not kept and whose steps are not saved.
pub fn solve(
    context: Context,
    medium: &Medium,
    sources: &Sources,
    start: Start,
) -> Result<Solution> {
    if medium.saturates() {
        let kept = &mut Kept::new(context.comm);
        return newton(context, medium, sources, start, kept, &mut |_, _| Ok(()));
    }
    Linear::new(context, Tangent::at_zero(medium))?.solve(medium, sources, start)
}
