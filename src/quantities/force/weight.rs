//! The weight that spreads the stress around a body over the space between it and its neighbours.

use super::body::{Body, Matter};
use crate::discrete::{Fixed, Potentials, differences};
use crate::error::{Error, Result, show_point};
use crate::linalg::hypre::Coarsening;
use crate::magnetostatics::boundaries::planes::Planes;
use crate::magnetostatics::{Laplace, Medium, Model, State, Tangent, laplacian, multigrid_for};
use crate::parallel::NONE;
use bytemuck::{Pod, Zeroable};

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

/// The materials, other than the body, that meet at a vertex.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Meeting {
    /// The least and the greatest permeability.
    mu_r: [f64; 2],
    /// The least and the greatest domain of a magnet, where [`NONE`] stands for any other material.
    magnets: [u32; 2],
}

impl Meeting {
    const NOTHING: Self = Self { mu_r: [f64::INFINITY, 0.0], magnets: [NONE, 0] };

    fn of(matter: &Matter) -> Self {
        Self {
            mu_r: [matter.mu_r; 2],
            magnets: [if matter.is_magnet { matter.domain } else { NONE }; 2],
        }
    }

    fn with(self, other: Self) -> Self {
        Self {
            mu_r: [self.mu_r[0].min(other.mu_r[0]), self.mu_r[1].max(other.mu_r[1])],
            magnets: [self.magnets[0].min(other.magnets[0]), self.magnets[1].max(other.magnets[1])],
        }
    }

    /// The jump of the permeability. A magnet's surface bears a force whatever that is.
    fn contrast(&self) -> f64 {
        if self.magnets[0] < self.magnets[1] { f64::INFINITY } else { self.mu_r[1] / self.mu_r[0] }
    }
}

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
    pub fn of(&mut self, index: usize, state: &State, body: &Body) -> Result<Vec<f64>> {
        let State { model, point, .. } = state;
        let on_wires = point
            .wires
            .as_ref()
            .map(|all| all.currents.cells_on_path(model.mesh()))
            .unwrap_or_default();
        self.0.resize(model.case.force.len(), Known::default());
        let known = &mut self.0[index];
        if model.comm.any(known.matter != body.matter || known.on_wires != on_wires) {
            let values = harmonic(model, body, &on_wires)?;
            *known = Known { matter: body.matter.clone(), on_wires, values };
        }
        Ok(known.values.clone())
    }
}

/// A function of the vertices that is 1 on the body, and falls harmonically to 0 wherever else a
/// force acts: on currents, on the surfaces of other materials, on thin parts, and on the outer boundary. It is
/// free on the planes that cut the body. A slight jump of the permeability pulls it down only
/// slightly, so that the force varies smoothly with that. Wires pass the cells `on_wires`.
fn harmonic(model: &Model, body: &Body, on_wires: &[usize]) -> Result<Vec<f64>> {
    let (comm, mesh, space) = (&model.comm, model.mesh(), model.space.lowest_without_signs());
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
    let mut meetings = vec![Meeting::NOTHING; mesh.points.len()];
    for (vertices, &label) in mesh.cell_vertices.iter().zip(&mesh.cell_labels) {
        let matter = &body.matter[label as usize];
        if matter.is_body {
            continue;
        }
        let has_forces = !matter.is_uniform || model.is_driven[label as usize];
        for vertex in vertices.iter().map(|&vertex| vertex as usize) {
            grounded.vertices[vertex] |= has_forces;
            meetings[vertex] = meetings[vertex].with(Meeting::of(matter));
        }
    }
    shared.merge(comm, &mut meetings, Meeting::with);
    let contrast = |vertex: usize| meetings[vertex].contrast();
    let of_body = |face: &crate::mesh::Signed| {
        let is_on_sheet =
            |vertex: &u32| model.thin.holds(*vertex as usize) && body.holds[*vertex as usize];
        body.matter_of(mesh, mesh.face_cells[face.index()][0] as usize).is_body
            || !body.has_gap && mesh.face_vertices(face.index()).filter(is_on_sheet).count() > 1
    };
    let ends =
        || mesh.outer_faces.iter().filter(|face| boundaries.motion_at(face.index()).is_none());
    let planes = Planes::of(comm, mesh, ends().copied().filter(of_body));
    for face in ends().filter(|&&face| !planes.hold(mesh, face)) {
        mesh.face_vertices(face.index())
            .for_each(|vertex| grounded.vertices[vertex as usize] = true);
    }
    for (vertex, flag) in grounded.vertices.iter_mut().enumerate() {
        *flag |= contrast(vertex) > SHARP_CONTRAST || model.thin.holds(vertex);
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
