//! A first look at the cells of a result, which finds where its parts and its field are.

use super::numbers::above_noise;
use super::plane::Plane;
use crate::case::MU0;
use crate::error::Result;
use crate::formats::hdf5::{Block, ResultReader, ThinFaces};
use crate::mesh::curved::Tetrahedron;
use crate::mesh::shape::TETRAHEDRON_EDGES;
use crate::mesh::{Bounds, Piece, Point};

pub struct Survey {
    /// The box around the mesh.
    pub whole: Bounds,
    /// The box around the iron, magnets and currents, with a margin.
    pub focus: Bounds,
    /// The middle of the field. It is the centroid of B², moved onto any plane of symmetry.
    centre: Point,
    /// Each component's share of ∫ B².
    squares: Point,
}

impl Survey {
    pub fn of(reader: &ResultReader, thin: &ThinFaces) -> Result<Self> {
        let mut whole = Bounds::of([]);
        let mut parts = Bounds::of(thin.triangles.iter().flat_map(|triangle| triangle.corners));
        let mut flat_faces = Bounds::of([]);
        // These integrals take each cell's box for the cell, which is good enough to choose a view.
        let mut squares = Point::zeros();
        let mut moment = Point::zeros();
        let mut weight = 0.0;
        for block in reader.blocks() {
            let block = block?;
            for cell in 0..block.piece.cell_count() {
                let bounds = cell_bounds(&block.piece, cell);
                grow(&mut whole, &bounds);
                if !is_air(&block, cell) {
                    grow(&mut parts, &bounds);
                    add_flat_faces(&mut flat_faces, &block.piece, cell);
                }
                let b = Point::from(block.b[cell]);
                let volume = (bounds.max - bounds.min).product();
                squares += b.component_mul(&b) * volume;
                moment += middle(&bounds) * (b.norm_squared() * volume);
                weight += b.norm_squared() * volume;
            }
        }
        let has_parts = parts.min.x <= parts.max.x;
        let parts = if has_parts { parts } else { whole };
        let margin = 0.12 * (parts.max - parts.min).max();
        let focus = Bounds {
            min: parts.min.add_scalar(-margin).sup(&whole.min),
            max: parts.max.add_scalar(margin).inf(&whole.max),
        };
        let centroid = if weight > 0.0 { moment / weight } else { middle(&whole) };
        let centroid = centroid.zip_map(&(focus.max - focus.min), rounded);
        let mut centre = centroid.sup(&whole.min).inf(&whole.max);
        for axis in 0..3 {
            if let Some(at) = plane_of_symmetry(&whole, &flat_faces, axis) {
                centre[axis] = at;
            }
        }
        Ok(Self { whole, focus, centre, squares: squares / squares.sum().max(f64::MIN_POSITIVE) })
    }

    /// Three planes through the middle of the field. The broadest view with the most of B in it
    /// comes first, and of equal views that across y.
    pub fn planes(&self) -> [Plane; 3] {
        let extent = self.focus.max - self.focus.min;
        let mut axes = [1, 2, 0];
        axes.sort_by_key(|&axis| {
            let depth = (3.0 * extent[axis] / extent.max()).round();
            let out_of_plane = (8.0 * self.squares[axis]).round();
            (depth + out_of_plane) as u32
        });
        axes.map(|axis| Plane { axis, at: self.centre[axis] })
    }
}

/// Whether a cell has no current and is hardly magnetic.
pub fn is_air(block: &Block, cell: usize) -> bool {
    let (b, h) = (Point::from(block.b[cell]), Point::from(block.h[cell]));
    block.j[cell] == [0.0; 3]
        && (block.mu_r[cell] - 1.0).abs() < 1e-3
        && (b - h * MU0).norm() <= 1e-3 * b.norm()
}

