//! A model's materials and sources for given parameters.

use super::Model;
use super::windings::WoundCoil;
use crate::case::{MU0, Scope};
use crate::discrete::{Load, Sparse, Values};
use crate::error::{Error, Result, show_number};
use crate::magnetostatics::boundaries::FaceFlux;
use crate::magnetostatics::boundaries::Passage;
use crate::magnetostatics::boundaries::open::uniform_load;
use crate::magnetostatics::boundaries::periodic::IN_THE_FILE;
use crate::magnetostatics::field::Field;
use crate::magnetostatics::material::assignment;
use crate::magnetostatics::material::medium::Medium;
use crate::magnetostatics::solver::Sources;
use crate::magnetostatics::sources::density::{self, Density};
use crate::magnetostatics::sources::paths;
use crate::magnetostatics::sources::variation::Variation;
use crate::magnetostatics::thin::thicknesses;
use crate::magnetostatics::wires::WireField;
use crate::mesh::Point;
use crate::parallel::Comm;
use crate::warning::Warnings;

/// The problem for one set of parameter values.
pub struct OperatingPoint {
    pub scope: Scope,
    pub medium: Medium,
    /// Of the sheets and then of the gaps.
    pub thicknesses: Vec<f64>,
    pub sources: Sources,
    /// The outer faces that a prescribed B passes, rising.
    pub passed: Vec<FaceFlux>,
    /// The uniform H far beyond an open boundary.
    pub far_field: Point,
    pub paths: Vec<Sparse>,
    /// That of the currents that are given as densities.
    pub(super) variation: Variation,
    pub coils: Vec<WoundCoil>,
    pub wires: Option<WireField>,
    /// With wires, the sources have more than the currents that really flow in the mesh. These are those.
    meshed_j: Option<Vec<f64>>,
}

