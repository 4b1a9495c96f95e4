//! The case file: schema, expressions and units. No MPI: every rank parses the same text.

mod accuracy;
pub mod bh;
mod expression;
mod formula;
mod material;
mod mesh_source;
mod outputs;
mod overrides;
mod parse;
mod periodic;
mod schema;
mod selector;
mod sweep;
#[cfg(test)]
mod tests;
mod units;
mod validate;
mod wire;

pub use accuracy::Accuracy;
pub use formula::{Field, Scalar, Scope, Vector};
pub use material::Material;
pub use mesh_source::MeshSource;
pub use outputs::{Harmonics, Map};
pub use overrides::assign;
pub use parse::json_schema;
pub use periodic::{Pairing, Periodic};
pub use schema::*;
pub use selector::{Selector, Tag};
pub use sweep::Sweep;
pub use units::{MU0, Unit};
pub use wire::Wire;

/// " Did you mean …?" with the known word nearest to `word`, if one is near.
fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let likeness = |other: &str| strsim::jaro_winkler(&word.to_lowercase(), &other.to_lowercase());
    let nearest = known.into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    nearest
        .filter(|other| likeness(other) > 0.7)
        .map_or(String::new(), |other| format!("did you mean `{other}`? "))
}
