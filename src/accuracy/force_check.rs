//! Checking each force against a second estimate.
//!
//! Another weight shows the error of the integration, but shares that of the field. So where the
//! error indicator leaves any doubt, the second estimate comes from a solve at another order.

use super::assessment::Solved;
use super::bar::rest_per_step;
use super::fitted::FORCE_PER_INDICATOR;
use super::indicator::Indicator;
use crate::error::{ErrorKind, Result, show_point};
use crate::magnetostatics::solver::memory::estimate as memory_of_solve;
use crate::magnetostatics::{Model, State};
use crate::mesh::Point;
use crate::parallel::memory;
use crate::quantities::{Answers, Fields, Sizes, Wrench};
use crate::summary::Doubt;
use crate::vem::Order;
use crate::warning::{Topic, Warnings};

/// Two estimates that differ by more than this share of the force contradict each other.
const AGREEMENT: f64 = 0.05;
/// A force below this share of the sum of its parts' sizes is plainly zero, as by symmetry.
const VANISHING: f64 = 0.01;
/// The share of the memory that a solve at a higher order may be expected to take.
const SHARE_OF_MEMORY: f64 = 0.6;

/// The check of a run without error bars.
#[derive(Default)]
pub struct ForceCheck {
    /// For each force, its error over what the indicator suggests, once a solve at another order has
    /// shown that. It spares most points of a sweep their own such solve.
    effectivities: Vec<f64>,
}

impl ForceCheck {
    /// `at_order` solves at another order, and gives the forces there.
    pub fn run(
        &mut self,
        Solved { state, answers }: &mut Solved,
        indicator: &Indicator,
        at_order: impl FnOnce(&State, Order) -> Result<Vec<Wrench>>,
        warnings: &mut Warnings,
    ) -> Result<()> {
        let model = &state.model;
        let order = model.space.order;
        let prior = FORCE_PER_INDICATOR / (order.get() as f64).powi(2);
        let has_run = !self.effectivities.is_empty();
        let indicated: Vec<Sizes> = answers
            .forces
            .iter()
            .map(|force| {
                indicated_errors(model, &force.first, &force.weight, &answers.fields, indicator)
            })
            .collect();
        let expected =
            |k: usize| indicated[k].times(self.effectivities.get(k).copied().unwrap_or(prior));
        let is_doubtful = |k: usize| {
            let first = &answers.forces[k].first;
            contradiction(first, first, expected(k)).is_some()
        };
        let count = answers.forces.len();
        let is_settled = |k: usize| has_run && warnings.has(Topic::DoubtfulForce(k));
        let mut others = None;
        if (0..count).any(|k| is_doubtful(k) && !is_settled(k)) {
            others = solve_again(state, at_order, warnings)?;
        }
        // A higher order has an error of its own, beyond the gap.
        let higher = others.as_ref().map(|(other, _)| *other).filter(|&other| other > order);
        let widening = 1.0 + higher.map_or(0.0, rest_per_step);
        let mut effectivities = Vec::new();
        for k in 0..count {
            let first = answers.forces[k].first;
            let mut second = answers.forces[k].second.unwrap_or(first);
            let mut gap = distance(&first, &second);
            if let Some((other_order, others)) = &others {
                second = best_guess(&first, order, &others[k], *other_order);
                gap = distance(&first, &second);
                // Half as much again is kept in hand, and a chance agreement counts for little.
                effectivities.push((1.5 * gap.greatest_ratio(indicated[k])).max(0.1 * prior));
            } else if has_run {
                gap = gap.greater(expected(k));
            }
            if judge(model, answers, k, &second, gap, warnings) {
                let Sizes { force, torque } = gap.times(widening);
                answers.results.forces[k].doubt = Some(Doubt { force, torque });
            }
        }
        if others.is_some() {
            self.effectivities = effectivities;
        }
        Ok(())
    }
}

/// The same check in a run with error bars, whose `other` order gives the second estimates.
pub fn compare_forces(
    Solved { state, answers }: &mut Solved,
    other: &Solved,
    warnings: &mut Warnings,
) {
    let [order, other_order] = [&*state, &other.state].map(|state| state.model.space.order);
    for (k, theirs) in other.answers.forces.iter().enumerate() {
        let first = answers.forces[k].first;
        let second = best_guess(&first, order, &theirs.first, other_order);
        judge(&state.model, answers, k, &second, distance(&first, &second), warnings);
    }
}

