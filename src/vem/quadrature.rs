//! Quadrature over the mesh's edges, faces and cells, flat or curved.

use super::Order;
use super::rules::{self, Degree, GAUSS};
use crate::error::Result;
use crate::mesh::curved::Barycentric;
use crate::mesh::shape::sides;
use crate::mesh::{Mesh, Point, Polygon};

/// A vector field that may fail to have a value.
pub trait Sampler: Fn(Point) -> Result<Point> {}
impl<F: Fn(Point) -> Result<Point>> Sampler for F {}

/// A point of a cell, as an element needs it to evaluate its field.
#[derive(Clone, Copy, Debug, Default)]
pub struct Site {
    pub position: Point,
    /// Read only in a tetrahedron.
    pub barycentric: Barycentric,
}

/// A quadrature point of a cell.
#[derive(Clone, Copy, Debug, Default)]
pub struct Node {
    pub site: Site,
    pub weight: f64,
}

/// A quadrature point of a face.
#[derive(Clone, Copy, Debug)]
pub struct FaceNode {
    pub position: Point,
    /// The vector area that the point stands for, in the face's own orientation.
    pub area: Point,
    /// Its weight in a mean over the face; on a curved triangle, over the triangle's coordinates.
    pub share: f64,
    /// x − x_f; on a curved triangle, the tangent vector that this becomes.
    pub radial: Point,
    /// On a triangle, the barycentric coordinates in the order of the face's vertices.
    pub coordinates: [f64; 3],
    /// On a triangle, how x changes as the second or the third of those grows at the cost of the first.
    pub tangents: [Point; 2],
}

impl Order {
    /// Enough for given data, whose error then falls faster than the field's.
    pub fn degree_for_data(self) -> Degree {
        if self == Self::FIRST { Degree::Two } else { Degree::Five }
    }
}

/// H's unknowns on an edge: with s from 0 to 1, the coefficients of H·dx/ds in Legendre's
/// polynomials of 2s − 1. The first is ∫ H·t. They are found to round-off for a smooth field,
/// since boundary data with any quadrature error would have a curl that no current matches.
pub fn along(field: &impl Sampler, mesh: &Mesh, edge: usize) -> Result<Point> {
    const MOST_HALVINGS: u32 = 12;
    let ([tail, head], bulge) = (mesh.edge_ends(edge), mesh.bulge(edge));
    let gauss = |[from, to]: [f64; 2]| {
        let mut part = Moments { legendre: Point::zeros(), size: 0.0 };
        for (at, weight) in GAUSS {
            let (s, weight) = (from + at * (to - from), weight * (to - from));
            let value = field(tail + (head - tail) * s + bulge * (4.0 * s * (1.0 - s)))?;
            let (tangent, t) = (head - tail + bulge * (4.0 - 8.0 * s), 2.0 * s - 1.0);
            let duals = Point::new(1.0, 3.0 * t, 7.5 * t * t - 2.5);
            part.legendre += duals * (weight * value.dot(&tangent));
            part.size += weight * value.norm() * tangent.norm();
        }
        Ok(part)
    };
    halve(&gauss, [0.0, 1.0], gauss([0.0, 1.0])?.legendre.x, MOST_HALVINGS)
}

struct Moments {
    legendre: Point,
    /// ∫ |H| ds.
    size: f64,
}

fn halve(
    gauss: &impl Fn([f64; 2]) -> Result<Moments>,
    [from, to]: [f64; 2],
    whole: f64,
    halvings: u32,
) -> Result<Point> {
    let halves = [[from, (from + to) / 2.0], [(from + to) / 2.0, to]];
    let (first, second) = (gauss(halves[0])?, gauss(halves[1])?);
    let both = first.legendre + second.legendre;
    // Halving divides the error by 256, so the halves are that much better than the difference.
    if halvings == 0 || (both.x - whole).abs() <= 1e-12 * first.size {
        return Ok(both);
    }
    Ok(halve(gauss, halves[0], first.legendre.x, halvings - 1)?
        + halve(gauss, halves[1], second.legendre.x, halvings - 1)?)
}

