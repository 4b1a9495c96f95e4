//! A whole run, in the order of the data: case, mesh, discrete problem, solution, quantities, files.

mod check;
mod checkpoint;
mod digest;
mod files;
mod geometry;
mod input;
pub mod load;
mod memory;
mod points;
mod samples;

pub use check::check;
pub use checkpoint::Checkpoints;
pub use input::Input;

use crate::case::Discretization;
use crate::discrete::FieldSpace;
use crate::error::Result;
use crate::formats::maps::FieldMap;
use crate::magnetostatics::solver::Solution;
use crate::magnetostatics::{Model, define_regions};
use crate::mesh::Mesh;
use crate::parallel::{Comm, machine};
use crate::post::summary::{
    self, Communication, CurveRecord, Memory, Named, PartitionFacts, Summary,
};
use crate::post::{CellPolynomials, Fields, mesh_facts};
use crate::progress::Progress;
use crate::vem::Order;
use load::{Loaded, load};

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

pub fn solve(
    comm: &Comm,
    progress: &Progress,
    input: &Input,
    checkpoints: Option<&Checkpoints>,
) -> Result<Solved> {
    let case = &input.case;
    let mut loaded =
        load(comm, &input.mesh_request()?, &mut |name| progress.phase(name))?.sound()?;
    define_regions(comm, &mut loaded.mesh, case, &case.scope(None)?)?;
    let mut summary = describe(comm, &loaded);
    summary.warnings.extend_from_slice(&input.warnings);
    let mesh = loaded.mesh;
    let space = space_of(comm, progress, &mesh, input);
    let model = model_of(comm, progress, &space, input, &mut summary)?;
    let (mut solution, answers) = points::solve_all(&model, checkpoints, &mut summary)?;
    let outside = solution.h.0.split_off(space.order.unknowns(&mesh));
    drop(model);
    drop(space);
    summary.results = answers.results;
    let curves = files::curve_records(input, &summary);
    Ok(Solved {
        mesh,
        summary,
        fields: answers.fields,
        maps: answers.maps,
        polynomials: answers.polynomials,
        indicator: answers.indicator,
        solution,
        outside,
        resolved_case: case.resolved(),
        curves,
    })
}

fn space_of<'m>(comm: &Comm, progress: &Progress, mesh: &'m Mesh, input: &Input) -> FieldSpace<'m> {
    let Discretization { order, stabilization } = input.case.discretization;
    if order > Order::FIRST {
        progress.phase("elements");
    }
    FieldSpace::new(comm, mesh, order, stabilization)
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
