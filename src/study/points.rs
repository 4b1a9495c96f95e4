//! Solving at each value of a sweep, or just once.

use super::checkpoint::{Checkpointer, Checkpoints, State};
use crate::case::Scope;
use crate::discrete::{Sparse, Values};
use crate::error::{Error, Result, show_number};
use crate::magnetostatics::solver::{Kept, Linear, Solution, Start, newton};
use crate::magnetostatics::{Medium, Model, OperatingPoint, Solved, Tangent};
use crate::post::summary::{Summary, Sweep, SweepPoint};
use crate::post::{Answers, CellPolynomials, Experience, Questions, UnitFields, maps};
use crate::progress::Event;
use std::cell::OnceCell;

/// Relative sizes of J − curl H: worth a warning, and too much to call the result an answer.
const NOTABLE_CURL_DEFECT: f64 = 1e-3;
const REFUSED_CURL_DEFECT: f64 = 0.1;

/// If a kind of source falls below this share of its last strength, the last field is no help:
/// it would have to cancel almost entirely.
const STEEP_FALL: f64 = 1e-3;

/// Weaker sources are solved at this strength and scaled back, so that no square underflows. Every
/// material is linear there.
const WEAKEST: f64 = 1e-50;

/// Takes part in the solve of each point, which it knows by its position in the sweep.
pub trait Observer {
    /// A field near the point's solution, if it knows one.
    fn guess(&mut self, _index: usize, _model: &Model) -> Option<Guess> {
        None
    }

    /// Whether the solve may be the result, and so needs its maps and polynomials.
    fn wants_maps(&self) -> bool {
        true
    }

    fn solved(&mut self, _index: usize, _solved: Solved, _answers: &mut Answers) -> Result<()> {
        Ok(())
    }
}

impl Observer for () {}

/// A field, and the lifting of its curl and its boundary values.
pub struct Guess {
    pub h: Values,
    pub lifted: Values,
}

/// Fills in the summary's sweep and warnings, and returns the last solution with its answers.
pub fn solve_all(
    model: &Model,
    checkpoints: Option<&Checkpoints>,
    observer: &mut dyn Observer,
    summary: &mut Summary,
) -> Result<(Solution, Answers)> {
    let (scopes, sweep) = (model.case.scopes()?, model.case.sweep.as_ref());
    let values = sweep.map(|sweep| sweep.values()).unwrap_or_default();
    let is_long = scopes.len() > 1 || model.curves.iter().any(Option::is_some);
    let first_system = OnceCell::new();
    let vacuum = Medium::vacuum(model.space);
    let mut run = Run {
        model,
        checkpointer: Checkpointer::new(model, checkpoints.filter(|_| is_long)),
        state: State::default(),
        earlier: Earlier::Nothing,
        experience: Experience::new(model, &vacuum),
        for_newton: Kept::new(model.comm),
        first_system: &first_system,
        kept: None,
    };
    run.resume(&scopes)?;
    loop {
        let index = run.state.points.len();
        let is_last = index + 1 == scopes.len();
        let label =
            sweep.map(|sweep| format!("{} = {}", sweep.parameter, show_number(values[index])));
        if let Some(label) = &label {
            let line = format!("point {} of {}: {label}", index + 1, scopes.len());
            model.progress.tell(Event::Milestone(&line));
        }
        let (solution, answers) = run
            .solve(&scopes[index], is_last, observer)
            .map_err(|error| label.iter().fold(error, Error::at))?;
        let State { points, warnings, .. } = &mut run.state;
        points.extend(
            values.get(index).map(|&value| SweepPoint { value, results: answers.results.clone() }),
        );
        *warnings = warnings.drain(..).collect::<indexmap::IndexSet<_>>().into_iter().collect();
        if is_last {
            summary.warnings.append(warnings);
            summary.sweep = sweep.map(|sweep| Sweep {
                parameter: sweep.parameter.clone(),
                points: run.state.points,
            });
            return Ok((solution, answers));
        }
        run.checkpointer.offer(&run.state, &solution.h)?;
    }
}

/// What one point hands to the next.
struct Run<'a> {
    model: &'a Model<'a>,
    checkpointer: Checkpointer<'a>,
    state: State,
    earlier: Earlier,
    experience: Experience<'a>,
    for_newton: Kept<'a>,
    /// The first linear system, whose set-up is `kept` while the sweep leaves it alone.
    first_system: &'a OnceCell<(Medium<'a>, Vec<Sparse>)>,
    kept: Option<Linear<'a>>,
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

impl<'a> Run<'a> {
    fn resume(&mut self, scopes: &[Scope]) -> Result<()> {
        let Some((state, h)) = self.checkpointer.resume()? else { return Ok(()) };
        self.state = state;
        if let Some(steps) = self.state.newton_steps.take() {
            self.earlier = Earlier::Iterate { h, steps };
        } else if let Some(last) = self.state.points.len().checked_sub(1) {
            let point = self.model.operating_point(&scopes[last], &mut Vec::new())?;
            let strengths = point.strengths(self.model.comm);
            self.earlier = Earlier::Point { h, lifted: point.sources.lifted, strengths };
        }
        Ok(())
    }

