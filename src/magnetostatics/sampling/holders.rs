//! Finding the cells that hold points.

use crate::mesh::{Bounds, Mesh, Point};
use crate::parallel::Comm;
use crate::parallel::threads::map_ranges;
use crate::vem::{Site, enclosure};
use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};

/// A cell of this rank, and one of a list of points that it holds.
#[derive(Clone, Copy)]
pub struct Holder {
    pub point: usize,
    pub cell: usize,
    pub site: Site,
}

/// A way to find the local cells that hold points, inside or on their surface.
pub type Search<'a> = &'a dyn Fn(&[Point]) -> Vec<Holder>;

/// This rank's cells that are the lowest to hold the points, and the points that no rank's cell holds.
pub fn lowest_holders(
    comm: &Comm,
    mesh: &Mesh,
    points: &[Point],
    search: Search,
) -> (Vec<Holder>, Vec<usize>) {
    if points.is_empty() {
        return Default::default();
    }
    let (mut holders, mut lowest) = (search(points), vec![i64::MAX; points.len()]);
    let id = |holder: &Holder| mesh.cell_ids[holder.cell].0 as i64;
    holders.iter().for_each(|holder| lowest[holder.point] = lowest[holder.point].min(id(holder)));
    comm.min_each(&mut lowest);
    holders.retain(|holder| id(holder) == lowest[holder.point]);
    (holders, (0..points.len()).filter(|&point| lowest[point] == i64::MAX).collect())
}

/// The [`Search`] that needs no preparation: one pass over all cells.
pub fn scan(mesh: &Mesh, points: &[Point]) -> Vec<Holder> {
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
