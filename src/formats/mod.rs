//! Reading and writing files.

pub mod hdf5;
pub mod text;
