//! The solids of a STEP or BREP file: named as in the file, glued, and with air around them.

mod air;
mod assembly;
mod glue;
mod locate;
mod overlaps;
mod shapes;
mod step;

pub use assembly::Assembly;

use super::budget::{self, Filling};
use super::cache::{Cache, Record};
use super::fit::fit;
use super::geometry::{Geometry, Measures, append_section};
use super::run::{Gmsh, list};
use super::scratch::{no_scratch, plain_copy, scratch};
use super::{Kind, Made, Settings, Survey};
use crate::error::{Result, show_number};
use crate::mesh::Room;
use air::Surroundings;
use glue::Glued;
use std::collections::BTreeMap;
use std::path::Path;
use step::Step;

/// The number of the size field that `sizes.geo` sets if there is air.
const FIELD_IN_AIR: u32 = 2;

fn reading<'a>(input: &Path, scratch: &'a Path, settings: &'a Settings) -> Result<Gmsh<'a>> {
    Gmsh::with_own_script(include_str!("read.geo"), input, scratch, &settings.progress)
}

/// A Gmsh that reads a copy of the file, beside which it finds no options of the user's.
fn open<'a>(
    path: &Path,
    kind: Kind,
    scratch: &'a Path,
    settings: &'a Settings,
) -> Result<(Gmsh<'a>, Option<Step>)> {
    if kind == Kind::Brep {
        return Ok((
            reading(&plain_copy(path, &scratch.join("input.brep"))?, scratch, settings)?,
            None,
        ));
    }
    let (step, text) = Step::rewrite(path)?;
    let input = scratch.join("input.step");
    std::fs::write(&input, text).map_err(no_scratch)?;
    Ok((reading(&input, scratch, settings)?, Some(step)))
}

pub fn survey(path: &Path, kind: Kind, settings: &Settings) -> Result<Record<Assembly>> {
    if let Some(Survey::Solids(earlier)) = settings.survey.as_deref() {
        return Ok(earlier.clone());
    }
    let (cache, key) = (Cache::new(path), Assembly::key(settings));
    if let Some(record) = cache.find(|assembly: &Assembly| assembly.key == key) {
        return Ok(record);
    }
    let scratch = scratch()?;
    let (gmsh, mut step) = open(path, kind, scratch.path(), settings)?;
    let assembly = Assembly::survey(&gmsh, step.as_mut(), settings)?;
    let key = assembly.fault.is_none().then_some(key);
    Ok(cache.record(assembly, step.map(|step| step.files).unwrap_or_default(), key))
}

impl Assembly {
    /// By which its lengths become the mesh's.
    fn scale(&self, settings: &Settings) -> f64 {
        self.unit(settings.metres_per_unit) / settings.metres_per_unit
    }

    /// Notices of what will be done to the solids, or why they cannot be meshed.
    pub fn verdict(&self, settings: &Settings) -> Result<Vec<String>> {
        if let Some(fault) = &self.fault {
            return Err(fault.clone());
        }
        let mut notices = self.notices.clone();
        notices.extend(overlaps::judge(self, settings.overlaps, self.scale(settings))?);
        if self.scale(settings) != 1.0 {
            let bounds = self.bounds();
            notices.push(format!(
                "lengths are converted from the STEP file's own unit, by which the solids span {} m",
                show_number((bounds.max - bounds.min).max() * 1e-3)
            ));
        }
        Ok(notices)
    }
}

