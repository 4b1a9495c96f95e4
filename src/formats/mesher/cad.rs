//! The solids of a STEP or BREP file: glued, named as in the file, and with air around them.

use super::fit::fit;
use super::geometry::{Background, Geometry};
use super::run::Gmsh;
use super::scratch::{no_scratch, plain_copy};
use super::settings::{AirShape, Kind, Settings};
use super::step;
use crate::error::{Error, Result, show_number, show_point};
use crate::formats::text::decode_8_bit;
use crate::mesh::Point;
use std::collections::HashSet;
use std::io::Write;
use std::path::Path;

pub const SCRIPT: &str = include_str!("cad.geo");

/// The number of the size field that the script sets if there is air.
const FIELD_IN_AIR: u32 = 2;

/// A solid of the file, or a volume after gluing.
struct Body {
    tag: i64,
    volume: f64,
    corners: [Point; 2],
    label: String,
}

/// Writes the mesh to `output`, and gives notices.
pub fn mesh(
    path: &Path,
    kind: Kind,
    settings: &Settings,
    is_curved: bool,
    scratch: &Path,
    output: &Path,
) -> Result<Vec<String>> {
    let is_step = kind == Kind::Step;
    // A STEP file may refer to others beside it, so it stays in place if it can.
    let input = match path.extension().and_then(|extension| extension.to_str()) {
        Some("step" | "stp" | "STEP" | "STP") => path.into(),
        _ => plain_copy(path, &scratch.join(if is_step { "input.step" } else { "input.brep" }))?,
    };
    // STEP has a unit of its own, from which Gmsh converts to millimetres.
    let scale = if is_step { 1e-3 / settings.metres_per_unit } else { 1.0 };
    let facts_path = scratch.join("facts");
    let open = || {
        _ = std::fs::remove_file(&facts_path);
        let mut gmsh = Gmsh::with_own_script(SCRIPT, &input, path, scratch)?;
        gmsh.set_path("facts", &facts_path);
        gmsh.set_number("scale", scale);
        gmsh.set_number("size", settings.size.unwrap_or(0.0));
        gmsh.set_number("air", settings.air.map_or(0.0, |air| air.factor));
        let is_sphere = settings.air.is_some_and(|air| air.shape == AirShape::Sphere);
        gmsh.set_number("is_sphere", is_sphere.into());
        Ok(gmsh)
    };
    let background = settings.air.map_or(Background::None, |_| Background::Field(FIELD_IN_AIR));
    let geometry = Geometry {
        open: &open,
        scratch,
        has_solids: true,
        sets_sizes: true,
        background,
        follows_curvature: false,
    };
    let outcome = fit(geometry, is_curved, settings.tolerance(), output);

    // An overlap may be why meshing failed, so it is looked for first.
    let facts = std::fs::read(facts_path).unwrap_or_default();
    let [solids, volumes] = ["solid", "volume"].map(|kind| bodies(&decode_8_bit(&facts), kind));
    let origins = find_origins(&solids, &volumes, scale)?;
    let mut notices = outcome?;
    let mut names: Vec<String> = solids.iter().map(|solid| name_in_label(&solid.label)).collect();
    if is_step {
        step::name_bodies(&std::fs::read(&input).unwrap_or_default(), &mut names);
    }
    number_namesakes(&mut names, settings.air.is_some());
    let named = volumes.iter().zip(origins).map(|(volume, origin)| (volume.tag, &names[origin]));
    append_names(output, named.collect()).map_err(no_scratch)?;
    if scale != 1.0 {
        let corners = || solids.iter().flat_map(|solid| solid.corners);
        let [low, high] = [Point::inf, Point::sup].map(|f| corners().reduce(|a, b| f(&a, &b)));
        let length = (high.unwrap_or_default() - low.unwrap_or_default()).max() * 1e-3;
        notices.push(format!(
            "lengths are converted from the STEP file's own unit, by which the solids span {} m",
            show_number(length)
        ));
    }
    Ok(notices)
}

