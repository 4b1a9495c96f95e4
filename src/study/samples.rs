//! The field of a solved case at any points.

use super::input::Input;
use super::solved::Solved;
use crate::discrete::{FieldSpace, Values};
use crate::error::{Error, Result, show_point};
use crate::magnetostatics::Model;
use crate::mesh::Point;
use crate::parallel::Comm;
use crate::post::{Located, Sampled};
use crate::progress::Progress;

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
        let case = &input.case;
        let progress = Progress::silent();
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
}
