//! Quadrature of f ∇χ over a cell, for a χ that is given at the vertices, and an f that may be steep
//! near some points outside the cell.
//!
//! Any cell but a tetrahedron is cut into those at the centroids of its faces and at its own, where
//! χ is the mean of its values at their vertices. So χ is continuous, and ∇χ is a true gradient.

use super::Site;
use super::rules::{self, Degree};
use crate::mesh::curved::{Barycentric, Tetrahedron};
use crate::mesh::shape::{TETRAHEDRON_EDGES, sides};
use crate::mesh::{Mesh, Point};
use nalgebra::{Matrix4, Vector4};

/// Three of these halve a part's size.
const MOST_BISECTIONS: u32 = 10;

/// A quadrature point, and ∇χ times its weight.
#[derive(Clone, Copy)]
pub struct SlopeNode {
    pub site: Site,
    pub slope: Point,
}

/// A cell, as tetrahedra with the values of χ at their corners.
pub struct Ramp(Vec<(Tetrahedron, [f64; 4])>);

impl Ramp {
    /// `values` are χ by vertex.
    pub fn new(mesh: &Mesh, cell: usize, values: &[f64]) -> Self {
        let value = |vertex: u32| values[vertex as usize];
        let mean = |vertices: &[u32]| {
            vertices.iter().map(|&v| value(v)).sum::<f64>() / vertices.len() as f64
        };
        let vertices = &mesh.cell_vertices[cell];
        if let Some(shape) = mesh.mapped_tetrahedron(cell) {
            return Self(vec![(shape, std::array::from_fn(|corner| value(vertices[corner])))]);
        }
        let apex = (mesh.solid(cell).centroid, mean(vertices));
        let corner = |vertex: u32| (mesh.points[vertex as usize], value(vertex));
        let mut parts = Vec::new();
        let mut add = |all: [(Point, f64); 4]| {
            let shape = Tetrahedron { corners: all.map(|(x, _)| x), ..Tetrahedron::default() };
            parts.push((shape, all.map(|(_, value)| value)));
        };
        for &face in &mesh.cell_faces[cell] {
            let rim = mesh.face_loop(face);
            if let [a, b, c] = rim[..] {
                add([apex, corner(a), corner(b), corner(c)]);
                continue;
            }
            let middle = (mesh.polygon(face).centroid, mean(&rim));
            sides(&rim).for_each(|(a, b)| add([apex, middle, corner(a), corner(b)]));
        }
        Self(parts)
    }

    /// Replaces `nodes` by a plain rule.
    pub fn rule(&self, degree: Degree, nodes: &mut Vec<SlopeNode>) {
        nodes.clear();
        for part in &self.0 {
            add_nodes(part, &Matrix4::identity(), 1.0, degree, nodes);
        }
    }

    /// Replaces `nodes` by a rule of degree five on parts of the cell. A part is bisected until it
    /// `is_small`, given its middle and its radius. Returns whether all parts are.
    pub fn graded_rule(
        &self,
        is_small: &dyn Fn(Point, f64) -> bool,
        nodes: &mut Vec<SlopeNode>,
    ) -> bool {
        nodes.clear();
        self.0.iter().all(|whole| add_graded(whole, Matrix4::identity(), 0, is_small, nodes))
    }
}

/// The columns of `part` are the barycentric coordinates of its corners, and it has this `share` of
/// the whole.
fn add_nodes(
    (shape, values): &(Tetrahedron, [f64; 4]),
    part: &Matrix4<f64>,
    share: f64,
    degree: Degree,
    nodes: &mut Vec<SlopeNode>,
) {
    let rise = [1, 2, 3].map(|corner| values[corner] - values[0]);
    for (at, weight) in rules::tetrahedron(degree) {
        let barycentric: Barycentric = (part * Vector4::from(*at)).into();
        let jacobian = shape.jacobian(&barycentric);
        let [a, b, c] = [0, 1, 2].map(|k| Point::from(jacobian.column(k)));
        // The cofactors give ∇χ times the determinant, also in a flat part.
        let slope = b.cross(&c) * rise[0] + c.cross(&a) * rise[1] + a.cross(&b) * rise[2];
        let site = Site { position: shape.point(&barycentric), barycentric };
        nodes.push(SlopeNode { site, slope: slope * (weight * share / 6.0) });
    }
}

fn add_graded(
    whole: &(Tetrahedron, [f64; 4]),
    part: Matrix4<f64>,
    bisections: u32,
    is_small: &dyn Fn(Point, f64) -> bool,
    nodes: &mut Vec<SlopeNode>,
) -> bool {
    let corners: [Point; 4] = std::array::from_fn(|k| whole.0.point(&part.column(k).into()));
    let middle = corners.iter().sum::<Point>() / 4.0;
    if is_small(middle, corners.iter().map(|x| (x - middle).norm()).fold(0.0, f64::max)) {
        add_nodes(whole, &part, 0.5f64.powi(bisections as i32), Degree::Five, nodes);
        return true;
    }
    let length = |[a, b]: &[usize; 2]| (corners[*a] - corners[*b]).norm_squared();
    let [a, b] = TETRAHEDRON_EDGES
        .into_iter()
        .max_by(|a, b| length(a).total_cmp(&length(b)))
        .unwrap_or_default();
    let mut half = |moved: usize| {
        let mut half = part;
        half.set_column(moved, &((part.column(a) + part.column(b)) / 2.0));
        add_graded(whole, half, bisections + 1, is_small, nodes)
    };
    bisections < MOST_BISECTIONS && half(a) && half(b)
}
