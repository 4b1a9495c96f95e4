//! Numbers with a decimal point or comma, and with or without marks between thousands.

use crate::error::{Error, Result};

/// Without the spaces and apostrophes that only group digits.
fn compact(cell: &str) -> String {
    cell.chars()
        .filter(|c| !c.is_whitespace() && !"'’".contains(*c))
        .map(|c| if c == '\u{2212}' { '-' } else { c })
        .collect()
}

pub fn is_number(cell: &str) -> bool {
    [Decimal('.'), Decimal(',')].iter().any(|decimal| decimal.read(cell).is_some())
}

/// The decimal mark.
#[derive(Clone, Copy, PartialEq)]
pub struct Decimal(char);

impl Decimal {
    /// The mark that reads all `cells`, each with its row. Where both would, it is the point,
    /// unless a cell such as 1,234 then hangs on the choice.
    pub fn of(cells: impl Iterator<Item = (usize, String)>) -> Result<Self> {
        let (mut certain, mut doubtful) = (None, None);
        for (row, cell) in cells {
            match [Self('.'), Self(',')].map(|decimal| decimal.read(&cell).map(|_| decimal)) {
                [Some(only), None] | [None, Some(only)] if certain.is_none() => {
                    certain = Some(only)
                }
                [Some(_), Some(_)] if doubtful.is_none() && cell.contains(',') => {
                    doubtful = Some((row, cell));
                }
                _ => (),
            }
        }
        match (certain, doubtful) {
            (None, Some((row, cell))) => {
                Err(Error::case(format!("the comma in \"{cell}\" may mark decimals or thousands"))
                    .at(format!("row {row}"))
                    .remedy("write the numbers with a decimal point and no other marks"))
            }
            _ => Ok(certain.unwrap_or(Self('.'))),
        }
    }

    pub fn read(self, cell: &str) -> Option<f64> {
        let is_bare = |c: char| c.is_ascii_digit() || "+-eE".contains(c) || c == '.' && c == self.0;
        if cell.chars().all(is_bare) {
            return cell.parse().ok();
        }
        let text = compact(cell);
        let other = if self.0 == '.' { ',' } else { '.' };
        let (whole, rest) = text.split_at(text.find([self.0, 'e', 'E']).unwrap_or(text.len()));
        let groups: Vec<&str> = whole.trim_start_matches(['+', '-']).split(other).collect();
        let is_grouped = (1..=3).contains(&groups[0].len())
            && !groups[0].starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3);
        let is_plain = text.chars().all(|c| c.is_ascii_digit() || "+-.,eE".contains(c))
            && !rest.contains(other);
        // Spaces may group digits, but do not join two numbers.
        let is_spaced = cell
            .split_whitespace()
            .skip(1)
            .all(|part| part.chars().take_while(char::is_ascii_digit).count() == 3);
        let is_sound = is_plain
            && is_spaced
            && (groups.len() == 1 || is_grouped && !rest.starts_with(['e', 'E']));
        if !is_sound {
            return None;
        }
        format!("{}{}", whole.replace(other, ""), rest.replace(self.0, ".")).parse().ok()
    }
}
