//! Scalar potentials on one face. Both cells at a face see the same polynomial, so shapes mix.
//!
//! Along an edge, with s from 0 at the tail to 1 at the head, a potential is
//!
//! ```text
//! v = (1 − s) v_tail + s v_head − s (1 − s) (b₂ + (2s − 1) b₃),
//! ```
//! so that dv/ds has the Legendre coefficients v_head − v_tail, b₂ and b₃. At order 2, v on the
//! face is the quadratic nearest to that on the rim. At order 3 it is the nearest cubic whose mean
//! exceeds that quadratic's by the face's unknown. On a triangle both fits are exact.

use super::dense::Dense;
use super::nodal::face_integrals;
use super::quadrature::{FaceNode, Sampler, over_face};
use super::rules::GAUSS;
use super::{Order, frame};
use crate::error::Result;
use crate::mesh::shape::sides;
use crate::mesh::{Mesh, Point, Polygon, Signed};
use nalgebra::{DMatrix, Matrix2, Matrix2x3, RowDVector, Vector2};
use std::ops::Range;

/// The functions of one face: one for each vertex, in the order of the face, and then its bubbles.
pub struct Trace {
    pub nodes: Vec<FaceNode>,
    /// The bubbles' places among H's unknowns: quadratic on each edge, cubic on each, the face's.
    pub bubbles: Vec<usize>,
    /// A row for each node, and a column for each function. At order 1 each function is
    /// represented by its mean, which is all that the paper's method knows of it.
    pub values: DMatrix<f64>,
}

/// The quadratic and the cubic bubble of an edge, from the coordinates of its tail and head.
#[inline]
pub(super) fn edge_bubbles(tail: f64, head: f64) -> [f64; 2] {
    [-tail * head, -tail * head * (head - tail)]
}

/// A triangle's bubble is this times the product of its coordinates, so that its mean is one.
pub(super) const FACE_BUBBLE: f64 = 60.0;

impl Trace {
    pub fn new(mesh: &Mesh, face: usize, order: Order) -> Self {
        let edges = &mesh.face_edges[face];
        let mut nodes = Vec::new();
        over_face(mesh, face, order.degree_for_data(), |node| nodes.push(node));
        let mut bubbles = Vec::new();
        for degree in 1..order.get() {
            bubbles.extend(edges.iter().map(|edge| order.on_edge(mesh, edge.index(), degree)));
        }
        bubbles.extend(order.on_face(mesh, face));
        let values = functions(mesh, face, &nodes, order).to_nalgebra();
        Self { nodes, bubbles, values }
    }

    /// Each function's mean over the face.
    pub fn means(&self) -> RowDVector<f64> {
        shares(&self.nodes) * &self.values
    }

    /// ∫ φ density over the face for each function φ, given density × area at each node.
    pub fn moments(&self, amounts: impl Iterator<Item = f64>) -> RowDVector<f64> {
        RowDVector::from_iterator(self.nodes.len(), amounts) * &self.values
    }

    /// The face's unknown for a given H at order 3, whose unknowns on the edges are in `u`.
    ///
    /// For H = ∇v, 2 ∫ v = ∮ v (x − x_f)·ν − ∫ H·(x − x_f). A swirl about x_f adds nothing to the
    /// last term, and is taken out of the first.
    pub fn face_unknown(
        &self,
        field: &impl Sampler,
        mesh: &Mesh,
        face: usize,
        u: &[f64],
    ) -> Result<f64> {
        let (edges, corners) = (&mesh.face_edges[face], mesh.face_corners(face));
        let Polygon { centroid, area } = Polygon::new(&corners);
        let (means, circulation) = (self.means(), edges.iter().map(|e| e.of(u)).sum::<f64>());
        let (mut potential, mut excess) = (0.0, 0.0);
        for (side, (a, b)) in sides(&corners).enumerate() {
            let sector = (a - centroid).cross(&(b - centroid)).dot(&area) / 2.0;
            let share = if sector == 0.0 { 0.0 } else { sector / area.norm_squared() };
            let (rise, bubble) = (edges[side].of(u) - share * circulation, u[self.bubbles[side]]);
            excess += share * (potential + rise / 2.0 - bubble / 6.0);
            excess -= means[side] * potential + means[edges.len() + side] * bubble;
            potential += rise;
        }
        for node in &self.nodes {
            excess -= node.share * field(node.position)?.dot(&node.radial) / 2.0;
        }
        Ok(excess)
    }
}

fn shares(nodes: &[FaceNode]) -> RowDVector<f64> {
    RowDVector::from_iterator(nodes.len(), nodes.iter().map(|node| node.share))
}

/// The `values` of a [`Trace`] with these `nodes`.
pub(super) fn functions(mesh: &Mesh, face: usize, nodes: &[FaceNode], order: Order) -> Dense {
    let edges = &mesh.face_edges[face];
    if order > Order::FIRST && edges.len() > 3 {
        return fit_polygon(mesh, face, nodes, order);
    }
    let mut values = Dense::zeros(nodes.len(), order.get() * edges.len() + order.per_face());
    if order == Order::FIRST {
        set_means(&mesh.face_corners(face), &mut values);
    } else {
        set_triangle(edges, nodes, order, &mut values);
    }
    values
}

fn set_means(corners: &[Point], values: &mut Dense) {
    let area = Polygon::new(corners).area;
    face_integrals(corners, |corner, part| {
        let mean = part.dot(&area) / area.norm_squared().max(f64::MIN_POSITIVE);
        for node in 0..values.rows() {
            values[(node, corner)] += mean;
        }
    });
}

