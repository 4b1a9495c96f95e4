//! The charts of a result.

use super::answers::Answers;
use super::plane::AXES;
use super::plot::{Chart, Scale, Series, Style};
use super::sheets::lengths;
use super::vector::Vector;
use crate::formats::hdf5::Notes;
use crate::mesh::Point;
use crate::summary::{Adaptation, CurveRecord, Named, Probe, Results, Round, Summary};

/// Of each kind, which keeps a page small whatever the case asks.
const MOST_CHARTS: usize = 24;

pub fn convergence(notes: &Notes) -> Vec<String> {
    let counted = |residuals: Vec<f64>, first: u32| {
        (first..).zip(residuals).map(|(n, residual)| [f64::from(n), residual]).collect::<Vec<_>>()
    };
    let chart = |title, step, series| {
        Chart {
            title,
            x: (step, Scale::Linear),
            y: ("relative residual", Scale::Log),
            series: vec![series],
        }
        .svg()
    };
    let mut charts = vec![chart(
        "Linear solver",
        "iteration",
        Series::new(
            "all solves, one after another",
            Style::Line,
            counted(notes.residuals.concat(), 0),
        ),
    )];
    if !notes.newton_residuals.is_empty() {
        charts.push(chart(
            "Newton's method",
            "step",
            Series::new(
                "after each step",
                Style::LineAndDots,
                counted(notes.newton_residuals.clone(), 1),
            ),
        ));
    }
    charts
}

/// The widest bar in each round of refinement.
pub fn refinement(summary: &Summary) -> Option<String> {
    let Adaptation { target, rounds, .. } = summary.accuracy.as_ref()?;
    let against = |height: &dyn Fn(&Round) -> f64| {
        rounds
            .iter()
            .map(|round| [round.unknowns as f64, 100.0 * height(round)])
            .collect::<Vec<_>>()
    };
    let series = vec![
        Series::new("the widest bar", Style::LineAndDots, against(&|round| round.relative)),
        Series::new("the target", Style::Guide, against(&|_| *target)),
    ];
    Some(
        Chart {
            title: "Refinement",
            x: ("unknowns", Scale::Log),
            y: ("relative error, %", Scale::Log),
            series,
        }
        .svg(),
    )
}

/// A vector at one `x`.
struct Sample {
    x: f64,
    vector: Vector,
}

/// The components that are more than noise, and their magnitude if there are several.
fn components(symbol: &str, style: Style, samples: &[Sample]) -> Vec<Series> {
    let size = |sample: &Sample| sample.vector.length();
    let greatest = samples.iter().map(size).fold(0.0, f64::max);
    let is_notable = |&axis: &usize| {
        samples
            .iter()
            .any(|s| s.vector.has(axis) && s.vector.components[axis].abs() > 1e-4 * greatest)
    };
    let of_axis = |axis: usize| Series {
        bars: samples.iter().filter_map(|sample| sample.vector.bar).collect(),
        ..Series::new(
            format!("{symbol}{}", AXES[axis]),
            style,
            samples.iter().map(|s| [s.x, s.vector.components[axis]]),
        )
    };
    let mut all: Vec<Series> = (0..3).filter(is_notable).map(of_axis).collect();
    if all.len() > 1 {
        all.push(Series::new(
            format!("|{symbol}|"),
            Style::Guide,
            samples.iter().map(|s| [s.x, size(s)]),
        ));
    }
    all
}

/// None if it would show nothing but zeros, or values within their bars of zero.
fn drawn(chart: Chart) -> Option<String> {
    let is_notable = |series: &Series| {
        let bars = series.bars.iter().copied().chain(std::iter::repeat(0.0));
        series.points.iter().zip(bars).any(|([_, y], bar)| y.abs() > bar)
    };
    chart.series.iter().any(is_notable).then(|| chart.svg())
}

pub fn probe_lines(summary: &Summary) -> Vec<String> {
    let (answers, lengths) = (Answers::new(summary, &summary.results), lengths(summary));
    let distance = format!("distance along the line, {}", lengths.name);
    let lines = summary.results.probes.iter().filter_map(|(title, probe)| {
        let Probe::Line { at, b, .. } = probe else { return None };
        let sample = |(x, b): (&[f64; 3], &[f64; 3])| Sample {
            x: (Point::from(*x) - Point::from(at[0])).norm() / lengths.metres,
            vector: answers.b(title, *b),
        };
        let series =
            components("B", Style::Line, &at.iter().zip(b).map(sample).collect::<Vec<_>>());
        drawn(Chart { title, x: (&distance, Scale::Linear), y: ("T", Scale::Linear), series })
    });
    lines.take(MOST_CHARTS).collect()
}

