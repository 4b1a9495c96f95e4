//! One self-contained HTML page. Whatever comes from users' files is escaped, and the page's own
//! policy lets it fetch nothing, and run only the script of the 3D view.

use super::answers::Answers;
use super::cut::Cut;
use super::field_lines::field_lines;
use super::plane::{AXES, Plane};
use super::sheets::{self, Sheet};
use super::solid::{self, Surfaces};
use super::survey::Survey;
use super::{charts, picture, sweep};
use crate::error::{Error, Result, show_number};
use crate::formats::atomic;
use crate::formats::hdf5::{Kind, ResultReader};
use crate::mesh::{Group, Groups};
use crate::summary::Summary;
use base64::prelude::*;
use quick_xml::escape::escape;
use rayon::prelude::*;
use sha2::{Digest, Sha256};
use std::path::Path;

/// These keep a page under 10 MB.
const MOST_PLANES: usize = 6;
const MOST_PICTURE_BYTES: usize = 3_500_000;
const MOST_ROWS: usize = 300;
const MOST_CASE_CHARACTERS: usize = 100_000;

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
    let damaged = |error| {
        Error::mesh(format!("the result's summary is damaged: {error}"))
            .at(result.display())
            .remedy("solve the case again")
    };
    let summary: Summary = serde_json::from_str(&reader.notes.summary).map_err(damaged)?;
    let curves = serde_json::from_str(&reader.notes.curves).map_err(damaged)?;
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
    let facts: String = sheets::headlines(&summary)
        .iter()
        .map(|(term, text)| format!("<dt>{term}<dd>{}", escape(text)))
        .collect();
    let warnings: String = summary
        .warnings
        .iter()
        .take(MOST_ROWS)
        .map(|text| format!("<p class=warning>{}</p>", escape(text)))
        .collect();
    let bytes: usize = pictures.iter().flatten().map(Vec::len).sum();
    // The logarithmic pictures are left out if they would make the page too large.
    let scales_shown = if bytes > MOST_PICTURE_BYTES { 1 } else { 2 };
    let shown = pictures.iter().flat_map(|both| &both[..scales_shown]);
    let sweep_table = summary.sweep.iter().map(|points| table(&sweep::sheet(&summary, points)));
    let last = if summary.sweep.is_some() { "Results at the last point" } else { "Results" };
    let sections = [
        section("Sweep", sweep_table.chain(charts::sweep(&summary))),
        section(last, Answers::new(&summary, &summary.results).sheets().iter().map(table)),
        section(
            "Flux density",
            shown.map(|png| image(png, "a cut, coloured by flux density, with field lines")),
        ),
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
             <title>{title}</title>\n<style>\n{}</style>\n<h1>{title}</h1>\n<dl>{facts}</dl>\n{warnings}\n{}<h2>Case</h2>\n<pre>{}</pre>\n</html>",
            include_str!("page.css"),
            sections.concat(),
            escape(&case),
            script = BASE64_STANDARD.encode(Sha256::digest(solid::SCRIPT)),
            title = escape(&*title),
        )
    })
}

/// What one pass over the cells gives.
struct Drawings {
    /// These are framed on the parts.
    cuts: Vec<Cut>,
    /// This has the first one's plane, and shows the whole mesh.
    whole: Cut,
    surfaces: Surfaces,
    /// With those of the sheets and the gaps.
    regions: Groups,
}

fn draw(reader: &ResultReader, asked: &[Plane]) -> Result<Drawings> {
    let thin = reader.thin_faces()?;
    let survey = Survey::of(reader, &thin)?;
    if asked.len() > MOST_PLANES {
        return Err(Error::case(format!("a page has at most {MOST_PLANES} cuts"))
            .remedy("make several pages, with -o"));
    }
    for &Plane { axis, at } in asked {
        let (low, high) = (survey.whole.min[axis], survey.whole.max[axis]);
        // A plane on a side of the mesh may miss it by round-off.
        let slack = 1e-9 * (high - low);
        if !(low - slack..=high + slack).contains(&at) {
            let name = AXES[axis];
            let [at, low, high] = [at, low, high].map(show_number);
            return Err(Error::case(format!("the cut {name}={at} misses the mesh")).remedy(
                format!("give metres, from {low} to {high}, or add a unit, as in {name}=2mm"),
            ));
        }
    }
    let planes = if asked.is_empty() { survey.planes().to_vec() } else { asked.to_vec() };
    let mut cuts: Vec<Cut> =
        planes.iter().map(|&plane| Cut::new(plane, &survey.focus, &survey.whole)).collect();
    cuts.push(Cut::new(planes[0], &survey.whole, &survey.whole));
    let mut surfaces = Surfaces::default();
    for block in reader.blocks() {
        let block = block?;
        surfaces.add(&block);
        cuts.par_iter_mut().for_each(|cut| cut.paint(&block));
    }
    let whole = cuts.pop().expect("it was just added");
    let mut regions = reader.regions.clone();
    let labels: Vec<u32> =
        thin.names.iter().map(|name| regions.label_of(Group::named(name))).collect();
    for (number, triangle) in (0..).zip(&thin.triangles) {
        let label = labels[triangle.part as usize];
        surfaces.add_thin(number, triangle, label);
        cuts.iter_mut().for_each(|cut| cut.paint_thin(triangle, label));
    }
    Ok(Drawings { cuts, whole, surfaces, regions })
}

fn section(heading: &str, cards: impl IntoIterator<Item = String>) -> String {
    let cards: String = cards.into_iter().map(|card| format!("<div>{card}</div>\n")).collect();
    if cards.is_empty() {
        cards
    } else {
        format!("<h2>{heading}</h2>\n<div class=cards>\n{cards}</div>\n")
    }
}

fn image(png: &[u8], description: &str) -> String {
    format!(
        "<img alt=\"{description}\" src=\"data:image/png;base64,{}\">",
        BASE64_STANDARD.encode(png)
    )
}

fn table(sheet: &Sheet) -> String {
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
