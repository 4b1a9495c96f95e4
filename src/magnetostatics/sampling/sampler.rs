//! Probes at any points of one solved state, call after call.

use super::cones::Cones;
use super::finder::Finder;
use super::kept::Kept;
use super::{Located, Outside};
use crate::error::{Error, Result, show_point};
use crate::magnetostatics::State;
use crate::mesh::Point;

/// Its calls take a time that goes with their count of points, and not with the size of the mesh.
pub struct Sampler {
    finder: Finder,
    cones: Cones,
    kept: Kept,
}

impl Sampler {
    pub fn new(state: &State) -> Self {
        let finder = Finder::new(state.model.mesh());
        Self { finder, cones: Cones::default(), kept: Kept::default() }
    }

    /// B and H at `points`, which are the same on all ranks, in the state that it was made for.
    pub fn probe(&self, state: &State, points: Vec<Point>) -> Result<Vec<[Point; 2]>> {
        let model = &state.model;
        let search = |points: &[Point]| self.finder.holders(model.mesh(), points);
        let located = Located::found_by(model, &model.symmetry, points, &search, &self.cones);
        let located = located.map_err(|Outside { position }| {
            Error::model(format!("the point {} m is outside the mesh", show_point(position)))
                .remedy("give points in metres; only an open boundary has a field beyond it")
        })?;
        located.probe_with(state, &self.kept)
    }
}
