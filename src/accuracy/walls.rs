//! Telling the user when a wall that they did not ask for shapes the answer.
//!
//! The field presses on a wall with B·n = 0, so moving the wall outward changes the energy at the
//! rate ∮ ½ μ₀ H² (x − c)·n per relative step. For a dipole's field that change falls with the cube
//! of the wall's size, and so all of it, out to infinity, is a third of that rate.

use crate::case::MU0;
use crate::error::Result;
use crate::magnetostatics::State;
use crate::magnetostatics::boundaries::planes::Planes;
use crate::mesh::{Bounds, Point, Signed};
use crate::quantities::Fields;
use crate::summary::Energy;
use crate::vem::Site;
use crate::vem::quadrature::over_face;
use crate::vem::rules::Degree;
use crate::warning::{Topic, Warnings};

/// The share of the energy that is worth a word.
const NOTABLE: f64 = 0.01;

/// Says it once. A field that boundaries apply would press on any wall, and is not judged.
pub fn warn_of_near_wall(state: &State, energy: &Energy, warnings: &mut Warnings) -> Result<()> {
    let State { model, point, .. } = state;
    let field = state.field();
    let (comm, mesh, boundaries) = (&model.comm, model.mesh(), &model.boundaries);
    let is_applied = !model.case.mmf.is_empty() || boundaries.has_values(&point.scope)?;
    if is_applied || model.open.is_some() || warnings.has(Topic::NearWall) {
        return Ok(());
    }
    let is_empty = model.empty_labels(&point.medium);
    let cell_of = |face: Signed| mesh.face_cells[face.index()][0] as usize;
    let is_in_part = |face: &Signed| !is_empty[mesh.cell_labels[cell_of(*face)] as usize];
    // Planes that cut parts are planes of symmetry, and so are those through the parts' middle.
    let cuts = Planes::of(comm, mesh, mesh.outer_faces.iter().copied().filter(is_in_part));
    let parts = (0..mesh.cell_count()).filter(|&cell| !is_empty[mesh.cell_labels[cell] as usize]);
    let corners = parts.flat_map(|cell| mesh.cell_points(cell));
    let wires = point.wires.iter().flat_map(|all| all.currents.wires.iter());
    let corners = corners.chain(wires.flat_map(|wire| wire.samples(16)).map(|[at, _]| at));
    let Bounds { min, max } = Bounds::of(corners).over_ranks(comm);
    let centre = cuts.project((min + max) / 2.0);

    let mut evaluator = field.evaluator();
    let mut rate = 0.0;
    let is_mirror = |face: Signed| {
        cuts.hold(mesh, face)
            || point
                .wires
                .as_ref()
                .is_some_and(|all| all.placement.symmetry.continues(mesh, boundaries, face))
    };
    for &face in boundaries.unnamed.iter().filter(|face| !is_in_part(face) && !is_mirror(**face)) {
        let cell = cell_of(face);
        let (mut sites, mut levers) = (Vec::new(), Vec::new());
        over_face(mesh, face.index(), Degree::Two, |node| {
            sites.push(Site::on_face(mesh, cell, face.index(), &node));
            levers.push(face.sign() * node.area.dot(&(node.position - centre)));
        });
        let pressure = |h: Point| MU0 * h.norm_squared() / 2.0;
        rate += evaluator
            .at(cell, &sites)
            .iter()
            .zip(levers)
            .map(|(at, l)| pressure(at.h) * l)
            .sum::<f64>();
    }
    // Without the wires' self-energy, their energy in the mesh is the measure.
    let size = if energy.leaves_out.is_empty() {
        energy.total
    } else {
        Fields::new(field, point.currents()).energies(comm, field, Point::zeros())[0].total
    };
    let share = comm.sum(rate) / 3.0 / size;
    if share >= NOTABLE && share.is_finite() {
        warnings.push_once(Topic::NearWall, format!(
            "outer faces that no [[boundary]] names have B·n = 0, and are near enough to change the energy by about {:.0} %; if space goes on \
             there, add a [[boundary]] with type = \"open\", and if the wall is meant, name it with type = \"normal-b\"",
            100.0 * share
        ));
    }
    Ok(())
}
