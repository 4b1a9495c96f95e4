//! The flux of B through a boundary or a plane rectangle.

use super::fields::Fields;
use super::summary::Flux;
use crate::mesh::shape::sides;
use crate::mesh::{Mesh, Point, Signed};
use crate::parallel::Comm;
use nalgebra::Matrix3;

/// A surface, as this rank's cells that it meets and its vector area in each.
pub struct Surface {
    parts: Vec<(usize, Point)>,
    pub area: f64,
}

impl Surface {
    /// Outer faces, with the outward normal.
    pub fn of_faces(comm: &Comm, mesh: &Mesh, faces: impl Iterator<Item = Signed>) -> Self {
        let parts: Vec<_> =
            faces.map(|f| (mesh.face_cells[f.index()][0] as usize, mesh.polygon(f).area)).collect();
        Self { area: comm.sum(parts.iter().map(|(_, area)| area.norm()).sum::<f64>()), parts }
    }

    /// The part within the mesh of the parallelogram on sides `u` and `v`, with the normal u × v.
    /// Where it lies on faces of the mesh, it takes the mean of the cells on both sides.
    pub fn rectangle(comm: &Comm, mesh: &Mesh, corner: Point, [u, v]: [Point; 2]) -> Self {
        let normal = u.cross(&v);
        let frame = Matrix3::from_columns(&[u, v, normal / normal.norm().sqrt()])
            .try_inverse()
            .unwrap_or_default();
        let local: Vec<Point> = mesh.points.iter().map(|x| frame * (x - corner)).collect();
        let (mut parts, mut areas) = (Vec::new(), [0.0; 2]);
        for (cell, vertices) in mesh.cell_vertices.iter().enumerate() {
            let heights = vertices.iter().map(|&vertex| local[vertex as usize].z);
            let (low, high) =
                heights.fold((f64::MAX, f64::MIN), |(low, high), z| (low.min(z), high.max(z)));
            for (side, level) in
                [-1e-9, 1e-9].into_iter().enumerate().filter(|(_, z)| (low..high).contains(z))
            {
                let share = section_share(mesh, cell, &local, level);
                areas[side] += share;
                parts.extend((share > 0.0).then(|| (cell, normal * share)));
            }
        }
        let [below, above] = comm.sums(areas);
        parts.iter_mut().for_each(|(_, area)| *area *= below.max(above) / (below + above));
        Self { parts, area: below.max(above) * normal.norm() }
    }

    pub fn flux(&self, comm: &Comm, fields: &Fields) -> Flux {
        let flux =
            comm.sum(self.parts.iter().map(|(cell, area)| fields.b[*cell].dot(area)).sum::<f64>());
        Flux { flux, area: self.area, mean_b: flux / self.area }
    }
}

/// The area of the cell's section at z = `level` within the unit square, in `local` coordinates.
/// By Green's theorem it is ∮ clamp(x) d clamp(y), convex or not.
fn section_share(mesh: &Mesh, cell: usize, local: &[Point], level: f64) -> f64 {
    let mut area = 0.0;
    for &face in &mesh.cell_faces[cell] {
        let corners = mesh.face_loop(face);
        for at in 2..corners.len() {
            let triangle = [0, at - 1, at].map(|at| local[corners[at] as usize]);
            let mut ends = [None; 2];
            for (a, b) in sides(&triangle).filter(|(a, b)| (a.z > level) != (b.z > level)) {
                ends[usize::from(b.z > level)] = Some(a.lerp(&b, (level - a.z) / (b.z - a.z)));
            }
            if let [Some(from), Some(to)] = ends {
                area += clamped_integral(from, to);
            }
        }
    }
    area.abs()
}

/// ∫ clamp(x) d clamp(y) along a segment, which is linear between the square's lines.
fn clamped_integral(from: Point, to: Point) -> f64 {
    let crossing = |axis: usize, line: f64| {
        let at = (line - from[axis]) / (to[axis] - from[axis]);
        if at > 0.0 { at.min(1.0) } else { 0.0 }
    };
    let mut breaks =
        [0.0, crossing(0, 0.0), crossing(0, 1.0), crossing(1, 0.0), crossing(1, 1.0), 1.0];
    breaks.sort_unstable_by(f64::total_cmp);
    let clamped = breaks.map(|at| from.lerp(&to, at).map(|x| x.clamp(0.0, 1.0)));
    clamped.windows(2).map(|pair| (pair[0].x + pair[1].x) / 2.0 * (pair[1].y - pair[0].y)).sum()
}
