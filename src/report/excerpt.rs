//! A result's tables and one cut, for a notebook.

use super::answers::Answers;
use super::drawings::draw;
use super::field_lines::field_lines;
use super::plane::Plane;
use super::{html, picture, sheets, sweep};
use crate::error::Result;
use crate::formats::hdf5::{Kind, ResultReader};
use crate::summary::Summary;
use std::path::Path;

/// HTML without styles or scripts. Not collective.
pub fn excerpt(result: &Path, summary: &Summary, plane: Option<Plane>) -> Result<String> {
    let reader = ResultReader::open(result, &[Kind::Result])?;
    let cuts = draw(&reader, plane.as_slice())?.cuts;
    let [linear, logarithmic] = picture::colour_scales(&cuts);
    let lines = field_lines(&cuts[0], 10f32.powf(logarithmic.ends[0] as f32));
    let png = picture::field(&cuts[0], sheets::lengths(summary), &linear, &lines);
    let mut text = html::warnings(summary);
    if let Some(points) = &summary.sweep {
        text += &html::table(&sweep::sheet(summary, points));
        text += "<p>At the last point:</p>";
    }
    text.extend(Answers::new(summary, &summary.results).sheets().iter().map(html::table));
    text += &html::field_image(&png);
    text += &html::facts(summary);
    // These classes keep a notebook from reading a user's dollar signs as mathematics.
    Ok(format!("<div class=\"tex2jax_ignore mathjax_ignore\">{text}</div>"))
}
