//! Planes of symmetry.
//!
//! A *mirror* is a plane in which all outer faces are walls of one kind without a value. The field
//! then goes on beyond it as its own image, whether or not that is meant, and however small those
//! faces are. Images of the mesh fit together only at mirrors that have all of it on one side.

use super::Boundaries;
use crate::case::Scope;
use crate::discrete::SAME_POINT;
use crate::error::Result;
use crate::mesh::{Bounds, Mesh, Point, Polygon, Signed};
use crate::parallel::Comm;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree, RTreeObject, SelectionFunction};
use std::collections::BTreeMap;

#[derive(Clone, Copy)]
pub struct Mirror {
    pub point: Point,
    /// Outward, of length one.
    pub normal: Point,
    /// Whether H×n = 0 on it. Otherwise B·n = 0.
    pub is_tangential: bool,
    /// Whether no part of the mesh lies beyond it.
    pub bounds_mesh: bool,
    /// Points this near lie in it.
    pub thickness: f64,
}

impl Mirror {
    /// How far a point is beyond it.
    pub fn height(&self, x: Point) -> f64 {
        self.normal.dot(&(x - self.point))
    }

    pub fn contains(&self, x: Point) -> bool {
        self.height(x).abs() <= self.thickness
    }

    /// Whether an outward face lies in it.
    pub fn holds(&self, mesh: &Mesh, face: Signed) -> bool {
        mesh.face_vertices(face.index()).all(|vertex| self.contains(mesh.points[vertex as usize]))
            && is_flat(mesh, face, self.normal, self.thickness)
            && mesh.polygon(face).area.normalize().dot(&self.normal) > 0.99
    }

    /// H or B at the image of a point, from that at the point.
    pub fn field(&self, h: Point) -> Point {
        let reflected = h - self.normal * (2.0 * self.normal.dot(&h));
        if self.is_tangential { -reflected } else { reflected }
    }
}

/// Whether no edge of a face bulges along its `normal`.
fn is_flat(mesh: &Mesh, face: Signed, normal: Point, thickness: f64) -> bool {
    let mut edges = mesh.face_edges[face.index()].iter();
    edges.all(|edge| mesh.bulge(edge.index()).dot(&normal).abs() <= thickness)
}

impl Boundaries {
    /// The mirrors that have the whole mesh on one side, the largest first.
    pub fn bounding_mirrors(&self, comm: &Comm, mesh: &Mesh, scope: &Scope) -> Result<Vec<Mirror>> {
        let mut walls = mesh.outer_faces.clone();
        walls.retain(|face| self.is_wall(face.index()));
        let mut mirrors = self.mirrors(comm, mesh, scope, &walls)?;
        mirrors.retain(|mirror| mirror.bounds_mesh);
        Ok(mirrors)
    }

    /// The mirrors in which any of these outward `faces` lie, the largest first.
    pub fn mirrors(
        &self,
        comm: &Comm,
        mesh: &Mesh,
        scope: &Scope,
        faces: &[Signed],
    ) -> Result<Vec<Mirror>> {
        let with_values = self.faces_with_values(scope)?;
        let length = Bounds::of(mesh.points.iter().copied()).over_ranks(comm).diagonal();
        let planes = planes_of(comm, mesh, faces, length);
        let outer_faces = boxed_faces(mesh);
        let mut findings = vec![[0u32; 4]; planes.len()];
        for (plane, [normal_b, tangential_h, other, beyond]) in planes.iter().zip(&mut findings) {
            let is_beyond = |x: &Point| plane.height(*x) > plane.thickness;
            for face in outer_faces.locate_with_selection_function(Reaching(plane)) {
                *beyond |= u32::from(mesh.face_corners(face.data.index()).iter().any(is_beyond));
                if *beyond == 1 {
                    break;
                }
            }
            for face in outer_faces.locate_with_selection_function(Meeting(plane)) {
                let index = face.data.index();
                if !plane.holds(mesh, face.data) {
                    continue;
                } else if !self.is_wall(index) || with_values.binary_search(&index).is_ok() {
                    *other = 1;
                } else if self.is_tangential(index) {
                    *tangential_h = 1;
                } else {
                    *normal_b = 1;
                }
            }
        }
        comm.max_each(findings.as_flattened_mut());
        let mut mirrors = Vec::new();
        for (plane, [normal_b, tangential_h, other, beyond]) in planes.into_iter().zip(findings) {
            if normal_b != tangential_h && other == 0 {
                mirrors.push(Mirror {
                    is_tangential: tangential_h == 1,
                    bounds_mesh: beyond == 0,
                    ..plane
                });
            }
        }
        Ok(mirrors)
    }
}

