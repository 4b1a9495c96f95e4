//! JMAG's .jhb file: a name; the count of columns, and the angle of each curve to the rolling
//! direction; and then rows of B in tesla, with H in A/m for each angle.

use super::header::Columns;
use crate::case::table::{Row, Sheet, text};

/// One for each angle, or none if it is no such file. Its first line, or its `origin`, has the ending.
pub fn sheets(text: &str, origin: &str) -> Vec<Sheet> {
    let mut lines = text.lines().filter(|line| !line.trim().is_empty());
    let has_ending = |name: &str| name.trim().to_lowercase().ends_with(".jhb");
    if !(lines.next().is_some_and(has_ending) || has_ending(origin)) {
        return Vec::new();
    }
    let mut rows = text::rows::<2, Columns>(text);
    rows.retain(|row| {
        row.number > 1 + text.lines().take_while(|line| line.trim().is_empty()).count()
    });
    for row in &mut rows {
        row.cells.retain(|cell| !cell.is_empty());
    }
    let Some((head, data)) =
        rows.split_first().filter(|(head, _)| head.cell(0).parse() == Ok(head.cells.len()))
    else {
        return Vec::new();
    };
    let sheet = |column: usize| {
        let pair = |row: &Row| Row {
            cells: vec![row.cell(0).into(), row.cell(column).into()],
            ..row.clone()
        };
        let angle =
            head.cell(column).replace(',', ".").parse::<f64>().map(|angle| angle.to_string());
        Sheet {
            name: angle.ok().filter(|_| head.cells.len() > 2).unwrap_or_default(),
            rows: [Row::b_then_h(head.number)].into_iter().chain(data.iter().map(pair)).collect(),
            ..Sheet::default()
        }
    };
    (1..head.cells.len()).map(sheet).collect()
}
