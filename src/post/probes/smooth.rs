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

use super::located::Sampled;
use crate::discrete::differences;
use crate::error::Result;
use crate::magnetostatics::planes::Mirror;
use crate::magnetostatics::summation::{Source, sum};
use crate::magnetostatics::symmetry::Symmetry;
use crate::magnetostatics::{Field, Medium, Model};
use crate::mesh::Point;
use crate::vem::Site;
use crate::vem::quadrature::over_cell;
use crate::vem::rules::Degree;
use rstar::RTree;
use std::f64::consts::PI;

/// The least distance from a point to the middle of a cell of the layer, in radii of that cell; and
/// the distance within which the cell gets a finer rule.
const CLEARANCE: f64 = 1.5;
const NEAR: f64 = 4.0;

const TOLERANCE: f64 = 1e-7;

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
    let targets = Targets { points, cells, tree: Default::default() };
    let mut layer = Layer::new(model, model.symmetry.clone(), &is_empty, &targets);
    if layer.is_none() && model.open.is_none() {
        // Any flat wall without a value is a plane of symmetry, and the nearest ones may be in the way.
        let mut mirrors = model.wall_mirrors(scope)?;
        let gap = |m: &Mirror| {
            points.iter().map(|x| m.normal.dot(&(m.point - x))).fold(f64::MAX, f64::min)
        };
        mirrors.sort_by_cached_key(|mirror| (1e6 * gap(mirror) / model.length).round() as i64);
        layer = Layer::new(model, model.symmetry.with_mirrors(mirrors), &is_empty, &targets);
    }
    let Some(layer) = layer else { return Ok(None) };
    let mut values = sum(&layer.elements(sampled), points, TOLERANCE);
    comm.sum_each::<f64>(bytemuck::cast_slice_mut(&mut values));
    Ok(Some(values.into_iter().map(|h| h + point.far_field).collect()))
}

struct Targets<'a> {
    points: &'a [Point],
    cells: &'a [usize],
    tree: std::cell::OnceCell<RTree<[f64; 3]>>,
}

impl Targets<'_> {
    fn distance(&self, x: Point) -> f64 {
        let tree = self
            .tree
            .get_or_init(|| RTree::bulk_load(self.points.iter().map(|&x| x.into()).collect()));
        tree.nearest_neighbor(x.into())
            .map_or(f64::INFINITY, |near| (Point::from(*near) - x).norm())
    }
}

struct Layer {
    symmetry: Symmetry,
    /// χ by vertex.
    weight: Vec<f64>,
    /// The cells in which it varies, each with the rule that it needs.
    cells: Vec<(usize, Degree)>,
}

impl Layer {
    fn new(
        model: &Model,
        symmetry: Symmetry,
        is_empty: &[bool],
        targets: &Targets,
    ) -> Option<Self> {
        let Model { comm, mesh, boundaries, .. } = model;
        let mut weight = vec![1.0; mesh.points.len()];
        for (vertices, &label) in mesh.cell_vertices.iter().zip(&mesh.cell_labels) {
            if !is_empty[label as usize] {
                vertices.iter().for_each(|&vertex| weight[vertex as usize] = 0.0);
            }
        }
        for &face in &mesh.outer_faces {
            if !boundaries.is_open(face.index()) && !symmetry.continues(mesh, boundaries, face) {
                mesh.face_vertices(face.index()).for_each(|vertex| weight[vertex as usize] = 0.0);
            }
        }
        model.space.vertices().sharing.merge(comm, &mut weight, f64::min);
        let has = |cell: usize, value: f64| {
            mesh.cell_vertices[cell].iter().any(|&v| weight[v as usize] == value)
        };
        if comm.any(targets.cells.iter().any(|&cell| has(cell, 0.0))) {
            return None;
        }
        let (mut cells, mut is_clear) = (Vec::new(), true);
        for cell in (0..mesh.cell_count()).filter(|&cell| has(cell, 0.0) && has(cell, 1.0)) {
            let middle = mesh.solid(cell).centroid;
            let radius = mesh.cell_points(cell).map(|x| (x - middle).norm()).fold(0.0, f64::max);
            let distances =
                symmetry.images.iter().map(|image| targets.distance(image.point(middle)));
            let distance = distances.fold(f64::INFINITY, f64::min) / radius;
            is_clear &= distance >= CLEARANCE;
            cells.push((cell, if distance < NEAR { Degree::Seven } else { Degree::Five }));
        }
        (!comm.any(!is_clear)).then_some(Self { symmetry, weight, cells })
    }

    /// This rank's part of the layer, and all its images.
    fn elements(&self, sampled: Sampled) -> Vec<Element> {
        let Model { mesh, space, .. } = *sampled.model;
        let (vacuum, slopes) =
            (Medium::vacuum(space), space.convert(differences(mesh, &self.weight)));
        let (mut field, mut slope) =
            (sampled.smooth_part().evaluator(), Field::new(&vacuum, &slopes).evaluator());
        let (mut elements, mut nodes) = (Vec::new(), Vec::new());
        for &(cell, degree) in &self.cells {
            over_cell(mesh, cell, degree, &mut nodes);
            let sites: Vec<Site> = nodes.iter().map(|node| node.site).collect();
            for ((node, at), slope) in
                nodes.iter().zip(field.at(cell, &sites)).zip(slope.at(cell, &sites))
            {
                for image in &self.symmetry.images {
                    let h =
                        image.field(at.h - sampled.point.far_field) * (node.weight / (4.0 * PI));
                    let (position, slope) =
                        (image.point(node.site.position).into(), image.linear * slope.h);
                    elements.push(Element {
                        position,
                        charge: slope.dot(&h),
                        current: slope.cross(&h).into(),
                    });
                }
            }
        }
        elements
    }
}
