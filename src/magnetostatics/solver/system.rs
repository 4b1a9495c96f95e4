//! The operators of one linear saddle system.

use super::circuits::Circuits;
use super::curl::CurlCurl;
use super::data::Context;
use crate::error::Result;
use crate::linalg::hypre::Coarsening;
use crate::magnetostatics::laplace::Laplace;
use crate::magnetostatics::stiffness::laplacian;
use crate::magnetostatics::tangent::Tangent;

pub struct System<'a> {
    pub context: Context<'a>,
    pub laplace: Laplace<'a>,
    pub(super) curl: CurlCurl<'a>,
    pub(super) circuits: Circuits,
    /// 1 / (greatest μ · length²): below the least non-zero eigenvalue of K against M. It makes the
    /// blocks comparable, whatever the units and the contrast.
    pub(super) gamma: f64,
    pub(super) least_mu: f64,
    pub(super) greatest_mu: f64,
}

impl<'a> System<'a> {
    pub fn new(context: Context<'a>, tangent: Tangent<'a>) -> Result<Self> {
        let Context { comm, progress, space, topology, .. } = context;
        progress.phase("assembly");
        let matrix = laplacian(comm, &tangent, &topology.potentials);
        progress.phase("preconditioner");
        let minres = context.settings.starts_with_minres();
        let coarsening = if minres { Coarsening::Careful } else { Coarsening::Aggressive };
        let laplace =
            Laplace::from_matrix(comm, tangent, &topology.potentials, matrix, coarsening)?;
        let [least_mu, greatest_mu] = tangent.medium.permeability_range();
        Ok(Self {
            context,
            circuits: Circuits::new(&context, &laplace)?,
            laplace,
            curl: CurlCurl { mesh: space.mesh, stabilization: space.elements.stabilization },
            gamma: (greatest_mu * context.length.powi(2)).recip(),
            least_mu,
            greatest_mu,
        })
    }
}
