//! The library's interface: a problem, its solution, and a cell of it.

use crate::case::{Case, assign};
use crate::error::{Error, Result};
use crate::parallel::Comm;
use crate::post::summary::Probe;
use crate::progress::Progress;
use crate::study::{self, Input, Solved};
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
    pub fn solve(&self, communicator: &impl Communicator) -> Result<Solution> {
        let (comm, progress) = (Comm::new(communicator), Progress::silent());
        let text = self.keys.to_string();
        if comm.any(comm.share(0, Some(text.clone())) != text) {
            return Err(Error::case("the ranks were given different problems")
                .remedy("build the same one on every rank"));
        }
        let input = Input::new(&comm, Case::parse(&text, "the problem", &[])?, &self.folder)?;
        let mut solved = study::solve(&comm, &progress, &input, None)?;
        study::shortfall(&solved.summary)?;
        study::note_costs(&comm, &progress, &solved.mesh, &mut solved.summary);
        Ok(Solution { solved, input, progress, comm })
    }
}

/// A solved problem; of a sweep, its last point. Drop it before MPI ends.
pub struct Solution {
    solved: Solved,
    input: Input,
    progress: Progress,
    comm: Comm,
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
    /// B and H at `points`, in metres, as probes there would give them.
    ///
    /// Collective: every rank gives its own points, perhaps none, and gets their fields. Each call sets
    /// the sources up again, so ask for many points at once. A point outside the model is an error.
    pub fn sample(&self, points: &[[f64; 3]]) -> Result<Vec<Sample>> {
        if self.comm.any(!points.as_flattened().iter().all(|x| x.is_finite())) {
            return Err(Error::case("a point is not finite").remedy("give three numbers of metres"));
        }
        let (first, _) = self.comm.offset_and_total(points.len() as u64);
        let all = self.comm.all_gather(points.iter().map(|&point| point.into()).collect());
        let values = self.solved.sample(&self.comm, &self.input, all)?;
        let mine = &values[first as usize..][..points.len()];
        Ok(mine.iter().map(|&[b, h]| Sample { b: b.into(), h: h.into() }).collect())
    }

    /// ∫∫H·dB over the whole model, in joules.
    pub fn energy(&self) -> f64 {
        self.solved.summary.results.energy.as_ref().map_or(0.0, |energy| energy.total)
    }

    /// B at the point probe with this name, in tesla.
    pub fn probe(&self, name: &str) -> Option<[f64; 3]> {
        match self.solved.summary.results.probes.get(name)? {
            Probe::Point { b, .. } => Some(*b),
            Probe::Line { .. } => None,
        }
    }

    /// The `[[force]]` with this name, in newtons.
    pub fn force(&self, name: &str) -> Option<[f64; 3]> {
        Some(self.solved.summary.results.forces.get(name)?.force)
    }

    /// Everything that `vemag-mpi --json` prints, alike on all ranks.
    pub fn summary_json(&self) -> String {
        self.solved.summary.to_json()
    }

    /// This rank's cells. Each cell is on exactly one rank.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = Cell> + '_ {
        let Solved { mesh, fields, .. } = &self.solved;
        (0..mesh.cell_count()).map(|cell| Cell {
            centroid: mesh.solid(cell).centroid.into(),
            volume: fields.volume[cell],
            b: fields.b[cell].into(),
            h: fields.h[cell].into(),
        })
    }

    /// Writes the result file. Collective.
    pub fn write(&mut self, path: impl AsRef<Path>) -> Result<()> {
        self.solved.write_with_maps(&self.comm, &self.progress, path.as_ref())
    }
}
