//! Cutting a text table into cells, with whatever separates them.

use super::header::Header;
use super::numbers::is_number;
use super::row::{Row, filled_columns};

#[derive(Clone, Copy, PartialEq)]
enum Separator {
    Mark(u8),
    Spaces,
    /// Only in headers: a heading ends with the bracket that closes its unit.
    Bracket,
}

const COMMA: Separator = Separator::Mark(b',');

/// Decimal commas look like separators too, so the comma comes after the other marks.
const OF_DATA: [Separator; 5] = [
    Separator::Mark(b'\t'),
    Separator::Mark(b';'),
    Separator::Mark(b'|'),
    COMMA,
    Separator::Spaces,
];

impl Separator {
    fn split(self, text: &str) -> Vec<String> {
        let trimmed = |cell: &str| cell.trim().trim_matches('"').to_owned();
        match self {
            Self::Spaces => {
                let units_joined = text.replace(" (", "(").replace(" [", "[");
                units_joined.split_whitespace().map(trimmed).collect()
            }
            Self::Bracket => text.split_inclusive([')', ']']).map(trimmed).collect(),
            // A reader for each line would take long over a path of many points.
            Self::Mark(mark) if !text.contains('"') => {
                text.split(char::from(mark)).map(trimmed).collect()
            }
            Self::Mark(mark) => {
                let mut reader = csv::ReaderBuilder::new()
                    .has_headers(false)
                    .buffer_capacity(256)
                    .delimiter(mark)
                    .from_reader(text.as_bytes());
                let record = reader.records().next().and_then(Result::ok);
                record.iter().flatten().map(trimmed).collect()
            }
        }
    }
}

/// A line without its comment mark, or without the comment at its end.
struct Line<'a> {
    number: usize,
    text: &'a str,
    is_comment: bool,
}

impl<'a> Line<'a> {
    fn new(number: usize, whole: &'a str) -> Self {
        let marks = ["#", "%", "!", "//"];
        let start = whole.trim_start_matches([' ', '\t']);
        // A spreadsheet writes its faults as #N/A or #DIV/0!, which are cells like any other.
        let is_fault = |text: &str| ["#N/A", "#DIV/0!"].iter().any(|fault| text.starts_with(fault));
        if !is_fault(start) && marks.iter().any(|mark| start.starts_with(mark)) {
            let text = start.trim_start_matches(['#', '%', '!', '/']);
            return Self { number, text, is_comment: true };
        }
        // Its other faults, such as #VALUE!, also go on in capitals.
        let hash = whole
            .match_indices('#')
            .map(|(at, _)| at)
            .find(|&at| !whole[at + 1..].starts_with(|c: char| c.is_ascii_uppercase()));
        let remarks = [" !", "\t!", " % ", "\t% ", " //"].map(|mark| whole.find(mark));
        // Only a line that starts with a number can end in a comment.
        let is_numeric = start.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c));
        let end = if is_numeric { remarks.into_iter().chain([hash]).flatten().min() } else { None };
        Self { number, text: &whole[..end.unwrap_or(whole.len())], is_comment: false }
    }

    fn split(&self, separator: Separator) -> Row {
        Row { number: self.number, cells: separator.split(self.text), is_comment: self.is_comment }
    }

    /// By the `usual` separator of the file, or by another if it then is all numbers.
    fn split_as_data(&self, usual: Separator) -> Row {
        let row = self.split(usual);
        if row.is_data() {
            return row;
        }
        // 100,5 alone is one number with a decimal comma.
        let others = OF_DATA.into_iter().filter(|&other| other != COMMA || !is_number(self.text));
        let is_all_numbers = |row: &Row| row.is_data() && row.cells.iter().all(|c| is_number(c));
        others.map(|other| self.split(other)).find(is_all_numbers).unwrap_or(row)
    }
}

/// The first separator that makes data of half as many lines as any does.
fn usual_separator(lines: &[Line]) -> Separator {
    const ENOUGH: usize = 10_000;
    let lines = &lines[..lines.len().min(ENOUGH)];
    let count = |separator| lines.iter().filter(|line| line.split(separator).is_data()).count();
    let counts = OF_DATA.map(count);
    let most = counts.into_iter().max().unwrap_or(0);
    let first = counts.iter().position(|count| 2 * count > most).map_or(COMMA, |at| OF_DATA[at]);
    // In "0,5 100" the comma marks decimals; in "100, 5" it does not.
    let is_listing = |line: &Line| line.text.contains(", ") && line.split(COMMA).is_data();
    if first == COMMA && count(Separator::Spaces) >= count(COMMA) && !lines.iter().any(is_listing) {
        return Separator::Spaces;
    }
    first
}

/// The rows that are not blank. The header may have another separator than the data.
pub fn rows<const N: usize, H: Header<N>>(text: &str) -> Vec<Row> {
    let mut lines: Vec<Line> =
        (1..).zip(text.lines()).map(|(number, line)| Line::new(number, line)).collect();
    let usual = usual_separator(&lines);
    lines.retain(|line| line.split(usual).cells.iter().any(|cell| !cell.is_empty()));
    let rows: Vec<Row> = lines.iter().map(|line| line.split_as_data(usual)).collect();
    if H::search(&rows).is_ok() {
        return rows;
    }
    let filled = filled_columns(&rows);
    let with_header_by = |separator| {
        let mut rows = rows.clone();
        for (row, line) in rows.iter_mut().zip(&lines).take_while(|(row, _)| !row.is_data()) {
            let mut headings = line.split(separator).cells;
            headings.retain(|heading| !heading.is_empty());
            // Only with one heading for each column is it sure which belongs to which.
            if headings.len() == filled.len() {
                row.cells = vec![String::new(); filled.last().map_or(0, |last| last + 1)];
                for (&column, heading) in filled.iter().zip(headings) {
                    row.cells[column] = heading;
                }
            }
        }
        rows
    };
    let mut attempts = OF_DATA.into_iter().chain([Separator::Bracket]).map(with_header_by);
    let found = attempts.find(|rows| H::search(rows).is_ok());
    found.unwrap_or(rows)
}
