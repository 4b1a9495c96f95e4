//! Having Gmsh mesh one geometry several times, with our own sizes on top of its own.

use super::run::Gmsh;
use super::scratch::no_scratch;
use super::sizes::{Spot, view};
use super::surfaces::patches;
use crate::error::Result;
use crate::mesh::Bounds;
use crate::mesh::curved::Patch;
use std::fs;
use std::io::Write;
use std::path::Path;

/// The size field that a geometry sets for itself.
#[derive(Clone, Copy)]
pub enum Background {
    None,
    Field(u32),
    /// Only Gmsh can tell its number.
    Unknown,
}

pub struct Geometry<'a> {
    /// Gives a Gmsh that is about to read it.
    pub open: &'a dyn Fn() -> Result<Gmsh>,
    pub scratch: &'a Path,
    /// Whether its volumes may be OpenCASCADE's, the only ones that Gmsh can measure.
    pub has_solids: bool,
    /// Otherwise its round surfaces are sized as a CAD file's are.
    pub sets_sizes: bool,
    pub background: Background,
    /// Whether Gmsh is told to size by curvature, without which it cannot mesh a torus.
    pub follows_curvature: bool,
}

impl Geometry<'_> {
    /// Writes the mesh to `output` with the true size of each volume, and gives Gmsh's warnings.
    pub fn mesh(&mut self, is_curved: bool, output: &Path) -> Result<Vec<String>> {
        let outcome = self.run("", &["-3", "-order", if is_curved { "2" } else { "1" }], output);
        let volumes = self.measures("volume");
        if self.has_solids && volumes.iter().any(|[_, volume]| *volume == 0.0) {
            // Asking for the size of any other volume was an error.
            self.has_solids = false;
            return self.mesh(is_curved, output);
        }
        let warnings = outcome?;
        let cube = self.factors()[0].powi(3);
        let line = |[tag, size]: &[f64; 2]| format!("{tag} {:e}\n", size * cube);
        let lines: String = volumes.iter().map(line).collect();
        let mut file = fs::File::options().append(true).open(output).map_err(no_scratch)?;
        write!(file, "$VemagVolumes\n{}\n{lines}$EndVemagVolumes\n", volumes.len())
            .map_err(no_scratch)?;
        Ok(warnings)
    }

    /// Whether Gmsh reads it without an error.
    pub fn is_readable(&self) -> bool {
        self.run("", &["-0"], &self.scratch.join("unmeshed.msh")).is_ok()
    }

    /// The curved triangles of those surfaces that Gmsh can mesh, and whether these are all.
    pub fn surfaces(&self) -> (Vec<Patch>, bool) {
        const OPTIONS: &str = "Mesh.ElementOrder = 2; Mesh.HighOrderOptimize = 0; Mesh.SaveAll = 1;
            Mesh.MshFileVersion = 2.2; Mesh.Binary = 0; Mesh.SaveParametric = 0;\n";
        let output = self.scratch.join("surfaces.msh");
        let is_whole = self.run(OPTIONS, &["-2"], &output).is_ok();
        (patches(&fs::read_to_string(output).unwrap_or_default()), is_whole)
    }

    /// From now on the cells on surfaces keep to these `spots`, in place of any earlier ones. They
    /// and the box around the `model` are in the coordinates of its meshes.
    pub fn limit(&mut self, spots: &[Spot], model: Bounds) -> Result<()> {
        if spots.is_empty() {
            _ = fs::remove_file(self.scratch.join("limit.geo"));
            return Ok(());
        }
        let [scale, factor] = self.factors();
        let least = spots.iter().map(|spot| spot.size).fold(f64::INFINITY, f64::min);
        let script = format!(
            "background = {}; least_size = {:e};\n{}",
            self.background_field()?,
            least / (scale * factor),
            include_str!("limit.geo")
        );
        fs::write(self.scratch.join("sizes.pos"), view(spots, model, scale, factor))
            .and_then(|()| fs::write(self.scratch.join("limit.geo"), script))
            .map_err(no_scratch)
    }

    /// Zero if there is none. Gmsh tells it only when it writes a geometry out.
    fn background_field(&mut self) -> Result<u32> {
        Ok(match self.background {
            Background::None => 0,
            Background::Field(number) => number,
            Background::Unknown => {
                let output = self.scratch.join("unrolled.geo_unrolled");
                // Gmsh may complain of shapes that it cannot write, and still writes the fields.
                _ = (self.open)()?.run(&["-0", "-format", "auto"], &output);
                let text = fs::read(output).map_err(no_scratch)?;
                let number = String::from_utf8_lossy(&text).lines().find_map(|line| {
                    line.strip_prefix("Background Field = ")?.strip_suffix(';')?.parse().ok()
                });
                self.background = number.map_or(Background::None, Background::Field);
                number.unwrap_or(0)
            }
        })
    }

    /// Runs Gmsh on the geometry, and then on our scripts, which end with `last_lines`.
    fn run(&self, last_lines: &str, options: &[&str], output: &Path) -> Result<Vec<String>> {
        let mut script = format!("has_solids = {};\n", u8::from(self.has_solids));
        script += include_str!("measure.geo");
        if self.follows_curvature {
            script += include_str!("curvature.geo");
        }
        script += &fs::read_to_string(self.scratch.join("limit.geo")).unwrap_or_default();
        let path = self.scratch.join("after.geo");
        fs::write(&path, script + last_lines).map_err(no_scratch)?;
        _ = fs::remove_file(output);
        let mut gmsh = (self.open)()?;
        gmsh.add_script(&path);
        gmsh.run(options, output)
    }

    /// By which Gmsh multiplies the geometry's coordinates, and all sizes.
    fn factors(&self) -> [f64; 2] {
        self.measures("factors").first().copied().unwrap_or([1.0; 2])
    }

    /// The pairs of numbers of one kind that the last run wrote.
    fn measures(&self, kind: &str) -> Vec<[f64; 2]> {
        let pair = |line: &str| {
            let (first, second) = line.strip_prefix(kind)?.trim().split_once(' ')?;
            Some([first.parse().ok()?, second.parse().ok()?])
        };
        let text = fs::read_to_string(self.scratch.join("measures")).unwrap_or_default();
        text.lines().filter_map(pair).collect()
    }
}
