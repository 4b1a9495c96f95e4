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
    let n = mesh.cell_count();
    let mut patches = vec![0.0; mesh.points.len()];
    let mut current = vec![0.0; mesh.points.len()];
    let mut norms = vec![0.0; n];
    for shares in all {
        for (cell, vs) in mesh.cell_vertices.iter().enumerate() {
            for &v in vs {
                patches[v as usize] += shares.of_change[cell] / vs.len() as f64;
                current[v as usize] += shares.of_current[cell] / vs.len() as f64;
            }
            let [a, _, c, _] = shares.decay[cell];
            norms[cell] = (a * c).abs().sqrt();
        }
    }
    let mut count = vec![0.0; mesh.points.len()];
    for &v in mesh.cell_vertices.values() {
        count[v as usize] += 1.0;
    }
    let rem = (change - patches.iter().sum::<f64>()).abs();
    let total: f64 = patches.iter().map(|x| x.abs()).sum();
    let j = current.iter().sum::<f64>().abs();
    let ja = current.iter().map(|x| x.abs()).sum::<f64>().max(1e-300);
    let na = norms.iter().sum::<f64>().max(1e-300);
    let indicators = (0..n)
        .map(|c| {
            SLOW * (all.iter().map(|s| s.of_change[c]).sum::<f64>().abs() + rem * norms[c] / na)
                + OF_CURRENT * all.iter().map(|s| s.of_current[c]).sum::<f64>().abs() * j / ja
        })
        .collect();
    Rest {
        bar: Bar {
            of_cells: 0.75 * (total + rem) + j,
            of_walls: all.iter().map(|s| s.of_walls).sum::<f64>().abs(),
            of_shape: 0.0,
        },
        indicators,
    }
}
