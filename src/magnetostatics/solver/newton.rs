//! Newton's method for saturating iron: it minimises the co-energy, which is convex, over the
//! fields that have the given curl.

use super::data::{Context, Iterate, Solution, Sources, Start};
use super::linear::{Linear, Linearised};
use super::residual::{Residual, imbalance};
use super::system::Kept;
use crate::discrete::Values;
use crate::error::{Error, ErrorKind, Result, show_number};
use crate::magnetostatics::material::law::Law;
use crate::magnetostatics::material::medium::{Flux, Medium};
use crate::magnetostatics::material::tangent::Tangent;
use crate::progress::Event;

/// The accuracy of the first step.
const LOOSEST_STEP: f64 = 1e-3;

/// Each later step is solved to at least this share of its residual.
const LEAST_GAIN: f64 = 0.2;

/// Below this residual, the steps share one multigrid hierarchy while it works.
const SETTLED: f64 = 0.05;

/// Solves for a saturating `medium`. `after_step` gets the count of steps and the field.
pub fn newton(
    context: Context,
    medium: &Medium,
    sources: &Sources,
    start: Start,
    kept: &mut Kept,
    after_step: &mut dyn FnMut(usize, &Values) -> Result<()>,
) -> Result<Solution> {
    let (settings, start) = (context.settings, start.if_whole(&context, sources));
    let mut x = Iterate::first(&context, sources, start);
    kept.adapt_to(medium);
    if !matches!(start, Start::Near { .. }) {
        kept.multigrid = None;
    }
    let (mut residual, mut flux) = first_step(context, medium, sources, start, &mut x, kept)?;
    let mut before = 2.0 * residual;
    loop {
        after_step(x.log.newton_steps, &x.h)?;
        if x.log.newton_steps >= settings.max_newton_steps || residual.is_nan() {
            let (steps, residual) = (x.log.newton_steps, show_number(residual));
            let cause = format!(
                "Newton's method did not converge: the residual is {residual} after {steps} steps"
            );
            return Err(Error::new(ErrorKind::NotConverged, cause)
                .remedy("raise solver.max_newton_steps, and look for kinks in the B-H table"));
        }
        let state = x.h.clone();
        let linear = Linear::reusing(context, Tangent::at(medium, &state), Some(&mut *kept))?;
        // A step is solved only a little further than the last one got (Eisenstat and Walker, 1996).
        let gain = (0.5 * (residual / before).powi(2)).min(LEAST_GAIN);
        let accuracy = (residual * gain).max(0.3 * settings.tolerance);
        let descent = if x.minres {
            let g = linear.right_side(medium, sources, Some(Linearised { h: &state, flux: &flux }));
            linear.correct(&mut x, sources, &g, true, accuracy.min(LOOSEST_STEP))?;
            let mut step = x.h.clone();
            step.add_scaled(-1.0, &state);
            context.comm.sum(linear.system.laplace.tangent.times(&step).on(&step))
        } else {
            linear.descend(&mut x, sources, &flux, accuracy)?
        };

        context.progress.phase("line search");
        let length;
        (length, flux) =
            line_search(&context, medium, Linearised { h: &state, flux: &flux }, descent, &mut x.h);
        // The permeabilities change little after a small step, so the hierarchy may still fit.
        if residual > SETTLED || is_slow(&context, &x) {
            kept.multigrid = None;
        }
        (before, residual) = (residual, imbalance(&linear.system, &x, sources, &flux));
        count_step(&context, &mut x, residual, length);
        if residual <= settings.tolerance {
            let whole = Residual::new(&linear.system, &x, sources, flux.clone());
            if whole.total() <= settings.tolerance {
                return Ok(whole.finish(&linear.system, x));
            }
            linear.needs_minres(&mut x, &whole)?;
        }
    }
}

