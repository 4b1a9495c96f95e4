//! The keys of `[sweep]`.

use super::faults::require;
use crate::error::Result;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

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

    pub(super) fn check(&self, place: &str) -> Result<()> {
        let is_whole = match (&self.values, self.from, self.to, self.points) {
            (Some(values), None, None, None) => (1..=MOST_SWEEP_POINTS).contains(&values.len()),
            (None, Some(_), Some(_), Some(points)) => (2..=MOST_SWEEP_POINTS).contains(&points),
            _ => false,
        };
        require(
            is_whole && self.values().iter().all(|value| value.is_finite()),
            place,
            "the sweep has no valid list of values",
            "give either `values`, or `from`, `to` and from 2 to 100000 `points`",
        )
    }
}

/// `count` fractions from 0 to 1.
pub(super) fn evenly(count: usize) -> impl Iterator<Item = f64> {
    (0..count).map(move |step| step as f64 / (count - 1) as f64)
}
