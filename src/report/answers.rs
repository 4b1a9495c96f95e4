//! What a run has found, as tables of text. What the case asked for comes first.

use super::cell::Cell;
use super::numbers::{Lengths, Ruler, above_noise, norm};
use super::sheets::{Sheet, lengths, not_empty, row};
use super::vector::Vector;
use crate::case::MU0;
use crate::error::{show_percent, show_point};
use crate::mesh::Point;
use crate::summary::{Force, Path, Probe, Results, Summary};

/// Without error bars, a component is taken for noise if it is below this share of its vector's
/// length, and also below the square of the field's estimated relative error.
const MOST_NOISE: f64 = 0.005;

/// The results of one solve, with the sizes beside which a value is round-off.
#[derive(Clone, Copy)]
pub struct Answers<'a> {
    pub results: &'a Results,
    lengths: Lengths,
    extent: f64,
    energy: f64,
    flux_density: f64,
    noise: f64,
    /// The size of the smallest region, as the shortest arm that a force may have.
    arm: f64,
}

impl<'a> Answers<'a> {
    pub fn new(summary: &Summary, results: &'a Results) -> Self {
        let (extent, volume) = summary.mesh.as_ref().map_or((1.0, 1.0), |mesh| {
            ((Point::from(mesh.max) - Point::from(mesh.min)).norm(), mesh.volume)
        });
        let energy = results.energy.as_ref().map_or(0.0, |energy| energy.total.abs());
        let error = results.error.as_ref().map_or(0.0, |error| error.estimate_relative);
        let regions = summary.mesh.iter().flat_map(|mesh| mesh.regions.values());
        let volumes = regions.map(|region| region.volume).filter(|&volume| volume > 0.0);
        Self {
            noise: error.powi(2).min(MOST_NOISE),
            arm: volumes.fold(volume, f64::min).cbrt(),
            results,
            lengths: lengths(summary),
            extent,
            energy,
            flux_density: (2.0 * MU0 * energy / volume).sqrt(),
        }
    }

    /// The error bar at a path of the summary, if the run has bars.
    pub fn bar(&self, path: &[&str]) -> Option<f64> {
        self.results.uncertainty.as_ref()?.get(&Path::new(path))
    }

    /// The force and the torque on a body. In a run without bars, theirs are the doubts that its
    /// check leaves.
    pub fn force_and_torque(&self, name: &str) -> Option<[Vector; 2]> {
        Some(self.wrench(self.results.forces.get(name)?, &["forces", name]))
    }

    /// A weak body's force may be far below that which the whole field could exert. A torque is no
    /// more exact than the force times an arm.
    fn wrench(&self, body: &Force, path: &[&str]) -> [Vector; 2] {
        let bar = |key: &str| self.bar(&[path, &[key]].concat());
        let size = norm(body.force);
        let scale = (0.01 * self.energy / self.extent).max(size);
        let force = body.force.map(|x| above_noise(x, scale));
        let torque = body.torque.map(|x| above_noise(x, scale.max(100.0 * size) * self.extent));
        let force_bar = bar("force").or(body.doubt.map(|doubt| doubt.force));
        let torque_bar = bar("torque").or(body.doubt.map(|doubt| doubt.torque));
        [
            Vector::new(force, "N", force_bar, self.noise * size),
            Vector::new(torque, "N m", torque_bar, self.noise * norm(torque).max(size * self.arm)),
        ]
    }

    /// The flux through a surface of this `area`, or zero if it is round-off.
    pub fn flux(&self, flux: f64, area: f64) -> f64 {
        above_noise(flux, self.flux_density * area)
    }

    /// B at one point of the probe with this `name`.
    pub fn b(&self, name: &str, b: [f64; 3]) -> Vector {
        let b = b.map(|x| above_noise(x, self.flux_density.max(norm(b))));
        Vector::new(b, "T", self.bar(&["probes", name, "b"]), self.noise * norm(b))
    }

