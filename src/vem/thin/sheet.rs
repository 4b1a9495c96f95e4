//! The tangential H on a face, as an element of its own.
//!
//! H is the gradient of a [potential](crate::vem::Trace) v, plus a swirl that has its circulation.
//! The element's field is the projection on the vector polynomials p whose degree is below the order,
//!
//! ```text
//! ∫ ∇v·p = ∮ v p·ν − ∫ v div p,
//! ```
//! and its remainders are what that leaves of the unknowns on the edges. A triangle has none.

use crate::mesh::shape::sides;
use crate::mesh::{Mesh, Point, Polygon};
use crate::vem::quadrature::{FaceNode, Node};
use crate::vem::rules::{GAUSS, legendre};
use crate::vem::trace::{own_axes, rim_values};
use crate::vem::{Order, Site, Stabilizer, Tabulated, Tensor, Trace};
use nalgebra::{DMatrix, Matrix2x3, Matrix3xX, RowDVector};

/// The vector polynomials in a face's plane.
struct Polynomials {
    centroid: Point,
    axes: Matrix2x3<f64>,
    /// Of the scalar ones.
    count: usize,
}

impl Polynomials {
    /// A column for each at a point, and the row of their divergences.
    fn at(&self, position: Point) -> (Matrix3xX<f64>, RowDVector<f64>) {
        let [x, y] = (self.axes * (position - self.centroid)).into();
        let values = [1.0, x, y, x * x, x * y, y * y];
        let slopes = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [2.0 * x, 0.0], [y, x], [0.0, 2.0 * y]];
        let metric = self.axes * self.axes.transpose();
        let vector = |row, column: usize| self.axes[(column % 2, row)] * values[column / 2];
        let divergence = |_, column: usize| {
            let [along_x, along_y] = slopes[column / 2];
            metric[(column % 2, 0)] * along_x + metric[(column % 2, 1)] * along_y
        };
        (
            Matrix3xX::from_fn(2 * self.count, vector),
            RowDVector::from_fn(2 * self.count, divergence),
        )
    }
}

/// The sites of its nodes are those in the `host` cell.
pub fn sheet_element(mesh: &Mesh, face: usize, host: usize, order: Order) -> Tabulated {
    let (edges, corners) = (&mesh.face_edges[face], mesh.face_corners(face));
    let trace = Trace::new(mesh, face, order);
    let polygon = Polygon::new(&corners);
    let (area, normal) = (polygon.area.norm(), polygon.area.normalize());
    let count = order.get() * (order.get() + 1) / 2;
    let polynomials =
        Polynomials { centroid: polygon.centroid, axes: own_axes(&corners, &polygon), count };
    let on_flat = |node: &FaceNode| match corners[..] {
        [a, b, c] => a * node.coordinates[0] + b * node.coordinates[1] + c * node.coordinates[2],
        _ => node.position,
    };

    let mut gram = DMatrix::zeros(2 * count, 2 * count);
    let mut moments = DMatrix::zeros(2 * count, trace.values.ncols());
    // The projection of the swirl n × (x − x_f) / 2A, whose circulation is one.
    let mut of_swirl = DMatrix::zeros(2 * count, 1);
    for (node, values) in trace.nodes.iter().zip(trace.values.row_iter()) {
        let (vectors, divergences) = polynomials.at(on_flat(node));
        gram += vectors.tr_mul(&vectors) * (node.share * area);
        moments -= divergences.transpose() * values * (node.share * area);
        of_swirl +=
            vectors.tr_mul(&normal.cross(&(on_flat(node) - polygon.centroid))) * (node.share / 2.0);
    }
    let on_rim = rim_values(edges, order).to_nalgebra();
    for (side, (a, b)) in sides(&corners).enumerate() {
        for (q, (s, weight)) in GAUSS.into_iter().enumerate() {
            let outflow = polynomials.at(a.lerp(&b, s)).0.tr_mul(&(b - a).cross(&normal));
            moments += outflow * on_rim.row(GAUSS.len() * side + q) * weight;
        }
    }

    // The potential at each corner, from the edges before it less the swirl's share of those.
    let sectors: Vec<f64> = sides(&corners)
        .map(|(a, b)| (a - polygon.centroid).cross(&(b - polygon.centroid)).dot(&normal) / 2.0)
        .collect();
    let mut potentials = DMatrix::identity(moments.ncols(), moments.ncols());
    let mut circulation = RowDVector::zeros(moments.ncols());
    for (side, edge) in edges.iter().enumerate() {
        circulation[side] = edge.sign();
        for corner in 0..edges.len() {
            let passed = sectors[..corner].iter().sum::<f64>() / area;
            potentials[(corner, side)] = edge.sign() * (f64::from(side < corner) - passed);
        }
    }
    let moments = moments * potentials + of_swirl * circulation;
    let coefficients = gram.lu().solve(&moments).unwrap_or(moments * 0.0);

    let mut fields = DMatrix::zeros(3 * trace.nodes.len(), coefficients.ncols());
    for (q, node) in trace.nodes.iter().enumerate() {
        let field = bending(mesh, face, node) * polynomials.at(on_flat(node)).0 * &coefficients;
        fields.fixed_rows_mut::<3>(3 * q).copy_from(&field);
    }
    let stabilized = if edges.len() > 3 { order.get() * edges.len() } else { 0 };
    let mut remainders = DMatrix::identity(stabilized, coefficients.ncols());
    let mut stabilizers = Vec::new();
    for (row, mut remainder) in remainders.row_iter_mut().enumerate() {
        let (degree, side) = (row / edges.len(), row % edges.len());
        let [tail, head] = mesh.edge_ends(edges[side].index());
        let (direction, norm) = (head - tail, (2 * degree + 1) as f64);
        for (s, weight) in GAUSS {
            let along =
                direction.transpose() * polynomials.at(tail.lerp(&head, s)).0 * &coefficients;
            remainder -= along * (weight * norm * legendre(degree, 2.0 * s - 1.0));
        }
        let weight = 2.0 / 3.0 * sectors[side].abs() / (direction.norm_squared() * norm);
        stabilizers.push(Stabilizer { direction, weight });
    }
    let node = |at: &FaceNode| Node {
        site: Site::on_face(mesh, host, face, at),
        weight: at.share.signum() * at.area.norm(),
    };
    Tabulated {
        unknowns: edges
            .iter()
            .map(|edge| edge.index())
            .chain(trace.bubbles)
            .map(|at| at as u32)
            .collect(),
        nodes: trace.nodes.iter().map(node).collect(),
        fields,
        stabilizers,
        remainders,
    }
}

/// Takes a field on the flat triangle to that on the curved one with the same integrals along curves.
fn bending(mesh: &Mesh, face: usize, node: &FaceNode) -> Tensor {
    let corners = mesh.face_corners(face);
    let [a, b, c] = corners[..] else { return Tensor::identity() };
    let flat = nalgebra::Matrix3x2::from_columns(&[b - a, c - a]);
    let curved = nalgebra::Matrix3x2::from_columns(&node.tangents);
    curved * curved.tr_mul(&curved).try_inverse().unwrap_or_default() * flat.transpose()
}
