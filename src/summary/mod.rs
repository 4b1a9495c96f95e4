//! The summary of a run. Its JSON keys are public and kept for good. Units are SI.

mod mesh_facts;
mod solids;
mod uncertainty;

pub use mesh_facts::{by_group, mesh_facts, region_facts};
pub use solids::CadFacts;
pub use uncertainty::{Adaptation, Path, Round, Uncertainty};

use crate::vem::Order;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

/// Values by the user's names, in the order of the case or the mesh.
pub type Named<T> = IndexMap<String, T>;

pub const FORMAT: u32 = 1;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Summary {
    pub format: u32,
    pub ranks: usize,
    pub threads: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub order: Option<Order>,
    /// That of the current in tetrahedra, if it is above 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub current_order: Option<Order>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mesh: Option<MeshFacts>,
    /// Only from `check`, for a CAD file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cad: Option<CadFacts>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub partition: Option<PartitionFacts>,
    /// Of the last point, in a sweep.
    #[serde(flatten)]
    pub results: Results,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sweep: Option<Sweep>,
    /// With `accuracy.target`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub accuracy: Option<Adaptation>,
    pub seconds: Named<f64>,
    pub memory: Memory,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub communication: Option<Communication>,
    pub warnings: Vec<String>,
    pub problems: Vec<String>,
}

impl Summary {
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a summary is JSON")
    }
}

