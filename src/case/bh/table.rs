//! The values of H and B in a table's rows. Nothing is guessed: a table that could mean two things
//! is refused.

use super::header::{Columns, Quantity};
use super::numbers::{Decimal, is_number};
use super::row::Row;
use crate::case::MU0;
use crate::error::{Error, Result};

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
    let cells = |row: &Row| columns.positions.map(|column| row.cell(column).to_owned());
    // Footnotes may follow the last row, and comments stand between rows.
    let holds_value = |row: &&Row| !row.is_comment && cells(row).iter().any(|cell| is_number(cell));
    let body: Vec<&Row> = rows[columns.first_row..].iter().filter(holds_value).collect();
    let decimal = Decimal::of(body.iter().flat_map(|row| cells(row).map(|c| (row.number, c))))?;

    let mut samples = Vec::new();
    for row in body {
        let fault = |cause: &str, remedy: &str| {
            Error::case(cause).at(format!("row {}", row.number)).remedy(remedy)
        };
        if row.cells.iter().skip(columns.width).any(|extra| is_number(extra)) {
            return Err(fault(
                "the row has more numbers than the columns have names",
                "name every column; with decimal commas, separate the columns by semicolons",
            ));
        }
        let value = |k: usize| {
            let cell = row.cell(columns.positions[k]);
            let number = decimal.read(cell).map(|x| x * columns.scales[k]);
            number.filter(|x| *x == 0.0 || (1e-30..1e30).contains(&x.abs())).ok_or_else(|| {
                fault(
                    &format!("\"{cell}\" is not a value of {}", ["H", "B"][k]),
                    "give both numbers in every row, and one curve in a file",
                )
            })
        };
        let h = value(0)?;
        let b = value(1)? + if columns.second == Quantity::Polarisation { MU0 * h } else { 0.0 };
        samples.push(Sample { row: row.number, h, b });
    }
    samples.dedup_by(|next, last| next.h == last.h && next.b == last.b);
    Ok(samples)
}
