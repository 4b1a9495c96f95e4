//! The library's errors as the module's exceptions.

use pyo3::prelude::*;
use vemag_mpi::{Error, ErrorKind};

pub enum Failure {
    /// The name of a class of `vemag._errors`, and its message.
    Ours(&'static str, String),
    /// What a callback or a signal's handler has raised.
    Python(PyErr),
}

impl Failure {
    pub fn new(cause: &str, remedy: &str) -> Self {
        Self::Ours("Error", format!("{cause}\n  remedy: {remedy}"))
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let class = match error.kind() {
            ErrorKind::Case | ErrorKind::Mesh | ErrorKind::Model => "InputError",
            ErrorKind::NotConverged => "NotConverged",
            _ => "Error",
        };
        Self::Ours(class, error.to_string())
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Python(error) => error,
            Failure::Ours(class, message) => Python::attach(|py| {
                let module = py.import("vemag._errors");
                let raised = module.and_then(|module| module.call_method1(class, (message,)));
                raised.map_or_else(|error| error, Self::from_value)
            }),
        }
    }
}