fn set_triangle(edges: &[Signed], nodes: &[FaceNode], order: Order, values: &mut Dense) {
    for (row, FaceNode { coordinates, .. }) in nodes.iter().enumerate() {
        for side in 0..3 {
            let [quadratic, cubic] = edge_bubbles(coordinates[side], coordinates[(side + 1) % 3]);
            values[(row, side)] = coordinates[side];
            values[(row, 3 + side)] = quadratic;
            if order == Order::THIRD {
                values[(row, 6 + side)] = cubic * edges[side].sign();
                values[(row, 9)] = FACE_BUBBLE * coordinates.iter().product::<f64>();
            }
        }
    }
}

/// A row of the monomials with these numbers for each point. The ten reach to degree three.
#[inline(always)]
fn monomials(points: &[Vector2<f64>], numbers: Range<usize>) -> Dense {
    let mut table = Dense::zeros(points.len(), numbers.len());
    for (row, point) in points.iter().enumerate() {
        let (x, y) = (point.x, point.y);
        let values = [1.0, x, y, x * x, x * y, y * y, x * x * x, x * x * y, x * y * y, y * y * y];
        table.row_mut(row).copy_from_slice(&values[numbers.clone()]);
    }
    table
}

/// Subtracts `offsets` from each row.
fn shift(table: &mut Dense, offsets: &[f64]) {
    for row in 0..table.rows() {
        table.add_to_row(row, -1.0, offsets);
    }
}

/// From x − x_f to coordinates in the face's plane, in which the face is about as wide as long.
pub(super) fn own_axes(corners: &[Point], polygon: &Polygon) -> Matrix2x3<f64> {
    let arms = || corners.iter().map(|corner| corner - polygon.centroid);
    let longest = arms().max_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared()));
    let first = longest.unwrap_or_default().normalize();
    let second = polygon.area.cross(&first).try_normalize(0.0).unwrap_or_default();
    let plane = Matrix2x3::from_rows(&[first.transpose(), second.transpose()]);
    let spread: Matrix2<f64> = arms().map(|arm| plane * arm * (plane * arm).transpose()).sum();
    frame::whitening(spread / corners.len() as f64) * plane
}

/// A face's functions at Gauss's points on each of its sides. The face's bubble vanishes there.
pub(super) fn rim_values(edges: &[Signed], order: Order) -> Dense {
    let count = edges.len();
    let mut values = Dense::zeros(GAUSS.len() * count, order.get() * count + order.per_face());
    for (side, edge) in edges.iter().enumerate() {
        for (row, (s, _)) in (GAUSS.len() * side..).zip(GAUSS) {
            let [quadratic, cubic] = edge_bubbles(1.0 - s, s);
            values[(row, side)] = 1.0 - s;
            values[(row, (side + 1) % count)] = s;
            for (degree, bubble) in (1..order.get()).zip([quadratic, cubic * edge.sign()]) {
                values[(row, degree * count + side)] = bubble;
            }
        }
    }
    values
}

pub(super) fn fit_polygon(mesh: &Mesh, face: usize, nodes: &[FaceNode], order: Order) -> Dense {
    let (edges, corners) = (&mesh.face_edges[face], mesh.face_corners(face));
    let (polygon, count) = (Polygon::new(&corners), edges.len());
    let axes = own_axes(&corners, &polygon);

    let mut on_rim = rim_values(edges, order);
    let (mut rim, mut weights) =
        (Vec::with_capacity(on_rim.rows()), Vec::with_capacity(on_rim.rows()));
    for (a, b) in sides(&corners) {
        let (a, b) = (axes * (a - polygon.centroid), axes * (b - polygon.centroid));
        rim.extend(GAUSS.map(|(s, _)| a.lerp(&b, s)));
        weights.extend(GAUSS.map(|(_, weight)| weight * (b - a).norm()));
    }
    // The values at the nodes of the polynomials that come nearest to `on_rim`.
    let fit = |at_rim: Dense, on_rim: &Dense, at_nodes: Dense| {
        let weighted = at_rim.scaled(weights.iter().copied());
        at_nodes.transpose().tr_mul(&weighted.tr_mul(&at_rim).solve(&weighted.tr_mul(on_rim)))
    };
    let inside: Vec<Vector2<f64>> = nodes.iter().map(|node| axes * node.radial).collect();
    let quadratics = fit(monomials(&rim, 0..6), &on_rim, monomials(&inside, 0..6));
    if order == Order::SECOND {
        return quadratics;
    }

    // The cubic is its prescribed mean plus a fit by the nine monomials less their own means.
    let shares = Dense::from_fn(nodes.len(), 1, |node, _| nodes[node].share);
    let mut means = shares.tr_mul(&quadratics).row(0).to_vec();
    means[2 * count..].fill(0.0);
    means[3 * count] = 1.0;
    let (mut at_rim, mut at_nodes) = (monomials(&rim, 1..10), monomials(&inside, 1..10));
    let offsets = shares.tr_mul(&at_nodes);
    shift(&mut at_rim, offsets.row(0));
    shift(&mut at_nodes, offsets.row(0));
    shift(&mut on_rim, &means);
    let mut cubics = fit(at_rim, &on_rim, at_nodes);
    for node in 0..nodes.len() {
        cubics.add_to_row(node, 1.0, &means);
    }
    cubics
}
