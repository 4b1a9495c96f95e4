//! The field inside empty space, from that in a layer of cells around it.
//!
//! Let χ be 1 at the vertices in empty space, and 0 at those on parts and walls. There H has neither
//! curl nor divergence, so Helmholtz's formula for χ H reads, with d = x − y,
//!
//! ```text
//! H(x) = ∫ ((∇χ·H) d + (∇χ × H) × d) / (4π |d|³) dy    where χ = 1.
//! ```
//! The result is smooth, and solves Maxwell's equations exactly. It is an integral of the solution,
//! whose errors mostly cancel in it.

use super::sampled::Sampled;
use super::unfolding::{Copies, unfoldings};
use crate::discrete::differences;
use crate::error::Result;
use crate::magnetostatics::summation::{Source, sum};
use crate::magnetostatics::symmetry::Image;
use crate::magnetostatics::{Field, Medium, Model};
use crate::mesh::{Mesh, Point, Signed};
use crate::parallel::Comm;
use crate::vem::graded::over_graded_cell;
use crate::vem::quadrature::{Node, over_cell};
use crate::vem::rules::Degree;
use crate::vem::{Order, Site};
use rstar::RTree;
use std::cell::OnceCell;
use std::f64::consts::PI;

/// A cell of the layer, or a part of one, gets a rule of degree five if all points are this many of
/// its radii from its middle. Further away, the rule need only suit H itself.
const NEAR: f64 = 2.5;
const FAR: f64 = 16.0;

const TOLERANCE: f64 = 1e-6;

/// A quadrature point of the layer, with ∇χ·H and ∇χ × H times its weight over 4π.
struct Element {
    position: [f64; 3],
    charge: f64,
    current: [f64; 3],
}

impl Source for Element {
    fn ball(&self) -> (Point, f64) {
        (self.position.into(), 0.0)
    }

    #[inline(always)]
    fn field(&self, x: f64, y: f64, z: f64) -> [f64; 3] {
        let ([x, y, z], [a, b, c]) =
            ([x - self.position[0], y - self.position[1], z - self.position[2]], self.current);
        let square = x * x + y * y + z * z;
        let (factor, charge) = (1.0 / (square * square.sqrt()), self.charge);
        [
            (charge * x + b * z - c * y) * factor,
            (charge * y + c * x - a * z) * factor,
            (charge * z + a * y - b * x) * factor,
        ]
    }
}

/// H without the wires' own, or None unless all `points` are clear of the layer. `cells` are this
/// rank's that hold any of them.
pub fn smooth_field(
    sampled: Sampled,
    points: &[Point],
    cells: &[usize],
) -> Result<Option<Vec<Point>>> {
    let Sampled { model, scope, point, .. } = sampled;
    let (comm, mesh, is_empty) = (model.comm, model.mesh, model.empty_labels(&point.medium));
    let is_endless =
        model.open.is_some() && !model.symmetry.is_complete(&model.boundaries, model.open.as_ref());
    if is_endless || comm.any(cells.iter().any(|&cell| !is_empty[mesh.cell_labels[cell] as usize]))
    {
        return Ok(None);
    }
    let targets = Targets { points, cells, tree: OnceCell::new() };
    let attempt = |all: &[Copies]| -> Option<Vec<Element>> {
        let weights = all.iter().map(|copies| weight(model, copies, &is_empty, &targets));
        let (weights, mut elements) = (weights.collect::<Option<Vec<_>>>()?, Vec::new());
        let mut layers = all.iter().zip(&weights);
        let is_too_near = |(copies, weight): (&Copies, &Vec<f64>)| {
            is_too_near(mesh, &copies.images, weight, &targets)
        };
        if comm.any(layers.clone().any(is_too_near)) {
            return None;
        }
        let is_clear = layers.all(|(copies, weight)| {
            add_layer(sampled, &copies.images, weight, &targets, &mut elements)
        });
        (!comm.any(!is_clear)).then_some(elements)
    };
    let mut elements = attempt(&[Copies::of(model, &model.symmetry)]);
    if elements.is_none() && model.open.is_none() {
        elements = unfoldings(model, scope, points)?.iter().find_map(|all| attempt(all));
    }
    let Some(mut elements) = elements else { return Ok(None) };
    remove_monopoles(comm, &mut elements);
    let mut values = sum(&elements, points, TOLERANCE);
    comm.sum_each::<f64>(bytemuck::cast_slice_mut(&mut values));
    Ok(Some(values.into_iter().map(|h| h + point.far_field).collect()))
}

/// The layer's charges add up to zero, and so do its currents. What quadrature and projections leave
/// of those sums would outlast a dipole's field far away, so it is taken from all in proportion.
fn remove_monopoles(comm: &Comm, elements: &mut [Element]) {
    // The net and the gross sum of the charge, and of each component of the current.
    let mut sums = [[0.0; 2]; 4];
    for Element { charge, current, .. } in elements.iter() {
        for ([net, gross], value) in sums.iter_mut().zip(current.iter().chain([charge])) {
            (*net, *gross) = (*net + value, *gross + value.abs());
        }
    }
    comm.sum_each(sums.as_flattened_mut());
    for Element { charge, current, .. } in elements {
        for ([net, gross], value) in sums.iter().zip(current.iter_mut().chain([charge])) {
            *value -= net * (value.abs() / gross.max(f64::MIN_POSITIVE));
        }
    }
}

struct Targets<'a> {
    points: &'a [Point],
    cells: &'a [usize],
    tree: OnceCell<RTree<[f64; 3]>>,
}

