//! What a script has made: its volumes, groups and sizes, from the files that
//! `survey.geo` writes.

use crate::error::Result;
use crate::formats::mesher::budget::Filling;
use crate::formats::mesher::geometry::Measures;
use crate::formats::mesher::log::{Level, Log};
use crate::formats::mesher::outline::{self, Entity, Outline};
use crate::formats::mesher::run::{Gmsh, list, numbers};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// Gmsh's size for "none" is 1e22.
const NO_SIZE: f64 = 1e21;

/// Volumes that only touch have less than this share in common.
const ROUND_OFF: f64 = 1e-6;

/// Any machine holds this many cells, so no volume is measured for them.
const FEW_CELLS: f64 = 1e6;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Model {
    pub measures: Measures,
    /// Whether the script has meshed its volumes itself.
    pub is_meshed: bool,
    pub has_exited: bool,
    /// Whether the log has all that Gmsh did.
    pub is_logged: bool,
    /// The numbers of the physical volumes.
    groups: BTreeSet<i64>,
    /// The volumes in none of them, apart from the leftovers.
    loose: Vec<i64>,
    /// Those that overlap a volume in a group, as the tool of a Boolean operation does.
    leftovers: Vec<i64>,
    /// Whether Gmsh would save only what is in groups.
    has_groups: bool,
    pub fillings: Vec<Filling>,
}

impl Model {
    /// `script` is the log of the user's script, and `ours` that of the survey. None without facts.
    pub fn read(gmsh: &Gmsh, facts: &str, script: &Log, ours: &Log) -> Result<Option<Self>> {
        let Some([scale, size_factor, greatest_size, extends, verbosity, has_exited]) =
            numbers(facts, "options").next()
        else {
            return Ok(None);
        };
        let curves = Outline::read(&gmsh.take("curves.msh"));
        let unrolled = gmsh.take("model.geo_unrolled") + &gmsh.take("model.geo_unrolled.xao");
        let background =
            values_after(&unrolled, "Background Field = ").next().unwrap_or(0.0) as u32;
        let nodes: Vec<[f64; 1]> = numbers(facts, "nodes").collect();
        let is_structured = nodes.first() != nodes.last()
            || ours.of(Level::Info).any(|text| text.ends_with("(Extruded)"));
        let sets_sizes = numbers::<1>(facts, "sizes").next().is_some()
            || background > 0
            || is_structured
            || has_sizes_at_points(&unrolled);
        let sizes: BTreeMap<i64, f64> =
            numbers(facts, "volume").map(|[tag, size]| (tag as i64, size.abs())).collect();
        let overlaps = |tag: &i64| {
            numbers(facts, "common")
                .any(|[of, size]| of as i64 == *tag && size > ROUND_OFF * sizes[tag])
        };
        let volumes = &curves.entities[3];
        let in_no_group = volumes.iter().filter(|(_, volume)| volume.groups.is_empty());
        let (leftovers, loose) = in_no_group.map(|(tag, _)| *tag).partition(overlaps);
        let is_logged = verbosity >= 4.0;
        let has_cells = numbers(facts, "cells").any(|[count]| count > 0.0);
        let has_meshed = script.of(Level::Info).any(|text| text.starts_with("Meshing 3D"));
        let volumes_known = sizes.iter().map(|(tag, size)| (*tag, *size)).collect();
        let mut model = Self {
            measures: Measures {
                scale,
                size_factor,
                volumes: volumes_known,
                background,
                sets_sizes,
            },
            is_meshed: has_cells && (has_meshed || !is_logged),
            has_exited: has_exited != 0.0,
            is_logged,
            groups: volumes.values().flat_map(|volume| volume.groups.clone()).collect(),
            loose,
            leftovers,
            has_groups: curves
                .entities
                .iter()
                .flatten()
                .any(|(_, entity)| !entity.groups.is_empty()),
            fillings: Vec::new(),
        };
        // Sizes do not tell how many cells layers and transfinite volumes have.
        if !is_structured && !model.is_meshed {
            let longest = if extends > 0.0 { longest_segments(&curves) } else { BTreeMap::new() };
            let meshed = volumes.iter().filter(|(tag, _)| !model.leftovers.contains(tag));
            let limit = |(tag, volume): (&i64, &Entity)| {
                let at_curves = size_at_curves(volume, &curves, &longest).unwrap_or(NO_SIZE);
                (*tag, at_curves.min(greatest_size * size_factor))
            };
            model.fillings = fillings(gmsh, meshed.map(limit).collect(), sizes, &curves)?;
        }
        Ok(Some(model))
    }

