//! The keys of `[sweep]`.

use super::parse::Places;
use super::validate::{Role, evenly};
use super::{Case, Scalar, suggestion};
use crate::error::{Error, Result};
use crate::formats::mesher::Kind;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::HashSet;

/// Well above real use. It keeps a slip of the finger from exhausting memory.
const MOST_SWEEP_POINTS: usize = 100_000;

/// Solves for several values of one parameter, each from the solution before.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Sweep {
    pub parameter: String,
    pub values: Option<Vec<f64>>,
    pub from: Option<f64>,
    pub to: Option<f64>,
    /// How many values there are from `from` to `to`, with both.
    pub points: Option<usize>,
}

impl Sweep {
    pub fn values(&self) -> Vec<f64> {
        match (self.from, self.to, self.points) {
            (Some(from), Some(to), Some(points)) => {
                evenly(points).map(|t| from * (1.0 - t) + to * t).collect()
            }
            _ => self.values.clone().unwrap_or_default(),
        }
    }
}

/// What changes with a parameter.
pub struct Effects {
    /// It, and those that depend on it.
    pub parameters: HashSet<String>,
    /// The path of a condition that selects a region or a boundary.
    pub on_condition: Option<String>,
    pub on_values: bool,
}

impl Case {
    pub fn sweep_effects(&mut self, name: &str) -> Effects {
        let mut changing = HashSet::from([name.to_owned()]);
        let changes = |scalar: &Scalar, changing: &HashSet<String>| {
            scalar.variables().iter().any(|v| changing.contains(*v))
        };
        while let Some((next, _)) =
            self.parameters.iter().find(|(n, s)| !changing.contains(*n) && changes(s, &changing))
        {
            changing.insert(next.clone());
        }
        let mut curves = self.material.iter().filter_map(|material| material.b_of_h.as_ref());
        let on_curve = curves.any(|formula| changes(formula, &changing));
        let mut users = self.formulas();
        users.retain(|(_, scalar, _)| changes(scalar, &changing));
        let condition = users.iter().find(|(.., role)| *role == Role::Condition);
        Effects {
            on_condition: condition.map(|(path, ..)| path.clone()),
            on_values: on_curve || !users.is_empty(),
            parameters: changing,
        }
    }

    pub(super) fn check_sweep(&mut self, places: &Places) -> Result<()> {
        let Some(sweep) = self.sweep.clone() else { return Ok(()) };
        let fault = |cause: String, remedy: String| {
            Err(Error::case(cause).at(places.of("sweep")).remedy(remedy))
        };
        let is_whole = match (&sweep.values, sweep.from, sweep.to, sweep.points) {
            (Some(values), None, None, None) => (1..=MOST_SWEEP_POINTS).contains(&values.len()),
            (None, Some(_), Some(_), Some(points)) => (2..=MOST_SWEEP_POINTS).contains(&points),
            _ => false,
        };
        if !is_whole || sweep.values().iter().any(|value| !value.is_finite()) {
            return fault(
                "the sweep has no valid list of values".into(),
                "give either `values`, or `from`, `to` and from 2 to 100000 `points`".into(),
            );
        }
        let name = &sweep.parameter;
        if !self.parameters.contains_key(name) {
            let hint = suggestion(name, self.parameters.keys().map(String::as_str));
            return fault(
                format!("the case has no parameter `{name}`"),
                format!("{hint}sweep one that [parameters] defines"),
            );
        }
        // What a script makes of the parameter is known only when it has been read.
        if self.mesh.geometry() == Some(Kind::Script) {
            return Ok(());
        }
        let effects = self.sweep_effects(name);
        if let Some(path) = effects.on_condition {
            let cause = format!(
                "`{path}` depends on `{name}`, but regions and boundaries cannot move in a sweep"
            );
            return fault(
                cause,
                format!("run each value by itself, with --set parameters.{name}=VALUE"),
            );
        }
        if !effects.on_values {
            return fault(
                format!("nothing depends on the swept parameter `{name}`"),
                "use it in an expression".into(),
            );
        }
        Ok(())
    }
}
