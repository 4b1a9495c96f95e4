//! Prescribed magnetomotive forces. Each frees the flux that would otherwise be zero: it adds to g
//! a multiple of its path, and the multiples are those that give ∫ H·dl its value.

use super::data::Context;
use crate::discrete::Values;
use crate::discrete::topology::along_chain;
use crate::error::{Error, Result};
use crate::linalg::vector::{add_scaled, dot};
use crate::magnetostatics::potential::laplace::Laplace;
use nalgebra::{DMatrix, DVector};

pub struct Circuits {
    /// Gᵀ times each path.
    loads: Vec<Vec<f64>>,
    /// L⁻¹ times each load.
    responses: Vec<Vec<f64>>,
    /// From magnetomotive forces to fluxes.
    permeance: DMatrix<f64>,
}

impl Circuits {
    pub fn new(context: &Context, laplace: &Laplace) -> Result<Self> {
        let comm = context.comm;
        let (mut loads, mut responses) = (Vec::new(), Vec::new());
        for path in context.paths {
            let mut along = context.space.zero_load();
            path.iter().for_each(|&(edge, sign)| along[edge as usize] += sign);
            let load = laplace.potentials.gradient_transposed(comm, &along);
            let task = "the field of a prescribed magnetomotive force";
            responses.push(laplace.solve(comm, &load, 0.1 * context.settings.tolerance, task)?);
            loads.push(load);
        }
        let count = loads.len();
        let mut reluctance = DMatrix::from_fn(count, count, |k, l| dot(&loads[k], &responses[l]));
        comm.sum_each(reluctance.as_mut_slice());
        let permeance = reluctance.try_inverse();
        let permeance = permeance.ok_or(Error::model("the [[mmf]] paths are not independent"))?;
        Ok(Self { loads, responses, permeance })
    }

    /// Adds the `fluxes` times their paths to `load`.
    pub fn add_to(&self, fluxes: &[f64], load: &mut [f64]) {
        self.loads.iter().zip(fluxes).for_each(|(path, &flux)| add_scaled(load, flux, path));
    }

    /// Changes h, and the fluxes with it, so that each path has its `amperes`.
    pub(super) fn impose(
        &self,
        context: &Context,
        amperes: &[f64],
        h: &mut Values,
        fluxes: &mut [f64],
    ) {
        if self.loads.is_empty() {
            return;
        }
        let (comm, potentials) = (context.comm, &context.topology.potentials);
        let mut reached: Vec<f64> = context.paths.iter().map(|path| along_chain(path, h)).collect();
        comm.sum_each(&mut reached);
        let missing = DVector::from_row_slice(amperes) - DVector::from_vec(reached);
        let change = &self.permeance * missing;
        let mut q = vec![0.0; potentials.owned()];
        for (response, &flux) in self.responses.iter().zip(&change) {
            add_scaled(&mut q, flux, response);
        }
        add_scaled(fluxes, 1.0, change.as_slice());
        h.add_scaled(1.0, &potentials.gradient(comm, &q));
    }
}
