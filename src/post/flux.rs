//! The flux of B through a boundary or a plane rectangle.

use super::fields::Fields;
use super::summary::Flux;
use crate::mesh::shape::sides;
use crate::mesh::{Mesh, Point, Signed};
use crate::parallel::Comm;
use crate::vem::{Space, Stabilization};
use nalgebra::Matrix3;

/// A surface, as this rank's cells that it meets.
pub struct Surface {
    parts: Vec<Part>,
    pub area: f64,
}

struct Part {
    cell: usize,
    /// The surface's vector area in the cell.
    area: Point,
    /// That of a nearby surface through the middles of the edges that it cuts. The method conserves
    /// flux through such surfaces, which it does not through a plane that cuts cells anywhere.
    conserving: Point,
}

impl Surface {
    /// Outer faces, with the outward normal.
    pub fn of_faces(comm: &Comm, mesh: &Mesh, faces: impl Iterator<Item = Signed>) -> Self {
        let part = |face: Signed| {
            let area = mesh.polygon(face).area;
            Part { cell: mesh.face_cells[face.index()][0] as usize, area, conserving: area }
        };
        let parts: Vec<Part> = faces.map(part).collect();
        Self { area: comm.sum(parts.iter().map(|part| part.area.norm()).sum::<f64>()), parts }
    }

    /// The part within the mesh of the parallelogram on sides `u` and `v`, with the normal u × v.
    ///
    /// Where vertices lie in its plane, it is taken just below and just above them. If the same
    /// material goes on past the rim on one side only, as at the end of a limb, the other side
    /// holds; otherwise their mean.
    pub fn rectangle(comm: &Comm, mesh: &Mesh, corner: Point, [u, v]: [Point; 2]) -> Self {
        let normal = u.cross(&v);
        let frame = Matrix3::from_columns(&[u, v, normal / normal.norm().sqrt()])
            .try_inverse()
            .unwrap_or_default();
        let local: Vec<Point> = mesh.points.iter().map(|x| frame * (x - corner)).collect();
        let [below, above] =
            [-1e-9, 1e-9].map(|level| Side::new(comm, mesh, &local, level, normal));
        let area = below.area.max(above.area);
        let is_open = |side: &Side, other: &Side| {
            other.area > 0.999 * area && side.past_rim > other.past_rim + 0.1 * RIM
        };
        let sides = match (is_open(&below, &above), is_open(&above, &below)) {
            (true, _) => vec![above],
            (_, true) => vec![below],
            _ => vec![below, above],
        };
        let share = area / sides.iter().map(|side| side.area).sum::<f64>();
        let scaled = |part: Part| Part {
            area: part.area * share,
            conserving: part.conserving * share,
            ..part
        };
        Self {
            parts: sides.into_iter().flat_map(|side| side.parts).map(scaled).collect(),
            area: area * normal.norm(),
        }
    }

    /// The conserved flux, and that of each region's mean B through the band that joins the rims of
    /// the two surfaces. So a uniform field gives its flux exactly.
    pub fn flux(&self, comm: &Comm, mesh: &Mesh, fields: &Fields) -> Flux {
        // By label: the band's vector area, ∫ B, and the area with the conserved flux.
        let mut sums = vec![[Point::zeros(); 3]; mesh.regions.labels.len()];
        for Part { cell, area, conserving } in &self.parts {
            let (b, [band, integral, totals]) =
                (fields.b[*cell], &mut sums[mesh.cell_labels[*cell] as usize]);
            *band += area - conserving;
            *integral += b * area.norm();
            *totals += Point::new(area.norm(), b.dot(conserving), 0.0);
        }
        comm.sum_each::<f64>(bytemuck::cast_slice_mut(&mut sums));
        let met = sums.iter().filter(|[.., totals]| totals.x > 0.0);
        let flux: f64 =
            met.map(|[band, integral, totals]| totals.y + band.dot(integral) / totals.x).sum();
        Flux { flux, area: self.area, mean_b: flux / self.area }
    }
}

/// The width of the band around the unit square in which to look past its rim.
const RIM: f64 = 1e-3;

