//! A sweep that moves the geometry. Each point is a solve of its own, on its own mesh.

use super::checkpoint::{Checkpoints, physics};
use super::finished::Finished;
use super::geometry::surveyed;
use super::input::Input;
use super::job::Job;
use super::stationary;
use super::sweep::{self, Points, Record, Turn};
use crate::error::{Error, Result, show_number};
use crate::formats::atomic;
use crate::formats::mesher::{self, Script, Survey};
use crate::parallel::Comm;
use crate::progress::{Event, Progress};
use crate::summary::{Results, SweepPoint};
use serde::{Deserialize, Serialize};

/// The input, with what Gmsh tells of its geometry at the first point of any sweep.
pub fn surveyed_at_first_point(comm: &Comm, progress: &Progress, input: &Input) -> Result<Input> {
    let Some(sweep) = &input.case.sweep else { return surveyed(comm, progress, input.clone()) };
    let value = sweep.values()[0];
    let first = surveyed(comm, progress, input.at(value))
        .map_err(|error| error.at(format!("{} = {}", sweep.parameter, show_number(value))))?;
    let mut whole = input.clone();
    whole.survey = first.survey;
    Ok(whole)
}

fn script_of(input: &Input) -> Option<&mesher::Record<Script>> {
    match input.survey.as_deref()? {
        Survey::Script(script) => Some(script),
        Survey::Solids(_) => None,
    }
}

/// Whether a surveyed input has such a sweep. A script that does not read a parameter at the first
/// point runs alike at all. It is an error if a sweep would change nothing.
pub fn applies(input: &Input) -> Result<bool> {
    let (Some(script), Some(sweep)) = (script_of(input), &input.case.sweep) else {
        return Ok(false);
    };
    let (script, name) = (&script.facts, &sweep.parameter);
    let effects = input.case.clone().sweep_effects(name);
    let moves = effects.parameters.iter().any(|parameter| script.takes(parameter));
    if moves || effects.on_values || effects.on_condition.is_some() {
        return Ok(moves || effects.on_condition.is_some());
    }
    let error =
        match effects.parameters.iter().filter(|name| script.overrides(name)).min() {
            Some(name) => Error::case(format!(
                "the geometry sets `{name}` itself, so the sweep cannot move it"
            ))
            .remedy(format!("write DefineConstant[{name} = …]; there, which the case overrides")),
            None => Error::case(format!("nothing depends on the swept parameter `{name}`"))
                .remedy("use it in the geometry, or in an expression"),
        };
    Err(error.at(input.mesh_file().unwrap_or_default().display()))
}

/// The first point of such a sweep, as a case of its own.
pub fn first_point(input: &Input) -> Result<Option<Input>> {
    if !applies(input)? {
        return Ok(None);
    }
    Ok(input.case.sweep.as_ref().map(|sweep| input.at(sweep.values()[0])))
}

/// The summary has the results of all points. The mesh and the fields are the last one's.
pub fn solve(job: Job) -> Result<Finished> {
    let Job { comm, progress, input, checkpoints } = job;
    let values = input.case.sweep.as_ref().expect("only a sweep moves the geometry").values();
    let mut saved =
        Saved { identity: identity(input), state: Record::default(), problems: Vec::new() };
    if let Some(checkpoints) = checkpoints {
        checkpoints.protect();
        saved.resume(comm, progress, checkpoints, values.len())?;
    }
    let Saved { identity, state: mut record, problems } = saved;
    let mut run = Run { job, values, identity, problems };
    let mut finished = sweep::run(&input.case, progress, &mut run, &mut record)?;
    let summary = &mut finished.summary;
    if changes_nothing(&record) {
        record.warnings.push(
            "all points of the sweep have the same energy: the script reads the parameter, but that \
             seems to change nothing"
                .into(),
        );
    }
    record.complete(&input.case, summary);
    if let Some(adaptation) = &mut summary.accuracy {
        adaptation.met = run.problems.is_empty();
    }
    summary.problems = run.problems;
    finished.notes.case = input.case.resolved();
    Ok(finished)
}

