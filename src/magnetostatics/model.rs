//! A case bound to a mesh: what no parameter changes, and the data for given parameters.

use super::boundaries::{Boundaries, FaceFlux};
use super::faces::faces_of;
use super::field::Field;
use super::materials;
use super::medium::Medium;
use super::open::{Open, uniform_load};
use super::periodic::IN_THE_FILE;
use super::planes::{Mirror, Planes};
use super::regions::{cells_with, labels_in_use, select};
use super::solver::{Context, Sources};
use super::sources::coil::{Coil, TerminalFaces, UnitCurrent};
use super::sources::density::{self, Density};
use super::sources::paths;
use super::sources::zero_flux::{OpenCircuits, ZERO_FLUX};
use super::symmetry::Symmetry;
use super::topology::Topology;
use super::wires::{Host, WireField};
use crate::case::bh::Curve;
use crate::case::{self, Case, Scope, Selector, Solver, Terminal};
use crate::discrete::{FieldSpace, Fixed, Load, Sparse, Ties, Values};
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
    wound: RefCell<Vec<Option<Wound>>>,
}

#[derive(Clone)]
struct Wound {
    axis: Option<Point>,
    unit: Rc<UnitCurrent>,
}

/// The problem for one set of parameter values.
pub struct OperatingPoint<'a> {
    pub medium: Medium<'a>,
    pub sources: Sources,
    /// The outer faces that a prescribed B passes, rising.
    pub passed: Vec<FaceFlux>,
    /// The uniform H far beyond an open boundary.
    pub far_field: Point,
    pub paths: Vec<Sparse>,
    pub coils: Vec<WoundCoil>,
    pub wires: Option<WireField>,
    /// With wires, the sources have more than the currents that really flow in the mesh. These are those.
    meshed_j: Option<Vec<f64>>,
}

pub struct WoundCoil {
    /// Per ampere-turn.
    pub unit: Rc<UnitCurrent>,
    pub turns: f64,
    pub current: f64,
}

impl WoundCoil {
    /// Adds the current through each face when each turn carries `amperes`.
    pub fn add_current(&self, amperes: f64, j: &mut [f64]) {
        for &(face, unit) in &self.unit.j {
            j[face as usize] += self.turns * amperes * unit;
        }
    }
}

