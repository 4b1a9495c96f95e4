//! The field of a solved case away from its cells: at any points, and as maps in the result.

use super::{Input, Solved};
use crate::discrete::{FieldSpace, Values};
use crate::error::{Error, Result, show_point};
use crate::formats::atomic::{Draft, failure};
use crate::formats::maps::append_maps;
use crate::magnetostatics::Model;
use crate::mesh::Point;
use crate::parallel::Comm;
use crate::post::{Located, Sampled};
use crate::progress::Progress;
use std::path::Path;

impl Solved {
    /// B and H as probes give them. The model is set up again, since a solution does not keep it.
    pub fn sample(
        &self,
        comm: &Comm,
        input: &Input,
        points: Vec<Point>,
    ) -> Result<Vec<[Point; 2]>> {
        // A sweep may have moved the periodic sides with the mesh.
        let last = input.case.sweep.as_ref().and_then(|sweep| sweep.values().pop());
        let input = &last.map_or_else(|| input.clone(), |value| input.at(value));
        let (case, progress) = (&input.case, Progress::silent());
        let order = self.summary.order.unwrap_or_default();
        let space = FieldSpace::new(comm, &self.mesh, order, case.discretization.stabilization);
        let volume = self.summary.mesh.as_ref().map_or(0.0, |facts| facts.volume);
        let model = Model::new(comm, &progress, &space, volume, case, &input.curves)?;
        let located = Located::new(&model, &model.symmetry, points).map_err(|outside| {
            Error::model(format!(
                "the point {} m is outside the mesh",
                show_point(outside.position)
            ))
            .remedy("give points in metres; only an open boundary has a field beyond it")
        })?;
        let scope = case.scope(None)?;
        let point = model.operating_point(&scope, &mut Vec::new())?;
        let h = Values([&self.solution.h[..], &self.outside].concat());
        located.probe(Sampled { model: &model, scope: &scope, point: &point, h: &h })
    }

    /// [`write`](Self::write), with the maps.
    pub fn write_with_maps(&mut self, comm: &Comm, progress: &Progress, path: &Path) -> Result<()> {
        if self.maps.is_empty() {
            return self.write(comm, progress, path);
        }
        let mut draft = None;
        let unfinished = comm.on_root(|| Ok(draft.insert(Draft::new(path)?).path().to_owned()))?;
        self.write(comm, progress, &unfinished)?;
        comm.on_root(|| {
            let draft = draft.take().ok_or_else(|| failure(path, "its draft is lost"))?;
            append_maps(&draft, path, &self.maps)?;
            draft.publish()
        })
    }
}
