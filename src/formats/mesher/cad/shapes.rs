//! The volumes and surfaces of a model, as OpenCASCADE measures them.

use crate::error::{ErrorKind, Result};
use crate::formats::mesher::log::{Level, Log};
use crate::formats::mesher::run::{Gmsh, numbers, rows};
use crate::mesh::{Bounds, Point};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The share by which two measures of one volume may differ. Free-form surfaces are integrated roughly.
pub const ROUGHLY: f64 = 0.02;

/// As shares of the size of all solids together.
const TOLERANCES: [f64; 3] = [1e-7, 1e-6, 1e-5];

/// A volume or a surface.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Shape {
    /// Its volume or its area.
    pub size: f64,
    pub centre: [f64; 3],
    /// The low and the high corner of a box around it, which may be loose on round surfaces.
    pub corners: [[f64; 3]; 2],
}

impl Shape {
    pub fn bounds(&self) -> Bounds {
        Bounds::of(self.corners.map(Point::from))
    }

    /// Zero for the same shape, as a length.
    pub fn distance(&self, other: &Self) -> f64 {
        let points =
            |shape: &Self| [shape.centre, shape.corners[0], shape.corners[1]].map(Point::from);
        let apart: f64 = points(self).iter().zip(points(other)).map(|(a, b)| (a - b).norm()).sum();
        apart + (self.size.cbrt() - other.size.cbrt()).abs()
    }
}

/// All by their tags.
pub struct Shapes {
    pub volumes: BTreeMap<i64, Shape>,
    pub surfaces: BTreeMap<i64, Shape>,
    /// For each surface, the volumes that it bounds.
    pub neighbours: BTreeMap<i64, Vec<i64>>,
    pub labels: BTreeMap<i64, String>,
    /// All that the commands wrote to the file `facts`.
    pub facts: String,
    log: Log,
}

impl Shapes {
    /// Those that there are after `commands`.
    pub fn after(gmsh: &Gmsh, commands: &str) -> Result<Self> {
        let log = gmsh.complete(&format!("{commands}\n{}", include_str!("describe.geo")));
        let facts = gmsh.take("facts");
        let shape = |[tag, size, x, y, z, x0, y0, z0, x1, y1, z1]: [f64; 11]| {
            (
                tag as i64,
                Shape {
                    size: size.abs(),
                    centre: [x, y, z],
                    corners: [[x0, y0, z0], [x1, y1, z1]],
                },
            )
        };
        let [volumes, surfaces] =
            ["volume", "surface"].map(|kind| numbers(&facts, kind).map(shape).collect());
        let mut neighbours = BTreeMap::<i64, Vec<i64>>::new();
        for [volume, surface] in numbers(&facts, "side") {
            neighbours.entry(surface as i64).or_default().push(volume as i64);
        }
        let label = |words: Vec<&str>| Some((words.first()?.parse().ok()?, words[1..].concat()));
        let labels = rows(&facts, "label").filter_map(label).collect();
        Ok(Self { volumes, surfaces, neighbours, labels, facts, log: log? })
    }

    /// What `judge` makes of those after Boolean `commands`. OpenCASCADE can fail at tangent contacts
    /// without a word, so while `judge` finds a fault, they are tried again with a wider tolerance.
    pub fn after_booleans<T>(
        gmsh: &Gmsh,
        commands: &str,
        diagonal: f64,
        judge: impl Fn(Self) -> Result<T>,
    ) -> Result<T> {
        let attempt = |share: f64| {
            let tolerance = format!("Geometry.ToleranceBoolean = {:e};\n", share * diagonal);
            Self::after(gmsh, &(tolerance + commands)).and_then(&judge)
        };
        attempt(0.0).or_else(|fault| match fault.kind() {
            ErrorKind::Mesh => {
                TOLERANCES.into_iter().find_map(|share| attempt(share).ok()).ok_or(fault)
            }
            _ => Err(fault),
        })
    }

    /// The pieces that one of those volumes became. The log has "BOOL in (3,1) -> out (3,5) (3,6)".
    pub fn pieces_of(&self, input: i64) -> Vec<i64> {
        let start = format!("BOOL in (3,{input}) -> out");
        let listed = self.log.of(Level::Debug).find_map(|text| text.strip_prefix(&start));
        let tag = |word: &str| word.strip_prefix("(3,")?.strip_suffix(')')?.parse().ok();
        let mut pieces: Vec<i64> =
            listed.map_or(vec![input], |words| words.split_whitespace().filter_map(tag).collect());
        pieces.retain(|piece| self.volumes.contains_key(piece));
        pieces.sort_unstable();
        pieces.dedup();
        pieces
    }

    pub fn size_of(&self, volumes: &[i64]) -> f64 {
        volumes.iter().map(|tag| self.volumes[tag].size).sum()
    }

    /// The surfaces of a volume, each with the volumes that it bounds.
    pub fn sides_of(&self, volume: i64) -> impl Iterator<Item = (&Shape, &Vec<i64>)> {
        let sides = self.neighbours.iter().filter(move |(_, volumes)| volumes.contains(&volume));
        sides.filter_map(|(tag, volumes)| Some((self.surfaces.get(tag)?, volumes)))
    }
}
