//! The operators of one linear saddle system.

use super::circuits::Circuits;
use super::curl::CurlCurl;
use super::data::Context;
use crate::discrete::{Load, Values};
use crate::error::Result;
use crate::linalg::hypre::Coarsening;
use crate::linalg::{Assembly, Multigrid};
use crate::magnetostatics::material::law::Law;
use crate::magnetostatics::material::medium::Medium;
use crate::magnetostatics::material::tangent::Tangent;
use crate::magnetostatics::potential::laplace::Laplace;
use crate::magnetostatics::potential::stiffness::{laplacian_reusing, multigrid_for};
use crate::parallel::Comm;

/// What the steps of Newton's method share, also from one point of a sweep to the next.
pub struct Kept<'c> {
    comm: &'c Comm,
    /// L with the cells that do not saturate added up, and the laws that it has them for.
    linear_cells: Option<Assembly>,
    laws: Vec<Law>,
    pub(super) multigrid: Option<Multigrid<'c>>,
}

impl<'c> Kept<'c> {
    pub fn new(comm: &'c Comm) -> Self {
        Self { comm, linear_cells: None, laws: Vec::new(), multigrid: None }
    }

    /// Forgets everything, unless the linear cells of `medium` are those that it knows.
    pub(super) fn adapt_to(&mut self, medium: &Medium) {
        let is_alike = |(known, new): (&Law, &Law)| {
            known.is_same_linear(new) || !known.is_linear() && !new.is_linear()
        };
        if self.comm.any(self.laws.is_empty() || !self.laws.iter().zip(&medium.laws).all(is_alike))
        {
            *self = Self { laws: medium.laws.clone(), ..Self::new(self.comm) };
        }
    }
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
        context: Context<'a>,
        tangent: Tangent<'a>,
        mut kept: Option<&mut Kept<'c>>,
    ) -> Result<Self> {
        let Context { comm, progress, space, topology, .. } = context;
        progress.phase("assembly");
        let linear_cells = kept.as_mut().map(|kept| &mut kept.linear_cells);
        let matrix = laplacian_reusing(comm, &tangent, &topology.potentials, linear_cells);
        progress.phase("preconditioner");
        let minres = context.settings.starts_with_minres();
        let coarsening = if minres { Coarsening::Careful } else { Coarsening::Aggressive };
        let multigrid = match kept {
            Some(Kept { multigrid: Some(earlier), .. }) => earlier.clone(),
            Some(Kept { comm, multigrid, .. }) => {
                let new = multigrid_for(comm, &tangent, &topology.potentials, &matrix, coarsening)?;
                multigrid.insert(new).clone()
            }
            None => multigrid_for(comm, &tangent, &topology.potentials, &matrix, coarsening)?,
        };
        let laplace = Laplace::from_matrix(comm, tangent, &topology.potentials, matrix, multigrid);
        let [least_mu, greatest_mu] = tangent.medium.permeability_range();
        Ok(Self {
            context,
            circuits: Circuits::new(&context, &laplace)?,
            laplace,
            curl: CurlCurl { mesh: space.mesh(), stabilization: space.elements.stabilization },
            gamma: (greatest_mu * context.length.powi(2)).recip(),
            least_mu,
            greatest_mu,
        })
    }

    /// Adds a gradient to `z`, so that Gᵀ (M z + load) = 0 and no prescribed path gains any
    /// magnetomotive force. The error that may remain in the energy norm is `accuracy`, or this
    /// `share` of the first if that is more.
    pub fn balance(&self, z: &mut Values, load: &Load, accuracy: f64, share: f64) -> Result<()> {
        let Self { context, laplace, circuits, .. } = self;
        let comm = context.comm;
        let is_zero = z.iter().all(|&value| value == 0.0);
        let mut flux = if is_zero { context.space.zero_load() } else { laplace.tangent.times(z) };
        flux.add_scaled(1.0, load);
        let b = laplace.potentials.gradient_transposed(comm, &flux);
        let q = laplace
            .reduce_error(comm, &b, accuracy, share.max(context.settings.tolerance))
            .solution_of("a dual field")?;
        z.add_scaled(-1.0, &laplace.potentials.gradient(comm, &q));
        let zeros = vec![0.0; context.paths.len()];
        circuits.impose(context, &zeros, z, &mut zeros.clone());
        Ok(())
    }
}
