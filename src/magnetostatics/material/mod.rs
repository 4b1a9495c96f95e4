//! Materials: their laws at a point, and their products on the mesh.

pub mod assignment;
pub mod law;
pub mod medium;
pub mod remanence;
pub mod tangent;
