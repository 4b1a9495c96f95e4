//! The materials of FEMM's matlib.dat, or of a .fem file. Each is a block of `<Key> = value` lines,
//! and `<BHPoints>` counts the rows that follow it: B in tesla and then H in A/m.

use crate::case::MU0;
use crate::case::table::{Row, Sheet};
use crate::error::{Error, show_number};
use std::collections::HashMap;

#[derive(Default)]
struct Block<'a> {
    /// By key in lower case, without its angle brackets.
    values: HashMap<String, &'a str>,
    rows: Vec<Row>,
}

/// One for each material, and so none if the text is not FEMM's.
pub fn sheets(text: &str) -> Vec<Sheet> {
    let mut blocks: Vec<Block> = Vec::new();
    let mut is_in_block = false;
    for (number, line) in (1..).zip(text.lines()) {
        let tagged = line.trim().strip_prefix('<').and_then(|rest| rest.split_once('>'));
        let tagged = tagged.map(|(key, value)| (key.to_lowercase(), value));
        match (tagged, blocks.last_mut().filter(|_| is_in_block)) {
            (Some((key, _)), _) if key == "beginblock" => {
                blocks.push(Block { rows: vec![Row::b_then_h(number)], ..Block::default() });
                is_in_block = true;
            }
            (Some((key, _)), _) if key == "endblock" => is_in_block = false,
            (Some((key, value)), Some(block)) => {
                // A name may have quotes of its own, inside the outer pair.
                let value = value.trim_start_matches([' ', '\t', '=']);
                let unquoted = value.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
                block.values.insert(key, unquoted.unwrap_or(value));
            }
            (None, Some(block)) if !line.trim().is_empty() => {
                let cells = line.split_whitespace().map(String::from).collect();
                block.rows.push(Row::new(number, cells));
            }
            _ => (),
        }
    }
    blocks.into_iter().map(Block::into_sheet).collect()
}

impl Block<'_> {
    fn number(&self, key: &str) -> Option<f64> {
        self.values.get(key)?.parse().ok()
    }

    fn into_sheet(self) -> Sheet {
        let name = self.values.get("blockname").copied().unwrap_or("unnamed").into();
        let mut sheet = Sheet { name, ..Sheet::default() };
        let count = self.rows.len() - 1;
        if self.number("bhpoints") != Some(count as f64) {
            let cause = format!("FEMM's material has {count} rows, which <BHPoints> does not say");
            sheet.refusal = Some(Error::case(cause).remedy("save the library again from FEMM"));
        } else if count == 0 {
            let remedy = format!("in place of `bh` and `curve`, write {}", self.linear_law());
            sheet.refusal = Some(Error::case("FEMM's material has no B-H curve").remedy(remedy));
        } else {
            if let Some(fill) = self.number("lamfill").filter(|fill| 0.0 < *fill && *fill < 1.0) {
                sheet.warnings.push(format!(
                    "the curve is that of solid metal: FEMM's lamination fill factor of {0} is not applied, \
                     unless the case gives it, as stacking = {{ factor = {0}, normal = [0, 0, 1] }}",
                    show_number(fill)
                ));
            }
            sheet.coercivity = self.number("h_c").filter(|&coercivity| coercivity != 0.0);
            sheet.rows = self.rows;
        }
        sheet
    }

    /// The keys of a case that give this linear material. A magnet has B = μ (H + H_c).
    fn linear_law(&self) -> String {
        let [x, y] = ["mu_x", "mu_y"].map(|key| self.number(key).unwrap_or(1.0));
        let remanence = MU0 * x * self.number("h_c").unwrap_or(0.0);
        let mut law = if x == y {
            format!("mu_r = {}", show_number(x))
        } else {
            format!("mu_r = [{0}, {1}, {0}]", show_number(x), show_number(y))
        };
        if remanence != 0.0 {
            law += &format!(
                " and, for a magnet along z, remanence = [0, 0, {}]",
                show_number(remanence)
            );
        }
        law
    }
}
