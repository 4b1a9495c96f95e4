//! The charts of a result.

use super::plot::{Chart, Scale, Series, Style};
use crate::formats::hdf5::Notes;
use crate::mesh::Point;
use crate::post::summary::{CurveRecord, Named, Probe, Results, Summary};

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

/// Three components against `x`, and their magnitude.
fn components(symbol: &str, style: Style, points: Vec<(f64, [f64; 3])>) -> Vec<Series> {
    let of = |name: String, pick: &dyn Fn([f64; 3]) -> f64| {
        Series::new(name, style, points.iter().map(|&(x, vector)| [x, pick(vector)]))
    };
    let each = ["x", "y", "z"]
        .into_iter()
        .enumerate()
        .map(|(k, axis)| of(format!("{symbol}{axis}"), &|vector| vector[k]));
    each.chain([Series {
        style: Style::Guide,
        ..of(format!("|{symbol}|"), &|vector| Point::from(vector).norm())
    }])
    .collect()
}

pub fn probe_lines(summary: &Summary) -> Vec<String> {
    let lines = summary.results.probes.iter().filter_map(|(title, probe)| {
        let Probe::Line { at, b, .. } = probe else { return None };
        let points = at
            .iter()
            .zip(b)
            .map(|(x, b)| ((Point::from(*x) - Point::from(at[0])).norm(), *b))
            .collect();
        let series = components("B", Style::Line, points);
        Some(
            Chart {
                title,
                x: ("distance along the line, m", Scale::Linear),
                y: ("T", Scale::Linear),
                series,
            }
            .svg(),
        )
    });
    lines.take(MOST_CHARTS).collect()
}

pub fn sweep(summary: &Summary) -> Vec<String> {
    let Some(sweep) = &summary.sweep else { return Vec::new() };
    let values = sweep.points.iter().map(|point| point.value);
    let is_wide = values.clone().fold(f64::MIN, f64::max)
        > 200.0 * values.clone().fold(f64::MAX, f64::min)
        && values.clone().all(|x| x > 0.0);
    let x = (&sweep.parameter[..], if is_wide { Scale::Log } else { Scale::Linear });
    let chart = |title: String, unit, series| {
        Chart { title: &title, x, y: (unit, Scale::Linear), series }.svg()
    };
    let scalar = |name: &str, pick: &dyn Fn(&Results) -> Option<f64>| {
        Series::new(
            name,
            Style::LineAndDots,
            sweep.points.iter().filter_map(|point| Some([point.value, pick(&point.results)?])),
        )
    };
    let vector = |symbol, pick: &dyn Fn(&Results) -> Option<[f64; 3]>| {
        components(
            symbol,
            Style::LineAndDots,
            sweep
                .points
                .iter()
                .filter_map(|point| Some((point.value, pick(&point.results)?)))
                .collect(),
        )
    };
    let Results { forces, fluxes, probes, coils, .. } = &summary.results;
    let energies = vec![
        scalar("energy", &|r| Some(r.energy.as_ref()?.total)),
        scalar("co-energy", &|r| Some(r.coenergy.as_ref()?.total)),
    ];
    let forces = forces.keys().flat_map(|name| {
        let force = chart(
            format!("Force on {name}"),
            "N",
            vector("F", &|r| Some(r.forces.get(name)?.force)),
        );
        [
            force,
            chart(
                format!("Torque on {name}"),
                "N m",
                vector("T", &|r| Some(r.forces.get(name)?.torque)),
            ),
        ]
    });
    let fluxes = fluxes.keys().map(|name| {
        chart(
            format!("Flux through {name}"),
            "Wb",
            vec![scalar("flux", &|r| Some(r.fluxes.get(name)?.flux))],
        )
    });
    let linkages = coils.iter().filter(|(_, coil)| coil.flux_linkage.is_some()).map(|(name, _)| {
        chart(
            format!("Flux linkage of {name}"),
            "Wb",
            vec![scalar("flux linkage", &|r| r.coils.get(name)?.flux_linkage)],
        )
    });
    let at_point = |probe: Option<&Probe>| {
        if let Some(Probe::Point { b, .. }) = probe { Some(*b) } else { None }
    };
    let probes = probes.iter().filter(|(_, probe)| at_point(Some(probe)).is_some());
    let probes = probes.map(|(name, _)| {
        chart(format!("B at {name}"), "T", vector("B", &|r| at_point(r.probes.get(name))))
    });
    forces
        .chain([chart("Energy".into(), "J", energies)])
        .chain(linkages)
        .chain(fluxes)
        .chain(probes)
        .take(MOST_CHARTS)
        .collect()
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
