//! Solving a model at one point after another. Every solve, at any order, goes through here.

use crate::case::Scope;
use crate::discrete::{Sparse, Values};
use crate::error::{Error, Result};
use crate::magnetostatics::solver::{Kept, Linear, Solution, Start, System, newton};
use crate::magnetostatics::{Medium, Model, OperatingPoint, State, Tangent, UnitField};
use crate::warning::Warnings;
use std::cell::OnceCell;
use std::rc::Rc;

/// Relative sizes of J − curl H: worth a warning, and too much to call the result an answer.
const NOTABLE_CURL_DEFECT: f64 = 1e-3;
const REFUSED_CURL_DEFECT: f64 = 0.1;

/// If a kind of source falls below this share of its last strength, the last field is no help:
/// it would have to cancel almost entirely.
const STEEP_FALL: f64 = 1e-3;

/// Weaker sources are solved at this strength and scaled back, so that no square underflows. Every
/// material is linear there.
const WEAKEST: f64 = 1e-50;

/// A model at one order.
pub struct Level {
    pub model: Rc<Model>,
    /// The first linear system, whose set-up is kept while a sweep leaves it alone.
    first_system: OnceCell<(Medium, Vec<Sparse>)>,
}

impl Level {
    pub fn new(model: Model) -> Self {
        Self { model: Rc::new(model), first_system: OnceCell::new() }
    }

    pub fn solver(&self) -> PointSolver<'_> {
        PointSolver {
            level: self,
            wants_unit_fields: self.model.case.output.inductance,
            earlier: Earlier::Nothing,
            for_newton: Kept::new(&self.model.comm),
            linear: None,
        }
    }
}

/// A field, and the lifting of its curl and its boundary values.
pub struct Guess {
    pub h: Values,
    pub lifted: Values,
}

impl Guess {
    /// The orders are nested, so a solution at one is a good start for `model` at another.
    pub fn from_order(state: &State, model: &Model) -> Self {
        Self {
            h: model.space.convert(state.solution.h.clone()),
            lifted: model.space.convert(state.point.sources.lifted.clone()),
        }
    }
}

/// Is told the count of Newton's steps after each, with the field.
pub type AfterStep<'a> = &'a mut dyn FnMut(usize, &Values) -> Result<()>;

/// What one point hands to the next.
pub struct PointSolver<'a> {
    level: &'a Level,
    pub wants_unit_fields: bool,
    earlier: Earlier,
    for_newton: Kept<'a>,
    linear: Option<Linear<'a>>,
}

enum Earlier {
    Nothing,
    /// The last point's field, with the lifting and the strengths of its sources.
    Point {
        h: Values,
        lifted: Values,
        strengths: [f64; 4],
    },
    /// An unfinished Newton iterate of the next point.
    Iterate {
        h: Values,
        steps: usize,
    },
}

impl Earlier {
    fn start(&self, strengths: &[f64; 4]) -> Start<'_> {
        match self {
            Self::Nothing => Start::Cold,
            Self::Iterate { h, steps } => Start::Resumed { h, steps: *steps },
            Self::Point { h, lifted, strengths: before } => {
                let has_fallen =
                    strengths.iter().zip(before).any(|(now, before)| *now < STEEP_FALL * before);
                let was_weak = before.iter().all(|&strength| strength < WEAKEST);
                if has_fallen || was_weak { Start::Cold } else { Start::Near { h, lifted } }
            }
        }
    }
}