/// The planes of the flat ones among `faces`, the largest first. `length` is the size of the mesh.
fn planes_of(comm: &Comm, mesh: &Mesh, faces: &[Signed], length: f64) -> Vec<Mirror> {
    let thickness = SAME_POINT * length;
    let mut mine = PlaneSums::new();
    for &face in faces {
        let Polygon { centroid, area } = mesh.polygon(face);
        if area.try_normalize(0.0).is_some_and(|normal| is_flat(mesh, face, normal, thickness)) {
            add_to_plane(&mut mine, area, centroid * area.norm(), length);
        }
    }
    let mut all = PlaneSums::new();
    for [area, moment] in comm.all_gather(mine.into_values().collect()) {
        add_to_plane(&mut all, area, moment, length);
    }
    let mut sums: Vec<[Point; 2]> = all.into_values().collect();
    // Rounded, so that equal planes keep their order on any count of ranks.
    sums.sort_by_key(|[area, _]| (-1e3 * (area.norm() / length.powi(2)).ln() + 0.37) as i64);
    let plane = |[area, moment]: [Point; 2]| Mirror {
        point: moment / area.norm(),
        normal: area.normalize(),
        is_tangential: false,
        bounds_mesh: false,
        thickness,
    };
    sums.into_iter().map(plane).collect()
}

/// For each plane, the vector area of its faces, and the sum of their centroids times their areas.
/// The key is the plane's normal and offset, rounded.
type PlaneSums = BTreeMap<[i64; 4], [Point; 2]>;

fn add_to_plane(sums: &mut PlaneSums, area: Point, moment: Point, length: f64) {
    let normal = area.normalize();
    let offset = normal.dot(&moment) / area.norm() / length;
    // The shift keeps round numbers, such as 0 and 1, away from the steps of the rounding.
    let key = [normal.x, normal.y, normal.z, offset].map(|x| (1e5 * x + 0.37).floor() as i64);
    let [total_area, total_moment] = sums.entry(key).or_default();
    *total_area += area;
    *total_moment += moment;
}

type BoxedFace = GeomWithData<Rectangle<[f64; 3]>, Signed>;

/// A round wall has a plane for each facet, so no plane may look at all outer faces.
fn boxed_faces(mesh: &Mesh) -> RTree<BoxedFace> {
    let boxed = |&face: &Signed| {
        let Bounds { min, max } = Bounds::of(mesh.face_corners(face.index()));
        BoxedFace::new(Rectangle::from_corners(min.into(), max.into()), face)
    };
    RTree::bulk_load(mesh.outer_faces.iter().map(boxed).collect())
}

/// The least and the greatest height of a box beyond a plane.
fn heights(plane: &Mirror, envelope: &AABB<[f64; 3]>) -> [f64; 2] {
    let [min, max] = [envelope.lower(), envelope.upper()].map(Point::from);
    let reach = plane.normal.abs().dot(&(max - min)) / 2.0;
    let middle = plane.height((min + max) / 2.0);
    [middle - reach, middle + reach]
}

/// Selects the faces that may reach beyond a plane.
struct Reaching<'a>(&'a Mirror);

impl SelectionFunction<BoxedFace> for Reaching<'_> {
    fn should_unpack_parent(&self, envelope: &AABB<[f64; 3]>) -> bool {
        heights(self.0, envelope)[1] > self.0.thickness
    }
}

/// Selects the faces that may lie in a plane.
struct Meeting<'a>(&'a Mirror);

impl SelectionFunction<BoxedFace> for Meeting<'_> {
    fn should_unpack_parent(&self, envelope: &AABB<[f64; 3]>) -> bool {
        let [least, greatest] = heights(self.0, envelope);
        least <= self.0.thickness && greatest >= -self.0.thickness
    }

    fn should_unpack_leaf(&self, face: &BoxedFace) -> bool {
        self.should_unpack_parent(&face.envelope())
    }
}
