//! The field at points.

mod located;
mod patches;
mod sampled;
mod smooth;
mod unfolding;

pub use located::{Located, Outside};
pub use sampled::Sampled;

use crate::case::Scope;
use crate::error::Result;
use crate::magnetostatics::{Field, Model};
use crate::mesh::{Bounds, Mesh, Point};
use crate::parallel::Comm;
use crate::parallel::threads::map_ranges;
use crate::vem::{Order, Site, enclosure};
use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};

/// Points, and this rank's cells that hold them. On a face the cell with the lowest id holds it.
struct Probes {
    points: Vec<Point>,
    holders: Vec<Holder>,
}

#[derive(Clone, Copy)]
struct Holder {
    point: usize,
    cell: usize,
    site: Site,
}

impl Probes {
    /// B and H at each point. At order 1 they are constant in a cell, so the cells around it help.
    fn evaluate(&self, model: &Model, scope: &Scope, field: Field) -> Result<Vec<[Point; 2]>> {
        if self.points.is_empty() {
            return Ok(Vec::new());
        }
        if model.space.order == Order::FIRST {
            return patches::fit_around(model, scope, field, &self.points, &self.holders);
        }
        Ok(self.in_cells(model, field))
    }

    /// B and H as each point's cell has them.
    fn in_cells(&self, model: &Model, field: Field) -> Vec<[Point; 2]> {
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

/// The positions of those of the points that this rank's cells hold, each with its cell.
pub fn cells_of(comm: &Comm, mesh: &Mesh, points: &[Point]) -> Vec<(usize, usize)> {
    lowest_holders(comm, mesh, points).0.iter().map(|holder| (holder.point, holder.cell)).collect()
}

/// This rank's cells that are the lowest to hold the points, and the points that no rank's cell holds.
fn lowest_holders(comm: &Comm, mesh: &Mesh, points: &[Point]) -> (Vec<Holder>, Vec<usize>) {
    if points.is_empty() {
        return Default::default();
    }
    let (mut holders, mut lowest) = (holders(mesh, points), vec![i64::MAX; points.len()]);
    let id = |holder: &Holder| mesh.cell_ids[holder.cell].0 as i64;
    holders.iter().for_each(|holder| lowest[holder.point] = lowest[holder.point].min(id(holder)));
    comm.min_each(&mut lowest);
    holders.retain(|holder| id(holder) == lowest[holder.point]);
    (holders, (0..points.len()).filter(|&point| lowest[point] == i64::MAX).collect())
}

/// The local cells that hold the points, inside or on their surface, by rising cell.
fn holders(mesh: &Mesh, points: &[Point]) -> Vec<Holder> {
    let tree = RTree::bulk_load(
        points.iter().enumerate().map(|(i, p)| GeomWithData::new([p.x, p.y, p.z], i)).collect(),
    );
    let all = Bounds::of(points.iter().copied());
    let parts = map_ranges(mesh.cell_count(), |cells| {
        let mut found = Vec::new();
        for cell in cells {
            let Bounds { min, max } = enclosure(mesh, cell);
            if (0..3).any(|axis| min[axis] > all.max[axis] || max[axis] < all.min[axis]) {
                continue;
            }
            for near in tree.locate_in_envelope(AABB::from_corners(min.into(), max.into())) {
                let site = Site::within(mesh, cell, points[near.data]);
                found.extend(site.map(|site| Holder { point: near.data, cell, site }));
            }
        }
        found
    });
    parts.concat()
}
