//! The bars of all quantities of one solution, by one formula, and the cells that cause them.

use super::bar::{Bar, Rest};
use super::dual::{Duals, Prepared, Rigour};
use super::patches::Patches;
use super::shape::ShapeErrors;
use super::verdict::Goal;
use crate::error::Result;
use crate::magnetostatics::State;
use crate::quantities::{Answers, Quantity, Reading, Role};
use crate::summary::{Path, Results, Uncertainty};

/// A goal with a bar above this share of the target is still refined for, lest it be the next to miss.
const NEARLY_MISSED: f64 = 0.7;

/// So is nearly every goal whose change between the orders alone is above this share.
const SURELY_NEAR: f64 = 0.5;

/// A bar from a rough dual field is at least this share of the exact one.
const ROUGHLY: f64 = 0.95;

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
    /// By cell label, the relative error of its volume, as far as that is known.
    pub volume_errors: &'a [f64],
    /// Cells are marked only for a target.
    pub target: Option<f64>,
    /// Whether the bars that are no goals are wanted even if a goal misses the target.
    pub is_final: bool,
    /// What the solves have set up: for the materials, and for vacuum.
    pub prepared: [Prepared<'a>; 2],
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
        let midpoints = pair.midpoints();
        let shapes = ShapeErrors::new(&pair.fine.state, demand.volume_errors);
        let assessor = Assessor {
            pair,
            duals: Duals::new(pair, &midpoints, demand.prepared, &shapes)?,
            patches: Patches::new(&pair.fine.state),
            best: demand.best,
            shape_error: shapes.plain,
        };
        let all = &demand.reported.quantities;
        let asks = all.iter().any(|quantity| quantity.role == Role::Asked);
        let (goals, others): (Vec<_>, Vec<_>) =
            all.iter().partition(|quantity| match quantity.role {
                Role::Asked | Role::UnlessZero => true,
                Role::Default => !asks,
                Role::Incidental => false,
            });
        let mut bars = Uncertainty::default();
        let mut assessment = Self {
            uncertainty: None,
            goals: Vec::new(),
            marks: vec![0.0; model.mesh().cell_count()],
        };
        let excess = |goal: &Goal| demand.target.map_or(0.0, |target| goal.excess(target));
        let mut judged = Vec::new();
        for quantity in goals {
            let will_mark = !demand.is_final
                && assessor
                    .goal_by_change(quantity)
                    .is_some_and(|goal| excess(&goal) > SURELY_NEAR);
            let rigour = if will_mark { Rigour::ForMarks } else { Rigour::ForBars };
            judged.extend(
                assessor.judge(quantity, rigour, &mut bars)?.map(|found| (quantity, rigour, found)),
            );
        }
        let may_refine =
            !demand.is_final && judged.iter().any(|(.., (goal, _))| excess(goal) > ROUGHLY);
        for (quantity, rigour, mut found) in judged {
            if may_refine && rigour == Rigour::ForBars && excess(&found.0) > ROUGHLY * NEARLY_MISSED
            {
                found = assessor.judge(quantity, Rigour::ForMarks, &mut bars)?.unwrap_or(found);
            }
            let (goal, indicators) = found;
            if may_refine && excess(&goal) > NEARLY_MISSED {
                let total = model.comm.sum(indicators.iter().sum::<f64>()).max(f64::MIN_POSITIVE);
                let weight = excess(&goal).powi(2) / total;
                for (mark, indicator) in assessment.marks.iter_mut().zip(indicators) {
                    *mark += weight * indicator;
                }
            }
            assessment.goals.push(goal);
        }
        if demand.is_final || !assessment.goals.iter().any(|goal| excess(goal) > 1.0) {
            for quantity in others {
                assessor.add_bars(quantity, Rigour::ForBars, &mut bars)?;
            }
            assessor.add_bars_of_coils(&demand.reported.results, &mut bars);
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

struct Assessor<'a> {
    pair: Pair<'a>,
    duals: Duals<'a>,
    patches: Patches<'a>,
    best: &'a [Reading],
    shape_error: f64,
}

impl Assessor<'_> {
    /// Sets a goal's bars. Also returns, by cell, where its error arises.
    fn judge(
        &self,
        quantity: &Quantity,
        rigour: Rigour,
        bars: &mut Uncertainty,
    ) -> Result<Option<(Goal, Vec<f64>)>> {
        let rest = self.add_bars(quantity, rigour, bars)?;
        Ok(rest.map(|rest| (self.goal(quantity, rest.bar), rest.indicators)))
    }

    fn goal(&self, quantity: &Quantity, bar: Bar) -> Goal {
        let size = quantity.size_of(&quantity.reading.value);
        let mut goal =
            Goal::new(quantity.title.clone(), size, quantity.scale, bar, self.shape_error);
        if goal.is_zero && quantity.role == Role::UnlessZero {
            goal.relative = Bar::default();
        }
        goal
    }

    /// With the change between the orders for its bar, which takes no solve.
    fn goal_by_change(&self, quantity: &Quantity) -> Option<Goal> {
        let [coarse, fine] = self.at_both_orders(quantity)?;
        let of_cells = fine.size_of(&difference(&fine.reading.value, &coarse.reading.value));
        Some(self.goal(quantity, Bar { of_cells, ..Bar::default() }))
    }

    /// None for a quantity that one order lacks, as a line may leave the mesh at one order only.
    fn at_both_orders(&self, reported: &Quantity) -> Option<[&Quantity; 2]> {
        let is_same = |other: &&Quantity| other.reading.path == reported.reading.path;
        let [coarse, fine] = [self.pair.coarse, self.pair.fine]
            .map(|solved| solved.answers.quantities.iter().find(is_same));
        Some([coarse?, fine?])
    }

    /// A resistance does not depend on the field, so its error is known from the coil alone.
    fn add_bars_of_coils(&self, reported: &Results, bars: &mut Uncertainty) {
        let Solved { state, answers } = self.pair.fine;
        for (((name, mine), best), coil) in
            reported.coils.iter().zip(answers.results.coils.values()).zip(&state.point.coils)
        {
            let values = [
                ("resistance", mine.resistance.zip(best.resistance)),
                ("power", mine.power.zip(best.power)),
            ];
            for (key, both) in values {
                let Some((mine, best)) = both else { continue };
                let left = best * (coil.unit.resistance_error + self.shape_error);
                bars.set(&Path::new(&["coils", name, key]), (mine - best).abs() + left);
            }
        }
    }

    /// Sets the bars of a quantity's readings: the way to the best value, and what is left there.
    fn add_bars(
        &self,
        reported: &Quantity,
        rigour: Rigour,
        bars: &mut Uncertainty,
    ) -> Result<Option<Rest>> {
        let Self { pair, duals, .. } = self;
        let Some([coarse, fine]) = self.at_both_orders(reported) else { return Ok(None) };
        let model = &pair.fine.state.model;
        let tolerance = model.case.solver.tolerance;
        let change = difference(&fine.reading.value, &coarse.reading.value);
        let noise = tolerance * fine.scale.max(fine.size_of(&fine.reading.value));
        let size = fine.size_of(&change);
        let mut left =
            Rest { bar: Bar { of_cells: size, ..Bar::default() }, indicators: Vec::new() };
        if size > noise {
            let shares = duals.shares([coarse, fine], &weights(fine, &change), size, rigour)?;
            left = Rest::new(model, &self.patches, &shares, size);
        }
        // A follower's error is to the first reading's as their changes are.
        let extent = |coarse: &Reading, finer: &Reading| {
            fine.size_of(&difference(&finer.value, &coarse.value))
                + tolerance * fine.size_of(&finer.value)
        };
        let first = extent(&coarse.reading, &fine.reading);
        let bar_of = |((mine, coarse), finer): ((&Reading, &Reading), &Reading)| {
            let best = self.best.iter().find(|best| best.path == mine.path).unwrap_or(finer);
            let ratio = if first > 0.0 { extent(coarse, finer) / first } else { 1.0 };
            Bar {
                of_cells: fine.size_of(&difference(&best.value, &mine.value))
                    + ratio * (left.bar.of_cells + noise),
                of_walls: ratio * left.bar.of_walls,
                of_outside: ratio * left.bar.of_outside,
                of_shape: (self.shape_error * fine.size_of(&mine.value))
                    .max(ratio * left.bar.of_shape),
            }
        };
        let all: Vec<Bar> =
            readings(reported).zip(readings(coarse)).zip(readings(fine)).map(bar_of).collect();
        for (reading, bar) in readings(reported).zip(&all) {
            bars.set(&reading.path, bar.total());
        }
        Ok(Some(Rest { bar: all[0], ..left }))
    }
}

/// The weights w of the one number w·value whose dual field stands for a quantity of many. They
/// lie between the `change` and the value, along which systematic errors lie, and w·change is the
/// size of the change.
pub(super) fn weights(quantity: &Quantity, change: &[f64]) -> Vec<f64> {
    let along = |vector: &[f64]| -> Vec<f64> {
        let factor = quantity.size_of(vector) / dot(vector, vector).max(f64::MIN_POSITIVE);
        vector.iter().map(|x| x * factor).collect()
    };
    let along_value = along(&quantity.reading.value);
    let overlap = dot(&along_value, change) / quantity.size_of(change);
    let both = along(change).into_iter().zip(along_value);
    both.map(|(a, b)| (a + overlap.signum() * b) / (1.0 + overlap.abs())).collect()
}
