//! Quadrature on a hexahedron, a prism or a pyramid: on its base, and along the lines from there to its top.

use super::Site;
use super::quadrature::Node;
use super::rules::{self, Degree, GAUSS};
use crate::mesh::{Mesh, Point, Shape};
use smallvec::SmallVec;

/// Gauss's three points of [0, 1], exact to degree five.
const THREE_POINTS: [(f64, f64); 3] = [
    (0.112_701_665_379_258_31, 5.0 / 18.0),
    (0.5, 4.0 / 9.0),
    (0.887_298_334_620_741_7, 5.0 / 18.0),
];

/// A point of a face, its derivatives by the face's two coordinates, and its weight.
struct OnFace {
    position: Point,
    tangents: [Point; 2],
    weight: f64,
}

/// The corners of a base, anticlockwise as seen from the top, and then those above them.
pub struct Lofted(Vec<Point>);

impl Lofted {
    /// None unless the cell has such a shape. A polyhedron may, as the neighbour of a refined cell does.
    pub fn of(mesh: &Mesh, cell: usize) -> Option<Self> {
        let mut corners: Vec<Point> = mesh.cell_points(cell).collect();
        match mesh.shapes[cell] {
            Shape::Pyramid => corners.resize(8, corners[4]),
            Shape::Prism | Shape::Hexahedron => (),
            Shape::Tetrahedron | Shape::Polyhedron => corners = outline(mesh, cell)?,
        }
        let (lofted, mut nodes) = (Self(corners), Vec::new());
        lofted.set_nodes(&mut nodes);
        let volume: f64 = nodes.iter().map(|node| node.weight).sum();
        ((volume / mesh.solid(cell).volume - 1.0).abs() < 1e-11).then_some(lofted)
    }

    /// A rule that is exact to degree four. The Jacobian adds two degrees along a line and one within a
    /// triangle, unless the cell is an affine image of the plain shape.
    pub fn set_nodes(&self, nodes: &mut Vec<Node>) {
        nodes.clear();
        let (base, top) = self.0.split_at(self.0.len() / 2);
        let rise = top[0] - base[0];
        let skew = if let [a, b, c, d] = base { (a + c - b - d).norm() } else { 0.0 };
        let taper: f64 = base.iter().zip(top).map(|(low, high)| (high - low - rise).norm()).sum();
        let line: &[(f64, f64)] =
            if skew + taper <= 1e-12 * rise.norm() { &THREE_POINTS } else { &GAUSS };
        for (low, high) in on_face(base, line).iter().zip(&on_face(top, line)) {
            for &(s, weight) in line {
                let [u, v] = [0, 1].map(|k| low.tangents[k].lerp(&high.tangents[k], s));
                let site =
                    Site { position: low.position.lerp(&high.position, s), ..Site::default() };
                nodes.push(Node {
                    site,
                    weight: weight * low.weight * u.cross(&v).dot(&(high.position - low.position)),
                });
            }
        }
    }
}

