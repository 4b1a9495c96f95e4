//! A case bound to a mesh: what no parameter changes, and the data for given parameters.

use super::boundaries::Boundaries;
use super::materials;
use super::medium::Medium;
use super::regions::{cells_with, labels_in_use, select};
use super::solver::{Context, Drive};
use super::sources::coil::{Coil, Winding};
use super::sources::density::{self, Density};
use super::sources::paths;
use super::topology::{Fixed, Sparse, Topology, circulation};
use crate::case::bh::Curve;
use crate::case::{Case, Scope, Selector, Terminal};
use crate::error::{Error, Result, show_number, show_point};
use crate::mesh::{Bounds, Mesh, Point, Signed};
use crate::parallel::Comm;
use crate::parallel::threads::map_ranges;
use crate::progress::Progress;
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

/// The share of the greatest magnetomotive force that Ampère's law may miss through faceting.
const AMPERE_FORGIVEN: f64 = 0.05;

pub struct Model<'a> {
    pub comm: &'a Comm,
    pub progress: &'a Progress,
    pub mesh: &'a Mesh,
    pub case: &'a Case,
    /// By material.
    pub curves: &'a [Option<Arc<Curve>>],
    /// By cell label: its material, and whether a current or a coil is in it.
    pub material_of: Vec<usize>,
    pub carries_current: Vec<bool>,
    /// By cell label, for each `[[current]]` and each `[[coil]]`.
    conductors: Vec<Vec<bool>>,
    pub coil_labels: Vec<Vec<bool>>,
    in_use: Vec<bool>,
    boundaries: Boundaries,
    topology: Topology,
    length: f64,
    volume: f64,
    /// Each coil's last axis and current per ampere-turn, which a sweep seldom changes.
    wound: RefCell<Vec<Option<Wound>>>,
}

type Wound = (Option<Point>, Rc<Sparse>);

/// The problem for one set of parameter values.
pub struct OperatingPoint<'a> {
    pub medium: Medium<'a>,
    pub drive: Drive,
    pub paths: Vec<Sparse>,
    pub coils: Vec<WoundCoil>,
}

pub struct WoundCoil {
    /// The current through each of its faces, per ampere-turn.
    pub unit: Rc<Sparse>,
    pub turns: f64,
    pub current: f64,
}

impl<'a> Model<'a> {
    pub fn new(
        (comm, progress): (&'a Comm, &'a Progress),
        (mesh, volume): (&'a Mesh, f64),
        case: &'a Case,
        curves: &'a [Option<Arc<Curve>>],
    ) -> Result<Self> {
        progress.phase("lifting");
        let in_use = labels_in_use(comm, mesh);
        let material_of = materials::assign(mesh, &in_use, case)?;
        let region =
            |selector, place| select(mesh, &in_use, selector).map_err(|error| error.at(place));
        let conductors: Vec<_> =
            case.current.iter().map(|c| region(&c.region, &c.place)).collect::<Result<_>>()?;
        let coil_labels: Vec<_> =
            case.coil.iter().map(|c| region(&c.region, &c.place)).collect::<Result<_>>()?;
        let carries =
            |label: usize| conductors.iter().chain(&coil_labels).any(|labels| labels[label]);
        let boundaries = Boundaries::new(comm, mesh, case, &case.scope(None)?)?;
        let fixed = Fixed::on_faces(comm, mesh, boundaries.tangential.iter().copied());
        Ok(Self {
            comm,
            progress,
            mesh,
            case,
            curves,
            material_of,
            carries_current: (0..in_use.len()).map(carries).collect(),
            conductors,
            coil_labels,
            in_use,
            boundaries,
            topology: Topology::new(comm, mesh, fixed)?,
            length: Bounds::of(mesh.points.iter().copied()).over_ranks(comm).diagonal(),
            volume,
            wound: RefCell::new(vec![None; case.coil.len()]),
        })
    }

    /// The cell labels of a region that must have cells. Not collective.
    pub fn region(&self, selector: &Selector) -> Result<Vec<bool>> {
        select(self.mesh, &self.in_use, selector)
    }

    /// The outer faces of a boundary.
    pub fn boundary(&self, selector: &Selector) -> Result<Vec<Signed>> {
        self.comm.agree(super::boundaries::outer_faces(self.mesh, selector))
    }

    pub fn context<'b>(&'b self, paths: &'b [Sparse]) -> Context<'b> {
        Context {
            comm: self.comm,
            progress: self.progress,
            settings: self.case.solver,
            topology: &self.topology,
            paths,
            length: self.length,
            volume: self.volume,
        }
    }

    /// For data that are themselves solved for. A current's leftover divergence gathers along the
    /// lifting's seams, so it has to be well below the solver's tolerance.
    pub fn data_tolerance(&self) -> f64 {
        (1e-3 * self.case.solver.tolerance).clamp(1e-14, 1e-8)
    }

    pub fn operating_point(
        &self,
        scope: &Scope,
        warnings: &mut Vec<String>,
    ) -> Result<OperatingPoint<'a>> {
        let Self { comm, mesh, case, .. } = *self;
        self.progress.phase("sources");
        let medium =
            comm.agree(materials::medium(mesh, case, self.curves, &self.material_of, scope))?;
        let values = self.boundaries.edge_values(comm, mesh, case, scope)?;
        let densities: Vec<Density> = (case.current.iter().zip(&self.conductors))
            .map(|(entry, labels)| {
                Ok(Density {
                    labels,
                    field: entry.density.field(scope)?,
                    place: entry.place.to_string(),
                })
            })
            .collect::<Result<_>>()?;
        let mut j = density::sample(
            comm,
            (mesh, &self.boundaries, &values),
            &densities,
            self.data_tolerance(),
            warnings,
        )?;
        let coils: Vec<WoundCoil> =
            (0..case.coil.len()).map(|index| self.wind(index, scope)).collect::<Result<_>>()?;
        for coil in &coils {
            coil.unit
                .iter()
                .for_each(|&(face, unit)| j[face as usize] += coil.turns * coil.current * unit);
        }
        let applied = self.boundaries.applied_flux(
            comm,
            (&medium, &self.topology),
            (case, scope),
            10.0 * self.data_tolerance(),
        )?;
        let (mut paths, mut amperes) = (Vec::new(), Vec::new());
        for entry in &case.mmf {
            let points: Vec<Point> =
                entry.path.iter().map(|point| point.position(scope)).collect::<Result<_>>()?;
            paths.push(
                paths::follow(comm, mesh, &self.topology, self.length, &points)
                    .map_err(|e| e.at(&entry.place))?,
            );
            paths::check_independent(comm, &self.topology, &paths)
                .map_err(|error| error.at(&entry.place))?;
            amperes.push(entry.amperes.value(scope)?);
        }
        let lifted = self.lift(&j, values)?;
        Ok(OperatingPoint { medium, drive: Drive { j, lifted, applied, amperes }, paths, coils })
    }

