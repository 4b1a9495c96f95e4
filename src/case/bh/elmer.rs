//! The `H-B Curve` of Elmer's material includes and solver input files. Whatever its name says, its
//! rows are B in tesla and then H in A/m.

use crate::case::table::{Row, Sheet};
use crate::error::{Error, Result};

/// A line without its comment.
#[derive(Clone, Copy)]
struct Line<'a> {
    number: usize,
    text: &'a str,
}

impl<'a> Line<'a> {
    /// What follows the `=`, if the line sets `key`. A size in brackets may follow the key.
    fn value_of(self, key: &str) -> Option<&'a str> {
        let (left, value) = self.text.split_once('=')?;
        let words = left.split('(').next()?.split_whitespace();
        words.map(str::to_lowercase).eq(key.split(' ')).then_some(value.trim())
    }

    fn starts_with(self, keyword: &str) -> bool {
        self.text.split_whitespace().next().is_some_and(|word| word.eq_ignore_ascii_case(keyword))
    }

    fn opens_material(self) -> bool {
        self.starts_with("material") && !self.text.contains('=')
    }
}

/// One for each material with a curve, and so none if the text is not Elmer's.
pub fn sheets(text: &str) -> Vec<Sheet> {
    let lines: Vec<Line> = (1..)
        .zip(text.lines())
        .map(|(number, line)| Line { number, text: line.split('!').next().unwrap_or("").trim() })
        .collect();
    let mut sheets = Vec::new();
    for section in lines.chunk_by(|_, next| !next.opens_material()) {
        let Some(start) = section.iter().position(|line| line.value_of("h-b curve").is_some())
        else {
            continue;
        };
        let title = if section[0].opens_material() { section[0].text } else { "" };
        let named = section.iter().find_map(|line| line.value_of("name"));
        let name = named.unwrap_or(title).trim_start_matches("String ").trim_matches('"').into();
        sheets.push(match curve_rows(&section[start..]) {
            Ok(rows) => Sheet { name, rows, ..Sheet::default() },
            Err(refusal) => Sheet { name, refusal: Some(refusal), ..Sheet::default() },
        });
    }
    sheets
}

/// From the keyword's line on. A table that depends on a `Variable` is closed by `End`; a plain
/// array stops at the next keyword.
fn curve_rows(lines: &[Line]) -> Result<Vec<Row>> {
    const DECLARATIONS: [&str; 4] = ["real", "cubic", "monotone", "\\"];
    let first = Line { text: lines[0].value_of("h-b curve").unwrap_or(""), ..lines[0] };
    let needs_end = first.starts_with("variable");
    let mut is_closed = !needs_end;
    let mut rows = vec![Row::b_then_h(first.number)];
    for line in [first].iter().chain(&lines[1..]) {
        if line.starts_with("end") || !needs_end && line.text.contains('=') {
            is_closed = true;
            break;
        }
        let statements = line.text.split(';').map(|text| Line { text, ..*line });
        let values =
            statements.filter(|part| !part.starts_with("variable") && !part.starts_with("size"));
        let words = values.flat_map(|part| part.text.split([' ', '\t', ',']));
        let mut words = words.filter(|word| {
            !word.is_empty() && !DECLARATIONS.contains(&word.to_lowercase().as_str())
        });
        while let Some(word) = words.next() {
            // Fortran may write 1.5d3.
            let number = word.replace(['d', 'D'], "e");
            if number.parse::<f64>().is_err() {
                return Err(not_a_number(word, words.next()).at(format!("row {}", line.number)));
            }
            match rows.last_mut() {
                Some(row) if row.cells.len() == 1 => row.cells.push(number),
                _ => rows.push(Row::new(line.number, vec![number])),
            }
        }
    }
    if !is_closed {
        return Err(Error::case("Elmer's H-B Curve has no `End`")
            .at(format!("row {}", first.number))
            .remedy("check that the file is whole, and close the table with a line `End`"));
    }
    Ok(rows)
}

fn not_a_number(word: &str, next: Option<&str>) -> Error {
    match next {
        Some(file) if word.eq_ignore_ascii_case("include") => {
            let file = file.trim_matches('"');
            Error::case(format!("Elmer's H-B Curve has its rows in another file, {file}"))
                .remedy("give that file as `bh`, with the line columns = [\"B (T)\", \"H (A/m)\"]")
        }
        _ => Error::case(format!("\"{word}\" in Elmer's H-B Curve is not a number"))
            .remedy("write the curve as rows of two plain numbers, B and H"),
    }
}
