//! The summary as text for people.

use super::console::plain;
use crate::post::summary::Summary;
use crate::report::sheets::{self, Sheet};

/// After an empty line, with the first column to the left and the others to the right.
pub fn table(sheet: &Sheet) -> String {
    let cleaned =
        |row: &Vec<String>| row.iter().map(|cell| plain(cell).replace('\n', " ")).collect();
    let lines: Vec<Vec<String>> =
        [&sheet.header].into_iter().chain(&sheet.rows).map(cleaned).collect();
    let width =
        |column: usize| lines.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..sheet.header.len()).map(width).collect();
    let pad = |cell: &String, width: &usize| " ".repeat(width - cell.chars().count());
    let mut text = String::from("\n");
    for row in &lines {
        text += &format!("{}{}", row[0], pad(&row[0], &widths[0]));
        row.iter()
            .zip(&widths)
            .skip(1)
            .for_each(|(cell, width)| text += &format!("  {}{cell}", pad(cell, width)));
        text += "\n";
    }
    text
}

fn with_tables(summary: &Summary, sheets: impl Iterator<Item = Sheet>) -> String {
    let lines =
        sheets::headlines(summary).into_iter().map(|(term, text)| format!("{term:<11}{text}\n"));
    lines.chain(sheets.map(|sheet| table(&sheet))).collect()
}

/// What `check` prints.
pub fn facts(summary: &Summary) -> String {
    with_tables(summary, summary.mesh.iter().flat_map(sheets::mesh))
}

/// What `solve` prints.
pub fn solved(summary: &Summary) -> String {
    let sweep = summary.sweep.iter().map(sheets::sweep);
    with_tables(
        summary,
        sheets::results(&summary.results).into_iter().chain(sweep).chain([sheets::phases(summary)]),
    )
}
