//! The flux of B through the part of a plane rectangle that is in the mesh.

use super::balance::Counted;
use super::band::flux_through_band;
use crate::case::MU0;
use crate::error::{Error, Result};
use crate::magnetostatics::wires::Currents;
use crate::magnetostatics::{CellLoad, FaceFlux, Field, Model, OperatingPoint, Part};
use crate::mesh::{Mesh, Point, Signed};
use crate::parallel::Comm;
use crate::vem::quadrature::{Node, over_face};
use crate::vem::rules::{self, Degree};
use crate::vem::section::{Slice, clip, for_each_slice};
use crate::vem::{Buffers, Order, Product, Site, enclosure};
use nalgebra::Matrix3;

/// Vertices this near to the plane, relative to the rectangle's size, lie in it.
const THICKNESS: f64 = 1e-9;

/// The width of the band around the rectangle in which to look past its rim, relative to its sides.
const RIM: f64 = 1e-3;

/// A parallelogram, with coordinates in which it is the unit square at z = 0.
#[derive(Clone, Copy)]
pub struct Rectangle {
    corner: Point,
    to_local: Matrix3<f64>,
    /// u × v.
    pub normal: Point,
}

impl Rectangle {
    pub fn new(corner: Point, u: Point, v: Point) -> Result<Self> {
        let normal = u.cross(&v);
        let to_local = Matrix3::from_columns(&[u, v, normal / normal.norm().sqrt()]).try_inverse();
        match to_local.filter(|_| normal.norm() > 1e-9 * u.norm() * v.norm()) {
            Some(to_local) => Ok(Self { corner, to_local, normal }),
            None => Err(Error::case("the rectangle has no area")
                .remedy("give sides `u` and `v` in two directions")),
        }
    }

    fn local(&self, position: Point) -> Point {
        self.to_local * (position - self.corner)
    }

    /// The part of a polygon in the plane that is within the rectangle, widened by `margin`.
    fn within(&self, polygon: &[Site], margin: f64) -> Slice {
        let mut kept = Slice::from_slice(polygon);
        for axis in 0..2 {
            kept = clip(&kept, |x| margin + self.local(x)[axis]);
            kept = clip(&kept, |x| margin + 1.0 - self.local(x)[axis]);
        }
        kept
    }

    /// The areas of a cell's section at a level: within the rectangle, within its band, and in all.
    fn areas(&self, mesh: &Mesh, cell: usize, level: f64) -> [f64; 3] {
        let mut areas = Point::zeros();
        for_each_slice(mesh, cell, &|x| self.local(x).z - level, &mut |polygon, sign| {
            let [inside, with_band] = [0.0, RIM].map(|margin| area(&self.within(polygon, margin)));
            areas += Point::new(inside, with_band, area(polygon)) * sign;
        });
        areas.map(|area| if area > 1e-14 * self.normal.norm() { area } else { 0.0 }).into()
    }
}

/// That of a plane polygon, convex or not.
fn area(polygon: &[Site]) -> f64 {
    let arm = |corner: usize| polygon[corner].position - polygon[0].position;
    (2..polygon.len()).map(|corner| arm(corner - 1).cross(&arm(corner))).sum::<Point>().norm() / 2.0
}

/// The rectangle as the cells that it cuts.
pub struct Section {
    rectangle: Rectangle,
    layers: Vec<Layer>,
    pub area: f64,
}

/// The rectangle at one level just off its plane.
struct Layer {
    level: f64,
    cuts: Vec<Cut>,
    area: f64,
    /// The area in the band around it: of the regions that it cuts, and of all.
    past_rim: f64,
    band: f64,
}

struct Cut {
    cell: usize,
    area: f64,
    /// The share of the cell's section that is within the rectangle.
    share: f64,
    is_within: bool,
}

