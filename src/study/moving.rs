//! A sweep that moves the geometry. Each point is a solve of its own, on its own mesh.

use super::checkpoint::{Checkpoints, State, physics};
use super::input::Input;
use super::job::Job;
use super::solved::Solved;
use super::stationary;
use crate::error::{Error, Result, show_number};
use crate::formats::atomic;
use crate::formats::mesher::{self, Kind, Script};
use crate::parallel::Comm;
use crate::post::summary::{Sweep, SweepPoint};
use crate::progress::{Event, Progress};
use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

/// Whether the case has such a sweep. It is an error if a sweep would change nothing at all.
pub fn applies(comm: &Comm, input: &Input) -> Result<bool> {
    let path = input.mesh_file().filter(|path| Kind::of_geometry(path) == Some(Kind::Script));
    let (Some(path), Some(sweep)) = (path, &input.case.sweep) else { return Ok(false) };
    let name = &sweep.parameter;
    let effects = input.case.clone().sweep_effects(name);
    comm.on_root(|| {
        let script = Script::read(&path).map_err(|error| error.at(path.display()))?;
        let moves = effects.parameters.iter().any(|parameter| script.uses(parameter));
        if moves || effects.on_values || effects.on_condition.is_some() {
            return Ok(moves || effects.on_condition.is_some());
        }
        let error = match effects.parameters.iter().filter(|name| script.overrides(name)).min() {
            Some(name) => Error::case(format!(
                "the geometry sets `{name}` itself, so the sweep cannot move it"
            ))
            .remedy(format!("write DefineConstant[{name} = …]; there, which the case overrides")),
            None => Error::case(format!("nothing depends on the swept parameter `{name}`"))
                .remedy("use it in the geometry, or in an expression"),
        };
        Err(error.at(path.display()))
    })
}

/// The first point of such a sweep, as a case of its own.
pub fn first_point(comm: &Comm, input: &Input) -> Result<Option<Input>> {
    if !applies(comm, input)? {
        return Ok(None);
    }
    Ok(input.case.sweep.as_ref().map(|sweep| input.at(sweep.values()[0])))
}

/// The summary has the results of all points. The mesh and the fields are the last one's.
pub fn solve(job: Job) -> Result<Solved> {
    let Job { comm, progress, input, checkpoints } = job;
    let sweep = input.case.sweep.as_ref().expect("only a sweep moves the geometry");
    let values = sweep.values();
    let mut saved =
        Saved { identity: identity(comm, input)?, state: State::default(), problems: Vec::new() };
    if let Some(checkpoints) = checkpoints {
        checkpoints.protect();
        saved.resume(comm, progress, checkpoints, values.len())?;
    }
    loop {
        let index = saved.state.points.len();
        let label = format!("{} = {}", sweep.parameter, show_number(values[index]));
        progress.tell(Event::Milestone(&format!(
            "point {} of {}: {label}",
            index + 1,
            values.len()
        )));
        let point = input.at(values[index]);
        let mut solved = stationary::solve(Job { input: &point, checkpoints: None, ..job })
            .map_err(|error| error.at(&label))?;
        let problems = solved.summary.problems.iter();
        saved.problems.extend(problems.map(|problem| format!("at {label}, {problem}")));
        let State { points, warnings, .. } = &mut saved.state;
        points.push(SweepPoint { value: values[index], results: solved.summary.results.clone() });
        let all = warnings.drain(..).chain(solved.summary.warnings.drain(..));
        *warnings = all.collect::<IndexSet<_>>().into_iter().collect();
        if points.len() == values.len() {
            solved.summary.sweep =
                Some(Sweep { parameter: sweep.parameter.clone(), points: saved.state.points });
            solved.summary.warnings = saved.state.warnings;
            if let Some(adaptation) = &mut solved.summary.accuracy {
                adaptation.met = saved.problems.is_empty();
            }
            solved.summary.problems = saved.problems;
            solved.resolved_case = input.case.resolved();
            return Ok(solved);
        }
        if let Some(checkpoints) = checkpoints {
            saved.save(comm, progress, checkpoints, input.case.checkpoint.every_seconds)?;
        }
    }
}

/// The checkpoint, as JSON. It needs no field, since the next point has another mesh.
#[derive(Serialize, Deserialize)]
struct Saved {
    identity: serde_json::Value,
    state: State,
    /// Of the points that missed `accuracy.target`.
    problems: Vec<String>,
}

/// All that the finished points depend on.
fn identity(comm: &Comm, input: &Input) -> Result<serde_json::Value> {
    let geometry = comm.on_root(|| mesher::digest(&input.mesh_file().unwrap_or_default()))?;
    let tables = input.curves.iter().flatten().map(|curve| (curve.rows(), curve.remanence()));
    let mut identity = physics(input.case.clone(), false);
    identity["accuracy"] = serde_json::json!(input.case.accuracy);
    identity["geometry"] = geometry.into();
    identity["tables"] = serde_json::json!(tables.collect::<Vec<_>>());
    Ok(identity)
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

    /// The file is small, so it is saved after every point, unless the case says never.
    fn save(
        &self,
        comm: &Comm,
        progress: &Progress,
        checkpoints: &Checkpoints,
        every_seconds: f64,
    ) -> Result<()> {
        checkpoints.offer(comm, progress, every_seconds.is_finite(), |path| {
            let text = serde_json::to_vec(self).expect("the state is JSON");
            comm.on_root(|| atomic::write(path, |out| out.write_all(&text)))
        })?;
        Ok(())
    }
}