/// The lines of one kind that the script wrote.
fn bodies(facts: &str, kind: &str) -> Vec<Body> {
    let parse = |line: &str| {
        let mut words = line.strip_prefix(kind)?.trim_start().splitn(9, ' ');
        let mut number = || words.next()?.parse::<f64>().ok();
        let (tag, volume) = (number()? as i64, number()?);
        let mut corner = || Some(Point::new(number()?, number()?, number()?));
        let corners = [corner()?, corner()?];
        Some(Body {
            tag,
            volume,
            corners,
            label: words.next().unwrap_or_default().replace("<per cent>", "%"),
        })
    };
    facts.lines().filter_map(parse).collect()
}

/// For each volume, the solid that it came from. One that encloses others has lost their space and
/// may have a new number, so it is known by its bounding box.
fn find_origins(solids: &[Body], volumes: &[Body], scale: f64) -> Result<Vec<usize>> {
    let unchanged = |volume: &Body| {
        solids.iter().position(|solid| {
            solid.tag == volume.tag && (volume.volume / solid.volume - 1.0).abs() < 1e-4
        })
    };
    let known: Vec<Option<usize>> = volumes.iter().map(unchanged).collect();
    let mut free: Vec<usize> = (0..solids.len()).filter(|at| !known.contains(&Some(*at))).collect();
    let overlap = || {
        let changed = volumes.iter().zip(&known).filter(|(_, origin)| origin.is_none());
        let least = changed.map(|(volume, _)| volume).min_by(|a, b| a.volume.total_cmp(&b.volume));
        let place = least.map(|volume| (volume.corners[0] + volume.corners[1]) * (scale / 2.0));
        let near = place.map_or(String::new(), |place| format!(" near {}", show_point(place)));
        Error::mesh(format!("solids overlap{near}, so it is not known which material is there"))
            .remedy("cut one out of the other in the CAD program, or in a .geo script")
    };
    if volumes.len() != solids.len() && !volumes.is_empty() {
        return Err(overlap());
    }
    let mut origins = Vec::new();
    for (volume, origin) in volumes.iter().zip(&known) {
        let distance = |at: &usize| -> f64 {
            (0..2).map(|k| (solids[*at].corners[k] - volume.corners[k]).norm()).sum()
        };
        let near = 0.01 * (volume.corners[1] - volume.corners[0]).norm();
        let nearest = free.iter().copied().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let origin = origin.or(nearest.filter(|at| distance(at) < near)).ok_or_else(overlap)?;
        free.retain(|&at| at != origin);
        origins.push(origin);
    }
    Ok(origins)
}

/// Gmsh's label is a path through the assembly. Its last step that a person chose is the name.
fn name_in_label(label: &str) -> String {
    let steps = label.strip_prefix("Shapes").unwrap_or(label).rsplit('/').map(str::trim);
    steps.into_iter().find(|step| step::is_chosen(step)).unwrap_or_default().into()
}

/// A name that occurs again becomes "name (2)".
fn number_namesakes(names: &mut [String], has_air: bool) {
    let mut taken = HashSet::new();
    if has_air {
        taken.insert("air".to_owned());
    }
    for name in names.iter_mut().filter(|name| !name.is_empty()) {
        let stem = name.clone();
        let mut count = 1;
        while !taken.insert(name.clone()) {
            count += 1;
            *name = format!("{stem} ({count})");
        }
    }
}

/// Adds a section that names volumes to the end of a mesh file.
fn append_names(mesh: &Path, mut names: Vec<(i64, &String)>) -> std::io::Result<()> {
    names.retain(|(_, name)| !name.is_empty());
    let lines: String = names.iter().map(|(tag, name)| format!("3 {tag} \"{name}\"\n")).collect();
    let mut file = std::fs::File::options().append(true).open(mesh)?;
    write!(file, "$PhysicalNames\n{}\n{lines}$EndPhysicalNames\n", names.len())
}
