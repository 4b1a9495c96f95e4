//! One linear saddle system, set up once and solved for any data.

use super::block::Block;
use super::circuits::Circuits;
use super::curl::CurlCurl;
use super::residual::Residual;
use super::{Context, Drive, Log, Solution, Start};
use crate::case::Method;
use crate::error::{Error, ErrorKind, Result, show_number};
use crate::linalg::Outcome;
use crate::linalg::hypre::Coarsening;
use crate::linalg::vector::{add_scaled, dot};
use crate::magnetostatics::laplace::{Laplace, Stop};
use crate::magnetostatics::medium::{Flux, Medium};
use crate::magnetostatics::tangent::Tangent;
use crate::progress::Event;
use std::cell::OnceCell;

/// A pass is repeated when round-off has left the true residual above the recurrence's.
const MOST_PASSES: usize = 4;

/// What makes the blocks comparable, whatever the units and the contrast.
#[derive(Clone, Copy)]
pub(super) struct Scales {
    /// 1 / (greatest μ · length²): below the least non-zero eigenvalue of K against M.
    pub gamma: f64,
    pub least_mu: f64,
    pub greatest_mu: f64,
}

pub struct Linear<'a> {
    pub context: Context<'a>,
    pub laplace: Laplace<'a>,
    pub(super) curl: CurlCurl<'a>,
    pub(super) scales: Scales,
    pub(super) circuits: Circuits,
    /// Built only if MINRES runs.
    block: OnceCell<Block<'a>>,
}

/// The unknowns while they are being found.
#[derive(Clone)]
pub(super) struct Iterate {
    pub h: Vec<f64>,
    /// Owned unknowns, from MINRES.
    pub p: Option<Vec<f64>>,
    /// Along each prescribed path.
    pub fluxes: Vec<f64>,
    pub minres: bool,
    /// Tightened whenever the true residual turns out larger than MINRES's own.
    minres_tolerance: f64,
    pub log: Log,
}

impl Iterate {
    pub fn new(context: &Context, h: Vec<f64>) -> Self {
        let (fluxes, minres) =
            (vec![0.0; context.paths.len()], context.settings.starts_with_minres());
        Self {
            h,
            p: None,
            fluxes,
            minres,
            minres_tolerance: context.settings.tolerance,
            log: Log::default(),
        }
    }
}

/// The right-hand side g of the second equation.
pub(super) struct Source {
    pub load: Vec<f64>,
    /// The square of a field that drives it, for when H itself vanishes.
    pub reference: f64,
}

impl<'a> Linear<'a> {
    pub fn new(context: Context<'a>, tangent: Tangent<'a>) -> Result<Self> {
        let (comm, medium, potentials) =
            (context.comm, tangent.medium, &context.topology.potentials);
        context.progress.phase("assembly");
        let matrix = tangent.laplacian(comm, potentials);
        context.progress.phase("preconditioner");
        let minres = context.settings.starts_with_minres();
        let coarsening = if minres { Coarsening::Careful } else { Coarsening::Aggressive };
        let laplace = Laplace::from_matrix(comm, tangent, potentials, matrix, coarsening)?;
        let [least_mu, greatest_mu] = medium.permeability_range();
        Ok(Self {
            context,
            circuits: Circuits::new(&context, &laplace)?,
            laplace,
            curl: CurlCurl { mesh: medium.mesh, stabilization: medium.stabilization },
            scales: Scales {
                gamma: (greatest_mu * context.length.powi(2)).recip(),
                least_mu,
                greatest_mu,
            },
            block: OnceCell::new(),
        })
    }

    /// Solves for a linear `medium`, which differs from the one set up only in its remanence.
    pub fn solve(&self, medium: &Medium, drive: &Drive, start: Start) -> Result<Solution> {
        self.context.progress.phase("solve");
        self.iterate(drive, start, self.source(medium, drive, None), |h| medium.flux(h))
    }

    /// The change in the field per unit of `drive`, about the state set up, magnets left aside.
    pub fn respond(&self, drive: &Drive) -> Result<Solution> {
        let source =
            Source { load: vec![0.0; self.laplace.potentials.map.owned()], reference: 0.0 };
        self.iterate(drive, Start::Cold, source, |h| {
            let load = self.laplace.tangent.times(h);
            let weighted_square = dot(h, &load);
            Flux { load, weighted_square, plain_square: weighted_square / self.scales.greatest_mu }
        })
    }

    fn iterate(
        &self,
        drive: &Drive,
        start: Start,
        source: Source,
        flux: impl Fn(&[f64]) -> Flux,
    ) -> Result<Solution> {
        let tolerance = self.context.settings.tolerance;
        let mut x =
            Iterate::new(&self.context, drive.first_iterate(&self.context, self.curl.mesh, start));
        let mut run_minres = x.minres;
        for pass in 1.. {
            self.correct(&mut x, drive, &source, run_minres, tolerance / pass as f64)?;
            self.context.progress.phase("residual");
            let residual = self.residual(&x, drive, flux(&x.h));
            if residual.total() <= tolerance {
                return Ok(self.finish(x, residual));
            }
            run_minres = self.needs_minres(&mut x, &residual)?;
            if pass == MOST_PASSES {
                return Err(stalled(residual.total(), tolerance));
            }
        }
        unreachable!("the last pass returns")
    }

