//! The table of a wire's points: which columns are x, y and z, and in which unit.

use super::Unit;
use super::table::{Header, Row, Sheet, filled_columns, is_number, spreadsheet, text, words};
use crate::error::{Error, Result};
use crate::formats::text::decode;

const AXES: [&str; 3] = ["x", "y", "z"];

const REMEDY: &str = "name the columns and their unit in a header, as in x (mm), y (mm), z (mm)";

/// What stands with an axis in one word, as in `posX`.
const AFFIXES: [&str; 5] = ["position", "pos", "coordinate", "coord", "p"];

struct Coordinates {
    positions: [usize; 3],
    /// None if no heading has a unit.
    metres: Option<[f64; 3]>,
    width: usize,
    first_row: usize,
}

/// The axis that a word is, perhaps with a number or an affix.
fn axis_of(word: &str) -> Option<usize> {
    let word = word.trim_end_matches(|c: char| c.is_ascii_digit());
    let bare =
        AFFIXES.iter().find_map(|affix| word.strip_prefix(affix).or(word.strip_suffix(affix)));
    AXES.iter().position(|axis| *axis == bare.unwrap_or(word))
}

/// The metres in the unit of a heading. In "x in mm", the last such word is the unit.
fn unit_of(heading: &str) -> Result<Option<f64>> {
    let words = words(heading);
    if let Some(metres) = words.iter().rev().find_map(|word| Unit::written_as(word)) {
        return Ok(Some(metres));
    }
    let is_in_brackets = heading.trim_end().ends_with([')', ']']);
    let is_plain = |word: &String| {
        axis_of(word).is_some() || AFFIXES.contains(&word.as_str()) || is_number(word)
    };
    match words.last().filter(|word| !is_plain(word) && (is_in_brackets || word.len() <= 3)) {
        Some(unknown) => Unit::Named(unknown.clone()).metres().map(Some),
        None => Ok(None),
    }
}

impl Header<3> for Coordinates {
    const NAMES: [&'static str; 3] = AXES;

    fn is_symbol(word: &str) -> bool {
        axis_of(word).is_some()
    }

    fn from_headings(
        headings: &[String],
        first_row: usize,
    ) -> std::result::Result<Self, Option<Error>> {
        let column_of = |axis: usize| {
            let names_axis = |word: &String| axis_of(word) == Some(axis);
            let is_only_axis = |words: &[String]| {
                words.iter().filter_map(|word| axis_of(word)).all(|found| found == axis)
            };
            // "Position X (mm)" comes before "B x (T)", and "x" before "normal x".
            let rank = |column: usize| {
                let words = words(&headings[column]);
                let place = words.iter().position(names_axis).filter(|_| is_only_axis(&words))?;
                Some((unit_of(&headings[column]).is_err(), place, column))
            };
            (0..headings.len()).filter_map(rank).min().map(|(.., column)| column)
        };
        let [Some(x), Some(y), Some(z)] = [0, 1, 2].map(column_of) else { return Err(None) };
        let units = [unit_of(&headings[x])?, unit_of(&headings[y])?, unit_of(&headings[z])?];
        let given: Vec<f64> = units.into_iter().flatten().collect();
        let metres = match given[..] {
            [] => None,
            [x, y, z] => Some([x, y, z]),
            // As in "x, y, z (mm)".
            [first, ..] if given.iter().all(|unit| *unit == first) => Some([first; 3]),
            _ => return Err(Some(Error::case("one of x, y and z has no unit").remedy(REMEDY))),
        };
        Ok(Self { positions: [x, y, z], metres, width: headings.len(), first_row })
    }

    fn positions(&self) -> [usize; 3] {
        self.positions
    }

    fn width(&self) -> usize {
        self.width
    }

    fn first_row(&self) -> usize {
        self.first_row
    }

    fn agrees_with(&self, other: &Self) -> bool {
        self.positions == other.positions && self.metres == other.metres
    }
}

impl Coordinates {
    /// A table without a header has just these three columns.
    fn find(rows: &[Row]) -> Result<Self> {
        let fault = match Self::search(rows) {
            Ok(header) => return Ok(header),
            Err(fault) => fault,
        };
        let first_row = rows.iter().position(Row::is_data).unwrap_or(0);
        match (fault, <[usize; 3]>::try_from(filled_columns(rows))) {
            (None, Ok(positions)) => {
                Ok(Self { positions, metres: None, width: positions[2] + 1, first_row })
            }
            (fault, _) => Err(fault.unwrap_or_else(|| {
                Error::case("the table does not have just the three columns x, y and z")
                    .remedy(REMEDY)
            })),
        }
    }
}

/// A unit that the rows above the data speak of, as in "all lengths in mm", and the row. One that
/// follows a number is that number's.
fn mentioned_unit(rows: &[Row]) -> Option<(f64, usize)> {
    rows.iter().find_map(|row| {
        let mut words = words(&row.cells.join(" "));
        words.insert(0, String::new());
        let is_free = |pair: &&[String]| !is_number(&pair[0]) && pair[1] != "in";
        Some((
            words.windows(2).filter(is_free).find_map(|pair| Unit::written_as(&pair[1]))?,
            row.number,
        ))
    })
}

fn rows_of(bytes: &[u8]) -> Result<Vec<Row>> {
    if !spreadsheet::is_workbook(bytes) {
        return Ok(text::rows::<3, Coordinates>(&decode(bytes)));
    }
    let mut sheets = spreadsheet::sheets(bytes)?;
    sheets.retain(|sheet| sheet.has_data() && Coordinates::find(&sheet.rows).is_ok());
    match <[Sheet; 1]>::try_from(sheets) {
        Ok([sheet]) => Ok(sheet.rows),
        Err(sheets) => {
            Err(Error::case(format!("the workbook has {} sheets with x, y and z", sheets.len()))
                .remedy(format!("keep just one such sheet, and {REMEDY}")))
        }
    }
}

/// The points of a file, in a unit of `metres_per_unit`. That is also theirs, if they have none.
pub fn read_points(bytes: &[u8], metres_per_unit: f64) -> Result<Vec<[f64; 3]>> {
    let rows = rows_of(bytes)?;
    let header = Coordinates::find(&rows)?;
    let mentioned = mentioned_unit(&rows[..header.first_row]).filter(|_| header.metres.is_none());
    if let Some((_, row)) = mentioned.filter(|(metres, _)| *metres != metres_per_unit) {
        return Err(Error::case(
            "the file speaks of a unit other than mesh.unit, but its columns have none",
        )
        .at(format!("row {row}"))
        .remedy(REMEDY));
    }
    if let Some(next) = header.next_table(&rows) {
        return Err(Error::case(
            "another table begins, so the path may be only a part of the wire",
        )
        .at(format!("row {}", rows[next].number))
        .remedy("give each path a file and a [[wire]] of its own"));
    }
    let factors =
        header.metres.map_or([1.0; 3], |metres| metres.map(|metres| metres / metres_per_unit));
    let values = header.values(&rows)?;
    Ok(values
        .into_iter()
        .map(|(_, point)| [0, 1, 2].map(|axis| point[axis] * factors[axis]))
        .collect())
}

#[cfg(test)]
mod tests {
    use super::read_points;