pub fn mesh(
    path: &Path,
    kind: Kind,
    settings: &Settings,
    is_curved: bool,
    room: Room,
) -> Result<Made> {
    let record = survey(path, kind, settings)?;
    let assembly = &record.facts;
    let notices = assembly.verdict(settings)?;
    let Settings { size, air, metres_per_unit, .. } = settings;
    let (scale, tolerance) = (assembly.scale(settings), settings.tolerance());
    let make = |scratch: &Path, output: &Path| {
        let diagonal = assembly.bounds().diagonal();
        let size = size.unwrap_or(diagonal * scale / 10.0);
        let lost: f64 = assembly.overlaps.iter().map(|overlap| overlap.volume).sum();
        let volume = assembly.kept().map(|(_, solid)| solid.shape.size).sum::<f64>() - lost;
        let filling = Filling { volume: volume * scale.powi(3), size };
        budget::check(&[filling], room, "give a larger mesh.size, which is in mesh.unit")?;

        let surroundings = air.as_ref().map(|air| Surroundings::new(air, assembly)).transpose()?;
        let (gmsh, _) = open(path, kind, scratch, settings)?;
        let reopen = || reading(&scratch.join(glue::FILE), scratch, settings);
        let (glued, gmsh) = glue::glue(&gmsh, assembly, surroundings.as_ref(), reopen)?;
        let (groups, names, mut notices) = groups(&glued, assembly, surroundings.as_ref());
        let commands = format!(
            "{groups}Mesh.ScalingFactor = {scale:e}; size = {:e}; diagonal = {diagonal:e}; air = {};\n{}",
            size / scale,
            air.as_ref().map_or(0.0, |air| air.factor),
            include_str!("sizes.geo")
        );
        let measures = Measures {
            scale,
            size_factor: 1.0,
            volumes: glued.shapes.volumes.iter().map(|(tag, volume)| (*tag, volume.size)).collect(),
            background: if air.is_some() { FIELD_IN_AIR } else { 0 },
            sets_sizes: true,
        };
        let locate = |messages: &str| locate::locate(messages, &glued, assembly, scale);
        let mut geometry = Geometry::new(gmsh, commands, measures);
        geometry.locate = &locate;
        notices.extend(fit(geometry, is_curved, tolerance, output)?);
        append_section(output, "PhysicalNames", names)?;
        Ok(notices)
    };
    let options = format!("{is_curved} {tolerance} {size:?} {air:?} {metres_per_unit}");
    let mut made = Cache::new(path).mesh(&record, &options, make)?;
    made.notices.splice(..0, notices);
    made.is_curved = is_curved;
    Ok(made)
}

/// The commands that make the physical groups and the list `parts`; the lines that name the solids'
/// groups, which no script should hold; and notices.
fn groups(
    glued: &Glued,
    assembly: &Assembly,
    air: Option<&Surroundings>,
) -> (String, Vec<String>, Vec<String>) {
    let (mut commands, mut names, mut notices) = (String::new(), Vec::new(), Vec::new());
    let volumes = |is_wanted: &dyn Fn(Option<usize>) -> bool| {
        list(glued.owners.iter().filter(|(_, owner)| is_wanted(**owner)).map(|(tag, _)| *tag))
    };
    for (at, solid) in assembly.kept() {
        let own = volumes(&|owner| owner == Some(at));
        if own.is_empty() {
            notices.push(format!(
                "nothing is left of the solid {}, since others fill its place",
                solid.quoted()
            ));
            continue;
        }
        commands += &format!("Physical Volume({}) = {{{own}}};\n", solid.number);
        names.extend(solid.name.iter().map(|name| format!("3 {} \"{name}\"", solid.number)));
    }
    if air.is_some() {
        let (number, own) = (assembly.solids.len() + 1, volumes(&|owner| owner.is_none()));
        commands += &format!("Physical Volume(\"air\", {number}) = {{{own}}};\n");
    }
    let mut boundaries = BTreeMap::<(usize, &str), Vec<i64>>::new();
    for (tag, _) in glued.shapes.neighbours.iter().filter(|(_, volumes)| volumes.len() == 1) {
        let side = air.and_then(|air| air.side_of(glued.shapes.surfaces.get(tag)?));
        let boundary = side.map_or((1, "outer"), |side| (side as usize + 2, side.name()));
        boundaries.entry(boundary).or_default().push(*tag);
    }
    for ((number, name), tags) in boundaries {
        commands += &format!("Physical Surface(\"{name}\", {number}) = {{{}}};\n", list(tags));
    }
    commands += &format!("parts() = {{{}}};\n", volumes(&|owner| owner.is_some()));
    (commands, names, notices)
}
