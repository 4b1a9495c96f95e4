//! Pieces of HTML. Whatever comes from users' files is escaped here.

use super::sheets::{self, Sheet};
use crate::summary::Summary;
use base64::prelude::*;
use quick_xml::escape::escape;

/// This keeps a page small, whatever the case asks.
const MOST_ROWS: usize = 300;

pub fn facts(summary: &Summary) -> String {
    let lines = sheets::headlines(summary);
    let items =
        lines.iter().map(|(term, text)| format!("<dt>{term}</dt><dd>{}</dd>", escape(text)));
    format!("<dl>{}</dl>", items.collect::<String>())
}

pub fn warnings(summary: &Summary) -> String {
    let shown = summary.warnings.iter().take(MOST_ROWS);
    shown.map(|text| format!("<p class=warning>{}</p>", escape(text))).collect()
}

pub fn field_image(png: &[u8]) -> String {
    image(png, "a cut, coloured by flux density, with field lines")
}

pub fn image(png: &[u8], description: &str) -> String {
    format!(
        "<img width=560 alt=\"{description}\" src=\"data:image/png;base64,{}\">",
        BASE64_STANDARD.encode(png)
    )
}

pub fn table(sheet: &Sheet) -> String {
    let row = |tag: &str, cells: &[String]| {
        format!(
            "<tr>{}\n",
            cells.iter().map(|cell| format!("<{tag}>{}", escape(cell))).collect::<String>()
        )
    };
    let rows: String = sheet.rows.iter().take(MOST_ROWS).map(|cells| row("td", cells)).collect();
    let more = match sheet.rows.len().saturating_sub(MOST_ROWS) {
        0 => String::new(),
        count => format!("and {count} more rows in the summary"),
    };
    format!("<table>\n{}{rows}</table>{more}", row("th", &sheet.header))
}
