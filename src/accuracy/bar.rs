//! From the shares of a quantity's change to its bar.

use super::dual::Shares;
use super::fitted::{OF_CURRENT, SLOW};
use crate::magnetostatics::Model;

/// The error that is left at the higher order.
pub struct Rest {
    pub bar: f64,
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
    let [sum, all] = model.comm.sums([sum, indicators.iter().sum()]);
    Rest { bar: all + SLOW * (change - sum).abs(), indicators }
}
