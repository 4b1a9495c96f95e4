//! The field where iron shields air from the wires.
//!
//! There H = r + H_s is a small difference, which the error of the reaction r would swamp. But that
//! error is just what the mesh makes of H_s. So in those cells H_s is interpolated, and the sum is made
//! free of divergence, with its values on their border kept. Its error is then relative to H itself.

use super::along::FINE;
use super::biot_savart::EXACT;
use super::placement::Host;
use super::source::{WireField, interpolate};
use crate::discrete::{Fixed, Potentials, Values};
use crate::error::Result;
use crate::linalg::Stop;
use crate::magnetostatics::{FaceFlux, Laplace, RightSide, State, Tangent};
use crate::mesh::Point;
use crate::parallel::threads::map_ranges;

pub struct Shielded {
    /// By cell: whether it is not magnetic, and has less than half of the wires' own field.
    pub cells: Vec<bool>,
    /// Whether the space beyond an open boundary is shielded too.
    pub has_outside: bool,
    /// The whole H in those cells and in the magnetic ones.
    pub h: Values,
    /// The fluxes that the case prescribes, without the wires' share.
    pub passed: Vec<FaceFlux>,
}

impl Shielded {
    /// None if no cell is shielded. The `wires` must be tabulated.
    pub fn new(state: &State, wires: &WireField) -> Result<Option<Self>> {
        let State { model, point, solution, .. } = state;
        let comm = &model.comm;
        let space = &model.space;
        let cells = shielded_cells(state, wires);
        if !comm.any(cells.contains(&true)) {
            return Ok(None);
        }
        let mut added =
            interpolate(model.host(), &wires.currents, &wires.placement, |c| cells[c])?.0;
        for (added, known) in added.iter_mut().zip(wires.interpolant.iter()) {
            if *known != 0.0 {
                *added = 0.0;
            }
        }
        let has_outside = add_outside(model.host(), wires, &cells, &mut added);
        let mut h = solution.h.clone();
        h.add_scaled(1.0, &added);

        let potentials =
            Potentials::continuous(comm, space, &border(model.host(), &cells, has_outside));
        let (passed, applied) = model.applied_without_wires(point)?;
        if potentials.dofs.map.total() > 0 {
            let entries = applied.map(|load| potentials.gradient_transposed(comm, &load));
            let g = RightSide { entries: entries.unwrap_or_default(), reference: 0.0 };
            let laplace = Laplace::new(comm, Tangent::at_zero(&model.vacuum), &potentials)?;
            let stop = Stop::helper(model.settings.tolerance);
            laplace.project(comm, &mut h, &g, stop).check("the field behind a shield")?;
        }
        Ok(Some(Self { cells, has_outside, h, passed }))
    }
}

fn shielded_cells(state: &State, wires: &WireField) -> Vec<bool> {
    let mesh = state.model.mesh();
    let field = state.field();
    let parts = map_ranges(mesh.cell_count(), |cells| {
        let mut evaluator = field.evaluator();
        let is_shielded = |cell: usize| {
            let Some(own) = wires.at_nodes(cell).filter(|own| !own.is_empty()) else {
                return false;
            };
            let nodes = evaluator.at_nodes(cell).iter().zip(own);
            let excess = nodes
                .map(|(at, own)| at.node.weight * (4.0 * at.h.norm_squared() - own.norm_squared()));
            excess.sum::<f64>() < 0.0
        };
        cells.map(is_shielded).collect::<Vec<bool>>()
    });
    let mut cells = parts.concat();
    for cell in wires.currents.cells_on_path(mesh) {
        cells[cell] = false;
    }
    cells
}

/// Where the field is kept: on all other cells, on thin parts, and on the boundaries that prescribe or continue it.
fn border(host: Host, cells: &[bool], has_outside: bool) -> Fixed {
    let Host { comm, space, boundaries, .. } = host;
    let mesh = space.mesh();
    let mut is_kept: Vec<bool> = (0..mesh.face_count())
        .map(|face| boundaries.is_tangential(face) || !has_outside && boundaries.is_open(face))
        .collect();
    for cell in (0..mesh.cell_count()).filter(|&cell| !cells[cell]) {
        for face in &mesh.cell_faces[cell] {
            is_kept[face.index()] = true;
        }
    }
    host.thin.all_faces().for_each(|face| is_kept[face] = true);
    space.face_bubbles().sharing.merge_flags(comm, &mut is_kept);
    Fixed::on_faces(comm, mesh, (0..is_kept.len()).filter(|&face| is_kept[face]))
        .completed(comm, space)
}

/// If all cells at an open boundary are shielded, this gives the wires' `interpolant` its potential
/// there, which is −∫ H_s·dx along the ray to infinity. Tells whether it has.
fn add_outside(host: Host, wires: &WireField, cells: &[bool], interpolant: &mut Values) -> bool {
    let (Some(open), Some(outside)) = (host.open, host.space.exterior()) else { return false };
    let mesh = host.space.mesh();
    let mut at_boundary = outside.cones.iter().map(|cone| mesh.face_cells[cone.face.index()][0]);
    if host.comm.any(at_boundary.any(|cell| !cells[cell as usize])) {
        return false;
    }
    let vertices: Vec<(usize, usize)> = outside.vertices().collect();
    let inward = |at: usize, s: f64| -> [Point; 2] {
        let ray = mesh.points[vertices[at].0] - open.centre;
        [open.centre + ray / s, ray / -(s * s)]
    };
    let mut extended = interpolant.clone();
    FINE.integrate(
        vertices.len(),
        inward,
        |points| wires.currents.field(points, EXACT),
        |at| extended[vertices[at.curve].1] += at.value.dot(&at.step),
    );
    for (bubble, place) in outside.bubbles() {
        extended[place] = extended[bubble];
    }
    // The potential jumps where rays pass through a loop that reaches outside.
    let mut sizes = outside.mismatch(&extended, &host.space.zero_values());
    host.comm.max_each(&mut sizes);
    let [jump, size] = sizes;
    let is_gradient = jump <= 1e-4 * size;
    if is_gradient {
        *interpolant = extended;
    }
    is_gradient
}
