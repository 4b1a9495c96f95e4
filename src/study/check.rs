//! Everything that can be said of a mesh or a case without solving it.

use super::load::{census, load};
use super::{Input, describe, empty_summary, memory, note_costs};
use crate::error::{Error, Result};
use crate::magnetostatics::{Model, define_regions};
use crate::mesh::quality;
use crate::parallel::Comm;
use crate::post::summary::Summary;
use crate::post::{Questions, region_facts};
use crate::progress::Progress;

/// What was found, and the problems among it.
pub struct Checked {
    pub summary: Summary,
    pub problems: Vec<Error>,
}

/// Checks the input's mesh and, if `whole`, the rest of its case.
pub fn check(comm: &Comm, progress: &Progress, input: Result<Input>, whole: bool) -> Checked {
    let mut checked = Checked { summary: empty_summary(comm), problems: Vec::new() };
    let outcome = input.and_then(|input| examine(comm, progress, &input, whole, &mut checked));
    checked.problems.extend(outcome.err());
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
    let request = input.mesh_request()?.for_checking();
    let mut loaded = load(comm, &request, &mut |name| progress.phase(name)).inspect_err(|_| {
        checked.summary.mesh =
            census(comm, &request).ok().map(|(regions, sums)| region_facts(&regions, &sums));
    })?;
    let Input { case, curves, .. } = input;
    let regions = define_regions(comm, &mut loaded.mesh, case, &case.scope(None)?);
    let Checked { summary, problems } = checked;
    (*summary, *problems) = (describe(comm, &loaded), loaded.problems);
    summary.warnings.extend_from_slice(&input.warnings);
    let (mesh, facts) = (&loaded.mesh, summary.mesh.get_or_insert_default());
    facts.quality = quality(comm, mesh).map(|(name, figure)| (name.into(), figure)).into();
    let volume = facts.volume;
    let mut conducts = Vec::new();
    let outcome = regions.and_then(|()| {
        if !whole || !problems.is_empty() {
            return Ok(());
        }
        let model = Model::new((comm, progress), (mesh, volume), case, curves)?;
        conducts.clone_from(&model.carries_current);
        let scope = &case.scopes()?[0];
        Questions::new(&model, scope)?;
        model.operating_point(scope, &mut summary.warnings).map(drop)
    });
    let with_minres = case.solver.starts_with_minres();
    summary.memory.estimate_bytes = Some(memory::estimate(comm, mesh, &conducts, with_minres));
    note_costs(comm, progress, mesh, summary);
    outcome
}
