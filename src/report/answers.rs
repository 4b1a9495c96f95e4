//! What a run has found, as tables of text. What the case asked for comes first.

use super::numbers::{Lengths, Ruler, above_noise, norm, quantity};
use super::sheets::{Sheet, lengths, not_empty, row};
use crate::case::MU0;
use crate::error::{show_percent, show_point};
use crate::mesh::Point;
use crate::summary::{Path, Probe, Results, Summary};

/// The results of one solve, with the sizes beside which a value is round-off.
#[derive(Clone, Copy)]
pub struct Answers<'a> {
    pub results: &'a Results,
    lengths: Lengths,
    extent: f64,
    energy: f64,
    flux_density: f64,
}

/// The three components of a vector, and then its bar.
fn components(vector: [f64; 3], unit: &str, bar: Option<f64>) -> [String; 4] {
    let ruler = Ruler::new(unit, norm(vector), bar);
    [ruler.show(vector[0]), ruler.show(vector[1]), ruler.show(vector[2]), ruler.show_bar()]
}

impl<'a> Answers<'a> {
    pub fn new(summary: &Summary, results: &'a Results) -> Self {
        let (extent, volume) = summary.mesh.as_ref().map_or((1.0, 1.0), |mesh| {
            ((Point::from(mesh.max) - Point::from(mesh.min)).norm(), mesh.volume)
        });
        let energy = results.energy.as_ref().map_or(0.0, |energy| energy.total.abs());
        Self {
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

    /// The bars of a force and its torque. In a run without bars, the doubts that its check leaves.
    pub fn force_bars(&self, name: &str) -> [Option<f64>; 2] {
        let doubt = self.results.forces.get(name).and_then(|body| body.doubt);
        [
            self.bar(&["forces", name, "force"]).or(doubt.map(|doubt| doubt.force)),
            self.bar(&["forces", name, "torque"]).or(doubt.map(|doubt| doubt.torque)),
        ]
    }

    /// The force and the torque, each zero if it is round-off. A weak body's force may be far below
    /// that which the whole field could exert. A torque is no more exact than the force's last digit
    /// times an arm.
    pub fn force_and_torque(&self, force: [f64; 3], torque: [f64; 3]) -> [[f64; 3]; 2] {
        let scale = (0.01 * self.energy / self.extent).max(norm(force));
        [
            force.map(|x| above_noise(x, scale)),
            torque.map(|x| above_noise(x, scale.max(100.0 * norm(force)) * self.extent)),
        ]
    }

    /// The flux through a surface of this `area`, or zero if it is round-off.
    pub fn flux(&self, flux: f64, area: f64) -> f64 {
        above_noise(flux, self.flux_density * area)
    }

    /// B, with zero for each component that is round-off.
    pub fn b(&self, b: [f64; 3]) -> [f64; 3] {
        b.map(|x| above_noise(x, self.flux_density.max(norm(b))))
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
            let [force, torque] = self.force_and_torque(body.force, body.torque);
            let [force_bar, torque_bar] = self.force_bars(name);
            forces.push(row(name, components(force, "N", force_bar)));
            torques.push(row(name, components(torque, "N m", torque_bar)));
            if let Some(pull) = body.left_out {
                left_out.push(row(name, components(pull, "N", None)));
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
            quantity(above_noise(matrix[k][l], (matrix[k][k] * matrix[l][l]).sqrt()), "H", bar)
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
            let current = quantity(coil.current, "A", None);
            let linkage_bar = self.bar(&["coils", name, "flux_linkage"]);
            let linkage = coil.flux_linkage.map(|linkage| quantity(linkage, "Wb", linkage_bar));
            let [force, _] = self.force_and_torque(coil.lorentz.force, [0.0; 3]);
            let force_bar = self.bar(&["coils", name, "lorentz", "force"]);
            let [x, y, z, bar] = components(force, "N", force_bar);
            rows.push(row(name, [current, linkage.unwrap_or_default(), x, y, z, bar]));
        }
        Sheet::new(&["coil", "current", "flux linkage", "Lorentz Fx", "Fy", "Fz", ""], rows)
    }

    fn losses(&self) -> Sheet {
        let mut rows = Vec::new();
        for (name, coil) in &self.results.coils {
            let Some((resistance, power)) = coil.resistance.zip(coil.power) else { continue };
            let show = |value, unit, key| quantity(value, unit, self.bar(&["coils", name, key]));
            let voltage = quantity(resistance * coil.current, "V", None);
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
            let ruler = Ruler::new("T/m", size, self.bar(&["probes", name, "gradient"]));
            for (component, slopes) in ["Bx", "By", "Bz"].into_iter().zip(gradient) {
                let [x, y, z] = slopes
                    .map(|slope| ruler.show(above_noise(slope, self.flux_density / self.extent)));
                rows.push(row(&format!("{name}, {component}"), [x, y, z, ruler.show_bar()]));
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
            let mean_b = quantity(flux / area, "T", bar.map(|bar| bar / area));
            let sense = match surface.normal {
                Some(normal) => show_point(normal.map(|x| (100.0 * x).round() / 100.0)),
                None => "outward".into(),
            };
            rows.push(row(
                name,
                [quantity(flux, "Wb", bar), mean_b, self.lengths.show(area, 2), sense],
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
                    let b = self.b(*b);
                    let h = above_noise(norm(*h), 1e-3 * self.flux_density / MU0);
                    let [x, y, z, _] = components(b, "T", b_bar);
                    let cells = [x, y, z, quantity(norm(b), "T", b_bar), quantity(h, "A/m", h_bar)];
                    points.push(row(name, cells));
                }
                Probe::Line { b, .. } => {
                    let strengths = b.iter().map(|&b| norm(self.b(b)));
                    let least = strengths.clone().reduce(f64::min).unwrap_or(0.0);
                    let greatest = strengths.reduce(f64::max).unwrap_or(0.0);
                    lines.push(row(name, [least, greatest].map(|b| quantity(b, "T", b_bar))));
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
            let ruler = Ruler::new("T m", norm(line.b), bar);
            let show = |integral: f64| ruler.show(self.flux(integral, self.extent));
            let [x, y, z] = line.b.map(show);
            rows.push(row(name, [x, y, z, show(line.along), ruler.show_bar()]));
        }
        Sheet::new(&["line", "∫Bx dl", "∫By dl", "∫Bz dl", "∫B·dl", ""], rows)
    }

    fn maps(&self) -> Sheet {
        let mut rows = Vec::new();
        for (name, map) in &self.results.maps {
            rows.push(row(name, map.b_range.map(|b| quantity(b, "T", None))));
        }
        Sheet::new(&["map", "least |B|", "greatest |B|"], rows)
    }

    fn harmonics(&self) -> Sheet {
        // Adding zero turns −0 into 0.
        let show_units = |units: f64| format!("{:.2}", (100.0 * units).round() / 100.0 + 0.0);
        let mut rows = Vec::new();
        for (name, circle) in &self.results.harmonics {
            let coefficients = circle.normal.iter().chain(&circle.skew);
            let strongest = coefficients.fold(0.0, |most: f64, x| most.max(x.abs()));
            let unit = if circle.integrated { "T m" } else { "T" };
            let bar = self.bar(&["harmonics", name, "normal"]);
            let show = |value: f64| quantity(above_noise(value, strongest), unit, bar);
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
        let joules = |value: f64, bar| quantity(above_noise(value, 1e-7 * self.energy), "J", bar);
        for ((name, &own), &co) in energy.regions.iter().zip(coenergy.regions.values()) {
            let own = joules(own, self.bar(&["energy", "regions", name]));
            let co = joules(co, self.bar(&["coenergy", "regions", name]));
            let [b, at] = match self.results.peaks.get(name) {
                Some(peak) => [
                    quantity(above_noise(peak.b, self.flux_density), "T", None),
                    self.lengths.point(peak.at),
                ],
                None => [String::new(), String::new()],
            };
            rows.push(row(name, [own, co, b, at]));
        }
        if let Some(outside) = energy.outside {
            let both = quantity(outside, "J", None);
            rows.push(row("outside the mesh", [both.clone(), both, String::new(), String::new()]));
        }
        let title = match &energy.leaves_out[..] {
            [] => "total".into(),
            [part] => format!("total, without {part}"),
            _ => "total, without the self-energies of wires".into(),
        };
        let own = quantity(energy.total, "J", self.bar(&["energy", "total"]));
        let co = quantity(coenergy.total, "J", self.bar(&["coenergy", "total"]));
        rows.push(row(&title, [own, co, String::new(), String::new()]));
        Sheet::new(&header, rows)
    }

    /// How far up its B-H curve each material works.
    fn saturation(&self) -> Sheet {
        let mut rows = Vec::new();
        for (name, material) in &self.results.saturation {
            let cells = [
                quantity(material.b_range[1], "T", None),
                quantity(material.h_range[1], "A/m", None),
                material.share_beyond_knee.map(show_percent).unwrap_or_default(),
                material.cells_beyond_table.to_string(),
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
