//! Line charts, as SVG.

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint};
use plotters::prelude::*;
use std::ops::Range;

pub const FONT: &str = "sans-serif";

/// Okabe and Ito's colours, which stay apart for colour-blind readers.
pub const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(60, 60, 60),
];

/// A longer series is thinned, which keeps a page small.
const MOST_POINTS: usize = 600;

/// Gives plotters its font, so that no picture depends on those of the machine.
pub fn load_font() {
    static ONCE: std::sync::Once = std::sync::Once::new();
    ONCE.call_once(|| {
        _ = plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
    });
}

/// A number on an axis.
pub fn tick_label(x: f64) -> String {
    let rounded: f64 = format!("{x:.3e}").parse().unwrap_or(x);
    if rounded == 0.0 || (1e-3..1e5).contains(&rounded.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    Linear,
    Log,
}

/// A range with round ticks. On a log scale, `ends` are logarithms.
#[derive(Clone)]
pub struct Axis {
    pub scale: Scale,
    pub ends: [f64; 2],
}

impl Scale {
    pub fn of(self, x: f64) -> f64 {
        if self == Self::Log { x.log10() } else { x }
    }
}

impl Axis {
    fn around(scale: Scale, positions: impl Iterator<Item = f64>) -> Self {
        let [low, high] =
            positions.fold([f64::MAX, f64::MIN], |[low, high], x| [low.min(x), high.max(x)]);
        let [low, high] = if low <= high { [low, high] } else { [0.0, 1.0] };
        let margin = (0.04 * (high - low))
            .max(2e-3 * high.abs())
            .max(if low == high && high == 0.0 { 1.0 } else { 0.0 });
        Self { scale, ends: [low - margin, high + margin] }
    }

    pub fn label(&self, position: f64) -> String {
        tick_label(if self.scale == Scale::Log { 10f64.powf(position) } else { position })
    }

    pub fn ticks(&self) -> Vec<f64> {
        let [low, high] = self.ends;
        let multiples = |step: f64| {
            ((low / step).ceil() as i64..=(high / step).floor() as i64)
                .map(move |k| k as f64 * step)
        };
        if self.scale == Scale::Log && high - low > 2.5 {
            return multiples(((high - low) / 7.0).ceil()).collect();
        } else if self.scale == Scale::Log {
            let digits: &[f64] =
                if high - low > 1.0 { &[1.0, 2.0, 5.0] } else { &[1.0, 1.5, 2.0, 3.0, 5.0, 7.0] };
            let all = (low.floor() as i32..=high.ceil() as i32)
                .flat_map(|decade| digits.iter().map(move |d| f64::from(decade) + d.log10()));
            return all.filter(|x| (low..=high).contains(x)).collect();
        }
        let decade = 10f64.powf(((high - low) / 7.0).log10().floor());
        let step = [1.0, 2.0, 5.0]
            .map(|digit| digit * decade)
            .into_iter()
            .find(|step| (high - low) / step <= 7.0);
        multiples(step.unwrap_or(10.0 * decade)).take(20).collect()
    }
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, x: &f64, (first, last): (i32, i32)) -> i32 {
        first
            + ((x - self.ends[0]) / (self.ends[1] - self.ends[0]) * f64::from(last - first)).round()
                as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks() }
    }

    fn range(&self) -> Range<f64> {
        self.ends[0]..self.ends[1]
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Line,
    Dots,
    LineAndDots,
    /// Broad and pale, under the others.
    Highlight,
    /// Thin and grey, for comparison.
    Guide,
}

pub struct Series {
    pub name: String,
    pub style: Style,
    pub points: Vec<[f64; 2]>,
    /// For each point, the half-width of a band around the curve. Empty for none.
    pub bars: Vec<f64>,
}

impl Series {
    pub fn new(
        name: impl Into<String>,
        style: Style,
        points: impl IntoIterator<Item = [f64; 2]>,
    ) -> Self {
        Self { name: name.into(), style, points: points.into_iter().collect(), bars: Vec::new() }
    }
}

