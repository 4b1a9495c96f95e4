//! The next mesh of an adaptive run: how far it grows, which cells are halved, and what forbids it.

use super::job::Job;
use super::room;
use crate::accuracy::{Bar, Goal};
use crate::discrete::{Fixed, Ties};
use crate::error::{Error, ErrorKind, Result, show_percent};
use crate::magnetostatics::boundaries::Boundaries;
use crate::magnetostatics::boundaries::open::Open;
use crate::magnetostatics::solver::memory;
use crate::mesh::Mesh;
use crate::mesh::adapt::{Adapted, Seams, refine_locally};
use crate::parallel::{self, Comm};
use crate::vem::Order;

/// Bounds on the factor by which a round multiplies the unknowns.
const LEAST_GROWTH: f64 = 1.25;
const MOST_GROWTH: f64 = 2.0;

/// A mesh that a limit keeps from growing by this factor is the last.
const LAST_GROWTH: f64 = 1.15;

/// What one halving leaves of the share of the error in each part, in a smooth field at order 3.
const FALL: f64 = 1.0 / 5.0;

/// Three halvings halve a cell's size. Many more would be wasted beside a singular edge.
const MOST_HALVINGS: f64 = 5.0;

/// The share of the memory that a solve may be expected to take. One that needs a factor of L takes
/// half as much again.
const USABLE_MEMORY: f64 = 0.6;

/// Why the refinement ends short of the target.
#[derive(Clone, Copy)]
pub enum Obstacle {
    Unknowns,
    Memory,
    Stall,
    /// These three are what no refinement narrows, each with its part of the worst bar.
    Walls(f64),
    Outside(f64),
    Shape(f64),
}

impl Obstacle {
    /// Why a goal misses the target although its cells are fine enough.
    pub fn beyond_cells(goal: &Goal) -> Self {
        let Bar { of_walls, of_outside, of_shape, .. } = goal.relative;
        if of_walls > of_outside.max(of_shape) {
            Self::Walls(of_walls)
        } else if of_outside > of_shape {
            Self::Outside(of_outside)
        } else {
            Self::Shape(of_shape)
        }
    }

    /// `state` names the worst quantity and its bar.
    pub fn explain(self, target: f64, state: &str) -> Error {
        let (cause, remedy) = match self {
            Self::Unknowns => (
                "within accuracy.max_unknowns".into(),
                "raise that or the target, and go on with --resume",
            ),
            Self::Memory => (
                "within the memory".into(),
                "raise the target, or go on with --resume on more nodes",
            ),
            Self::Stall => (
                "by refining".into(),
                "raise the target; keep probes off sharp edges, where the field is infinite, and mesh periodic sides with tetrahedra",
            ),
            Self::Walls(share) => (
                format!(
                    "within the walls that no [[boundary]] names, which alone give {}",
                    show_percent(share)
                ),
                "if space goes on there, add a [[boundary]] with type = \"open\"; if the wall is meant, name it with type = \"normal-b\"",
            ),
            Self::Outside(share) => (
                format!("with this open boundary, which alone gives {}", show_percent(share)),
                "leave more air around the parts, in a shape nearer to a sphere or a cube",
            ),
            Self::Shape(share) => (
                format!("on this mesh, whose shape alone gives {}", show_percent(share)),
                "mesh the round parts finer, or give the geometry itself as mesh.file",
            ),
        };
        let cause = format!(
            "the target of {} cannot be reached {cause}: the best result has {state}",
            show_percent(target)
        );
        Error::new(ErrorKind::NotConverged, cause).remedy(remedy)
    }
}

/// The count of the unknowns of a potential on these entities.
fn on_entities([vertices, edges, faces]: [u64; 3], order: Order) -> f64 {
    (vertices + edges * (order.get() as u64 - 1) + faces * order.per_face() as u64) as f64
}

/// The count of the unknowns of L in the mesh, with the few that boundaries fix.
fn unknowns(comm: &Comm, mesh: &Mesh, order: Order) -> f64 {
    on_entities(
        [&mesh.shared_vertices, &mesh.shared_edges, &mesh.shared_faces].map(|all| all.total(comm)),
        order,
    )
}

/// The same beyond an open boundary.
fn unknowns_outside(job: Job, mesh: &Mesh, order: Order) -> Result<f64> {
    let boundaries = boundaries(job, mesh)?;
    let Some((entry, faces)) = boundaries.open() else { return Ok(0.0) };
    let case = &job.input.case;
    let open = Open::on_faces(job.comm, mesh, &boundaries, case, &case.scope(None)?, entry, faces);
    let layers = open.map_err(|error| error.at(&entry.place))?.layers.count;
    let surface = Fixed::on_faces(job.comm, mesh, faces.iter().map(|face| face.index()));
    let vertices = mesh.shared_vertices.owned().filter(|&vertex| surface.vertices[vertex]).count();
    let edges = mesh.shared_edges.owned().filter(|&edge| surface.edges[edge]).count();
    let counts = job.comm.sums([vertices, edges, faces.len()].map(|count| count as u64));
    Ok((layers - 1) as f64 * on_entities(counts, order))
}

