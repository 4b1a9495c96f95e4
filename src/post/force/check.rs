//! Checking each force against a second estimate.
//!
//! Another weight shows the error of the integration, but shares that of the field. So where the
//! error indicator leaves any doubt, the second estimate comes from a solve at another order.

use super::estimate::{Estimate, Influence, estimates};
use super::experience::Experience;
use super::stress::Wrench;
use crate::case;
use crate::error::{Result, show_point};
use crate::magnetostatics::memory::estimate as memory_of_solve;
use crate::magnetostatics::{Laplace, Medium, Model, Solved, Tangent};
use crate::parallel::memory;
use crate::post::indicator::Indicator;
use crate::post::summary::{Force, Named};
use crate::vem::Order;

/// Two estimates that differ by more than this share of the force earn a warning.
const AGREEMENT: f64 = 0.05;

/// A force below this share of the sum of its parts' sizes is plainly zero, as by symmetry.
const VANISHING: f64 = 0.01;

/// The error of a force was at most about this multiple of its `doubt`, on coarse and fine meshes of
/// magnets, iron and coils.
const ERROR_PER_DOUBT: f64 = 2.0;

/// What an order still misses, as a share of its step from the one below, where the field is singular.
const REST_AFTER_SECOND_ORDER: f64 = 0.25;
const REST_AFTER_THIRD_ORDER: f64 = 0.4;

const TOLERANCE: f64 = 1e-3;

const TOO_COARSE: &str = "so the mesh is too coarse for it";

const NO_ROOM: &str = "a force may be more than 5 % off, but the memory does not hold its check at a higher \
    order, so its second estimate is only from another weight; compare with a coarser mesh at discretization.order = 3";

/// Replaces the second estimates of doubtful forces, and warns of those that disagree. In a sweep a
/// force earns one warning, and is not checked at another order after that.
pub fn check(
    solved: Solved,
    labels: &[Vec<bool>],
    found: &mut [Estimate],
    indicator: &Indicator,
    Experience { ratios, weights, .. }: &mut Experience,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let (model, entries) = (solved.model, &solved.model.case.force);
    let unknown: Vec<bool> = entries.iter().map(|entry| !is_known(entry, warnings)).collect();
    ratios.resize(entries.len(), ERROR_PER_DOUBT);
    // Of the force and the torque, where they do not vanish: the doubt and the size.
    let doubts = |estimate: &Estimate| {
        let (sizes, Influence { doubt, gross, .. }) = (estimate.first.sizes(), &estimate.influence);
        [0, 1].map(|kind| {
            (sizes[kind] > VANISHING * gross[kind])
                .then(|| [doubt[kind] + indicator.relative.powi(2) * sizes[kind], sizes[kind]])
        })
    };
    let is_doubtful = |k: usize| {
        doubts(&found[k])
            .into_iter()
            .flatten()
            .any(|[doubt, size]| ratios[k] * doubt > AGREEMENT * size)
    };
    let check =
        (0..entries.len()).any(|k| unknown[k] && is_doubtful(k)).then(|| other_order(model));
    if check.is_some_and(|(order, _)| !has_room(model, order)) {
        if !warnings.iter().any(|text| text == NO_ROOM) {
            warnings.push(NO_ROOM.into());
        }
    } else if let Some((order, share)) = check {
        model.progress.phase("force check");
        let others = solved.at_order(order, TOLERANCE, |other| {
            let Model { comm, space, topology, .. } = other.model;
            let vacuum = Medium::vacuum(space);
            let laplace = Laplace::new(comm, Tangent::at_zero(&vacuum), &topology.potentials)?;
            estimates(other, labels, &laplace, weights, None)
        })?;
        for ((estimate, other), ratio) in found.iter_mut().zip(others).zip(ratios) {
            estimate.second = estimate.first * (1.0 - share) + other.first * share;
            let gaps = (estimate.first + estimate.second * -1.0).sizes();
            let seen = doubts(estimate)
                .into_iter()
                .zip(gaps)
                .filter_map(|(doubt, gap)| Some(gap / doubt?[0]));
            *ratio = seen.map(|seen| 1.5 * seen).fold(0.1 * ERROR_PER_DOUBT, f64::max);
        }
        model.progress.phase("quantities");
    }
    let unwarned = entries.iter().zip(found).zip(unknown).filter(|(_, unknown)| *unknown);
    warnings.extend(unwarned.filter_map(|((entry, estimate), _)| {
        disagreement(entry, &estimate.first, &estimate.second)
    }));
    Ok(())
}

