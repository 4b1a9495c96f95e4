//! Finding the header of a table, and reading the numbers under it. Nothing is guessed: a table
//! that could mean two things is refused.

use super::numbers::{Decimal, is_number};
use super::row::Row;
use crate::error::{Error, Result};

/// Where a kind of table has its `N` quantities, and in which units.
pub trait Header<const N: usize>: Sized {
    /// Of the quantities, for messages.
    const NAMES: [&'static str; N];

    /// Whether a word in lower case is the symbol of a quantity.
    fn is_symbol(word: &str) -> bool;

    /// For data that begin at `first_row`. The error is None if the headings name something else.
    fn from_headings(
        headings: &[String],
        first_row: usize,
    ) -> std::result::Result<Self, Option<Error>>;

    fn positions(&self) -> [usize; N];

    /// How many columns it has.
    fn width(&self) -> usize;

    /// Where among the rows the data begin.
    fn first_row(&self) -> usize;

    /// Whether both read the same numbers in the same units.
    fn agrees_with(&self, other: &Self) -> bool;

    /// The first header, which may have its units in a second row, and comments below it. The error
    /// is None if no row names the quantities.
    fn search(rows: &[Row]) -> std::result::Result<Self, Option<Error>> {
        let mut fault = None;
        for first_row in starts(rows) {
            for at in (0..first_row).rev() {
                match Self::from_headings(&headings::<N, Self>(rows, at), first_row) {
                    Ok(header) if has_numbers_under(&header.positions(), &rows[first_row..]) => {
                        return Ok(header);
                    }
                    Ok(_) | Err(None) if rows[at].is_comment => continue,
                    Ok(_) | Err(None) => (),
                    Err(Some(error)) => fault = Some(error.at(format!("row {}", rows[at].number))),
                }
                break;
            }
        }
        Err(fault)
    }

    /// Where among the rows another table begins, with a header of its own. A header that is only
    /// repeated, as on a second page, begins none.
    fn next_table(&self, rows: &[Row]) -> Option<usize> {
        starts(rows).filter(|&start| start > self.first_row()).find_map(|start| {
            let gap =
                rows[..start].iter().rposition(Row::is_data).map_or(0, |last| last + 1)..start;
            let is_same = |at| {
                let header = Self::from_headings(&headings::<N, Self>(rows, at), start);
                header.is_ok_and(|header| header.agrees_with(self))
            };
            let is_header = |row: &Row| {
                let has_unit = !row.is_comment && row.cells.iter().any(|cell| shows_a_unit(cell));
                let has_symbol = row.cells.iter().any(|cell| names_a_quantity::<N, Self>(cell));
                row.filled() == rows[start].filled() && (has_unit || has_symbol)
            };
            (rows[gap.clone()].iter().any(is_header) && !gap.clone().any(is_same))
                .then_some(gap.start)
        })
    }

    /// Says that the rows of that other table are not read.
    fn notice(&self, rows: &[Row]) -> Option<String> {
        let first = rows[self.next_table(rows)?].number;
        Some(format!("the rows from row {first} on have another header, and are not read"))
    }

    /// Each row's number in the file and its values, as they are written.
    fn values(&self, rows: &[Row]) -> Result<Vec<(usize, [f64; N])>> {
        let cells = |row: &Row| self.positions().map(|column| row.cell(column).to_owned());
        // Footnotes may follow the last row, and comments stand between rows.
        let holds_value =
            |row: &&Row| !row.is_comment && cells(row).iter().any(|cell| is_number(cell));
        let end = self.next_table(rows).unwrap_or(rows.len());
        let body: Vec<&Row> = rows[self.first_row()..end].iter().filter(holds_value).collect();
        let decimal =
            Decimal::of(body.iter().flat_map(|row| cells(row).map(|cell| (row.number, cell))))?;
        let read = |row: &Row| {
            let fault = |cause: &str, remedy: &str| {
                Error::case(cause).at(format!("row {}", row.number)).remedy(remedy)
            };
            if row.cells.iter().skip(self.width()).any(|extra| is_number(extra)) {
                return Err(fault(
                    "the row has more numbers than the columns have names",
                    "name every column; with decimal commas, separate the columns by semicolons",
                ));
            }
            let mut values = [0.0; N];
            for ((value, cell), name) in values.iter_mut().zip(cells(row)).zip(Self::NAMES) {
                *value = decimal.read(&cell).filter(|x| x.is_finite()).ok_or_else(|| {
                    fault(
                        &format!("\"{cell}\" is not a value of {name}"),
                        "give all numbers in every row, and one table in a file",
                    )
                })?;
            }
            Ok((row.number, values))
        };
        body.into_iter().map(read).collect()
    }
}

/// The words of a heading, in lower case.
pub fn words(heading: &str) -> Vec<String> {
    heading
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

/// As "P (W/kg)" does, but not a number in brackets, nor the mark of a missing or faulty value.
fn shows_a_unit(cell: &str) -> bool {
    cell.starts_with(char::is_alphabetic)
        && cell.contains(['(', '[', '/'])
        && !cell.eq_ignore_ascii_case("n/a")
}

/// The rows of data that follow other rows.
fn starts(rows: &[Row]) -> impl Iterator<Item = usize> {
    (1..rows.len()).filter(|&next| !rows[next - 1].is_data() && rows[next].is_data())
}

/// There are none under some heading if a header is cut wrongly.
fn has_numbers_under(columns: &[usize], rows: &[Row]) -> bool {
    let data = || rows.iter().take_while(|row| row.is_data());
    columns.iter().all(|&column| data().any(|row| is_number(row.cell(column))))
}

/// The cells of row `at`. One that is only a unit follows the name in the row above.
fn headings<const N: usize, H: Header<N>>(rows: &[Row], at: usize) -> Vec<String> {
    let above = rows[..at].last().filter(|row| row.filled() > 1);
    let heading = |(column, cell): (usize, &String)| match above {
        Some(above) if !names_a_quantity::<N, H>(cell) => format!("{} {cell}", above.cell(column)),
        _ => cell.clone(),
    };
    rows[at].cells.iter().enumerate().map(heading).collect()
}

/// Whether a heading has a symbol of its own, and so is more than the unit of the one above it.
fn names_a_quantity<const N: usize, H: Header<N>>(heading: &str) -> bool {
    words(heading).iter().any(|word| H::is_symbol(word))
}
