//! Finding the infinite elements that hold points beyond an open boundary.

use super::finder::{BoxTree, tree_of_boxes};
use crate::magnetostatics::Model;
use crate::mesh::Point;
use crate::vem::infinite::FarSite;
use std::cell::OnceCell;

/// A cone of this rank, and one of a list of points that it holds.
#[derive(Clone, Copy)]
pub struct FarHolder {
    pub point: usize,
    pub cone: usize,
    pub site: FarSite,
}

/// The directions that this rank's cones cover, once they are needed.
#[derive(Default)]
pub struct Cones(OnceCell<BoxTree>);

impl Cones {
    /// This rank's cones that hold the points, by rising cone, and the points that no rank's do.
    /// Between two cones, that of the face with the lowest ids holds a point.
    pub fn holders(&self, model: &Model, points: &[Point]) -> (Vec<FarHolder>, Vec<usize>) {
        let (Some(outside), Some(open), false) =
            (model.space.exterior(), &model.open, points.is_empty())
        else {
            return (Vec::new(), (0..points.len()).collect());
        };
        let directions = outside.cones.iter().map(|cone| cone.element.directions());
        let tree = self.0.get_or_init(|| tree_of_boxes(directions));
        let mut holders = Vec::new();
        for (point, &position) in points.iter().enumerate() {
            let direction = (position - open.centre).try_normalize(0.0).unwrap_or_default();
            for cone in tree.locate_all_at_point(direction.into()).map(|near| near.data) {
                let site = outside.cones[cone].element.locate(position);
                holders.extend(site.map(|site| FarHolder { point, cone, site }));
            }
        }
        let mut lowest = Vec::new();
        for digit in 0..3 {
            let id = |holder: &FarHolder| {
                model.mesh().face_key(outside.cones[holder.cone].face.index())[digit].0 as i64
            };
            lowest = vec![i64::MAX; points.len()];
            for holder in &holders {
                lowest[holder.point] = lowest[holder.point].min(id(holder));
            }
            model.comm.min_each(&mut lowest);
            holders.retain(|holder| id(holder) == lowest[holder.point]);
        }
        holders.sort_by_key(|holder| holder.cone);
        (holders, (0..points.len()).filter(|&point| lowest[point] == i64::MAX).collect())
    }
}
