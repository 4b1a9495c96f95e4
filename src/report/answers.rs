//! What a run has found, as tables of text. What the case asked for comes first.

use super::numbers::{Lengths, Ruler, above_noise, quantity};
use super::sheets::{Sheet, lengths, not_empty};
use crate::case::MU0;
use crate::error::{show_number, show_percent, show_point};
use crate::mesh::Point;
use crate::post::summary::{Probe, Results, Summary, Sweep, Uncertainty};

/// The results of one solve, with the sizes beside which a value is round-off.
#[derive(Clone, Copy)]
pub struct Answers<'a> {
    pub results: &'a Results,
    lengths: Lengths,
    extent: f64,
    energy: f64,
    flux_density: f64,
}

fn norm(vector: [f64; 3]) -> f64 {
    Point::from(vector).norm()
}

fn row(name: &str, cells: impl IntoIterator<Item = String>) -> Vec<String> {
    std::iter::once(name.to_owned()).chain(cells).collect()
}

/// Its three components, and its bar.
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

    pub fn bar(&self, pick: impl FnOnce(&Uncertainty) -> Option<f64>) -> Option<f64> {
        pick(self.results.uncertainty.as_ref()?)
    }

    /// The force and the torque, each zero if it is round-off. A weak body's force may be far below
    /// that which the whole field could exert. A torque is no more exact than the force's last digit
    /// times an arm.
    pub fn wrench(&self, force: [f64; 3], torque: [f64; 3]) -> [[f64; 3]; 2] {
        let scale = (0.01 * self.energy / self.extent).max(norm(force));
        [
            force.map(|x| above_noise(x, scale)),
            torque.map(|x| above_noise(x, scale.max(100.0 * norm(force)) * self.extent)),
        ]
    }

    pub fn flux(&self, flux: f64, area: f64) -> f64 {
        above_noise(flux, self.flux_density * area)
    }

    pub fn b(&self, b: [f64; 3]) -> [f64; 3] {
        b.map(|x| above_noise(x, self.flux_density.max(norm(b))))
    }

    pub fn sheets(&self) -> Vec<Sheet> {
        not_empty(
            [self.forces(), self.coils(), self.fields(), self.surveys(), self.materials()]
                .into_iter()
                .flatten(),
        )
    }

    fn forces(&self) -> Vec<Sheet> {
        let forces = &self.results.forces;
        let [force, torque] = [0, 1].map(|kind| {
            forces.iter().map(move |(name, f)| {
                let bar = self
                    .bar(|all| all.forces.get(name).map(|bars| [bars.force, bars.torque][kind]));
                row(name, components(self.wrench(f.force, f.torque)[kind], ["N", "N m"][kind], bar))
            })
        });
        let left_out = forces
            .iter()
            .filter_map(|(name, f)| Some(row(name, components(f.left_out?, "N", None))));
        vec![
            Sheet::new(&["force on", "Fx", "Fy", "Fz", ""], force),
            Sheet::new(&["torque on", "Tx", "Ty", "Tz", ""], torque),
            Sheet::new(
                &["left out, as the iron goes on through tangential-h", "Fx", "Fy", "Fz", ""],
                left_out,
            ),
        ]
    }

    fn coils(&self) -> Vec<Sheet> {
        let coils = self.results.coils.iter().map(|(name, coil)| {
            let bars = self.results.uncertainty.as_ref().and_then(|all| all.coils.get(name));
            let linkage = coil
                .flux_linkage
                .map(|linkage| quantity(linkage, "Wb", bars.and_then(|bars| bars.flux_linkage)));
            let lorentz = components(
                self.wrench(coil.lorentz.force, [0.0; 3])[0],
                "N",
                bars.map(|bars| bars.lorentz.force),
            );
            row(
                name,
                [quantity(coil.current, "A", None), linkage.unwrap_or_default()]
                    .into_iter()
                    .chain(lorentz),
            )
        });
        let inductance = self.results.inductance.clone().unwrap_or_default();
        let title = if inductance.incremental { "incremental inductance" } else { "inductance" };
        let header: Vec<&str> =
            [title].into_iter().chain(inductance.coils.iter().map(String::as_str)).collect();
        let matrix = &inductance.matrix;
        let entry = |k: usize, l: usize| {
            let bar = self.bar(|all| all.inductance.as_ref()?.matrix.get(k)?.get(l).copied());
            quantity(above_noise(matrix[k][l], (matrix[k][k] * matrix[l][l]).sqrt()), "H", bar)
        };
        let rows = inductance
            .coils
            .iter()
            .enumerate()
            .map(|(k, name)| row(name, (0..matrix.len()).map(|l| entry(k, l))));
        vec![
            Sheet::new(&header, rows),
            Sheet::new(&["coil", "current", "flux linkage", "Lorentz Fx", "Fy", "Fz", ""], coils),
        ]
    }

    fn fields(&self) -> Vec<Sheet> {
        let Results { probes, fluxes, .. } = self.results;
        let bars =
            |name: &str| self.results.uncertainty.as_ref().and_then(|all| all.probes.get(name));
        let points = probes.iter().filter_map(|(name, probe)| {
            let Probe::Point { b, h, .. } = probe else { return None };
            let [x, y, z, _] = components(self.b(*b), "T", bars(name).map(|bars| bars.b));
            let h = above_noise(norm(*h), 1e-3 * self.flux_density / MU0);
            Some(row(
                name,
                [
                    x,
                    y,
                    z,
                    quantity(norm(self.b(*b)), "T", bars(name).map(|bars| bars.b)),
                    quantity(h, "A/m", bars(name).map(|bars| bars.h)),
                ],
            ))
        });
        let lines = probes.iter().filter_map(|(name, probe)| {
            let Probe::Line { b, .. } = probe else { return None };
            let extreme = |pick: fn(f64, f64) -> f64| {
                b.iter().map(|&b| norm(self.b(b))).reduce(pick).unwrap_or(0.0)
            };
            Some(row(
                name,
                [f64::min, f64::max]
                    .map(|pick| quantity(extreme(pick), "T", bars(name).map(|bars| bars.b))),
            ))
        });
        let fluxes = fluxes.iter().map(|(name, f)| {
            let (flux, bar) =
                (self.flux(f.flux, f.area), self.bar(|all| Some(all.fluxes.get(name)?.flux)));
            let sense = f.normal.map_or("outward".into(), |normal| {
                show_point(normal.map(|x| (100.0 * x).round() / 100.0))
            });
            row(
                name,
                [
                    quantity(flux, "Wb", bar),
                    quantity(flux / f.area, "T", bar.map(|bar| bar / f.area)),
                    self.lengths.show(f.area, 2),
                    sense,
                ],
            )
        });
        vec![
            Sheet::new(&["surface", "flux", "mean B", "area", "counted along"], fluxes),
            Sheet::new(&["probe", "Bx", "By", "Bz", "|B|", "|H|"], points),
            Sheet::new(&["line", "least |B|", "greatest |B|"], lines),
        ]
    }

    fn surveys(&self) -> Vec<Sheet> {
        let Results { line_integrals, maps, harmonics, .. } = self.results;
        let integrals = line_integrals.iter().map(|(name, line)| {
            let ruler = Ruler::new(
                "T m",
                norm(line.b),
                self.bar(|all| Some(all.line_integrals.get(name)?.b)),
            );
            let values = line
                .b
                .into_iter()
                .chain([line.along])
                .map(|x| ruler.show(self.flux(x, self.extent)));
            row(name, values.chain([ruler.show_bar()]))
        });
        let maps =
            maps.iter().map(|(name, map)| row(name, map.b_range.map(|b| quantity(b, "T", None))));
        let harmonics = harmonics.iter().flat_map(|(name, all)| {
            let main =
                all.normal.iter().chain(&all.skew).fold(0.0, |most: f64, x| most.max(x.abs()));
            let (unit, bar) = (
                if all.integrated { "T m" } else { "T" },
                self.bar(|bars| Some(bars.harmonics.get(name)?.normal)),
            );
            (0..all.normal.len()).map(move |at| {
                let values = [all.normal[at], all.skew[at]]
                    .map(|x| quantity(above_noise(x, main), unit, bar));
                let units = [all.normal_units[at], all.skew_units[at]]
                    .map(|units| format!("{:.2}", (100.0 * units).round() / 100.0 + 0.0));
                row(&format!("{name}, n = {}", at + 1), values.into_iter().chain(units))
            })
        });
        vec![
            Sheet::new(&["line", "∫Bx dl", "∫By dl", "∫Bz dl", "∫B·dl", ""], integrals),
            Sheet::new(&["map", "least |B|", "greatest |B|"], maps),
            Sheet::new(&["harmonic", "normal", "skew", "b, units", "a, units"], harmonics),
        ]
    }

    fn materials(&self) -> Vec<Sheet> {
        let Results { energy, coenergy, peaks, saturation, uncertainty, .. } = self.results;
        let mut rows = Vec::new();
        if let (Some(energy), Some(coenergy)) = (energy, coenergy) {
            let bars = [
                uncertainty.as_ref().map(|all| &all.energy),
                uncertainty.as_ref().map(|all| &all.coenergy),
            ];
            for ((name, &w), &co) in energy.regions.iter().zip(coenergy.regions.values()) {
                let joules = [0, 1].map(|k| {
                    quantity(
                        above_noise([w, co][k], 1e-7 * self.energy),
                        "J",
                        bars[k].and_then(|bars| bars.regions.get(name).copied()),
                    )
                });
                let peak = peaks.get(name).map(|peak| {
                    [
                        quantity(above_noise(peak.b, self.flux_density), "T", None),
                        self.lengths.point(peak.at),
                    ]
                });
                rows.push(row(name, joules.into_iter().chain(peak.unwrap_or_default())));
            }
            let sum = |title: &str, joules: [String; 2]| {
                row(title, joules.into_iter().chain([String::new(), String::new()]))
            };
            rows.extend(
                energy
                    .outside
                    .map(|w| sum("outside the mesh", [w, w].map(|w| quantity(w, "J", None)))),
            );
            let title = match &energy.leaves_out[..] {
                [] => "total".into(),
                [part] => format!("total, without {part}"),
                _ => "total, without the self-energies of wires".into(),
            };
            rows.push(sum(
                &title,
                [0, 1].map(|k| {
                    quantity([energy, coenergy][k].total, "J", bars[k].map(|bars| bars.total))
                }),
            ));
        }
        let curves = saturation.iter().map(|(name, s)| {
            let greatest = [quantity(s.b_range[1], "T", None), quantity(s.h_range[1], "A/m", None)];
            row(
                name,
                greatest.into_iter().chain([
                    s.share_beyond_knee.map(show_percent).unwrap_or_default(),
                    s.cells_beyond_table.to_string(),
                ]),
            )
        });
        vec![
            Sheet::new(&["region", "energy", "co-energy", "greatest |B|", "at"], rows),
            Sheet::new(
                &[
                    "B-H curve of",
                    "greatest B",
                    "greatest H",
                    "beyond the knee",
                    "cells beyond the table",
                ],
                curves,
            ),
        ]
    }

    /// The main quantities, each with its title. Components that are zero throughout are still listed.
    fn main_columns(&self) -> Vec<(String, String)> {
        const MOST_OF_A_KIND: usize = 3;
        let (Results { energy, forces, fluxes, coils, probes, .. }, mut all) =
            (self.results, Vec::new());
        for (name, f) in forces.iter().take(MOST_OF_A_KIND) {
            let bars = self.results.uncertainty.as_ref().and_then(|all| all.forces.get(name));
            let [force, torque] = self.wrench(f.force, f.torque);
            for (symbol, vector, unit, bar) in [
                ("F", force, "N", bars.map(|bars| bars.force)),
                ("T", torque, "N m", bars.map(|bars| bars.torque)),
            ] {
                let ruler = Ruler::new(unit, norm(vector), bar);
                for (axis, value) in ["x", "y", "z"].into_iter().zip(vector) {
                    let is_zero =
                        ruler.show(value) == "0" || bar.is_some_and(|bar| value.abs() <= bar);
                    let text = if is_zero {
                        "0".into()
                    } else if bar.is_some() {
                        quantity(value, unit, bar)
                    } else {
                        ruler.show(value)
                    };
                    all.push((format!("{name} {symbol}{axis}"), text));
                }
            }
        }
        for (name, f) in fluxes.iter().take(MOST_OF_A_KIND) {
            all.push((
                name.clone(),
                quantity(
                    self.flux(f.flux, f.area),
                    "Wb",
                    self.bar(|all| Some(all.fluxes.get(name)?.flux)),
                ),
            ));
        }
        for (name, linkage) in coils
            .iter()
            .filter_map(|(name, coil)| Some((name, coil.flux_linkage?)))
            .take(MOST_OF_A_KIND)
        {
            all.push((
                format!("{name} linkage"),
                quantity(linkage, "Wb", self.bar(|all| all.coils.get(name)?.flux_linkage)),
            ));
        }
        let points = probes.iter().filter_map(|(name, probe)| match probe {
            Probe::Point { b, .. } => Some((
                format!("{name} |B|"),
                quantity(norm(self.b(*b)), "T", self.bar(|all| Some(all.probes.get(name)?.b))),
            )),
            Probe::Line { .. } => None,
        });
        all.extend(points.take(MOST_OF_A_KIND));
        all.extend(energy.iter().map(|energy| {
            ("energy".into(), quantity(energy.total, "J", self.bar(|all| Some(all.energy.total))))
        }));
        all
    }
}

