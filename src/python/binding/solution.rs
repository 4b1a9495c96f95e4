//! Solving, opening, and asking a solution.

use crate::engine::{enter, release};
use crate::failure::Failure;
use crate::team::Team;
use crate::watch::watched;
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use std::path::PathBuf;
use vemag_mpi::Problem;

/// A handle on a solution in the engine.
#[pyclass(frozen, module = "vemag._native")]
pub struct Solution {
    key: u64,
    team: Team,
}

/// Solves the case `file`, or an empty case, with the `settings`: each is a dotted key and its
/// value as JSON.
#[pyfunction]
pub fn solve(
    py: Python,
    file: Option<PathBuf>,
    settings: Vec<(String, String)>,
    team: Team,
    watch: Py<PyAny>,
) -> PyResult<Solution> {
    let mut problem = file.map_or_else(Problem::new, Problem::from_file);
    for (key, json) in settings {
        let value: serde_json::Value = serde_json::from_str(&json).map_err(|error| {
            Failure::Ours(
                "InputError",
                format!("a case cannot hold this value: {error}\n  where: {key}"),
            )
        })?;
        problem = problem.set(&key, value).map_err(Failure::from)?;
    }
    team.check_library()?;
    enter(py, team.is_several(), |engine| {
        let solution = watched(watch, team, |watch| problem.solve_watched(&team.join(), watch))?;
        Ok(Solution { key: engine.keep(solution), team })
    })
}

#[pyfunction]
pub fn open(py: Python, path: PathBuf, team: Team, watch: Py<PyAny>) -> PyResult<Solution> {
    team.check_library()?;
    enter(py, team.is_several(), |engine| {
        let open = |watch| vemag_mpi::Solution::open_watched(path, &team.join(), watch);
        Ok(Solution { key: engine.keep(watched(watch, team, open)?), team })
    })
}

impl Solution {
    fn ask<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut vemag_mpi::Solution) -> vemag_mpi::Result<T> + Send,
    ) -> PyResult<T> {
        enter(py, self.team.is_several(), |engine| Ok(work(engine.solution(self.key)?)?))
    }
}

#[pymethods]
impl Solution {
    fn summary_json(&self, py: Python) -> PyResult<String> {
        self.ask(py, |solution| Ok(solution.summary_json()))
    }

    fn tables(&self, py: Python) -> PyResult<String> {
        self.ask(py, |solution| Ok(solution.to_string()))
    }

    fn write(&self, py: Python, path: PathBuf) -> PyResult<()> {
        self.ask(py, |solution| solution.write(path))
    }

    /// Replaces each of the `points` by B there, or by H.
    fn sample(&self, py: Python, points: PyBuffer<f64>, wants_h: bool) -> PyResult<()> {
        let coordinates = points.to_vec(py)?;
        let fields: Vec<[f64; 3]> = self.ask(py, |solution| {
            let samples = solution.sample(coordinates.as_chunks().0)?;
            Ok(samples.iter().map(|at| if wants_h { at.h } else { at.b }).collect())
        })?;
        points.copy_from_slice(py, fields.as_flattened())
    }
}

impl Drop for Solution {
    fn drop(&mut self) {
        release(self.key);
    }
}
