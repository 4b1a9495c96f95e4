//! The field that a body's own magnetisation and currents would make in empty space, within the
//! model's boundaries.

use crate::discrete::Values;
use crate::error::Result;
use crate::linalg::Stop;
use crate::magnetostatics::{CellLoad, Laplace, Model, RightSide, State};
use crate::vem::twist::TWISTS;
use crate::vem::{Buffers, Samples};

pub struct OwnField {
    pub h: Values,
    /// By label: whether it is the body's.
    pub labels: Vec<bool>,
}

impl OwnField {
    /// `vacuum` is L for μ = 1. None if the body's currents do not close without others.
    pub(super) fn new(state: &State, vacuum: &Laplace, labels: &[bool]) -> Result<Option<Self>> {
        let State { model, point, .. } = state;
        let Model { comm, space, .. } = &**model;
        let mesh = model.mesh();
        let field = state.field();
        let is_own = |cell: &usize| labels[space.elements.label(*cell)];
        // For each face, whether the body has it, and whether anything else does.
        let mut sides = vec![0u8; mesh.face_count()];
        for (cell, faces) in mesh.cell_faces.iter().enumerate() {
            faces.iter().for_each(|face| sides[face.index()] |= if is_own(&cell) { 1 } else { 2 });
        }
        space.face_bubbles().sharing.merge(comm, &mut sides, |a, b| a | b);
        let currents = || point.currents().iter().zip(&sides);
        let greatest = |side: u8| {
            currents().filter(|(_, s)| **s == side).fold(0.0, |most: f64, (j, _)| most.max(j.abs()))
        };
        let mut extremes = [greatest(1), greatest(3)];
        comm.max_each(&mut extremes);
        if extremes[1] > 1e-6 * extremes[0] {
            return Ok(None);
        }
        let mut own = space.zero_values();
        if extremes[0] > 0.0 {
            let j: Vec<f64> =
                currents().map(|(j, side)| if side & 1 == 1 { *j } else { 0.0 }).collect();
            let Ok(lifted) = model.topology.lift(comm, mesh, &j, own) else { return Ok(None) };
            own = lifted;
            let of_body = (0..mesh.cell_count()).filter(is_own);
            for first in of_body.filter_map(|cell| space.elements.first_twist(cell)) {
                own[first..][..TWISTS].copy_from_slice(&field.h[first..][..TWISTS]);
            }
        }

        // The magnetisation B / μ₀ − H as a load, and the square of its size.
        let (magnetisation, squares) = space.assemble_load(|cells, adder| {
            let (mut buffers, mut share) = (Buffers::default(), CellLoad::default());
            let (mut plain, mut square) = (Samples::default(), 0.0);
            for cell in cells.filter(is_own) {
                let element = space.elements.get(cell, &mut buffers);
                field.medium.sample_flux(cell, element, field.h, &mut share.samples);
                vacuum.tangent.medium.sample_flux(cell, element, field.h, &mut plain);
                share.samples.subtract(&plain);
                square += share.samples.vectors.iter().sum::<crate::mesh::Point>().norm_squared()
                    / element.volume();
                share.add_to(element, adder);
            }
            square
        });
        let divergence = vacuum.potentials.gradient_transposed(comm, &magnetisation);
        let g = RightSide {
            entries: divergence.iter().map(|entry| -entry).collect(),
            reference: comm.sum(squares.iter().sum::<f64>()),
        };
        let stop = Stop::helper(model.helper_tolerance());
        vacuum.project(comm, &mut own, &g, stop).check("the body's own field")?;
        Ok(Some(Self { h: own, labels: labels.into() }))
    }
}