/// Reports the points of a rule on a face. A polygon is cut into signed triangles at its centroid.
#[inline]
pub fn over_face(mesh: &Mesh, face: usize, degree: Degree, mut visit: impl FnMut(FaceNode)) {
    let (corners, edges) = (mesh.face_corners(face), &mesh.face_edges[face]);
    if let [a, b, c] = corners[..] {
        let bulges = [0, 1, 2].map(|side| mesh.bulge(edges[side].index()) * 4.0);
        for &(coordinates, share) in rules::triangle(degree) {
            let mut position = a + (b - a) * coordinates[1] + (c - a) * coordinates[2];
            let mut partials = [Point::zeros(), b - a, c - a];
            if !mesh.bulges.is_empty() {
                for (from, to) in [(0, 1), (1, 2), (2, 0)] {
                    position += bulges[from] * (coordinates[from] * coordinates[to]);
                    partials[from] += bulges[from] * coordinates[to];
                    partials[to] += bulges[from] * coordinates[from];
                }
            }
            let tangents = [partials[1] - partials[0], partials[2] - partials[0]];
            let area = tangents[0].cross(&tangents[1]);
            let radial = (0..3).map(|k| partials[k] * (coordinates[k] - 1.0 / 3.0)).sum();
            visit(FaceNode {
                position,
                area: area * (share / 2.0),
                share,
                radial,
                coordinates,
                tangents,
            });
        }
        return;
    }
    let Polygon { centroid, area: whole } = Polygon::new(&corners);
    for (a, b) in sides(&corners).map(|(a, b)| (a - centroid, b - centroid)) {
        let area = a.cross(&b) / 2.0;
        let part = match whole.norm_squared() {
            0.0 => 1.0 / corners.len() as f64,
            square => area.dot(&whole) / square,
        };
        for &(coordinates, weight) in rules::triangle(degree) {
            let radial = a * coordinates[1] + b * coordinates[2];
            let (area, share) = (area * weight, part * weight);
            visit(FaceNode {
                position: centroid + radial,
                area,
                share,
                radial,
                coordinates,
                tangents: [a, b],
            });
        }
    }
}

pub fn face_area(mesh: &Mesh, face: usize) -> f64 {
    if mesh.bulges.is_empty() || mesh.face_edges[face].len() > 3 {
        return Polygon::new(&mesh.face_corners(face)).area.norm();
    }
    let mut area = 0.0;
    over_face(mesh, face, Degree::Five, |node| area += node.area.norm());
    area
}

/// What a field sends through a face.
#[derive(Clone, Copy, Debug, Default)]
pub struct Passage {
    /// ∫ field·n.
    pub net: f64,
    /// What it would send if it met the face squarely.
    pub size: f64,
}

pub fn through(field: &impl Sampler, mesh: &Mesh, face: usize, degree: Degree) -> Result<Passage> {
    let (mut net, mut mean, mut area) = (0.0, Point::zeros(), Point::zeros());
    let mut failure = None;
    over_face(mesh, face, degree, |node| match field(node.position) {
        Ok(value) => {
            net += value.dot(&node.area);
            mean += value * node.share;
            area += node.area;
        }
        Err(error) => failure = Some(error),
    });
    let size = (mean.norm_squared() * area.norm_squared()).sqrt();
    failure.map_or(Ok(Passage { net, size }), Err)
}

/// Replaces `nodes` by a rule on a cell. Any cell but a tetrahedron is cut into signed tetrahedra
/// at its centroid, so the rule has the cell's symmetries and does not depend on any numbering.
pub fn over_cell(mesh: &Mesh, cell: usize, degree: Degree, nodes: &mut Vec<Node>) {
    nodes.clear();
    if let Some(shape) = mesh.mapped_tetrahedron(cell) {
        let flat_volume = shape.is_flat().then(|| mesh.solid(cell).volume);
        nodes.extend(rules::tetrahedron(degree).iter().map(|&(barycentric, weight)| {
            let volume =
                flat_volume.unwrap_or_else(|| shape.jacobian(&barycentric).determinant() / 6.0);
            Node {
                site: Site { position: shape.point(&barycentric), barycentric },
                weight: weight * volume,
            }
        }));
        return;
    }
    // The parts are half the size of the cell, which makes up for two degrees.
    let rule = rules::tetrahedron(if degree == Degree::Two { degree } else { Degree::Five });
    let centroid = mesh.solid(cell).centroid;
    for_each_triangle(mesh, cell, |corners| {
        let [a, b, c] = corners.map(|corner| corner - centroid);
        let volume = a.cross(&b).dot(&c) / 6.0;
        nodes.extend(rule.iter().map(|(at, weight)| {
            let position = centroid + a * at[1] + b * at[2] + c * at[3];
            Node { site: Site { position, barycentric: *at }, weight: weight * volume }
        }));
    });
}

/// Reports the outward triangles of a cell's flat faces. Each polygon is cut at its centroid.
pub fn for_each_triangle(mesh: &Mesh, cell: usize, mut visit: impl FnMut([Point; 3])) {
    for &face in &mesh.cell_faces[cell] {
        let mut corners = mesh.face_corners(face.index());
        if face.reversed() {
            corners.reverse();
        }
        if let [a, b, c] = corners[..] {
            visit([a, b, c]);
            continue;
        }
        let centroid = Polygon::new(&corners).centroid;
        sides(&corners).for_each(|(a, b)| visit([centroid, a, b]));
    }
}
