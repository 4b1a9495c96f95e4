//! From a file to the samples of a curve, with the warnings and remedies on the way.

use super::file::TableFile;
use super::header::Columns;
use super::initial::{self, MAGNET_REMEDY};
use super::magnet::{self, Magnet};
use super::proposal::{propose_columns, propose_magnet_columns};
use super::table::{self, Sample};
use crate::case::table::{Header, Row, Sheet};
use crate::error::{Error, Result, show_number};

/// Samples that rise strictly from (0, 0). There are at least two.
pub fn initial_curve(
    file: &TableFile,
    has_remanence: bool,
    warnings: &mut Vec<String>,
) -> Result<Vec<Sample>> {
    let (mut sheet, place) = open(file)?;
    let curve = rising_samples(&mut sheet, file.columns).map_err(|error| error.at(&place))?;
    if has_remanence && initial::looks_like_magnet(&curve) {
        sheet.warnings.push(format!(
            "the table looks like a magnet's own curve, shifted to start at the origin. It is not \
             read so: B is the table's value at |H|, along H, plus the remanence. If it is one, \
             {MAGNET_REMEDY}"
        ));
    }
    warnings.extend(sheet.warnings.iter().map(|warning| format!("{place}: {warning}")));
    Ok(curve)
}

/// The rows of a magnet's curve, turned about its remanence.
pub fn demagnetisation_curve(
    file: &TableFile,
    warnings: &mut Vec<String>,
) -> Result<(Vec<[f64; 2]>, Magnet)> {
    let (mut sheet, place) = open(file)?;
    let curve = columns(&mut sheet, file.columns, propose_magnet_columns).and_then(|columns| {
        let samples = table::samples(&sheet.rows, &columns)?;
        magnet::turned(samples, columns.second, sheet.coercivity, &mut sheet.warnings)
    });
    warnings.extend(sheet.warnings.iter().map(|warning| format!("{place}: {warning}")));
    curve.map_err(|error| error.at(place))
}

/// The sheet, and its place for messages.
fn open(file: &TableFile) -> Result<(Sheet, String)> {
    let sheet = file.sheet().map_err(|error| error.at(file.origin))?;
    let place = match sheet.name.as_str() {
        "" => file.origin.to_owned(),
        name => format!("{}, \"{name}\"", file.origin),
    };
    Ok((sheet, place))
}

/// `names` is the key `columns`. `propose` gives an error the remedy of a better one.
fn columns(
    sheet: &mut Sheet,
    names: Option<&[String]>,
    propose: fn(&[Row], Error) -> Error,
) -> Result<Columns> {
    if let Some(refusal) = sheet.refusal.take() {
        return Err(refusal);
    }
    if !sheet.has_data() {
        return Err(Error::case("the B-H table has no rows of two numbers").remedy(
            "save it as CSV, with plain numbers under a header such as \"H (A/m),B (T)\"",
        ));
    }
    let rows = &sheet.rows;
    let header = Columns::find(rows);
    let columns = match names {
        None => header.map_err(|error| propose(rows, error))?,
        Some(names) => {
            let named = Columns::named(rows, names).map_err(|error| propose(rows, error))?;
            if header.is_ok_and(|header| !header.agrees_with(&named)) {
                sheet.warnings.push("`columns` is used, though the file says otherwise".into());
            }
            named
        }
    };
    sheet.warnings.extend(columns.notice(rows));
    Ok(columns)
}

fn rising_samples(sheet: &mut Sheet, names: Option<&[String]>) -> Result<Vec<Sample>> {
    if sheet.coercivity.is_some() {
        return Err(Error::case("the table is a magnet's curve, shifted by its coercivity")
            .remedy(MAGNET_REMEDY));
    }
    let columns = columns(sheet, names, propose_columns)?;
    let mut curve = initial::from_origin(&table::samples(&sheet.rows, &columns)?)?;
    let tail =
        initial::split_off_tail(&mut curve).map_err(|error| propose_columns(&sheet.rows, error))?;
    initial::check_strictly_rising(&curve)?;
    if let (Some(dropped), Some(last)) = (tail.first(), curve.last()) {
        sheet.warnings.push(format!(
            "the rows from {} on are dropped: their slope is below μ₀, which no material has. \
             Beyond B = {} T at H = {} A/m, the curve approaches saturation",
            dropped.place(),
            show_number(last.b),
            show_number(last.h)
        ));
    }
    Ok(curve)
}
