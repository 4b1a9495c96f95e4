//! A summary as tables of text, for the terminal and for the page.

use crate::error::{show_number, show_point};
use crate::mesh::Point;
use crate::post::summary::{MeshFacts, Probe, Results, Summary, Sweep};
use crate::vem::Order;

pub struct Sheet {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Sheet {
    pub fn new(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> Self {
        Self {
            header: header.iter().map(|title| (*title).into()).collect(),
            rows: rows.into_iter().collect(),
        }
    }
}

fn number(x: f64) -> String {
    format!("{:.5e}", x + 0.0)
}

fn row(name: &str, values: impl IntoIterator<Item = f64>) -> Vec<String> {
    std::iter::once(name.to_owned()).chain(values.into_iter().map(number)).collect()
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The facts that take a line each.
pub fn headlines(summary: &Summary) -> Vec<(&'static str, String)> {
    let (mut lines, ranks) = (Vec::new(), counted(summary.ranks, "rank"));
    match &summary.mesh {
        Some(MeshFacts { cells, faces: 0, volume, .. }) => lines.push((
            "mesh",
            format!("{cells} cells that do not connect, {} m³", show_number(*volume)),
        )),
        Some(MeshFacts { cells, faces, edges, vertices, min, max, volume, .. }) => {
            lines.push((
                "mesh",
                format!("{cells} cells, {faces} faces, {edges} edges, {vertices} vertices"),
            ));
            lines.push((
                "extent",
                format!(
                    "{} to {} m, {} m³",
                    show_point(*min),
                    show_point(*max),
                    show_number(*volume)
                ),
            ));
        }
        None => (),
    }
    if let (Some(order), Some(unknowns)) =
        (summary.order, summary.mesh.as_ref().and_then(|mesh| mesh.unknowns))
    {
        lines.push(("order", format!("{}, with {unknowns} unknowns", order.get())));
    }
    lines.extend(
        summary
            .memory
            .estimate_bytes
            .map(|bytes| ("memory", format!("about {} MiB to solve on {ranks}", bytes >> 20))),
    );
    if let Some(solver) = &summary.results.solver {
        let (threads, memory) =
            (counted(summary.threads, "thread"), summary.memory.max_rank_bytes >> 20);
        lines.push(("run", format!("{ranks} of {threads}, at most {memory} MiB on a rank")));
        if let Some(partition) = summary.partition.as_ref().filter(|_| summary.ranks > 1) {
            let (method, imbalance) = (&partition.method, 100.0 * partition.imbalance);
            lines.push((
                "partition",
                format!("{method}: {} faces cut, imbalance {imbalance:.1} %", partition.cut_faces),
            ));
        }
        let newton = if solver.newton_steps > 0 {
            format!(" in {}", counted(solver.newton_steps, "Newton step"))
        } else {
            String::new()
        };
        let (method, iterations) = (&solver.method, counted(solver.iterations, "iteration"));
        lines.push((
            "solver",
            format!(
                "{method}: {iterations}{newton}, residual {:.1e}, max |p| {:.1e}",
                solver.residual, solver.max_abs_p
            ),
        ));
    }
    if let Some(error) = &summary.results.error {
        let exact = error
            .h_l2_relative
            .map(|exact| format!("; {exact:.4e} against the exact field"))
            .unwrap_or_default();
        lines.push((
            "variation",
            format!(
                "H {} by about {:.2} %{exact}",
                if summary.order > Some(Order::FIRST) {
                    "jumps between cells"
                } else {
                    "departs from its cell means"
                },
                100.0 * error.estimate_relative
            ),
        ));
    }
    lines
}

fn not_empty<const N: usize>(sheets: [Sheet; N]) -> Vec<Sheet> {
    sheets.into_iter().filter(|sheet| !sheet.rows.is_empty()).collect()
}

pub fn mesh(mesh: &MeshFacts) -> Vec<Sheet> {
    let regions = mesh
        .regions
        .iter()
        .map(|(name, r)| vec![name.clone(), r.cells.to_string(), number(r.volume)]);
    let boundaries = mesh
        .boundaries
        .iter()
        .map(|(name, b)| vec![name.clone(), b.faces.to_string(), number(b.area)]);
    not_empty([
        Sheet::new(&["region", "cells", "volume, m³"], regions),
        Sheet::new(&["boundary", "faces", "area, m²"], boundaries),
        Sheet::new(
            &["quality", ""],
            mesh.quality.iter().map(|(name, x)| vec![name.replace('_', " "), show_number(*x)]),
        ),
    ])
}

fn total_without(parts: &[String]) -> String {
    match parts {
        [] => "total".into(),
        [part] => format!("total, without {part}"),
        _ => "total, without the self-energies of wires".into(),
    }
}

pub fn results(results: &Results) -> Vec<Sheet> {
    let integrals = results
        .line_integrals
        .iter()
        .map(|(name, line)| row(name, line.b.into_iter().chain([line.along])));
    let peaks =
        results.peaks.iter().map(|(name, peak)| row(name, [peak.b].into_iter().chain(peak.at)));
    let maps = results.maps.iter().map(|(name, map)| row(name, map.b_range));
    let harmonics = results.harmonics.iter().flat_map(|(name, all)| {
        (0..all.normal.len()).map(move |at| {
            let title =
                format!("{name}, n = {}, {}", at + 1, if all.integrated { "T m" } else { "T" });
            let units =
                [all.normal_units[at], all.skew_units[at]].map(|units| format!("{units:.2}"));
            [row(&title, [all.normal[at], all.skew[at]]), units.into()].concat()
        })
    });
    let energies = results.energy.iter().zip(&results.coenergy).flat_map(|(energy, coenergy)| {
        let regions = energy
            .regions
            .iter()
            .zip(coenergy.regions.values())
            .map(|((name, w), co)| row(name, [*w, *co]));
        regions
            .chain(energy.outside.map(|w| row("outside the mesh", [w, w])))
            .chain([row(&total_without(&energy.leaves_out), [energy.total, coenergy.total])])
    });
    let size = |b: &[f64; 3]| Point::from(*b).norm();
    let points = results.probes.iter().filter_map(|(name, probe)| match probe {
        Probe::Point { b, h, .. } => Some(row(name, [b[0], b[1], b[2], size(b), size(h)])),
        Probe::Line { .. } => None,
    });
    let lines = results.probes.iter().filter_map(|(name, probe)| match probe {
        Probe::Line { b, .. } => Some(row(
            name,
            [f64::min, f64::max].map(|pick| b.iter().map(size).reduce(pick).unwrap_or(0.0)),
        )),
        Probe::Point { .. } => None,
    });
    let fluxes = results.fluxes.iter().map(|(name, f)| {
        let rounded = |normal: [f64; 3]| show_point(normal.map(|x| (100.0 * x).round() / 100.0));
        [row(name, [f.flux, f.area, f.mean_b]), vec![f.normal.map_or("outward".into(), rounded)]]
            .concat()
    });
    let left_out = results.forces.iter().filter_map(|(name, f)| Some(row(name, f.left_out?)));
    let forces =
        results.forces.iter().map(|(name, f)| row(name, f.force.into_iter().chain(f.torque)));
    let coils = results
        .coils
        .iter()
        .map(|(name, coil)| row(name, [coil.current].into_iter().chain(coil.lorentz.force)));
    let inductance = results.inductance.clone().unwrap_or_default();
    let title = if inductance.incremental { "incremental inductance, H" } else { "inductance, H" };
    let header: Vec<&str> = [title]
        .into_iter()
        .chain(inductance.coils.iter().map(String::as_str))
        .chain(["flux linkage, Wb"])
        .collect();
    let matrix = results
        .coils
        .iter()
        .zip(&inductance.matrix)
        .map(|((name, coil), l)| row(name, l.iter().copied().chain(coil.flux_linkage)));
    let saturation = results.saturation.iter().filter(|(_, s)| s.share_beyond_knee.is_none());
    let saturation = saturation.map(|(name, s)| {
        vec![
            name.clone(),
            number(s.b_range[1]),
            number(s.h_range[1]),
            s.cells_beyond_table.to_string(),
        ]
    });
    let magnets = results.saturation.iter().filter_map(|(name, s)| {
        Some(vec![
            name.clone(),
            number(100.0 * s.share_beyond_knee?),
            s.cells_beyond_table.to_string(),
        ])
    });
    not_empty([
        Sheet::new(&["region", "energy, J", "co-energy, J"], energies),
        Sheet::new(&["probe", "Bx, T", "By, T", "Bz, T", "|B|, T", "|H|, A/m"], points),
        Sheet::new(&["line", "least |B|, T", "greatest |B|, T"], lines),
        Sheet::new(&["line", "∫Bx dl, T m", "∫By dl, T m", "∫Bz dl, T m", "∫B·dl, T m"], integrals),
        Sheet::new(&["map", "least |B|, T", "greatest |B|, T"], maps),
        Sheet::new(&["harmonic", "normal", "skew", "b, units", "a, units"], harmonics),
        Sheet::new(&["region", "greatest |B|, T", "at x, m", "y, m", "z, m"], peaks),
        Sheet::new(&["surface", "flux, Wb", "area, m²", "mean B, T", "counted along"], fluxes),
        Sheet::new(
            &["force on", "Fx, N", "Fy, N", "Fz, N", "Tx, N m", "Ty, N m", "Tz, N m"],
            forces,
        ),
        Sheet::new(
            &["left out, as the iron goes on through tangential-h", "Fx, N", "Fy, N", "Fz, N"],
            left_out,
        ),
        Sheet::new(&["coil", "current, A", "Lorentz Fx, N", "Fy, N", "Fz, N"], coils),
        Sheet::new(&header, matrix),
        Sheet::new(
            &["steel in", "greatest B, T", "greatest H, A/m", "cells beyond the table"],
            saturation,
        ),
        Sheet::new(&["magnet in", "beyond the knee, %", "cells beyond the table"], magnets),
    ])
}

/// The main columns; the CSV file has all.
pub fn sweep(sweep: &Sweep) -> Sheet {
    const MOST_OF_A_KIND: usize = 3;
    let columns = |Results { energy, forces, fluxes, coils, probes, .. }: &Results| {
        let mut all: Vec<(String, f64)> =
            energy.iter().map(|energy| ("energy, J".into(), energy.total)).collect();
        for (name, f) in forces.iter().take(MOST_OF_A_KIND) {
            all.extend(
                ["x", "y", "z"]
                    .iter()
                    .zip(f.force)
                    .map(|(axis, value)| (format!("{name} F{axis}, N"), value)),
            );
        }
        all.extend(
            fluxes.iter().take(MOST_OF_A_KIND).map(|(name, f)| (format!("{name}, Wb"), f.flux)),
        );
        all.extend(
            coils
                .iter()
                .filter_map(|(name, c)| Some((format!("{name} linkage, Wb"), c.flux_linkage?)))
                .take(MOST_OF_A_KIND),
        );
        let points = probes.iter().filter_map(|(name, probe)| match probe {
            Probe::Point { b, .. } => Some((format!("{name} |B|, T"), Point::from(*b).norm())),
            Probe::Line { .. } => None,
        });
        all.extend(points.take(MOST_OF_A_KIND));
        all
    };
    let names =
        sweep.points.iter().take(1).flat_map(|first| columns(&first.results)).map(|(name, _)| name);
    let rows = sweep.points.iter().map(|point| {
        row(&show_number(point.value), columns(&point.results).into_iter().map(|(_, value)| value))
    });
    Sheet {
        header: [sweep.parameter.clone()].into_iter().chain(names).collect(),
        rows: rows.collect(),
    }
}

pub fn phases(summary: &Summary) -> Sheet {
    Sheet::new(
        &["phase", "seconds"],
        summary.seconds.iter().map(|(phase, seconds)| vec![phase.clone(), format!("{seconds:.3}")]),
    )
}
