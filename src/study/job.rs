//! The steps that every kind of run starts with: loading the mesh, and binding the case to it.

use super::checkpoint::Checkpoints;
use super::facts::describe;
use super::input::Input;
use super::load::{Loaded, Purpose, Request, load};
use crate::discrete::FieldSpace;
use crate::error::Result;
use crate::magnetostatics::{Model, define_regions};
use crate::mesh::Mesh;
use crate::mesh::partition::Report;
use crate::parallel::Comm;
use crate::progress::Progress;
use crate::summary::{Summary, mesh_facts};
use crate::vem::Order;
use std::rc::Rc;
use std::sync::Arc;

/// What stays the same through all solves of a run.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub comm: &'a Comm,
    pub progress: &'a Progress,
    pub input: &'a Input,
    pub checkpoints: Option<&'a Checkpoints>,
}

/// A mesh with the case's regions, which the models on it share.
pub struct Meshed {
    pub mesh: Arc<Mesh>,
    pub partition: Report,
    /// What was repaired or assumed.
    pub notices: Vec<String>,
    /// By cell label, the relative error of its volume, as far as that is known.
    pub volume_errors: Vec<f64>,
}

impl Meshed {
    /// Without the errors of its volumes.
    pub fn new(Loaded { mesh, partition, notices, .. }: Loaded) -> Self {
        Self { mesh: Arc::new(mesh), partition, notices, volume_errors: Vec::new() }
    }

    pub fn describe(&self, comm: &Comm) -> Summary {
        Summary { warnings: self.notices.clone(), ..describe(comm, &self.mesh, &self.partition) }
    }
}

impl Job<'_> {
    /// The mesh as that `order` needs it.
    pub fn load(self, order: Order) -> Result<Meshed> {
        let Self { comm, progress, input, .. } = self;
        let request =
            Request { purpose: Purpose::Solve(order), ..input.mesh_request()?.telling(progress) };
        let mut loaded = load(comm, &request, &mut |name| progress.phase(name))?.sound()?;
        let volumes = loaded.mesh.label_volumes(comm);
        let as_read = loaded.mesh.cell_labels.clone();
        define_regions(comm, &mut loaded.mesh, &input.case, &input.case.scope(None)?)?;
        // A region has the greatest error of those that it took cells from.
        let mut volume_errors = vec![0.0; loaded.mesh.regions.labels.len()];
        for (&old, &new) in as_read.iter().zip(&loaded.mesh.cell_labels) {
            let error = loaded.volume_errors[old as usize].abs() / volumes[old as usize];
            volume_errors[new as usize] = error.max(volume_errors[new as usize]);
        }
        comm.max_each(&mut volume_errors);
        Ok(Meshed { volume_errors, ..Meshed::new(loaded) })
    }

    /// The case as it is bound to this mesh at order 1, where nothing will be solved.
    pub fn lowest_model(self, mesh: &Arc<Mesh>) -> Result<Model> {
        let mut summary = Summary { mesh: Some(mesh_facts(self.comm, mesh)), ..Summary::default() };
        self.model(mesh, Order::FIRST, &mut summary)
    }

    /// Binds the case to a mesh, and notes the order and the count of unknowns in the summary.
    pub fn model(self, mesh: &Arc<Mesh>, order: Order, summary: &mut Summary) -> Result<Model> {
        let Self { comm, progress, input, .. } = self;
        if order > Order::FIRST {
            progress.phase("elements");
        }
        let case = Rc::new(input.case.clone());
        let space = FieldSpace::new(comm, mesh, order, case.discretization.stabilization);
        let facts = summary.mesh.get_or_insert_default();
        let model = Model::new(comm, progress, &space, facts.volume, &case, &input.curves)?;
        facts.unknowns = Some(model.topology.potentials.dofs.map.total());
        facts.unit = case.mesh.unit.metres().ok();
        summary.order = Some(order);
        summary.current_order = comm.any(!space.twists().is_empty()).then_some(Order::SECOND);
        Ok(model)
    }
}
