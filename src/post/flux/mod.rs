//! The flux of B through named surfaces and plane rectangles.

mod balance;
mod band;
mod layer;
mod one_sided;
mod rectangle;
mod section;
mod sense;

use super::summary::Flux;
use crate::case::{self, Scope};
use crate::error::{Error, Result};
use crate::magnetostatics::wires::Currents;
use crate::magnetostatics::wires::along::on_edge;
use crate::magnetostatics::{Field, Model, OperatingPoint, Part, faces_of};
use crate::mesh::{Mesh, Point, Signed};
use crate::parallel::Comm;
use crate::vem::quadrature::{face_area, over_face};
use crate::vem::rules::Degree;
use balance::Counted;
use rectangle::Rectangle;
use section::Section;
use std::collections::BTreeMap;

pub struct Surface {
    shape: Shape,
    area: f64,
    /// The sum of its vector areas.
    vector_area: Point,
}

enum Shape {
    Faces(Vec<Counted>),
    Section(Section),
}

impl Surface {
    pub fn new(model: &Model, scope: &Scope, entry: &case::Flux) -> Result<Self> {
        let surface = match (&entry.on, &entry.corner, &entry.u, &entry.v) {
            (None, Some(corner), Some(u), Some(v)) => {
                let rectangle = Rectangle::new(
                    corner.position(scope)?,
                    u.position(scope)?,
                    v.position(scope)?,
                )?;
                Self::of_rectangle(model, &rectangle)
            }
            (on, ..) => {
                let on = on.as_ref().expect("a valid case gives a boundary or a rectangle");
                Self::of_faces(model.comm, model.mesh, &faces_of(model.mesh, on)?)?
            }
        };
        if surface.area > 0.0 {
            return Ok(surface);
        }
        Err(Error::model(format!("the surface of the flux \"{}\" does not meet the mesh", entry.name))
            .remedy("coordinates are in mesh.unit; `vemag-mpi check` gives the mesh's extent and boundaries"))
    }

    fn of_rectangle(model: &Model, rectangle: &Rectangle) -> Self {
        let section = Section::new(model.comm, model.mesh, rectangle);
        let area = section.area;
        let shape = match section.as_faces(model) {
            Some(faces) => Shape::Faces(faces),
            None => Shape::Section(section),
        };
        Self { shape, area, vector_area: rectangle.normal.normalize() * area }
    }

    fn of_faces(comm: &Comm, mesh: &Mesh, faces: &[usize]) -> Result<Self> {
        let faces = sense::orient(comm, mesh, faces)?;
        let (mut area, mut vector_area) = (0.0, Point::zeros());
        for &Counted { face, factor } in faces.iter().filter(|f| mesh.shared_faces.owns(f.face)) {
            let mut of_face = Point::zeros();
            over_face(mesh, face, Degree::Two, |node| of_face += node.area * factor);
            vector_area += of_face;
            area += face_area(mesh, face);
        }
        let [x, y, z, area] = comm.sums([vector_area.x, vector_area.y, vector_area.z, area]);
        Ok(Self { shape: Shape::Faces(faces), area, vector_area: Point::new(x, y, z) })
    }

    /// ±1 on the edges that a current round the surface's rim would circle, and zero on the rest.
    pub fn crossing_edges(&self, comm: &Comm, mesh: &Mesh) -> Vec<f64> {
        let faces = match &self.shape {
            Shape::Section(section) => {
                return (0..mesh.edges.len())
                    .map(|edge| section.passage(mesh.edge_ends(edge)))
                    .collect();
            }
            Shape::Faces(faces) => faces,
        };
        let mut normals = vec![Point::zeros(); mesh.points.len()];
        for &Counted { face, factor } in faces {
            let area = mesh.polygon(Signed::new(face as u32, false)).area * factor;
            for vertex in mesh.face_vertices(face) {
                normals[vertex as usize] += area;
            }
        }
        mesh.shared_vertices.merge(comm, &mut normals, |a, b| a + b);
        // The edges that reach the surface from behind.
        let of_edge = |edge: usize| {
            let [tail, head] = mesh.edge_ends(edge);
            let ends = mesh.edges[edge].map(|vertex| normals[vertex as usize]);
            let rise = (ends[0] + ends[1]).dot(&(head - tail));
            match ends.map(|normal| normal != Point::zeros()) {
                [false, true] if rise > 0.0 => 1.0,
                [true, false] if rise < 0.0 => -1.0,
                _ => 0.0,
            }
        };
        let mut values: Vec<f64> = (0..mesh.edges.len()).map(of_edge).collect();
        mesh.shared_edges.update_ghosts(comm, &mut values);
        values
    }

    pub fn flux(&self, model: &Model, point: &OperatingPoint, field: Field) -> Flux {
        let field = field.part(Part::Reaction);
        let mut flux = match &self.shape {
            Shape::Faces(faces) => balance::flux_through(model, point, field, faces),
            Shape::Section(section) => section.flux(model, point, field),
        };
        if let Some(wires) = &point.wires {
            flux += match &self.shape {
                Shape::Faces(faces) => flux_of_wires(model, &wires.currents, faces),
                Shape::Section(section) => {
                    section.flux_of_wires(model.comm, &wires.currents, field)
                }
            };
        }
        let has_sense = self.vector_area.norm() > sense::CLOSED * self.area;
        let normal = has_sense.then(|| self.vector_area.normalize().into());
        Flux { flux, area: self.area, mean_b: flux / self.area, normal }
    }
}

/// The flux of the wires' own field through faces, as ∮ A·dl around those of each rank.
fn flux_of_wires(model: &Model, currents: &Currents, faces: &[Counted]) -> f64 {
    let mesh = model.mesh;
    // The edges between two of the faces cancel, and those of the rim are left.
    let mut factors = BTreeMap::new();
    for Counted { face, factor } in faces.iter().filter(|f| mesh.shared_faces.owns(f.face)) {
        for edge in &mesh.face_edges[*face] {
            *factors.entry(edge.index()).or_insert(0.0) += factor * edge.sign();
        }
    }
    let rim: Vec<(usize, f64)> = factors.into_iter().filter(|(_, factor)| *factor != 0.0).collect();
    model.comm.sum(currents.flux_within(
        rim.len(),
        |at, s| on_edge(mesh, rim[at].0, s),
        |at| rim[at].1,
    ))
}
