//! The flux of B through named surfaces and plane rectangles.

mod balance;
mod band;
mod layer;
mod one_sided;
mod rectangle;
mod section;
mod sense;
mod sheets;

use super::answers::{Answering, Output};
use super::{Fields, Midpoint, Quantity, Reading, Role};
use crate::case::{self, MU0, Scope};
use crate::discrete::Values;
use crate::error::{Error, Result};
use crate::magnetostatics::wires::Currents;
use crate::magnetostatics::wires::along::on_edge;
use crate::magnetostatics::{FaceFlux, Field, Functional, Model, Part, State, Tangent, faces_of};
use crate::mesh::{Mesh, Point, Signed};
use crate::parallel::{Comm, NONE};
use crate::summary::Flux;
use crate::vem::quadrature::{face_area, over_face};
use crate::vem::rules::Degree;
use balance::Counted;
use nalgebra::Vector4;
use rectangle::Rectangle;
use section::Section;
use sheets::Steps;
use std::collections::BTreeMap;
use std::rc::Rc;

pub struct Surface {
    name: String,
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
                Self::of_rectangle(model, &entry.name, &rectangle)
            }
            (on, ..) => {
                let on = on.as_ref().expect("a valid case gives a boundary or a rectangle");
                Self::of_faces(
                    &model.comm,
                    model.mesh(),
                    &entry.name,
                    &faces_of(model.mesh(), on)?,
                )?
            }
        };
        if surface.area > 0.0 {
            return Ok(surface);
        }
        Err(Error::model(format!("the surface of the flux \"{}\" does not meet the mesh", entry.name))
            .remedy("coordinates are in mesh.unit; `vemag-mpi check` gives the mesh's extent and boundaries"))
    }

    fn of_rectangle(model: &Model, name: &str, rectangle: &Rectangle) -> Self {
        let section = Section::new(&model.comm, model.mesh(), rectangle);
        let area = section.area;
        let shape = match section.as_faces(model) {
            Some(faces) => Shape::Faces(faces),
            None => Shape::Section(section),
        };
        Self { name: name.into(), shape, area, vector_area: rectangle.normal.normalize() * area }
    }

    fn of_faces(comm: &Comm, mesh: &Mesh, name: &str, faces: &[usize]) -> Result<Self> {
        let faces = sense::orient(comm, mesh, faces)?;
        let (mut area, mut vector_area) = (0.0, Point::zeros());
        for &Counted { face, factor } in faces.iter().filter(|f| mesh.shared_faces.owns(f.face)) {
            let mut of_face = Point::zeros();
            over_face(mesh, face, Degree::Two, |node| of_face += node.area * factor);
            vector_area += of_face;
            area += face_area(mesh, face);
        }
        let [x, y, z, area] = comm.sums([vector_area.x, vector_area.y, vector_area.z, area]);
        Ok(Self {
            name: name.into(),
            shape: Shape::Faces(faces),
            area,
            vector_area: Point::new(x, y, z),
        })
    }

    /// μ₀ ∫ w·(dB/dH) v, where w is the field of a current round the rim that stays in one layer
    /// of cells.
    fn derivative(&self, at: Midpoint) -> Functional {
        let model = &at.state.model;
        let crossing = match &self.shape {
            Shape::Faces(faces) => crossing_edges(&model.comm, model.mesh(), faces),
            Shape::Section(section) => section.crossing_edges(model.mesh()),
        };
        let w = model.space.convert(Values(crossing));
        let mesh = model.mesh();
        let steps = match &self.shape {
            Shape::Faces(faces) => Steps::towards(model, faces),
            Shape::Section(section) => section.steps(model),
        };
        let surfaces = model.space.elements.surfaces();
        let is_reached: Vec<bool> =
            surfaces.iter().map(|surface| steps.reaches(model, surface)).collect();
        let covers = |index: usize| match index.checked_sub(mesh.cell_count()) {
            Some(surface) => is_reached[surface],
            None => mesh.cell_edges[index].iter().any(|edge| w[edge.index()] != 0.0),
        };
        let tangent = Tangent::at(&at.state.point.medium, at.h);
        Functional::assemble(&model.space, covers, |cell, element, linearisation, samples| {
            tangent.linearise(cell, element, linearisation);
            element.sample(&w, samples);
            linearisation.apply(element, samples);
        })
        .times(MU0)
    }

    /// ∫ max(|B·n|, μ₀|H|). The flux of iron that only runs along the surface is no part of it.
    fn scale(&self, model: &Model, fields: &Fields) -> f64 {
        let mesh = model.mesh();
        let through = |(cell, area): (usize, Point)| {
            fields.b[cell].dot(&area).abs().max(MU0 * fields.h[cell].norm() * area.norm())
        };
        let mut parts = Vec::new();
        match &self.shape {
            Shape::Section(section) => parts.extend(section.vector_areas()),
            Shape::Faces(faces) => {
                for &Counted { face, factor } in faces {
                    let sides = if mesh.outward(face).is_some() { 1.0 } else { 2.0 };
                    let area =
                        mesh.polygon(Signed::new(face as u32, false)).area * (factor / sides);
                    let cells = mesh.face_cells[face].into_iter().filter(|&cell| cell != NONE);
                    parts.extend(cells.map(|cell| (cell as usize, area)));
                }
            }
        }
        model.comm.sum(parts.into_iter().map(through).sum::<f64>())
    }

    /// This rank's cells that it cuts or touches.
    fn cells(&self, mesh: &Mesh) -> Vec<usize> {
        match &self.shape {
            Shape::Section(section) => section.vector_areas().map(|(cell, _)| cell).collect(),
            Shape::Faces(faces) => {
                let cells = faces.iter().flat_map(|counted| mesh.face_cells[counted.face]);
                cells.filter(|&cell| cell != NONE).map(|cell| cell as usize).collect()
            }
        }
    }

    /// The flux that the method conserves, of a field for which these fluxes have `passed` the walls.
    fn conserved_flux(&self, model: &Model, passed: &[FaceFlux], field: Field) -> f64 {
        match &self.shape {
            Shape::Faces(faces) => balance::flux_through(model, passed, field, faces),
            Shape::Section(section) => section.flux(model, passed, field),
        }
    }

    /// The flux of the wires' own field, as ∮ A·dl.
    fn flux_of_wires(&self, model: &Model, currents: &Currents) -> Result<f64> {
        let mesh = model.mesh();
        let mut linked = match &self.shape {
            Shape::Faces(faces) => {
                let rim = rim_of(mesh, faces);
                currents.flux_within(rim.len(), |at, s| on_edge(mesh, rim[at].0, s), |at| rim[at].1)
            }
            Shape::Section(section) => {
                let rim = section.rim(&model.comm, mesh);
                let line = |at: usize, s: f64| {
                    let [tail, head] = rim[at].0;
                    [tail.lerp(&head, s), head - tail]
                };
                currents.flux_within(rim.len(), line, |at| rim[at].1)
            }
        };
        model.comm.sum_each(&mut linked.on_filaments);
        if let Some(index) = linked.on_filaments.iter().position(|share| share.abs() > 1e-3) {
            let cause = format!(
                "the rim of the flux \"{}\" runs along a wire without a `section`, so that flux is infinite",
                self.name
            );
            return Err(Error::model(cause)
                .at(&model.case.wire[currents.wires[index].entry].place)
                .remedy("give the wire its `section`, or move the rim off it"));
        }
        Ok(model.comm.sum(linked.flux))
    }

    fn flux(&self, state: &State) -> Result<f64> {
        let State { model, point, .. } = state;
        let reaction =
            || self.conserved_flux(model, &point.passed, state.field().part(Part::Reaction));
        let Some(wires) = &point.wires else { return Ok(reaction()) };
        // Behind a shield the reaction and the wires' own flux would all but cancel.
        if let Some(shielded) = &wires.shielded {
            let mesh = model.mesh();
            let cells = self.cells(mesh);
            let is_exposed = |&cell: &usize| {
                !shielded.cells[cell]
                    && !wires.placement.is_magnetic[mesh.cell_labels[cell] as usize]
            };
            if model.comm.any(cells.iter().any(|&cell| shielded.cells[cell]))
                && !model.comm.any(cells.iter().any(is_exposed))
            {
                return Ok(self.conserved_flux(
                    model,
                    &shielded.passed,
                    Field::new(&point.medium, &shielded.h),
                ));
            }
        }
        Ok(reaction() + self.flux_of_wires(model, &wires.currents)?)
    }
}