pub struct Chart<'a> {
    pub title: &'a str,
    pub x: (&'a str, Scale),
    pub y: (&'a str, Scale),
    pub series: Vec<Series>,
}

impl Chart<'_> {
    /// Points that have no place on a log scale are left out. All text is escaped.
    pub fn svg(&self) -> String {
        load_font();
        let mut svg = String::new();
        self.draw(&mut svg).expect("drawing into memory succeeds");
        svg
    }

    /// The outline of a series's band: along its top, and back along its bottom.
    fn band(&self, Series { points, bars, .. }: &Series) -> Vec<(f64, f64)> {
        let side = |sign: f64| {
            let kept = points.iter().zip(bars).step_by(points.len().div_ceil(MOST_POINTS).max(1));
            kept.map(move |([x, y], bar)| (self.x.1.of(*x), self.y.1.of(y + sign * bar)))
        };
        side(1.0).chain(side(-1.0).rev()).filter(|(x, y)| x.is_finite() && y.is_finite()).collect()
    }

    fn draw(&self, svg: &mut String) -> Result<(), Box<dyn std::error::Error>> {
        let placed: Vec<Vec<(f64, f64)>> = (self.series.iter())
            .map(|series| {
                let kept = series
                    .points
                    .iter()
                    .step_by(series.points.len().div_ceil(MOST_POINTS).max(1))
                    .chain(series.points.last());
                kept.map(|[x, y]| (self.x.1.of(*x), self.y.1.of(*y)))
                    .filter(|(x, y)| x.is_finite() && y.is_finite())
                    .collect()
            })
            .collect();
        let x = Axis::around(self.x.1, placed.iter().flatten().map(|point| point.0));
        let bands: Vec<Vec<(f64, f64)>> =
            self.series.iter().map(|series| self.band(series)).collect();
        let y = Axis::around(self.y.1, placed.iter().chain(&bands).flatten().map(|point| point.1));
        let legend_rows = self.series.len().div_ceil(2) as u32;
        let sheet = SVGBackend::with_string(svg, (560, 380 + 20 * legend_rows)).into_drawing_area();
        sheet.fill(&WHITE)?;
        let (area, legend) = sheet.split_vertically(376);
        let mut chart = ChartBuilder::on(&area)
            .caption(self.title, (FONT, 19))
            .margin(12)
            .margin_right(28)
            .x_label_area_size(42)
            .y_label_area_size(78)
            .build_cartesian_2d(x.clone(), y.clone())?;
        (chart.configure_mesh().bold_line_style(BLACK.mix(0.1)).label_style((FONT, 15)))
            .x_label_formatter(&|at| x.label(*at))
            .y_label_formatter(&|at| y.label(*at))
            .x_desc(self.x.0)
            .y_desc(self.y.0)
            .draw()?;
        for (index, (series, points)) in self.series.iter().zip(placed).enumerate() {
            let colour = COLOURS[index % COLOURS.len()];
            if !bands[index].is_empty() {
                chart.draw_series([Polygon::new(bands[index].clone(), colour.mix(0.2))])?;
            }
            let stroke = match series.style {
                Style::Highlight => colour.mix(0.3).stroke_width(10),
                Style::Guide => BLACK.mix(0.45).stroke_width(1),
                _ => colour.stroke_width(2),
            };
            let (left, top) = (70 + 240 * (index as i32 % 2), 8 + 20 * (index as i32 / 2));
            if series.style != Style::Dots {
                chart.draw_series(LineSeries::new(points.clone(), stroke))?;
                legend.draw(&PathElement::new([(left, top), (left + 24, top)], stroke))?;
            }
            if matches!(series.style, Style::Dots | Style::LineAndDots) {
                chart.draw_series(
                    points.into_iter().map(|point| Circle::new(point, 3, colour.filled())),
                )?;
                legend.draw(&Circle::new((left + 12, top), 3, colour.filled()))?;
            }
            legend.draw(&Text::new(&series.name[..], (left + 32, top - 6), (FONT, 15)))?;
        }
        Ok(sheet.present()?)
    }
}
