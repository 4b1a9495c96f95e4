//! A disc or an annulus, meshed along concentric circles and extruded in graded layers.

mod grading;
mod layout;
mod plane;
mod regions;
mod rings;
#[cfg(test)]
mod tests;

pub use regions::DiscRegion;

use super::check::{self, LENGTHS};
use super::share::Part;
use crate::error::{Error, Result, show_number};
use crate::mesh::{Piece, Shape};
use grading::Steps;
use layout::Layout;
use plane::Plane;
use regions::Blocks;
use rings::Facets;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The most entries in `radii`, `heights` or `regions`.
const MOST_ENTRIES: usize = 1000;

/// A disc or an annulus about the z axis, extruded in layers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Disc {
    /// The circles that the mesh follows, rising. The last is the outer wall.
    pub radii: Vec<f64>,
    /// The planes across z that the mesh follows, rising from the bottom to the top.
    pub heights: Vec<f64>,
    /// Leaves out the inside of the first circle, which becomes the boundary "inner".
    pub hollow: bool,
    /// The cells of the cross-section.
    pub section: Section,
    /// The width of the rings of cells: one number, or one for each of `radii`. By default, an
    /// eighth of the outer radius.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub radial_size: Option<Sizes>,
    /// The thickness of the layers: one number, or one for each of `heights`. By default, the
    /// largest radial size.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub axial_size: Option<Sizes>,
    /// The factor by which rings and layers widen away from a smaller size, until they reach the
    /// largest size in their list. From 1.01 to 3.
    pub growth: f64,
    /// The count of straight segments in every circle. By default each circle has as many as make
    /// its cells about as long as they are wide.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub segments: Option<u32>,
    /// Gives each polygon the area of its circle. If false, its corners lie on the circle.
    pub keep_area: bool,
    /// How many times every edge is halved. Each mesh is nested in the one before, so the
    /// polygons that stand for the circles stay as they are.
    pub subdivisions: u32,
    /// Named cylinders and rings. Where they overlap, the later one holds.
    pub regions: Vec<DiscRegion>,
    /// The region of the cells that none of `regions` covers.
    pub background: String,
}

impl Default for Disc {
    fn default() -> Self {
        Self {
            radii: vec![1.0],
            heights: vec![0.0, 1.0],
            hollow: false,
            section: Section::Triangles,
            radial_size: None,
            axial_size: None,
            growth: 1.3,
            segments: None,
            keep_area: true,
            subdivisions: 0,
            regions: Vec::new(),
            background: "domain".into(),
        }
    }
}

/// The cells of a disc's cross-section.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Section {
    /// Delaunay triangles.
    Triangles,
    /// Voronoi polygons.
    Voronoi,
}

/// Cell sizes at the entries of a list of positions.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "a size must be a number or a list of numbers")]
pub enum Sizes {
    /// The same everywhere.
    All(f64),
    /// One for each position.
    Each(Vec<f64>),
}

impl Sizes {
    /// One size for each of the `count` entries of `list`, and the largest of them.
    fn listed(&self, key: &str, list: &str, count: usize) -> Result<(Vec<f64>, f64)> {
        let sizes = match self {
            Self::All(size) => vec![*size; count],
            Self::Each(sizes) => sizes.clone(),
        };
        if sizes.len() != count {
            let found = sizes.len();
            return Err(Error::case(format!(
                "`{key}` has {found} entries, but `{list}` has {count}"
            ))
            .remedy(format!("give one number, or one for each of `{list}`")));
        }
        sizes.iter().try_for_each(|&size| check::within(key, size, LENGTHS))?;
        let largest = sizes.iter().copied().fold(0.0, f64::max);
        Ok((sizes, largest))
    }
}

