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

use super::nodal::face_integrals;
use super::quadrature::{FaceNode, Sampler, over_face};
use super::rules::GAUSS;
use super::{Order, frame};
use crate::error::Result;
use crate::mesh::shape::sides;
use crate::mesh::{Mesh, Point, Polygon, Signed};
use nalgebra::{DMatrix, Matrix2, Matrix2x3, RowDVector, Vector2};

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
        let mut values = DMatrix::zeros(nodes.len(), edges.len() + bubbles.len());
        if order == Order::FIRST {
            set_means(&mesh.face_corners(face), &mut values);
        } else if edges.len() == 3 {
            set_triangle(edges, &nodes, order, &mut values);
        } else {
            values = fit_polygon(mesh, face, &nodes, order);
        }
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

fn set_means(corners: &[Point], values: &mut DMatrix<f64>) {
    let area = Polygon::new(corners).area;
    face_integrals(corners, |corner, part| {
        let mean = part.dot(&area) / area.norm_squared().max(f64::MIN_POSITIVE);
        values.column_mut(corner).add_scalar_mut(mean);
    });
}

fn set_triangle(edges: &[Signed], nodes: &[FaceNode], order: Order, values: &mut DMatrix<f64>) {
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

/// A row of the ten monomials up to degree three for each point.
fn monomials(points: &[Vector2<f64>]) -> DMatrix<f64> {
    let mut table = DMatrix::zeros(points.len(), 10);
    for (row, point) in points.iter().enumerate() {
        let (x, y) = (point.x, point.y);
        let values = [1.0, x, y, x * x, x * y, y * y, x * x * x, x * x * y, x * y * y, y * y * y];
        table.row_mut(row).copy_from_slice(&values);
    }
    table
}

/// From x − x_f to coordinates in the face's plane, in which the face is about as wide as long.
fn own_axes(corners: &[Point], polygon: &Polygon) -> Matrix2x3<f64> {
    let arms = || corners.iter().map(|corner| corner - polygon.centroid);
    let longest = arms().max_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared()));
    let first = longest.unwrap_or_default().normalize();
    let second = polygon.area.cross(&first).try_normalize(0.0).unwrap_or_default();
    let plane = Matrix2x3::from_rows(&[first.transpose(), second.transpose()]);
    let spread: Matrix2<f64> = arms().map(|arm| plane * arm * (plane * arm).transpose()).sum();
    frame::whitening(spread / corners.len() as f64) * plane
}

pub(super) fn fit_polygon(
    mesh: &Mesh,
    face: usize,
    nodes: &[FaceNode],
    order: Order,
) -> DMatrix<f64> {
    let (edges, corners) = (&mesh.face_edges[face], mesh.face_corners(face));
    let (polygon, count) = (Polygon::new(&corners), edges.len());
    let axes = own_axes(&corners, &polygon);

    // The functions at the Gauss points of the rim. The face's bubble vanishes there.
    let mut on_rim = DMatrix::zeros(GAUSS.len() * count, order.get() * count + order.per_face());
    let (mut rim, mut weights) = (Vec::new(), Vec::new());
    for (side, (a, b)) in sides(&corners).enumerate() {
        let [a, b] = [a, b].map(|corner| axes * (corner - polygon.centroid));
        for (s, weight) in GAUSS {
            let (row, [quadratic, cubic]) = (rim.len(), edge_bubbles(1.0 - s, s));
            on_rim[(row, side)] = 1.0 - s;
            on_rim[(row, (side + 1) % count)] = s;
            on_rim[(row, count + side)] = quadratic;
            if order == Order::THIRD {
                on_rim[(row, 2 * count + side)] = cubic * edges[side].sign();
            }
            rim.push(a.lerp(&b, s));
            weights.push(weight * (b - a).norm());
        }
    }
    let mut at_rim = monomials(&rim);
    let mut at_nodes = monomials(&nodes.iter().map(|node| axes * node.radial).collect::<Vec<_>>());
    let quadratics = at_nodes.columns(0, 6)
        * frame::least_squares(at_rim.columns(0, 6), &weights, on_rim.columns(0, 2 * count));
    if order == Order::SECOND {
        return quadratics;
    }

    // The cubic is its prescribed mean plus a fit by the nine monomials less their own means.
    let shares = shares(nodes);
    let mut means = (&shares * quadratics).resize_horizontally(on_rim.ncols(), 0.0);
    means[3 * count] = 1.0;
    let offsets = &shares * &at_nodes;
    for mut row in at_rim.row_iter_mut().chain(at_nodes.row_iter_mut()) {
        row -= &offsets;
    }
    on_rim.row_iter_mut().for_each(|mut row| row -= &means);
    let mut cubics = at_nodes.columns(1, 9)
        * frame::least_squares(at_rim.columns(1, 9), &weights, on_rim.as_view());
    cubics.row_iter_mut().for_each(|mut row| row += &means);
    cubics
}
