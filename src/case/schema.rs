//! The keys of a case file. The parser and the JSON schema both come from these definitions, and
//! the keys are kept for good. A `place` is where an entry stands, for messages.

use super::faults::require;
use super::formula::one;
use super::sweep::evenly;
use super::{
    Accuracy, Gap, Harmonics, Map, Material, MeshSource, Periodic, Scalar, Scope, Selector, Sheet,
    Sweep, Vector, Wire,
};
use crate::error::Result;
use crate::mesh::Point;
use crate::vem::{Order, Stabilization};
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A magnetostatic problem. Coordinates, and x, y, z in expressions, are in `mesh.unit`;
/// everything else is SI.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Case {
    /// Names for numbers, to use in expressions.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    #[schemars(with = "std::collections::BTreeMap<String, Scalar>")]
    pub parameters: IndexMap<String, Scalar>,
    pub mesh: MeshSource,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub region: Vec<Region>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub material: Vec<Material>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sheet: Vec<Sheet>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub gap: Vec<Gap>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub current: Vec<Current>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub coil: Vec<Coil>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub wire: Vec<Wire>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub boundary: Vec<Boundary>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub periodic: Vec<Periodic>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub mmf: Vec<Mmf>,
    #[serde(default)]
    pub discretization: Discretization,
    pub accuracy: Option<Accuracy>,
    #[serde(default)]
    pub solver: Solver,
    pub exact: Option<Exact>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub probe: Vec<Probe>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub flux: Vec<Flux>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub force: Vec<Force>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub map: Vec<Map>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub harmonics: Vec<Harmonics>,
    #[serde(default)]
    pub output: Output,
    pub sweep: Option<Sweep>,
    #[serde(default)]
    pub checkpoint: Checkpoint,
}

impl Case {
    pub fn wants_error_bars(&self) -> bool {
        self.accuracy
            .as_ref()
            .is_some_and(|accuracy| accuracy.estimate || accuracy.target.is_some())
    }
}

/// A region for a mesh without tags. A cell joins the first one whose condition holds.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Region {
    pub name: String,
    /// A condition on x, y, z, tested at the centroids of cells.
    #[serde(rename = "where")]
    pub condition: Scalar,
    #[serde(skip)]
    pub place: String,
}

/// A given current density. Entries on one region add up.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Current {
    pub region: Selector,
    /// In A/m². It may depend on x, y, z.
    pub density: Vector,
    #[serde(skip)]
    pub place: String,
}

/// A coil, whose path is found from the shape of its region.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Coil {
    /// By default, that of the region.
    pub name: Option<String>,
    pub region: Selector,
    #[serde(default = "one")]
    pub turns: Scalar,
    /// In each turn, in amperes.
    pub current: Option<Scalar>,
    /// In place of `current`: the ampere-turns over the coil's mean cross-section, in A/m².
    pub current_density: Option<Scalar>,
    /// In place of `current`: in volts, across the coil's resistance.
    pub voltage: Option<Scalar>,
    /// Of the metal, in S/m. With it the summary gives the resistance and the power.
    pub conductivity: Option<Scalar>,
    /// The metal's share of the coil's cross-section. By default 1.
    pub fill: Option<Scalar>,
    #[serde(default)]
    pub kind: CoilKind,
    /// For a closed loop: the current circulates right-handed about this direction.
    pub axis: Option<Vector>,
    /// Which way a closed coil is wound, where its region has more than one loop.
    #[serde(default)]
    pub winding: Winding,
    /// For an open coil: the faces where the current enters, and those where it leaves.
    pub terminals: Option<[Terminal; 2]>,
    #[serde(skip)]
    pub place: String,
}

impl Coil {
    pub fn title(&self) -> String {
        self.name.clone().unwrap_or_else(|| self.region.title())
    }

    /// That of metal and insulation together, if it is given.
    pub fn mean_conductivity(&self, scope: &Scope) -> Result<Option<f64>> {
        let Some(conductivity) = &self.conductivity else { return Ok(None) };
        let of_metal = conductivity.value(scope)?;
        require(
            of_metal > 0.0,
            &conductivity.place,
            "the `conductivity` is not positive",
            "give it in S/m; copper has 5.8e7",
        )?;
        let Some(fill) = &self.fill else { return Ok(Some(of_metal)) };
        let share = fill.value(scope)?;
        require(
            share > 0.0 && share <= 1.0,
            &fill.place,
            "`fill` is out of range",
            "give the share that is metal, above 0 and at most 1, such as 0.6",
        )?;
        Ok(Some(of_metal * share))
    }