/// The same check of the `forces`, with those that the error bars' `other` order has given.
pub fn check_against(
    model: &Model,
    forces: &mut Named<Force>,
    influences: &[Influence],
    other: &Named<Force>,
    warnings: &mut Vec<String>,
) {
    let share = if model.space.order == Order::THIRD { -REST_AFTER_THIRD_ORDER } else { 1.0 };
    for ((entry, influence), (name, force)) in model.case.force.iter().zip(influences).zip(forces) {
        let [first, other] = [&*force, &other[name]].map(|found| Wrench {
            force: found.force.into(),
            torque: found.torque.into(),
            gross: influence.gross,
        });
        let second = first * (1.0 - share) + other * share;
        force.second_estimate = Some(second.force.into());
        if !is_known(entry, warnings) {
            warnings.extend(disagreement(entry, &first, &second));
        }
    }
}

/// The order to compare with, and the share of the step to its force that leads to the best guess.
/// On polyhedra, order 3 would cost several times the solve that it checks.
fn other_order(Model { comm, mesh, space, .. }: &Model) -> (Order, f64) {
    match space.order {
        Order::FIRST => (Order::SECOND, 1.0),
        Order::SECOND if space.virtual_share > 0.1 && !mesh.is_curved(comm) => {
            (Order::FIRST, -REST_AFTER_SECOND_ORDER)
        }
        Order::SECOND => (Order::THIRD, 1.0),
        _ => (Order::SECOND, -REST_AFTER_THIRD_ORDER),
    }
}

/// Whether a solve at this `order` fits beside the model's own, so that the check cannot lose the result.
fn has_room(Model { comm, mesh, space, .. }: &Model, order: Order) -> bool {
    const SHARE_OF_MEMORY: f64 = 0.6;
    let bytes = || memory_of_solve(comm, mesh, order, &[], false) as f64;
    order < space.order || bytes() <= SHARE_OF_MEMORY * memory::capacity(comm)
}

fn is_known(entry: &case::Force, warnings: &[String]) -> bool {
    warnings
        .iter()
        .any(|text| text.starts_with(&format!("{}: ", entry.place)) && text.contains(TOO_COARSE))
}

fn disagreement(entry: &case::Force, first: &Wrench, second: &Wrench) -> Option<String> {
    let gaps = (*first + *second * -1.0).sizes();
    let kind = (0..2).find(|&kind| {
        let least = first.sizes()[kind].min(second.sizes()[kind]);
        // The second estimate is the better judge of whether anything is there.
        second.sizes()[kind] > VANISHING * first.gross[kind] && gaps[kind] > AGREEMENT * least
    })?;
    let (name, unit) = [("force", "N"), ("torque", "N m")][kind];
    // Both have three digits of the greater.
    let greater = first.sizes()[kind].max(second.sizes()[kind]);
    let step = 10f64.powf(greater.log10().floor() - 2.0);
    let [first, second] = [first, second].map(|wrench| {
        show_point([wrench.force, wrench.torque][kind].map(|x| (x / step).round() * step))
    });
    Some(format!(
        "{}: the {name} on \"{}\" is {first} {unit}, but a second estimate gives {second} {unit}, {TOO_COARSE}; \
         set accuracy.target, raise discretization.order, or make the cells smaller at the edges of the parts and in their gaps",
        entry.place,
        entry.title(),
    ))
}
