//! The summary's keys for error bars and refinement. A bar has the path of its quantity, and is one
//! absolute number in that quantity's unit: for a vector, a bound on the length of its error.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Uncertainty {
    pub energy: EnergyBars,
    pub coenergy: EnergyBars,
    /// For a line, the greatest of its points.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub probes: IndexMap<String, ProbeBars>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub line_integrals: IndexMap<String, LineBars>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub harmonics: IndexMap<String, HarmonicBars>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub fluxes: IndexMap<String, FluxBars>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub forces: IndexMap<String, ForceBars>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub coils: IndexMap<String, CoilBars>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub inductance: Option<InductanceBars>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct EnergyBars {
    pub total: f64,
    pub regions: IndexMap<String, f64>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct ProbeBars {
    pub b: f64,
    pub h: f64,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct FluxBars {
    pub flux: f64,
    pub mean_b: f64,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct ForceBars {
    pub force: f64,
    pub torque: f64,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct CoilBars {
    pub lorentz: ForceBars,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub flux_linkage: Option<f64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct InductanceBars {
    pub matrix: Vec<Vec<f64>>,
}

/// How a run went towards its target.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Adaptation {
    pub target: f64,
    pub met: bool,
    pub rounds: Vec<Round>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Round {
    pub cells: u64,
    pub unknowns: u64,
    /// The quantity whose bar is the widest for its size, and that ratio.
    pub worst: String,
    pub relative: f64,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct LineBars {
    pub b: f64,
    pub along: f64,
}

/// Each holds for every n.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct HarmonicBars {
    pub normal: f64,
    pub skew: f64,
}
