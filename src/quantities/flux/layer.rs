//! The cells that a rectangle cuts at one level, and the flux of B through that cut.
//!
//! The *step* is the function that is one at the vertices above the level and zero at the rest. The
//! method conserves ∫ B·∇step, so that is used wherever the rectangle's rim allows it.

use super::band::flux_through_band;
use super::rectangle::{Areas, Rectangle, area, vector_area};
use super::sheets::Steps;
use crate::case::MU0;
use crate::discrete::{Motion, SAME_POINT};
use crate::magnetostatics::{CellLoad, FaceFlux, Field, Model};
use crate::mesh::shape::sides;
use crate::mesh::{Mesh, Point};
use crate::parallel::Comm;
use crate::parallel::threads::map_ranges;
use crate::vem::quadrature::Node;
use crate::vem::rules::{self, Degree};
use crate::vem::section::for_each_slice;
use crate::vem::{Buffers, Order, Product, Site};
use bytemuck::{Pod, Zeroable};

/// The rectangle at one level just off its plane.
pub struct Layer {
    rectangle: Rectangle,
    level: f64,
    cuts: Vec<Cut>,
    pub area: f64,
    /// The area that the regions which it cuts have in the band around it.
    pub past_rim: f64,
    /// The area that the whole mesh has in that band.
    band: f64,
}

struct Cut {
    cell: usize,
    /// Within the rectangle, and in the band around it.
    area: f64,
    band: f64,
    /// The share of the cell's section that is within the rectangle.
    share: f64,
    is_within: bool,
}

impl Cut {
    /// `span` has the heights of the cell's vertices next below and above the level, if it has both.
    fn new(
        mesh: &Mesh,
        rectangle: &Rectangle,
        cell: usize,
        level: f64,
        span: Option<(f64, f64)>,
    ) -> Self {
        let areas = rectangle.areas(mesh, cell, level);
        // A cell that only touches the level has no section there, and yet its edges carry flux.
        // So its share is taken at a level that cuts the same edges, a little away from their ends.
        let share = span.map(|(below, above)| {
            let margin = 0.01 * (above - below);
            let clear = level.clamp(below + margin, above - margin);
            let Areas { within, whole, .. } =
                if clear == level { areas } else { rectangle.areas(mesh, cell, clear) };
            within / whole.max(within).max(f64::MIN_POSITIVE)
        });
        let Areas { within: area, with_band, whole } = areas;
        let is_within = share.map_or(area > 0.999 * whole, |share| share > 0.999);
        Self { cell, area, band: with_band - area, share: share.unwrap_or(0.0), is_within }
    }
}

/// Sums over the cut cells that have one label.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct DualSums {
    /// The vector area of the band between the dual faces and the rectangle.
    band: Point,
    /// ∫ B over the rectangle.
    integral: Point,
    area: f64,
    /// The flux through the dual faces.
    conserved: f64,
}

impl Layer {
    pub fn new(comm: &Comm, mesh: &Mesh, rectangle: &Rectangle, level: f64) -> Self {
        let heights: Vec<f64> = mesh.points.iter().map(|&x| rectangle.local(x).z).collect();
        // The heights of a cell's vertices that are next below and above the level, if it has both.
        let span = |cell: usize| {
            let heights = mesh.cell_vertices[cell].iter().map(|&vertex| heights[vertex as usize]);
            let below = heights.clone().filter(|&z| z <= level).reduce(f64::max);
            below.zip(heights.filter(|&z| z > level).reduce(f64::min))
        };
        // A curved cell may reach the level although none of its vertices does.
        let may_be_cut = |&cell: &usize| {
            (!mesh.bulges.is_empty() || span(cell).is_some()) && rectangle.is_near(mesh, cell)
        };
        let near: Vec<usize> = (0..mesh.cell_count()).filter(may_be_cut).collect();
        let parts = map_ranges(near.len(), |range| {
            let cut = |&cell: &usize| Cut::new(mesh, rectangle, cell, level, span(cell));
            near[range].iter().map(cut).collect::<Vec<Cut>>()
        });
        let mut cuts: Vec<Cut> = parts.into_iter().flatten().collect();
        // The area of each label within the rectangle, and that in the band around it.
        let mut by_label = vec![[0.0; 2]; mesh.regions.labels.len()];
        for cut in &cuts {
            let sums = &mut by_label[mesh.cell_labels[cut.cell] as usize];
            *sums = [sums[0] + cut.area, sums[1] + cut.band];
        }
        cuts.retain(|cut| cut.area > 0.0 || cut.share > 0.0);
        comm.sum_each(by_label.as_flattened_mut());
        let [area, band] = [0, 1].map(|k| by_label.iter().map(|sums| sums[k]).sum::<f64>());
        let regions = by_label.iter().filter(|[of_label, _]| *of_label > 1e-6 * area);
        let past_rim = regions.map(|[_, past_rim]| past_rim).sum();
        Self { rectangle: *rectangle, level, cuts, area, past_rim, band }
    }

