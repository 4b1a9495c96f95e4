//! Checking each force against a second estimate.
//!
//! Another weight shows the error of the integration, but shares that of the field. So where the
//! error indicator leaves any doubt, the second estimate comes from a solve at another order.

use super::{Estimate, estimates};
use crate::case;
use crate::error::{Result, show_point};
use crate::magnetostatics::Solved;
use crate::vem::Order;

/// Two estimates that differ by more than this share of the force earn a warning.
const AGREEMENT: f64 = 0.05;

/// A force below this share of the sum of its parts' sizes is plainly zero, as by symmetry.
const VANISHING: f64 = 0.01;

/// The error of a force was at most about this multiple of its `doubt`, on coarse and fine meshes of
/// magnets, iron and coils.
const ERROR_PER_DOUBT: f64 = 2.0;

/// What order 3 still misses, as a share of its step from order 2, where the field is singular.
const REST_AFTER_THIRD_ORDER: f64 = 0.4;

const TOLERANCE: f64 = 1e-5;

const TOO_COARSE: &str = "so the mesh is too coarse for it";

/// Replaces the second estimates of doubtful forces, and warns of those that disagree. In a sweep a
/// force earns one warning, and is not checked at another order after that.
pub fn check(
    solved: Solved,
    labels: &[Vec<bool>],
    found: &mut [Estimate],
    warnings: &mut Vec<String>,
) -> Result<()> {
    let (model, entries) = (solved.model, &solved.model.case.force);
    let is_known = |entry: &case::Force| {
        warnings.iter().any(|text| {
            text.starts_with(&format!("{}: ", entry.place)) && text.contains(TOO_COARSE)
        })
    };
    let unknown: Vec<bool> = entries.iter().map(|entry| !is_known(entry)).collect();
    let is_doubtful = |estimate: &Estimate| {
        let [force, torque] = estimate.first.sizes();
        let is_notable = |kind: usize, size: f64| {
            size > VANISHING * estimate.first.gross[kind]
                && ERROR_PER_DOUBT * estimate.doubt[kind] > AGREEMENT * size
        };
        is_notable(0, force) || is_notable(1, torque)
    };
    if found.iter().zip(&unknown).any(|(estimate, unknown)| *unknown && is_doubtful(estimate)) {
        model.progress.phase("force check");
        let (order, share) = match model.space.order {
            Order::FIRST => (Order::SECOND, 1.0),
            Order::SECOND => (Order::THIRD, 1.0),
            _ => (Order::SECOND, -REST_AFTER_THIRD_ORDER),
        };
        let others = solved.at_order(order, TOLERANCE, |other| estimates(other, labels, None))?;
        for (estimate, other) in found.iter_mut().zip(others) {
            estimate.second = estimate.first * (1.0 - share) + other.first * share;
        }
        model.progress.phase("quantities");
    }
    let unwarned = entries.iter().zip(found).zip(unknown).filter(|(_, unknown)| *unknown);
    warnings.extend(unwarned.filter_map(|((entry, estimate), _)| disagreement(entry, estimate)));
    Ok(())
}

fn disagreement(entry: &case::Force, Estimate { first, second, .. }: &Estimate) -> Option<String> {
    let gaps = (*first + *second * -1.0).sizes();
    let kind = (0..2).find(|&kind| {
        let least = first.sizes()[kind].min(second.sizes()[kind]);
        // The second estimate is the better judge of whether anything is there.
        second.sizes()[kind] > VANISHING * first.gross[kind] && gaps[kind] > AGREEMENT * least
    })?;
    let (name, unit) = [("force", "N"), ("torque", "N m")][kind];
    let [first, second] =
        [first, second].map(|wrench| show_point([wrench.force, wrench.torque][kind]));
    Some(format!(
        "{}: the {name} on \"{}\" is {first} {unit}, but a second estimate gives {second} {unit}, {TOO_COARSE}; \
         raise discretization.order, or make the cells smaller at the edges of the parts and in their gaps",
        entry.place,
        entry.title(),
    ))
}
