//! The cells of an .ods workbook, read one by one. The file counts its empty rows and columns, so
//! one stray cell far away would make a whole range too large for memory.

use super::spreadsheet::{Cells, exact, insert, unreadable};
use crate::error::Result;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};
use std::io::{BufReader, Read};

/// Far more than any table of a material or a path unpacks to.
const MOST_BYTES: u64 = 512 << 20;

/// By its name without the prefix.
fn attribute(element: &BytesStart, name: &str) -> Option<String> {
    let found =
        element.attributes().flatten().find(|found| found.key.local_name().as_ref() == name)?;
    quick_xml::escape::unescape(&found.value).ok().map(String::from)
}

fn repeats(element: &BytesStart, name: &str) -> usize {
    attribute(element, name).and_then(|count| count.parse().ok()).unwrap_or(1)
}

/// The value of a cell, unless that is its text.
fn value(cell: &BytesStart) -> Option<String> {
    match attribute(cell, "value-type")?.as_str() {
        "float" | "percentage" | "currency" => attribute(cell, "value")?.parse().ok().map(exact),
        "date" | "time" => Some("a date".into()),
        _ => None,
    }
}

/// The name and the cells of each sheet in a workbook's `content.xml`.
pub fn sheets(content: impl Read) -> Result<Vec<(String, Cells)>> {
    let mut reader = Reader::from_reader(BufReader::new(content.take(MOST_BYTES)));
    reader.config_mut().expand_empty_elements = true;
    let mut sheets: Vec<(String, Cells)> = Vec::new();
    let (mut rows, mut columns) = (0..0usize, 0..0usize);
    let (mut saved, mut text, mut buffer) = (None, String::new(), Vec::new());
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer).map_err(unreadable)? {
            Event::Start(element) => match element.local_name().as_ref() {
                "table" => {
                    sheets.push((attribute(&element, "name").unwrap_or_default(), Cells::new()));
                    rows = 0..0;
                }
                "table-row" => {
                    rows = rows.end
                        ..rows.end.saturating_add(repeats(&element, "number-rows-repeated"));
                    columns = 0..0;
                }
                "table-cell" | "covered-table-cell" => {
                    columns = columns.end
                        ..columns.end.saturating_add(repeats(&element, "number-columns-repeated"));
                    saved = value(&element);
                    text.clear();
                }
                "annotation" | "frame" => {
                    reader.read_to_end_into(element.name(), &mut Vec::new()).map_err(unreadable)?;
                }
                "p" | "s" | "tab" | "line-break" => text.push(' '),
                _ => {}
            },
            Event::Text(piece) => text += &piece,
            Event::GeneralRef(name) => {
                text += &quick_xml::escape::unescape(&format!("&{};", &*name)).unwrap_or_default()
            }
            Event::End(element) if element.local_name().as_ref() == "table-cell" => {
                let value = saved.take().unwrap_or(text.trim().into());
                let Some((_, cells)) =
                    sheets.last_mut().filter(|_| !value.is_empty() && !columns.is_empty())
                else {
                    continue;
                };
                for row in rows.clone() {
                    columns
                        .clone()
                        .try_for_each(|column| insert(cells, [row, column], value.clone()))?;
                }
            }
            Event::End(element) if element.local_name().as_ref() == "spreadsheet" => {
                return Ok(sheets);
            }
            Event::Eof => return Err(unreadable("it holds no whole spreadsheet")),
            _ => {}
        }
    }
}
