//! One self-contained HTML page. Whatever comes from users' files is escaped, and the page's own
//! policy lets it fetch nothing, and run only the script of the 3D view.

use super::answers::Answers;
use super::drawings::{Drawings, draw};
use super::field_lines::field_lines;
use super::html::{self, image, table};
use super::plane::{AXES, Plane};
use super::{charts, picture, sheets, solid, sweep};
use crate::error::{Error, Result};
use crate::formats::atomic;
use crate::formats::hdf5::{Kind, ResultReader};
use crate::summary::Summary;
use base64::prelude::*;
use quick_xml::escape::escape;
use rayon::prelude::*;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};
use std::path::Path;

/// These keep a page under 10 MB.
const MOST_PICTURE_BYTES: usize = 3_500_000;
const MOST_CASE_CHARACTERS: usize = 100_000;

/// What a `result` holds as `json`.
pub fn stored<T: DeserializeOwned>(json: &str, result: &Path) -> Result<T> {
    serde_json::from_str(json).map_err(|error| {
        Error::mesh(format!("the result's summary is damaged: {error}"))
            .at(result.display())
            .remedy("solve the case again")
    })
}

/// Draws `result` in `page`, cut in `planes` or else through the middle of the field, and saves the
/// cuts in `png_folder` too. Not collective.
pub fn write_page(
    result: &Path,
    page: &Path,
    planes: &[Plane],
    png_folder: Option<&Path>,
) -> Result<()> {
    let reader = ResultReader::open(result, &[Kind::Result])?;
    atomic::check_writable(page)?;
    let summary: Summary = stored(&reader.notes.summary, result)?;
    let curves = stored(&reader.notes.curves, result)?;
    let lengths = sheets::lengths(&summary);
    let Drawings { cuts, whole, surfaces, regions } = draw(&reader, planes)?;
    let scales = picture::colour_scales(&cuts);
    let pictures: Vec<[Vec<u8>; 2]> = cuts
        .par_iter()
        .map(|cut| {
            let lines = field_lines(cut, 10f32.powf(scales[1].ends[0] as f32));
            scales.each_ref().map(|scale| picture::field(cut, lengths, scale, &lines))
        })
        .collect();
    if let Some(folder) = png_folder {
        std::fs::create_dir_all(folder).map_err(|error| atomic::failure(folder, error))?;
        for (index, (cut, both)) in cuts.iter().zip(&pictures).enumerate() {
            for (png, ending) in both.iter().zip(["", "-log"]) {
                let name = format!("cut-{}-{}{ending}.png", index + 1, AXES[cut.plane.axis]);
                atomic::write(&folder.join(name), |out| out.write_all(png))?;
            }
        }
    }

    let title = result.file_stem().unwrap_or_default().to_string_lossy();
    let facts = html::facts(&summary);
    let warnings = html::warnings(&summary);
    let bytes: usize = pictures.iter().flatten().map(Vec::len).sum();
    // The logarithmic pictures are left out if they would make the page too large.
    let scales_shown = if bytes > MOST_PICTURE_BYTES { 1 } else { 2 };
    let shown = pictures.iter().flat_map(|both| &both[..scales_shown]);
    let sweep_table = summary.sweep.iter().map(|points| table(&sweep::sheet(&summary, points)));
    let last = if summary.sweep.is_some() { "Results at the last point" } else { "Results" };
    let sections = [
        section("Sweep", sweep_table.chain(charts::sweep(&summary))),
        section(last, Answers::new(&summary, &summary.results).sheets().iter().map(table)),
        section("Flux density", shown.map(|png| html::field_image(png))),
        section("Parts", surfaces.view(&regions, scales[0].ends[1])),
        section("Probe lines", charts::probe_lines(&summary)),
        section("B-H curves", charts::curves(&summary, &curves)),
        section(
            "Mesh",
            [image(&picture::cells(&cuts[0], lengths), "the cells in a cut")]
                .into_iter()
                .chain(charts::refinement(&summary))
                .chain(sheets::rounds(&summary).as_ref().map(table)),
        ),
        section("Convergence", charts::convergence(&reader.notes)),
        section(
            "Partition and time",
            [
                image(&picture::partition(&whole, lengths), "a cut, coloured by rank"),
                table(&sheets::phases(&summary)),
            ],
        ),
    ];
    let case: String = reader.notes.case.chars().take(MOST_CASE_CHARACTERS).collect();
    atomic::write(page, |out| {
        writeln!(
            out,
            "<!doctype html>\n<html lang=en>\n<meta charset=utf-8>\n<meta name=viewport content=\"width=device-width\">\n\
             <meta http-equiv=Content-Security-Policy content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{script}'\">\n\
             <title>{title}</title>\n<style>\n{}</style>\n<h1>{title}</h1>\n{facts}\n{warnings}\n<main>\n{}</main>\n<h2>Case</h2>\n<pre>{}</pre>\n</html>",
            include_str!("page.css"),
            sections.concat(),
            escape(&case),
            script = BASE64_STANDARD.encode(Sha256::digest(solid::SCRIPT)),
            title = escape(&*title),
        )
    })
}

fn section(heading: &str, cards: impl IntoIterator<Item = String>) -> String {
    let cards: String = cards.into_iter().map(|card| format!("<div>{card}</div>\n")).collect();
    if cards.is_empty() {
        cards
    } else {
        format!("<section><h2>{heading}</h2>\n<div class=cards>\n{cards}</div></section>\n")
    }
}
