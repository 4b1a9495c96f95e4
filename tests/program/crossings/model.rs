//! The case for some features: a core in a coil, between two magnets, inside a loop of wire.

use super::features::*;
use super::lattice::{self, Point};
use crate::harness::{Folder, PROGRAM, Run, Summary, repository};
use nalgebra::{Matrix3, Similarity3};
use std::fmt::Write;

/// The length of one brick, in metres.
const BRICK: f64 = 0.01;

#[derive(Clone)]
pub struct Model {
    pub features: Features,
    /// From bricks to the mesh's coordinates.
    pub placing: Similarity3<f64>,
    /// Whether the magnets alternate from quadrant to quadrant.
    pub alternates: bool,
    /// The lower magnet's remanence over the upper one's.
    pub lower_strength: f64,
    /// Further entries of the case.
    pub more: String,
}

fn list(vector: Point) -> String {
    format!("[{:e}, {:e}, {:e}]", vector.x, vector.y, vector.z)
}

impl Model {
    pub fn new(features: Features) -> Self {
        Self {
            features: features.made_valid(),
            placing: Similarity3::from_scaling(10.0),
            alternates: features.extent == Extent::OpposedSector,
            lower_strength: 1.0,
            more: String::new(),
        }
    }

    pub fn with(&self, entries: &str) -> Self {
        Self { more: format!("{}\n{entries}", self.more), ..self.clone() }
    }

    /// A point that is given in bricks.
    pub fn at(&self, point: [f64; 3]) -> String {
        list(self.placing.transform_point(&point.into()).coords)
    }

    /// A displacement that is given in bricks.
    pub fn step(&self, vector: [f64; 3]) -> String {
        list(self.placing.transform_vector(&vector.into()))
    }

    pub fn vector(&self, vector: [f64; 3]) -> String {
        list(self.placing.isometry.rotation * Point::from(vector))
    }

    pub fn length(&self, bricks: f64) -> f64 {
        bricks * self.placing.scaling()
    }

    /// The expression for a coordinate in bricks.
    fn coordinate(&self, axis: usize) -> String {
        let row = self.placing.inverse().to_homogeneous().row(axis).into_owned();
        format!("({:e} * x + {:e} * y + {:e} * z + {:e})", row[0], row[1], row[2], row[3])
    }

    fn on_plane(&self, axis: usize) -> String {
        format!("abs{} < 1e-6", self.coordinate(axis))
    }

    /// The keys of a coil round the z axis in this region.
    pub fn ring(&self, region: &str) -> String {
        let picked = |condition: String| format!("{{ where = '{condition}' }}");
        let on_side = |side: &str| {
            picked(format!("{} and {} {side} 0", self.on_plane(0), self.coordinate(1)))
        };
        let path = match self.features.extent {
            Extent::HalfX => format!("terminals = [{}, {}]", on_side("<"), on_side(">")),
            Extent::Quarter | Extent::Eighth => {
                format!("terminals = [{}, {}]", picked(self.on_plane(1)), picked(self.on_plane(0)))
            }
            _ => format!("axis = {}", self.vector([0.0, 0.0, 1.0])),
        };
        format!("[[coil]]\nregion = '{region}'\n{path}\n")
    }

    /// A closed path round a rectangle at the height z.
    fn corners(&self, [low, high]: [f64; 2], z: f64) -> String {
        let corners = [[low, low], [high, low], [high, high], [low, high], [low, low]];
        format!("[{}]", corners.map(|[x, y]| self.at([x, y, z])).join(", "))
    }

    /// The keys of a wire along that.
    pub fn square(&self, name: &str, ends: [f64; 2], z: f64) -> String {
        format!(
            "[[wire]]\nname = '{name}'\npoints = {}\nsection.radius = {}\n",
            self.corners(ends, z),
            self.length(0.02)
        )
    }

