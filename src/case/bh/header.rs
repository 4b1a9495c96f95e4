//! Which columns of a table are H and B, and in which units.

use crate::case::MU0;
use crate::case::table::{Header, Row, filled_columns, is_number};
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
    (&["ka/m", "kam-1", "ka/meter", "ka/metre"], 1e3),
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
    /// Where among the rows the data begin.
    pub first_row: usize,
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
    // A prefix that stands apart, as in "k A/m", must not be lost.
    for (apart, joined) in [("k a", "ka"), ("k oe", "koe"), ("k g", "kg"), ("m t", "mt")] {
        for before in [' ', '(', '[', '/'] {
            text = text.replace(&format!("{before}{apart}"), &format!("{before}{joined}"));
        }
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

const REMEDY: &str = "name the columns in their order, as in columns = [\"H (A/m)\", \"B (T)\"]; \
    the units are A/m, kA/m, A/cm, Oe, kOe and T, mT, G, kG";

/// Why some headings do not give the columns.
enum Lack {
    Names,
    Units,
    Uniqueness,
}

impl Lack {
    /// `source` is where the headings stand.
    fn error(self, source: &str) -> Error {
        let cause = match self {
            Self::Names => "does not say which column is H and which is B",
            Self::Units => "does not give the unit of both H and B",
            Self::Uniqueness => "has several columns of H or of B",
        };
        Error::case(format!("{source} {cause}")).remedy(REMEDY)
    }
}

impl Columns {
    pub fn find(rows: &[Row]) -> Result<Self> {
        Self::search(rows).map_err(|fault| {
            let cause = "the B-H table has no header that says which column is H and which is B";
            fault.unwrap_or_else(|| Error::case(cause).remedy(REMEDY))
        })
    }

    /// From the key `columns`, which has a name for each column that is not empty.
    pub fn named(rows: &[Row], names: &[String]) -> Result<Self> {
        let filled = filled_columns(rows);
        if names.len() != filled.len() {
            let cause = format!("`columns` has {} names for {} columns", names.len(), filled.len());
            return Err(Error::case(cause).remedy("give each a name, or \"\" if it is not used"));
        }
        let mut headings = vec![String::new(); filled.last().map_or(0, |last| last + 1)];
        for (&column, name) in filled.iter().zip(names) {
            headings[column].clone_from(name);
        }
        let mut columns = Self::under(&headings, 0).map_err(|lack| lack.error("`columns`"))?;
        let has_both = |row: &Row| {
            !row.is_comment && columns.positions.iter().all(|&column| is_number(row.cell(column)))
        };
        columns.first_row = rows.iter().position(has_both).unwrap_or(0);
        Ok(columns)
    }

    fn under(headings: &[String], first_row: usize) -> std::result::Result<Self, Lack> {
        let meanings: Vec<_> = headings.iter().map(|heading| meaning(heading)).collect();
        let with = |wanted: Quantity| -> Vec<(usize, Option<f64>)> {
            let known =
                meanings.iter().enumerate().filter_map(|(at, meaning)| Some((at, (*meaning)?)));
            known
                .filter(|(_, (quantity, _))| *quantity == wanted)
                .map(|(at, (_, unit))| (at, unit))
                .collect()
        };
        let second = if with(Quantity::FluxDensity).is_empty() {
            Quantity::Polarisation
        } else {
            Quantity::FluxDensity
        };
        match (&with(Quantity::Field)[..], &with(second)[..]) {
            (&[(h, Some(h_unit))], &[(b, Some(b_unit))]) => Ok(Self {
                positions: [h, b],
                scales: [h_unit, b_unit],
                second,
                width: headings.len(),
                first_row,
            }),
            ([_], [_]) => Err(Lack::Units),
            ([], _) | (_, []) => Err(Lack::Names),
            _ => Err(Lack::Uniqueness),
        }
    }
}

impl Header<2> for Columns {
    const NAMES: [&'static str; 2] = ["H", "B"];

    fn is_symbol(word: &str) -> bool {
        ["b", "h", "j"].contains(&word)
    }

    fn from_headings(
        headings: &[String],
        first_row: usize,
    ) -> std::result::Result<Self, Option<Error>> {
        Self::under(headings, first_row).map_err(|lack| match lack {
            Lack::Names => None,
            lack => Some(lack.error("the B-H table's header")),
        })
    }

    fn positions(&self) -> [usize; 2] {
        self.positions
    }

    fn width(&self) -> usize {
        self.width
    }

    fn first_row(&self) -> usize {
        self.first_row
    }

    fn agrees_with(&self, other: &Self) -> bool {
        self.positions == other.positions
            && self.scales == other.scales
            && self.second == other.second
    }
}