    /// g, for `medium` linearised at `state`: B(h) ≈ B(state) + M (h − state).
    pub(super) fn source(
        &self,
        medium: &Medium,
        drive: &Drive,
        state: Option<(&[f64], &Flux)>,
    ) -> Source {
        let (comm, mesh) = (self.context.comm, medium.mesh);
        let (mut load, mut reference) = (vec![0.0; mesh.edges.len()], 0.0);
        if let Some((state, flux)) = state {
            load = self.laplace.tangent.times(state);
            reference = (flux.weighted_square - dot(state, &load)).max(0.0);
            add_scaled(&mut load, -1.0, &flux.load);
        } else if !medium.remanence.is_empty() {
            let magnets = medium.flux(&load);
            add_scaled(&mut load, -1.0, &magnets.load);
            reference = magnets.weighted_square;
        }
        add_scaled(&mut load, 1.0, &drive.applied);
        Source {
            load: self.laplace.potentials.test(comm, mesh, &load),
            reference: comm.sum(reference),
        }
    }

    /// One pass: MINRES if asked, then CG on the second equation to `tolerance`.
    ///
    /// MINRES weighs gradients by γ, which at high contrast leaves them less accurate than its
    /// tolerance suggests. The few CG steps after it cost less than one of its own.
    pub(super) fn correct(
        &self,
        x: &mut Iterate,
        drive: &Drive,
        source: &Source,
        minres: bool,
        tolerance: f64,
    ) -> Result<()> {
        let Context { progress, settings, .. } = self.context;
        let mut load = source.load.clone();
        self.circuits.add_to(&x.fluxes, &mut load);
        let watcher = |method, tolerance| {
            move |number, residual| {
                progress.tell(Event::Iteration { method, number, residual, tolerance })
            }
        };
        let max_iterations = settings.max_iterations;
        if minres {
            if self.block.get().is_none() {
                progress.phase("assembly");
                _ = self.block.set(Block::new(self)?);
            }
            progress.phase("solve");
            // An error in the curl is magnified in iron, where H is small: in energy, by up to the
            // root of the contrast. Going half of that way costs about three more steps.
            let contrast = self.scales.greatest_mu / self.scales.least_mu;
            let tolerance = x.minres_tolerance / contrast.powf(0.25);
            let stop = Stop { tolerance, max_iterations, watch: &watcher("MINRES", tolerance) };
            let (block, p) = (self.block.get().expect("just set"), x.p.get_or_insert_default());
            let outcome = block.solve(
                &self.laplace,
                (&drive.j, &load, source.reference),
                (&mut x.h, p),
                stop,
            );
            x.log.used_minres = true;
            x.log.minres_iterations += x.log.record(outcome, "MINRES", tolerance)?;
        }
        progress.phase("solve");
        let stop = Stop { tolerance, max_iterations, watch: &watcher("CG", tolerance) };
        let outcome = self.laplace.project(&mut x.h, &load, source.reference, stop);
        x.log.cg_iterations += x.log.record(outcome, "CG", tolerance)?;
        self.circuits.impose(&self.context, &self.laplace, &drive.amperes, &mut x.h, &mut x.fluxes);
        Ok(())
    }

    /// Whether the first equation is unmet, which only MINRES can mend.
    pub(super) fn needs_minres(&self, x: &mut Iterate, residual: &Residual) -> Result<bool> {
        let settings = self.context.settings;
        let unmet = residual.first > settings.tolerance;
        if unmet && settings.method == Method::Nullspace {
            let cause = format!(
                "the nullspace solver leaves a residual of {} in curl H = J, above the tolerance {}",
                show_number(residual.first),
                show_number(settings.tolerance)
            );
            return Err(Error::new(ErrorKind::NotConverged, cause).remedy(
                "use solver.method = \"auto\", which goes on with MINRES when currents and \
                 tangential-h values do not match exactly; or raise solver.tolerance",
            ));
        }
        if unmet && x.minres {
            x.minres_tolerance *= 0.1;
        }
        x.minres |= unmet;
        Ok(unmet)
    }
}

impl Log {
    /// Keeps a run's history and returns its iterations, or the error that it did not converge.
    fn record(&mut self, outcome: Outcome, method: &str, tolerance: f64) -> Result<usize> {
        let (iterations, residual) = (outcome.iterations(), outcome.residual());
        if outcome.converged {
            self.histories.push(outcome.history);
            return Ok(iterations);
        }
        let cause = format!(
            "{method} did not converge: the residual is {} after {iterations} iterations, and the tolerance {}",
            show_number(residual),
            show_number(tolerance)
        );
        Err(Error::new(ErrorKind::NotConverged, cause).remedy(
            "raise solver.max_iterations or solver.tolerance; `vemag-mpi check` shows degenerate cells",
        ))
    }
}

fn stalled(residual: f64, tolerance: f64) -> Error {
    let (residual, tolerance) = (show_number(residual), show_number(tolerance));
    let cause = format!(
        "the solve did not converge: round-off holds the true residual at {residual}, above the tolerance {tolerance}"
    );
    Error::new(ErrorKind::NotConverged, cause).remedy("raise solver.tolerance")
}
