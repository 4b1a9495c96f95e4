//! Solving at each value of a sweep, or just once.

use super::checkpoint::{Checkpoints, Keeper, State};
use crate::case::Scope;
use crate::error::{Error, Result, show_number};
use crate::magnetostatics::solver::{Linear, Solution, Start, newton};
use crate::magnetostatics::{Medium, Model, OperatingPoint, Sparse};
use crate::post::summary::{Summary, Sweep, SweepPoint};
use crate::post::{Answers, Questions, UnitFields};
use crate::progress::Event;
use std::cell::OnceCell;

/// Relative sizes of J − curl H: worth a warning, and too much to call the result an answer.
const NOTABLE_CURL_DEFECT: f64 = 1e-3;
const REFUSED_CURL_DEFECT: f64 = 0.1;

/// Fills in the summary's sweep and warnings, and returns the last solution with its answers.
pub fn solve_all(
    model: &Model,
    checkpoints: Option<&Checkpoints>,
    summary: &mut Summary,
) -> Result<(Solution, Answers)> {
    let (scopes, sweep) = (model.case.scopes()?, model.case.sweep.as_ref());
    let values = sweep.map(|sweep| sweep.values()).unwrap_or_default();
    let is_long = scopes.len() > 1 || model.curves.iter().any(Option::is_some);
    let keeper = Keeper::new(model, checkpoints.filter(|_| is_long));
    let (state, earlier) = keeper.resume()?.unzip();
    let first_system = OnceCell::new();
    let mut run = Run {
        model,
        keeper,
        state: state.unwrap_or_default(),
        earlier,
        lifted: None,
        first_system: &first_system,
        kept: None,
    };
    loop {
        let index = run.state.points.len();
        let is_last = index + 1 == scopes.len();
        let label =
            sweep.map(|sweep| format!("{} = {}", sweep.parameter, show_number(values[index])));
        if let Some(label) = &label {
            model.progress.tell(Event::Milestone(&format!(
                "point {} of {}: {label}",
                index + 1,
                scopes.len()
            )));
        }
        let (solution, answers) = run
            .solve(&scopes[index], is_last)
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
        run.keeper.offer(&run.state, &solution.h)?;
        run.earlier = Some(solution.h);
    }
}

/// What one point hands to the next.
struct Run<'a> {
    model: &'a Model<'a>,
    keeper: Keeper<'a>,
    state: State,
    /// The last field, and the lifting of its data.
    earlier: Option<Vec<f64>>,
    lifted: Option<Vec<f64>>,
    /// The first linear system, whose set-up is `kept` while the sweep leaves it alone.
    first_system: &'a OnceCell<(Medium<'a>, Vec<Sparse>)>,
    kept: Option<Linear<'a>>,
}

impl<'a> Run<'a> {
    fn solve(&mut self, scope: &Scope, is_last: bool) -> Result<(Solution, Answers)> {
        let questions = Questions::new(self.model, scope)?;
        let mut point = self.model.operating_point(scope, &mut self.state.warnings)?;
        let (earlier, lifted) = (self.earlier.take(), self.lifted.take());
        let start = match (&earlier, self.state.newton_steps.take()) {
            (None, _) => Start::Cold,
            (Some(h), Some(steps)) => Start::Resumed { h, steps },
            (Some(h), None) => Start::Near { h, lifted: lifted.as_deref() },
        };
        let (solution, unit_fields) = if point.medium.saturates() {
            self.saturating(&point, start)?
        } else {
            self.linear(&point, start)?
        };
        self.lifted = Some(std::mem::take(&mut point.drive.lifted)).filter(|_| !is_last);
        self.kept = self.kept.take().filter(|_| !is_last);
        judge_curl(&solution, self.model.case.solver.tolerance, &mut self.state.warnings)?;
        let answers = questions.answer(
            (&point, &solution),
            unit_fields.as_ref(),
            &mut self.state.warnings,
        )?;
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
            let solution = linear.solve(&point.medium, &point.drive, start)?;
            let unit_fields =
                model.case.output.inductance.then(|| UnitFields::new(model, linear, &point.coils));
            Ok((solution, unit_fields.transpose()?))
        };
        let kept = self.kept.take();
        if model.comm.any(!medium.has_laws_of(&point.medium) || *paths != point.paths) {
            drop(kept);
            return solve(&Linear::new(model.context(&point.paths), point.medium.tangent(&[]))?);
        }
        let linear =
            kept.map_or_else(|| Linear::new(model.context(paths), medium.tangent(&[])), Ok)?;
        solve(self.kept.insert(linear))
    }

    fn saturating(
        &mut self,
        point: &OperatingPoint,
        start: Start,
    ) -> Result<(Solution, Option<UnitFields>)> {
        let (model, context) = (self.model, self.model.context(&point.paths));
        let solution = newton(context, &point.medium, &point.drive, start, &mut |steps, h| {
            self.state.newton_steps = Some(steps);
            self.keeper.offer(&self.state, h)
        })?;
        self.state.newton_steps = None;
        let unit_fields = model.case.output.inductance.then(|| {
            UnitFields::new(
                model,
                &Linear::new(context, point.medium.tangent(&solution.h))?,
                &point.coils,
            )
        });
        let unit_fields = unit_fields.transpose()?;
        Ok((solution, unit_fields))
    }
}

/// When no field has the given current as its curl, the saddle system gives the nearest one.
fn judge_curl(solution: &Solution, tolerance: f64, warnings: &mut Vec<String>) -> Result<()> {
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
