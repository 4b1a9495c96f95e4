//! Reading and writing files.

mod advice;
pub mod atomic;
mod detect;
mod draft;
mod elmer;
mod exodus;
mod faults;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod gmsh;
pub mod hdf5;
mod labeller;
pub mod maps;
pub mod mesher;
mod mfem;
mod midside;
mod netgen;
mod numbered;
mod openfoam;
mod rf;
mod scanner;
mod source;
mod tags;
#[cfg(test)]
mod tests;
pub mod text;
mod unv;
mod vtk;

pub use detect::{ReadOptions, is_ours, read_mesh};
pub use draft::flattened_notice;
pub use vtk::{CellValues, PointField, Style, VtuWriter};
