//! Error bars on one mesh, from solving the case there at two orders.

use super::points::{Guess, Observer};
use super::transfer::{self, CellField};
use super::{Job, Pass, load::Loaded};
use crate::error::{Result, show_number};
use crate::magnetostatics::{Model, Solved};
use crate::mesh::Mesh;
use crate::post::summary::Results;
use crate::post::{Answers, Assessment, Calibration, Goal, add_marks};
use crate::vem::Order;

/// The most points of a sweep whose fields are kept. In a longer one, each is near the one before.
const MOST_KEPT_POINTS: usize = 8;

/// Of the solve to compare with, unless the target needs more.
const ROUGH_TOLERANCE: f64 = 1e-6;

/// What one mesh gave.
pub struct Estimated {
    pub pass: Pass,
    /// The quantity asked for whose bar is the widest for its size, over all points.
    pub worst: Goal,
    /// The position in the sweep where it is.
    pub worst_point: usize,
    pub calibration: Calibration,
    /// By cell, its share of the errors that miss the target.
    pub marks: Vec<f64>,
    /// By point and cell; empty for a long sweep.
    pub fields: Vec<Vec<CellField>>,
}

/// `accuracy.estimate`: the case's own order, with error bars.
pub fn solve(job: Job) -> Result<(Mesh, Pass)> {
    let order = job.input.case.discretization.order;
    let loaded = job.load(order)?;
    let pass = on_mesh(job, &loaded, order, Aim::default())?.pass;
    Ok((loaded.mesh, pass))
}

/// What a round of refinement wants of a mesh beyond its error bars.
#[derive(Default)]
pub struct Aim {
    /// Cells are marked only for a target.
    pub target: Option<f64>,
    /// Whether the solve will not be the result, and need only be as good as the target.
    pub is_rough: bool,
    pub calibration: Calibration,
    /// By point, the field on the last mesh.
    pub starts: Vec<Option<Vec<CellField>>>,
}

pub fn on_mesh(
    job: Job,
    loaded: &Loaded,
    order: Order,
    Aim { target, is_rough, calibration, starts }: Aim,
) -> Result<Estimated> {
    // Order 1 reads no mid-side nodes, so its comparison has the mesh read again, with them.
    let curved = (order == Order::FIRST).then(|| job.load(Order::SECOND)).transpose()?;
    let mut comparison = Comparison {
        keeps_fields: curved.is_none() && job.input.case.scopes()?.len() <= MOST_KEPT_POINTS,
        carries_fields: target.is_some(),
        starts,
        ..Comparison::default()
    };
    let other_order = if order == Order::SECOND { Order::THIRD } else { Order::SECOND };
    let tolerance = target.map_or(ROUGH_TOLERANCE, |target| (0.01 * target).min(5e-5));
    job.progress.quietly(|| {
        job.pass(curved.as_ref().unwrap_or(loaded), other_order, Some(tolerance), &mut comparison)
    })?;
    drop(curved);
    let marks = vec![0.0; target.map_or(0, |_| loaded.mesh.cell_count())];
    let mut estimator = Estimator {
        comparison,
        is_rough,
        target,
        marks,
        worst: Goal::default(),
        worst_point: 0,
        calibration,
        warnings: Vec::new(),
    };
    let mut pass = job.pass(loaded, order, is_rough.then_some(tolerance), &mut estimator)?;
    pass.summary.warnings.append(&mut estimator.warnings);
    Ok(Estimated {
        pass,
        worst: estimator.worst,
        worst_point: estimator.worst_point,
        calibration: estimator.calibration,
        marks: estimator.marks,
        fields: estimator.comparison.fields,
    })
}

/// The pass at the other order, which comes first. Its lists are by point.
#[derive(Default)]
struct Comparison {
    keeps_fields: bool,
    carries_fields: bool,
    starts: Vec<Option<Vec<CellField>>>,
    results: Vec<Results>,
    solutions: Vec<Option<Guess>>,
    fields: Vec<Vec<CellField>>,
}

impl Observer for Comparison {
    fn wants_maps(&self) -> bool {
        false
    }

    fn guess(&mut self, index: usize, model: &Model) -> Option<Guess> {
        transfer::guess(model, &self.starts.get_mut(index)?.take()?)
    }

    fn solved(&mut self, _: usize, solved: Solved, answers: &mut Answers) -> Result<()> {
        self.results.push(answers.results.clone());
        if self.keeps_fields {
            self.solutions.push(Some(Guess {
                h: solved.solution.h.clone(),
                lifted: solved.point.sources.lifted.clone(),
            }));
            self.fields.extend(
                self.carries_fields
                    .then(|| transfer::cell_fields(solved.model, &solved.solution.h)),
            );
        }
        Ok(())
    }
}

/// The pass that is reported.
struct Estimator {
    comparison: Comparison,
    is_rough: bool,
    target: Option<f64>,
    marks: Vec<f64>,
    worst: Goal,
    worst_point: usize,
    calibration: Calibration,
    warnings: Vec<String>,
}

impl Observer for Estimator {
    fn wants_maps(&self) -> bool {
        !self.is_rough
    }

    fn guess(&mut self, index: usize, model: &Model) -> Option<Guess> {
        let Guess { h, lifted } = self.comparison.solutions.get_mut(index)?.take()?;
        Some(Guess { h: model.space.convert(h), lifted: model.space.convert(lifted) })
    }

    fn solved(&mut self, index: usize, solved: Solved, answers: &mut Answers) -> Result<()> {
        solved.model.progress.phase("error bars");
        let other = &self.comparison.results[index];
        let value = solved.model.case.sweep.as_ref().map_or(0.0, |sweep| sweep.values()[index]);
        let trust = self.calibration.update(value, solved.model, answers);
        let assessment = Assessment::new(solved, answers, other, trust);
        answers.check_forces(solved.model, other, &mut self.warnings);
        if let Some(target) = self.target {
            add_marks(solved, answers, &assessment, target, &mut self.marks)?;
        }
        answers.results.uncertainty = Some(assessment.uncertainty);
        for mut goal in assessment.goals {
            if let Some(sweep) = &solved.model.case.sweep {
                goal.name += &format!(" at {} = {}", sweep.parameter, show_number(value));
            }
            if goal.relative > self.worst.relative || self.worst.name.is_empty() {
                (self.worst, self.worst_point) = (goal, index);
            }
        }
        Ok(())
    }
}