impl Output for Surface {
    fn answer(self: Rc<Self>, to: &mut Answering) -> Result<()> {
        let name = &self.name;
        let flux = self.flux(to.state)?;
        let has_sense = self.vector_area.norm() > sense::CLOSED * self.area;
        let normal = has_sense.then(|| self.vector_area.normalize().into());
        let answer = Flux { flux, area: self.area, mean_b: flux / self.area, normal };
        let surface = self.clone();
        let quantity = Quantity::new(
            format!("the flux \"{name}\""),
            Role::Asked,
            Reading::number(&["fluxes", name, "flux"], answer.flux),
            self.scale(&to.state.model, &to.answers.fields),
            move |at, weights| Ok(surface.derivative(at).times(weights[0]).into()),
        );
        let followers = vec![Reading::number(&["fluxes", name, "mean_b"], answer.mean_b)];
        to.answers.quantities.push(Quantity { followers, ..quantity });
        to.answers.results.fluxes.insert(name.clone(), answer);
        Ok(())
    }
}

/// ±1 on the edges that reach the faces from behind, or leave them to the front where the mesh lies
/// only there. They are those that a current round the rim would circle.
fn crossing_edges(comm: &Comm, mesh: &Mesh, faces: &[Counted]) -> Vec<f64> {
    // At each vertex, the sum of the faces' vector areas, and the count of those that face inward.
    let mut sums = vec![Vector4::zeros(); mesh.points.len()];
    for &Counted { face, factor } in faces {
        let area = mesh.polygon(Signed::new(face as u32, false)).area * factor;
        let faces_inward = mesh.outward(face).is_some_and(|outward| outward.sign() * factor < 0.0);
        for vertex in mesh.face_vertices(face) {
            sums[vertex as usize] += area.push(f64::from(faces_inward));
        }
    }
    mesh.shared_vertices.merge(comm, &mut sums, |a, b| a + b);
    let of_edge = |edge: usize| {
        let [tail, head] = mesh.edge_ends(edge);
        let ends = mesh.edges[edge].map(|vertex| sums[vertex as usize]);
        let (at_surface, away) = match ends.map(|sum| sum != Vector4::zeros()) {
            [true, false] => (ends[0], head - tail),
            [false, true] => (ends[1], tail - head),
            _ => return 0.0,
        };
        let normal = at_surface.xyz();
        let side = if at_surface.w > 0.0 { 1.0 } else { -1.0 };
        if side * normal.dot(&away) > 0.0 { normal.dot(&(head - tail)).signum() } else { 0.0 }
    };
    let mut values: Vec<f64> = (0..mesh.edges.len()).map(of_edge).collect();
    mesh.shared_edges.update_ghosts(comm, &mut values);
    values
}

/// The edges round this rank's faces, each with the multiple of it that counts. Those between two
/// of the faces cancel.
fn rim_of(mesh: &Mesh, faces: &[Counted]) -> Vec<(usize, f64)> {
    let mut factors = BTreeMap::new();
    for Counted { face, factor } in faces.iter().filter(|f| mesh.shared_faces.owns(f.face)) {
        for edge in &mesh.face_edges[*face] {
            *factors.entry(edge.index()).or_insert(0.0) += factor * edge.sign();
        }
    }
    factors.into_iter().filter(|(_, factor)| *factor != 0.0).collect()
}
