//! The library's interface: a problem, its solution, and a cell of it.

use crate::case::{Case, IN_CODE, assign};
use crate::error::{Error, Result};
use crate::magnetostatics::sampling::Sampler;
use crate::parallel::Comm;
use crate::progress::{Event, Progress};
use crate::report::readable;
use crate::study::{self, Finished, Input};
use crate::summary::Probe;
use mpi::traits::Communicator;
use serde::Serialize;
use std::cell::OnceCell;
use std::fmt;
use std::path::{Path, PathBuf};
use std::time::Instant;

/// A magnetostatic problem, described with the keys of a case file (docs/case-file.md).
///
/// Paths in it are relative to the current folder, or to the one given to [`in_folder`](Self::in_folder).
#[derive(Clone, Debug, Default)]
pub struct Problem {
    keys: toml::Table,
    folder: PathBuf,
    file: Option<CaseFile>,
}

/// A case file is read as the program reads it, so that messages name its lines.
#[derive(Clone, Debug)]
struct CaseFile {
    path: PathBuf,
    /// Each is `KEY=VALUE`.
    settings: Vec<String>,
}

/// What a run is doing now.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// One line for people, which may change.
    pub text: String,
    /// Whether it is worth keeping in a log, as the end of a round or a point of a sweep is.
    pub is_milestone: bool,
}

fn telling(watch: impl Fn(Step) + 'static) -> Progress {
    Progress::new(Instant::now(), move |event| {
        watch(Step { text: event.to_string(), is_milestone: matches!(event, Event::Milestone(_)) });
    })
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

    /// The case file at `path`, which rank 0 reads when the problem is solved. Its paths are relative
    /// to its folder, and [`set`](Self::set) may change only parameters that it defines.
    pub fn from_file(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        let folder = path.parent().unwrap_or(Path::new("")).into();
        Self {
            keys: toml::Table::new(),
            folder,
            file: Some(CaseFile { path, settings: Vec::new() }),
        }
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
        match &mut self.file {
            Some(file) => file.settings.push(format!("{key}={value}")),
            None => _ = assign(&mut self.keys, key, value).map_err(|error| error.at(key))?,
        }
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
        self.solve_watched(communicator, |_| ())
    }

    /// As [`solve_best`](Self::solve_best), and tells `watch` of each step of this rank. With only
    /// one rank, `watch` may unwind to stop the run.
    pub fn solve_watched(
        &self,
        communicator: &impl Communicator,
        watch: impl Fn(Step) + 'static,
    ) -> Result<Solution> {
        self.solve_on(&Comm::new(communicator), &telling(watch))
    }

    fn solve_on(&self, comm: &Comm, progress: &Progress) -> Result<Solution> {
        let description = format!("{}{:?}", self.keys, self.file);
        if comm.any(comm.share(0, Some(description.clone())) != description) {
            return Err(Error::case("the ranks were given different problems")
                .remedy("build the same one on every rank"));
        }
        let case = match &self.file {
            Some(CaseFile { path, settings }) => Input::read_case(comm, path, settings)?,
            None => Case::parse(&self.keys.to_string(), IN_CODE, &[])?,
        };
        let input = Input::new(comm, case, &self.folder)?;
        let mut finished = study::solve(comm, progress, &input, None)?;
        finished.note_costs();
        Ok(Solution::new(finished))
    }
}

/// A solved problem; of a sweep, its last point. Drop it before MPI ends.
///
/// It displays as the tables that the program prints.
pub struct Solution {
    finished: Finished,
    sampler: OnceCell<Sampler>,
}

impl fmt::Display for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(readable::solved(&self.finished.summary, false).trim())
    }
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
    fn new(finished: Finished) -> Self {
        Self { finished, sampler: OnceCell::new() }
    }

    /// The solution in a result file, on the ranks of `communicator`, however many wrote it. Collective.
    ///
    /// A file does not hold the field beyond an open boundary, so a model with one is solved again on
    /// the file's mesh.
    pub fn open(path: impl AsRef<Path>, communicator: &impl Communicator) -> Result<Self> {
        Self::open_watched(path, communicator, |_| ())
    }

    /// The same, with a `watch` as [`Problem::solve_watched`] has it.
    pub fn open_watched(
        path: impl AsRef<Path>,
        communicator: &impl Communicator,
        watch: impl Fn(Step) + 'static,
    ) -> Result<Self> {
        study::reopen(&Comm::new(communicator), &telling(watch), path.as_ref()).map(Self::new)
    }

    /// Why `accuracy.target` was missed, if it was.
    pub fn shortfall(&self) -> Option<Error> {
        self.finished.shortfall()
    }

    /// B and H at `points`, in metres, as probes there would give them.
    ///
    /// Collective: every rank gives its own points, perhaps none, and gets their fields. The first
    /// call builds a search tree, which makes the others fast. A point outside the model is an error.
    pub fn sample(&self, points: &[[f64; 3]]) -> Result<Vec<Sample>> {
        let state = &self.finished.state;
        let comm = &state.model.comm;
        if comm.any(!points.as_flattened().iter().all(|x| x.is_finite())) {
            return Err(Error::case("a point is not finite").remedy("give three numbers of metres"));
        }
        let (first, _) = comm.offset_and_total(points.len() as u64);
        let all = comm.all_gather(points.iter().map(|&point| point.into()).collect());
        let values = self.sampler.get_or_init(|| Sampler::new(state)).probe(state, all)?;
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
