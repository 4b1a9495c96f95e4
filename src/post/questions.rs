//! What a case asks about its solution: found in the mesh before the solve, and answered after it.

use super::fields::{CellPolynomials, Fields, relative_error};
use super::flux::Surface;
use super::force::{Experience, Influence, check_against, forces, lorentz};
use super::indicator::Indicator;
use super::inductance::UnitFields;
use super::peaks::peaks;
use super::probes::{Located, Sampled};
use super::saturation::saturation;
use super::summary::{self, Accuracy, Inductance, Named, Results, SolverFacts};
use super::surveys::{Circles, check_maps, line_integrals, outside_error};
use super::walls::warn_of_near_wall;
use super::wires::{Coupling, Routes};
use crate::case::Scope;
use crate::error::{Error, Result};
use crate::formats::maps::FieldMap;
use crate::magnetostatics::solver::Solution;
use crate::magnetostatics::{Field, Model, OperatingPoint, Part, Solved};
use crate::mesh::Point;

pub struct Questions<'a> {
    model: &'a Model<'a>,
    scope: &'a Scope,
    probes: Located,
    /// The points of each probe.
    lines: Vec<Vec<Point>>,
    circles: Vec<Circles<'a>>,
    surfaces: Vec<Surface>,
    /// The labels of each `[[force]]`.
    bodies: Vec<Vec<bool>>,
}

pub struct Answers {
    pub results: Results,
    pub fields: Fields,
    /// These and the maps are left to the last point of a run.
    pub polynomials: Option<CellPolynomials>,
    pub maps: Vec<FieldMap>,
    pub indicator: Indicator,
    /// For each `[[force]]`.
    pub(super) influences: Vec<Influence>,
}

impl Answers {
    /// Checks the forces against the results of the `other` order.
    pub fn check_forces(&mut self, model: &Model, other: &Results, warnings: &mut Vec<String>) {
        check_against(model, &mut self.results.forces, &self.influences, &other.forces, warnings);
    }
}

impl<'a> Questions<'a> {
    pub fn new(model: &'a Model, scope: &'a Scope) -> Result<Self> {
        let case = model.case;
        model.progress.phase("quantities");
        let lines: Vec<Vec<Point>> =
            case.probe.iter().map(|probe| probe.positions(scope)).collect::<Result<_>>()?;
        let probes = Located::new(model, &model.symmetry, lines.concat()).map_err(|outside| {
            let mut all = case
                .probe
                .iter()
                .zip(&lines)
                .flat_map(|(probe, line)| line.iter().map(move |_| probe));
            let probe = all.nth(outside.index).expect("the point is one of the probes'");
            outside_error(&format!("the probe \"{}\"", probe.name), &probe.place, scope, &outside)
        })?;
        check_maps(model, scope)?;
        let surfaces = case
            .flux
            .iter()
            .map(|flux| Surface::new(model, scope, flux).map_err(|e| e.at(&flux.place)));
        let bodies = case
            .force
            .iter()
            .map(|force| model.region(&force.region).map_err(|e| e.at(&force.place)));
        Ok(Self {
            model,
            scope,
            probes,
            lines,
            circles: case
                .harmonics
                .iter()
                .map(|entry| Circles::new(model, scope, entry))
                .collect::<Result<_>>()?,
            surfaces: surfaces.collect::<Result<_>>()?,
            bodies: bodies.collect::<Result<_>>()?,
        })
    }

    /// Finds before the solve whether the wires lie where they may.
    pub fn check_wires(&self, point: &OperatingPoint) -> Result<()> {
        Routes::new(self.model, self.scope, point).map(drop)
    }

