//! The nodes that higher-order cells list after their corners, for every format.

use super::draft::Draft;
use crate::error::Result;
use crate::mesh::shape::sides;
use crate::mesh::{Point, Shape};

/// The corners at the ends of a tetrahedron's edges, in the order in which a format lists them.
pub type EdgeOrder = [[usize; 2]; 6];

/// The order of Exodus, Elmer and others: round the base, and then from it to the apex.
pub const AROUND_THEN_UP: EdgeOrder = [[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]];

/// A bulge of less than this much of its edge is noise of the mesher.
const NOISE: f64 = 1e-6;

impl Draft {
    /// Adds a cell of a standard shape, whose corners come first among its checked `nodes`.
    pub fn push_element(
        &mut self,
        shape: Shape,
        nodes: &[u32],
        label: u32,
        edges: &EdgeOrder,
    ) -> Result<()> {
        let (corners, further) = nodes.split_at(shape.corner_count().unwrap_or(nodes.len()));
        self.push_cell(shape, corners, label)?;
        if !further.is_empty() && self.keeps_curvature {
            self.add_further_nodes(self.piece.cell_count() - 1, further, Some(edges));
        } else if !further.is_empty() {
            self.skip_further_nodes();
        }
        Ok(())
    }

    /// Takes the further nodes of a cell, as positions among the points. Call it only if the draft
    /// [keeps curvature](Self::keeps_curvature), and otherwise [`Self::skip_further_nodes`].
    ///
    /// A tetrahedron lists evenly spaced nodes on each of `edges` in turn, and then any others.
    /// Any other cell stays flat, as does a tetrahedron whose nodes have no known order.
    pub fn add_further_nodes(&mut self, cell: usize, nodes: &[u32], edges: Option<&EdgeOrder>) {
        let piece = &mut self.piece;
        let shape = piece.shapes[cell];
        let corners = &piece.nodes[cell];
        let point = |vertex: u32| piece.points[vertex as usize];
        if let (Shape::Tetrahedron, Some(edges), Some(count)) =
            (shape, edges, nodes_per_edge(4 + nodes.len()))
        {
            for (ends, inner) in edges.iter().zip(nodes.chunks(count)) {
                let ends = ends.map(|corner| corners[corner]);
                let bulge = fitted_bulge(ends.map(point), inner.iter().map(|&node| point(node)));
                piece.bulges.add(ends.map(|vertex| piece.vertex_ids[vertex as usize]), bulge);
            }
            return;
        }
        // In whatever order the nodes come, a straight edge has one of them on its chord.
        let mut is_flat = true;
        shape.for_each_face(corners, |face| {
            is_flat &= sides(face).filter(|(a, b)| a < b).all(|(a, b)| {
                nodes.iter().any(|&node| is_on_chord([point(a), point(b)], point(node)))
            });
        });
        if !is_flat {
            self.flattened.push(cell as u32);
        }
    }

    /// Counts a higher-order cell of which only the corners were read.
    pub fn skip_further_nodes(&mut self) {
        self.higher_order_cells += 1;
    }
}

/// How many nodes lie inside each edge of a tetrahedron that has `nodes` in all.
fn nodes_per_edge(nodes: usize) -> Option<usize> {
    let complete = |degree: &usize| (degree + 1) * (degree + 2) * (degree + 3) / 6 == nodes;
    match (2..=20).find(complete) {
        Some(degree) => Some(degree - 1),
        // The quadratic cell with a node on each face and one inside.
        None if nodes == 15 => Some(1),
        // Cells with nodes on their edges alone.
        None => (nodes > 4 && nodes % 6 == 4).then_some(nodes / 6),
    }
}

/// The bulge of the parabola nearest to the inner nodes x_i, in least squares: with
/// w_i = 4 t_i (1 − t_i) it is Σ w_i (x_i − middle) / Σ w_i². Zero if it is within round-off.
fn fitted_bulge(ends: [Point; 2], inner: impl ExactSizeIterator<Item = Point>) -> Point {
    let middle = (ends[0] + ends[1]) / 2.0;
    let degree = inner.len() as f64 + 1.0;
    let (mut sum, mut squares) = (Point::zeros(), 0.0);
    for (step, node) in (1..).zip(inner) {
        let along = f64::from(step) / degree;
        let weight = 4.0 * along * (1.0 - along);
        sum += (node - middle) * weight;
        squares += weight * weight;
    }
    let bulge = sum / squares;
    if bulge.norm() > round_off(ends) && bulge.norm().is_finite() { bulge } else { Point::zeros() }
}

fn is_on_chord(ends @ [start, end]: [Point; 2], node: Point) -> bool {
    let along = (node - start).dot(&(end - start)) / (end - start).norm_squared();
    (0.0..=1.0).contains(&along) && (node - start - (end - start) * along).norm() <= round_off(ends)
}

/// How far a node of a straight edge may be from its place. Files of single precision show in
/// their coordinates.
fn round_off([start, end]: [Point; 2]) -> f64 {
    let is_single = start.iter().chain(&end).all(|&x| f64::from(x as f32) == x);
    let epsilon = if is_single { f32::EPSILON.into() } else { 4.0 * f64::EPSILON };
    NOISE * (end - start).norm() + 2.0 * epsilon * start.amax().max(end.amax())
}
