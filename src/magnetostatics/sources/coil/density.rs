//! The current density in a coil, up to a factor.
//!
//! It is J = σ E for a field E without curl, so it always runs down a potential and never turns
//! back. A solid coil has σ = 1. In a stranded one, σ is raised where |J| is below its mean over the
//! cross-section and lowered where it is above, until the turns are spread evenly.

use super::circuit::{Circuit, integrate_in_cell};
use crate::case::CoilKind;
use crate::discrete::{FieldSpace, Potentials, Values};
use crate::error::Result;
use crate::magnetostatics::field::Field;
use crate::magnetostatics::material::law::Law;
use crate::magnetostatics::material::medium::Medium;
use crate::magnetostatics::material::tangent::Tangent;
use crate::magnetostatics::potential::laplace::Laplace;
use crate::mesh::{Point, Ragged};
use crate::parallel::Comm;
use crate::parallel::threads::map_ranges;
use crate::vem::quadrature::Node;
use crate::vem::{Frame, monomials};
use std::sync::Arc;

/// The power of mean |J| over |J| that multiplies σ in each round. Powers above one hasten the slow
/// modes. The count is fixed so that the result does not hinge on a threshold.
const POWERS: [f64; 12] = [1.0, 1.0, 1.7, 1.7, 1.7, 1.0, 1.7, 1.7, 1.7, 1.7, 1.0, 1.0];

/// σ stays within this factor of one, since no σ makes current enter a dead end.
const MOST_CONTRAST: f64 = 100.0;

/// Into how many steps the way through the coil is divided, to take means over cross-sections.
const STEPS: usize = 1024;

pub struct Density {
    /// For each cell an origin, and the coefficients of the monomials about it.
    rows: Ragged<Point>,
    /// ∫ |E|. As the potential falls by one, that is the mean area of the surfaces across the current.
    pub section: f64,
    /// ∫ J² / I², which is the resistance of one turn times the conductivity.
    pub resistance: f64,
}

impl Density {
    pub fn new(
        comm: &Comm,
        space: &FieldSpace,
        circuit: &Circuit,
        kind: CoilKind,
        tolerance: f64,
    ) -> Result<Self> {
        let potentials = Potentials::plain(comm, space, &circuit.grounded);
        let conduct = |medium: &Medium, e: &mut Values| {
            let laplace = Laplace::new(comm, Tangent::at_zero(medium), &potentials)?;
            laplace.relax(comm, e, tolerance, "the search for the coil's path")
        };
        let mut e = space.convert(circuit.field.clone());
        let potential = conduct(&Medium::vacuum(space), &mut e)?;
        let mut samples = sample(space, &e);
        let mut sigma = samples.with_values(vec![1.0; samples.values().len()]);
        if kind == CoilKind::Stranded {
            let taken_away = potentials.at_vertices(comm, &potential);
            let phase: Vec<f64> =
                circuit.phase.iter().zip(taken_away).map(|(a, b)| a - b).collect();
            let sections = Sections::new(space, &samples, &e, &phase, circuit.is_closed(comm));
            for power in POWERS {
                sections.even_out(comm, &samples, power, &mut sigma);
                conduct(&Medium::uniform(space, Law::Sampled(Arc::new(sigma.clone()))), &mut e)?;
                samples = sample(space, &e);
            }
        }
        let mut rows = Ragged::new();
        for (samples, sigma) in samples.iter().zip(sigma.iter()) {
            let nodes: Vec<Node> = samples.iter().map(|sample| sample.node).collect();
            let j: Vec<Point> = samples.iter().zip(sigma).map(|(s, sigma)| s.e * *sigma).collect();
            let origin = nodes[0].site.position;
            if let [constant] = j[..] {
                rows.push([origin, constant]);
            } else {
                let polynomial = Frame::new(origin, &nodes).project(&nodes, &j, 1);
                rows.push([origin].into_iter().chain(polynomial));
            }
        }
        let section = samples.values().iter().map(|at| at.node.weight * at.e.norm()).sum();
        // As the potential falls by one, I = ∫ J·E.
        let points = || samples.values().iter().zip(sigma.values());
        let [current, square] = [1, 2].map(|power| {
            points()
                .map(|(at, sigma)| at.node.weight * sigma.powi(power) * at.e.norm_squared())
                .sum()
        });
        let [section, current, square]: [f64; 3] = comm.sums([section, current, square]);
        Ok(Self { rows, section, resistance: square / (current * current) })
    }