impl Section {
    /// Where vertices lie in the plane, it is taken just below and just above them. If the same
    /// material goes on past the rim on one side only, as at the end of a limb, the other side
    /// holds; otherwise their mean.
    pub fn new(comm: &Comm, mesh: &Mesh, rectangle: &Rectangle) -> Self {
        let [below, above] =
            [-THICKNESS, THICKNESS].map(|level| Layer::new(comm, mesh, rectangle, level));
        let (area, notable) = (below.area.max(above.area), 0.1 * RIM * rectangle.normal.norm());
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
        let (mesh, rectangle) = (model.mesh, &self.rectangle);
        let in_plane: Vec<bool> =
            mesh.points.iter().map(|&x| rectangle.local(x).z.abs() <= THICKNESS).collect();
        let (mut faces, mut covered, mut varying) = (Vec::new(), 0.0, 0.0);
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
                varying += f64::from(u8::from(!is_whole && !is_prescribed));
            }
        }
        let [covered, varying] = model.comm.sums([covered, varying]);
        let is_resolved = varying == 0.0 || model.space.order == Order::FIRST;
        // Slices of curved cells are a little too small or too large.
        let tolerance = if model.comm.any(!mesh.bulges.is_empty()) { 1e-3 } else { 1e-6 };
        (is_resolved && (covered / self.area - 1.0).abs() < tolerance).then_some(faces)
    }

    /// 1 for a segment that passes through it along its normal, −1 against that, and otherwise 0.
    pub fn passage(&self, ends: [Point; 2]) -> f64 {
        let [a, b] = ends.map(|end| self.rectangle.local(end) - Point::z() * THICKNESS);
        let crossing = a.lerp(&b, a.z / (a.z - b.z));
        let is_within = (0..2).all(|axis| (-1e-9..=1.0 + 1e-9).contains(&crossing[axis]));
        if a.z * b.z < 0.0 && is_within { b.z.signum() } else { 0.0 }
    }

    pub fn flux(&self, model: &Model, point: &OperatingPoint, field: Field) -> f64 {
        let mut sum = 0.0;
        for layer in &self.layers {
            sum += if layer.ends_on_walls(model, point, &self.rectangle) {
                layer.conserved_flux(model.comm, field, &self.rectangle, |_| true)
            } else if model.space.order == Order::FIRST {
                layer.dual_flux(model.comm, field, &self.rectangle)
            } else {
                layer.banded_flux(model, point, field, &self.rectangle)
            };
        }
        sum * self.area / self.layers.iter().map(|layer| layer.area).sum::<f64>()
    }

    /// The flux of the wires' own field: ∮ A·dl if all the rectangle is in the mesh, and otherwise by
    /// quadrature.
    pub fn flux_of_wires(&self, comm: &Comm, currents: &Currents, field: Field) -> f64 {
        let Rectangle { corner, to_local, normal } = self.rectangle;
        let axes = to_local.try_inverse().filter(|_| self.area > (1.0 - 1e-3) * normal.norm());
        if let Some(axes) = axes {
            let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [0.0, 0.0]];
            let corners = corners.map(|[u, v]| corner + axes * Point::new(u, v, 0.0));
            return currents.flux_within(
                4,
                |side, s| {
                    [corners[side].lerp(&corners[side + 1], s), corners[side + 1] - corners[side]]
                },
                |_| 1.0,
            );
        }
        let of = |part| {
            self.layers
                .iter()
                .map(|l| l.integrated_flux(comm, field.part(part), &self.rectangle, |_| true))
                .sum::<f64>()
        };
        (of(Part::Whole) - of(Part::Reaction)) * self.area
            / self.layers.iter().map(|layer| layer.area).sum::<f64>()
    }
}