    /// All tables that have a row.
    pub fn sheets(&self) -> Vec<Sheet> {
        let [forces, torques, left_out] = self.forces();
        let [points, lines] = self.probes();
        not_empty([
            forces,
            torques,
            left_out,
            self.inductance(),
            self.coils(),
            self.losses(),
            self.fluxes(),
            points,
            self.gradients(),
            lines,
            self.line_integrals(),
            self.maps(),
            self.harmonics(),
            self.energies(),
            self.saturation(),
        ])
    }

    /// The forces, the torques, and the pulls of boundaries that the forces leave out.
    fn forces(&self) -> [Sheet; 3] {
        let (mut forces, mut torques, mut left_out) = (Vec::new(), Vec::new(), Vec::new());
        for (name, body) in &self.results.forces {
            let [force, torque] = self.wrench(body, &["forces", name]);
            forces.push(row(name, force.cells()));
            if torque.is_known() {
                torques.push(row(name, torque.cells()));
            } else if torque.bar.is_some() {
                torques.push(row(name, torque.as_zero().cells()));
            }
            if let Some(pull) = body.left_out {
                left_out
                    .push(row(name, Vector::new(pull, "N", None, self.noise * norm(pull)).cells()));
            }
        }
        let title = "left out, as the iron goes on through tangential-h";
        [
            Sheet::new(&["force on", "Fx", "Fy", "Fz", ""], forces),
            Sheet::new(&["torque on", "Tx", "Ty", "Tz", ""], torques),
            Sheet::new(&[title, "Fx", "Fy", "Fz", ""], left_out),
        ]
    }

    fn inductance(&self) -> Sheet {
        let inductance = self.results.inductance.clone().unwrap_or_default();
        let title = if inductance.incremental { "incremental inductance" } else { "inductance" };
        let mut header = vec![title];
        header.extend(inductance.coils.iter().map(String::as_str));
        let matrix = &inductance.matrix;
        let entry = |k: usize, l: usize| {
            let bar = self
                .results
                .uncertainty
                .as_ref()
                .and_then(|bars| bars.get(&Path::new(&["inductance", "matrix"]).entry(k, l)));
            Cell::quantity(
                above_noise(matrix[k][l], (matrix[k][k] * matrix[l][l]).sqrt()),
                "H",
                bar,
            )
        };
        let mut rows = Vec::new();
        for (k, name) in inductance.coils.iter().enumerate() {
            rows.push(row(name, (0..matrix.len()).map(|l| entry(k, l))));
        }
        Sheet::new(&header, rows)
    }

    fn coils(&self) -> Sheet {
        let mut rows = Vec::new();
        for (name, coil) in &self.results.coils {
            let current = Cell::quantity(coil.current, "A", None);
            let linkage_bar = self.bar(&["coils", name, "flux_linkage"]);
            let linkage =
                coil.flux_linkage.map(|linkage| Cell::quantity(linkage, "Wb", linkage_bar));
            let [force, _] = self.wrench(&coil.lorentz, &["coils", name, "lorentz"]);
            let [x, y, z, bar] = force.cells();
            rows.push(row(name, [current, linkage.unwrap_or_default(), x, y, z, bar]));
        }
        Sheet::new(&["coil", "current", "flux linkage", "Lorentz Fx", "Fy", "Fz", ""], rows)
    }

    fn losses(&self) -> Sheet {
        let mut rows = Vec::new();
        for (name, coil) in &self.results.coils {
            let Some((resistance, power)) = coil.resistance.zip(coil.power) else { continue };
            let show =
                |value, unit, key| Cell::quantity(value, unit, self.bar(&["coils", name, key]));
            let voltage = Cell::quantity(resistance * coil.current, "V", None);
            rows.push(row(
                name,
                [show(resistance, "Ω", "resistance"), voltage, show(power, "W", "power")],
            ));
        }
        Sheet::new(&["coil", "resistance", "voltage", "power"], rows)
    }