/// What forbids solving on this mesh at this order.
pub fn limit(job: Job, mesh: &Mesh, order: Order) -> Result<Option<Obstacle>> {
    limit_at(job, mesh, order, 1.0)
}

/// What makes this mesh the last, if anything does.
pub fn limit_ahead(job: Job, mesh: &Mesh) -> Result<Option<Obstacle>> {
    limit_at(job, mesh, Order::THIRD, LAST_GROWTH)
}

fn limit_at(job: Job, mesh: &Mesh, order: Order, growth: f64) -> Result<Option<Obstacle>> {
    let Job { comm, input, .. } = job;
    if let Some(most) = input.case.accuracy.as_ref().and_then(|accuracy| accuracy.max_unknowns)
        && growth * (unknowns(comm, mesh, order) + unknowns_outside(job, mesh, order)?) > most
    {
        return Ok(Some(Obstacle::Unknowns));
    }
    // The bars hold two orders at once.
    let orders = [Order::SECOND, if order == Order::THIRD { order } else { Order::FIRST }];
    let with_minres = input.case.solver.starts_with_minres();
    let bytes: u64 =
        orders.map(|order| memory::estimate(comm, mesh, order, &[], with_minres)).iter().sum();
    let is_too_large = growth * bytes as f64
        > USABLE_MEMORY * (parallel::memory::capacity(comm) - room::for_points(comm, &input.case));
    Ok(is_too_large.then_some(Obstacle::Memory))
}

/// The next mesh, for errors that are `excess` times too large. `marks` are the cells' shares of them.
///
/// Neighbours have to conform, so a mesh's size shows only when it is made. One that comes out too
/// large is made again from fewer cells.
pub fn refine(
    job: Job,
    mesh: &Mesh,
    marks: &[f64],
    excess: f64,
) -> Result<std::result::Result<Adapted, Obstacle>> {
    let comm = job.comm;
    job.progress.phase("refine");
    let is_periodic = !boundaries(job, mesh)?.sides.is_empty();
    let seams_of = |mesh: &Mesh| if is_periodic { seams(job, mesh) } else { Ok(None) };
    // With good marks the error falls a little faster than the unknowns rise.
    let wanted = (1.2 * excess).powf(0.8).clamp(LEAST_GROWTH, MOST_GROWTH) - 1.0;
    let before = unknowns(comm, mesh, Order::THIRD);
    // The share of cells that the marks add. Their neighbours add the rest.
    let mut added = 0.4 * wanted;
    let mut tries = 0;
    loop {
        let adapted = refine_locally(comm, mesh, &halvings(comm, marks, added), &seams_of)?;
        let gained = unknowns(comm, &adapted.mesh, Order::THIRD) / before - 1.0;
        tries += 1;
        match limit(job, &adapted.mesh, Order::THIRD)? {
            Some(obstacle) if 1.0 + gained < LAST_GROWTH || added < 1e-3 => {
                return Ok(Err(obstacle));
            }
            Some(_) => added /= 2.0,
            None if tries == 1 && !(0.7..1.3).contains(&(gained / wanted)) => {
                added *= (wanted / gained).min(3.0)
            }
            None if gained == 0.0 => return Ok(Err(Obstacle::Stall)),
            None => return Ok(Ok(adapted)),
        }
    }
}

fn boundaries(job: Job, mesh: &Mesh) -> Result<Boundaries> {
    let case = &job.input.case;
    Boundaries::new(job.comm, mesh, case, &case.scope(None)?)
}

/// The edges that must be halved together, since periodic sides tie them.
fn seams(job: Job, mesh: &Mesh) -> Result<Option<Seams>> {
    let sides = boundaries(job, mesh)?.sides;
    if sides.is_empty() {
        return Ok(None);
    }
    let ties = Ties::new(job.comm, mesh, &sides)?;
    let keys = (0..mesh.edges.len()).map(|edge| ties.edge_key(edge)).collect();
    Ok(Some(Seams { sharing: ties.edges.sharing, keys }))
}

/// Halves cells until no share of the error is above one threshold, which is chosen so that the
/// share `added` of cells is added.
fn halvings(comm: &Comm, marks: &[f64], added: f64) -> Vec<u8> {
    const STEPS: i32 = 400;
    let greatest = comm.max(marks.iter().copied().fold(0.0, f64::max));
    let count = |mark: f64, threshold: f64| {
        ((threshold / mark).ln() / FALL.ln()).ceil().clamp(0.0, MOST_HALVINGS) as u8
    };
    // The thresholds are few and fixed, so that round-off seldom changes the choice.
    let thresholds: Vec<f64> = (1..=STEPS).map(|step| greatest * 0.9f64.powi(step)).collect();
    let cells = comm.sum(marks.len() as u64) as f64;
    let is_too_few = |&threshold: &f64| {
        let parts: u64 = marks.iter().map(|&mark| 1 << count(mark, threshold)).sum();
        (comm.sum(parts) as f64) < (1.0 + added) * cells
    };
    let threshold = thresholds[thresholds.partition_point(is_too_few).min(thresholds.len() - 1)];
    marks.iter().map(|&mark| count(mark, threshold)).collect()
}