    #[test]
    fn a_unit_is_found_wherever_a_header_has_it() {
        for header in [
            "# x (cm), y (cm), z (cm)",
            "% x y z [cm]",
            "x in cm,y in cm,z in cm",
            "posX/cm;posY/cm;posZ/cm",
            "A coil of 0.5 mm wire\nX,Y,Z\n[cm],[cm],[cm]",
            "x_centimetres,y_centimetres,z_centimetres",
        ] {
            let points = read_points(format!("{header}\n1,2,3# first\n4,5,6\n").as_bytes(), 1e-3);
            assert_eq!(points, Ok(vec![[10.0, 20.0, 30.0], [40.0, 50.0, 60.0]]), "{header}");
        }
        let with_gap = "x,y,z\n1,2,3\nn/a,N/A,#N/A\n4,5,6\n";
        assert_eq!(
            read_points(with_gap.as_bytes(), 1.0),
            Ok(vec![[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]])
        );
        let with_field = "B x (T),Position X (m),Position Y (m),Position Z (m)\n9,1,2,3\n";
        assert_eq!(read_points(with_field.as_bytes(), 1.0), Ok(vec![[1.0, 2.0, 3.0]]));
    }

    #[test]
    fn a_unit_that_cannot_be_applied_is_refused() {
        for (text, words) in [
            ("# all lengths in cm\n1,2,3\n", "speaks of a unit"),
            ("x (yd),y (yd),z (yd)\n1,2,3\n", "unknown unit"),
            ("x (cm),y (m),z\n1,2,3\n", "has no unit"),
            ("x (cm),y (cm),z (cm)\n1,2,3\nx (m),y (m),z (m)\n4,5,6\n", "another table"),
            ("0,1,2,3\n", "three columns"),
        ] {
            let error = read_points(text.as_bytes(), 1e-3).unwrap_err().to_string();
            assert!(error.contains(words), "{text}: {error}");
        }
    }
}
