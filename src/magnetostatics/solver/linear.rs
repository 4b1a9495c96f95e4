//! One linear saddle system, set up once and solved for any sources.

use super::block::Block;
use super::data::{Context, Iterate, Solution, Sources, Start};
use super::residual::{Residual, unmet_flux};
use super::system::{Kept, System};
use crate::case::Method;
use crate::discrete::Values;
use crate::error::{Error, ErrorKind, Result, show_number};
use crate::linalg::Stop;
use crate::linalg::vector::dot;
use crate::magnetostatics::material::medium::{Flux, Medium};
use crate::magnetostatics::material::tangent::Tangent;
use crate::magnetostatics::potential::laplace::RightSide;
use crate::progress::Event;
use std::cell::OnceCell;

/// A pass is repeated when round-off has left the true residual above the recurrence's.
const MOST_PASSES: usize = 4;

pub struct Linear<'a> {
    pub system: System<'a>,
    /// Built only if MINRES runs.
    block: OnceCell<Block<'a>>,
}

/// A field about which a medium is linearised, and its B.
#[derive(Clone, Copy)]
pub(super) struct Linearised<'a> {
    pub h: &'a Values,
    pub flux: &'a Flux,
}

impl<'a> Linear<'a> {
    pub fn new(context: Context<'a>, tangent: Tangent<'a>) -> Result<Self> {
        Self::reusing(context, tangent, None)
    }

    /// With what Newton's method has `kept` for the same medium.
    pub fn reusing<'c: 'a>(
        context: Context<'a>,
        tangent: Tangent<'a>,
        kept: Option<&mut Kept<'c>>,
    ) -> Result<Self> {
        Ok(Self { system: System::new(context, tangent, kept)?, block: OnceCell::new() })
    }

    /// A Newton step from a field with the right curl, whose B is `flux`. Returns δᵀMδ for its change δ.
    pub(super) fn descend(
        &self,
        x: &mut Iterate,
        sources: &Sources,
        flux: &Flux,
        tolerance: f64,
    ) -> Result<f64> {
        let System { context, laplace, circuits, .. } = &self.system;
        let Context { comm, progress, settings, .. } = *context;
        progress.phase("solve");
        let (unmet, size) =
            (unmet_flux(&self.system, x, sources, flux), comm.sum(flux.weighted_square).sqrt());
        let watch = |number, residual| {
            progress.tell(Event::Iteration { method: "CG", number, residual, tolerance })
        };
        let stop = Stop { tolerance, max_iterations: settings.max_iterations, watch: &watch };
        let outcome = laplace.iterate(comm, &unmet, stop, size);
        let mut step = laplace.potentials.gradient(comm, &outcome.solution);
        let mut descent = dot(&outcome.solution, &unmet);
        x.log.cg_iterations += x.log.record(outcome, "CG")?;
        let before = (!context.paths.is_empty()).then(|| x.h.clone());
        x.h.add_scaled(1.0, &step);
        if let Some(before) = before {
            circuits.impose(context, &sources.amperes, &mut x.h, &mut x.fluxes);
            step.copy_from_slice(&x.h);
            step.add_scaled(-1.0, &before);
            descent = laplace.tangent.times(&step).on(&step);
        }
        Ok(comm.sum(descent))
    }

    /// Solves for a linear `medium`, which differs from the one set up only in its remanence.
    pub fn solve(&self, medium: &Medium, sources: &Sources, start: Start) -> Result<Solution> {
        self.system.context.progress.phase("solve");
        self.iterate(sources, start, self.right_side(medium, sources, None), |h| {
            medium.flux_everywhere(h)
        })
    }

    /// The change in the field per unit of `sources`, about the state set up, magnets left aside.
    pub fn respond(&self, sources: &Sources) -> Result<Solution> {
        let System { laplace, greatest_mu, .. } = &self.system;
        let entries = match &sources.applied {
            Some(load) => laplace.potentials.gradient_transposed(self.system.context.comm, load),
            None => vec![0.0; laplace.potentials.owned()],
        };
        let g = RightSide { entries, reference: 0.0 };
        self.iterate(sources, Start::Cold, g, |h| {
            let load = laplace.tangent.times(h);
            let weighted_square = load.on(h);
            Flux { load, weighted_square, plain_square: weighted_square / greatest_mu }
        })
    }