impl PointSolver<'_> {
    /// That of the last point, if it was linear and its set-up is kept.
    pub fn system(&self) -> Option<&System<'_>> {
        self.linear.as_ref().map(|linear| &linear.system)
    }

    /// Goes on from `h`, after so many of Newton's `steps` towards the next point.
    pub fn resume_within(&mut self, h: Values, steps: usize) {
        self.earlier = Earlier::Iterate { h, steps };
    }

    /// Goes on from the solution `h` of the point with this `scope`.
    pub fn resume_after(&mut self, h: Values, scope: &Scope) -> Result<()> {
        let model = &self.level.model;
        let point = model.operating_point(scope, &mut Warnings::default())?;
        let strengths = point.strengths(&model.comm);
        self.earlier = Earlier::Point { h, lifted: point.sources.lifted, strengths };
        Ok(())
    }

    /// Starts from the `guess`, or else from the last point. After the last, it frees what it keeps.
    pub fn solve(
        &mut self,
        mut point: OperatingPoint,
        guess: Option<Guess>,
        is_last: bool,
        after_step: AfterStep,
    ) -> Result<State> {
        let model = &self.level.model;
        let strengths = point.strengths(&model.comm);
        let strongest = strengths.into_iter().fold(0.0, f64::max);
        let boost = (strongest > 0.0 && strongest < WEAKEST).then(|| WEAKEST / strongest);
        let earlier = match (std::mem::replace(&mut self.earlier, Earlier::Nothing), guess) {
            (Earlier::Nothing | Earlier::Point { .. }, Some(Guess { h, lifted })) => {
                Earlier::Point { h, lifted, strengths }
            }
            (earlier, _) => earlier,
        };
        let mut start = earlier.start(&strengths);
        if let Some(boost) = boost {
            point.scale(boost);
            start = Start::Cold;
        }
        let (mut solution, unit_fields) = if point.medium.saturates() {
            self.saturating(&point, start, after_step)?
        } else {
            self.linear(&point, start)?
        };
        if let Some(boost) = boost {
            point.scale(boost.recip());
            solution.h.iter_mut().chain(&mut solution.p).for_each(|value| *value /= boost);
        }
        if is_last {
            // Error bars solve with the same system again.
            self.linear.take_if(|_| !model.case.wants_error_bars());
            self.for_newton = Kept::new(&model.comm);
        } else {
            let lifted = point.sources.lifted.clone();
            self.earlier = Earlier::Point { h: solution.h.clone(), lifted, strengths };
        }
        State::new(model.clone(), point, solution, unit_fields)
    }

    fn linear(
        &mut self,
        point: &OperatingPoint,
        start: Start,
    ) -> Result<(Solution, Vec<UnitField>)> {
        let Level { model, first_system } = self.level;
        let (medium, paths) =
            first_system.get_or_init(|| (point.medium.without_magnets(), point.paths.clone()));
        let wants_unit_fields = self.wants_unit_fields;
        let solve = |linear: &Linear| {
            let solution = linear.solve(&point.medium, &point.sources, start)?;
            let unit_fields =
                if wants_unit_fields { model.unit_fields(linear, point)? } else { Vec::new() };
            Ok((solution, unit_fields))
        };
        let kept = self.linear.take();
        if model.comm.any(!medium.has_laws_of(&point.medium) || *paths != point.paths) {
            drop(kept);
            return solve(&Linear::new(
                model.context(&point.paths),
                Tangent::at_zero(&point.medium),
            )?);
        }
        let linear =
            kept.map_or_else(|| Linear::new(model.context(paths), Tangent::at_zero(medium)), Ok)?;
        solve(self.linear.insert(linear))
    }

    fn saturating(
        &mut self,
        point: &OperatingPoint,
        start: Start,
        after_step: AfterStep,
    ) -> Result<(Solution, Vec<UnitField>)> {
        let model = &self.level.model;
        let context = model.context(&point.paths);
        let kept = &mut self.for_newton;
        let solution = newton(context, &point.medium, &point.sources, start, kept, after_step)?;
        let mut unit_fields = Vec::new();
        if self.wants_unit_fields {
            let linear =
                Linear::reusing(context, Tangent::at(&point.medium, &solution.h), Some(kept))?;
            unit_fields = model.unit_fields(&linear, point)?;
        }
        Ok((solution, unit_fields))
    }
}

/// Solves a point of a run at another level, with no milestones told and no steps saved.
pub fn solve_aside(
    solver: &mut PointSolver,
    point: OperatingPoint,
    guess: Option<Guess>,
    is_last: bool,
) -> Result<State> {
    let progress = solver.level.model.progress.clone();
    progress.quietly(|| solver.solve(point, guess, is_last, &mut |_, _| Ok(())))
}

/// When no field has the given current as its curl, the saddle system gives the nearest one.
pub fn check_curl(State { model, solution, .. }: &State, warnings: &mut Warnings) -> Result<()> {
    if solution.curl_defect <= 10.0 * model.settings.tolerance {
        return Ok(());
    }
    let cause = format!(
        "the tangential-h values do not match the currents: curl H differs from J by {:.1} %",
        100.0 * solution.curl_defect
    );
    if solution.curl_defect > REFUSED_CURL_DEFECT {
        return Err(Error::model(cause).remedy("give values whose circulation around each loop on the boundary is the current through it"));
    }
    if solution.curl_defect > NOTABLE_CURL_DEFECT {
        warnings.push(cause);
    }
    Ok(())
}