impl Disc {
    pub(super) fn build(&self, part: Part) -> Result<Piece> {
        self.check()?;
        let blocks = Blocks::new(&self.regions, &self.background, &self.circles(), &self.heights)?;
        let (radial, mut layers) = self.steps()?;
        let mut plane = self.plane(radial)?;
        let polygons = plane.count_after(self.subdivisions);
        Plane::check_count(polygons)?;
        for _ in 0..self.subdivisions {
            layers = layers.halved()?;
        }
        // A prism over a hexagon lists 44 numbers.
        let (shape, nodes) = match self.section {
            Section::Triangles => (Shape::Prism, 6),
            Section::Voronoi => (Shape::Polyhedron, 44),
        };
        part.check_room(polygons * layers.count() as f64, shape, nodes)?;
        for _ in 0..self.subdivisions {
            plane = plane.subdivided();
        }
        let piece = plane.extrude(&layers, part, |radial, axial| blocks.label(radial, axial));
        Ok(Piece { regions: blocks.regions, ..piece })
    }

    fn check(&self) -> Result<()> {
        check_rising("radii", &self.radii, 1 + usize::from(self.hollow))?;
        check_rising("heights", &self.heights, 2)?;
        check_length("regions", self.regions.len(), 0)?;
        if self.radii[0] == 0.0 {
            return Err(Error::case("`radii` starts at 0, which is no circle")
                .remedy("leave it out: the mesh reaches the axis unless `hollow` is true"));
        }
        check::within("radii", self.radii[0], LENGTHS)?;
        check::within("growth", self.growth, 1.01..=3.0)?;
        check::within("subdivisions", self.subdivisions.into(), 0.0..=10.0)?;
        self.segments.map_or(Ok(()), |count| check::within("segments", count.into(), 3.0..=1e5))
    }

    /// The radii, after 0 unless the disc is hollow.
    fn circles(&self) -> Vec<f64> {
        let mut circles = self.radii.clone();
        if !self.hollow {
            circles.insert(0, 0.0);
        }
        circles
    }

    /// The rings and the layers.
    fn steps(&self) -> Result<(Steps, Steps)> {
        let usual = Sizes::All(self.radii[self.radii.len() - 1] / 8.0);
        let sizes = self.radial_size.as_ref().unwrap_or(&usual);
        let (mut sizes, largest) = sizes.listed("radial_size", "radii", self.radii.len())?;
        if !self.hollow {
            // So that there are at least two rings within the first circle.
            sizes.insert(0, largest.min(self.radii[0] / 2.0));
        }
        let rings = Steps::graded(&self.circles(), &sizes, largest, self.growth)?;

        let usual = Sizes::All(largest);
        let sizes = self.axial_size.as_ref().unwrap_or(&usual);
        let (sizes, largest) = sizes.listed("axial_size", "heights", self.heights.len())?;
        Ok((rings, Steps::graded(&self.heights, &sizes, largest, self.growth)?))
    }

    fn plane(&self, steps: Steps) -> Result<Plane> {
        let facets = if self.keep_area { Facets::EqualArea } else { Facets::Inscribed };
        let layout = Layout { steps, segments: self.segments, facets };
        match self.section {
            Section::Triangles => layout.triangles(),
            Section::Voronoi => layout.voronoi(),
        }
    }
}

fn check_length(key: &str, length: usize, least: usize) -> Result<()> {
    if (least..=MOST_ENTRIES).contains(&length) {
        return Ok(());
    }
    Err(Error::case(format!("`{key}` is a list of length {length}"))
        .remedy(format!("give from {least} to {MOST_ENTRIES} entries")))
}

fn check_rising(key: &str, positions: &[f64], least: usize) -> Result<()> {
    check_length(key, positions.len(), least)?;
    positions.iter().try_for_each(|&position| check::coordinate(key, position))?;
    for pair in positions.windows(2) {
        if pair[1] - pair[0] < *LENGTHS.start() {
            let [before, after] = [pair[0], pair[1]].map(show_number);
            return Err(Error::case(format!("`{key}` does not rise from {before} to {after}"))
                .remedy("list each value once, from the least to the greatest"));
        }
    }
    Ok(())
}
