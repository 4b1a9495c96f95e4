//! A rule of degree two on any cell, with one point for each vertex.

use crate::mesh::{Mesh, Point};
use crate::vem::frame::{Frame, whitening};
use crate::vem::quadrature::Node;
use nalgebra::Matrix3;

/// The map after which the cell's vertices, about their mean, have the cell's own second moments.
/// They are then a rule of degree two; on a brick, Gauss's.
pub fn shrinking(mesh: &Mesh, cell: usize, frame: &Frame, exact: &[Node]) -> Matrix3<f64> {
    let volume: f64 = exact.iter().map(|node| node.weight).sum();
    let square = |arm: Point| arm * arm.transpose();
    let of_cell: Matrix3<f64> = exact
        .iter()
        .map(|node| square(frame.local(node.site.position)) * (node.weight / volume))
        .sum();
    let axes = whitening(of_cell) * frame.axes;
    let (points, count) = (
        mesh.cell_points(cell).map(|point| axes * (point - frame.origin)),
        mesh.cell_vertices[cell].len() as f64,
    );
    let middle = points.clone().sum::<Point>() / count;
    let spread: Matrix3<f64> = points.map(|point| square(point - middle) / count).sum();
    // Denman and Beavers's iteration for the inverse square root.
    let (mut root, mut inverse_root) = (spread, Matrix3::identity());
    for _ in 0..10 {
        let (a, b) = (
            root.try_inverse().unwrap_or_default(),
            inverse_root.try_inverse().unwrap_or_default(),
        );
        // The error of each step is the square of the last one's.
        let is_last = (root - b).amax() < 1e-8;
        (root, inverse_root) = ((root + b) / 2.0, (inverse_root + a) / 2.0);
        if is_last {
            break;
        }
    }
    axes.try_inverse().unwrap_or_default() * inverse_root * axes
}
