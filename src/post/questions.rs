//! What a case asks about its solution: found in the mesh before the solve, and answered after it.

use super::fields::Fields;
use super::flux::Surface;
use super::force::{Body, lorentz};
use super::indicator::error_indicator;
use super::inductance::UnitFields;
use super::probes::Probes;
use super::summary::{self, Accuracy, Inductance, Named, Results, SolverFacts};
use crate::case::{Flux, Scope};
use crate::error::{Error, Result, show_point};
use crate::magnetostatics::solver::Solution;
use crate::magnetostatics::{Model, OperatingPoint};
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
    /// By cell.
    pub indicator: Vec<f64>,
}

impl<'a> Questions<'a> {
    pub fn new(model: &'a Model, scope: &'a Scope) -> Result<Self> {
        let (comm, mesh, case) = (model.comm, model.mesh, model.case);
        model.progress.phase("quantities");
        let lines: Vec<Vec<Point>> =
            case.probe.iter().map(|probe| probe.positions(scope)).collect::<Result<_>>()?;
        let probes =
            Probes::locate(comm, mesh, &model.material_of, lines.concat()).map_err(|outside| {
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
        let surfaces =
            case.flux.iter().map(|flux| surface(model, scope, flux).map_err(|e| e.at(&flux.place)));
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
        (point, solution): (&OperatingPoint, &Solution),
        unit_fields: Option<&UnitFields>,
        warnings: &mut Vec<String>,
    ) -> Result<Answers> {
        let Model { comm, mesh, case, .. } = *self.model;
        self.model.progress.phase("quantities");
        let fields = Fields::new(&point.medium, &solution.h, &point.drive.j);
        let [energy, coenergy] = fields.energies(comm, &point.medium);
        if !(energy.total + coenergy.total).is_finite() {
            return Err(Error::model("the field is too large to compute")
                .remedy("check the sizes and units of the sources"));
        }
        let (indicator, estimate_relative) =
            error_indicator(comm, mesh, &fields, &self.model.material_of);
        let exact = case.exact.as_ref().map(|exact| exact.h.field(self.scope)).transpose()?;
        let h_l2_relative =
            exact.map(|exact| fields.relative_error(comm, mesh, &|x| exact.at(x))).transpose()?;
        let fluxes = case.flux.iter().zip(&self.surfaces);
        let results = Results {
            solver: Some(solver_facts(self.model, solution)),
            energy: Some(energy),
            coenergy: Some(coenergy),
            error: Some(Accuracy { h_l2_relative, estimate_relative }),
            probes: self.probes(&fields),
            fluxes: fluxes
                .map(|(flux, surface)| (flux.name.clone(), surface.flux(comm, mesh, &fields)))
                .collect(),
            forces: self.forces(point, &fields, warnings)?,
            coils: self.coils(point, &fields, unit_fields),
            inductance: unit_fields.map(|unit| Inductance {
                coils: case.coil.iter().map(|coil| coil.title()).collect(),
                matrix: unit.matrix.row_iter().map(|row| row.iter().copied().collect()).collect(),
                incremental: point.medium.saturates(),
            }),
            saturation: self.saturation(&fields, warnings),
        };
        Ok(Answers { results, fields, indicator })
    }

    fn probes(&self, fields: &Fields) -> Named<summary::Probe> {
        let values = self.probes.evaluate(self.model.comm, self.model.mesh, fields);
        let mut all = self
            .probes
            .points()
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
        each.collect()
    }

    fn forces(
        &self,
        point: &OperatingPoint,
        fields: &Fields,
        warnings: &mut Vec<String>,
    ) -> Result<Named<summary::Force>> {
        let Model { comm, case, .. } = *self.model;
        let mut forces = Named::new();
        for (force, labels) in case.force.iter().zip(&self.bodies) {
            let body = Body::new(
                comm,
                &point.medium,
                &self.model.carries_current,
                labels.clone(),
                case.solver.tolerance,
            )?;
            if body.in_contact {
                warnings.push(format!(
                    "{}: \"{}\" touches other magnetic material, so its force is the work of straining the cells at \
                     the contact; for the force that parts them, mesh a thin air gap",
                    force.place,
                    force.title()
                ));
            }
            forces.insert(
                force.title(),
                body.force(comm, &point.medium, fields, force.about.position(self.scope)?),
            );
        }
        Ok(forces)
    }

    fn coils(
        &self,
        point: &OperatingPoint,
        fields: &Fields,
        unit_fields: Option<&UnitFields>,
    ) -> Named<summary::Coil> {
        let Model { comm, mesh, case, .. } = *self.model;
        let linkages = unit_fields.map(|unit| unit.flux_linkages(comm, fields));
        let each = point.coils.iter().enumerate().map(|(k, coil)| {
            let lorentz = lorentz(
                comm,
                mesh,
                fields,
                &self.model.coil_labels[k],
                (&coil.unit, coil.turns * coil.current),
            );
            let flux_linkage = linkages.as_ref().map(|all| all[k]);
            (case.coil[k].title(), summary::Coil { current: coil.current, lorentz, flux_linkage })
        });
        each.collect()
    }

    fn saturation(
        &self,
        fields: &Fields,
        warnings: &mut Vec<String>,
    ) -> Named<summary::Saturation> {
        let Model { comm, mesh, case, curves, .. } = *self.model;
        let mut all = Named::new();
        for (index, (material, curve)) in case.material.iter().zip(curves).enumerate() {
            let (Some(curve), true) = (curve, self.model.material_of.contains(&index)) else {
                continue;
            };
            let cells = (0..mesh.cell_count())
                .filter(|&c| self.model.material_of[mesh.cell_labels[c] as usize] == index);
            let [last_h, last_b] = curve.rows()[curve.rows().len() - 1];
            let range = fields.saturation(comm, cells, last_h);
            if range.cells_beyond_table > 0 {
                warnings.push(format!(
                    "{}: some cells work beyond the B-H table's last row, {last_b:.3} T, where the curve is extrapolated; \
                     the summary counts them",
                    material.place
                ));
            }
            all.insert(material.region.title(), range);
        }
        all
    }
}

fn surface(model: &Model, scope: &Scope, flux: &Flux) -> Result<Surface> {
    let surface = match (&flux.on, &flux.corner, &flux.u, &flux.v) {
        (None, Some(corner), Some(u), Some(v)) => {
            let sides = [u.position(scope)?, v.position(scope)?];
            if sides[0].cross(&sides[1]).norm() <= 1e-9 * sides[0].norm() * sides[1].norm() {
                return Err(Error::case("the rectangle has no area")
                    .remedy("give sides `u` and `v` in two directions"));
            }
            Surface::rectangle(model.comm, model.mesh, corner.position(scope)?, sides)
        }
        (on, ..) => {
            let faces = model
                .boundary(on.as_ref().expect("a valid case gives a boundary or a rectangle"))?;
            Surface::of_faces(model.comm, model.mesh, faces.into_iter())
        }
    };
    if surface.area > 0.0 {
        return Ok(surface);
    }
    Err(Error::model(format!("the surface of the flux \"{}\" does not meet the mesh", flux.name))
        .remedy("coordinates are in mesh.unit; `vemag-mpi check` gives the mesh's extent and boundaries"))
}

fn solver_facts(model: &Model, solution: &Solution) -> SolverFacts {
    let log = &solution.log;
    let (method, iterations) =
        match (model.context(&[]).settings.starts_with_minres(), log.used_minres) {
            (true, _) => ("minres", log.minres_iterations),
            (false, true) => ("nullspace+minres", log.minres_iterations + log.cg_iterations),
            (false, false) => ("nullspace", log.cg_iterations),
        };
    SolverFacts {
        method: method.into(),
        converged: solution.residual <= model.case.solver.tolerance,
        iterations,
        cg_iterations: log.cg_iterations,
        newton_steps: log.newton_steps,
        residual: solution.residual,
        max_abs_p: solution.scaled_p,
    }
}