    /// Those of the probes at points.
    fn gradients(&self) -> Sheet {
        let mut rows = Vec::new();
        for (name, probe) in &self.results.probes {
            let Probe::Point { gradient: Some(gradient), .. } = probe else { continue };
            let size = norm(gradient.map(norm));
            let bar = self.bar(&["probes", name, "gradient"]);
            let ruler = Ruler::new("T/m", size, bar);
            let error = bar.filter(|&bar| bar < size).unwrap_or(self.noise * size);
            let show = |slope: f64| {
                let slope = above_noise(slope, self.flux_density / self.extent);
                Cell::Value(ruler, if slope.abs() > error { slope } else { 0.0 })
            };
            for (component, slopes) in ["Bx", "By", "Bz"].into_iter().zip(gradient) {
                let [x, y, z] = slopes.map(show);
                rows.push(row(&format!("{name}, {component}"), [x, y, z, Cell::Bar(ruler)]));
            }
        }
        Sheet::new(&["gradient", "∂/∂x", "∂/∂y", "∂/∂z", ""], rows)
    }

    fn fluxes(&self) -> Sheet {
        let mut rows = Vec::new();
        for (name, surface) in &self.results.fluxes {
            let area = surface.area;
            let flux = self.flux(surface.flux, area);
            let bar = self.bar(&["fluxes", name, "flux"]);
            let mean_b = Cell::quantity(flux / area, "T", bar.map(|bar| bar / area));
            let sense: String = match surface.normal {
                Some(normal) => show_point(normal.map(|x| (100.0 * x).round() / 100.0)),
                None => "outward".into(),
            };
            rows.push(row(
                name,
                [
                    Cell::quantity(flux, "Wb", bar),
                    mean_b,
                    self.lengths.show(area, 2).into(),
                    sense.into(),
                ],
            ));
        }
        Sheet::new(&["surface", "flux", "mean B", "area", "counted along"], rows)
    }

    /// The probes at points, and those along lines.
    fn probes(&self) -> [Sheet; 2] {
        let (mut points, mut lines) = (Vec::new(), Vec::new());
        for (name, probe) in &self.results.probes {
            let b_bar = self.bar(&["probes", name, "b"]);
            let h_bar = self.bar(&["probes", name, "h"]);
            match probe {
                Probe::Point { b, h, .. } => {
                    let b = self.b(name, *b);
                    let h = above_noise(norm(*h), 1e-3 * self.flux_density / MU0);
                    let [x, y, z, _] = b.cells();
                    let cells = [
                        x,
                        y,
                        z,
                        Cell::quantity(b.length(), "T", b_bar),
                        Cell::quantity(h, "A/m", h_bar),
                    ];
                    points.push(row(name, cells));
                }
                Probe::Line { b, .. } => {
                    let strengths = b.iter().map(|&b| self.b(name, b).length());
                    let least = strengths.clone().reduce(f64::min).unwrap_or(0.0);
                    let greatest = strengths.reduce(f64::max).unwrap_or(0.0);
                    lines.push(row(name, [least, greatest].map(|b| Cell::quantity(b, "T", b_bar))));
                }
            }
        }
        [
            Sheet::new(&["probe", "Bx", "By", "Bz", "|B|", "|H|"], points),
            Sheet::new(&["line", "least |B|", "greatest |B|"], lines),
        ]
    }

    fn line_integrals(&self) -> Sheet {
        let mut rows = Vec::new();
        for (name, line) in &self.results.line_integrals {
            let bar = self.bar(&["line_integrals", name, "b"]);
            let integrals = line.b.map(|integral| self.flux(integral, self.extent));
            let [x, y, z, bar_cell] =
                Vector::new(integrals, "T m", bar, self.noise * norm(line.b)).cells();
            let along = Cell::Value(
                Ruler::new("T m", norm(line.b), bar),
                self.flux(line.along, self.extent),
            );
            rows.push(row(name, [x, y, z, along, bar_cell]));
        }
        Sheet::new(&["line", "∫Bx dl", "∫By dl", "∫Bz dl", "∫B·dl", ""], rows)
    }

