//! Newton's method for saturating iron: it minimises the co-energy, which is convex, over the
//! fields that have the given curl.

use super::linear::{Iterate, Linear};
use super::{Context, Drive, Solution, Start};
use crate::error::{Error, ErrorKind, Result, show_number};
use crate::linalg::vector::{add_scaled, dot};
use crate::magnetostatics::medium::{Flux, Law, Medium, steepest_secant};
use crate::magnetostatics::tangent::Tangent;
use crate::progress::Event;
use crate::vem::Tensor;

/// The accuracy of a step that is far from the solution.
const LOOSEST_STEP: f64 = 1e-3;

/// Solves for a saturating `medium`. `after_step` gets the count of steps and the field.
pub fn newton(
    context: Context,
    medium: &Medium,
    drive: &Drive,
    start: Start,
    after_step: &mut dyn FnMut(usize, &[f64]) -> Result<()>,
) -> Result<Solution> {
    let settings = context.settings;
    let mut x = Iterate::new(&context, drive.first_iterate(&context, medium.mesh, start));
    let mut residual = first_step(context, medium, drive, start, &mut x)?;
    let mut flux = medium.flux(&x.h);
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
        let linear = Linear::new(context, medium.tangent(&state))?;
        let source = linear.source(medium, drive, Some((&state, &flux)));
        // Solving beyond the square of the residual is wasted on a quadratic model.
        let accuracy = (residual * residual.min(1e-2))
            .clamp(0.3 * settings.tolerance, LOOSEST_STEP.max(settings.tolerance));
        let minres = x.minres;
        linear.correct(&mut x, drive, &source, minres, accuracy)?;

        context.progress.phase("line search");
        let length;
        (length, flux) = line_search(&context, linear.laplace.tangent, (&state, &flux), &mut x.h);
        residual = linear.imbalance(&x, drive, &flux);
        count_step(&context, &mut x, residual, length);
        if residual <= settings.tolerance {
            let whole = linear.residual(&x, drive, medium.flux(&x.h));
            if whole.total() <= settings.tolerance {
                return Ok(linear.finish(x, whole));
            }
            linear.needs_minres(&mut x, &whole)?;
        }
    }
}

/// Reaches a field with the right curl, and returns its residual. With nothing to start from, the
/// iron is linear at its steepest: that leaves H too small there, the side from which Newton's
/// method on a concave curve does not overshoot.
fn first_step(
    context: Context,
    medium: &Medium,
    drive: &Drive,
    start: Start,
    x: &mut Iterate,
) -> Result<f64> {
    let mut unsaturated = medium.clone();
    let (linearised, state) = match start {
        Start::Resumed { steps, .. } => {
            x.log.newton_steps = steps;
            return Ok(1.0);
        }
        Start::Near { h, .. } => (medium, Some((h, medium.flux(h)))),
        Start::Cold => {
            for law in &mut unsaturated.laws {
                if let Law::Saturating(curve) = law {
                    *law = Law::Linear(Tensor::identity() * steepest_secant(curve));
                }
            }
            (&unsaturated, None)
        }
    };
    let linear = Linear::new(context, linearised.tangent(state.as_ref().map_or(&[], |(h, _)| h)))?;
    let source = linear.source(linearised, drive, state.as_ref().map(|(h, flux)| (*h, flux)));
    let minres = x.minres;
    linear.correct(x, drive, &source, minres, LOOSEST_STEP)?;
    let residual = linear.imbalance(x, drive, &medium.flux(&x.h));
    count_step(&context, x, residual, 1.0);
    Ok(residual)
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
/// Along the line the co-energy's slope rises from −δᵀMδ, so its zero is found by bracketing.
fn line_search(
    context: &Context,
    tangent: Tangent,
    (state, flux): (&[f64], &Flux),
    h: &mut [f64],
) -> (f64, Flux) {
    const MOST_TRIALS: usize = 30;
    let mut step = h.to_vec();
    add_scaled(&mut step, -1.0, state);
    let [descent, size] =
        context.comm.sums([dot(&step, &tangent.times(&step)), flux.weighted_square]);
    let (mut below, mut above) = ((0.0, -descent), None);
    let mut length = 1.0;
    for trial in 1.. {
        let there = tangent.medium.flux(h);
        let rise: f64 =
            step.iter().zip(there.load.iter().zip(&flux.load)).map(|(d, (b, a))| d * (b - a)).sum();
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
        add_scaled(h, length, &step);
    }
    unreachable!("the last trial returns")
}