impl Layer {
    fn new(comm: &Comm, mesh: &Mesh, rectangle: &Rectangle, level: f64) -> Self {
        let (mut cuts, mut by_label) = (Vec::new(), vec![[0.0; 2]; mesh.regions.labels.len()]);
        let heights: Vec<f64> = mesh.points.iter().map(|&x| rectangle.local(x).z).collect();
        for (cell, vertices) in mesh.cell_vertices.iter().enumerate() {
            let heights = vertices.iter().map(|&vertex| heights[vertex as usize]);
            let below = heights.clone().filter(|&z| z <= level).fold(f64::MIN, f64::max);
            let above = heights.filter(|&z| z > level).fold(f64::MAX, f64::min);
            let has_cut_edges = below > f64::MIN && above < f64::MAX;
            if !has_cut_edges && mesh.bulges.is_empty() || !is_near(mesh, cell, rectangle) {
                continue;
            }
            let [area, with_band, whole] = rectangle.areas(mesh, cell, level);
            let sums = &mut by_label[mesh.cell_labels[cell] as usize];
            *sums = [sums[0] + area, sums[1] + with_band - area];
            // A cell that only touches the level has no section there, and yet its edges carry flux.
            // So its share is taken at a level that cuts the same edges, a little away from their ends.
            let mut share = 0.0;
            if has_cut_edges {
                let margin = 0.01 * (above - below);
                let [within, _, whole] =
                    rectangle.areas(mesh, cell, level.clamp(below + margin, above - margin));
                share = within / whole.max(within).max(f64::MIN_POSITIVE);
            }
            if area > 0.0 || share > 0.0 {
                let is_within = if has_cut_edges { share > 0.999 } else { area > 0.999 * whole };
                cuts.push(Cut { cell, area, share, is_within });
            }
        }
        comm.sum_each(by_label.as_flattened_mut());
        let [area, band] = [0, 1].map(|k| by_label.iter().map(|sums| sums[k]).sum::<f64>());
        let regions = by_label.iter().filter(|[of_label, _]| *of_label > 1e-6 * area);
        Self { level, cuts, area, band, past_rim: regions.map(|[_, past_rim]| past_rim).sum() }
    }

    /// One at the vertices above the level, and zero at the rest.
    fn step(&self, mesh: &Mesh, rectangle: &Rectangle, vertex: u32) -> f64 {
        f64::from(u8::from(rectangle.local(mesh.points[vertex as usize]).z > self.level))
    }

    /// The step's gradient on a cell's edges.
    fn rises(&self, mesh: &Mesh, rectangle: &Rectangle, cell: usize) -> impl Iterator<Item = f64> {
        mesh.cell_edges[cell].iter().map(move |edge| {
            let [tail, head] = mesh.edges[edge.index()].map(|v| self.step(mesh, rectangle, v));
            head - tail
        })
    }

    /// Whether it cuts right through the mesh, and meets only faces with B·n = 0 there.
    fn ends_on_walls(&self, model: &Model, point: &OperatingPoint, rectangle: &Rectangle) -> bool {
        let mesh = model.mesh;
        let leaks = |face: usize| {
            let is_open = mesh.outward(face).is_some() && !model.boundaries.is_normal_b(face)
                || FaceFlux::find(&point.passed, face).is_some();
            let above: f64 = mesh.face_vertices(face).map(|v| self.step(mesh, rectangle, v)).sum();
            is_open && above > 0.0 && above < mesh.face_edges[face].len() as f64
        };
        let mut faces = self.cuts.iter().flat_map(|cut| &mesh.cell_faces[cut.cell]);
        !model.comm.any(self.band > 1e-9 * self.area || faces.any(|face| leaks(face.index())))
    }

    /// Above order 1: the conserved flux in the cells within the rim, and quadrature in those on it.
    fn banded_flux(
        &self,
        model: &Model,
        point: &OperatingPoint,
        field: Field,
        rectangle: &Rectangle,
    ) -> f64 {
        let within: Vec<usize> =
            self.cuts.iter().filter(|cut| cut.is_within).map(|cut| cut.cell).collect();
        let height = |x| rectangle.local(x).z - self.level;
        self.conserved_flux(model.comm, field, rectangle, |cut| cut.is_within)
            - flux_through_band(model, point, field, &within, &height)
            + self.integrated_flux(model.comm, field, rectangle, |cut| !cut.is_within)
    }

