//! Reading B-H tables as datasheets and spreadsheets give them. Nothing is guessed: a table that
//! could mean two things is refused.

use super::header::{Columns, Quantity};
use super::numbers::{self, Decimal};
use crate::case::MU0;
use crate::error::{Error, Result, show_number};
use crate::formats::text::decode;

/// Above any magnet's, so a table that gets there is in other units than it says.
const MOST_POLARISATION: f64 = 5.0;

/// A row's number in the file, and its cells.
pub type Row = (usize, Vec<String>);

/// Rows of H and B in SI units, strictly rising from (0, 0). There are at least two.
pub fn parse(bytes: &[u8], origin: &str) -> Result<Vec<[f64; 2]>> {
    let text = decode(bytes);
    let splits = [Some(b'\t'), Some(b';'), Some(b'|'), Some(b','), None]
        .map(|delimiter| split(&text, delimiter));
    // Decimal commas look like delimiters too, so the first that splits half as many rows wins.
    let counts = splits.each_ref().map(|rows| rows.iter().filter(|row| is_data(row)).count());
    let best = counts.iter().position(|count| 2 * count > counts.into_iter().max().unwrap_or(0));
    let no_rows = || {
        Error::case("the B-H table has no rows of two numbers")
            .remedy("save it as CSV, with plain numbers under a header such as \"H (A/m),B (T)\"")
    };
    best.ok_or_else(no_rows).and_then(|best| read(&splits[best])).map_err(|error| error.at(origin))
}

/// Rows that are not blank. Without a delimiter, spaces separate cells, except before a unit.
fn split(text: &str, delimiter: Option<u8>) -> Vec<Row> {
    let cells = |line: &str| -> Vec<String> {
        let Some(delimiter) = delimiter else {
            return line
                .trim_start_matches(['#', '%'])
                .replace(" (", "(")
                .replace(" [", "[")
                .split_whitespace()
                .map(String::from)
                .collect();
        };
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .buffer_capacity(256)
            .delimiter(delimiter)
            .from_reader(line.as_bytes());
        reader
            .records()
            .next()
            .and_then(|record| record.ok())
            .iter()
            .flatten()
            .map(|cell| cell.trim().trim_matches('"').into())
            .collect()
    };
    let is_remark = |(_, line): &(usize, &str)| {
        line.starts_with(['#', '%']) && line.chars().filter(char::is_ascii_digit).count() > 2
    };
    let rows = (1..)
        .zip(text.lines())
        .filter(|line| !is_remark(line))
        .map(|(number, line)| (number, cells(line)));
    rows.filter(|(_, cells)| cells.iter().any(|cell| !cell.is_empty())).collect()
}

fn is_data((_, cells): &Row) -> bool {
    cells.iter().filter(|cell| numbers::is_number(cell)).count() >= 2
}

fn read(rows: &[Row]) -> Result<Vec<[f64; 2]>> {
    let (columns, first) = Columns::find(rows, is_data)?;
    let cell = |row: &Row, k: usize| row.1.get(columns.positions[k]).cloned().unwrap_or_default();
    let has_value = |row: &Row| (0..2).any(|k| numbers::is_number(&cell(row, k)));
    // Footnotes may follow the last row, and comments stand between rows.
    let body: Vec<&Row> =
        rows[first..].iter().filter(|row| has_value(row) && !row.1[0].starts_with('#')).collect();
    let decimal = Decimal::of(body.iter().flat_map(|row| [0, 1].map(|k| (row.0, cell(row, k)))))?;

    let mut table = vec![[0.0; 2]];
    for row in body {
        let fault = |cause: String, remedy: &str| {
            Error::case(cause).at(format!("row {}", row.0)).remedy(remedy)
        };
        if row.1.iter().skip(columns.width).any(|extra| numbers::is_number(extra)) {
            return Err(fault(
                "the row has more numbers than the header has names".into(),
                "with decimal commas, separate the columns by semicolons",
            ));
        }
        let value = |k: usize| {
            let number = decimal
                .read(&cell(row, k))
                .map(|x| x * columns.scales[k])
                .filter(|x| *x == 0.0 || (1e-30..1e30).contains(&x.abs()));
            number.ok_or_else(|| {
                fault(
                    format!("\"{}\" is not a value of {}", cell(row, k), ["H", "B"][k]),
                    "give both numbers in every row, and one curve in a file",
                )
            })
        };
        let (h, [last_h, last_b]) = (value(0)?, table[table.len() - 1]);
        let b = value(1)? + if columns.second == Quantity::Polarisation { MU0 * h } else { 0.0 };
        if [h, b] == [last_h, last_b] {
            continue;
        } else if h <= last_h || b <= last_b {
            let (name, unit, now, before) =
                if h <= last_h { ("H", "A/m", h, last_h) } else { ("B", "T", b, last_b) };
            let cause = format!(
                "the B-H table does not rise: {name} is {} {unit} after {} {unit}",
                show_number(now),
                show_number(before)
            );
            return Err(fault(
                cause,
                "give the initial curve from (0, 0), with both columns rising; a magnet takes `remanence` instead",
            ));
        } else if b - MU0 * h > MOST_POLARISATION || b < 0.5 * MU0 * h {
            let cause =
                format!("no material has B = {} T at H = {} A/m", show_number(b), show_number(h));
            return Err(fault(cause, "check the units and the order of the names in the header"));
        }
        table.push([h, b]);
    }
    if table.len() < 2 {
        return Err(Error::case("the B-H table has no row but (0, 0)")
            .remedy("give the curve's rows under the header"));
    }
    Ok(table)
}
