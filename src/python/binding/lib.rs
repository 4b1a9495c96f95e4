//! `vemag._native`: the library's calls for the Python module, whose `_native.pyi` has their types.

mod engine;
mod failure;
mod result_file;
mod solution;
mod team;
mod watch;

#[pyo3::pymodule(gil_used = true)]
mod _native {
    use pyo3::prelude::*;
    use std::ffi::OsString;

    #[pymodule_export]
    use crate::engine::finish;
    #[pymodule_export]
    use crate::result_file::ResultFile;
    #[pymodule_export]
    use crate::solution::{Solution, open, solve};
    #[pymodule_export]
    use crate::team::world;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// The whole program, for a process that does nothing else.
    #[pyfunction]
    fn run_command_line(words: Vec<OsString>) -> u8 {
        vemag_mpi::process::run_command_line(words)
    }
}
