//! The values of H and B in a table's rows.

use super::header::{Columns, Quantity};
use crate::case::MU0;
use crate::case::table::{Header, Row};
use crate::error::{Error, Result, show_number};

/// One row, in SI units.
#[derive(Clone, Copy)]
pub struct Sample {
    /// In the file, from 1.
    pub row: usize,
    pub h: f64,
    pub b: f64,
}

impl Sample {
    pub fn place(&self) -> String {
        format!("row {}", self.row)
    }

    /// J = B − μ₀H.
    pub fn polarisation(&self) -> f64 {
        self.b - MU0 * self.h
    }
}

/// In the order of the file, whatever their signs. A row that repeats the last is left out.
pub fn samples(rows: &[Row], columns: &Columns) -> Result<Vec<Sample>> {
    let mut samples = Vec::new();
    for (row, written) in columns.values(rows)? {
        let [h, second] = [0, 1].map(|k| written[k] * columns.scales[k]);
        let is_absurd = |x: f64| x != 0.0 && !(1e-30..1e30).contains(&x.abs());
        if let Some(k) = [h, second].into_iter().position(is_absurd) {
            let cause =
                format!("\"{}\" is not a value of {}", show_number(written[k]), Columns::NAMES[k]);
            return Err(Error::case(cause)
                .at(format!("row {row}"))
                .remedy("check the number and its unit"));
        }
        let b = second + if columns.second == Quantity::Polarisation { MU0 * h } else { 0.0 };
        samples.push(Sample { row, h, b });
    }
    samples.dedup_by(|next, last| next.h == last.h && next.b == last.b);
    Ok(samples)
}
