//! The solids of a CAD file before they are glued: their names, and which of them the case keeps.

use super::overlaps::{self, Overlap};
use super::shapes::{Shape, Shapes};
use super::step::Step;
use crate::error::{Error, Result};
use crate::formats::faults::listed;
use crate::formats::mesher::Settings;
use crate::formats::mesher::run::{Gmsh, list};
use crate::mesh::{Bounds, Group, Point, Tag};
use serde::{Deserialize, Serialize};
use std::collections::HashSet;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Solid {
    /// From 1, in the order of the file.
    pub number: i64,
    pub name: Option<String>,
    pub shape: Shape,
    pub area: f64,
    /// For the low and the high end of each axis, how far its flat faces across that axis reach.
    pub flat_ends: [Option<[f64; 2]>; 3],
    pub is_ignored: bool,
}

impl Solid {
    pub fn group(&self) -> Group {
        Group { name: self.name.clone(), number: Some(self.number) }
    }

    /// As a case would name it.
    pub fn quoted(&self) -> String {
        self.name.as_ref().map_or(self.number.to_string(), |name| format!("\"{name}\""))
    }
}

/// Lengths are in millimetres for a STEP file, and otherwise in the file's unit.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Assembly {
    /// What the case says that this depends on.
    pub(super) key: String,
    pub(super) is_step: bool,
    pub solids: Vec<Solid>,
    /// Among those that are not ignored.
    pub overlaps: Vec<Overlap>,
    pub(super) notices: Vec<String>,
    /// Why it cannot be meshed, whatever is to become of overlaps.
    pub(super) fault: Option<Error>,
}

impl Assembly {
    pub(super) fn key(settings: &Settings) -> String {
        format!("{:?} {}", settings.ignore, settings.air.is_some())
    }

    /// `gmsh` reads the file, which is the `step` file if there is one.
    pub(super) fn survey(
        gmsh: &Gmsh,
        mut step: Option<&mut Step>,
        settings: &Settings,
    ) -> Result<Self> {
        let shapes = Shapes::after(gmsh, "")?;
        let labels: Vec<&str> = shapes.labels.values().map(String::as_str).collect();
        let mut names =
            step.as_mut().map_or(vec![String::new(); labels.len()], |step| step.name(&labels));
        number_namesakes(&mut names, settings.air.is_some());
        let solid = |((&number, &shape), name): ((&i64, &Shape), String)| Solid {
            number,
            name: Some(name).filter(|name| !name.is_empty()),
            shape,
            area: shapes.sides_of(number).map(|(side, _)| side.size).sum(),
            flat_ends: [0, 1, 2].map(|axis| flat_ends(&shapes, number, axis)),
            is_ignored: false,
        };
        let mut assembly = Self {
            key: Self::key(settings),
            is_step: step.is_some(),
            solids: shapes.volumes.iter().zip(names).map(solid).collect(),
            overlaps: Vec::new(),
            notices: Vec::new(),
            fault: None,
        };
        let chosen = assembly.choose(step.as_deref().unwrap_or(&Step::default()), &settings.ignore);
        let overlaps = overlaps::find(gmsh, &assembly);
        assembly.fault = chosen.err().or(overlaps.as_ref().err().cloned());
        assembly.overlaps = overlaps.unwrap_or_default();
        Ok(assembly)
    }

    /// The metres in its unit of length, if a mesh's unit has `metres_per_unit`.
    pub fn unit(&self, metres_per_unit: f64) -> f64 {
        if self.is_step { 1e-3 } else { metres_per_unit }
    }

    /// Those that are not ignored, with their positions.
    pub(super) fn kept(&self) -> impl Iterator<Item = (usize, &Solid)> + Clone {
        self.solids.iter().enumerate().filter(|(_, solid)| !solid.is_ignored)
    }

    /// Around those.
    pub(super) fn bounds(&self) -> Bounds {
        Bounds::of(self.kept().flat_map(|(_, solid)| solid.shape.corners.map(Point::from)))
    }

