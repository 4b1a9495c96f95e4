//! The part of a plane rectangle that is in the mesh, and the flux of B through it.

use super::balance::Counted;
use super::layer::Layer;
use super::rectangle::{RIM, Rectangle, THICKNESS, area};
use super::sheets::Steps;
use crate::magnetostatics::{FaceFlux, Field, Model};
use crate::mesh::shape::sides;
use crate::mesh::{Mesh, Point, Signed};
use crate::parallel::Comm;
use crate::vem::quadrature::over_face;
use crate::vem::rules::Degree;
use crate::vem::section::Slice;
use crate::vem::{Order, Site};
use std::collections::BTreeMap;

/// The rectangle as the cells that it cuts.
pub struct Section {
    rectangle: Rectangle,
    layers: Vec<Layer>,
    pub area: f64,
}

impl Section {
    /// Where vertices lie in the plane, it is taken just below and just above them. If the same
    /// material goes on past the rim on one side only, as at the end of a limb, the other side
    /// holds; otherwise their mean.
    pub fn new(comm: &Comm, mesh: &Mesh, rectangle: &Rectangle) -> Self {
        let [below, above] =
            [-THICKNESS, THICKNESS].map(|level| Layer::new(comm, mesh, rectangle, level));
        let area = below.area.max(above.area);
        let notable = 0.1 * RIM * rectangle.normal.norm();
        let is_open = |layer: &Layer, other: &Layer| {
            other.area > 0.999 * area && layer.past_rim > other.past_rim + notable
        };
        let layers = match (is_open(&below, &above), is_open(&above, &below)) {
            (true, _) => vec![above],
            (_, true) => vec![below],
            _ => vec![below, above],
        };
        Self { rectangle: *rectangle, layers, area }
    }

    /// The faces that the rectangle consists of, if it does. Above order 1 they must be whole, or
    /// have their flux prescribed.
    pub fn as_faces(&self, model: &Model) -> Option<Vec<Counted>> {
        let (mesh, rectangle) = (model.mesh(), &self.rectangle);
        let in_plane: Vec<bool> =
            mesh.points.iter().map(|&x| rectangle.local(x).z.abs() <= THICKNESS).collect();
        let mut faces = Vec::new();
        // The area that they cover, and the count of partly covered ones whose flux is not prescribed.
        let (mut covered, mut varying) = (0.0, 0.0);
        for face in
            (0..mesh.face_count()).filter(|&f| mesh.face_vertices(f).all(|v| in_plane[v as usize]))
        {
            let corners = mesh.face_corners(face).into_iter();
            let polygon: Slice =
                corners.map(|position| Site { position, ..Site::default() }).collect();
            let share = area(&rectangle.within(&polygon, 0.0)) / area(&polygon);
            if share > THICKNESS {
                let facing = mesh
                    .polygon(Signed::new(face as u32, false))
                    .area
                    .dot(&rectangle.normal)
                    .signum();
                let is_whole = share > 1.0 - 1e-7;
                faces.push(Counted { face, factor: facing * if is_whole { 1.0 } else { share } });
                if mesh.shared_faces.owns(face) {
                    over_face(mesh, face, Degree::Two, |node| {
                        covered += facing * share * node.area.dot(&rectangle.normal.normalize());
                    });
                }
                let is_prescribed =
                    mesh.outward(face).is_some() && model.boundaries.is_normal_b(face);
                if !is_whole && !is_prescribed {
                    varying += 1.0;
                }
            }
        }
        let [covered, varying] = model.comm.sums([covered, varying]);
        let is_resolved = varying == 0.0 || model.space.order == Order::FIRST;
        // Slices of curved cells are a little too small or too large.
        let tolerance = if model.comm.any(!mesh.bulges.is_empty()) { 1e-3 } else { 1e-6 };
        (is_resolved && (covered / self.area - 1.0).abs() < tolerance).then_some(faces)
    }

    /// ±1 on the edges that pass through it, and zero on the rest.
    pub fn crossing_edges(&self, mesh: &Mesh) -> Vec<f64> {
        (0..mesh.edges.len()).map(|edge| self.passage(mesh.edge_ends(edge))).collect()
    }

    /// Those of the sheets that pass through it, at the level of its crossing edges.
    pub fn steps(&self, model: &Model) -> Steps {
        Steps::across(model, &self.rectangle, THICKNESS)
    }

    /// This rank's cells that it cuts, each with the vector area that it has of the section.
    pub fn vector_areas(&self) -> impl Iterator<Item = (usize, Point)> {
        let normal = self.rectangle.normal.normalize() * self.mean_of_layers(1.0);
        self.layers.iter().flat_map(Layer::areas).map(move |(cell, area)| (cell, normal * area))
    }

    /// 1 for a segment that passes through it along its normal, −1 against that, and otherwise 0.
    fn passage(&self, ends: [Point; 2]) -> f64 {
        let [a, b] = ends.map(|end| self.rectangle.local(end) - Point::z() * THICKNESS);
        let crossing = a.lerp(&b, a.z / (a.z - b.z));
        let is_within = (0..2).all(|axis| (-1e-9..=1.0 + 1e-9).contains(&crossing[axis]));
        if a.z * b.z < 0.0 && is_within { b.z.signum() } else { 0.0 }
    }

    pub fn flux(&self, model: &Model, passed: &[FaceFlux], field: Field) -> f64 {
        let mut sum = 0.0;
        for layer in &self.layers {
            sum += layer.flux(model, passed, field);
        }
        self.mean_of_layers(sum)
    }

    /// The flux through the section, from the sum of those through its layers.
    fn mean_of_layers(&self, sum: f64) -> f64 {
        sum * self.area / self.layers.iter().map(|layer| layer.area).sum::<f64>()
    }

    /// This rank's share of its rim: straight lines, each with the multiple of it that counts.
    pub fn rim(&self, comm: &Comm, mesh: &Mesh) -> Vec<([Point; 2], f64)> {
        let Rectangle { corner, to_local, normal } = self.rectangle;
        let axes = to_local.try_inverse().filter(|_| self.area > (1.0 - 1e-6) * normal.norm());
        if let Some(axes) = axes {
            let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
            let corners = corners.map(|[u, v]| corner + axes * Point::new(u, v, 0.0));
            return sides(&corners)
                .map(|(a, b)| ([a, b], 1.0))
                .filter(|_| comm.is_root())
                .collect();
        }
        // The sides between two polygons cancel, and those of the rim are left.
        let mut lines = BTreeMap::new();
        let key = |x: Point| {
            <[f64; 3]>::from(self.rectangle.local(x)).map(|x| (1e11 * x + 0.37).floor() as i64)
        };
        for layer in &self.layers {
            layer.for_each_side(mesh, |[a, b], sign| {
                let (ends, sign) = if key(a) < key(b) { ([a, b], sign) } else { ([b, a], -sign) };
                lines.entry(ends.map(key)).or_insert((ends, 0.0)).1 += sign;
            });
        }
        let left = lines.into_values().filter(|([a, b], factor)| *factor != 0.0 && a != b);
        left.map(|(ends, factor)| (ends, self.mean_of_layers(factor))).collect()
    }
}
