//! The steps that every kind of run is made of: loading the mesh, and solving on it at one order.

use super::checkpoint::Checkpoints;
use super::facts::describe;
use super::input::Input;
use super::load::{Loaded, Purpose, Request, load};
use super::points::{self, Observer};
use crate::case::Solver;
use crate::discrete::FieldSpace;
use crate::error::Result;
use crate::magnetostatics::solver::Solution;
use crate::magnetostatics::{Model, define_regions};
use crate::mesh::Mesh;
use crate::parallel::Comm;
use crate::post::summary::Summary;
use crate::post::{Answers, mesh_facts};
use crate::progress::Progress;
use crate::vem::Order;

/// What stays the same through all solves of a run.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub comm: &'a Comm,
    pub progress: &'a Progress,
    pub input: &'a Input,
    pub checkpoints: Option<&'a Checkpoints>,
}

/// The case solved on one mesh at one order.
pub struct Pass {
    pub summary: Summary,
    pub solution: Solution,
    pub answers: Answers,
}

impl<'a> Job<'a> {
    /// The mesh as that `order` needs it, with the case's regions.
    pub fn load(self, order: Order) -> Result<Loaded> {
        let Self { comm, progress, input, .. } = self;
        let request = Request { purpose: Purpose::Solve(order), ..input.mesh_request()? };
        let mut loaded = load(comm, &request, &mut |name| progress.phase(name))?.sound()?;
        define_regions(comm, &mut loaded.mesh, &input.case, &input.case.scope(None)?)?;
        loaded.volume_errors.resize(loaded.mesh.regions.labels.len(), 0.0);
        Ok(loaded)
    }

    /// Runs `work` on the case as it is bound to this mesh, at order 1.
    pub fn with_model<T>(self, mesh: &Mesh, work: impl FnOnce(&Model) -> T) -> Result<T> {
        let space = self.space(mesh, Order::FIRST);
        let mut summary = Summary { mesh: Some(mesh_facts(self.comm, mesh)), ..Summary::default() };
        Ok(work(&self.model(&space, &mut summary)?))
    }

    /// With a `rough` tolerance, the pass is only a means to another, and is not saved.
    pub fn pass(
        self,
        loaded: &Loaded,
        order: Order,
        rough: Option<f64>,
        observer: &mut dyn Observer,
    ) -> Result<Pass> {
        let Self { comm, input, checkpoints, .. } = self;
        let mut summary = describe(comm, loaded);
        summary.warnings.extend_from_slice(&input.warnings);
        let space = self.space(&loaded.mesh, order);
        let mut model = self.model(&space, &mut summary)?;
        if let Some(tolerance) = rough {
            model.settings =
                Solver { tolerance: tolerance.max(model.settings.tolerance), ..Solver::default() };
        }
        let checkpoints = if rough.is_some() { None } else { checkpoints };
        let (solution, answers) = points::solve_all(&model, checkpoints, observer, &mut summary)?;
        Ok(Pass { summary, solution, answers })
    }

    /// The space of H on this mesh.
    pub fn space<'m>(self, mesh: &'m Mesh, order: Order) -> FieldSpace<'m> {
        if order > Order::FIRST {
            self.progress.phase("elements");
        }
        FieldSpace::new(self.comm, mesh, order, self.input.case.discretization.stabilization)
    }

    /// Binds the case to a space, and notes the order and the count of unknowns in the summary.
    pub fn model<'m>(self, space: &'m FieldSpace<'m>, summary: &mut Summary) -> Result<Model<'m>>
    where
        'a: 'm,
    {
        let Self { comm, progress, input, .. } = self;
        let facts = summary.mesh.get_or_insert_default();
        let model = Model::new(comm, progress, space, facts.volume, &input.case, &input.curves)?;
        facts.unknowns = Some(model.topology.potentials.dofs.map.total());
        facts.unit = input.case.mesh.unit.metres().ok();
        summary.order = Some(space.order);
        Ok(model)
    }
}