    pub fn flux(&self, model: &Model, passed: &[FaceFlux], field: Field) -> f64 {
        self.flux_in_cells(model, passed, field)
            + Steps::across(model, &self.rectangle, self.level).flux(model, field)
    }

    fn flux_in_cells(&self, model: &Model, passed: &[FaceFlux], field: Field) -> f64 {
        if self.ends_on_walls(model, passed) {
            self.conserved_flux(&model.comm, field, self.cuts.iter())
        } else if model.space.order == Order::FIRST {
            self.dual_flux(&model.comm, field)
        } else {
            self.banded_flux(model, passed, field)
        }
    }

    pub fn areas(&self) -> impl Iterator<Item = (usize, f64)> {
        self.cuts.iter().map(|cut| (cut.cell, cut.area))
    }

    /// Reports the sides of the polygons that make it up, each with the sign that turns it right-handed
    /// about the normal.
    pub fn for_each_side(&self, mesh: &Mesh, mut visit: impl FnMut([Point; 2], f64)) {
        for cut in &self.cuts {
            for_each_slice(mesh, cut.cell, &|x| self.height(x), &mut |polygon, sign| {
                let polygon = self.rectangle.within(polygon, 0.0);
                let sense = vector_area(&polygon).dot(&self.rectangle.normal).signum();
                sides(&polygon).for_each(|(a, b)| visit([a.position, b.position], sign * sense));
            });
        }
    }

    /// How far a point is above the level, in the rectangle's coordinates.
    fn height(&self, x: Point) -> f64 {
        self.rectangle.local(x).z - self.level
    }

    fn step(&self, mesh: &Mesh, vertex: u32) -> f64 {
        if self.height(mesh.points[vertex as usize]) > 0.0 { 1.0 } else { 0.0 }
    }

    /// The step's gradient on a cell's edges.
    fn rises(&self, mesh: &Mesh, cell: usize) -> impl Iterator<Item = f64> {
        mesh.cell_edges[cell].iter().map(move |edge| {
            let [tail, head] = mesh.edges[edge.index()].map(|v| self.step(mesh, v));
            head - tail
        })
    }

    /// Whether it cuts right through the mesh, and meets only faces with B·n = 0 there, or periodic
    /// sides that bring back at the same height what leaves by them.
    fn ends_on_walls(&self, model: &Model, passed: &[FaceFlux]) -> bool {
        let mesh = model.mesh();
        let returns = |face: usize| {
            let is_level = |motion: Motion| {
                let mut corners = mesh.face_corners(face).into_iter();
                corners.all(|x| (self.height(motion.point(x)) - self.height(x)).abs() < SAME_POINT)
            };
            !model.boundaries.is_opposed(face)
                && model.boundaries.motion_at(face).is_some_and(is_level)
        };
        let leaks = |face: usize| {
            let is_open = mesh.outward(face).is_some()
                && !model.boundaries.is_normal_b(face)
                && !returns(face)
                || FaceFlux::find(passed, face).is_some();
            let above: f64 = mesh.face_vertices(face).map(|v| self.step(mesh, v)).sum();
            is_open && above > 0.0 && above < mesh.face_edges[face].len() as f64
        };
        let mut faces = self.cuts.iter().flat_map(|cut| &mesh.cell_faces[cut.cell]);
        !model.comm.any(self.band > 1e-9 * self.area || faces.any(|face| leaks(face.index())))
    }

