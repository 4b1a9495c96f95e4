//! The `columns` that an error proposes, from the sizes of a table's numbers.

use super::header::{Columns, Quantity};
use super::initial::{self, greatest_permeability, slopes};
use super::magnet;
use super::table::{self, Sample};
use crate::case::table::{Row, filled_columns};
use crate::error::{Error, Result};

/// The headings of H and B, with the commonest units first.
const HEADINGS: [[&str; 2]; 7] = [
    ["H (A/m)", "B (T)"],
    ["H (kA/m)", "B (T)"],
    ["H (A/m)", "B (mT)"],
    ["H (kA/m)", "B (mT)"],
    ["H (Oe)", "B (G)"],
    ["H (Oe)", "B (kG)"],
    ["H (kOe)", "B (kG)"],
];

/// H and B are looked for in this many columns from the left.
const COLUMNS_TRIED: usize = 6;

/// Gives `error` the remedy of a line of `columns` with which `rows` are read, if there is one.
pub fn propose_columns(rows: &[Row], error: Error) -> Error {
    let reads_as = |names: &Vec<String>, is_likely: fn(&[Sample]) -> bool| {
        read(rows, names).is_ok_and(|curve| is_likely(&curve))
    };
    let width = filled_columns(rows).len();
    let mut in_any_units = HEADINGS.into_iter().flat_map(|headings| placements(headings, width));
    let as_iron = in_any_units.find(|names| reads_as(names, is_like_iron));
    let in_si =
        || placements(HEADINGS[0], width).into_iter().find(|names| reads_as(names, |_| true));
    with_proposal(error, as_iron.or_else(in_si))
}

/// The same for a demagnetisation curve.
pub fn propose_magnet_columns(rows: &[Row], error: Error) -> Error {
    let reads = |names: &Vec<String>| {
        let samples = Columns::named(rows, names).and_then(|found| table::samples(rows, &found));
        let turned =
            |samples| magnet::turned(samples, Quantity::FluxDensity, None, &mut Vec::new());
        samples.and_then(turned).is_ok_and(|(_, magnet)| magnet.is_usual())
    };
    let width = filled_columns(rows).len();
    let mut in_any_units = HEADINGS.into_iter().flat_map(|headings| placements(headings, width));
    with_proposal(error, in_any_units.find(reads))
}

fn with_proposal(error: Error, names: Option<Vec<String>>) -> Error {
    match names {
        Some(names) => error.remedy(format!(
            "the sizes of the numbers suggest this line for the [[material]]; check its units \
             against the table's source: columns = {names:?}"
        )),
        None => error,
    }
}

/// Each way to put the two headings over `width` columns.
fn placements([h_heading, b_heading]: [&str; 2], width: usize) -> Vec<Vec<String>> {
    let tried = 0..width.min(COLUMNS_TRIED);
    let mut placements = Vec::new();
    for h in tried.clone() {
        for b in tried.clone().filter(|&b| b != h) {
            let mut names = vec![String::new(); width];
            names[h] = h_heading.into();
            names[b] = b_heading.into();
            placements.push(names);
        }
    }
    placements
}

fn read(rows: &[Row], names: &[String]) -> Result<Vec<Sample>> {
    let samples = table::samples(rows, &Columns::named(rows, names)?)?;
    let mut curve = initial::from_origin(&samples)?;
    initial::split_off_tail(&mut curve)?;
    initial::check_strictly_rising(&curve)?;
    Ok(curve)
}

/// Soft materials saturate between ferrite's 0.2 T and cobalt iron's 2.5 T, and few are more
/// permeable than mu-metal.
fn is_like_iron(curve: &[Sample]) -> bool {
    let saturates = slopes(curve).last() < slopes(curve).reduce(f64::max);
    saturates
        && (0.2..2.6).contains(&curve[curve.len() - 1].polarisation())
        && greatest_permeability(curve) < 3e5
}
