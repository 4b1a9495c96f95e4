//! The field at points inside the mesh.

use super::holders::Holder;
use super::patches;
use crate::error::Result;
use crate::magnetostatics::{Field, Model, State};
use crate::mesh::Point;
use crate::vem::{Order, Site};

/// Points, and this rank's cells that hold them. On a face the cell with the lowest id holds it.
pub struct Probes {
    pub points: Vec<Point>,
    pub holders: Vec<Holder>,
}

impl Probes {
    /// B and H at each point. At order 1 they are constant in a cell, so the cells around it help.
    pub fn evaluate(&self, state: &State, field: Field) -> Result<Vec<[Point; 2]>> {
        let model = &state.model;
        if self.points.is_empty() {
            return Ok(Vec::new());
        }
        if model.space.order == Order::FIRST {
            return patches::fit_around(state, field, &self.points, &self.holders);
        }
        Ok(self.in_cells(model, field))
    }

    /// B and H as each point's cell has them.
    pub fn in_cells(&self, model: &Model, field: Field) -> Vec<[Point; 2]> {
        let (mut evaluator, mut values) =
            (field.evaluator(), vec![[Point::zeros(); 2]; self.points.len()]);
        for holders in self.holders.chunk_by(|a, b| a.cell == b.cell) {
            let sites: Vec<Site> = holders.iter().map(|holder| holder.site).collect();
            for (holder, found) in holders.iter().zip(evaluator.at(holders[0].cell, &sites)) {
                values[holder.point] = [found.b, found.h];
            }
        }
        model.comm.sum_each::<f64>(bytemuck::cast_slice_mut(&mut values));
        values
    }
}