/// The forces at another order. A check that cannot be had is a warning, and loses no result.
fn solve_again(
    state: &State,
    at_order: impl FnOnce(&State, Order) -> Result<Vec<Wrench>>,
    warnings: &mut Warnings,
) -> Result<Option<(Order, Vec<Wrench>)>> {
    let Model { comm, space, progress, .. } = &*state.model;
    let order = match space.order {
        // On polyhedra, order 3 would cost several times the solve that it checks.
        Order::SECOND if space.virtual_share > 0.1 && !space.mesh().is_curved(comm) => Order::FIRST,
        Order::SECOND => Order::THIRD,
        _ => Order::SECOND,
    };
    let bytes = || memory_of_solve(comm, space.mesh(), order, &[], false) as f64;
    let obstacle = if order > space.order && bytes() > SHARE_OF_MEMORY * memory::capacity(comm) {
        "the memory does not hold its check at a higher order, so its second estimate is only from \
         another weight; compare with a coarser mesh at discretization.order = 3"
    } else {
        progress.phase("force check");
        match at_order(state, order) {
            Ok(forces) => return Ok(Some((order, forces))),
            Err(error) if error.kind() != ErrorKind::NotConverged => return Err(error),
            Err(_) => {
                "its check at another order did not converge, so its second estimate is only from \
                 another weight; raise solver.max_iterations and solver.max_newton_steps"
            }
        }
    };
    warnings.push_once(
        Topic::UncheckedForce,
        format!("a force may be more than 5 % off, but {obstacle}"),
    );
    Ok(None)
}

/// The higher order's force, or, if that is the `first`, what its step from the lower suggests.
fn best_guess(first: &Wrench, order: Order, other: &Wrench, other_order: Order) -> Wrench {
    let share = if other_order > order { 1.0 } else { -rest_per_step(order) };
    let force = first.force.lerp(&other.force, share);
    Wrench { force, torque: first.torque.lerp(&other.torque, share), ..*first }
}

fn distance(a: &Wrench, b: &Wrench) -> Sizes {
    Sizes { force: (a.force - b.force).norm(), torque: (a.torque - b.torque).norm() }
}

/// The force's parts times the squared relative error of the field where its `weight` falls, plus
/// its size times that of the whole field. Zero for a force or a torque that vanishes.
fn indicated_errors(
    model: &Model,
    force: &Wrench,
    weight: &[f64],
    fields: &Fields,
    indicator: &Indicator,
) -> Sizes {
    let mesh = model.mesh();
    let mut sums = [0.0; 2];
    for (cell, vertices) in mesh.cell_vertices.iter().enumerate() {
        let weights = vertices.iter().map(|&vertex| weight[vertex as usize]);
        let fall = weights.clone().fold(0.0, f64::max) - weights.fold(1.0, f64::min);
        if fall > 0.0 {
            let steepness = fall / fields.volume[cell].cbrt();
            sums[0] += steepness * indicator.scale * indicator.shares[cell].powi(2);
            sums[1] +=
                steepness * fields.volume[cell] * fields.mu_r[cell] * fields.h[cell].norm_squared();
        }
    }
    let [error, energy] = model.comm.sums(sums);
    let around = error / energy.max(f64::MIN_POSITIVE);
    let of = |size: f64, parts: f64| {
        if size > VANISHING * parts {
            around * parts + indicator.relative.powi(2) * size
        } else {
            0.0
        }
    };
    let sizes = force.sizes();
    Sizes {
        force: of(sizes.force, force.parts.force),
        torque: of(sizes.torque, force.parts.torque),
    }
}

/// The name, the unit and the two estimates of the force or the torque, if the `gap` is too wide
/// for it. The second estimate is the better judge of whether anything is there.
fn contradiction(
    first: &Wrench,
    second: &Wrench,
    gap: Sizes,
) -> Option<(&'static str, &'static str, [Point; 2])> {
    let is_too_wide = |[first, second]: [Point; 2], parts: f64, gap: f64| {
        second.norm() > VANISHING * parts && gap > AGREEMENT * first.norm().min(second.norm())
    };
    let forces = [first.force, second.force];
    let torques = [first.torque, second.torque];
    if is_too_wide(forces, first.parts.force, gap.force) {
        return Some(("force", "N", forces));
    }
    is_too_wide(torques, first.parts.torque, gap.torque).then_some(("torque", "N m", torques))
}

/// Enters the `second` estimate of the force at position `k`, and tells whether the `gap` contradicts
/// the first. A force earns one warning in a sweep.
fn judge(
    model: &Model,
    answers: &mut Answers,
    k: usize,
    second: &Wrench,
    gap: Sizes,
    warnings: &mut Warnings,
) -> bool {
    let first = &answers.forces[k].first;
    answers.results.forces[k].second_estimate = Some(second.force.into());
    if let Some((name, unit, both)) = contradiction(first, second, distance(first, second)) {
        // Both have three digits of the greater.
        let step = 10f64.powf(both[0].norm().max(both[1].norm()).log10().floor() - 2.0);
        let [first, second] =
            both.map(|vector| show_point(vector.map(|x| (x / step).round() * step)));
        let entry = &model.case.force[k];
        warnings.push_once(Topic::DoubtfulForce(k), format!(
            "{}: the {name} on \"{}\" is {first} {unit}, but a second estimate gives {second} {unit}, so the mesh is too coarse for it; \
             set accuracy.target, raise discretization.order, or make the cells smaller at the edges of the parts and in their gaps",
            entry.place,
            entry.title(),
        ));
    }
    contradiction(first, second, gap).is_some()
}
