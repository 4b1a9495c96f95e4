//! Which columns of a table are H and B, and in which units.

use super::table::Row;
use crate::case::MU0;
use crate::error::{Error, Result};

#[derive(Clone, Copy, PartialEq)]
pub enum Quantity {
    Field,
    FluxDensity,
    /// J = B − μ₀H.
    Polarisation,
}

const OERSTED: f64 = 1e-4 / MU0;

/// Spellings in lower case, with the size in SI.
const FIELD_UNITS: [(&[&str], f64); 5] = [
    (&["a/m", "at/m", "am-1", "a/meter", "a/metre"], 1.0),
    (&["ka/m", "kam-1"], 1e3),
    (&["a/cm"], 1e2),
    (&["oe", "oersted", "oersteds"], OERSTED),
    (&["koe"], 1e3 * OERSTED),
];
const FLUX_UNITS: [(&[&str], f64); 4] = [
    (&["t", "tesla", "wb/m2"], 1.0),
    (&["mt"], 1e-3),
    (&["g", "gs", "gauss"], 1e-4),
    (&["kg", "kgs", "kgauss"], 0.1),
];

pub struct Columns {
    /// Of H, and of the `second` quantity.
    pub positions: [usize; 2],
    pub scales: [f64; 2],
    pub second: Quantity,
    /// How many columns the header has.
    pub width: usize,
}

/// What a column's heading says it is, and its unit if that is one of the quantity's.
fn meaning(heading: &str) -> Option<(Quantity, Option<f64>)> {
    let mut text = heading.to_lowercase().replace(['_', '\u{a0}', '\u{202f}'], " ");
    for (written, plain) in [
        (" per ", "/"),
        (" / m", "/m"),
        ("⁻¹", "-1"),
        ("^", ""),
        ("²", "2"),
        ("·", ""),
        ("a m-1", "am-1"),
        ("b-h", ""),
    ] {
        text = text.replace(written, plain);
    }
    let words: Vec<&str> = (text.split(|c: char| !c.is_alphanumeric() && !"/-".contains(c)))
        .flat_map(|word| match word.split_once('/') {
            Some((symbol @ ("b" | "h" | "j"), unit)) => [symbol, unit],
            _ => [word, ""],
        })
        .collect();
    let has = |any: &[&str]| words.iter().any(|word| any.contains(word));
    let unit = |units: &[(&[&str], f64)]| {
        units.iter().find(|(spellings, _)| has(spellings)).map(|(_, size)| *size)
    };
    let (field, flux) = (unit(&FIELD_UNITS), unit(&FLUX_UNITS));
    if has(&[
        "mu",
        "µ",
        "μ",
        "mu0h",
        "µ0h",
        "μ0h",
        "m",
        "permeability",
        "magnetization",
        "magnetisation",
        "temperature",
    ]) {
        None
    } else if has(&["j", "polarization", "polarisation"]) {
        Some((Quantity::Polarisation, flux))
    } else if has(&["h"]) || !has(&["b"]) && field.is_some() {
        Some((Quantity::Field, field))
    } else {
        (has(&["b"]) || flux.is_some()).then_some((Quantity::FluxDensity, flux))
    }
}

impl Columns {
    /// From the header, which may have its units in a second row. Also returns the row after it.
    pub fn find(rows: &[Row], is_data: fn(&Row) -> bool) -> Result<(Self, usize)> {
        const REMEDY: &str = "head the two columns as in \"H (A/m),B (T)\"; the units are A/m, kA/m, A/cm, Oe, kOe and T, mT, G, kG";
        let mut fault =
            Error::case("the B-H table has no header that says which column is H and which is B");
        for next in
            (1..rows.len()).filter(|&next| is_data(&rows[next]) && !is_data(&rows[next - 1]))
        {
            let (number, cells) = &rows[next - 1];
            let above = next
                .checked_sub(2)
                .map(|row| &rows[row].1)
                .filter(|names| names.iter().filter(|name| !name.is_empty()).count() > 1);
            let heading = |at: usize| {
                format!(
                    "{} {}",
                    above.and_then(|names| names.get(at)).map_or("", String::as_str),
                    cells[at]
                )
            };
            let of_column = |at: usize| {
                if names_a_quantity(&cells[at]) {
                    meaning(&cells[at])
                } else {
                    meaning(&heading(at))
                }
            };
            let with = |wanted| {
                (0..cells.len())
                    .filter_map(|at| of_column(at).filter(|m| m.0 == wanted).map(|m| (at, m.1)))
                    .collect::<Vec<_>>()
            };
            let second = if with(Quantity::FluxDensity).is_empty() {
                Quantity::Polarisation
            } else {
                Quantity::FluxDensity
            };
            let cause = match (&with(Quantity::Field)[..], &with(second)[..]) {
                (&[(h, Some(h_unit))], &[(b, Some(b_unit))]) => {
                    return Ok((
                        Self {
                            positions: [h, b],
                            scales: [h_unit, b_unit],
                            second,
                            width: cells.len(),
                        },
                        next,
                    ));
                }
                ([_], [_]) => "the B-H table's header does not give the unit of both H and B",
                ([], _) | (_, []) => continue,
                _ => "the B-H table has several columns of H or of B",
            };
            fault = Error::case(cause).at(format!("row {number}"));
        }
        Err(fault.remedy(REMEDY))
    }
}

/// Whether a heading has a symbol of its own, and so is more than the unit of the one above it.
fn names_a_quantity(heading: &str) -> bool {
    heading
        .split(|c: char| !c.is_alphanumeric())
        .any(|word| ["b", "h", "j"].contains(&&word.to_lowercase()[..]))
}
