//! The summary as text for people.

use super::answers::Answers;
use super::sheets::{self, Sheet};
use super::sweep;
use crate::error::{plain, show_number};
use crate::summary::{CadFacts, Summary};

/// The table follows an empty line. Its first column is set to the left, and the others to the right.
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
        for (cell, width) in row.iter().zip(&widths).skip(1) {
            text += &format!("  {}{cell}", pad(cell, width));
        }
        text.truncate(text.trim_end_matches(' ').len());
        text += "\n";
    }
    text
}

fn headlines(summary: &Summary) -> String {
    sheets::headlines(summary)
        .into_iter()
        .map(|(term, text)| format!("{term:<10}{}\n", plain(&text)))
        .collect()
}

/// What `check` prints of a CAD file before meshing it.
pub fn solids(cad: &CadFacts) -> String {
    sheets::solids(cad).iter().map(table).collect::<String>().trim_start().into()
}

/// What `check` prints.
pub fn facts(summary: &Summary) -> String {
    let tables: String =
        summary.mesh.iter().flat_map(sheets::mesh).map(|sheet| table(&sheet)).collect();
    headlines(summary) + &tables
}

/// What `solve` prints: the answers, then how they were found, and the phases' `timings` if asked.
pub fn solved(summary: &Summary, timings: bool) -> String {
    let mut text = String::new();
    if let Some(sweep) = &summary.sweep {
        let last = sweep.points.last().map_or(0.0, |point| point.value);
        text += &table(&sweep::sheet(summary, sweep));
        text +=
            &format!("\nAt the last point, {} = {}:\n", plain(&sweep.parameter), show_number(last));
    }
    text.extend(Answers::new(summary, &summary.results).sheets().iter().map(table));
    text += &format!("\n{}", headlines(summary));
    if timings {
        text += &table(&sheets::phases(summary));
    }
    text
}
