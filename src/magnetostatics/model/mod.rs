//! A case bound to a mesh: what no parameter changes.

pub mod operating_point;
pub mod regions;
pub mod state;
pub mod windings;
mod zero_flux;

use super::boundaries::Boundaries;
use super::boundaries::mirrors::Mirror;
use super::boundaries::open::Open;
use super::boundaries::symmetry::Symmetry;
use super::material::assignment;
use super::material::medium::Medium;
use super::solver::Context;
use super::sources::coil::UnitCurrent;
use super::thin::ThinParts;
use super::wires::Host;
use crate::case::bh::Curve;
use crate::case::{Case, Scope, Selector, Solver};
use crate::discrete::topology::Topology;
use crate::discrete::{FieldSpace, Fixed, Sparse, Ties};
use crate::error::{Error, Result};
use crate::mesh::graph::Components;
use crate::mesh::{Bounds, Mesh, Point};
use crate::parallel::Comm;
use crate::progress::Progress;
use crate::vem::Order;
use regions::{labels_in_use, select};
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

pub struct Model {
    pub comm: Comm,
    pub progress: Progress,
    pub space: FieldSpace,
    pub case: Rc<Case>,
    /// By material, and then by sheet.
    pub curves: Vec<Option<Arc<Curve>>>,
    /// The same cells with μ = 1, and without the sheets.
    pub vacuum: Medium,
    /// By cell label: its material, and whether a current or a coil is in it.
    pub material_of: Vec<usize>,
    pub carries_current: Vec<bool>,
    /// The same without the coils that have no current at any point of a sweep.
    pub is_driven: Vec<bool>,
    /// By cell label, for each `[[current]]` and each `[[coil]]`.
    pub current_labels: Vec<Vec<bool>>,
    pub coil_labels: Vec<Vec<bool>>,
    in_use: Vec<bool>,
    pub boundaries: Boundaries,
    pub open: Option<Open>,
    pub thin: ThinParts,
    /// The images that any point may lie in.
    pub symmetry: Symmetry,
    pub topology: Topology,
    /// The diagonal of the bounding box.
    pub length: f64,
    pub volume: f64,
    /// Those of the case, unless a rough solution will do.
    pub settings: Solver,
    /// Each coil's last winding, which a sweep seldom changes.
    pub(super) wound: Rc<RefCell<Vec<Option<Wound>>>>,
}

/// The current of one ampere-turn in a coil, and the axis that it was found for.
#[derive(Clone)]
pub(super) struct Wound {
    pub axis: Option<Point>,
    pub unit: Rc<UnitCurrent>,
}

impl Model {
    pub fn new(
        comm: &Comm,
        progress: &Progress,
        space: &FieldSpace,
        volume: f64,
        case: &Rc<Case>,
        curves: &[Option<Arc<Curve>>],
    ) -> Result<Self> {
        progress.phase("lifting");
        let mesh = space.mesh();
        let in_use = labels_in_use(comm, mesh);
        let material_of = assignment::assign(mesh, &in_use, case)?;
        let region =
            |selector, place| select(mesh, &in_use, selector).map_err(|error| error.at(place));
        let current_labels: Vec<_> =
            case.current.iter().map(|c| region(&c.region, &c.place)).collect::<Result<_>>()?;
        let coil_labels: Vec<_> =
            case.coil.iter().map(|c| region(&c.region, &c.place)).collect::<Result<_>>()?;
        let carries =
            |label: usize| current_labels.iter().chain(&coil_labels).any(|labels| labels[label]);
        let scopes = case.scopes()?;
        let mut driven: Vec<&Vec<bool>> = current_labels.iter().collect();
        for (coil, labels) in case.coil.iter().zip(&coil_labels) {
            if !coil.is_idle(&scopes)? {
                driven.push(labels);
            }
        }
        let is_driven =
            (0..in_use.len()).map(|label| driven.iter().any(|labels| labels[label])).collect();
        let scope = case.scope(None)?;
        let boundaries = Boundaries::new(comm, mesh, case, &scope)?;
        if !boundaries.sides.is_empty() {
            space.tie(Ties::new(comm, mesh, &boundaries.sides)?);
        }
        let open = Open::new(comm, space, &boundaries, case, &scope)?;
        if space.ties().is_some() || open.is_some() {
            check_one_piece(comm, mesh)?;
        }
        let mut thin = ThinParts::default();
        let mut vacuum = Medium::vacuum(space);
        if case.thin_parts().next().is_some() {
            let medium =
                comm.agree(assignment::medium(space, case, curves, &material_of, &scope))?;
            thin = ThinParts::new(comm, space, case, &boundaries, &medium.laws)?;
            vacuum = Medium::vacuum(space);
            let gaps = thin
                .laws(space, case, &curves[case.material.len()..], &scope)?
                .split_off(thin.sheets);
            vacuum.laws.splice(vacuum.laws.len() - gaps.len().., gaps);
        }
        if !(case.current.is_empty() && case.coil.is_empty()) {
            space.twist(|cell| carries(mesh.cell_labels[cell] as usize));
        }
        let fixed = Fixed::on_faces(comm, mesh, boundaries.tangential.iter().copied());
        let length = Bounds::of(mesh.points.iter().copied()).over_ranks(comm).diagonal();
        Ok(Self {
            comm: comm.clone(),
            progress: progress.clone(),
            space: space.clone(),
            vacuum,
            thin,
            case: case.clone(),
            curves: curves.to_vec(),
            material_of,
            carries_current: (0..in_use.len()).map(carries).collect(),
            is_driven,
            current_labels,
            coil_labels,
            in_use,
            symmetry: Symmetry::new(comm, mesh, &boundaries, open.as_ref(), length),
            boundaries,
            open,
            topology: Topology::new(comm, space, fixed)?,
            length,
            volume,
            settings: case.solver,
            wound: Rc::new(RefCell::new(vec![None; case.coil.len()])),
        })
    }