    /// Whether nothing drives it in any of these `scopes`.
    pub fn is_idle(&self, scopes: &[Scope]) -> Result<bool> {
        for drive in [&self.current, &self.current_density, &self.voltage].into_iter().flatten() {
            for scope in scopes {
                if drive.value(scope)? != 0.0 {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Winding {
    /// Round the axis.
    #[default]
    Solenoidal,
    /// Round the section of a ring. The field inside is right-handed about the axis.
    Toroidal,
}

/// One end of an open coil.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a boundary, or a table with `where` and perhaps `on`")]
pub enum Terminal {
    On(Selector),
    Picked(PickedFaces),
}

/// The coil's outer faces at whose centroids a condition holds.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PickedFaces {
    /// By default, all outer faces.
    pub on: Option<Selector>,
    #[serde(rename = "where")]
    pub condition: Scalar,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum CoilKind {
    /// Many thin turns: the density is uniform.
    #[default]
    Stranded,
    /// One conductor: the current spreads by Ohm's law.
    Solid,
}

/// A condition on outer faces. Those that no entry names get B·n = 0; but without any entry, the
/// surface of `mesh.air` is open.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Boundary {
    pub on: Option<Selector>,
    /// In place of `on`: a condition on x, y, z, tested at the centroids of outer faces.
    #[serde(rename = "where")]
    pub condition: Option<Scalar>,
    #[serde(rename = "type")]
    pub kind: BoundaryKind,
    /// H in A/m, or B in tesla. It may depend on x, y, z.
    #[serde(default)]
    pub value: Vector,
    /// For an open boundary: a point that sees all of it. By default one is found.
    pub centre: Option<Vector>,
    #[serde(skip)]
    pub place: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum BoundaryKind {
    /// H×n = value×n.
    TangentialH,
    /// B·n = value·n.
    NormalB,
    /// Empty space goes on for ever, and `value` is the uniform H far away.
    Open,
}

/// A magnetomotive force, in place of zero net flux between two patches or around a hole.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Mmf {
    /// Points of a line that avoids conductors: from one tangential-h patch to another, or around a
    /// hole and back to its first point.
    pub path: Vec<Vector>,
    /// ∫H·dl along the path.
    pub amperes: Scalar,
    #[serde(skip)]
    pub place: String,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Discretization {
    pub order: Order,
    pub stabilization: Stabilization,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Solver {
    pub method: Method,
    pub formulation: Formulation,
    /// The greatest true residual, relative to the size of the field.
    pub tolerance: f64,
    /// Of each linear solve.
    pub max_iterations: usize,
    pub max_newton_steps: usize,
}

impl Default for Solver {
    fn default() -> Self {
        Self {
            method: Method::default(),
            formulation: Formulation::default(),
            tolerance: 1e-8,
            max_iterations: 1000,
            max_newton_steps: 50,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// "nullspace", continued by "minres" if the saddle system's residual is too large.
    #[default]
    Auto,
    /// MINRES on the saddle system, preconditioned with AMS and BoomerAMG.
    Minres,
    /// Any field with the right curl, corrected by a gradient that CG and BoomerAMG find.
    Nullspace,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Formulation {
    /// The paper's main formulation.
    #[default]
    Kikuchi,
    /// Its variant with −∫∇p·∇q in the second equation. The field is the same.
    Hodge,
}

/// A known solution, to measure the error against.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Exact {
    /// In A/m, as a function of x, y, z.
    pub h: Vector,
}

/// B and H at a point, or at evenly spaced points of a line.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Probe {
    pub name: String,
    pub at: Option<Vector>,
    pub from: Option<Vector>,
    pub to: Option<Vector>,
    /// How many points a line has, with both ends. By default 101.
    pub points: Option<usize>,
    /// Whether to give ∂B_i/∂x_j too.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub gradient: bool,
    #[serde(skip)]
    pub place: String,
}

impl Probe {
    /// In metres.
    pub fn positions(&self, scope: &Scope) -> Result<Vec<Point>> {
        let (Some(from), Some(to)) = (&self.from, &self.to) else {
            return self.at.iter().map(|at| at.position(scope)).collect();
        };
        let (from, to) = (from.position(scope)?, to.position(scope)?);
        Ok(evenly(self.points.unwrap_or(101)).map(|fraction| from.lerp(&to, fraction)).collect())
    }
}

/// The flux of B outward through a boundary, or through a rectangle along u × v.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Flux {
    pub name: String,
    pub on: Option<Selector>,
    pub corner: Option<Vector>,
    /// One side, from the corner.
    pub u: Option<Vector>,
    /// The other side, from the corner.
    pub v: Option<Vector>,
    #[serde(skip)]
    pub place: String,
}

/// The force and torque on a region or a sheet.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Force {
    /// By default, that of the region.
    pub name: Option<String>,
    pub region: Selector,
    /// The point about which the torque is taken.
    #[serde(default)]
    pub about: Vector,
    /// What a tangential-h boundary is to the iron of the body that touches it.
    #[serde(default)]
    pub plane: PlaneRole,
    #[serde(skip)]
    pub place: String,
}

impl Force {
    pub fn title(&self) -> String {
        self.name.clone().unwrap_or_else(|| self.region.title())
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum PlaneRole {
    /// "cut" for a body that rests on other magnetic material, and otherwise "contact".
    #[default]
    Auto,
    /// The body rests on the boundary, or on its own mirror image, and is pulled towards it.
    Contact,
    /// The iron goes on beyond the boundary, which adds no force.
    Cut,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Output {
    /// The coils' flux linkages and inductance matrix, at the cost of one more solve for each.
    pub inductance: bool,
}

/// How a Newton run or a sweep saves its state for `--resume`.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Checkpoint {
    /// The least time between checkpoints. With 0 there is one after every step.
    pub every_seconds: f64,
}

impl Default for Checkpoint {
    fn default() -> Self {
        Self { every_seconds: 60.0 }
    }
}