    /// ∫ B·∇step, which the method conserves.
    fn conserved_flux(
        &self,
        comm: &Comm,
        field: Field,
        rectangle: &Rectangle,
        counts: fn(&&Cut) -> bool,
    ) -> f64 {
        let (mut buffers, mut share, mut sum) = (Buffers::default(), CellLoad::default(), 0.0);
        for &Cut { cell, .. } in self.cuts.iter().filter(counts) {
            let element = field.medium.space.elements.get(cell, &mut buffers);
            field.sample_conserved(cell, element, &mut share.samples);
            share.integrate(element);
            let rises = self.rises(field.mesh(), rectangle, cell);
            sum += rises.zip(&share.entries).map(|(rise, load)| rise * load).sum::<f64>();
        }
        MU0 * comm.sum(sum)
    }

    /// At order 1: through the dual faces of the edges that it cuts, where the method conserves flux.
    /// Their rim is ragged, so each region's mean B through the band that joins it to the true rim
    /// is added. A uniform field then gives its flux exactly.
    fn dual_flux(&self, comm: &Comm, field: Field, rectangle: &Rectangle) -> f64 {
        let (mesh, mut evaluator, mut buffers) =
            (field.mesh(), field.evaluator(), Buffers::default());
        // By label: the band's vector area, ∫ B, and the area with the conserved flux.
        let mut sums = vec![[Point::zeros(); 3]; mesh.regions.labels.len()];
        for &Cut { cell, area, share, .. } in &self.cuts {
            let duals = field.medium.space.elements.lowest(cell, &mut buffers).dual();
            let rises = self.rises(mesh, rectangle, cell);
            let conserving: Point =
                rises.zip(duals).map(|(rise, dual)| dual * (rise * share)).sum();
            let (b, [band, integral, totals]) =
                (evaluator.at_nodes(cell)[0].b, &mut sums[mesh.cell_labels[cell] as usize]);
            *band += rectangle.normal.normalize() * area - conserving;
            *integral += b * area;
            *totals += Point::new(area, b.dot(&conserving), 0.0);
        }
        comm.sum_each::<f64>(bytemuck::cast_slice_mut(&mut sums));
        let met = sums.iter().filter(|[.., totals]| totals.x > 0.0);
        met.map(|[band, integral, totals]| totals.y + band.dot(integral) / totals.x).sum()
    }

    /// ∫ B·n by quadrature.
    fn integrated_flux(
        &self,
        comm: &Comm,
        field: Field,
        rectangle: &Rectangle,
        counts: fn(&&Cut) -> bool,
    ) -> f64 {
        let (mut evaluator, mut sum) = (field.evaluator(), 0.0);
        for cut in self.cuts.iter().filter(counts) {
            let mut nodes = Vec::new();
            let height = |x| rectangle.local(x).z - self.level;
            for_each_slice(field.mesh(), cut.cell, &height, &mut |polygon, sign| {
                let polygon = rectangle.within(polygon, 0.0);
                for corner in 2..polygon.len() {
                    let triangle = [polygon[0], polygon[corner - 1], polygon[corner]];
                    nodes.extend(rules::triangle(Degree::Five).iter().map(|(at, weight)| Node {
                        site: Site::amid(&triangle, at),
                        weight: sign * weight * area(&triangle),
                    }));
                }
            });
            let sites: Vec<Site> = nodes.iter().map(|node| node.site).collect();
            for (at, node) in evaluator.at(cut.cell, &sites).iter().zip(&nodes) {
                sum += node.weight * at.b.dot(&rectangle.normal);
            }
        }
        comm.sum(sum) / rectangle.normal.norm()
    }
}

/// Whether the box around a cell reaches the rectangle or its band.
fn is_near(mesh: &Mesh, cell: usize, rectangle: &Rectangle) -> bool {
    let bounds = enclosure(mesh, cell);
    let offset = rectangle.local((bounds.min + bounds.max) / 2.0) - Point::new(0.5, 0.5, 0.0);
    let reach = rectangle.to_local.abs() * (bounds.max - bounds.min) / 2.0;
    offset.abs() <= reach + Point::new(0.5 + RIM, 0.5 + RIM, 2.0 * THICKNESS)
}