/// A script may read a parameter and then replace it, or only print it.
fn changes_nothing(record: &Record) -> bool {
    let energy = |point: &SweepPoint| point.results.energy.as_ref().map(|energy| energy.total);
    let [first, others @ ..] = &record.points[..] else { return false };
    others.iter().any(|point| point.value != first.value)
        && others.iter().all(|point| energy(point) == energy(first))
}

struct Run<'a> {
    job: Job<'a>,
    values: Vec<f64>,
    identity: serde_json::Value,
    problems: Vec<String>,
}

impl Points for Run<'_> {
    type Outcome = Finished;

    fn solve(&mut self, turn: &Turn, record: &mut Record) -> Result<(Finished, Results)> {
        let point = self.job.input.at(self.values[turn.index]);
        let point = surveyed(self.job.comm, self.job.progress, point)?;
        let mut finished = stationary::solve(Job { input: &point, checkpoints: None, ..self.job })?;
        let summary = &mut finished.summary;
        let label = turn.label.as_deref().unwrap_or_default();
        self.problems
            .extend(summary.problems.iter().map(|problem| format!("at {label}, {problem}")));
        summary.warnings.drain(..).for_each(|text| record.warnings.push(text));
        let results = summary.results.clone();
        Ok((finished, results))
    }

    /// The file is small, so it is saved after every point, unless the case says never.
    fn save(&mut self, record: &Record, _: Finished) -> Result<()> {
        let Job { comm, progress, input, checkpoints } = self.job;
        let Some(checkpoints) = checkpoints else { return Ok(()) };
        let saved = Saved {
            identity: self.identity.clone(),
            state: record,
            problems: self.problems.clone(),
        };
        checkpoints.offer(
            comm,
            progress,
            input.case.checkpoint.every_seconds.is_finite(),
            |path| {
                let text = serde_json::to_vec(&saved).expect("the state is JSON");
                comm.on_root(|| atomic::write(path, |out| out.write_all(&text)))
            },
        )?;
        Ok(())
    }
}

/// The checkpoint, as JSON. It needs no field, since the next point has another mesh.
#[derive(Serialize, Deserialize)]
struct Saved<R = Record> {
    identity: serde_json::Value,
    state: R,
    /// Of the points that missed `accuracy.target`.
    problems: Vec<String>,
}

/// All that the finished points depend on.
fn identity(input: &Input) -> serde_json::Value {
    let geometry = script_of(input).map(mesher::Record::digest);
    let tables = input.curves.iter().flatten().map(|curve| (curve.rows(), curve.remanence()));
    let mut identity = physics(input.case.clone(), false);
    identity["accuracy"] = serde_json::json!(input.case.accuracy);
    identity["geometry"] = geometry.into();
    identity["tables"] = serde_json::json!(tables.collect::<Vec<_>>());
    identity
}

impl Saved {
    fn resume(
        &mut self,
        comm: &Comm,
        progress: &Progress,
        checkpoints: &Checkpoints,
        points: usize,
    ) -> Result<()> {
        if !checkpoints.is_to_be_resumed(comm, progress)? {
            return Ok(());
        }
        let text = comm.on_root(|| Ok(std::fs::read_to_string(&checkpoints.path).ok()))?;
        let stored = text.and_then(|text| serde_json::from_str::<Self>(&text).ok());
        let Some(stored) = stored.filter(|stored| stored.state.points.len() < points) else {
            return Err(checkpoints.refusal("the checkpoint is damaged, or of another case".into()));
        };
        let mut ours = self.identity.as_object().into_iter().flatten();
        if let Some((key, _)) = ours.find(|(key, value)| stored.identity.get(key) != Some(value)) {
            let cause = format!("the checkpoint is of another case: `{key}` differs");
            return Err(checkpoints.refusal(cause));
        }
        *self = stored;
        checkpoints.claim();
        let line = format!("resuming after {} finished points", self.state.points.len());
        progress.tell(Event::Milestone(&line));
        Ok(())
    }
}
