//! Reading and writing files.

pub mod atomic;
mod detect;
mod draft;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod gmsh;
pub mod hdf5;
mod midside;
mod openfoam;
mod rf;
mod scanner;
mod source;
mod tags;
#[cfg(test)]
mod tests;
pub mod text;
mod vtk;

pub use detect::{ReadOptions, read_mesh};
pub use midside::flattened_notice;
pub use vtk::{CellValues, PointField, Style, VtuWriter};
