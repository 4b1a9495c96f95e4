//! The keys of `[accuracy]`.

use super::faults::require;
use super::places::Places;
use crate::error::Result;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Error bars, and the refinement that narrows them.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Accuracy {
    /// The relative error allowed in every quantity that the case asks for.
    pub target: Option<f64>,
    /// Where refinement stops. By default, at what the memory holds.
    pub max_unknowns: Option<f64>,
    /// In place of `target`: error bars only, on the mesh as it is.
    pub estimate: bool,
}

impl Accuracy {
    pub(super) fn check(&self, places: &Places) -> Result<()> {
        require(
            self.target.is_none_or(|target| target > 0.0 && target < 1.0),
            &places.of("accuracy.target"),
            "`accuracy.target` is out of range",
            "give a relative error between 0 and 1, such as 0.005 for half a per cent",
        )?;
        require(
            self.max_unknowns.is_none_or(|most| most >= 1.0),
            &places.of("accuracy.max_unknowns"),
            "`accuracy.max_unknowns` is not a count",
            "give a number such as 5e6",
        )?;
        require(
            self.target.is_some() || self.max_unknowns.is_none(),
            &places.of("accuracy.max_unknowns"),
            "`accuracy.max_unknowns` limits the refinement towards a target, and there is none",
            "add `target`, or leave it out",
        )
    }
}