/// Reaches a field with the right curl, and returns its residual and its B. With nothing to start
/// from, the iron is linear at its steepest: that leaves H too small there, the side from which
/// Newton's method on a concave curve does not overshoot.
fn first_step(
    context: Context,
    medium: &Medium,
    sources: &Sources,
    start: Start,
    x: &mut Iterate,
    kept: &mut Kept,
) -> Result<(f64, Flux)> {
    let (unsaturated, flux);
    let (tangent, state) = match start {
        Start::Resumed { steps, .. } => {
            x.log.newton_steps = steps;
            return Ok((1.0, medium.flux_everywhere(&x.h)));
        }
        Start::Near { h, .. } => {
            flux = medium.flux_everywhere(h);
            (Tangent::at(medium, h), Some(Linearised { h, flux: &flux }))
        }
        Start::Cold => {
            let laws = medium.laws.iter().map(Law::unsaturated).collect();
            unsaturated = Medium { laws, ..medium.clone() };
            (Tangent::at_zero(&unsaturated), None)
        }
    };
    // The unsaturated medium has nothing in common with the later steps.
    let linear = Linear::reusing(context, tangent, state.map(|_| &mut *kept))?;
    let g = linear.right_side(tangent.medium, sources, state);
    let minres = x.minres;
    linear.correct(x, sources, &g, minres, LOOSEST_STEP)?;
    let reached = medium.flux_everywhere(&x.h);
    let residual = imbalance(&linear.system, x, sources, &reached);
    if residual > SETTLED || is_slow(&context, x) {
        kept.multigrid = None;
    }
    count_step(&context, x, residual, 1.0);
    Ok((residual, reached))
}

/// Whether the last run of CG took more steps for its digits than a new hierarchy would.
fn is_slow(context: &Context, x: &Iterate) -> bool {
    const STEPS_PER_DIGIT: [f64; 3] = [3.0, 4.0, 6.0];
    let Some([first, later @ ..]) = x.log.histories.last().map(Vec::as_slice) else { return false };
    let digits = later.last().map_or(0.0, |last| (first / last).log10());
    later.len() as f64 > 1.0 + STEPS_PER_DIGIT[context.space.order.get() - 1] * digits
}

fn count_step(context: &Context, x: &mut Iterate, residual: f64, length: f64) {
    x.log.newton_steps += 1;
    x.log.newton_residuals.push(residual);
    let line =
        format!("Newton step {}: length {length:.3}, residual {residual:.1e}", x.log.newton_steps);
    context.progress.tell(Event::Milestone(&line));
}

/// Moves `h` to near the least co-energy on the line from `state` through it. Returns the step's
/// length and the flux there.
///
/// Along the line the co-energy's slope rises from −δᵀMδ, the `descent`, so its zero is found by bracketing.
fn line_search(
    context: &Context,
    medium: &Medium,
    Linearised { h: state, flux }: Linearised,
    descent: f64,
    h: &mut Values,
) -> (f64, Flux) {
    const MOST_TRIALS: usize = 30;
    let mut step = h.clone();
    step.add_scaled(-1.0, state);
    let size = context.comm.sum(flux.weighted_square);
    let (mut below, mut above) = ((0.0, -descent), None);
    let mut length = 1.0;
    for trial in 1.. {
        let there = medium.flux_everywhere(h);
        let rise: f64 = step
            .iter()
            .zip(there.load.iter().zip(flux.load.iter()))
            .map(|(d, (b, a))| d * (b - a))
            .sum();
        let slope = context.comm.sum(rise) - descent;
        let is_round_off = descent <= 1e-26 * size;
        if slope.abs() <= 0.1 * descent || is_round_off || trial == MOST_TRIALS {
            return (length, there);
        }
        if slope < 0.0 {
            below = (length, slope)
        } else {
            above = Some((length, slope))
        }
        length = match above {
            None => 2.0 * length,
            Some(above) => {
                let fraction = (below.1 / (below.1 - above.1)).clamp(0.2, 0.8);
                below.0 + fraction * (above.0 - below.0)
            }
        };
        h.copy_from_slice(state);
        h.add_scaled(length, &step);
    }
    unreachable!("the last trial returns")
}
