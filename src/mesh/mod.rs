//! Polyhedral meshes: generating, mending, partitioning and connecting them.

pub mod adapt;
mod connect;
pub mod curved;
mod curved_edges;
mod facets;
pub mod generate;
mod geometry;
pub mod graph;
mod groups;
pub mod partition;
mod piece;
mod provenance;
mod quality;
pub mod ragged;
pub mod refine;
pub mod repair;
mod room;
#[cfg(test)]
pub mod samples;
pub mod shape;
mod signed;
mod tag;
mod topology;

pub use facets::Facets;
pub use geometry::{Bounds, Point, Polygon, Solid};
pub use groups::{Group, Groups};
pub use piece::Piece;
pub use provenance::{Definition, Provenance};
pub use quality::quality;
pub use ragged::Ragged;
pub use room::Room;
pub use shape::Shape;
pub use signed::Signed;
pub use tag::Tag;
pub use topology::Mesh;
