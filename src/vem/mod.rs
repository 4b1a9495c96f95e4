//! One cell's virtual element spaces: projections and products, in closed form. No MPI, no I/O.

mod edge;
mod face;
pub mod monomials;
pub mod nodal;
mod order;
mod product;
pub mod quadrature;
mod space;
#[cfg(test)]
mod tests;
mod whitney;

pub use order::Order;
pub use product::Product;
pub use space::{Space, Term};
pub use whitney::Whitney;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub type Tensor = nalgebra::Matrix3<f64>;

/// The weights of the part of a field that its mean does not explain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Stabilization {
    /// By the size of each edge's dual face. More accurate, and cheaper to solve.
    #[default]
    Dual,
    /// By the cell's diameter, as in the paper.
    Diameter,
}
