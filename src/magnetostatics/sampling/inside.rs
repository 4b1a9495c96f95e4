//! The field at points inside the mesh.

use super::holders::Holder;
use super::kept::Kept;
use crate::error::Result;
use crate::magnetostatics::{Part, State};
use crate::mesh::Point;
use crate::parallel::threads::map_ranges;
use crate::vem::{Order, Site};

/// Points, and this rank's cells that hold them. On a face the cell with the lowest id holds it.
pub struct Probes {
    pub points: Vec<Point>,
    pub holders: Vec<Holder>,
}

impl Probes {
    /// B and H at each point. At order 1 they are constant in a cell, so the cells around it help.
    pub fn evaluate(&self, state: &State, part: Part, kept: &Kept) -> Result<Vec<[Point; 2]>> {
        if self.points.is_empty() {
            return Ok(Vec::new());
        }
        if state.model.space.order > Order::FIRST {
            return Ok(self.in_cells(state, part));
        }
        let found = kept.patches(state, part)?.fit(state, &self.points, &self.holders);
        Ok(self.by_point(state, found))
    }

    /// B and H as each point's cell has them.
    pub fn in_cells(&self, state: &State, part: Part) -> Vec<[Point; 2]> {
        let field = state.field().part(part);
        let parts = map_ranges(self.holders.len(), |range| {
            let mut evaluator = field.evaluator();
            let mut found = Vec::with_capacity(range.len());
            for holders in self.holders[range].chunk_by(|a, b| a.cell == b.cell) {
                let sites: Vec<Site> = holders.iter().map(|holder| holder.site).collect();
                found.extend(evaluator.at(holders[0].cell, &sites).iter().map(|at| [at.b, at.h]));
            }
            found
        });
        self.by_point(state, parts.into_iter().flatten())
    }

    /// From values in the order of this rank's holders to those of all points.
    fn by_point(
        &self,
        state: &State,
        found: impl IntoIterator<Item = [Point; 2]>,
    ) -> Vec<[Point; 2]> {
        let mut values = vec![[Point::zeros(); 2]; self.points.len()];
        for (holder, fields) in self.holders.iter().zip(found) {
            values[holder.point] = fields;
        }
        state.model.comm.sum_each::<f64>(bytemuck::cast_slice_mut(&mut values));
        values
    }
}
