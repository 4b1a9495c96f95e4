//! From the shares of a quantity's change between two orders to the error that is left.
//!
//! Let p and j be a [patch's](super::patches) shares of the change Δ and of the currents' error, and
//! r the rate at which the field converges in it. The cells' part of the bar is
//!
//! ```text
//! Σ c (PER_RATE r + a) |p| + ON_REMAINDER c̄ |Δ − Σ p| + ON_CURRENT (|Σ j| + Σ |j|),
//! ```
//!
//! where a is zero inside a material, `AT_INTERFACE` between two, and `AT_JUNCTION` between more;
//! and c is one among tetrahedra, and `ON_POLYHEDRA` elsewhere. Its mean c̄ is weighted by the
//! bounds of the shares.

use super::dual::Shares;
use super::fitted::{AT_INTERFACE, AT_JUNCTION, ON_CURRENT, ON_POLYHEDRA, ON_REMAINDER, PER_RATE};
use super::patches::Patches;

use crate::magnetostatics::Model;
use crate::vem::Order;

/// An error bar, by its causes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bar {
    /// The size of the cells, which refinement mends.
    pub of_cells: f64,
    /// The walls that no `[[boundary]]` names.
    pub of_walls: f64,
    /// The layers that stand for the space beyond an open boundary.
    pub of_outside: f64,
    /// The difference between the meshed parts and the true ones.
    pub of_shape: f64,
}

impl Bar {
    pub fn total(self) -> f64 {
        self.of_cells + self.beyond_cells()
    }

    /// What no refinement narrows.
    pub fn beyond_cells(self) -> f64 {
        self.of_walls + self.of_outside + self.of_shape
    }

    pub fn times(self, factor: f64) -> Self {
        Self {
            of_cells: self.of_cells * factor,
            of_walls: self.of_walls * factor,
            of_outside: self.of_outside * factor,
            of_shape: self.of_shape * factor,
        }
    }
}

/// The error at an order k above 1, over the step that led to it. At a right-angled edge of iron
/// the error goes as k^(−8/3).
pub fn rest_per_step(order: Order) -> f64 {
    let k = order.get() as f64;
    1.0 / ((k / (k - 1.0)).powf(8.0 / 3.0) - 1.0)
}

/// The error that is left at the higher order.
pub struct Rest {
    pub bar: Bar,
    /// By cell, on no particular scale.
    pub indicators: Vec<f64>,
}

impl Rest {
    /// `model` is that of the higher order.
    pub fn new(model: &Model, patches: &Patches, shares: &Shares, change: f64) -> Self {
        let comm = &model.comm;
        let shapes: Vec<f64> =
            patches.has_polyhedra.iter().map(|&has| if has { ON_POLYHEDRA } else { 1.0 }).collect();
        let factors = factors(patches, shares, &shapes);
        let of_change = patches.gather(|cell| shares.of_change[cell]);
        let explained = patches.sum(|vertex| factors[vertex] * of_change[vertex].abs());
        let bounds = patches.gather(|cell| shares.bounds[cell]);
        let mean_shape = patches.sum(|vertex| shapes[vertex] * bounds[vertex])
            / patches.sum(|vertex| bounds[vertex]).max(f64::MIN_POSITIVE);
        let unexplained = (change - patches.sum(|vertex| of_change[vertex])).abs();
        let remainder = ON_REMAINDER * mean_shape.max(1.0) * unexplained;
        let of_current = patches.gather(|cell| shares.of_current[cell]);
        let signed = patches.sum(|vertex| of_current[vertex]);
        let current = ON_CURRENT * (signed.abs() + patches.sum(|vertex| of_current[vertex].abs()));
        // The factors are those of order 3.
        let for_order = rest_per_step(model.space.order) / rest_per_step(Order::THIRD);
        let [of_walls, of_outside] = comm.sums([shares.of_walls, shares.of_outside]).map(f64::abs);
        let bar = Bar {
            of_cells: for_order * (explained + remainder) + current,
            of_walls,
            of_outside,
            of_shape: shares.of_shape,
        };

        // Each of the three terms is dealt out to the cells.
        let count = shares.of_change.len();
        let mut indicators = vec![0.0; count];
        let mut deal = |term: f64, weights: Vec<f64>| {
            let total = comm.sum(weights.iter().sum::<f64>()).max(f64::MIN_POSITIVE);
            indicators
                .iter_mut()
                .zip(weights)
                .for_each(|(sum, weight)| *sum += term * (weight / total));
        };
        let weighted = |cell: usize| patches.mean(cell, &factors) * shares.of_change[cell].abs();
        deal(explained, (0..count).map(weighted).collect());
        deal(remainder, shares.bounds.clone());
        deal(current, shares.of_current.iter().map(|share| share.abs()).collect());
        Self { bar, indicators }
    }
}

/// By vertex, the error that is left over its share of the change.
fn factors(patches: &Patches, shares: &Shares, shapes: &[f64]) -> Vec<f64> {
    let steps = patches.gather(|cell| shares.steps[cell]);
    let variations = patches.gather(|cell| shares.variations[cell]);
    let factor = |vertex: usize| {
        let rate =
            (steps[vertex] / variations[vertex].max(f64::MIN_POSITIVE)).clamp(0.0, 1.0).sqrt();
        let singular = match patches.materials[vertex] {
            0 | 1 => 0.0,
            2 => AT_INTERFACE,
            _ => AT_JUNCTION,
        };
        shapes[vertex] * (PER_RATE * rate + singular)
    };
    (0..steps.len()).map(factor).collect()
}
