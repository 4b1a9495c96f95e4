//! The case file: schema, expressions and units. No MPI: every rank parses the same text.

mod accuracy;
pub mod bh;
mod expression;
mod faults;
mod flush;
mod formula;
mod makegrid;
mod material;
mod mesh_source;
mod outputs;
mod overrides;
mod parse;
mod path_table;
mod periodic;
mod places;
mod schema;
mod scopes;
mod selector;
mod sweep;
mod table;
#[cfg(test)]
mod tests;
mod thin;
mod units;
mod validate;
mod wire;

pub use crate::mesh::Tag;
pub use accuracy::Accuracy;
pub use formula::{Field, Scalar, Scope, Vector};
pub use makegrid::Filaments;
pub use material::Material;
pub use mesh_source::MeshSource;
pub use outputs::{Harmonics, Map};
pub use overrides::assign;
pub use parse::json_schema;
pub use path_table::read_points;
pub use periodic::Periodic;
pub use places::IN_CODE;
pub use schema::*;
pub use selector::Selector;
pub use sweep::Sweep;
pub use thin::{Gap, Sheet, ThinPart};
pub use units::{MU0, Unit};
pub use wire::{Wire, WirePath};