    pub fn answer(
        &self,
        solved: Solved,
        unit_fields: Option<&UnitFields>,
        experience: &mut Experience,
        warnings: &mut Vec<String>,
    ) -> Result<Answers> {
        let Solved { point, solution, .. } = solved;
        let (model, Model { comm, case, .. }) = (self.model, self.model);
        model.progress.phase("quantities");
        let field = point.field(&solution.h);
        let (sampled, routes) = (Sampled::from(solved), Routes::new(model, self.scope, point)?);
        point.wires.iter().for_each(|wires| wires.tabulate(model.space));
        let fields = Fields::new(field, point.currents());
        let [energy, coenergy] = energies(sampled, &fields);
        if !(energy.total + coenergy.total).is_finite() {
            return Err(Error::model("the field is too large to compute")
                .remedy("check the sizes and units of the sources"));
        }
        warn_of_near_wall(solved, field, &energy, warnings)?;
        // The wires' own field is exact, and has no greatest value in the air around them.
        let smooth = field.part(Part::Smooth);
        let without_wires = point.wires.as_ref().map(|_| Fields::new(smooth, point.currents()));
        let indicator = Indicator::new(
            comm,
            smooth,
            without_wires.as_ref().unwrap_or(&fields),
            &model.material_of,
        );
        let has_peak: Vec<bool> = model
            .empty_labels(&point.medium)
            .iter()
            .map(|empty| !empty || point.wires.is_none())
            .collect();
        let linkages = unit_fields
            .map(|unit| unit.flux_linkages(model, point, field, warnings))
            .transpose()?;
        let mut coils = self.coils(point, field, linkages.as_deref());
        coils.extend(routes.forces(sampled, linkages.as_deref())?);
        let exact = case.exact.as_ref().map(|exact| exact.h.field(self.scope)).transpose()?;
        let h_l2_relative =
            exact.map(|exact| relative_error(comm, field, &|x| exact.at(x))).transpose()?;
        let fluxes = case.flux.iter().zip(&self.surfaces);
        let (forces, influences) =
            forces(solved, &self.bodies, &indicator, &fields, experience, warnings)?;
        let results = Results {
            solver: Some(solver_facts(model, solution)),
            energy: Some(energy),
            coenergy: Some(coenergy),
            error: Some(Accuracy { h_l2_relative, estimate_relative: indicator.relative }),
            probes: self.probes(sampled)?,
            line_integrals: line_integrals(sampled)?,
            harmonics: self
                .circles
                .iter()
                .map(|circles| circles.harmonics(sampled, warnings))
                .collect::<Result<_>>()?,
            maps: Named::new(),
            peaks: peaks(model, field, &fields, &has_peak),
            fluxes: fluxes
                .map(|(flux, surface)| (flux.name.clone(), surface.flux(model, point, field)))
                .collect(),
            coils,
            forces,
            uncertainty: None,
            inductance: unit_fields.map(|unit| Inductance {
                coils: case
                    .coil
                    .iter()
                    .map(|coil| coil.title())
                    .chain(case.wire.iter().map(|wire| wire.name.clone()))
                    .collect(),
                matrix: unit.matrix.row_iter().map(|row| row.iter().copied().collect()).collect(),
                incremental: point.medium.saturates(),
            }),
            saturation: saturation(model, &fields, warnings),
        };
        Ok(Answers { results, fields, polynomials: None, maps: Vec::new(), indicator, influences })
    }

    fn probes(&self, sampled: Sampled) -> Result<Named<summary::Probe>> {
        let pairs = self.lines.iter().flatten().zip(self.probes.probe(sampled)?);
        let mut all = pairs.map(|(at, [b, h])| [*at, b, h].map(<[f64; 3]>::from));
        let each = self.model.case.probe.iter().zip(self.lines.iter().map(Vec::len)).map(
            |(probe, size)| {
                let line: Vec<_> = all.by_ref().take(size).collect();
                let [at, b, h]: [Vec<[f64; 3]>; 3] =
                    [0, 1, 2].map(|k| line.iter().map(|values| values[k]).collect());
                let answer = match probe.at {
                    Some(_) => summary::Probe::Point { at: at[0], b: b[0], h: h[0] },
                    None => summary::Probe::Line { at, b, h },
                };
                (probe.name.clone(), answer)
            },
        );
        Ok(each.collect())
    }

    fn coils(
        &self,
        point: &OperatingPoint,
        field: Field,
        linkages: Option<&[f64]>,
    ) -> Named<summary::Coil> {
        let model = self.model;
        let each = point.coils.iter().enumerate().map(|(k, coil)| {
            let mut j = vec![0.0; model.mesh.face_count()];
            coil.add_current(coil.current, &mut j);
            let lorentz = lorentz(model, field, &model.coil_labels[k], &j);
            let flux_linkage = linkages.map(|all| all[k]);
            (
                model.case.coil[k].title(),
                summary::Coil { current: coil.current, lorentz, flux_linkage },
            )
        });
        each.collect()
    }
}

/// Energy and co-energy.
fn energies(sampled: Sampled, fields: &Fields) -> [summary::Energy; 2] {
    let Sampled { model, point, h, .. } = sampled;
    let plain = Field::new(&point.medium, h);
    let Some(wires) = &point.wires else {
        return fields.energies(model.comm, plain, point.far_field);
    };
    let mut both =
        Fields::new(plain, point.currents()).energies(model.comm, plain, point.far_field);
    let coupling = Coupling::new(model, wires);
    coupling.complete(sampled, &coupling.terms(model, Some(wires), h, point.currents()), &mut both);
    both
}

fn solver_facts(model: &Model, solution: &Solution) -> SolverFacts {
    let log = &solution.log;
    let (method, iterations) = match (model.settings.starts_with_minres(), log.used_minres) {
        (true, _) => ("minres", log.minres_iterations),
        (false, true) => ("nullspace+minres", log.minres_iterations + log.cg_iterations),
        (false, false) => ("nullspace", log.cg_iterations),
    };
    SolverFacts {
        method: method.into(),
        converged: solution.residual <= model.settings.tolerance,
        iterations,
        cg_iterations: log.cg_iterations,
        newton_steps: log.newton_steps,
        residual: solution.residual,
        max_abs_p: solution.scaled_p,
    }
}
