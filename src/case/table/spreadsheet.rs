//! The sheets of an .xlsx or .ods workbook. Formulas give the values that were saved with them.

use super::ods;
use super::row::{Row, Sheet};
use crate::error::{Error, Result};
use calamine::{Data, Reader, Xlsx, XlsxError};
use std::collections::{BTreeMap, BTreeSet};
use std::io::Cursor;

/// Far more than any table of a material has.
const MOST_CELLS: usize = 1 << 21;

/// The cells that are not empty, by row and column.
pub(super) type Cells = BTreeMap<[usize; 2], String>;

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0")
}

pub(super) fn unreadable(cause: impl std::fmt::Display) -> Error {
    Error::case(format!("the workbook cannot be read: {cause}"))
        .remedy("save the table's sheet alone as .xlsx, .ods or CSV, without a password")
}

pub fn sheets(bytes: &[u8]) -> Result<Vec<Sheet>> {
    if !bytes.starts_with(b"PK") {
        return Err(unreadable("it is an .xls file, or is encrypted"));
    }
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    match archive.by_name("content.xml") {
        Ok(content) => {
            ods::sheets(content)?.into_iter().map(|(name, cells)| sheet(name, cells)).collect()
        }
        Err(_) => xlsx_sheets(Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?),
    }
}

/// Cell by cell, since one stray cell far away would make a whole range too large for memory.
fn xlsx_sheets(mut workbook: Xlsx<Cursor<&[u8]>>) -> Result<Vec<Sheet>> {
    let mut sheets = Vec::new();
    for name in workbook.sheet_names() {
        let mut reader = match workbook.worksheet_cells_reader(&name) {
            Err(XlsxError::NotAWorksheet(_)) => continue,
            reader => reader.map_err(unreadable)?,
        };
        let mut cells = Cells::new();
        while let Some(cell) = reader.next_cell().map_err(unreadable)? {
            let (row, column) = cell.get_position();
            insert(
                &mut cells,
                [row as usize, column as usize],
                text_of(&cell.get_value().clone().into()),
            )?;
        }
        sheets.push(sheet(name, cells)?);
    }
    Ok(sheets)
}

/// With an exponent, the point cannot be taken for a mark between thousands.
pub(super) fn exact(number: f64) -> String {
    format!("{number:e}")
}

fn text_of(value: &Data) -> String {
    match value {
        Data::Float(number) => exact(*number),
        Data::DateTime(_) => "a date".into(),
        other => other.to_string().trim().into(),
    }
}

pub(super) fn insert(cells: &mut Cells, place: [usize; 2], text: String) -> Result<()> {
    if !text.is_empty() {
        cells.insert(place, text);
    }
    if cells.len() > MOST_CELLS {
        return Err(unreadable("a sheet has too many cells"));
    }
    Ok(())
}

/// Without empty rows and columns.
fn sheet(name: String, cells: Cells) -> Result<Sheet> {
    let columns: BTreeSet<usize> = cells.keys().map(|[_, column]| *column).collect();
    let columns: Vec<usize> = columns.into_iter().collect();
    let mut rows: Vec<Row> = Vec::new();
    for ([row, column], text) in cells {
        if rows.last().is_none_or(|last| last.number != row + 1) {
            rows.push(Row::new(row + 1, vec![String::new(); columns.len()]));
        }
        if rows.len() * columns.len() > MOST_CELLS {
            return Err(unreadable("a sheet has too many cells"));
        }
        let last = rows.len() - 1;
        rows[last].cells[columns.partition_point(|&other| other < column)] = text;
    }
    Ok(Sheet { name, rows, ..Sheet::default() })
}