/// Picks a quantity from the answers at one point of a sweep.
type Pick<'a, T> = &'a dyn Fn(&Answers) -> Option<T>;

pub fn sweep(summary: &Summary) -> Vec<String> {
    let Some(sweep) = &summary.sweep else { return Vec::new() };
    let mut points: Vec<(f64, Answers)> = sweep
        .points
        .iter()
        .map(|point| (point.value, Answers::new(summary, &point.results)))
        .collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let is_wide =
        matches!(points[..], [(first, _), .., (last, _)] if first > 0.0 && last > 200.0 * first);
    let x = (&sweep.parameter[..], if is_wide { Scale::Log } else { Scale::Linear });
    let mut charts = Vec::new();
    let mut add = |title: String, unit, series| {
        if charts.len() < MOST_CHARTS {
            charts.extend(drawn(Chart { title: &title, x, y: (unit, Scale::Linear), series }));
        }
    };
    let scalar = |name: &str, pick: Pick<(f64, Option<f64>)>| {
        let (values, bars): (Vec<_>, Vec<_>) =
            points.iter().filter_map(|(x, at)| pick(at).map(|(y, bar)| ([*x, y], bar))).unzip();
        Series {
            bars: bars.into_iter().flatten().collect(),
            ..Series::new(name, Style::LineAndDots, values)
        }
    };
    let vector = |symbol, pick: Pick<Vector>| {
        let samples: Vec<Sample> = points
            .iter()
            .filter_map(|(x, at)| pick(at).map(|vector| Sample { x: *x, vector }))
            .collect();
        components(symbol, Style::LineAndDots, &samples)
    };
    let Results { forces, fluxes, probes, coils, .. } = &summary.results;
    for name in forces.keys() {
        let series = vector("F", &|at| Some(at.force_and_torque(name)?[0]));
        add(format!("Force on {name}"), "N", series);
        let series = vector("T", &|at| Some(at.force_and_torque(name)?[1]));
        add(format!("Torque on {name}"), "N m", series);
    }
    for name in coils.keys() {
        let series = scalar("flux linkage", &|at| {
            Some((
                at.results.coils.get(name)?.flux_linkage?,
                at.bar(&["coils", name, "flux_linkage"]),
            ))
        });
        add(format!("Flux linkage of {name}"), "Wb", vec![series]);
    }
    for name in fluxes.keys() {
        let series = scalar("flux", &|at| {
            at.results
                .fluxes
                .get(name)
                .map(|f| (at.flux(f.flux, f.area), at.bar(&["fluxes", name, "flux"])))
        });
        add(format!("Flux through {name}"), "Wb", vec![series]);
    }
    for name in probes.keys() {
        let series = vector("B", &|at| match at.results.probes.get(name)? {
            Probe::Point { b, .. } => Some(at.b(name, *b)),
            Probe::Line { .. } => None,
        });
        add(format!("B at {name}"), "T", series);
    }
    let energy = scalar("energy", &|at| {
        Some((at.results.energy.as_ref()?.total, at.bar(&["energy", "total"])))
    });
    let coenergy = scalar("co-energy", &|at| {
        Some((at.results.coenergy.as_ref()?.total, at.bar(&["coenergy", "total"])))
    });
    add("Energy".into(), "J", vec![energy, coenergy]);
    charts
}

pub fn curves(summary: &Summary, records: &Named<CurveRecord>) -> Vec<String> {
    let each = records.iter().filter_map(|(title, CurveRecord { table, curve })| {
        let [low, high] = summary.results.saturation.get(title)?.h_range;
        // With the samples on both sides, so that a narrow range shows too.
        let (first, last) =
            (curve.partition_point(|p| p[0] < low), curve.partition_point(|p| p[0] <= high));
        let used = curve.iter().take(last + 1).skip(first.saturating_sub(1)).copied();
        let series = vec![
            Series::new("interpolated", Style::Line, curve.clone()),
            Series::new("operating range", Style::Highlight, used),
            Series::new("table", Style::Dots, table.clone()),
        ];
        Some(Chart { title, x: ("H, A/m", Scale::Log), y: ("B, T", Scale::Linear), series }.svg())
    });
    each.take(MOST_CHARTS).collect()
}
