//! The library's interface: a problem, its solution, and a cell of it.

use crate::case::{Case, assign};
use crate::error::{Error, Result, show_point};
use crate::magnetostatics::sampling::Located;
use crate::parallel::Comm;
use crate::progress::Progress;
use crate::study::{self, Finished, Input};
use crate::summary::Probe;
use mpi::traits::Communicator;
use serde::Serialize;
use std::path::{Path, PathBuf};

/// A magnetostatic problem, described with the keys of a case file (docs/case-file.md).
///
/// Paths in it are relative to the current folder, or to the one given to [`in_folder`](Self::in_folder).
#[derive(Clone, Debug, Default)]
pub struct Problem {
    keys: toml::Table,
    folder: PathBuf,
}

impl Problem {
    /// A problem with no keys yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// From the text of a case file, which may still lack keys.
    pub fn from_toml(text: &str) -> Result<Self> {
        let keys = text
            .parse()
            .map_err(|error| Error::case(format!("the case is not valid TOML: {error}")))?;
        Ok(Self { keys, ..Self::default() })
    }

    /// Makes the problem's paths relative to `folder`.
    pub fn in_folder(self, folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into(), ..self }
    }

    /// Sets a dotted key, as `--set` does: `"solver.method"`, or `"material.0.mu_r"` in the first
    /// entry of a list. The position after the last makes a new entry.
    ///
    /// Unknown keys and wrong values are found by [`solve`](Self::solve).
    pub fn set(mut self, key: &str, value: impl Serialize) -> Result<Self> {
        let value = toml::Value::try_from(value).map_err(|error| {
            Error::case(format!("a case cannot hold this value: {error}")).at(key)
        })?;
        assign(&mut self.keys, key, value).map_err(|error| error.at(key))?;
        Ok(self)
    }

    /// Solves on the ranks of `communicator`, with the threads of rayon's global pool.
    ///
    /// Collective: every rank calls it with the same problem, from the thread that started MPI, and
    /// all get the same error if there is one. It prints nothing and writes no file.
    /// A missed `accuracy.target` is an error; [`solve_best`](Self::solve_best) keeps the solution.
    pub fn solve(&self, communicator: &impl Communicator) -> Result<Solution> {
        let solution = self.solve_best(communicator)?;
        solution.shortfall().map_or(Ok(solution), Err)
    }

    /// As [`solve`](Self::solve), but a run that misses `accuracy.target` gives its best solution,
    /// which has error bars and a [`shortfall`](Solution::shortfall).
    pub fn solve_best(&self, communicator: &impl Communicator) -> Result<Solution> {
        let (comm, progress) = (Comm::new(communicator), Progress::silent());
        let text = self.keys.to_string();
        if comm.any(comm.share(0, Some(text.clone())) != text) {
            return Err(Error::case("the ranks were given different problems")
                .remedy("build the same one on every rank"));
        }
        let input = Input::new(&comm, Case::parse(&text, "the problem", &[])?, &self.folder)?;
        let mut finished = study::solve(&comm, &progress, &input, None)?;
        finished.note_costs();
        Ok(Solution { finished })
    }
}

/// A solved problem; of a sweep, its last point. Drop it before MPI ends.
pub struct Solution {
    finished: Finished,
}

/// One cell and its mean fields, in SI units.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cell {
    /// In metres.
    pub centroid: [f64; 3],
    /// In m³.
    pub volume: f64,
    /// In tesla.
    pub b: [f64; 3],
    /// In A/m.
    pub h: [f64; 3],
}

/// The field at one point, in SI units.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// In tesla.
    pub b: [f64; 3],
    /// In A/m.
    pub h: [f64; 3],
}

impl Solution {
    /// The solution in a result file, on the ranks of `communicator`, however many wrote it. Collective.
    ///
    /// A file does not hold the field beyond an open boundary, so a model with one is solved again on
    /// the file's mesh.
    pub fn open(path: impl AsRef<Path>, communicator: &impl Communicator) -> Result<Self> {
        let finished = study::reopen(&Comm::new(communicator), &Progress::silent(), path.as_ref())?;
        Ok(Self { finished })
    }

    /// Why `accuracy.target` was missed, if it was.
    pub fn shortfall(&self) -> Option<Error> {
        self.finished.shortfall()
    }

    /// B and H at `points`, in metres, as probes there would give them.
    ///
    /// Collective: every rank gives its own points, perhaps none, and gets their fields. Each call
    /// searches the mesh, so ask for many points at once. A point outside the model is an error.
    pub fn sample(&self, points: &[[f64; 3]]) -> Result<Vec<Sample>> {
        let state = &self.finished.state;
        let comm = &state.model.comm;
        if comm.any(!points.as_flattened().iter().all(|x| x.is_finite())) {
            return Err(Error::case("a point is not finite").remedy("give three numbers of metres"));
        }
        let (first, _) = comm.offset_and_total(points.len() as u64);
        let all = comm.all_gather(points.iter().map(|&point| point.into()).collect());
        let located =
            Located::new(&state.model, &state.model.symmetry, all).map_err(|outside| {
                Error::model(format!(
                    "the point {} m is outside the mesh",
                    show_point(outside.position)
                ))
                .remedy("give points in metres; only an open boundary has a field beyond it")
            })?;
        let values = located.probe(state)?;
        let mine = &values[first as usize..][..points.len()];
        Ok(mine.iter().map(|&[b, h]| Sample { b: b.into(), h: h.into() }).collect())
    }

    /// ∫∫H·dB over the whole model, in joules.
    pub fn energy(&self) -> f64 {
        self.finished.summary.results.energy.as_ref().map_or(0.0, |energy| energy.total)
    }

    /// B at the point probe with this name, in tesla.
    pub fn probe(&self, name: &str) -> Option<[f64; 3]> {
        match self.finished.summary.results.probes.get(name)? {
            Probe::Point { b, .. } => Some(*b),
            Probe::Line { .. } => None,
        }
    }

    /// The `[[force]]` with this name, in newtons.
    pub fn force(&self, name: &str) -> Option<[f64; 3]> {
        Some(self.finished.summary.results.forces.get(name)?.force)
    }

    /// Everything that `vemag-mpi --json` prints, alike on all ranks.
    pub fn summary_json(&self) -> String {
        self.finished.summary.to_json()
    }

    /// This rank's cells. Each cell is on exactly one rank.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = Cell> + '_ {
        let Finished { state, fields, .. } = &self.finished;
        let mesh = state.model.mesh();
        (0..mesh.cell_count()).map(|cell| Cell {
            centroid: mesh.solid(cell).centroid.into(),
            volume: fields.volume[cell],
            b: fields.b[cell].into(),
            h: fields.h[cell].into(),
        })
    }

    /// Writes the result file. Collective.
    pub fn write(&mut self, path: impl AsRef<Path>) -> Result<()> {
        self.finished.write(path.as_ref())
    }
}
