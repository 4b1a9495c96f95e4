//! The operators of one linear saddle system.

use super::circuits::Circuits;
use super::curl::CurlCurl;
use super::data::Context;
use crate::error::Result;
use crate::linalg::hypre::Coarsening;
use crate::linalg::{Assembly, Multigrid};
use crate::magnetostatics::laplace::Laplace;
use crate::magnetostatics::stiffness::{laplacian_reusing, multigrid_for};
use crate::magnetostatics::tangent::Tangent;

/// What the steps of Newton's method share.
#[derive(Default)]
pub struct Kept<'c> {
    /// L with the cells that do not saturate added up.
    linear_cells: Option<Assembly>,
    pub multigrid: Option<Multigrid<'c>>,
}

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
    /// It uses what is `kept`, and leaves there what it has to set up.
    pub fn new<'c: 'a>(
        context: Context<'c>,
        tangent: Tangent<'a>,
        kept: Option<&mut Kept<'c>>,
    ) -> Result<Self> {
        let Context { comm, progress, space, topology, .. } = context;
        progress.phase("assembly");
        let mut nothing = None;
        let (linear_cells, kept) = match kept {
            Some(Kept { linear_cells, multigrid }) => (Some(linear_cells), multigrid),
            None => (None, &mut nothing),
        };
        let matrix = laplacian_reusing(comm, &tangent, &topology.potentials, linear_cells);
        progress.phase("preconditioner");
        let minres = context.settings.starts_with_minres();
        let coarsening = if minres { Coarsening::Careful } else { Coarsening::Aggressive };
        let multigrid = match kept {
            Some(earlier) => earlier.clone(),
            None => kept
                .insert(multigrid_for(comm, &tangent, &topology.potentials, &matrix, coarsening)?)
                .clone(),
        };
        let laplace = Laplace::from_matrix(comm, tangent, &topology.potentials, matrix, multigrid);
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