    /// The same case on the same cells at another order. It is solved by the default method, to
    /// this `tolerance` at best and within the case's own limits.
    pub fn at_order(&self, order: Order, tolerance: f64) -> Result<Self> {
        let Self { comm, progress, space, case, curves, .. } = self;
        let space =
            FieldSpace::new(comm, &space.elements.mesh, order, space.elements.stabilization);
        let mut other = Self::new(comm, progress, &space, self.volume, case, curves)?;
        other.settings = Solver {
            method: Default::default(),
            formulation: Default::default(),
            tolerance: tolerance.max(case.solver.tolerance),
            ..case.solver
        };
        Ok(other)
    }

    pub fn mesh(&self) -> &Mesh {
        self.space.mesh()
    }

    /// The mirrors that have the whole mesh on one side.
    pub fn wall_mirrors(&self, scope: &Scope) -> Result<Vec<Mirror>> {
        self.boundaries.bounding_mirrors(&self.comm, self.mesh(), scope)
    }

    /// By cell label: whether it is vacuum, with no remanence and no current. Not collective.
    pub fn empty_labels(&self, medium: &Medium) -> Vec<bool> {
        let is_empty = |label: usize| !self.is_magnetic(medium, label) && !self.is_driven[label];
        (0..self.material_of.len()).map(is_empty).collect()
    }

    /// By cell label: whether it is magnetic or a conductor, even an idle one. Not collective.
    pub fn part_labels(&self, medium: &Medium) -> Vec<bool> {
        let is_part = |label: usize| self.is_magnetic(medium, label) || self.carries_current[label];
        (0..self.material_of.len()).map(is_part).collect()
    }

    /// Whether a cell label has any magnetisation. Not collective.
    pub fn is_magnetic(&self, medium: &Medium, label: usize) -> bool {
        /// Air's susceptibility, 4e-7, is below this.
        const NEGLIGIBLE: f64 = 1e-6;
        let law = &medium.laws[label];
        self.is_magnet(label)
            || !law.is_linear()
            || law.range().iter().any(|mu| (mu - 1.0).abs() > NEGLIGIBLE)
    }

    /// Whether a label has a remanence. Not collective.
    pub fn is_magnet(&self, label: usize) -> bool {
        self.material_of
            .get(label)
            .is_some_and(|&at| self.case.material[at].magnetisation().is_some())
    }

    /// The labels of a body, which may have sheets too. Not collective.
    pub fn body(&self, selector: &Selector) -> Result<Vec<bool>> {
        let regions = self.space.elements.regions();
        let mut is_matter = self.in_use.clone();
        is_matter.resize(self.in_use.len() + self.thin.sheets, true);
        let mut labels = regions::select_among(regions, &is_matter, selector)?;
        labels[is_matter.len()..].fill(false);
        Ok(labels)
    }

    pub fn context<'b>(&'b self, paths: &'b [Sparse]) -> Context<'b> {
        Context {
            comm: &self.comm,
            progress: &self.progress,
            settings: self.settings,
            space: &self.space,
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
        Host {
            comm: &self.comm,
            space: &self.space,
            case: &self.case,
            boundaries: &self.boundaries,
            open: self.open.as_ref(),
            symmetry: &self.symmetry,
            topology: &self.topology,
            thin: &self.thin,
        }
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