impl OperatingPoint<'_> {
    /// The field of a solution.
    pub fn field<'b>(&'b self, h: &'b Values) -> Field<'b> {
        Field::new(&self.medium, h).with_wires(self.wires.as_ref())
    }

    /// The current of the meshed conductors through each face.
    pub fn currents(&self) -> &[f64] {
        self.meshed_j.as_ref().unwrap_or(&self.sources.j)
    }

    /// The greatest entry of each kind of source: currents with tangential H, normal B,
    /// magnetomotive forces, and remanence.
    pub fn strengths(&self, comm: &Comm) -> [f64; 4] {
        let greatest = |values: &[f64]| values.iter().fold(0.0, |most: f64, x| most.max(x.abs()));
        let Sources { lifted, applied, amperes, .. } = &self.sources;
        let applied = applied.as_deref().map_or(0.0, greatest);
        let mut all =
            [greatest(lifted), applied, greatest(amperes), self.medium.remanence.strength()];
        comm.max_each(&mut all);
        all
    }

    /// Multiplies all sources.
    pub fn scale(&mut self, factor: f64) {
        self.sources.scale(factor);
        self.far_field *= factor;
        self.medium.remanence.scale(factor);
    }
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

    /// Spares this model the search for the paths of coils that one on the same mesh has found.
    pub fn take_windings_of(&self, other: &Model) {
        self.wound.borrow_mut().clone_from(&other.wound.borrow());
    }

    /// The large flat walls without a value. Each is a plane of symmetry, whether or not it is meant as one.
    pub fn wall_mirrors(&self, scope: &Scope) -> Result<Vec<Mirror>> {
        Planes::bounding(self.comm, self.mesh, self.length).mirrors(
            self.comm,
            self.mesh,
            &self.boundaries,
            scope,
        )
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

    /// For fields that serve one quantity. With a target, they need be no better than that.
    pub fn helper_tolerance(&self) -> f64 {
        let target = self.case.accuracy.as_ref().and_then(|accuracy| accuracy.target);
        self.settings.tolerance.max(target.map_or(0.0, |target| (0.003 * target).min(1e-5)))
    }

    /// For data that are themselves solved for. A current's leftover divergence gathers along the
    /// lifting's seams, so it has to be well below the solver's tolerance.
    pub fn data_tolerance(&self) -> f64 {
        (1e-3 * self.settings.tolerance).clamp(1e-14, 1e-8)
    }

    pub fn operating_point(
        &self,
        scope: &Scope,
        warnings: &mut Vec<String>,
    ) -> Result<OperatingPoint<'a>> {
        let Self { comm, space, mesh, case, ref boundaries, ref topology, .. } = *self;
        self.progress.phase("sources");
        let medium =
            comm.agree(materials::medium(space, case, self.curves, &self.material_of, scope))?;
        let mut far_field = Point::zeros();
        if let Some(open) = &self.open {
            open.check_surroundings(comm, space, &self.empty_labels(&medium))?;
            far_field = open.far_field(boundaries, scope)?;
        }
        if boundaries.sides.iter().any(|sides| sides.place == IN_THE_FILE) {
            warnings.push(format!(
                "{IN_THE_FILE} are taken to repeat the field; add a [[periodic]] with sign = 1 or -1 to say so, \
                 or name them in a [[boundary]] to make them walls"
            ));
        }
        let values = boundaries.values(comm, space, scope)?;
        let mut densities = Vec::new();
        for (entry, labels) in case.current.iter().zip(&self.current_labels) {
            let (region, place) = (entry.region.to_string(), entry.place.clone());
            densities.push(Density { labels, field: entry.density.field(scope)?, region, place });
        }
        let tolerance = self.data_tolerance();
        let mut j =
            density::sample(comm, space, boundaries, &values, &densities, tolerance, warnings)?;
        let mut coils = Vec::new();
        for index in 0..case.coil.len() {
            let coil = self.wind(index, scope, warnings)?;
            coil.add_current(coil.current, &mut j);
            coils.push(coil);
        }
        let wires = self.wires(scope, &medium, warnings)?;
        let meshed_j = wires.is_some().then(|| j.clone());
        wires.iter().for_each(|wires| wires.add_curl(space, &mut j));
        let given = comm.agree(boundaries.normal_flux(space, scope))?;
        if given.is_some() {
            self.check_normal_b()?;
        }
        let (passed, mut applied) = self.applied_load(&medium, given, wires.as_ref())?;
        if far_field != Point::zeros() {
            applied
                .get_or_insert_with(|| space.zero_load())
                .add_scaled(1.0, &uniform_load(space, far_field));
        }
        let (mut paths, mut amperes) = (Vec::new(), Vec::new());
        for entry in &case.mmf {
            let points: Vec<Point> =
                entry.path.iter().map(|point| point.position(scope)).collect::<Result<_>>()?;
            let at_entry = |error: Error| error.at(&entry.place);
            paths.push(
                paths::follow(comm, mesh, topology, &boundaries.sides, self.length, &points)
                    .map_err(at_entry)?,
            );
            paths::check_independent(comm, topology, &paths).map_err(at_entry)?;
            amperes.push(entry.amperes.value(scope)?);
        }
        self.progress.phase("lifting");
        let lifted = topology.lift(comm, mesh, &j, values)?;
        let sources = Sources { j, lifted, applied, amperes };
        Ok(OperatingPoint { medium, sources, passed, wires, meshed_j, far_field, paths, coils })
    }

    /// The sources of one ampere in a coil, and nothing else.
    pub fn unit_sources(&self, coil: &WoundCoil) -> Result<Sources> {
        let mut j = vec![0.0; self.mesh.face_count()];
        coil.add_current(1.0, &mut j);
        let lifted = self.topology.lift(self.comm, self.mesh, &j, self.space.zero_values())?;
        Ok(Sources { j, lifted, applied: None, amperes: vec![0.0; self.case.mmf.len()] })
    }

    /// The sources of a wire's field, and nothing else.
    pub fn wire_sources(&self, medium: &Medium, wires: &WireField) -> Result<Sources> {
        let mut j = vec![0.0; self.mesh.face_count()];
        wires.add_curl(self.space, &mut j);
        let lifted = self.topology.lift(self.comm, self.mesh, &j, self.space.zero_values())?;
        let (_, applied) = self.applied_load(medium, None, Some(wires))?;
        Ok(Sources { j, lifted, applied, amperes: Vec::new() })
    }

    /// The fluxes through normal-B walls, which are the `given` ones less the wires', and the load of
    /// those and of the wires' interpolant.
    fn applied_load(
        &self,
        medium: &Medium,
        given: Option<Vec<FaceFlux>>,
        wires: Option<&WireField>,
    ) -> Result<(Vec<FaceFlux>, Option<Load>)> {
        let reflected = wires.map(|wires| wires.reflected_flux(self.host())).unwrap_or_default();
        let is_given = given.is_some();
        let passes = is_given || wires.is_some() && self.comm.any(!reflected.is_empty());
        let (passed, tolerance) =
            (FaceFlux::joined(given.unwrap_or_default(), reflected), 10.0 * self.data_tolerance());
        let load = || {
            self.boundaries.applied_load(
                self.comm,
                medium,
                &self.topology,
                &passed,
                is_given,
                tolerance,
            )
        };
        let mut applied = passes.then(load).transpose()?;
        if let Some(wires) = wires {
            let own = Medium::vacuum(self.space).flux(&wires.interpolant).load;
            applied.get_or_insert_with(|| self.space.zero_load()).add_scaled(1.0, &own);
        }
        Ok((passed, applied))
    }

    /// Refuses what a normal-B value cannot be combined with.
    fn check_normal_b(&self) -> Result<()> {
        if let Some(open) = &self.open {
            return Err(Error::model(
                "an open boundary cannot be combined with a normal-b `value`",
            )
            .at(&open.entry.place)
            .remedy("apply a uniform field with the `value` of the open boundary"));
        }
        match self.case.wire.first().filter(|_| self.case.output.inductance) {
            None => Ok(()),
            Some(wire) => Err(Error::model("a wire's flux linkage is not found where normal-b has a `value`")
                .at(&wire.place)
                .remedy("apply the field as tangential-h or at an open boundary, or leave out output.inductance")),
        }
    }

    /// What wires need to know of it.
    pub fn host(&self) -> Host<'_> {
        let Self { comm, space, case, length, ref boundaries, ref symmetry, ref topology, .. } =
            *self;
        Host { comm, space, case, boundaries, open: self.open.as_ref(), symmetry, topology, length }
    }

    fn wires(
        &self,
        scope: &Scope,
        medium: &Medium,
        warnings: &mut Vec<String>,
    ) -> Result<Option<WireField>> {
        if self.case.wire.is_empty() {
            return Ok(None);
        }
        self.progress.phase("wires");
        let is_magnetic = (0..self.material_of.len()).map(|label| self.is_magnetic(medium, label));
        WireField::of_case(self.host(), scope, is_magnetic.collect(), warnings).map(Some)
    }

    fn wind(&self, index: usize, scope: &Scope, warnings: &mut Vec<String>) -> Result<WoundCoil> {
        let entry = &self.case.coil[index];
        let axis = entry.axis.as_ref().map(|axis| axis.point(scope)).transpose()?;
        let find = || {
            if axis == Some(Point::zeros()) {
                return Err(Error::case("the coil's axis is zero")
                    .remedy("give a direction, such as [0, 0, 1]"));
            }
            let coil = Coil {
                cells: cells_with(self.mesh, &self.coil_labels[index]).collect(),
                kind: entry.kind,
                winding: entry.winding,
                axis,
                terminals: self.comm.agree(self.terminal_faces(entry, scope))?,
                boundaries: &self.boundaries,
            };
            coil.unit_current(self.comm, self.space, self.data_tolerance())
        };
        let kept = &mut self.wound.borrow_mut()[index];
        let unit = match kept.take().filter(|earlier| earlier.axis == axis) {
            Some(earlier) => earlier.unit,
            None => Rc::new(find().map_err(|error| error.at(&entry.place))?),
        };
        *kept = Some(Wound { axis, unit: unit.clone() });
        warnings.extend(unit.notice.iter().map(|notice| format!("{}: {notice}", entry.place)));
        let turns = entry.turns.value(scope)?;
        let current = match (&entry.current, &entry.current_density) {
            (Some(current), _) => current.value(scope)?,
            (None, Some(density)) if turns != 0.0 => density.value(scope)? * unit.section / turns,
            _ => {
                return Err(Error::case("a coil without turns cannot have a `current_density`")
                    .at(&entry.place)
                    .remedy("leave out `turns`, or give their count"));
            }
        };
        Ok(WoundCoil { unit, turns, current })
    }

    /// Not collective.
    fn terminal_faces(&self, coil: &case::Coil, scope: &Scope) -> Result<Option<TerminalFaces>> {
        let mesh = self.mesh;
        let faces = |terminal: &Terminal| match terminal {
            Terminal::On(boundary) => faces_of(mesh, boundary),
            Terminal::Picked(picked) => {
                let on = picked.on.as_ref().map(|on| faces_of(mesh, on)).transpose()?;
                let (condition, mut faces) = (picked.condition.field(scope)?, Vec::new());
                for &face in &mesh.outer_faces {
                    let is_on =
                        on.as_ref().is_none_or(|on| on.binary_search(&face.index()).is_ok());
                    if is_on && condition.holds(mesh.polygon(face).centroid)? {
                        faces.push(face.index());
                    }
                }
                Ok(faces)
            }
        };
        Ok(match &coil.terminals {
            None => None,
            Some([first @ Terminal::On(a), Terminal::On(b)]) if a == b => {
                Some(TerminalFaces::Together(faces(first)?))
            }
            Some([first, second]) => Some(TerminalFaces::Apart([faces(first)?, faces(second)?])),
        })
    }

    /// Whether the default of zero net flux holds anywhere.
    pub fn has_open_circuits(&self) -> bool {
        self.topology.potentials.extras.rows() > self.case.mmf.len()
    }

    /// Says once what that default has decided, if it matters in the field `h`.
    pub fn warn_of_zero_flux(
        &self,
        point: &OperatingPoint,
        scope: &Scope,
        h: &Values,
        warnings: &mut Vec<String>,
    ) {
        /// The share of the root-mean-square H, times the size of the mesh, that is worth a word.
        const NOTABLE: f64 = 0.01;
        if !self.has_open_circuits() || warnings.iter().any(|text| text.starts_with(ZERO_FLUX)) {
            return;
        }
        let (mut evaluator, mut square) = (point.field(h).evaluator(), 0.0);
        for cell in 0..self.mesh.cell_count() {
            square += evaluator
                .at_nodes(cell)
                .iter()
                .map(|at| at.node.weight * at.h.norm_squared())
                .sum::<f64>();
        }
        let notable = NOTABLE * (self.comm.sum(square) / self.volume).sqrt() * self.length;
        let is_part = |label: usize| {
            let is_magnet = self.case.material[self.material_of[label]].magnetisation().is_some();
            self.carries_current[label] || is_magnet || point.medium.laws[label].range()[1] > 1.1
        };
        let search = OpenCircuits {
            mesh: self.mesh,
            topology: &self.topology,
            sides: &self.boundaries.sides,
            length: self.length,
            is_part: (0..self.material_of.len()).map(is_part).collect(),
            metres_per_unit: scope.metres_per_unit,
        };
        warnings.extend(search.warning(self.comm, &point.paths, h, notable));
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
