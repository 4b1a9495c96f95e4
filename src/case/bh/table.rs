//! Reading B-H tables.

use crate::error::{Error, Result};
use crate::formats::text::decode;

/// Rows of H and B in SI units, strictly rising from (0, 0). There are at least two.
pub fn parse(bytes: &[u8], origin: &str) -> Result<Vec<[f64; 2]>> {
    let text = decode(bytes);
    let mut lines = text
        .lines()
        .enumerate()
        .filter(|(_, line)| !line.trim().is_empty() && !line.starts_with('#'));
    let b_first = lines.next().is_some_and(|(_, header)| header.starts_with('B'));
    let mut rows = vec![[0.0; 2]];
    for (number, line) in lines {
        let values: Vec<f64> =
            line.split(',').filter_map(|cell| cell.trim().parse().ok()).collect();
        let fault = || {
            Error::case("the row is not two rising numbers")
                .at(format!("{origin}, row {}", number + 1))
        };
        let [first, second] = values[..] else { return Err(fault()) };
        let (row, before) =
            (if b_first { [second, first] } else { [first, second] }, rows[rows.len() - 1]);
        if row[0] > before[0] && row[1] > before[1] {
            rows.push(row);
        } else if row != before {
            return Err(fault());
        }
    }
    if rows.len() < 2 { Err(Error::case("the table has no rows").at(origin)) } else { Ok(rows) }
}