    /// The data of one ampere in a coil, and nothing else.
    pub fn unit_drive(&self, coil: &WoundCoil) -> Result<Drive> {
        let mut j = vec![0.0; self.mesh.face_count()];
        coil.unit.iter().for_each(|&(face, unit)| j[face as usize] = coil.turns * unit);
        let lifted = self.lift(&j, vec![0.0; self.mesh.edges.len()])?;
        Ok(Drive { j, lifted, applied: Vec::new(), amperes: vec![0.0; self.case.mmf.len()] })
    }

    fn wind(&self, index: usize, scope: &Scope) -> Result<WoundCoil> {
        let (mesh, entry) = (self.mesh, &self.case.coil[index]);
        let axis = entry.axis.as_ref().map(|axis| axis.point(scope)).transpose()?;
        let find = || {
            let winding = match (&entry.terminals, axis.filter(|axis| *axis != Point::zeros())) {
                (Some([Terminal::On(first), Terminal::On(second)]), _) => Winding::Open([
                    first.labels(&mesh.boundaries, "boundary")?,
                    second.labels(&mesh.boundaries, "boundary")?,
                ]),
                (Some(_), _) => return Err(Error::case("terminals must name boundaries")),
                (None, Some(axis)) => Winding::Loop(axis),
                (None, None) => {
                    return Err(Error::case("the coil's axis is zero")
                        .remedy("give a direction, such as [0, 0, 1]"));
                }
            };
            let lets_current_out =
                &|face| mesh.outward(face).is_some() && !self.boundaries.is_tangential(face);
            let cells = cells_with(mesh, &self.coil_labels[index]).collect();
            Coil { cells, kind: entry.kind, winding, lets_current_out }.unit_current(
                self.comm,
                mesh,
                self.data_tolerance(),
            )
        };
        let kept = &mut self.wound.borrow_mut()[index];
        let unit = match kept.take().filter(|(earlier, _)| *earlier == axis) {
            Some((_, unit)) => unit,
            None => Rc::new(find().map_err(|error| error.at(&entry.place))?),
        };
        *kept = Some((axis, unit.clone()));
        Ok(WoundCoil {
            unit,
            turns: entry.turns.value(scope)?,
            current: entry.current.value(scope)?,
        })
    }

    /// Completes the boundary `values` to a field whose curl is `j`, or says why there is none.
    fn lift(&self, j: &[f64], mut values: Vec<f64>) -> Result<Vec<f64>> {
        let Self { comm, mesh, .. } = *self;
        self.progress.phase("lifting");
        self.topology.lift(comm, mesh, j, &mut values);
        let worst_in = |faces: std::ops::Range<usize>| {
            let defects =
                faces.map(|face| ((j[face] - circulation(mesh, face, &values)).abs(), face));
            defects.fold((0.0, 0), |worst, next| if next.0 > worst.0 { next } else { worst })
        };
        let (defect, face) = map_ranges(mesh.face_count(), worst_in)
            .into_iter()
            .fold((0.0, 0), |a, b| if b.0 > a.0 { b } else { a });
        let mut greatest = [defect, values.iter().fold(0.0, |most: f64, h| most.max(h.abs()))];
        comm.max_each(&mut greatest);
        if greatest[0] <= AMPERE_FORGIVEN * greatest[1] {
            return Ok(values);
        }
        let place =
            comm.first((defect == greatest[0]).then(|| show_point(mesh.face_corners(face)[0])));
        let cause = format!(
            "the currents and the tangential-h boundaries break Ampère's law: around a loop, ∮H·dl and the enclosed current differ by {} A",
            show_number(greatest[0])
        );
        Err(Error::model(cause).at(format!("a loop through {} m", place.unwrap_or_default())).remedy(
            "a net current cannot pass a loop on which H×n = 0: make that boundary normal-b, add the return conductor, or give the matching `value`",
        ))
    }
}