    /// Above order 1: the conserved flux in the cells within the rim, and quadrature in those on it.
    fn banded_flux(&self, model: &Model, passed: &[FaceFlux], field: Field) -> f64 {
        let within = self.cuts.iter().filter(|cut| cut.is_within);
        let on_rim: Vec<&Cut> = self.cuts.iter().filter(|cut| !cut.is_within).collect();
        let cells: Vec<usize> = within.clone().map(|cut| cut.cell).collect();
        let parts = map_ranges(on_rim.len(), |range| self.integrated_flux(field, &on_rim[range]));
        self.conserved_flux(&model.comm, field, within)
            - flux_through_band(model, passed, field, &cells, &|x| self.height(x))
            + model.comm.sum(parts.into_iter().sum::<f64>())
    }

    /// ∫ B·∇step, which the method conserves.
    fn conserved_flux<'a>(
        &self,
        comm: &Comm,
        field: Field,
        cuts: impl Iterator<Item = &'a Cut>,
    ) -> f64 {
        let (mut buffers, mut share) = (Buffers::default(), CellLoad::default());
        let mut sum = 0.0;
        for &Cut { cell, .. } in cuts {
            let element = field.medium.space.elements.get(cell, &mut buffers);
            field.sample_conserved(cell, element, &mut share.samples);
            share.integrate(element);
            let rises = self.rises(field.mesh(), cell);
            sum += rises.zip(&share.entries).map(|(rise, load)| rise * load).sum::<f64>();
        }
        MU0 * comm.sum(sum)
    }

    /// At order 1: through the dual faces of the edges that it cuts, where the method conserves flux.
    /// Their rim is ragged, so each region's mean B through the band that joins it to the true rim
    /// is added. A uniform field then gives its flux exactly.
    fn dual_flux(&self, comm: &Comm, field: Field) -> f64 {
        let mesh = field.mesh();
        let (mut evaluator, mut buffers) = (field.evaluator(), Buffers::default());
        let mut by_label = vec![DualSums::zeroed(); mesh.regions.labels.len()];
        for &Cut { cell, area, share, .. } in &self.cuts {
            let duals = field.medium.space.elements.lowest(cell, &mut buffers).dual();
            let rises = self.rises(mesh, cell);
            let conserving: Point =
                rises.zip(duals).map(|(rise, dual)| dual * (rise * share)).sum();
            let b = evaluator.at_nodes(cell)[0].b;
            let sums = &mut by_label[mesh.cell_labels[cell] as usize];
            sums.band += self.rectangle.normal.normalize() * area - conserving;
            sums.integral += b * area;
            sums.area += area;
            sums.conserved += b.dot(&conserving);
        }
        comm.sum_each::<f64>(bytemuck::cast_slice_mut(&mut by_label));
        let met = by_label.iter().filter(|sums| sums.area > 0.0);
        met.map(|sums| sums.conserved + sums.band.dot(&sums.integral) / sums.area).sum()
    }

    /// ∫ B·n by quadrature. Not collective.
    fn integrated_flux(&self, field: Field, cuts: &[&Cut]) -> f64 {
        let rectangle = &self.rectangle;
        let mut evaluator = field.evaluator();
        let mut sum = 0.0;
        for cut in cuts {
            let mut nodes = Vec::new();
            for_each_slice(field.mesh(), cut.cell, &|x| self.height(x), &mut |polygon, sign| {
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
        sum / rectangle.normal.norm()
    }
}