/// The corners of a polyhedron whose faces lie in the planes of a prism or of a hexahedron.
fn outline(mesh: &Mesh, cell: usize) -> Option<Vec<Point>> {
    let vertices = &mesh.cell_vertices[cell];
    // By vertex, a bit for each plane that it lies in.
    let mut planes_of = vec![0u8; vertices.len()];
    let mut normals: Vec<Point> = Vec::new();
    for &face in &mesh.cell_faces[cell] {
        let normal = mesh.polygon(face).area.try_normalize(0.0)?;
        let plane = normals.iter().take_while(|known| (*known - normal).norm() > 1e-9).count();
        if plane == 6 {
            return None;
        } else if plane == normals.len() {
            normals.push(normal);
        }
        for vertex in mesh.face_vertices(face.index()) {
            planes_of[vertices.iter().position(|&other| other == vertex)?] |= 1 << plane;
        }
    }
    let corners: Vec<(u8, Point)> = planes_of
        .into_iter()
        .zip(mesh.cell_points(cell))
        .filter(|(planes, _)| planes.count_ones() > 2)
        .collect();
    let lies_in = |plane: usize, planes: u8| planes >> plane & 1 == 1;
    let count_in =
        |plane: usize| corners.iter().filter(|(planes, _)| lies_in(plane, *planes)).count();
    let floor = (0..normals.len()).find(|&plane| {
        2 * count_in(plane) == corners.len() && count_in(plane) + 2 == normals.len()
    })?;
    let (mut base, top): (Vec<_>, Vec<_>) =
        corners.iter().partition(|(planes, _)| lies_in(floor, *planes));
    let first = base.first().map(|&(_, point)| point)?;
    base[1..].sort_by(|a: &(u8, Point), b| {
        normals[floor].dot(&(a.1 - first).cross(&(b.1 - first))).total_cmp(&0.0)
    });
    let above = |(planes, _): &(u8, Point)| {
        top.iter().find(|(others, _)| (planes & others).count_ones() == 2).map(|&(_, point)| point)
    };
    base.iter().map(|&(_, point)| Some(point)).chain(base.iter().map(above)).collect()
}

fn on_face(corners: &[Point], line: &[(f64, f64)]) -> SmallVec<[OnFace; 16]> {
    let (a, b, c) = (corners[0], corners[1], corners[2]);
    let Some(&d) = corners.get(3) else {
        let on_triangle = |&([_, u, v], weight): &([f64; 3], f64)| OnFace {
            position: a + (b - a) * u + (c - a) * v,
            tangents: [b - a, c - a],
            weight: weight / 2.0,
        };
        return rules::triangle(Degree::Five).iter().map(on_triangle).collect();
    };
    let mut points = SmallVec::new();
    for &(u, first) in line {
        let (near, far) = (a.lerp(&b, u), d.lerp(&c, u));
        for &(v, second) in line {
            points.push(OnFace {
                position: near.lerp(&far, v),
                tangents: [(b - a).lerp(&(c - d), v), far - near],
                weight: first * second,
            });
        }
    }
    points
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::adapt::refine_locally;
    use crate::mesh::samples::{connected, piece};
    use crate::parallel::testing::on_ranks;
    use crate::vem::quadrature::over_cell;

    #[test]
    fn the_rule_is_exact_beside_refined_cells_too() {
        let disc = "kind = 'disc'\nradial_size = 0.5\naxial_size = 0.5";
        let kinds = ["hexahedra", "prisms", "pyramids"]
            .map(|shape| format!("kind = 'box'\ncells = [2, 2, 2]\nshape = '{shape}'"));
        on_ranks(&[1], |comm| {
            for kind in kinds.iter().map(String::as_str).chain([disc]) {
                let coarse = connected(comm, piece(comm, kind));
                let halvings: Vec<u8> =
                    (0..coarse.cell_count()).map(|cell| 2 * u8::from(cell % 5 == 0)).collect();
                let mesh = refine_locally(comm, &coarse, &halvings, &|_| Ok(None)).unwrap().mesh;
                let integral = |nodes: &[Node]| -> f64 {
                    nodes
                        .iter()
                        .map(|node| {
                            node.weight
                                * (1.0 + node.site.position.dot(&Point::new(3.0, -5.0, 7.0)))
                                    .powi(4)
                        })
                        .sum()
                };
                let (mut few, mut many, mut polyhedra) = (Vec::new(), Vec::new(), 0);
                for cell in 0..mesh.cell_count() {
                    let Some(lofted) = Lofted::of(&mesh, cell) else { continue };
                    lofted.set_nodes(&mut few);
                    over_cell(&mesh, cell, Degree::Five, &mut many);
                    assert!((integral(&few) / integral(&many) - 1.0).abs() < 1e-11, "{kind}");
                    polyhedra += usize::from(mesh.shapes[cell] == Shape::Polyhedron);
                }
                assert!(polyhedra > 0 || kind.contains("pyramids"), "{kind}");
            }
        });
    }
}
