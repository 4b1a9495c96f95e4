//! What a case asks about its solution: found in the mesh before the solve, and answered after it.

use super::fields::{CellPolynomials, Fields, relative_error};
use super::flux::Surface;
use super::force::{forces, lorentz};
use super::indicator::Indicator;
use super::inductance::UnitFields;
use super::probes::Probes;
use super::saturation::saturation;
use super::summary::{self, Accuracy, Inductance, Named, Results, SolverFacts};
use super::walls::warn_of_near_wall;
use crate::case::Scope;
use crate::error::{Error, Result, show_point};
use crate::magnetostatics::solver::Solution;
use crate::magnetostatics::{Field, Model, OperatingPoint, Solved};
use crate::mesh::Point;

pub struct Questions<'a> {
    model: &'a Model<'a>,
    scope: &'a Scope,
    probes: Probes,
    /// How many of the points each probe has.
    probe_sizes: Vec<usize>,
    surfaces: Vec<Surface>,
    /// The labels of each `[[force]]`.
    bodies: Vec<Vec<bool>>,
}

pub struct Answers {
    pub results: Results,
    pub fields: Fields,
    pub polynomials: Option<CellPolynomials>,
    /// By cell.
    pub indicator: Vec<f64>,
}

impl<'a> Questions<'a> {
    pub fn new(model: &'a Model, scope: &'a Scope) -> Result<Self> {
        let (comm, mesh, case) = (model.comm, model.mesh, model.case);
        model.progress.phase("quantities");
        let lines: Vec<Vec<Point>> =
            case.probe.iter().map(|probe| probe.positions(scope)).collect::<Result<_>>()?;
        let probes = Probes::locate(comm, mesh, lines.concat()).map_err(|outside| {
            let mut all = case
                .probe
                .iter()
                .zip(&lines)
                .flat_map(|(probe, line)| line.iter().map(move |x| (probe, x)));
            let (probe, point) = all.nth(outside).expect("the point is one of the probes'");
            let point = show_point(point / scope.metres_per_unit);
            Error::model(format!(
                "the probe \"{}\" has the point {point} outside the mesh",
                probe.name
            ))
            .at(&probe.place)
            .remedy("coordinates are in mesh.unit; `vemag-mpi check` gives the mesh's extent")
        })?;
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
            probe_sizes: lines.iter().map(Vec::len).collect(),
            surfaces: surfaces.collect::<Result<_>>()?,
            bodies: bodies.collect::<Result<_>>()?,
        })
    }

    pub fn answer(
        &self,
        solved: Solved,
        unit_fields: Option<&UnitFields>,
        warnings: &mut Vec<String>,
    ) -> Result<Answers> {
        let Solved { point, solution, .. } = solved;
        let (model, Model { comm, case, .. }) = (self.model, self.model);
        model.progress.phase("quantities");
        let field = Field { medium: &point.medium, h: &solution.h };
        let fields = Fields::new(field, &point.sources.j);
        let [energy, coenergy] = fields.energies(comm, field, point.far_field);
        if !(energy.total + coenergy.total).is_finite() {
            return Err(Error::model("the field is too large to compute")
                .remedy("check the sizes and units of the sources"));
        }
        warn_of_near_wall(solved, field, &energy, warnings)?;
        let indicator = Indicator::new(comm, field, &fields, &model.material_of);
        let exact = case.exact.as_ref().map(|exact| exact.h.field(self.scope)).transpose()?;
        let h_l2_relative =
            exact.map(|exact| relative_error(comm, field, &|x| exact.at(x))).transpose()?;
        let fluxes = case.flux.iter().zip(&self.surfaces);
        let results = Results {
            solver: Some(solver_facts(model, solution)),
            energy: Some(energy),
            coenergy: Some(coenergy),
            error: Some(Accuracy { h_l2_relative, estimate_relative: indicator.relative }),
            probes: self.probes(field)?,
            fluxes: fluxes
                .map(|(flux, surface)| (flux.name.clone(), surface.flux(model, point, field)))
                .collect(),
            forces: forces(solved, &self.bodies, &indicator, warnings)?,
            coils: self.coils(point, field, unit_fields, warnings)?,
            inductance: unit_fields.map(|unit| Inductance {
                coils: case.coil.iter().map(|coil| coil.title()).collect(),
                matrix: unit.matrix.row_iter().map(|row| row.iter().copied().collect()).collect(),
                incremental: point.medium.saturates(),
            }),
            saturation: saturation(model, &fields, warnings),
        };
        Ok(Answers {
            results,
            fields,
            polynomials: CellPolynomials::new(field),
            indicator: indicator.shares,
        })
    }

    fn probes(&self, field: Field) -> Result<Named<summary::Probe>> {
        let values = self.probes.evaluate(self.model, self.scope, field)?;
        let mut all = self
            .probes
            .points
            .iter()
            .zip(values)
            .map(|(at, [b, h])| [*at, b, h].map(<[f64; 3]>::from));
        let each = self.model.case.probe.iter().zip(&self.probe_sizes).map(|(probe, &size)| {
            let line: Vec<_> = all.by_ref().take(size).collect();
            let [at, b, h]: [Vec<[f64; 3]>; 3] =
                [0, 1, 2].map(|k| line.iter().map(|values| values[k]).collect());
            let answer = match probe.at {
                Some(_) => summary::Probe::Point { at: at[0], b: b[0], h: h[0] },
                None => summary::Probe::Line { at, b, h },
            };
            (probe.name.clone(), answer)
        });
        Ok(each.collect())
    }

    fn coils(
        &self,
        point: &OperatingPoint,
        field: Field,
        unit_fields: Option<&UnitFields>,
        warnings: &mut Vec<String>,
    ) -> Result<Named<summary::Coil>> {
        let model = self.model;
        let linkages = unit_fields
            .map(|unit| unit.flux_linkages(model, point, field, warnings))
            .transpose()?;
        let each = point.coils.iter().enumerate().map(|(k, coil)| {
            let mut j = vec![0.0; model.mesh.face_count()];
            coil.add_current(coil.current, &mut j);
            let lorentz = lorentz(model, field, &model.coil_labels[k], &j);
            let flux_linkage = linkages.as_ref().map(|all| all[k]);
            (
                model.case.coil[k].title(),
                summary::Coil { current: coil.current, lorentz, flux_linkage },
            )
        });
        Ok(each.collect())
    }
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