impl Targets<'_> {
    fn is_within(&self, x: Point, distance: f64) -> bool {
        let tree = self
            .tree
            .get_or_init(|| RTree::bulk_load(self.points.iter().map(|&x| x.into()).collect()));
        tree.locate_within_distance(x.into(), distance * distance).next().is_some()
    }

    /// Sets a rule for the `image` of a cell that is fine enough near the points, if there is one.
    fn grade(&self, mesh: &Mesh, cell: usize, image: &Image, nodes: &mut Vec<Node>) -> bool {
        let is_small =
            |middle: Point, radius: f64| !self.is_within(image.point(middle), NEAR * radius);
        over_graded_cell(mesh, cell, &is_small, nodes)
    }
}

/// χ by vertex, unless it falls below one in a cell that holds a point.
fn weight(
    model: &Model,
    copies: &Copies,
    is_empty: &[bool],
    targets: &Targets,
) -> Option<Vec<f64>> {
    let Model { comm, mesh, .. } = model;
    let mut weight = vec![1.0; mesh.points.len()];
    for (vertices, &label) in mesh.cell_vertices.iter().zip(&mesh.cell_labels) {
        if !is_empty[label as usize] {
            vertices.iter().for_each(|&vertex| weight[vertex as usize] = 0.0);
        }
    }
    let on_ends = || copies.ends.iter().flat_map(|face| mesh.face_vertices(face.index()));
    // An end's periodic partner may be joined to the next copy, and must then keep its weight.
    let is_side = |face: &Signed| model.boundaries.motion_at(face.index()).is_some();
    let on_walls = copies
        .ends
        .iter()
        .filter(|face| !is_side(face))
        .flat_map(|face| mesh.face_vertices(face.index()));
    on_walls.for_each(|vertex| weight[vertex as usize] = 0.0);
    model.space.vertices().sharing.merge(comm, &mut weight, f64::min);
    on_ends().for_each(|vertex| weight[vertex as usize] = 0.0);
    mesh.shared_vertices.merge(comm, &mut weight, f64::min);
    let mut corners = targets.cells.iter().flat_map(|&cell| &mesh.cell_vertices[cell]);
    let is_cut = copies.holds_points && corners.any(|&vertex| weight[vertex as usize] == 0.0);
    (!comm.any(is_cut)).then_some(weight)
}

/// The cells in which the `weight` falls, each with its middle and its radius.
fn layer<'a>(mesh: &'a Mesh, weight: &'a [f64]) -> impl Iterator<Item = (usize, Point, f64)> {
    let has = |cell: usize, value: f64| {
        mesh.cell_vertices[cell].iter().any(|&v| weight[v as usize] == value)
    };
    (0..mesh.cell_count()).filter(move |&cell| has(cell, 0.0) && has(cell, 1.0)).map(|cell| {
        let middle = mesh.solid(cell).centroid;
        let radius = mesh.cell_points(cell).map(|x| (x - middle).norm()).fold(0.0, f64::max);
        (cell, middle, radius)
    })
}

/// Whether quadrature plainly cannot resolve the points' distance from this rank's part of the
/// layer. It tries just the nearest cells, and so spares most of a hopeless [`add_layer`].
fn is_too_near(mesh: &Mesh, images: &[Image], weight: &[f64], targets: &Targets) -> bool {
    let mut nodes = Vec::new();
    for (cell, middle, radius) in layer(mesh, weight) {
        for image in images.iter().filter(|image| targets.is_within(image.point(middle), radius)) {
            if !targets.grade(mesh, cell, image, &mut nodes) {
                return true;
            }
        }
    }
    false
}

/// Adds this rank's part of the layer in each of the `images`. Returns whether the points are clear
/// of it. Not collective.
fn add_layer(
    sampled: Sampled,
    images: &[Image],
    weight: &[f64],
    targets: &Targets,
    elements: &mut Vec<Element>,
) -> bool {
    let Model { mesh, space, .. } = *sampled.model;
    let (vacuum, slopes) = (Medium::vacuum(space), space.convert(differences(mesh, weight)));
    let (mut field, mut slope) =
        (sampled.smooth_part().evaluator(), Field::new(&vacuum, &slopes).evaluator());
    let mut add = |cell: usize, nodes: &[Node], images: &[&Image]| {
        let sites: Vec<Site> = nodes.iter().map(|node| node.site).collect();
        for ((node, at), slope) in
            nodes.iter().zip(field.at(cell, &sites)).zip(slope.at(cell, &sites))
        {
            for image in images {
                let h = image.field(at.h - sampled.point.far_field) * (node.weight / (4.0 * PI));
                let (position, slope) =
                    (image.point(node.site.position).into(), image.linear * slope.h);
                elements.push(Element {
                    position,
                    charge: slope.dot(&h),
                    current: slope.cross(&h).into(),
                });
            }
        }
    };
    let far_degree = if space.order == Order::THIRD { Degree::Five } else { Degree::Two };
    let mut nodes = Vec::new();
    for (cell, middle, radius) in layer(mesh, weight) {
        let (near, far): (Vec<&Image>, _) =
            images.iter().partition(|image| targets.is_within(image.point(middle), FAR * radius));
        over_cell(mesh, cell, far_degree, &mut nodes);
        add(cell, &nodes, &far);
        for image in near {
            if !targets.grade(mesh, cell, image, &mut nodes) {
                return false;
            }
            add(cell, &nodes, &[image]);
        }
    }
    true
}