    /// The commands that put each loose volume in a group, the names of those whose own number is
    /// taken, and notices.
    pub fn regroup(&self) -> (String, Vec<String>, Vec<String>) {
        let (mut commands, mut names, mut notices) = (String::new(), Vec::new(), Vec::new());
        if !self.leftovers.is_empty() {
            let tags = list(self.leftovers.clone());
            commands += &format!("Delete {{ Volume{{{tags}}}; }}\n");
            notices.push(format!(
                "volumes that are in no physical volume and overlap those that are, are left out: {tags}"
            ));
        }
        if self.has_groups && !self.loose.is_empty() {
            let mut last = self.groups.iter().chain(&self.loose).copied().max().unwrap_or(0);
            for &tag in &self.loose {
                let mut number = tag;
                if self.groups.contains(&tag) {
                    last += 1;
                    number = last;
                    names.push(format!("3 {number} \"volume {tag}\""));
                }
                commands += &format!("Physical Volume({number}) = {{{tag}}};\n");
            }
            notices.push(format!(
                "volumes in no physical volume form regions by their elementary tags: {}; to leave a \
                 cavity, delete the volume in the script",
                list(self.loose.clone())
            ));
        }
        (commands, names, notices)
    }
}

/// The number after each use of some `words`.
fn values_after<'a>(text: &'a str, words: &'a str) -> impl Iterator<Item = f64> + 'a {
    text.split(words).skip(1).filter_map(|rest| rest.split([';', '"']).next()?.parse().ok())
}

/// Gmsh names each such size `cl__N`. Later versions write OpenCASCADE's points to a file of XAO.
fn has_sizes_at_points(unrolled: &str) -> bool {
    let named = unrolled.lines().filter(|line| line.starts_with("cl__"));
    let named = named.flat_map(|line| values_after(line, " = "));
    named.chain(values_after(unrolled, "meshsize=\"")).any(|size| size > 0.0 && size < NO_SIZE)
}

/// By curve.
fn longest_segments(curves: &Outline) -> BTreeMap<i64, f64> {
    let mut longest = BTreeMap::<i64, f64>::new();
    for segment in curves.elements.iter().filter(|element| element.dimension == 1) {
        let length = (curves.points[segment.nodes[0]] - curves.points[segment.nodes[1]]).norm();
        let known = longest.entry(segment.entity).or_default();
        *known = known.max(length);
    }
    longest
}

/// The longest segment on a volume's curves, from which Gmsh carries the sizes inwards.
fn size_at_curves(volume: &Entity, model: &Outline, longest: &BTreeMap<i64, f64>) -> Option<f64> {
    let surfaces = volume.boundary.iter().filter_map(|tag| model.entities[2].get(tag));
    let curves = surfaces.flat_map(|surface| &surface.boundary);
    let lengths = curves.filter_map(|tag| longest.get(tag).copied());
    lengths.reduce(f64::max).filter(|&length| length > 0.0)
}

/// For the volumes with these `limits` on their sizes. A volume that is not among the known `sizes`
/// is measured on a coarse mesh, if its bounding box would hold many cells.
fn fillings(
    gmsh: &Gmsh,
    limits: Vec<(i64, f64)>,
    mut sizes: BTreeMap<i64, f64>,
    model: &Outline,
) -> Result<Vec<Filling>> {
    const COARSE: &str = "Mesh.MeshSizeMin = General.BoundingBoxSize / 10; Mesh.MeshSizeMax = 1e22;
        Mesh.MeshSizeFactor = 1; Mesh.ElementOrder = 1; Mesh 3; Save \"coarse.msh\";";
    let may_be_many = |&(tag, size): &(i64, f64)| {
        let bounds = model.entities[3][&tag].bounds;
        let volume = (bounds.max - bounds.min).product();
        !sizes.contains_key(&tag) && Filling { volume, size }.cells() > FEW_CELLS
    };
    if limits.iter().any(may_be_many) {
        gmsh.run(&format!("{}{COARSE}", outline::OPTIONS))?;
        let coarse = Outline::read(&gmsh.take("coarse.msh"));
        let mut measured = BTreeMap::<i64, f64>::new();
        for cell in coarse.elements.iter().filter(|element| element.dimension == 3) {
            let [a, b, c, d] = [0, 1, 2, 3].map(|k| coarse.points[cell.nodes[k]]);
            *measured.entry(cell.entity).or_default() +=
                (b - a).cross(&(c - a)).dot(&(d - a)).abs() / 6.0;
        }
        sizes = measured.into_iter().chain(sizes).collect();
    }
    let filling = |(tag, size)| Some(Filling { volume: *sizes.get(&tag)?, size });
    Ok(limits.into_iter().filter_map(filling).collect())
}
