//! A case's outputs: found in the mesh before the solve, and answered after it.

use super::{Fields, ForceCache, ForceEstimate, Quantity};
use super::{
    energy, flux, force, harmonics, inductance, lorentz, maps, peaks, probes, saturation, thin,
    wires,
};
use crate::case::Scope;
use crate::error::{Error, Result, show_point};
use crate::magnetostatics::sampling::Outside;
use crate::magnetostatics::{Model, OperatingPoint, State};
use crate::summary::{Results, SolverFacts};
use crate::warning::Warnings;
use std::rc::Rc;

/// One entry of the case, bound to a model.
pub(super) trait Output {
    /// Puts its values into the results, and adds its quantities.
    fn answer(self: Rc<Self>, to: &mut Answering) -> Result<()>;
}

/// What an [`Output`] reads, and where it writes.
pub(super) struct Answering<'a, 'c> {
    pub state: &'a State,
    pub cache: &'a mut ForceCache<'c>,
    pub warnings: &'a mut Warnings,
    pub answers: Answers,
}

pub struct Answers {
    pub results: Results,
    pub quantities: Vec<Quantity>,
    pub fields: Fields,
    /// For each `[[force]]`.
    pub forces: Vec<ForceEstimate>,
}

pub struct Outputs(Vec<Rc<dyn Output>>);

impl Outputs {
    /// Refuses any output that does not fit the mesh.
    pub fn new(model: &Model, point: &OperatingPoint) -> Result<Self> {
        model.progress.phase("quantities");
        let case = &model.case;
        let scope = &point.scope;
        let mut all: Vec<Rc<dyn Output>> = vec![Rc::new(energy::Energies)];
        for entry in &case.probe {
            all.push(Rc::new(probes::Probe::new(model, scope, entry)?));
        }
        for entry in &case.harmonics {
            all.push(Rc::new(harmonics::Circles::new(model, scope, entry)?));
        }
        for entry in &case.flux {
            all.push(Rc::new(
                flux::Surface::new(model, scope, entry).map_err(|e| e.at(&entry.place))?,
            ));
        }
        for index in 0..case.force.len() {
            all.push(Rc::new(force::Force::new(model, index)?));
        }
        for index in 0..case.coil.len() {
            all.push(Rc::new(lorentz::OnCoil { index }));
        }
        for index in 0..case.wire.len() {
            all.push(Rc::new(wires::OnWire::new(model, point, index)?));
        }
        if case.output.inductance {
            all.push(Rc::new(inductance::Inductance));
        }
        maps::check_maps(model, scope)?;
        Ok(Self(all))
    }

    pub fn answer(
        self,
        state: &State,
        cache: &mut ForceCache,
        warnings: &mut Warnings,
    ) -> Result<Answers> {
        let State { model, point, .. } = state;
        model.progress.phase("quantities");
        let answers = Answers {
            results: Results { solver: Some(solver_facts(state)), ..Results::default() },
            quantities: Vec::new(),
            fields: Fields::new(state.field(), point.currents()),
            forces: Vec::new(),
        };
        let mut answering = Answering { state, cache, warnings, answers };
        for output in self.0 {
            output.answer(&mut answering)?;
        }
        answering.cache.trim();
        Ok(answering.answers)
    }
}

impl Answers {
    /// Adds the extremes of the field, which are no quantities and have no bars.
    pub fn add_extremes(&mut self, state: &State, warnings: &mut Warnings) {
        self.results.peaks = peaks::peaks(state, &self.fields);
        let faces = thin::in_faces(state);
        self.results.peaks.extend(thin::peaks(state, &faces));
        self.results.saturation =
            saturation::saturation(&state.model, &self.fields, &faces, warnings);
    }
}

/// The error that `what` has a point outside the mesh.
pub(super) fn outside_error(what: &str, place: &str, scope: &Scope, outside: &Outside) -> Error {
    let point = show_point(outside.position / scope.metres_per_unit);
    Error::model(format!("{what} has the point {point} outside the mesh"))
        .at(place)
        .remedy("coordinates are in mesh.unit; `vemag-mpi check` gives the mesh's extent")
}

fn solver_facts(State { model, solution, .. }: &State) -> SolverFacts {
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
