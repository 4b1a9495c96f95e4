//! Having Gmsh mesh one geometry several times, with our own sizes on top of its own.

use super::contacts;
use super::log::Log;
use super::outline::{self, Outline};
use super::run::Gmsh;
use super::scratch::no_scratch;
use super::sizes::{Spot, view};
use crate::error::{Error, Result};
use crate::mesh::Bounds;
use crate::mesh::curved::Patch;
use serde::{Deserialize, Serialize};
use std::fs;
use std::io::Write;
use std::path::Path;

/// What is known of a geometry before it is meshed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Measures {
    /// By which Gmsh multiplies the coordinates.
    pub scale: f64,
    /// By which it multiplies all sizes.
    pub size_factor: f64,
    /// The tag and the exact size of each volume of OpenCASCADE, before scaling.
    pub volumes: Vec<(i64, f64)>,
    /// The number of the geometry's own size field, or zero.
    pub background: u32,
    /// Otherwise its round surfaces are sized as a CAD file's are.
    pub sets_sizes: bool,
}

pub struct Geometry<'a> {
    pub gmsh: Gmsh<'a>,
    pub measures: Measures,
    /// Our commands that complete the geometry.
    commands: String,
    /// Those that set our limits on the sizes.
    limits: String,
    /// Whether Gmsh is told to size by curvature, without which it cannot mesh a torus.
    pub follows_curvature: bool,
    /// Whether the faces of touching surfaces are [parted](contacts) before the volumes are meshed.
    pub parts_contacts: bool,
    /// How far that has moved a vertex of the last mesh.
    pub parted_by: f64,
    /// Turns Gmsh's messages into an error that names the parts, if it can.
    pub locate: &'a dyn Fn(&str) -> Option<Error>,
}

impl<'a> Geometry<'a> {
    pub fn new(gmsh: Gmsh<'a>, commands: String, measures: Measures) -> Self {
        Self {
            gmsh,
            measures,
            commands,
            limits: String::new(),
            follows_curvature: false,
            parts_contacts: false,
            parted_by: 0.0,
            locate: &|_| None,
        }
    }

    /// Writes the mesh to `output`, and gives Gmsh's warnings.
    pub fn mesh(&mut self, output: &Path) -> Result<Vec<String>> {
        self.parted_by = if self.parts_contacts { self.part_contacts()? } else { 0.0 };
        self.save(if self.parted_by > 0.0 { include_str!("parted.geo") } else { "Mesh 3;" }, output)
    }

    /// Writes to `output` the mesh that there is after `commands`, with the true size of each volume.
    pub fn save(&self, commands: &str, output: &Path) -> Result<Vec<String>> {
        let log = self.run(&format!("{commands}\nSave \"saved.msh\";"))?;
        if let Some(messages) = log.failure() {
            return Err((self.locate)(&messages).unwrap_or_else(|| self.gmsh.failure(&messages)));
        }
        fs::rename(self.gmsh.scratch.join("saved.msh"), output)
            .map_err(|_| self.gmsh.failure("it wrote no mesh"))?;
        let Measures { scale, volumes, .. } = &self.measures;
        let line = |(tag, size): &(i64, f64)| format!("{tag} {:e}", size * scale.powi(3));
        append_section(output, "VemagVolumes", volumes.iter().map(line).collect())?;
        Ok(log.notices())
    }

    /// The curved triangles of those surfaces that Gmsh can mesh, and whether these are all.
    pub fn surfaces(&self) -> Result<(Vec<Patch>, bool)> {
        let (text, is_whole) = self.mesh_surfaces()?;
        let mut outline = Outline::read(&text);
        for point in &mut outline.points {
            *point *= self.measures.scale;
        }
        Ok((outline.patches().map(|(_, patch)| patch).collect(), is_whole))
    }

    fn mesh_surfaces(&self) -> Result<(String, bool)> {
        const COMMANDS: &str = "General.AbortOnError = 0; Mesh.ElementOrder = 2;
            Mesh.HighOrderOptimize = 0; Mesh.SaveParametric = 1; Mesh 2; Save \"surfaces.msh\";";
        let log = self.run(&format!("{}{COMMANDS}", outline::OPTIONS))?;
        Ok((self.gmsh.take("surfaces.msh"), log.failure().is_none()))
    }

    /// Writes the parted surfaces for `parted.geo`, and tells how far a vertex was moved.
    fn part_contacts(&self) -> Result<f64> {
        let (text, is_whole) = self.mesh_surfaces()?;
        let mut outline = Outline::read(&text);
        let distance = if is_whole { contacts::part(&mut outline) } else { 0.0 };
        fs::write(self.gmsh.scratch.join("parted.msh"), outline.rewrite(&text))
            .map_err(no_scratch)?;
        Ok(distance * self.measures.scale)
    }

    /// From now on the cells on surfaces keep to these `spots`, in place of any earlier ones. They
    /// and the box around the `model` are in the coordinates of its meshes.
    pub fn limit(&mut self, spots: &[Spot], model: Bounds) -> Result<()> {
        self.limits.clear();
        if spots.is_empty() {
            return Ok(());
        }
        let Measures { scale, size_factor, background, .. } = self.measures;
        let least = spots.iter().map(|spot| spot.size).fold(f64::INFINITY, f64::min);
        self.limits = format!(
            "background = {background}; least_size = {:e};\n{}",
            least / (scale * size_factor),
            include_str!("limit.geo")
        );
        fs::write(self.gmsh.scratch.join("sizes.pos"), view(spots, model, scale, size_factor))
            .map_err(no_scratch)
    }

    fn run(&self, last: &str) -> Result<Log> {
        let curvature = if self.follows_curvature { include_str!("curvature.geo") } else { "" };
        // Tangent surfaces meet at angles so small that Gmsh would take them for an overlap.
        let angle = match self.parts_contacts || !self.limits.is_empty() {
            true => "Mesh.AngleToleranceFacetOverlap = Min(Mesh.AngleToleranceFacetOverlap, 1e-4);",
            false => "",
        };
        self.gmsh.run(&[&self.commands, curvature, &self.limits, angle, last].join("\n"))
    }
}

/// Adds a section of counted `lines` to the end of a mesh file.
pub fn append_section(mesh: &Path, name: &str, lines: Vec<String>) -> Result<()> {
    let mut file = fs::File::options().append(true).open(mesh).map_err(no_scratch)?;
    write!(file, "${name}\n{}\n{}\n$End{name}\n", lines.len(), lines.join("\n")).map_err(no_scratch)
}
