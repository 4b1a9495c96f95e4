//! Everything that can be said of a mesh or a case without solving it in full.

use super::facts::{empty_summary, note_costs};
use super::input::Input;
use super::job::{Job, Meshed};
use super::load::{census, load};
use super::{geometry, moving, room};
use crate::case::Solver;
use crate::error::{Error, Result};
use crate::magnetostatics::solver::{Context, Start, memory, solve};
use crate::magnetostatics::{Model, define_regions};
use crate::mesh::{Mesh, quality};
use crate::parallel::Comm;
use crate::progress::Progress;
use crate::quantities::Outputs;
use crate::summary::region_facts;
use crate::summary::{CadFacts, Summary};
use crate::warning::Warnings;
use std::sync::Arc;

/// What was found, and the problems among it.
pub struct Checked {
    pub summary: Summary,
    pub problems: Vec<Error>,
}

/// How far a check goes.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    /// The solids of a CAD file, which are not meshed.
    Solids,
    Mesh,
    Case,
}

/// `show` gets the solids of a CAD file before they are meshed.
pub fn check(
    comm: &Comm,
    progress: &Progress,
    input: Result<Input>,
    extent: Extent,
    show: impl FnOnce(&CadFacts),
) -> Checked {
    let mut checked = Checked { summary: empty_summary(comm), problems: Vec::new() };
    let mut cad = None;
    let outcome = input.and_then(|input| {
        let input = moving::surveyed_at_first_point(comm, progress, &input)?;
        cad = geometry::solids(&input)?.inspect(show);
        if extent == Extent::Solids {
            checked.summary.warnings = geometry::verdict_on_solids(&input)?;
            return Ok(());
        }
        examine(comm, progress, &input, extent == Extent::Case, &mut checked)
    });
    checked.summary.cad = cad;
    if let Err(error) = outcome {
        checked.problems.push(error);
    }
    checked.summary.problems = checked.problems.iter().map(Error::to_string).collect();
    checked
}

fn examine(
    comm: &Comm,
    progress: &Progress,
    input: &Input,
    whole: bool,
    checked: &mut Checked,
) -> Result<()> {
    room::check(comm, &input.case)?;
    // Of a sweep that moves the geometry, the first point is checked.
    let first = moving::first_point(input)?;
    let input = first.as_ref().unwrap_or(input);
    let request = input.mesh_request()?.for_checking().telling(progress);
    let mut loaded = match load(comm, &request, &mut |name| progress.phase(name)) {
        Ok(loaded) => loaded,
        Err(error) => {
            // The regions can often be listed even if the cells do not fit together. A geometry
            // would be meshed again for that.
            if input.survey.is_none()
                && let Ok((regions, sums)) = census(comm, &request)
            {
                checked.summary.mesh = Some(region_facts(&regions, &sums));
            }
            return Err(error);
        }
    };
    let case = &input.case;
    let regions = define_regions(comm, &mut loaded.mesh, case, &case.scope(None)?);
    let Checked { summary, problems } = checked;
    *problems = std::mem::take(&mut loaded.problems);
    let meshed = Meshed::new(loaded);
    *summary = meshed.describe(comm);
    summary.warnings.extend_from_slice(&input.warnings);
    let mesh = &meshed.mesh;
    let facts = summary.mesh.get_or_insert_default();
    facts.unit = case.mesh.unit.metres().ok();
    facts.quality = quality(comm, mesh).map(|(name, figure)| (name.into(), figure)).into();
    let mut conducts = Vec::new();
    let mut outcome = regions;
    if outcome.is_ok() && whole && problems.is_empty() {
        let job = Job { comm, progress, input, checkpoints: None };
        outcome = examine_case(job, mesh, summary, &mut conducts);
    }
    let with_minres = case.solver.starts_with_minres();
    summary.memory.estimate_bytes = Some(
        memory::estimate(comm, mesh, case.discretization.order, &conducts, with_minres)
            + room::for_points(comm, case) as u64,
    );
    note_costs(comm, progress, mesh, summary);
    outcome
}

/// Sets the problem up as a solve would. `conducts` is set to whether each cell label has a current.
fn examine_case(
    job: Job,
    mesh: &Arc<Mesh>,
    summary: &mut Summary,
    conducts: &mut Vec<bool>,
) -> Result<()> {
    let case = &job.input.case;
    let model = job.model(mesh, case.discretization.order, summary)?;
    conducts.clone_from(&model.carries_current);
    let mut warnings = Warnings::default();
    let point = model.operating_point(&case.scopes()?[0], &mut warnings);
    let mut outcome = point.and_then(|point| Outputs::new(&model, &point).map(drop));
    if outcome.is_ok() && model.has_open_circuits() {
        outcome = look_at_open_circuits(&model, &mut warnings);
    }
    summary.warnings.extend(warnings.texts());
    outcome
}

/// What the default of zero net flux decides shows only in a field. So this solves roughly, at the
/// first point of a sweep that has any source.
fn look_at_open_circuits(model: &Model, warnings: &mut Warnings) -> Result<()> {
    for scope in model.case.scopes()? {
        let point = model.operating_point(&scope, &mut Warnings::default())?;
        if point.strengths(&model.comm) == [0.0; 4] {
            continue;
        }
        let settings =
            Solver { tolerance: model.case.solver.tolerance.max(1e-5), ..model.case.solver };
        let context = Context { settings, ..model.context(&point.paths) };
        let solution = solve(context, &point.medium, &point.sources, Start::Cold)?;
        model.warn_of_zero_flux(&point, &solution.h, warnings);
        break;
    }
    Ok(())
}
