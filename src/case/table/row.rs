//! What every kind of file is turned into: named sheets of rows of cells.

use super::numbers::is_number;
use crate::error::Error;

#[derive(Clone)]
pub struct Row {
    /// In the file, from 1.
    pub number: usize,
    pub cells: Vec<String>,
    /// A comment may be the header, but never holds values.
    pub is_comment: bool,
}

impl Row {
    pub fn new(number: usize, cells: Vec<String>) -> Self {
        Self { number, cells, is_comment: false }
    }

    /// The header of the formats that always have B in tesla and then H in A/m.
    pub fn b_then_h(number: usize) -> Self {
        Self::new(number, vec!["B (T)".into(), "H (A/m)".into()])
    }

    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    /// How many of its cells are not empty.
    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    pub fn is_data(&self) -> bool {
        !self.is_comment && self.cells.iter().filter(|cell| is_number(cell)).count() >= 2
    }
}

/// The columns in which some row of data has something.
pub fn filled_columns(rows: &[Row]) -> Vec<usize> {
    let mut filled = std::collections::BTreeSet::new();
    for row in rows.iter().filter(|row| row.is_data()) {
        filled.extend((0..row.cells.len()).filter(|&column| !row.cells[column].is_empty()));
    }
    filled.into_iter().collect()
}

/// A text file, a sheet of a workbook, or a material of a library.
#[derive(Default)]
pub struct Sheet {
    /// Empty in a file that can hold only one.
    pub name: String,
    pub rows: Vec<Row>,
    /// Why it has no rows, if the file tells.
    pub refusal: Option<Error>,
    /// If the file says that the rows are a magnet's curve: by how much H was raised in them.
    pub coercivity: Option<f64>,
    pub warnings: Vec<String>,
}

impl Sheet {
    pub fn has_data(&self) -> bool {
        self.rows.iter().any(Row::is_data)
    }
}
