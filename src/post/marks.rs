//! Which cells cause the errors of the quantities that were asked for.
//!
//! The error of a quantity is the product of the field's error with that of a *dual* field, whose
//! source is the quantity itself: a small dipole at a probe, a current round the rim of a surface,
//! one ampere in a coil. So each cell is marked by the product of the two fields' indicators.

use super::Answers;
use super::bars::{Assessment, Source};
use super::flux::Surface;
use super::indicator::Indicator;
use crate::discrete::Values;
use crate::error::Result;
use crate::linalg::Stop;
use crate::magnetostatics::{Field, Laplace, RightSide, Solved, Tangent};
use crate::mesh::{Mesh, Point};
use crate::parallel::Comm;

/// A quantity with a bar above this share of the target is still served, lest it be the next to miss.
const NEARLY_MISSED: f64 = 0.7;

/// Only the jumps of a dual field matter.
const DUAL_TOLERANCE: f64 = 2e-3;

/// Adds `weight`, spread over all ranks' cells in proportion to `shares`.
fn spread(comm: &Comm, weight: f64, shares: &[f64], marks: &mut [f64]) {
    let total = comm.sum(shares.iter().sum::<f64>());
    if total > 0.0 {
        for (mark, share) in marks.iter_mut().zip(shares) {
            *mark += weight * share / total;
        }
    }
}

/// The source of one dual field, which may serve several quantities.
#[derive(Default)]
struct DualSource {
    /// The greatest weight among those quantities.
    weight: f64,
    on_edges: Vec<f64>,
}

impl DualSource {
    fn add(&mut self, weight: f64, factor: f64, on_edges: &[f64]) {
        self.weight = self.weight.max(weight);
        self.on_edges.resize(on_edges.len(), 0.0);
        for (sum, value) in self.on_edges.iter_mut().zip(on_edges) {
            *sum += factor * value;
        }
    }
}

/// Adds to each cell's mark its share of the errors of the quantities that miss the target.
pub fn add_marks(
    solved: Solved,
    answers: &Answers,
    assessment: &Assessment,
    target: f64,
    marks: &mut [f64],
) -> Result<()> {
    let Solved { model, scope, point, solution } = solved;
    let doubts = &assessment.doubts;
    let (comm, mesh) = (model.comm, model.mesh);
    if assessment.goals.iter().all(|goal| goal.relative <= target) {
        return Ok(());
    }
    let with_field = |dual: &[f64]| -> Vec<f64> {
        answers.indicator.shares.iter().zip(dual).map(|(a, b)| a * b).collect()
    };
    // One dual field for all probes, one for all fluxes, and one for each coil.
    let mut of_probes = DualSource::default();
    let mut of_fluxes = DualSource::default();
    let mut of_coils = vec![0.0f64; point.coils.len()];
    for goal in assessment.goals.iter().filter(|goal| goal.relative > NEARLY_MISSED * target) {
        let weight = (goal.relative / target).powi(2);
        let [of_current, of_field] =
            [doubts.current, doubts.field].map(|doubt| (doubt / goal.relative).min(0.5));
        spread(comm, weight * of_current, &doubts.of_current, marks);
        spread(comm, weight * of_field, &doubts.of_field, marks);
        let rest = weight * (1.0 - of_current - of_field).max(0.2);
        match &goal.source {
            Source::Field => spread(comm, rest, &doubts.of_field, marks),
            // A wire's dual field is mostly its own, which is exact.
            Source::Coils(coils) if coils.iter().any(|&coil| coil >= of_coils.len()) => {
                spread(comm, rest, &doubts.of_field, marks)
            }
            Source::Force(index) => {
                let influence = &answers.influences[*index];
                spread(comm, rest / 2.0, &influence.of_stress, marks);
                spread(comm, rest / 2.0, &with_field(&influence.own_shares), marks);
            }
            Source::Points(errors) => {
                of_probes.add(rest, rest, &dipoles(comm, mesh, &assessment.probe_cells, errors));
            }
            Source::Flux(index) => {
                let surface = Surface::new(model, scope, &model.case.flux[*index])?;
                let flux = answers.results.fluxes[*index].flux;
                let size = flux.abs().max(assessment.uncertainty.fluxes[*index].flux);
                let factor = rest * flux.signum() / size;
                of_fluxes.add(rest, factor, &surface.crossing_edges(comm, mesh));
            }
            Source::Coils(coils) => {
                for &coil in coils {
                    of_coils[coil] = of_coils[coil].max(rest);
                }
            }
        }
    }
    let mut sources = vec![of_probes, of_fluxes];
    for (coil, &weight) in point.coils.iter().zip(&of_coils) {
        if weight > 0.0 {
            let lifted = model.unit_sources(coil)?.lifted;
            sources.push(DualSource { weight, on_edges: lifted[..mesh.edges.len()].to_vec() });
        }
    }
    sources.retain(|source| source.weight > 0.0);
    if sources.is_empty() {
        return Ok(());
    }
    let medium = point.medium.without_magnets();
    let laplace =
        Laplace::new(comm, Tangent::at(&medium, &solution.h), &model.topology.potentials)?;
    for DualSource { weight, on_edges } in sources {
        let mut dual = model.space.convert(Values(on_edges));
        laplace
            .project(comm, &mut dual, &RightSide::default(), Stop::helper(DUAL_TOLERANCE))
            .check("a dual field")?;
        let indicator =
            Indicator::new(comm, Field::new(&medium, &dual), &answers.fields, &model.material_of);
        spread(comm, weight, &with_field(&indicator.shares), marks);
    }
    Ok(())
}

/// The integrals along the edges of a field that is each moment over the volume in the cell of its
/// point, and zero farther away. The `moments` go by rising point.
fn dipoles(
    comm: &Comm,
    mesh: &Mesh,
    cells: &[(usize, usize)],
    moments: &[(usize, Point)],
) -> Vec<f64> {
    let mut values = vec![0.0; mesh.edges.len()];
    for &(point, cell) in cells {
        let Ok(at) = moments.binary_search_by_key(&point, |(point, _)| *point) else { continue };
        let density = moments[at].1 / mesh.solid(cell).volume;
        for edge in mesh.cell_edges[cell].iter().map(|edge| edge.index()) {
            let [tail, head] = mesh.edge_ends(edge);
            values[edge] += density.dot(&(head - tail));
        }
    }
    mesh.shared_edges.sum(comm, &mut values);
    values
}
