//! What goes into a solve, and what comes out.

use crate::case::{Formulation, Method, Solver as Settings};
use crate::discrete::topology::Topology;
use crate::discrete::{FieldSpace, Load, Sparse, Values};
use crate::error::Result;
use crate::linalg::vector::dot;
use crate::linalg::{Ending, Outcome};
use crate::parallel::Comm;
use crate::progress::Progress;

impl Settings {
    /// The Hodge variant differs only in p, which `nullspace` does not solve for.
    pub fn starts_with_minres(&self) -> bool {
        self.method == Method::Minres
            || self.method == Method::Auto && self.formulation == Formulation::Hodge
    }
}

/// What stays the same through all solves of one operating point.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub comm: &'a Comm,
    pub progress: &'a Progress,
    pub settings: Settings,
    pub space: &'a FieldSpace,
    pub topology: &'a Topology,
    /// The owned edges of each path whose magnetomotive force is prescribed.
    pub paths: &'a [Sparse],
    /// The diagonal of the bounding box.
    pub length: f64,
    pub volume: f64,
}

/// The sources of a field, apart from remanence.
pub struct Sources {
    /// The current through each face.
    pub j: Vec<f64>,
    /// Some field with C h = j, the twists of the current, and the prescribed boundary values.
    pub lifted: Values,
    /// The prescribed normal B / μ₀, if there is any on some rank.
    pub applied: Option<Load>,
    /// The magnetomotive force along each path.
    pub amperes: Vec<f64>,
}

/// An earlier field to start from.
#[derive(Clone, Copy)]
pub enum Start<'a> {
    Cold,
    /// The solution for other sources, with the lifting of those.
    Near {
        h: &'a Values,
        lifted: &'a Values,
    },
    /// An unfinished Newton iterate for these very sources.
    Resumed {
        h: &'a Values,
        steps: usize,
    },
}

impl Start<'_> {
    /// Itself, unless it lacks the potential outside an open boundary or the jumps across gaps, as a checkpoint does.
    pub(super) fn if_whole(self, context: &Context, sources: &Sources) -> Self {
        let (h, lifted) = match self {
            Self::Cold => return self,
            Self::Near { h, lifted } => (h, lifted),
            Self::Resumed { h, .. } => (h, &sources.lifted),
        };
        let space = context.space;
        if space.exterior().is_none() && space.jumps().is_none() {
            return self;
        }
        let mismatch = || space.exterior().map_or([0.0; 2], |outside| outside.mismatch(h, lifted));
        let mut sizes = if h.len() == sources.lifted.len() { mismatch() } else { [f64::MAX, 0.0] };
        context.comm.max_each(&mut sizes);
        if sizes[0] <= 1e-10 * sizes[1] { self } else { Self::Cold }
    }
}

impl Sources {
    pub fn scale(&mut self, factor: f64) {
        let applied = self.applied.iter_mut().flat_map(|load| load.iter_mut());
        let all = self.j.iter_mut().chain(self.lifted.iter_mut()).chain(applied);
        all.chain(&mut self.amperes).for_each(|value| *value *= factor);
    }
}

/// The unknowns while they are being found.
#[derive(Clone)]
pub(super) struct Iterate {
    pub h: Values,
    /// Owned unknowns, from MINRES.
    pub p: Option<Vec<f64>>,
    /// Along each prescribed path.
    pub fluxes: Vec<f64>,
    pub minres: bool,
    /// Tightened whenever the true residual turns out larger than MINRES's own.
    pub minres_tolerance: f64,
    pub log: Log,
}

impl Iterate {
    /// MINRES takes only the boundary values from the lifting.
    pub fn first(context: &Context, sources: &Sources, start: Start) -> Self {
        let (space, minres) = (context.space, context.settings.starts_with_minres());
        let mut h = if minres { space.zero_values() } else { sources.lifted.clone() };
        match start {
            Start::Cold => (),
            Start::Resumed { h: earlier, .. } => h.copy_from_slice(earlier),
            Start::Near { h: earlier, lifted } => {
                // The multiple of the earlier sources that is nearest to these; exact if they scale.
                let mut owned = vec![0.0; space.mesh().edges.len()];
                space.mesh().shared_edges.owned().for_each(|edge| owned[edge] = lifted[edge]);
                let on_edges = |field: &Values| dot(&owned, &field[..owned.len()]);
                let [cross, square] =
                    context.comm.sums([on_edges(&sources.lifted), on_edges(lifted)]);
                let multiple = if square > 0.0 { cross / square } else { 1.0 };
                if !minres {
                    h.add_scaled(-multiple, lifted);
                }
                h.add_scaled(multiple, earlier);
            }
        }
        let fixed = context.topology.fixed.unknowns(space.mesh(), space.order);
        for unknown in (0..fixed.len()).filter(|&unknown| fixed[unknown]) {
            h[unknown] = sources.lifted[unknown];
        }
        h[space.twists()].copy_from_slice(&sources.lifted[space.twists()]);
        space.exterior().inspect(|outside| outside.add_trace(&mut h));
        Self {
            h,
            p: None,
            fluxes: vec![0.0; context.paths.len()],
            minres,
            minres_tolerance: context.settings.tolerance,
            log: Log::default(),
        }
    }
}

/// The unknowns, and how they were reached.
#[derive(Clone, Default)]
pub struct Solution {
    pub h: Values,
    /// On every local vertex, in A/m².
    pub p: Vec<f64>,
    pub log: Log,
    /// The saddle system's true relative residual.
    pub residual: f64,
    /// max |p| over the root-mean-square current density that the solution stands for.
    pub scaled_p: f64,
    /// ‖j − C h‖, relative. Above round-off only when no field has the given current as its curl.
    pub curl_defect: f64,
}

#[derive(Clone, Default)]
pub struct Log {
    pub cg_iterations: usize,
    pub minres_iterations: usize,
    pub used_minres: bool,
    /// The residuals of each Krylov run.
    pub histories: Vec<Vec<f64>>,
    /// The residual after each Newton step of this run.
    pub newton_residuals: Vec<f64>,
    pub newton_steps: usize,
}

impl Log {
    /// Keeps a run's history and returns its iterations, or the error that it did not converge.
    pub(super) fn record(&mut self, outcome: Outcome, method: &str) -> Result<usize> {
        outcome.check(method).map_err(|error| match outcome.ending {
            Ending::NotPositive => error,
            _ => error.remedy(
                "raise solver.max_iterations or solver.tolerance; `vemag-mpi check` shows degenerate cells",
            ),
        })?;
        let iterations = outcome.iterations();
        self.histories.push(outcome.history);
        Ok(iterations)
    }
}
