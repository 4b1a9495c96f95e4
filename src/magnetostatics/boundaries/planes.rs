//! The planes that cut a part, and conventions for the sense of a direction.

use crate::mesh::{Mesh, Point, Polygon, Signed};
use crate::parallel::Comm;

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
}

fn lies_in(face: &Polygon, plane: &Polygon) -> bool {
    let (normal, offset) = (plane.area.normalize(), face.centroid - plane.centroid);
    face.area.normalize().dot(&normal) > 1.0 - 1e-9
        && offset.dot(&normal).abs() <= 1e-6 * (offset.norm() + face.area.norm().sqrt())
}
