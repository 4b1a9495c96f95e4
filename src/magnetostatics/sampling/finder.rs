//! A search tree over this rank's cells, for a solution that is asked again and again.
//!
//! The tree gives the cells whose boxes hold a point. The planes along their faces then settle
//! nearly every case, and only a point close to a face needs the exact test.

use super::holders::Holder;
use crate::mesh::partition::curve::Curve;
use crate::mesh::{Bounds, Mesh, Point, Ragged, Signed};
use crate::parallel::threads::map_ranges;
use crate::vem::{Site, enclosure};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};
use std::ops::ControlFlow;

/// Within this share of a cell's size from its surface, the exact test decides. That is far more
/// than the margin by which the cell or a neighbour holds points beyond its surface.
const MARGIN: f64 = 1e-4;

/// Boxes, each with the number of what it holds.
pub type BoxTree = RTree<GeomWithData<Rectangle<[f64; 3]>, usize>>;

pub fn tree_of_boxes(boxes: impl Iterator<Item = Bounds>) -> BoxTree {
    let entry = |(number, Bounds { min, max })| {
        GeomWithData::new(Rectangle::from_corners(min.into(), max.into()), number)
    };
    RTree::bulk_load(boxes.enumerate().map(entry).collect())
}

/// Two heights along a face's outward normal: the face is above `inner`, and its cell below `outer`.
#[derive(Clone, Copy)]
struct Slab {
    normal: Point,
    inner: f64,
    outer: f64,
}

/// What a cell's slabs tell of a point. No other cell holds one that is deep in it.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Outside,
    NearSurface,
    Deep,
}

pub struct Finder {
    curve: Curve,
    tree: BoxTree,
    /// By cell, one for each face.
    slabs: Ragged<Slab>,
}

impl Finder {
    pub fn new(mesh: &Mesh) -> Self {
        let parts = map_ranges(mesh.cell_count(), |cells| {
            let mut part = Ragged::new();
            cells.for_each(|cell| part.push(slabs(mesh, cell)));
            part
        });
        let boxes = (0..mesh.cell_count()).map(|cell| enclosure(mesh, cell));
        let curve = Curve::through(Bounds::of(mesh.points.iter().copied()));
        Self { curve, tree: tree_of_boxes(boxes), slabs: Ragged::concat(parts) }
    }

    /// The local cells that hold the points, inside or on their surface.
    ///
    /// The points are taken along a space-filling curve, so that most lie in the cell of the one before.
    pub fn holders(&self, mesh: &Mesh, points: &[Point]) -> Vec<Holder> {
        let key = |(point, position)| (self.curve.key(position), point);
        let mut order: Vec<(u64, usize)> = points.iter().enumerate().map(key).collect();
        order.sort_unstable();
        let parts = map_ranges(order.len(), |range| {
            let mut found: Vec<Holder> = Vec::with_capacity(range.len());
            for &(_, point) in &order[range] {
                let position = points[point];
                let last = found.last().map(|holder| holder.cell);
                let mut visit = |cell: usize| {
                    let place = self.place(cell, position);
                    let site = match place {
                        Place::Outside => None,
                        Place::NearSurface => Site::within(mesh, cell, position),
                        Place::Deep => Site::near(mesh, cell, position),
                    };
                    found.extend(site.map(|site| Holder { point, cell, site }));
                    if place == Place::Deep {
                        ControlFlow::Break(())
                    } else {
                        ControlFlow::Continue(())
                    }
                };
                _ = match last.filter(|&cell| self.place(cell, position) == Place::Deep) {
                    Some(cell) => visit(cell),
                    None => {
                        self.tree.locate_all_at_point_int(position.into(), |near| visit(near.data))
                    }
                };
            }
            found
        });
        parts.concat()
    }

    fn place(&self, cell: usize, position: Point) -> Place {
        let mut is_deep = true;
        for slab in &self.slabs[cell] {
            let height = slab.normal.dot(&position);
            if height > slab.outer {
                return Place::Outside;
            }
            is_deep &= height < slab.inner;
        }
        if is_deep { Place::Deep } else { Place::NearSurface }
    }
}

/// The space below all `inner` heights is convex and meets no face. So all of it is in the cell if
/// the cell's middle is in it; otherwise it is made empty.
fn slabs(mesh: &Mesh, cell: usize) -> Vec<Slab> {
    let margin = MARGIN * enclosure(mesh, cell).diagonal();
    let slab = |face: &Signed| {
        let normal = mesh.polygon(*face).area.try_normalize(0.0).unwrap_or_default();
        let [inner, _] = heights(mesh, &mesh.face_edges[face.index()], normal);
        let [_, outer] = heights(mesh, &mesh.cell_edges[cell], normal);
        Slab { normal, inner: inner - margin, outer: outer + margin }
    };
    let mut slabs: Vec<Slab> = mesh.cell_faces[cell].iter().map(slab).collect();
    let middle = mesh.solid(cell).centroid;
    if slabs.iter().any(|slab| slab.normal.dot(&middle) >= slab.inner) {
        slabs[0].inner = f64::NEG_INFINITY;
    }
    slabs
}

/// The least and the greatest height of the edges' Bézier control points, whose hull holds the face
/// or the cell that has these edges.
fn heights(mesh: &Mesh, edges: &[Signed], normal: Point) -> [f64; 2] {
    let mut range = [f64::INFINITY, f64::NEG_INFINITY];
    for edge in edges {
        let [tail, head] = mesh.edge_ends(edge.index()).map(|end| normal.dot(&end));
        let middle = (tail + head) / 2.0 + 2.0 * normal.dot(&mesh.bulge(edge.index()));
        range =
            [range[0].min(tail).min(head).min(middle), range[1].max(tail).max(head).max(middle)];
    }
    range
}
