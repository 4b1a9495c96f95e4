//! Finding the [`Site`] of a point in a cell.

use super::quadrature::{FaceNode, Site, for_each_triangle};
use crate::mesh::curved::Barycentric;
use crate::mesh::{Bounds, Mesh, Point};

/// Points this far outside a cell, relative to its size, still count as on its surface.
const MARGIN: f64 = 1e-6;

impl Site {
    /// A point in or near a cell. None if a curved cell's map does not reach it.
    pub fn near(mesh: &Mesh, cell: usize, position: Point) -> Option<Self> {
        let barycentric = match mesh.mapped_tetrahedron(cell) {
            Some(shape) => shape.locate(position)?,
            None => Barycentric::default(),
        };
        Some(Self { position, barycentric })
    }

    /// None unless the cell holds the point, inside or on its surface.
    pub fn within(mesh: &Mesh, cell: usize, position: Point) -> Option<Self> {
        let site = Self::near(mesh, cell, position)?;
        if site.barycentric.iter().any(|&x| x < -1e-3) {
            return None;
        }
        let is_inside = match mesh.mapped_tetrahedron(cell) {
            Some(shape) if !shape.is_flat() => site.barycentric.iter().all(|&x| x > -MARGIN),
            _ => winds_around(mesh, cell, position.lerp(&mesh.solid(cell).centroid, MARGIN)),
        };
        is_inside.then_some(site)
    }

    /// The cell's vertex with this position in `cell_vertices`.
    pub fn at_corner(mesh: &Mesh, cell: usize, corner: usize) -> Self {
        let position = mesh.points[mesh.cell_vertices[cell][corner] as usize];
        Self { position, barycentric: std::array::from_fn(|k| f64::from(u8::from(k == corner))) }
    }

    /// A quadrature point of one of the cell's faces.
    pub fn on_face(mesh: &Mesh, cell: usize, face: usize, node: &FaceNode) -> Self {
        let mut barycentric = Barycentric::default();
        for (vertex, coordinate) in mesh.face_vertices(face).zip(node.coordinates) {
            let corner = mesh.cell_vertices[cell].iter().take(4).position(|&other| other == vertex);
            if let Some(corner) = corner {
                barycentric[corner] = coordinate;
            }
        }
        Self { position: node.position, barycentric }
    }
}

/// A box that holds the cell, with all points that count as on its surface.
#[inline]
pub fn enclosure(mesh: &Mesh, cell: usize) -> Bounds {
    let Bounds { min, max } = Bounds::of(mesh.cell_points(cell));
    let mut margin = (max - min) * MARGIN;
    if !mesh.bulges.is_empty() {
        // The weights 4 λ_a λ_b of the bulges add up to at most 3/2.
        let bulges = mesh.cell_edges[cell].iter().map(|edge| mesh.bulge(edge.index()).abs());
        margin += bulges.fold(Point::zeros(), |most, bulge| most.sup(&bulge)) * 1.5;
    }
    Bounds { min: min - margin, max: max + margin }
}

/// By the winding number, which needs no convexity.
fn winds_around(mesh: &Mesh, cell: usize, point: Point) -> bool {
    let mut angle = 0.0;
    for_each_triangle(mesh, cell, |corners| {
        let [a, b, c] = corners.map(|corner| (corner - point).normalize());
        // Van Oosterom and Strackee's formula for half a triangle's solid angle.
        angle += a.dot(&b.cross(&c)).atan2(1.0 + a.dot(&b) + b.dot(&c) + c.dot(&a));
    });
    angle > std::f64::consts::PI
}