    fn iterate(
        &self,
        sources: &Sources,
        start: Start,
        g: RightSide,
        flux: impl Fn(&Values) -> Flux,
    ) -> Result<Solution> {
        let context = &self.system.context;
        let tolerance = context.settings.tolerance;
        let mut x = Iterate::first(context, sources, start.if_whole(context, sources));
        let mut run_minres = x.minres;
        for pass in 1.. {
            self.correct(&mut x, sources, &g, run_minres, tolerance / pass as f64)?;
            context.progress.phase("residual");
            let residual = Residual::new(&self.system, &x, sources, flux(&x.h));
            if residual.total() <= tolerance {
                return Ok(residual.finish(&self.system, x));
            }
            run_minres = self.needs_minres(&mut x, &residual)?;
            if pass == MOST_PASSES {
                return Err(stalled(residual.total(), tolerance));
            }
        }
        unreachable!("the last pass returns")
    }

    /// g, for `medium` linearised at `state`: B(h) ≈ B(state) + M (h − state).
    pub(super) fn right_side(
        &self,
        medium: &Medium,
        sources: &Sources,
        state: Option<Linearised>,
    ) -> RightSide {
        let System { context: Context { comm, space, .. }, laplace, .. } = &self.system;
        let (mut load, mut reference) = (space.zero_load(), 0.0);
        if let Some(Linearised { h, flux }) = state {
            load = laplace.tangent.times(h);
            reference = (flux.weighted_square - load.on(h)).max(0.0);
            load.add_scaled(-1.0, &flux.load);
        } else if !medium.remanence.is_empty() {
            let magnets = medium.flux(&space.zero_values());
            load.add_scaled(-1.0, &magnets.load);
            reference = magnets.weighted_square;
        }
        if let Some(applied) = &sources.applied {
            load.add_scaled(1.0, applied);
        }
        let entries = laplace.potentials.gradient_transposed(comm, &load);
        RightSide { entries, reference: comm.sum(reference) }
    }

    /// One pass: MINRES if asked, then CG on the second equation to `tolerance`.
    ///
    /// MINRES weighs gradients by γ, which at high contrast leaves them less accurate than its
    /// tolerance suggests. The few CG steps after it cost less than one of its own.
    pub(super) fn correct(
        &self,
        x: &mut Iterate,
        sources: &Sources,
        g: &RightSide,
        minres: bool,
        tolerance: f64,
    ) -> Result<()> {
        let System { context, laplace, circuits, .. } = &self.system;
        let Context { comm, progress, settings, .. } = *context;
        let mut g = g.clone();
        circuits.add_to(&x.fluxes, &mut g.entries);
        let watcher = |method, tolerance| {
            move |number, residual| {
                progress.tell(Event::Iteration { method, number, residual, tolerance })
            }
        };
        let max_iterations = settings.max_iterations;
        if minres {
            if self.block.get().is_none() {
                progress.phase("assembly");
                _ = self.block.set(Block::new(&self.system)?);
            }
            progress.phase("solve");
            // An error in the curl is magnified in iron, where H is small: in energy, by up to the
            // root of the contrast. Going half of that way costs about three more steps.
            let contrast = self.system.greatest_mu / self.system.least_mu;
            let tolerance = x.minres_tolerance / contrast.powf(0.25);
            let stop = Stop { tolerance, max_iterations, watch: &watcher("MINRES", tolerance) };
            let block = self.block.get().expect("just set");
            let outcome = block.solve(&self.system, &sources.j, &g, x, stop);
            x.log.used_minres = true;
            x.log.minres_iterations += x.log.record(outcome, "MINRES")?;
        }
        progress.phase("solve");
        // What MINRES leaves is smooth, and the preconditioner's norm understates such an error.
        let tolerance = if minres { tolerance / 4.0 } else { tolerance };
        let stop = Stop { tolerance, max_iterations, watch: &watcher("CG", tolerance) };
        let outcome = laplace.project(comm, &mut x.h, &g, stop);
        x.log.cg_iterations += x.log.record(outcome, "CG")?;
        circuits.impose(context, &sources.amperes, &mut x.h, &mut x.fluxes);
        Ok(())
    }

    /// Whether the first equation is unmet, which only MINRES can mend.
    pub(super) fn needs_minres(&self, x: &mut Iterate, residual: &Residual) -> Result<bool> {
        let settings = self.system.context.settings;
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

fn stalled(residual: f64, tolerance: f64) -> Error {
    let (residual, tolerance) = (show_number(residual), show_number(tolerance));
    let cause = format!(
        "the solve did not converge: round-off holds the true residual at {residual}, above the tolerance {tolerance}"
    );
    Error::new(ErrorKind::NotConverged, cause).remedy("raise solver.tolerance")
}
