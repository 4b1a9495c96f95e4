//! Planes of the outer boundary, and conventions for the sense of a direction.

use super::Boundaries;
use crate::case::Scope;
use crate::error::Result;
use crate::mesh::{Mesh, Point, Polygon, Signed};
use crate::parallel::Comm;
use std::collections::BTreeMap;

/// The most planes in which a part is taken to be cut by symmetry.
const MOST_PLANES: usize = 6;

/// The greatest component of a vector; of nearly equal ones, the first.
pub fn leading_component(vector: Point) -> f64 {
    vector.iter().copied().find(|x| x.abs() >= 0.999 * vector.amax()).unwrap_or(0.0)
}

/// Planes of the outer boundary, alike on all ranks.
pub struct Planes(Vec<Polygon>);

impl Planes {
    /// The first few in which these outward faces lie, by the ids of their vertices.
    pub fn of(comm: &Comm, mesh: &Mesh, faces: impl Iterator<Item = Signed>) -> Self {
        let mut left: Vec<_> = faces.map(|f| (mesh.face_key(f.index()), mesh.polygon(f))).collect();
        let mut planes = Vec::new();
        while planes.len() < MOST_PLANES {
            let first = left.iter().min_by_key(|(key, _)| *key);
            let candidate = first.map(|(key, face)| {
                (key.map(|id| id.0), [face.centroid, face.area].map(<[f64; 3]>::from))
            });
            let Some([centroid, area]) = comm.least(candidate) else { break };
            let plane = Polygon { centroid: centroid.into(), area: area.into() };
            left.retain(|(_, face)| !lies_in(face, &plane));
            planes.push(plane);
        }
        Self(planes)
    }

    /// Those that hold a notable share of the outer boundary, and have the whole mesh on one side.
    pub fn bounding(comm: &Comm, mesh: &Mesh, length: f64) -> Self {
        let mut mine = PlaneSums::new();
        let mut total = 0.0;
        for Polygon { centroid, area } in mesh.outer_faces.iter().map(|&face| mesh.polygon(face)) {
            if area.norm() > 0.0 {
                add_to_plane(&mut mine, area, centroid * area.norm(), length);
                total += area.norm();
            }
        }
        let total = comm.sum(total);
        let notable = mine.into_values().filter(|[area, _]| area.norm() > 1e-4 * total);
        let mut sums = PlaneSums::new();
        for [area, moment] in comm.all_gather(notable.collect()) {
            add_to_plane(&mut sums, area, moment, length);
        }
        let planes = sums
            .into_values()
            .map(|[area, moment]| Polygon { centroid: moment / area.norm(), area });
        let mut planes: Vec<Polygon> =
            planes.filter(|plane| plane.area.norm() > 0.02 * total).collect();
        planes.retain(|plane| {
            let normal = plane.area.normalize();
            !comm.any(mesh.points.iter().any(|x| normal.dot(&(x - plane.centroid)) > 1e-6 * length))
        });
        Self(planes)
    }

    /// Whether an outward face lies in one of them.
    pub fn hold(&self, mesh: &Mesh, face: Signed) -> bool {
        self.0.iter().any(|plane| lies_in(&mesh.polygon(face), plane))
    }

    /// A point, moved into each of them in turn.
    pub fn project(&self, point: Point) -> Point {
        self.0.iter().fold(point, |x, plane| {
            let normal = plane.area.normalize();
            x - normal * normal.dot(&(x - plane.centroid))
        })
    }

    /// Those in which all outer faces are walls of one kind, without a value.
    pub fn mirrors(
        &self,
        comm: &Comm,
        mesh: &Mesh,
        boundaries: &Boundaries,
        scope: &Scope,
    ) -> Result<Vec<Mirror>> {
        let with_values = boundaries.faces_with_values(scope)?;
        // For each plane, whether it has faces with B·n = 0, with H×n = 0, and of any other kind.
        let mut kinds = vec![[0u32; 3]; self.0.len()];
        for &face in &mesh.outer_faces {
            let (index, polygon) = (face.index(), mesh.polygon(face));
            let is_plain = boundaries.is_wall(index) && with_values.binary_search(&index).is_err();
            let kind = if is_plain { usize::from(boundaries.is_tangential(index)) } else { 2 };
            for (kinds, plane) in kinds.iter_mut().zip(&self.0) {
                if lies_in(&polygon, plane) {
                    kinds[kind] = 1;
                }
            }
        }
        comm.max_each(kinds.as_flattened_mut());
        let plain =
            self.0.iter().zip(kinds).filter(|(_, kinds)| matches!(kinds, [1, 0, 0] | [0, 1, 0]));
        let mirror = |(plane, kinds): (&Polygon, [u32; 3])| Mirror {
            point: plane.centroid,
            normal: plane.area.normalize(),
            is_tangential: kinds[1] == 1,
        };
        Ok(plain.map(mirror).collect())
    }
}

/// For each plane, the vector area of its faces, and the sum of their centroids times their areas.
/// The key is the plane's normal and offset, rounded.
type PlaneSums = BTreeMap<[i64; 4], [Point; 2]>;

/// `length` is the size of the mesh.
fn add_to_plane(sums: &mut PlaneSums, area: Point, moment: Point, length: f64) {
    let normal = area.normalize();
    let offset = normal.dot(&moment) / area.norm() / length;
    // The shift keeps round numbers, such as 0 and 1, away from the steps of the rounding.
    let key = [normal.x, normal.y, normal.z, offset].map(|x| (1e5 * x + 0.37).floor() as i64);
    let [total_area, total_moment] = sums.entry(key).or_default();
    *total_area += area;
    *total_moment += moment;
}

/// A plane of symmetry.
#[derive(Clone, Copy)]
pub struct Mirror {
    pub point: Point,
    /// Outward, of length one.
    pub normal: Point,
    /// Whether H×n = 0 on it. Otherwise B·n = 0.
    pub is_tangential: bool,
}

impl Mirror {
    pub fn holds(&self, mesh: &Mesh, face: Signed) -> bool {
        lies_in(&mesh.polygon(face), &Polygon { centroid: self.point, area: self.normal })
    }

    /// H or B at the image of a point, from that at the point.
    pub fn field(&self, h: Point) -> Point {
        let reflected = h - self.normal * (2.0 * self.normal.dot(&h));
        if self.is_tangential { -reflected } else { reflected }
    }
}

fn lies_in(face: &Polygon, plane: &Polygon) -> bool {
    let (normal, offset) = (plane.area.normalize(), face.centroid - plane.centroid);
    face.area.normalize().dot(&normal) > 1.0 - 1e-9
        && offset.dot(&normal).abs() <= 1e-6 * (offset.norm() + face.area.norm().sqrt())
}