    pub fn at(&self, cell: usize, position: Point) -> Point {
        monomials::evaluate(&self.rows[cell][1..], position - self.rows[cell][0])
    }
}

#[derive(Clone, Copy)]
struct Sample {
    node: Node,
    e: Point,
}

/// E at each cell's quadrature points.
fn sample(space: &FieldSpace, e: &Values) -> Ragged<Sample> {
    let vacuum = Medium::vacuum(space);
    Ragged::concat(map_ranges(space.mesh().cell_count(), |cells| {
        let mut evaluator = Field::new(&vacuum, e).evaluator();
        let mut rows = Ragged::new();
        for cell in cells {
            rows.push(evaluator.at_nodes(cell).iter().map(|at| Sample { node: at.node, e: at.h }));
        }
        rows
    }))
}

/// The coil's cross-sections: the surfaces on which the potential of a solid coil is constant. That
/// *phase* rises by one along the coil, and is counted here in steps.
struct Sections {
    /// The middle and the extent of each cell's phases.
    cells: Vec<[f64; 2]>,
    /// At each quadrature point.
    nodes: Ragged<f64>,
    is_closed: bool,
}

impl Sections {
    fn new(
        space: &FieldSpace,
        samples: &Ragged<Sample>,
        e: &Values,
        phase: &[f64],
        is_closed: bool,
    ) -> Self {
        let mesh = space.mesh();
        let steps = STEPS as f64;
        let mut cells = Vec::new();
        let mut nodes = Ragged::new();
        let mut rise = vec![0.0; phase.len()];
        for (cell, vertices) in mesh.cell_vertices.iter().enumerate() {
            integrate_in_cell(mesh, cell, e, &mut rise);
            let rises = || vertices.iter().map(|&vertex| rise[vertex as usize]);
            let extent = rises().fold(f64::MIN, f64::max) - rises().fold(f64::MAX, f64::min);
            let count = vertices.len() as f64;
            let middle = phase[vertices[0] as usize] + rises().sum::<f64>() / count;
            let centre = mesh.cell_points(cell).sum::<Point>() / count;
            cells.push([steps * middle, (steps * extent).max(2.0)]);
            let phase_at = |at: &Sample| middle + at.e.dot(&(at.node.site.position - centre));
            nodes.push(samples[cell].iter().map(|at| steps * phase_at(at)));
        }
        Self { cells, nodes, is_closed }
    }

    /// An open coil is mirrored at its ends, as it is when they lie on planes of symmetry.
    fn step(&self, index: i64) -> usize {
        let period = if self.is_closed { STEPS } else { 2 * STEPS };
        let index = index.rem_euclid(period as i64) as usize;
        if index > STEPS { period - index } else { index }
    }

    /// One round of evening out |J| = σ |E|.
    fn even_out(&self, comm: &Comm, samples: &Ragged<Sample>, power: f64, sigma: &mut Ragged<f64>) {
        // Each cell spreads its ∫ |J| and its volume over the steps that it reaches.
        let mut sums = vec![[0.0; 2]; STEPS + 1];
        for (cell, &[middle, extent]) in self.cells.iter().enumerate() {
            let (mut current, mut volume) = (0.0, 0.0);
            for (at, sigma) in samples[cell].iter().zip(&sigma[cell]) {
                current += at.node.weight * sigma * at.e.norm();
                volume += at.node.weight;
            }
            for index in (middle - extent).ceil() as i64..=(middle + extent).floor() as i64 {
                let share = (1.0 - (index as f64 - middle).abs() / extent) / extent;
                let sum = &mut sums[self.step(index)];
                *sum = [sum[0] + share * current, sum[1] + share * volume];
            }
        }
        comm.sum_each(sums.as_flattened_mut());
        let mean = |index: f64| {
            let [current, volume] = sums[self.step(index as i64)];
            current / volume.max(f64::MIN_POSITIVE)
        };
        let points = samples.values().iter().zip(self.nodes.values());
        for ((at, phase), sigma) in points.zip(sigma.values_mut()) {
            let (below, rest) = (phase.floor(), phase - phase.floor());
            let wanted = mean(below) * (1.0 - rest) + mean(below + 1.0) * rest;
            let ratio = wanted / (*sigma * at.e.norm()).max(f64::MIN_POSITIVE);
            *sigma = (*sigma * ratio.clamp(0.25, 4.0).powf(power))
                .clamp(MOST_CONTRAST.recip(), MOST_CONTRAST);
        }
    }
}
