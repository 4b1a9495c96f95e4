//! A result file's summary, tables and pictures.

use crate::engine::enter;
use pyo3::prelude::*;
use std::path::PathBuf;

#[pyclass(frozen, module = "vemag._native")]
pub struct ResultFile(vemag_mpi::ResultFile);

#[pymethods]
impl ResultFile {
    #[new]
    fn new(py: Python, path: PathBuf) -> PyResult<Self> {
        enter(py, false, |_| Ok(Self(vemag_mpi::ResultFile::open(path)?)))
    }

    fn summary_json(&self) -> &str {
        self.0.summary_json()
    }

    fn tables(&self) -> String {
        self.0.to_string()
    }

    fn html(&self, py: Python, cut: Option<&str>) -> PyResult<String> {
        enter(py, false, |_| Ok(self.0.html(cut)?))
    }

    fn export(&self, py: Python, vtu: PathBuf) -> PyResult<()> {
        enter(py, false, |_| Ok(self.0.export(vtu)?))
    }
}