    /// The command that deletes the others.
    pub(super) fn deletion(&self) -> String {
        let ignored =
            list(self.solids.iter().filter(|solid| solid.is_ignored).map(|solid| solid.number));
        if ignored.is_empty() {
            ignored
        } else {
            format!("Recursive Delete {{ Volume{{{ignored}}}; }}\n")
        }
    }

    /// Marks the solids to `ignore`, and accounts for the other parts that give none.
    fn choose(&mut self, step: &Step, ignore: &[Tag]) -> Result<()> {
        let mut groups: Vec<Group> = self.solids.iter().map(Solid::group).collect();
        groups.extend(step.missing.iter().map(|missing| Group::named(&missing.name)));
        let mut is_ignored = vec![false; groups.len()];
        for tag in ignore {
            let found = tag.find(&groups);
            if found.is_empty() {
                let titles: Vec<String> = groups.iter().map(Group::title).collect();
                return Err(Error::case(format!("the file has no solid {tag}"))
                    .at("mesh.ignore")
                    .remedy(format!("it has {}; `vemag-mpi check` lists all", listed(&titles))));
            }
            found.into_iter().for_each(|at| is_ignored[at] = true);
        }
        for (solid, &is_ignored) in self.solids.iter_mut().zip(&is_ignored) {
            solid.is_ignored = is_ignored;
        }
        if !step.filled.is_empty() {
            self.notices
                .push(format!("the closed shells of {} are taken as solids", listed(&step.filled)));
        }
        let missing = step.missing.iter().zip(&is_ignored[self.solids.len()..]);
        let (mut lost, mut others) = (Vec::new(), Vec::new());
        for (part, _) in missing.filter(|(_, is_ignored)| !**is_ignored) {
            let list = if part.is_solid { &mut lost } else { &mut others };
            list.push(format!("the part \"{}\" {}", part.name, part.cause));
        }
        if !lost.is_empty() {
            return Err(Error::mesh(lost.join("\n    ")).remedy(
                "export the assembly again as one file, or leave such parts out with mesh.ignore",
            ));
        }
        self.notices.extend(others);
        match (self.solids.is_empty(), self.kept().count()) {
            (true, _) => {
                Err(Error::mesh("the file holds no solid").remedy("export solids, not surfaces"))
            }
            (false, 0) => {
                Err(Error::case("`mesh.ignore` leaves no solid").remedy("keep at least one"))
            }
            _ => Ok(()),
        }
    }
}

/// Whether a surface is flat, and lies across an axis. Its box is wider by its tolerance.
pub(super) fn lies_across(surface: &Shape, axis: usize) -> bool {
    const FLAT: f64 = 1e-3;
    let widths = [0, 1, 2].map(|k| surface.corners[1][k] - surface.corners[0][k]);
    widths[axis] < FLAT * widths[(axis + 1) % 3].min(widths[(axis + 2) % 3])
}

fn flat_ends(shapes: &Shapes, volume: i64, axis: usize) -> Option<[f64; 2]> {
    let flat = shapes.sides_of(volume).filter(|(side, _)| lies_across(side, axis));
    flat.map(|(side, _)| [side.centre[axis]; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

/// A name that occurs again becomes "name (2)", as does one that a case would take for something else.
fn number_namesakes(names: &mut [String], has_air: bool) {
    let unnamed = (1..).zip(names.iter()).filter(|(_, name)| name.is_empty());
    let mut taken: HashSet<String> =
        unnamed.map(|(number, _): (i64, _)| number.to_string()).collect();
    taken.insert("all".into());
    taken.extend(has_air.then(|| "air".into()));
    for name in names.iter_mut().filter(|name| !name.is_empty()) {
        let stem = name.clone();
        let mut count = 1;
        while !taken.insert(name.clone()) {
            count += 1;
            *name = format!("{stem} ({count})");
        }
    }
}
