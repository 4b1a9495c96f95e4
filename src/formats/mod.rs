//! Reading and writing files.

pub mod atomic;
mod detect;
mod draft;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod gmsh;
pub mod hdf5;
pub mod load;
mod openfoam;
mod rf;
mod scanner;
mod source;
mod tags;
#[cfg(test)]
mod tests;
pub mod text;
mod vtk;

pub use detect::read_mesh;
pub use vtk::{CellValues, VtuWriter};
