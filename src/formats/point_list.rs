//! A list of points as people save it: CSV with any usual separator, perhaps with decimal commas,
//! comments, and a header that names the columns and their unit.

use super::text::decode;
use crate::error::{Error, Result};

pub struct PointList {
    pub points: Vec<[f64; 3]>,
    /// As the header gives it for x, y and z.
    pub units: [Option<String>; 3],
}

pub fn read_points(bytes: &[u8]) -> Result<PointList> {
    let mut list = PointList { points: Vec::new(), units: Default::default() };
    let mut columns = None;
    for (number, line) in (1..).zip(decode(bytes).lines()) {
        let cells = split(line.split(['#', '%']).next().unwrap_or("").trim());
        let values: Vec<Option<f64>> = cells.iter().map(|cell| parse(cell)).collect();
        if values.iter().all(Option::is_none) && (cells.is_empty() || list.points.is_empty()) {
            if let [Some(x), Some(y), Some(z)] = ['x', 'y', 'z'].map(|axis| column_of(axis, &cells))
            {
                columns = Some([x.0, y.0, z.0]);
                list.units = [x.1, y.1, z.1];
            }
            continue;
        }
        let picked = columns.or((cells.len() == 3).then_some([0, 1, 2]));
        match picked.map(|columns| columns.map(|column| values.get(column).copied().flatten())) {
            Some([Some(x), Some(y), Some(z)]) => list.points.push([x, y, z]),
            _ => {
                return Err(Error::case("the line does not hold the three numbers of a point")
                    .at(format!("line {number}"))
                    .remedy("give x, y and z on each line; with further columns, name those three in a header"));
            }
        }
    }
    Ok(list)
}

fn parse(cell: &str) -> Option<f64> {
    cell.replace(',', ".").replace('\u{2212}', "-").parse().ok().filter(|x: &f64| x.is_finite())
}

/// A line's cells, without the empty ones at its end.
fn split(line: &str) -> Vec<String> {
    let words: Vec<&str> = line.split_whitespace().collect();
    let is_spaced =
        words.len() >= 3 && words.iter().all(|word| parse(word).is_some() && !word.ends_with(','));
    let separator =
        [';', '\t', ','].into_iter().find(|&mark| line.contains(mark)).filter(|_| !is_spaced);
    let Some(separator) = separator else {
        // A unit in brackets belongs to the word before it.
        let joined = words.join(" ").replace(" (", "(").replace(" [", "[");
        return joined.split_whitespace().map(String::from).collect();
    };
    let mut is_quoted = false;
    let cells = line.split(|c| {
        is_quoted ^= c == '"';
        c == separator && !is_quoted
    });
    let mut cells: Vec<String> = cells.map(|cell| cell.trim().trim_matches('"').into()).collect();
    while cells.last().is_some_and(String::is_empty) {
        cells.pop();
    }
    cells
}

/// The column that a header such as "x", "X (mm)" or "x_mm" names, and its unit.
fn column_of(axis: char, cells: &[String]) -> Option<(usize, Option<String>)> {
    cells.iter().enumerate().find_map(|(column, cell)| {
        let mut words = cell.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
        let is_named = words.next()?.eq_ignore_ascii_case(&axis.to_string());
        let is_unit = |word: &&str| word.len() <= 3 && *word != "pos" || cell.contains(['(', '[']);
        is_named.then(|| (column, words.next_back().filter(is_unit).map(String::from)))
    })
}
