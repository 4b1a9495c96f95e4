//! One cell at one order: its field at a point, and its matrices. Nothing else knows a cell's shape.
//! No MPI, no I/O.

mod dense;
mod edge;
mod element;
mod elements;
mod face;
mod frame;
pub mod graded;
mod hierarchical;
pub mod infinite;
mod lofted;
pub mod monomials;
pub mod nodal;
mod order;
mod polyhedron;
mod product;
mod projections;
pub mod quadrature;
pub mod radial;
pub mod rules;
pub mod section;
mod site;
mod space;
mod tabulated;
#[cfg(test)]
mod tests;
pub mod thin;
mod trace;
pub mod twist;
mod whitney;

pub use element::{Coefficients, Element, Samples, Stabilizer, Term};
pub(crate) use elements::with_element;
pub use elements::{Buffers, Elements};
pub use frame::Frame;
pub use order::Order;
pub use product::Product;
pub use quadrature::Site;
pub use site::enclosure;
pub use space::Space;
pub use tabulated::Tabulated;
pub use trace::Trace;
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