/// The main columns, without those that are zero at every point; the CSV file has all.
pub fn sweep(summary: &Summary, sweep: &Sweep) -> Sheet {
    let points: Vec<_> = sweep
        .points
        .iter()
        .map(|point| Answers::new(summary, &point.results).main_columns())
        .collect();
    let titles = points.first().into_iter().flatten().map(|(title, _)| title.as_str());
    let header: Vec<&str> = [sweep.parameter.as_str()].into_iter().chain(titles).collect();
    let text = |columns: &[(String, String)], at: usize| {
        columns.get(at).map_or(String::new(), |(_, text)| text.clone())
    };
    let is_used: Vec<bool> = (0..header.len() - 1)
        .map(|at| points.iter().any(|columns| text(columns, at) != "0"))
        .collect();
    let rows = sweep.points.iter().zip(&points).map(|(point, columns)| {
        row(
            &show_number(point.value),
            is_used
                .iter()
                .enumerate()
                .map(|(at, &is_used)| if is_used { text(columns, at) } else { String::new() }),
        )
    });
    Sheet::new(&header, rows)
}

/// The rounds of an adaptive run.
pub fn rounds(summary: &Summary) -> Option<Sheet> {
    let rows = (1..).zip(&summary.accuracy.as_ref()?.rounds).map(|(number, round)| {
        row(
            &format!("{number}"),
            [
                round.cells.to_string(),
                round.unknowns.to_string(),
                round.worst.clone(),
                format!("± {}", show_percent(round.relative)),
            ],
        )
    });
    Some(Sheet::new(&["round", "cells", "unknowns", "widest bar on", ""], rows))
}