    fn materials(&self) -> String {
        let turn = self.placing.isometry.rotation.to_rotation_matrix().into_inner();
        let tensor =
            turn * Matrix3::from_diagonal(&Point::new(20.0, 20.0, 300.0)) * turn.transpose();
        let rows = [0, 1, 2].map(|k| list((tensor.column(k) + tensor.row(k).transpose()) / 2.0));
        let steel = format!("bh = '{}'", repository("meshes/examples/steel.csv").display());
        let core = match self.features.core {
            Core::Air => "mu_r = 1".into(),
            Core::Linear => "mu_r = 500".into(),
            Core::Anisotropic => format!("mu_r = [{}]", rows.join(", ")),
            Core::Saturating => steel,
            Core::Laminated => {
                format!(
                    "{steel}\nstacking = {{ factor = 0.9, normal = {} }}",
                    self.vector([0.0, 0.0, 1.0])
                )
            }
        };
        let mut text = format!(
            "[[material]]\nregion = 'core'\n{core}\n[[material]]\nregion = 'all'\nmu_r = 1\n"
        );
        let pattern = if self.alternates {
            format!("{} * {}", self.coordinate(0), self.coordinate(1))
        } else {
            "1".into()
        };
        for (region, strength) in self.magnets() {
            let mu_r = if self.features.magnets == Magnets::Rigid { 1.0 } else { 1.3 };
            let parts: Vec<String> = turn
                .column(2)
                .iter()
                .map(|x| format!("'{:e} * {pattern}'", 1.2 * strength * x))
                .collect();
            writeln!(
                text,
                "[[material]]\nregion = '{region}'\nmu_r = {mu_r}\nremanence = [{}]",
                parts.join(", ")
            )
            .unwrap();
        }
        text
    }

    /// The gaps are at both ends of the core.
    fn thin_parts(&self) -> String {
        let thin = self.features.thin;
        let mut text = String::new();
        if thin.has_sheet() {
            let metal = if thin == Thin::SaturatingSheet {
                "b_of_h = 'mu0 * H + 2 * H / (H + 4000)'"
            } else {
                "mu_r = 2000"
            };
            writeln!(text, "[[sheet]]\non = 'band'\nthickness = {}\n{metal}", self.length(0.002))
                .unwrap();
        }
        if thin.has_gap() {
            writeln!(
                text,
                "[[gap]]\nbetween = ['core', 'air']\nthickness = {}",
                self.length(0.002)
            )
            .unwrap();
        }
        text
    }

    /// The region and the strength of each magnet in the mesh.
    pub fn magnets(&self) -> Vec<(&'static str, f64)> {
        let count = match self.features.magnets {
            Magnets::None => 0,
            _ if self.features.extent.cuts()[2] => 1,
            _ => 2,
        };
        [("upper", 1.0), ("lower", self.lower_strength)][..count].into()
    }

    fn sources(&self) -> String {
        let Features { coil, wire, extent, .. } = self.features;
        let mut text = String::new();
        if coil != Coil::None {
            let turns = if extent.cuts()[2] { 50 } else { 100 };
            let kind = if coil == Coil::Solid { "solid" } else { "stranded" };
            let drive = match coil {
                Coil::ByVoltage => format!(
                    "conductivity = 5e7\nfill = 0.5\nvoltage = '{} * drive'",
                    30.0 / extent.copies()
                ),
                _ => "current = '150 * drive'".into(),
            };
            writeln!(text, "{}kind = '{kind}'\nturns = {turns}\n{drive}", self.ring("coil"))
                .unwrap();
        }
        let path = match wire {
            Wire::None => return text,
            Wire::ManyPaths => {
                let paths = [(2.6, -0.7, 3000), (2.8, 0.0, -1000), (2.6, 0.7, 3000)].map(
                    |(half, z, current)| {
                        format!(
                            "{{ points = {}, current = {current} }}",
                            self.corners([-half, half], z)
                        )
                    },
                );
                return format!(
                    "{text}[[wire]]\nname = 'loop'\npaths = [{}]\nsection.radius = {}\nscale = 'drive'\n",
                    paths.join(", "),
                    self.length(0.02)
                );
            }
            Wire::Square => self.square("loop", [-2.6, 2.6], 0.0),
            Wire::Circle => format!(
                "[[wire]]\nname = 'loop'\ncircle = {{ centre = {}, axis = {}, radius = {} }}\nsection.radius = {}\n",
                self.at([0.0; 3]),
                self.vector([0.0, 0.0, 1.0]),
                self.length(3.0),
                self.length(0.05)
            ),
        };
        format!("{text}{path}turns = 10\ncurrent = '900 * drive'\n")
    }

    fn boundaries(&self) -> String {
        let Features { extent, outer, .. } = self.features;
        let mut text =
            extent.sign().map_or(String::new(), |sign| format!("[[periodic]]\nsign = {sign}\n"));
        for (axis, kind) in ["normal-b", "normal-b", "tangential-h"].into_iter().enumerate() {
            if extent.cuts()[axis] && (axis == 2 || extent.sign().is_none()) {
                writeln!(text, "[[boundary]]\nwhere = '{}'\ntype = '{kind}'", self.on_plane(axis))
                    .unwrap();
            }
        }
        let (kind, value) = match outer {
            Outer::Unnamed => return text,
            Outer::NormalB => ("normal-b", 0.0),
            Outer::AppliedB => ("normal-b", 0.1),
            Outer::TangentialH => ("tangential-h", 0.0),
            Outer::AppliedH => ("tangential-h", 8e4),
            Outer::Open => ("open", 0.0),
            Outer::AppliedFarAway => ("open", 8e4),
        };
        writeln!(
            text,
            "[[boundary]]\non = 'all'\ntype = '{kind}'\nvalue = {}",
            self.vector([0.0, 0.0, value])
        )
        .unwrap();
        if outer.is_open() {
            writeln!(text, "centre = {}", self.at([0.0; 3])).unwrap();
        }
        text
    }

