//! Reading and writing files.

mod detect;
mod draft;
mod gmsh;
pub mod hdf5;
mod openfoam;
mod rf;
mod scanner;
mod source;
mod tags;
pub mod text;
mod vtk;

pub use detect::read_mesh;
pub use vtk::{CellValues, VtuWriter};
