//! Quadrature over a cell for an integrand that is steep near some points outside it.

use super::Site;
use super::quadrature::{Node, for_each_triangle};
use super::rules::{self, Degree};
use crate::mesh::curved::{Barycentric, Tetrahedron};
use crate::mesh::shape::TETRAHEDRON_EDGES;
use crate::mesh::{Mesh, Point};
use nalgebra::{Matrix4, Vector4};

/// Three of these halve a part's size.
const MOST_BISECTIONS: u32 = 10;

/// Replaces `nodes` by a rule of degree five on parts of the cell. A part is bisected until it
/// `is_small`, given its middle and its radius. Returns whether all parts are.
pub fn over_graded_cell(
    mesh: &Mesh,
    cell: usize,
    is_small: &dyn Fn(Point, f64) -> bool,
    nodes: &mut Vec<Node>,
) -> bool {
    let mut shapes: Vec<Tetrahedron> = mesh.mapped_tetrahedron(cell).into_iter().collect();
    if shapes.is_empty() {
        let (centroid, bulges) = (mesh.solid(cell).centroid, [Point::zeros(); 6]);
        for_each_triangle(mesh, cell, |[a, b, c]| {
            shapes.push(Tetrahedron { corners: [centroid, a, b, c], bulges })
        });
    }
    nodes.clear();
    shapes.iter().all(|shape| add_part(shape, Matrix4::identity(), 0, is_small, nodes))
}

/// The columns of `part` are the barycentric coordinates of its corners.
fn add_part(
    shape: &Tetrahedron,
    part: Matrix4<f64>,
    bisections: u32,
    is_small: &dyn Fn(Point, f64) -> bool,
    nodes: &mut Vec<Node>,
) -> bool {
    let corners: [Point; 4] = std::array::from_fn(|k| shape.point(&part.column(k).into()));
    let middle = corners.iter().sum::<Point>() / 4.0;
    if is_small(middle, corners.iter().map(|x| (x - middle).norm()).fold(0.0, f64::max)) {
        let share = 0.5f64.powi(bisections as i32) / 6.0;
        nodes.extend(rules::tetrahedron(Degree::Five).iter().map(|(at, weight)| {
            let barycentric: Barycentric = (part * Vector4::from(*at)).into();
            let weight = weight * share * shape.jacobian(&barycentric).determinant();
            Node { site: Site { position: shape.point(&barycentric), barycentric }, weight }
        }));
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
        add_part(shape, half, bisections + 1, is_small, nodes)
    };
    bisections < MOST_BISECTIONS && half(a) && half(b)
}
