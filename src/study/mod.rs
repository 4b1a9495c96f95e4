//! A whole run, in the order of the data: case, mesh, discrete problem, solution, quantities, files.

mod adaptive;
mod check;
mod checkpoint;
mod digest;
mod estimate;
mod files;
mod geometry;
mod input;
pub mod load;
mod memory;
mod moving;
mod points;
mod refinement;
mod samples;
mod transfer;

pub use check::check;
pub use checkpoint::Checkpoints;
pub use input::Input;

use crate::case::Solver;
use crate::discrete::FieldSpace;
use crate::error::{Error, ErrorKind, Result};
use crate::formats::maps::FieldMap;
use crate::magnetostatics::solver::Solution;
use crate::magnetostatics::{Model, define_regions};
use crate::mesh::Mesh;
use crate::parallel::{Comm, machine};
use crate::post::summary::{
    self, Communication, CurveRecord, Memory, Named, PartitionFacts, Summary,
};
use crate::post::{Answers, CellPolynomials, Fields, mesh_facts};
use crate::progress::Progress;
use crate::vem::Order;
use load::{Loaded, Purpose, Request, load};
use points::Observer;

/// A solved case. In a sweep, the fields are those of the last point.
pub struct Solved {
    pub mesh: Mesh,
    pub summary: Summary,
    pub fields: Fields,
    /// With their values on rank 0.
    pub maps: Vec<FieldMap>,
    polynomials: Option<CellPolynomials>,
    indicator: Vec<f64>,
    solution: Solution,
    /// The unknowns beyond an open boundary, which files do not hold.
    outside: Vec<f64>,
    resolved_case: String,
    curves: Named<CurveRecord>,
}

/// What stays the same through all solves of a run.
#[derive(Clone, Copy)]
struct Job<'a> {
    comm: &'a Comm,
    progress: &'a Progress,
    input: &'a Input,
    checkpoints: Option<&'a Checkpoints>,
}

/// The case solved on one mesh at one order.
struct Pass {
    summary: Summary,
    solution: Solution,
    answers: Answers,
}

/// A run that misses `accuracy.target` is no error here: its summary has that among its problems.
pub fn solve(
    comm: &Comm,
    progress: &Progress,
    input: &Input,
    checkpoints: Option<&Checkpoints>,
) -> Result<Solved> {
    if moving::applies(comm, input)? {
        return moving::solve(comm, progress, input, checkpoints);
    }
    let (job, case) = (Job { comm, progress, input, checkpoints }, &input.case);
    let (mesh, Pass { mut summary, mut solution, answers }) =
        match case.accuracy.as_ref().and_then(|accuracy| accuracy.target) {
            Some(target) => adaptive::solve(job, target)?,
            None if case.wants_error_bars() => estimate::solve(job)?,
            None => {
                let loaded = job.load(case.discretization.order)?;
                let pass = job.pass(&loaded, case.discretization.order, None, &mut ())?;
                (loaded.mesh, pass)
            }
        };
    let outside = solution.h.0.split_off(summary.order.unwrap_or_default().unknowns(&mesh));
    summary.results = answers.results;
    let curves = files::curve_records(input, &summary);
    Ok(Solved {
        mesh,
        summary,
        fields: answers.fields,
        maps: answers.maps,
        polynomials: answers.polynomials,
        indicator: answers.indicator.shares,
        solution,
        outside,
        resolved_case: case.resolved(),
        curves,
    })
}

