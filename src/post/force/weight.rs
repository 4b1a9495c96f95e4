//! The weight that spreads the stress around a body over the space between it and its neighbours.

use super::body::{Body, Matter};
use crate::discrete::{Fixed, Potentials, differences};
use crate::error::{Error, Result, show_point};
use crate::linalg::hypre::Coarsening;
use crate::magnetostatics::planes::Planes;
use crate::magnetostatics::{Laplace, Medium, Model, Tangent, laplacian, multigrid_for};

/// The weight, as a function of the harmonic one. It keeps to the body's half of each gap, away
/// from where the rest of the field is rough.
pub fn near(harmonic: f64) -> f64 {
    (2.0 * harmonic - 1.0).max(0.0)
}

/// Another, which spreads over the whole gap.
pub fn wide(harmonic: f64) -> f64 {
    harmonic * harmonic * (3.0 - 2.0 * harmonic)
}

/// A jump of the permeability by more than this factor holds the weight at zero outright.
const SHARP_CONTRAST: f64 = 30.0;

/// The last [`harmonic`] weight of each body. It serves every order, and most points of a sweep.
#[derive(Default)]
pub struct Weights(Vec<Known>);

#[derive(Clone, Default)]
struct Known {
    matter: Vec<Matter>,
    on_wires: Vec<usize>,
    values: Vec<f64>,
}

impl Weights {
    /// For the body of the `[[force]]` with this `index`.
    pub fn of(
        &mut self,
        index: usize,
        model: &Model,
        body: &Body,
        on_wires: &[usize],
    ) -> Result<&[f64]> {
        self.0.resize(model.case.force.len(), Known::default());
        let known = &mut self.0[index];
        if model.comm.any(known.matter != body.matter || known.on_wires != on_wires) {
            let values = harmonic(model, body, on_wires)?;
            *known = Known { matter: body.matter.clone(), on_wires: on_wires.to_vec(), values };
        }
        Ok(&known.values)
    }
}

/// A function of the vertices that is 1 on the body, and falls harmonically to 0 wherever else a
/// force acts: on currents, on the surfaces of other materials, and on the outer boundary. It is
/// free on the planes that cut the body. A slight jump of the permeability pulls it down only
/// slightly, so that the force varies smoothly with that. Wires pass the cells `on_wires`.
fn harmonic(model: &Model, body: &Body, on_wires: &[usize]) -> Result<Vec<f64>> {
    let (comm, mesh, space) = (model.comm, model.mesh, model.space.lowest_without_signs());
    let (shared, boundaries) = (space.vertices().sharing, &model.boundaries);
    let mut grounded = Fixed { vertices: body.holds.clone(), ..Fixed::nowhere(mesh) };
    let by_wires = || {
        on_wires.iter().flat_map(|&cell| &mesh.cell_vertices[cell]).map(|&vertex| vertex as usize)
    };
    if let Some(point) =
        comm.first(by_wires().find(|&v| body.holds[v]).map(|v| show_point(mesh.points[v])))
    {
        return Err(Error::model(format!(
            "a wire passes through a cell that touches the body, at {point} m"
        ))
        .remedy("make the cells smaller there, so that a layer of air lies between the two"));
    }
    by_wires().for_each(|vertex| grounded.vertices[vertex] = true);
    // The greatest permeability at each vertex, and the greatest inverse. Each magnet counts as
    // far from any other material.
    let mut extremes = vec![[0.0f64; 2]; mesh.points.len()];
    for (vertices, &label) in mesh.cell_vertices.iter().zip(&mesh.cell_labels) {
        let matter = &body.matter[label as usize];
        if matter.is_body {
            continue;
        }
        let has_forces = !matter.is_uniform || model.carries_current[label as usize];
        let magnet = if matter.is_magnet { 1.0 + f64::from(matter.domain) } else { 0.0 };
        let level = matter.mu_r.ln() + 100.0 * magnet;
        for vertex in vertices.iter().map(|&vertex| vertex as usize) {
            grounded.vertices[vertex] |= has_forces;
            let [most, least] = extremes[vertex];
            extremes[vertex] = [most.max(1.0 + level), least.max((1.0 + level).recip())];
        }
    }
    shared.merge(comm, &mut extremes, |a, b| [a[0].max(b[0]), a[1].max(b[1])]);
    let contrast = |vertex: usize| (extremes[vertex][0] - extremes[vertex][1].recip()).exp();

    let of_body = |face: &crate::mesh::Signed| {
        body.matter[mesh.cell_labels[mesh.face_cells[face.index()][0] as usize] as usize].is_body
    };
    let ends =
        || mesh.outer_faces.iter().filter(|face| boundaries.motion_at(face.index()).is_none());
    let planes = Planes::of(comm, mesh, ends().copied().filter(of_body));
    for face in ends().filter(|&&face| !planes.hold(mesh, face)) {
        mesh.face_vertices(face.index())
            .for_each(|vertex| grounded.vertices[vertex as usize] = true);
    }
    for (vertex, flag) in grounded.vertices.iter_mut().enumerate() {
        *flag |= contrast(vertex) > SHARP_CONTRAST;
    }
    shared.merge_flags(comm, &mut grounded.vertices);

    let (vacuum, potentials) = (Medium::vacuum(&space), Potentials::plain(comm, &space, &grounded));
    let tangent = Tangent::at_zero(&vacuum);
    let (mut matrix, mut factors) =
        (laplacian(comm, &tangent, &potentials), vec![1.0; potentials.owned()]);
    for (vertex, unknown) in potentials.dofs.owned_slots() {
        factors[unknown] += (contrast(vertex) - 1.0).powi(2);
    }
    matrix.scale_diagonal(&factors);
    let multigrid = multigrid_for(comm, &tangent, &potentials, &matrix, Coarsening::Aggressive)?;
    let laplace = Laplace::from_matrix(comm, tangent, &potentials, matrix, multigrid);
    let step: Vec<f64> = body.holds.iter().map(|&on| f64::from(u8::from(on))).collect();
    let b = potentials.gradient_transposed(comm, &tangent.times(&differences(mesh, &step)));
    let q = laplace.solve(comm, &b, model.settings.tolerance, "the weight for the force")?;
    let pairs = step.iter().zip(potentials.at_vertices(comm, &q));
    Ok(pairs.map(|(step, q)| (step - q).clamp(0.0, 1.0)).collect())
}
