//! A case bound to a mesh: what no parameter changes.

use super::boundaries::Boundaries;
use super::materials;
use super::medium::Medium;
use super::open::Open;
use super::planes::{Mirror, Planes};
use super::regions::{labels_in_use, select};
use super::solver::Context;
use super::sources::coil::UnitCurrent;
use super::symmetry::Symmetry;
use super::topology::Topology;
use super::wires::Host;
use crate::case::bh::Curve;
use crate::case::{Case, Scope, Selector, Solver};
use crate::discrete::{FieldSpace, Fixed, Sparse, Ties};
use crate::error::{Error, Result};
use crate::mesh::graph::Components;
use crate::mesh::{Bounds, Mesh, Point};
use crate::parallel::Comm;
use crate::progress::Progress;
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

pub struct Model<'a> {
    pub comm: &'a Comm,
    pub progress: &'a Progress,
    pub space: &'a FieldSpace<'a>,
    pub mesh: &'a Mesh,
    pub case: &'a Case,
    /// By material.
    pub curves: &'a [Option<Arc<Curve>>],
    /// By cell label: its material, and whether a current or a coil is in it.
    pub material_of: Vec<usize>,
    pub carries_current: Vec<bool>,
    /// By cell label, for each `[[current]]` and each `[[coil]]`.
    pub current_labels: Vec<Vec<bool>>,
    pub coil_labels: Vec<Vec<bool>>,
    in_use: Vec<bool>,
    pub boundaries: Boundaries<'a>,
    pub open: Option<Open<'a>>,
    /// The images that any point may lie in.
    pub symmetry: Symmetry,
    pub topology: Topology<'a>,
    /// The diagonal of the bounding box.
    pub length: f64,
    pub volume: f64,
    /// Those of the case, unless a rough solution will do.
    pub settings: Solver,
    /// Each coil's last winding, which a sweep seldom changes.
    pub(super) wound: RefCell<Vec<Option<Wound>>>,
}

/// The current of one ampere-turn in a coil, and the axis that it was found for.
#[derive(Clone)]
pub(super) struct Wound {
    pub axis: Option<Point>,
    pub unit: Rc<UnitCurrent>,
}

impl<'a> Model<'a> {
    pub fn new(
        comm: &'a Comm,
        progress: &'a Progress,
        space: &'a FieldSpace<'a>,
        volume: f64,
        case: &'a Case,
        curves: &'a [Option<Arc<Curve>>],
    ) -> Result<Self> {
        progress.phase("lifting");
        let mesh = space.mesh;
        let in_use = labels_in_use(comm, mesh);
        let material_of = materials::assign(mesh, &in_use, case)?;
        let region =
            |selector, place| select(mesh, &in_use, selector).map_err(|error| error.at(place));
        let current_labels: Vec<_> =
            case.current.iter().map(|c| region(&c.region, &c.place)).collect::<Result<_>>()?;
        let coil_labels: Vec<_> =
            case.coil.iter().map(|c| region(&c.region, &c.place)).collect::<Result<_>>()?;
        let carries =
            |label: usize| current_labels.iter().chain(&coil_labels).any(|labels| labels[label]);
        let scope = case.scope(None)?;
        let boundaries = Boundaries::new(comm, mesh, case, &scope)?;
        if !boundaries.sides.is_empty() {
            space.tie(Ties::new(comm, mesh, &boundaries.sides)?);
        }
        let open = Open::new(comm, space, &boundaries, &scope)?;
        if space.ties().is_some() || open.is_some() {
            check_one_piece(comm, mesh)?;
        }
        let fixed = Fixed::on_faces(comm, mesh, boundaries.tangential.iter().copied());
        let length = Bounds::of(mesh.points.iter().copied()).over_ranks(comm).diagonal();
        Ok(Self {
            comm,
            progress,
            space,
            mesh,
            case,
            curves,
            material_of,
            carries_current: (0..in_use.len()).map(carries).collect(),
            current_labels,
            coil_labels,
            in_use,
            symmetry: Symmetry::new(&boundaries, open.as_ref(), length),
            boundaries,
            open,
            topology: Topology::new(comm, space, fixed)?,
            length,
            volume,
            settings: case.solver,
            wound: RefCell::new(vec![None; case.coil.len()]),
        })
    }

    /// The large flat walls without a value. Each is a plane of symmetry, whether or not it is meant as one.
    pub fn wall_mirrors(&self, scope: &Scope) -> Result<Vec<Mirror>> {
        let planes = Planes::bounding(self.comm, self.mesh, self.length);
        planes.mirrors(self.comm, self.mesh, &self.boundaries, scope)
    }

    /// By cell label: whether it is vacuum, with no remanence and no current. Not collective.
    pub fn empty_labels(&self, medium: &Medium) -> Vec<bool> {
        let is_empty =
            |label: usize| !self.is_magnetic(medium, label) && !self.carries_current[label];
        (0..self.material_of.len()).map(is_empty).collect()
    }

    /// Whether a cell label has any magnetisation. Not collective.
    pub fn is_magnetic(&self, medium: &Medium, label: usize) -> bool {
        /// Air's susceptibility, 4e-7, is below this.
        const NEGLIGIBLE: f64 = 1e-6;
        let law = &medium.laws[label];
        self.case.material[self.material_of[label]].magnetisation().is_some()
            || !law.is_linear()
            || law.range().iter().any(|mu| (mu - 1.0).abs() > NEGLIGIBLE)
    }

    /// The cell labels of a region that must have cells. Not collective.
    pub fn region(&self, selector: &Selector) -> Result<Vec<bool>> {
        select(self.mesh, &self.in_use, selector)
    }

    pub fn context<'b>(&'b self, paths: &'b [Sparse]) -> Context<'b> {
        Context {
            comm: self.comm,
            progress: self.progress,
            settings: self.settings,
            space: self.space,
            topology: &self.topology,
            paths,
            length: self.length,
            volume: self.volume,
        }
    }

    /// The tolerance for fields that serve one quantity. With a target, they need be no better
    /// than that.
    pub fn helper_tolerance(&self) -> f64 {
        let target = self.case.accuracy.as_ref().and_then(|accuracy| accuracy.target);
        self.settings.tolerance.max(target.map_or(0.0, |target| (0.003 * target).min(1e-5)))
    }

    /// The tolerance for data that are themselves solved for. A current's leftover divergence gathers
    /// along the lifting's seams, so it has to be well below the solver's tolerance.
    pub fn data_tolerance(&self) -> f64 {
        (1e-3 * self.settings.tolerance).clamp(1e-14, 1e-8)
    }

    /// What wires need to know of it.
    pub fn host(&self) -> Host<'_> {
        let Self { comm, space, case, length, ref boundaries, ref symmetry, ref topology, .. } =
            *self;
        Host { comm, space, case, boundaries, open: self.open.as_ref(), symmetry, topology, length }
    }
}

/// The sides and the outside would join separate pieces, which the topology does not allow for.
fn check_one_piece(comm: &Comm, mesh: &Mesh) -> Result<()> {
    let ids = mesh.vertex_ids.iter().map(|id| id.0).collect();
    match Components::new(comm, &mesh.shared_vertices, ids, mesh.edges.iter().copied()).count() {
        1 => Ok(()),
        count => Err(Error::model(format!(
            "a mesh with periodic sides or an open boundary must be in one piece, but it is in {count}"
        ))
        .remedy("mesh the air between the pieces; in Gmsh, join volumes with BooleanFragments")),
    }
}