    /// A map of the one point that the probe of this name is at.
    pub fn probe_and_map(&self, name: &str, point: [f64; 3]) -> String {
        let at = self.at(point);
        format!(
            "[[probe]]\nname = '{name}'\nat = {at}\n[[map]]\nname = '{name}'\nmin = {at}\nmax = {at}\npoints = [1, 1, 1]\n"
        )
    }

    /// The flux through a rectangle at the height z.
    pub fn flux(&self, name: &str, [low, high]: [f64; 2], z: f64) -> String {
        let [u, v] = [[high - low, 0.0, 0.0], [0.0, high - low, 0.0]].map(|side| self.step(side));
        format!(
            "[[flux]]\nname = '{name}'\ncorner = {}\nu = {u}\nv = {v}\n",
            self.at([low, low, z])
        )
    }

    /// Whether it has a coil or a wire, and the linkage of each can be found.
    fn has_linkages(&self) -> bool {
        let Features { coil, wire, outer, .. } = self.features;
        if wire == Wire::None { coil != Coil::None } else { outer != Outer::AppliedB }
    }

    /// The same with an output of each kind.
    pub fn with_all_outputs(&self) -> Self {
        let mut text = self.probe_and_map("corner", [2.9, 2.4, 3.8]);
        if self.features.outer.is_open() {
            text += &self
                .probe_and_map("far", [-5.3, 2.2, -6.1])
                .replace("at =", "gradient = true\nat =");
        }
        text += &self.flux("cut", [0.3, 2.4], 1.4);
        text += &self.flux("band", [0.3, 2.4], 2.4);
        text += &self.flux("pole", [0.0, 1.0], 1.0);
        let [x, z] = [[1.0, 0.0, 0.0], [0.0, 0.0, 1.0]].map(|axis| self.vector(axis));
        let [from, to] = [[0.23, 0.41, 1.3], [3.1, 2.3, 4.1]].map(|end| self.at(end));
        writeln!(
            text,
            "[[probe]]\nname = 'core'\ngradient = true\nat = {}",
            self.at([0.43, 0.71, 0.22])
        )
        .unwrap();
        writeln!(text, "[[probe]]\nname = 'line'\nfrom = {from}\nto = {to}\npoints = 3").unwrap();
        writeln!(text, "[[force]]\nregion = 'upper'\nabout = {}", self.at([0.0; 3])).unwrap();
        let circle =
            format!("centre = {}\nradius = {}", self.at([0.0, 0.0, 1.45]), self.length(0.7));
        writeln!(
            text,
            "[[harmonics]]\nname = 'gap'\n{circle}\naxis = {z}\nx_axis = {x}\norders = 4"
        )
        .unwrap();
        writeln!(text, "[output]\ninductance = {}", self.has_linkages()).unwrap();
        self.with(&text)
    }

    /// With case.toml and mesh.msh.
    pub fn folder(&self) -> Folder {
        let Features { order, shape, extent, solver, stabilization, .. } = self.features;
        let method = match solver {
            Solver::Nullspace => "method = 'auto'",
            Solver::Minres => "method = 'minres'",
            Solver::Hodge => "formulation = 'hodge'",
        };
        let head = format!(
            "parameters.drive = 1\nmesh = {{ file = 'mesh.msh', unit = {:e} }}\nsolver = {{ {method}, tolerance = 1e-9 }}\n\
             discretization = {{ order = {}, stabilization = '{}' }}\n",
            BRICK / self.placing.scaling(),
            order as usize + 1,
            format!("{stabilization:?}").to_lowercase(),
        );
        let folder = Folder::with_case(
            &[
                head,
                self.materials(),
                self.thin_parts(),
                self.sources(),
                self.boundaries(),
                self.more.clone(),
            ]
            .concat(),
        );
        folder.write("mesh.msh", lattice::mesh(shape, extent, &self.placing));
        folder
    }

    #[track_caller]
    pub fn solve(&self) -> Summary {
        alone(&self.folder(), &["case.toml", "--json"]).summary()
    }
}

/// On one rank without a launcher, which starts far sooner.
pub fn alone(folder: &Folder, arguments: &[&str]) -> Run {
    folder.command(300, PROGRAM).args(arguments).args(["--threads", "1"]).output().unwrap().into()
}
