//! The bars of all quantities of one solution, by one formula, and the cells that cause them.

use super::bar::{Rest, rest};
use super::dual::Duals;
use super::verdict::Goal;
use crate::error::Result;
use crate::magnetostatics::State;
use crate::quantities::{Answers, Quantity, Reading, Role};
use crate::summary::Uncertainty;

/// A goal with a bar above this share of the target is still refined for, lest it be the next to miss.
const NEARLY_MISSED: f64 = 0.7;

/// A solution with its answers.
pub struct Solved {
    pub state: State,
    pub answers: Answers,
}

/// One operating point on one mesh, at two orders that follow each other.
#[derive(Clone, Copy)]
pub struct Pair<'a> {
    pub coarse: &'a Solved,
    pub fine: &'a Solved,
}

/// What is wanted of an assessment.
#[derive(Clone, Copy)]
pub struct Demand<'a> {
    /// The answers that get the bars.
    pub reported: &'a Answers,
    /// The best values that are known, where those are not the higher order's.
    pub best: &'a [Reading],
    /// Cells are marked only for a target.
    pub target: Option<f64>,
    /// Whether the bars that are no goals are wanted even if a goal misses the target.
    pub is_final: bool,
}

pub struct Assessment {
    /// None if some bars were not wanted.
    pub uncertainty: Option<Uncertainty>,
    pub goals: Vec<Goal>,
    /// By cell, its share of the errors that miss the target.
    pub marks: Vec<f64>,
}

impl Assessment {
    pub fn new(pair: Pair, demand: Demand) -> Result<Self> {
        let model = &pair.fine.state.model;
        model.progress.phase("error bars");
        let duals = Duals::new(pair)?;
        let all = &demand.reported.quantities;
        let asks = all.iter().any(|quantity| quantity.role == Role::Asked);
        let binding = if asks { Role::Asked } else { Role::Default };
        let (goals, others): (Vec<_>, Vec<_>) =
            all.iter().partition(|quantity| quantity.role == binding);
        let mut bars = Uncertainty::default();
        let mut assessment = Self {
            uncertainty: None,
            goals: Vec::new(),
            marks: vec![0.0; model.mesh().cell_count()],
        };
        for quantity in goals {
            let Some(Rest { bar, indicators }) =
                add_bars(pair, &duals, demand, quantity, &mut bars)?
            else {
                continue;
            };
            let size = quantity.size_of(&quantity.reading.value);
            let goal = Goal::new(quantity.title.clone(), size, quantity.scale, bar);
            let excess = demand.target.map_or(0.0, |target| goal.relative / target);
            if excess > NEARLY_MISSED {
                let total = model.comm.sum(indicators.iter().sum::<f64>()).max(f64::MIN_POSITIVE);
                for (mark, indicator) in assessment.marks.iter_mut().zip(indicators) {
                    *mark += excess * excess * (indicator / total);
                }
            }
            assessment.goals.push(goal);
        }
        let is_missed = |goal: &Goal| demand.target.is_some_and(|target| goal.relative > target);
        if demand.is_final || super::dump::on() || !assessment.goals.iter().any(is_missed) {
            for quantity in others {
                add_bars(pair, &duals, demand, quantity, &mut bars)?;
            }
            assessment.uncertainty = Some(bars);
        }
        Ok(assessment)
    }
}

fn readings(quantity: &Quantity) -> impl Iterator<Item = &Reading> {
    std::iter::once(&quantity.reading).chain(&quantity.followers)
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Sets the bars of a quantity's readings: the way to the best value, and what is left there.
/// None for a quantity that one order lacks, as a line may leave the mesh at one order only.
fn add_bars(
    pair: Pair,
    duals: &Duals,
    demand: Demand,
    reported: &Quantity,
    bars: &mut Uncertainty,
) -> Result<Option<Rest>> {
    let is_same = |other: &&Quantity| other.reading.path == reported.reading.path;
    let both =
        [pair.coarse, pair.fine].map(|solved| solved.answers.quantities.iter().find(is_same));
    let [Some(coarse), Some(fine)] = both else { return Ok(None) };
    let model = &pair.fine.state.model;
    let tolerance = model.case.solver.tolerance;
    let change = difference(&fine.reading.value, &coarse.reading.value);
    let noise = tolerance * fine.scale.max(fine.size_of(&fine.reading.value));
    let size = fine.size_of(&change);
    let mut left = Rest { bar: size, indicators: Vec::new() };
    if size > noise {
        let shares = duals.shares([coarse, fine], &weights(fine, &change), size)?;
        super::dump::dump(model, coarse, fine, &shares, size);
        left = rest(model, &shares, size);
    }
    // A follower's error is to the first reading's as their changes are.
    let extent = |coarse: &Reading, finer: &Reading| {
        fine.size_of(&difference(&finer.value, &coarse.value))
            + tolerance * fine.size_of(&finer.value)
    };
    let first = extent(&coarse.reading, &fine.reading);
    for ((mine, coarse), finer) in readings(reported).zip(readings(coarse)).zip(readings(fine)) {
        let best = demand.best.iter().find(|best| best.path == mine.path).unwrap_or(finer);
        let ratio = if first > 0.0 { extent(coarse, finer) / first } else { 1.0 };
        let way = fine.size_of(&difference(&best.value, &mine.value));
        bars.set(&mine.path, way + ratio * (left.bar + noise));
    }
    Ok(bars.get(&reported.reading.path).map(|bar| Rest { bar, ..left }))
}

/// The weights w of the one number w·value whose dual field stands for a quantity of many. They
/// lie between the `change` and the value, along which systematic errors lie, and w·change is the
/// size of the change.
fn weights(quantity: &Quantity, change: &[f64]) -> Vec<f64> {
    let along = |vector: &[f64]| -> Vec<f64> {
        let factor = quantity.size_of(vector) / dot(vector, vector).max(f64::MIN_POSITIVE);
        vector.iter().map(|x| x * factor).collect()
    };
    let along_value = along(&quantity.reading.value);
    let overlap = dot(&along_value, change) / quantity.size_of(change);
    let both = along(change).into_iter().zip(along_value);
    both.map(|(a, b)| (a + overlap.signum() * b) / (1.0 + overlap.abs())).collect()
}
