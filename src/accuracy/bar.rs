//! From the shares of a quantity's change to its bar.

use super::dual::Shares;
use super::fitted::{OF_CURRENT, SLOW};
use crate::magnetostatics::Model;

/// An error bar, by its causes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bar {
    /// The size of the cells, which refinement mends.
    pub of_cells: f64,
    /// The walls that no `[[boundary]]` names.
    pub of_walls: f64,
    /// The difference between the meshed parts and the true ones.
    pub of_shape: f64,
}

impl Bar {
    pub fn total(self) -> f64 {
        self.of_cells + self.of_walls + self.of_shape
    }

    pub fn times(self, factor: f64) -> Self {
        Self {
            of_cells: self.of_cells * factor,
            of_walls: self.of_walls * factor,
            of_shape: self.of_shape * factor,
        }
    }
}

/// The error that is left at the higher order.
pub struct Rest {
    pub bar: Bar,
    /// By cell, on no particular scale.
    pub indicators: Vec<f64>,
}

pub fn rest(model: &Model, all: &[Shares], change: f64) -> Rest {
    let mesh = model.mesh();
    let mut indicators = vec![0.0; mesh.cell_count()];
    let mut sum = 0.0;
    for shares in all {
        for cell in 0..mesh.cell_count() {
            let [a, b, c, d] = shares.decay[cell];
            let rate = (a / b * c / d).sqrt().min(1.0);
            indicators[cell] += SLOW * shares.of_change[cell].abs() * (0.3 + rate)
                + OF_CURRENT * shares.of_current[cell].abs();
            sum += shares.of_change[cell];
        }
    }
    let [sum, total, of_walls] =
        model.comm.sums([sum, indicators.iter().sum(), all.iter().map(|s| s.of_walls).sum()]);
    Rest {
        bar: Bar {
            of_cells: total + SLOW * (change - sum).abs(),
            of_walls: of_walls.abs(),
            of_shape: 0.0,
        },
        indicators,
    }
}
