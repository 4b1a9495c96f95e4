//! The field that a body's own magnetisation and currents would make in empty space, within the
//! model's boundaries.

use crate::discrete::Values;
use crate::error::Result;
use crate::linalg::Stop;
use crate::magnetostatics::{CellLoad, Laplace, Model, RightSide, State};
use crate::vem::{Buffers, Samples};

pub struct OwnField {
    pub h: Values,
    /// By label: whether it is the body's.
    pub labels: Vec<bool>,
}

impl OwnField {
    /// `vacuum` is L for μ = 1. None if the body's currents do not close without others.
    pub(super) fn new(state: &State, vacuum: &Laplace, labels: &[bool]) -> Result<Option<Self>> {
        let model = &state.model;
        let Model { comm, space, .. } = &**model;
        let field = state.field();
        let is_own = |cell: &usize| labels[space.elements.label(*cell)];
        let Some(mut own) = state.lifting_of_body(labels) else { return Ok(None) };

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
