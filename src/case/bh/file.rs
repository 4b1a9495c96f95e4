//! Telling the kinds of file apart by what they hold, and picking one sheet.

use super::header::Columns;
use super::{elmer, femm, jmag};
use crate::case::faults::suggestion;
use crate::case::table::{Sheet, spreadsheet, text};
use crate::error::{Error, Result};
use crate::formats::text::decode;

/// A file with a material's table, and what the case says of it.
#[derive(Clone, Copy, Default)]
pub struct TableFile<'a> {
    pub bytes: &'a [u8],
    /// Names the file in messages.
    pub origin: &'a str,
    /// The key `columns`.
    pub columns: Option<&'a [String]>,
    /// The key `curve`.
    pub curve: Option<&'a str>,
}

impl TableFile<'_> {
    /// The sheet that `curve` names, or else the only one that can be meant.
    pub(super) fn sheet(&self) -> Result<Sheet> {
        let mut sheets = self.sheets()?;
        number_namesakes(&mut sheets);
        let likely = likely_sheets(&sheets);
        let position = match self.curve {
            Some(name) => find_by_name(&sheets, name).ok_or_else(|| unknown(&sheets, name))?,
            None if likely.len() == 1 => likely[0],
            None if likely.is_empty() => return Ok(Sheet::default()),
            None => {
                return Err(Error::case("the file holds several tables, and none is named")
                    .remedy(how_to_choose(&sheets)));
            }
        };
        Ok(sheets.swap_remove(position))
    }

    fn sheets(&self) -> Result<Vec<Sheet>> {
        if spreadsheet::is_workbook(self.bytes) {
            return spreadsheet::sheets(self.bytes);
        }
        let text = decode(self.bytes);
        let mut sheets = femm::sheets(&text);
        if sheets.is_empty() {
            sheets = elmer::sheets(&text);
        }
        if sheets.is_empty() {
            sheets = jmag::sheets(&text, self.origin);
        }
        if sheets.is_empty() {
            sheets.push(Sheet { rows: text::rows::<2, Columns>(&text), ..Sheet::default() });
        }
        Ok(sheets)
    }
}

/// A library may use a name twice, in two folders. The second becomes "name (2)".
fn number_namesakes(sheets: &mut [Sheet]) {
    let mut counts = std::collections::HashMap::new();
    for sheet in sheets {
        let count = counts.entry(sheet.name.clone()).or_insert(0);
        *count += 1;
        if *count > 1 {
            sheet.name = format!("{} ({count})", sheet.name);
        }
    }
}

/// The sheets with a header of H and B; failing those, the sheets with numbers; failing those, all.
fn likely_sheets(sheets: &[Sheet]) -> Vec<usize> {
    let tests: [fn(&Sheet) -> bool; 3] =
        [|sheet| Columns::find(&sheet.rows).is_ok(), Sheet::has_data, |_| true];
    let passing = |test: fn(&Sheet) -> bool| -> Vec<usize> {
        (0..sheets.len()).filter(|&at| test(&sheets[at])).collect()
    };
    tests.into_iter().map(passing).find(|found| !found.is_empty()).unwrap_or_default()
}

fn find_by_name(sheets: &[Sheet], name: &str) -> Option<usize> {
    let plain = |name: &str| name.trim().to_lowercase();
    let exact = sheets.iter().position(|sheet| sheet.name == name);
    exact.or_else(|| sheets.iter().position(|sheet| plain(&sheet.name) == plain(name)))
}

fn unknown(sheets: &[Sheet], name: &str) -> Error {
    let error = Error::case(format!("the file has no table named \"{name}\""));
    if sheets.len() < 2 {
        return error.remedy("leave `curve` out: the file holds only one");
    }
    let nearest = suggestion(name, sheets.iter().map(|sheet| sheet.name.as_str()));
    error.remedy(nearest + &how_to_choose(sheets))
}

fn how_to_choose(sheets: &[Sheet]) -> String {
    let mut likely: Vec<&Sheet> = likely_sheets(sheets).iter().map(|&at| &sheets[at]).collect();
    likely.sort_by_key(|sheet| sheet.coercivity.is_some());
    let names: Vec<String> = likely.iter().map(|sheet| format!("{:?}", sheet.name)).collect();
    format!("choose among {}, with a line such as curve = {}", names.join(", "), names[0])
}