impl OperatingPoint {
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

impl Model {
    pub fn operating_point(
        &self,
        scope: &Scope,
        warnings: &mut Warnings,
    ) -> Result<OperatingPoint> {
        let Self { comm, space, case, boundaries, topology, .. } = self;
        let mesh = self.mesh();
        self.progress.phase("sources");
        let mut medium =
            comm.agree(assignment::medium(space, case, &self.curves, &self.material_of, scope))?;
        medium.laws.extend(self.thin.laws(
            space,
            case,
            &self.curves[case.material.len()..],
            scope,
        )?);
        let thicknesses = thicknesses(case, scope)?;
        self.thin.warn_if_thick(case, &thicknesses, warnings);
        self.warn_of_units(&medium, warnings);
        let mut far_field = Point::zeros();
        if let Some(open) = &self.open {
            open.check_surroundings(comm, space, &self.part_labels(&medium))?;
            // Error bars say what too few layers cost.
            if let Some(warning) = open.layers.warning.as_ref().filter(|_| !case.wants_error_bars())
            {
                warnings.push(warning.clone());
            }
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
        let (mut j, variation) =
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
        let (passed, applied) = self.applied_load(&medium, given, far_field, wires.as_ref())?;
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
        let mut lifted = topology.lift(comm, mesh, &j, values)?;
        variation.add_twists(space, 1.0, &mut lifted);
        coils.iter().for_each(|coil| coil.add_twists(space, coil.current, &mut lifted));
        let sources = Sources { j, lifted, applied, amperes };
        Ok(OperatingPoint {
            scope: scope.clone(),
            medium,
            thicknesses,
            sources,
            passed,
            wires,
            meshed_j,
            far_field,
            paths,
            variation,
            coils,
        })
    }

    /// The sources of one ampere in a coil, and nothing else.
    pub(super) fn unit_sources(&self, coil: &WoundCoil) -> Result<Sources> {
        let mut j = vec![0.0; self.mesh().face_count()];
        coil.add_current(1.0, &mut j);
        let mut lifted =
            self.topology.lift(&self.comm, self.mesh(), &j, self.space.zero_values())?;
        coil.add_twists(&self.space, 1.0, &mut lifted);
        Ok(Sources { j, lifted, applied: None, amperes: vec![0.0; self.case.mmf.len()] })
    }

    /// The sources of a wire's field, and nothing else.
    pub(super) fn wire_sources(&self, medium: &Medium, wires: &WireField) -> Result<Sources> {
        let mut j = vec![0.0; self.mesh().face_count()];
        wires.add_curl(&self.space, &mut j);
        let lifted = self.topology.lift(&self.comm, self.mesh(), &j, self.space.zero_values())?;
        let (_, applied) = self.applied_load(medium, None, Point::zeros(), Some(wires))?;
        Ok(Sources { j, lifted, applied, amperes: Vec::new() })
    }

    /// What the boundaries alone apply at a point.
    pub fn applied_without_wires(
        &self,
        point: &OperatingPoint,
    ) -> Result<(Vec<FaceFlux>, Option<Load>)> {
        let given = self.comm.agree(self.boundaries.normal_flux(&self.space, &point.scope))?;
        self.applied_load(&point.medium, given, point.far_field, None)
    }

    /// The fluxes through normal-B walls, which are the `given` ones less the wires', and the load of
    /// those, of the field far away and of the wires' interpolant.
    fn applied_load(
        &self,
        medium: &Medium,
        given: Option<Vec<FaceFlux>>,
        far_field: Point,
        wires: Option<&WireField>,
    ) -> Result<(Vec<FaceFlux>, Option<Load>)> {
        let reflected = wires.map(|wires| wires.reflected_flux(self.host())).unwrap_or_default();
        let is_given = given.is_some();
        let passes = is_given || wires.is_some() && self.comm.any(!reflected.is_empty());
        let (passed, tolerance) =
            (FaceFlux::joined(given.unwrap_or_default(), reflected), 10.0 * self.data_tolerance());
        let load = || {
            self.boundaries.applied_load(
                &self.comm,
                medium,
                &self.topology,
                Passage { passed: &passed, is_given, mmf_paths: self.case.mmf.len() },
                tolerance,
            )
        };
        let mut applied = passes.then(load).transpose()?;
        if let Some(wires) = wires {
            // The wires' own flux passes a gap as it does the cells on either side.
            let own = self.space.without_jumps(self.vacuum.flux(&wires.interpolant).load);
            applied.get_or_insert_with(|| self.space.zero_load()).add_scaled(1.0, &own);
        }
        if far_field != Point::zeros() {
            let uniform = uniform_load(&self.space, far_field);
            applied.get_or_insert_with(|| self.space.zero_load()).add_scaled(1.0, &uniform);
        }
        Ok((passed, applied))
    }

    /// Sizes that mostly come from a forgotten unit.
    fn warn_of_units(&self, medium: &Medium, warnings: &mut Warnings) {
        /// In tesla and in metres.
        const STRONGEST_MAGNET: f64 = 5.0;
        const LARGEST_MESH: f64 = 50.0;
        let remanence = MU0 * self.comm.max(medium.remanence.strength());
        if remanence > STRONGEST_MAGNET {
            warnings.push(format!(
                "a remanence is {} T, far above any magnet's; give it in tesla, not in mT, gauss or A/m",
                show_number(remanence)
            ));
        }
        let source = &self.case.mesh;
        if source.file.is_some() && !source.names_unit && self.length > LARGEST_MESH {
            warnings.push(format!(
                "the case has no mesh.unit, so the mesh is {:.0} m across; add unit = \"mm\" to [mesh] if it is \
                 drawn in millimetres, or unit = \"m\" if that size is meant",
                self.length
            ));
        }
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

    fn wires(
        &self,
        scope: &Scope,
        medium: &Medium,
        warnings: &mut Warnings,
    ) -> Result<Option<WireField>> {
        if self.case.wire.is_empty() {
            return Ok(None);
        }
        self.progress.phase("wires");
        let is_magnetic = (0..self.material_of.len()).map(|label| self.is_magnetic(medium, label));
        WireField::of_case(self.host(), scope, is_magnetic.collect(), warnings).map(Some)
    }
}