/// The unit square at one level of local coordinates. Areas are in those coordinates.
struct Side {
    parts: Vec<Part>,
    area: f64,
    /// The area in the band around it of the regions that it cuts.
    past_rim: f64,
}

impl Side {
    fn new(comm: &Comm, mesh: &Mesh, local: &[Point], level: f64, normal: Point) -> Self {
        let (mut parts, mut space) = (Vec::new(), Space::default());
        let mut by_label = vec![[0.0; 2]; mesh.regions.labels.len()];
        let step = |vertex: u32| f64::from(u8::from(local[vertex as usize].z > level));
        for (cell, vertices) in mesh.cell_vertices.iter().enumerate() {
            if vertices.iter().all(|&vertex| step(vertex) == step(vertices[0])) {
                continue;
            }
            let [inside, with_rim, _] = section_areas(mesh, cell, local, level);
            let [area, past_rim] = &mut by_label[mesh.cell_labels[cell] as usize];
            (*area, *past_rim) = (*area + inside, *past_rim + with_rim - inside);
            // A cell that only touches the level has no section there, and yet its edges carry flux.
            let [within, _, whole] =
                section_areas(mesh, cell, local, clear_of_vertices(vertices, local, level));
            if inside > 0.0 || within > 0.0 {
                space.set_edges(mesh, cell, Stabilization::Dual);
                let edges =
                    space.entities.iter().map(|&edge| mesh.edges[edge as usize]).zip(&space.dual);
                let dual: Point =
                    edges.map(|([tail, head], dual)| dual * (step(head) - step(tail))).sum();
                parts.push(Part {
                    cell,
                    area: normal * inside,
                    conserving: dual * (within / whole.max(within).max(f64::MIN_POSITIVE)),
                });
            }
        }
        comm.sum_each(by_label.as_flattened_mut());
        let area = by_label.iter().map(|[area, _]| area).sum::<f64>();
        let cut = by_label.iter().filter(|[of_label, _]| *of_label > 1e-6 * area);
        Self { parts, area, past_rim: cut.map(|[_, past_rim]| past_rim).sum() }
    }
}

/// The nearest level that cuts the same edges of a cell, and keeps a little away from their ends.
fn clear_of_vertices(vertices: &[u32], local: &[Point], level: f64) -> f64 {
    let heights = vertices.iter().map(|&vertex| local[vertex as usize].z);
    let below = heights.clone().filter(|&z| z <= level).fold(f64::MIN, f64::max);
    let above = heights.filter(|&z| z > level).fold(f64::MAX, f64::min);
    let margin = 0.01 * (above - below);
    level.clamp(below + margin, above - margin)
}

/// The area of the cell's section at z = `level`: within the unit square, within its rim, and in
/// all. By Green's theorem they are ∮ clamp(x) d clamp(y) and ∮ x dy, convex or not.
fn section_areas(mesh: &Mesh, cell: usize, local: &[Point], level: f64) -> [f64; 3] {
    let (mut areas, origin) = (Point::zeros(), local[mesh.cell_vertices[cell][0] as usize].x);
    let (widened, width) = (|x: Point| x.add_scalar(RIM) / (1.0 + 2.0 * RIM), 1.0 + 2.0 * RIM);
    for &face in &mesh.cell_faces[cell] {
        let corners = mesh.face_loop(face);
        for at in 2..corners.len() {
            let triangle = [0, at - 1, at].map(|at| local[corners[at] as usize]);
            let mut ends = [None; 2];
            for (a, b) in sides(&triangle).filter(|(a, b)| (a.z > level) != (b.z > level)) {
                ends[usize::from(b.z > level)] = Some(a.lerp(&b, (level - a.z) / (b.z - a.z)));
            }
            if let [Some(from), Some(to)] = ends {
                areas.x += clamped_integral(from, to);
                areas.y += clamped_integral(widened(from), widened(to)) * width * width;
                areas.z += ((from.x + to.x) / 2.0 - origin) * (to.y - from.y);
            }
        }
    }
    // Beside the square the terms cancel, but for round-off.
    areas.map(|area| if area.abs() > 1e-14 { area.abs() } else { 0.0 }).into()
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