    fn solve(
        &mut self,
        scope: &Scope,
        is_last: bool,
        observer: &mut dyn Observer,
    ) -> Result<(Solution, Answers)> {
        let (model, index) = (self.model, self.state.points.len());
        let questions = Questions::new(model, scope)?;
        let mut point = model.operating_point(scope, &mut self.state.warnings)?;
        questions.check_wires(&point)?;
        let strengths = point.strengths(model.comm);
        let strongest = strengths.into_iter().fold(0.0, f64::max);
        let boost = (strongest > 0.0 && strongest < WEAKEST).then(|| WEAKEST / strongest);
        let mut earlier = std::mem::replace(&mut self.earlier, Earlier::Nothing);
        if !matches!(earlier, Earlier::Iterate { .. })
            && let Some(Guess { h, lifted }) = observer.guess(index, model)
        {
            earlier = Earlier::Point { h, lifted, strengths };
        }
        let mut start = earlier.start(&strengths);
        if let Some(boost) = boost {
            point.scale(boost);
            start = Start::Cold;
        }
        let (mut solution, unit_fields) = if point.medium.saturates() {
            self.saturating(&point, start)?
        } else {
            self.linear(&point, start)?
        };
        if let Some(boost) = boost {
            point.scale(boost.recip());
            solution.h.iter_mut().chain(&mut solution.p).for_each(|value| *value /= boost);
        }
        drop(earlier);
        if is_last {
            self.kept = None;
            self.for_newton = Kept::new(model.comm);
        }
        let warnings = &mut self.state.warnings;
        check_curl(&solution, model.settings.tolerance, warnings)?;
        model.warn_of_zero_flux(&point, scope, &solution.h, warnings);
        let solved = Solved { model, scope, point: &point, solution: &solution };
        let mut answers =
            questions.answer(solved, unit_fields.as_ref(), &mut self.experience, warnings)?;
        if is_last && observer.wants_maps() {
            (answers.maps, answers.results.maps) = maps(solved.into())?;
            answers.polynomials = CellPolynomials::new(point.field(&solution.h));
        }
        observer.solved(index, solved, &mut answers)?;
        if !is_last {
            self.earlier =
                Earlier::Point { h: solution.h.clone(), lifted: point.sources.lifted, strengths };
        }
        Ok((solution, answers))
    }

    fn linear(
        &mut self,
        point: &OperatingPoint<'a>,
        start: Start,
    ) -> Result<(Solution, Option<UnitFields>)> {
        let model = self.model;
        let (medium, paths) =
            self.first_system.get_or_init(|| (point.medium.without_magnets(), point.paths.clone()));
        let solve = |linear: &Linear| {
            let solution = linear.solve(&point.medium, &point.sources, start)?;
            let unit_fields =
                model.case.output.inductance.then(|| UnitFields::new(model, linear, point));
            Ok((solution, unit_fields.transpose()?))
        };
        let kept = self.kept.take();
        if model.comm.any(!medium.has_laws_of(&point.medium) || *paths != point.paths) {
            drop(kept);
            return solve(&Linear::new(
                model.context(&point.paths),
                Tangent::at_zero(&point.medium),
            )?);
        }
        let linear =
            kept.map_or_else(|| Linear::new(model.context(paths), Tangent::at_zero(medium)), Ok)?;
        solve(self.kept.insert(linear))
    }

    fn saturating(
        &mut self,
        point: &OperatingPoint,
        start: Start,
    ) -> Result<(Solution, Option<UnitFields>)> {
        let (model, context) = (self.model, self.model.context(&point.paths));
        let kept = &mut self.for_newton;
        let solution =
            newton(context, &point.medium, &point.sources, start, kept, &mut |steps, h| {
                self.state.newton_steps = Some(steps);
                self.checkpointer.offer(&self.state, h)
            })?;
        self.state.newton_steps = None;
        let mut unit_fields = None;
        if model.case.output.inductance {
            let linear =
                Linear::reusing(context, Tangent::at(&point.medium, &solution.h), Some(kept))?;
            unit_fields = Some(UnitFields::new(model, &linear, point)?);
        }
        Ok((solution, unit_fields))
    }
}

/// When no field has the given current as its curl, the saddle system gives the nearest one.
fn check_curl(solution: &Solution, tolerance: f64, warnings: &mut Vec<String>) -> Result<()> {
    if solution.curl_defect <= 10.0 * tolerance {
        return Ok(());
    }
    let cause = format!(
        "the tangential-h values do not match the currents: curl H differs from J by {:.1} %",
        100.0 * solution.curl_defect
    );
    if solution.curl_defect > REFUSED_CURL_DEFECT {
        return Err(Error::model(cause).remedy("give values whose circulation around each loop on the boundary is the current through it"));
    }
    warnings.extend((solution.curl_defect > NOTABLE_CURL_DEFECT).then_some(cause));
    Ok(())
}