    fn maps(&self) -> Sheet {
        let mut rows = Vec::new();
        for (name, map) in &self.results.maps {
            rows.push(row(name, map.b_range.map(|b| Cell::quantity(b, "T", None))));
        }
        Sheet::new(&["map", "least |B|", "greatest |B|"], rows)
    }

    fn harmonics(&self) -> Sheet {
        // Adding zero turns −0 into 0.
        let show_units =
            |units: f64| Cell::Text(format!("{:.2}", (100.0 * units).round() / 100.0 + 0.0));
        let mut rows = Vec::new();
        for (name, circle) in &self.results.harmonics {
            let coefficients = circle.normal.iter().chain(&circle.skew);
            let strongest = coefficients.fold(0.0, |most: f64, x| most.max(x.abs()));
            let unit = if circle.integrated { "T m" } else { "T" };
            let bar = self.bar(&["harmonics", name, "normal"]);
            let show = |value: f64| Cell::quantity(above_noise(value, strongest), unit, bar);
            for at in 0..circle.normal.len() {
                let cells = [
                    show(circle.normal[at]),
                    show(circle.skew[at]),
                    show_units(circle.normal_units[at]),
                    show_units(circle.skew_units[at]),
                ];
                rows.push(row(&format!("{name}, n = {}", at + 1), cells));
            }
        }
        Sheet::new(&["harmonic", "normal", "skew", "b, units", "a, units"], rows)
    }

    /// The energies of each region with its greatest |B|, and their totals.
    fn energies(&self) -> Sheet {
        let header = ["region", "energy", "co-energy", "greatest |B|", "at"];
        let mut rows = Vec::new();
        let (Some(energy), Some(coenergy)) = (&self.results.energy, &self.results.coenergy) else {
            return Sheet::new(&header, rows);
        };
        let joules =
            |value: f64, bar| Cell::quantity(above_noise(value, 1e-7 * self.energy), "J", bar);
        for ((name, &own), &co) in energy.regions.iter().zip(coenergy.regions.values()) {
            let own = joules(own, self.bar(&["energy", "regions", name]));
            let co = joules(co, self.bar(&["coenergy", "regions", name]));
            let [b, at] = match self.results.peaks.get(name) {
                Some(peak) => [
                    Cell::quantity(above_noise(peak.b, self.flux_density), "T", None),
                    self.lengths.point(peak.at).into(),
                ],
                None => [Cell::default(), Cell::default()],
            };
            rows.push(row(name, [own, co, b, at]));
        }
        if let Some(outside) = energy.outside {
            let both = Cell::quantity(outside, "J", None);
            rows.push(row(
                "outside the mesh",
                [both.clone(), both, Cell::default(), Cell::default()],
            ));
        }
        let title = match &energy.leaves_out[..] {
            [] => "total".into(),
            [part] => format!("total, without {part}"),
            _ => "total, without the self-energies of wires".into(),
        };
        let own = Cell::quantity(energy.total, "J", self.bar(&["energy", "total"]));
        let co = Cell::quantity(coenergy.total, "J", self.bar(&["coenergy", "total"]));
        rows.push(row(&title, [own, co, Cell::default(), Cell::default()]));
        Sheet::new(&header, rows)
    }

    /// How far up its B-H curve each material works.
    fn saturation(&self) -> Sheet {
        let mut rows = Vec::new();
        for (name, material) in &self.results.saturation {
            let cells = [
                Cell::quantity(material.b_range[1], "T", None),
                Cell::quantity(material.h_range[1], "A/m", None),
                material.share_beyond_knee.map(show_percent).unwrap_or_default().into(),
                material.cells_beyond_table.to_string().into(),
            ];
            rows.push(row(name, cells));
        }
        let header = [
            "B-H curve of",
            "greatest B",
            "greatest H",
            "beyond the knee",
            "cells beyond the table",
        ];
        Sheet::new(&header, rows)
    }
}