/// The cell's shape, if it is a tetrahedron with a curved edge.
pub fn curved_cell(piece: &Piece, cell: usize) -> Option<Tetrahedron> {
    if piece.bulges.is_empty() {
        return None;
    }
    piece.mapped_tetrahedron(cell).filter(|tetrahedron| !tetrahedron.is_flat())
}

/// The box around a cell's edges.
fn cell_bounds(piece: &Piece, cell: usize) -> Bounds {
    if let Some(curved) = curved_cell(piece, cell) {
        let along = |[a, b]: [usize; 2], step: u32| {
            let mut at = [0.0; 4];
            at[a] = 1.0 - f64::from(step) / 8.0;
            at[b] = f64::from(step) / 8.0;
            curved.point(&at)
        };
        let points = (0..=8).flat_map(|step| TETRAHEDRON_EDGES.map(|ends| along(ends, step)));
        return Bounds::of(points);
    }
    let mut bounds = Bounds::of([]);
    piece.shapes[cell].for_each_vertex(&piece.nodes[cell], |vertex| {
        let point = piece.points[vertex as usize];
        grow(&mut bounds, &Bounds { min: point, max: point });
    });
    bounds
}

/// Along each axis, widens `range` to take in those faces of a cell that are normal to that axis.
fn add_flat_faces(range: &mut Bounds, piece: &Piece, cell: usize) {
    piece.shapes[cell].for_each_face(&piece.nodes[cell], |face| {
        let bounds = Bounds::of(face.iter().map(|&vertex| piece.points[vertex as usize]));
        for axis in 0..3 {
            if bounds.max[axis] - bounds.min[axis] <= 1e-6 * bounds.diagonal() {
                range.min[axis] = range.min[axis].min(bounds.min[axis]);
                range.max[axis] = range.max[axis].max(bounds.max[axis]);
            }
        }
    });
}

/// If the parts have faces on just one end of the mesh along `axis`, that end is taken for a plane
/// of symmetry, and its coordinate is returned. Parts that reach both ends are a slice.
fn plane_of_symmetry(whole: &Bounds, flat_faces: &Bounds, axis: usize) -> Option<f64> {
    let (low, high) = (whole.min[axis], whole.max[axis]);
    let is_at = |face: f64, end: f64| (face - end).abs() < 1e-6 * (high - low);
    let end = match (is_at(flat_faces.min[axis], low), is_at(flat_faces.max[axis], high)) {
        (true, false) => low,
        (false, true) => high,
        _ => return None,
    };
    Some(above_noise(end, high - low))
}

fn grow(bounds: &mut Bounds, other: &Bounds) {
    bounds.min = bounds.min.inf(&other.min);
    bounds.max = bounds.max.sup(&other.max);
}

fn middle(bounds: &Bounds) -> Point {
    (bounds.min + bounds.max) / 2.0
}

/// A round number near `x`, so that a symmetric model of this `extent` is cut through its middle.
fn rounded(x: f64, extent: f64) -> f64 {
    let step = 10f64.powf((0.1 * extent).log10().floor());
    (x / step).round() * step
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::Shape;

    #[test]
    fn a_plane_of_symmetry_is_an_end_of_the_mesh_on_which_a_part_has_a_face() {
        // This part has faces on x = 0, y = 0 and z = 0, and only a corner on z = 1.
        let mut piece = Piece::default();
        for corner in [Point::zeros(), Point::x(), Point::y(), Point::z()] {
            piece.push_point(corner);
        }
        piece.push_cell(Shape::Tetrahedron, 0..4, 0);
        let mut flat_faces = Bounds::of([]);
        add_flat_faces(&mut flat_faces, &piece, 0);
        let whole = Bounds { min: Point::new(-2.0, -1e-17, -2.0), max: Point::new(2.0, 2.0, 1.0) };
        let planes = [0, 1, 2].map(|axis| plane_of_symmetry(&whole, &flat_faces, axis));
        assert_eq!(planes, [None, Some(0.0), None]);
    }
}