/// What one solve gave.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Results {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub solver: Option<SolverFacts>,
    /// ∫∫H·dB.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub energy: Option<Energy>,
    /// ∫∫B·dH.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coenergy: Option<Energy>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<Accuracy>,
    #[serde(skip_serializing_if = "Named::is_empty")]
    pub probes: Named<Probe>,
    #[serde(skip_serializing_if = "Named::is_empty")]
    pub fluxes: Named<Flux>,
    #[serde(skip_serializing_if = "Named::is_empty")]
    pub forces: Named<Force>,
    #[serde(skip_serializing_if = "Named::is_empty")]
    pub coils: Named<Coil>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub inductance: Option<Inductance>,
    /// By probe line.
    #[serde(skip_serializing_if = "Named::is_empty")]
    pub line_integrals: Named<LineIntegral>,
    #[serde(skip_serializing_if = "Named::is_empty")]
    pub harmonics: Named<Harmonics>,
    /// In a sweep, only of the last point.
    #[serde(skip_serializing_if = "Named::is_empty")]
    pub maps: Named<MapFacts>,
    /// By region.
    #[serde(skip_serializing_if = "Named::is_empty")]
    pub peaks: Named<Peak>,
    /// By saturating material.
    #[serde(skip_serializing_if = "Named::is_empty")]
    pub saturation: Named<Saturation>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub uncertainty: Option<Uncertainty>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct MeshFacts {
    pub cells: u64,
    pub faces: u64,
    pub edges: u64,
    pub vertices: u64,
    /// Those of L. Only where there is a case.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unknowns: Option<u64>,
    /// The case's `mesh.unit`, in metres. All lengths here are in metres.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit: Option<f64>,
    pub volume: f64,
    /// The corners of the bounding box.
    pub min: [f64; 3],
    pub max: [f64; 3],
    pub regions: Named<RegionFacts>,
    pub boundaries: Named<BoundaryFacts>,
    /// Only from `check`.
    #[serde(skip_serializing_if = "Named::is_empty")]
    pub quality: Named<f64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct RegionFacts {
    pub cells: u64,
    pub volume: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct BoundaryFacts {
    pub faces: u64,
    pub area: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct PartitionFacts {
    pub method: String,
    /// The most work on a rank over the mean, less one.
    pub imbalance: f64,
    /// Faces between two ranks.
    pub cut_faces: u64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct SolverFacts {
    pub method: String,
    pub converged: bool,
    pub iterations: usize,
    /// On the scalar potential. With `minres`, those that finish each of its runs.
    #[serde(default)]
    pub cg_iterations: usize,
    pub newton_steps: usize,
    pub residual: f64,
    pub max_abs_p: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Energy {
    pub total: f64,
    pub regions: Named<f64>,
    /// That beyond an open boundary, where it is finite. It is part of the total.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub outside: Option<f64>,
    /// The parts that have no finite value, and so are not in the total.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub leaves_out: Vec<String>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Accuracy {
    /// Against `[exact]`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub h_l2_relative: Option<f64>,
    /// From the recovered field, in the energy norm.
    pub estimate_relative: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Probe {
    Point {
        at: [f64; 3],
        b: [f64; 3],
        h: [f64; 3],
        #[serde(default, skip_serializing_if = "Option::is_none")]
        gradient: Option<Gradient>,
    },
    Line {
        at: Vec<[f64; 3]>,
        b: Vec<[f64; 3]>,
        h: Vec<[f64; 3]>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        gradient: Vec<Gradient>,
    },
}

impl Probe {
    /// By point; empty unless they were asked for.
    pub fn gradients(&self) -> &[Gradient] {
        match self {
            Self::Point { gradient, .. } => gradient.as_slice(),
            Self::Line { gradient, .. } => gradient,
        }
    }
}

/// Its entry `[i][j]` is ∂B_i/∂x_j.
pub type Gradient = [[f64; 3]; 3];

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct LineIntegral {
    /// ∫ B dl, and its component along the line.
    pub b: [f64; 3],
    pub along: f64,
    /// Whether it comes from the smooth field of empty space, and not from the cells' own.
    pub smooth: bool,
}

/// B_y + i B_x = Σ (B_n + i A_n) ((x + i y) / radius)ⁿ⁻¹. The lists start with the dipole, n = 1.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Harmonics {
    /// B_n and A_n, in T, or in T m if they are `integrated`.
    pub normal: Vec<f64>,
    pub skew: Vec<f64>,
    /// The strongest n, and all in units of 10⁻⁴ of the greater of its two.
    pub main: usize,
    pub normal_units: Vec<f64>,
    pub skew_units: Vec<f64>,
    pub integrated: bool,
    pub smooth: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct MapFacts {
    pub points: [usize; 3],
    /// The least and the greatest |B|.
    pub b_range: [f64; 2],
    pub smooth: bool,
}

/// The greatest |B|, and where it is.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Peak {
    pub b: f64,
    pub at: [f64; 3],
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Flux {
    pub flux: f64,
    pub area: f64,
    /// Flux over area.
    pub mean_b: f64,
    /// The mean direction in which it counts. None for a closed surface, where that is outward.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub normal: Option<[f64; 3]>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Force {
    pub force: [f64; 3],
    pub torque: [f64; 3],
    /// The force as found in another way.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub second_estimate: Option<[f64; 3]>,
    /// Without error bars: how far it may be off, if its check contradicts it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub doubt: Option<Doubt>,
    /// The pull of the tangential-h boundaries through which the body's iron is taken to go on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub left_out: Option<[f64; 3]>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Doubt {
    pub force: f64,
    pub torque: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Coil {
    /// In one turn.
    pub current: f64,
    /// ∫J×B, and its moment about the origin.
    pub lorentz: Force,
    /// With `output.inductance`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub flux_linkage: Option<f64>,
    /// With the coil's `conductivity`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub resistance: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub power: Option<f64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Inductance {
    pub coils: Vec<String>,
    pub matrix: Vec<Vec<f64>>,
    /// Whether iron saturates, so that the matrix is dλ/dI at the operating point.
    pub incremental: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Saturation {
    /// The least and greatest |H| and |B| over the material's cells.
    pub h_range: [f64; 2],
    pub b_range: [f64; 2],
    pub cells_beyond_table: u64,
    /// Of a magnet with a demagnetisation curve: the share of its volume that works beyond the knee.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub share_beyond_knee: Option<f64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Sweep {
    pub parameter: String,
    pub points: Vec<SweepPoint>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct SweepPoint {
    pub value: f64,
    #[serde(flatten)]
    pub results: Results,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Memory {
    pub max_rank_bytes: u64,
    pub sum_bytes: u64,
    /// Only from `check`: what `sum_bytes` of the solve will be.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub estimate_bytes: Option<u64>,
}

/// The most that any rank sent, outside hypre and HDF5.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Communication {
    pub messages: u64,
    pub bytes: u64,
    pub collectives: u64,
    pub neighbours: u64,
}

/// A material's B-H curve, as a result file keeps it for the report.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct CurveRecord {
    /// Pairs of H and B: the table's rows, and the interpolated curve through the operating range.
    pub table: Vec<[f64; 2]>,
    pub curve: Vec<[f64; 2]>,
}
