//! Reading and writing files.

mod detect;
mod draft;
mod gmsh;
pub mod hdf5;
mod scanner;
mod source;
mod tags;
pub mod text;

pub use detect::read_mesh;