impl Job<'_> {
    /// The mesh as that `order` needs it, with the case's regions.
    fn load(self, order: Order) -> Result<Loaded> {
        let Self { comm, progress, input, .. } = self;
        let request = Request { purpose: Purpose::Solve(order), ..input.mesh_request()? };
        let mut loaded = load(comm, &request, &mut |name| progress.phase(name))?.sound()?;
        define_regions(comm, &mut loaded.mesh, &input.case, &input.case.scope(None)?)?;
        Ok(loaded)
    }

    /// Runs `work` on the case as it is bound to this mesh, at order 1.
    fn with_model<T>(self, mesh: &Mesh, work: impl FnOnce(&Model) -> T) -> Result<T> {
        let Self { comm, progress, input, .. } = self;
        let space = space_of(comm, progress, mesh, input, Order::FIRST);
        let mut summary = Summary { mesh: Some(mesh_facts(comm, mesh)), ..Summary::default() };
        Ok(work(&model_of(comm, progress, &space, input, &mut summary)?))
    }

    /// With a `rough` tolerance, the pass is only a means to another, and is not saved.
    fn pass(
        self,
        loaded: &Loaded,
        order: Order,
        rough: Option<f64>,
        observer: &mut dyn Observer,
    ) -> Result<Pass> {
        let Self { comm, progress, input, checkpoints } = self;
        let mut summary = describe(comm, loaded);
        summary.warnings.extend_from_slice(&input.warnings);
        let space = space_of(comm, progress, &loaded.mesh, input, order);
        let mut model = model_of(comm, progress, &space, input, &mut summary)?;
        if let Some(tolerance) = rough {
            model.settings =
                Solver { tolerance: tolerance.max(model.settings.tolerance), ..Solver::default() };
        }
        let checkpoints = checkpoints.filter(|_| rough.is_none());
        let (solution, answers) = points::solve_all(&model, checkpoints, observer, &mut summary)?;
        Ok(Pass { summary, solution, answers })
    }
}

fn space_of<'m>(
    comm: &Comm,
    progress: &Progress,
    mesh: &'m Mesh,
    input: &Input,
    order: Order,
) -> FieldSpace<'m> {
    if order > Order::FIRST {
        progress.phase("elements");
    }
    FieldSpace::new(comm, mesh, order, input.case.discretization.stabilization)
}

/// Also notes the order and the count of unknowns in the summary.
fn model_of<'a>(
    comm: &'a Comm,
    progress: &'a Progress,
    space: &'a FieldSpace<'a>,
    input: &'a Input,
    summary: &mut Summary,
) -> Result<Model<'a>> {
    let facts = summary.mesh.get_or_insert_default();
    let model = Model::new(comm, progress, space, facts.volume, &input.case, &input.curves)?;
    facts.unknowns = Some(model.topology.potentials.dofs.map.total());
    facts.unit = input.case.mesh.unit.metres().ok();
    summary.order = Some(space.order);
    Ok(model)
}

/// A summary with nothing but the size of the job.
pub fn empty_summary(comm: &Comm) -> Summary {
    let threads = comm.max(rayon::current_num_threads() as u32) as usize;
    Summary { format: summary::FORMAT, ranks: comm.size(), threads, ..Summary::default() }
}

fn describe(comm: &Comm, Loaded { mesh, partition, notices, .. }: &Loaded) -> Summary {
    let cut_faces = comm.sum((mesh.face_count() - mesh.shared_faces.owned().count()) as u64);
    Summary {
        mesh: Some(mesh_facts(comm, mesh)),
        partition: Some(PartitionFacts {
            method: partition.method.clone(),
            imbalance: partition.imbalance,
            cut_faces,
        }),
        warnings: notices.clone(),
        ..empty_summary(comm)
    }
}

/// Sets what the run has cost so far. Times are rank 0's.
pub fn note_costs(comm: &Comm, progress: &Progress, mesh: &Mesh, summary: &mut Summary) {
    let (traffic, peak) = (comm.traffic(), machine::peak_memory_bytes().unwrap_or(0));
    let neighbours = mesh.shared_vertices.neighbours().len() as u64;
    let mut most = [traffic.messages, traffic.bytes, traffic.collectives, neighbours, peak];
    comm.max_each(&mut most);
    let [messages, bytes, collectives, neighbours, max_rank_bytes] = most;
    summary.communication = Some(Communication { messages, bytes, collectives, neighbours });
    summary.memory = Memory { max_rank_bytes, sum_bytes: comm.sum(peak), ..summary.memory };
    summary.seconds = comm.share(0, Some(progress.seconds()));
}

/// The error that a finished run has missed its target, if it has.
pub fn shortfall(summary: &Summary) -> Result<()> {
    let Some(problem) = summary.problems.first() else { return Ok(()) };
    Err(Error::new(ErrorKind::NotConverged, problem))
}
