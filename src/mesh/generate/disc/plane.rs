//! A plane mesh of convex polygons around the origin: subdividing and extruding it.

use super::super::share::{Part, Share};
use super::grading::Steps;
use super::rings::Point2;
use crate::error::{Error, Result, show_number};
use crate::mesh::shape::{Loop, sides};
use crate::mesh::{Group, Piece, Point, Ragged, Shape};
use rustc_hash::{FxHashMap, FxHashSet};

/// The most polygons. Every rank holds them all.
const MOST_POLYGONS: f64 = 1e7;

/// How far from a polygon's centre towards its sides the middle one of its parts reaches. The
/// parts of a pentagon or a hexagon then have nearly equal areas.
const MIDDLE_PART: f64 = 0.47;

#[derive(Debug, Default)]
pub struct Plane {
    pub points: Vec<Point2>,
    /// Anticlockwise.
    pub polygons: Ragged<u32>,
    /// The band between two circles in which each polygon lies.
    pub bands: Vec<u32>,
}

impl Plane {
    pub fn check_count(polygons: f64) -> Result<()> {
        if polygons <= MOST_POLYGONS {
            return Ok(());
        }
        let polygons = show_number(polygons.round());
        Err(Error::case(format!(
            "{polygons} or more cells in a cross-section are beyond the limit of {MOST_POLYGONS}"
        ))
        .remedy("give a larger `radial_size`, or fewer `segments` or `subdivisions`"))
    }

    /// Returns the index of the first.
    pub fn add_points(&mut self, points: impl IntoIterator<Item = Point2>) -> u32 {
        let start = self.points.len() as u32;
        self.points.extend(points);
        start
    }

    pub fn add(&mut self, polygon: impl IntoIterator<Item = u32>, band: u32) {
        self.polygons.push(polygon);
        self.bands.push(band);
    }

    /// The count of polygons after so many subdivisions.
    pub fn count_after(&self, subdivisions: u32) -> f64 {
        let times = subdivisions as i32;
        let parts = |polygon: &[u32]| match polygon.len() {
            ..=4 => 4f64.powi(times),
            corners => 1.0 + corners as f64 * (6f64.powi(times) - 1.0) / 5.0,
        };
        self.polygons.iter().map(parts).sum()
    }

    /// Halves every side. A triangle or a quadrilateral becomes four of its kind; any other
    /// polygon becomes a smaller one of its kind with a pentagon at each corner.
    pub fn subdivided(&self) -> Self {
        let mut fine = Self { points: self.points.clone(), ..Self::default() };
        let mut known = FxHashMap::default();
        let point = |vertex: u32| self.points[vertex as usize];
        for (corners, &band) in self.polygons.iter().zip(&self.bands) {
            let count = corners.len();
            let middle = |(a, b): (u32, u32)| {
                let new = || fine.add_points([(point(a) + point(b)) / 2.0]);
                *known.entry((a.min(b), a.max(b))).or_insert_with(new)
            };
            let middles: Loop = sides(corners).map(middle).collect();
            let centre = corners.iter().map(|&v| point(v)).sum::<Point2>() / count as f64;
            let start = fine.points.len() as u32;
            match count {
                3 => fine.add(middles.iter().copied(), band),
                4 => fine.points.push(centre),
                _ => {
                    let inward = |(a, b)| centre.lerp(&((point(a) + point(b)) / 2.0), MIDDLE_PART);
                    fine.add_points(sides(corners).map(inward));
                    fine.add(start..start + count as u32, band);
                }
            }
            for after in 0..count {
                let before = (after + count - 1) % count;
                let within: &[u32] = match count {
                    3 => &[],
                    4 => &[start],
                    _ => &[start + after as u32, start + before as u32],
                };
                let rim = [middles[before], corners[after], middles[after]];
                fine.add(rim.iter().chain(within).copied(), band);
            }
        }
        fine
    }

    /// The sides that belong to one polygon only, as it walks them.
    fn rim(&self) -> FxHashSet<(u32, u32)> {
        let mut rim = FxHashSet::default();
        for (a, b) in self.polygons.iter().flat_map(sides) {
            if !rim.remove(&(b, a)) {
                rim.insert((a, b));
            }
        }
        rim
    }

    /// One run of the cells, counted layer by layer. `region` gives the label for a band of the
    /// plane and a band of the layers.
    pub fn extrude(&self, layers: &Steps, part: Part, region: impl Fn(u32, u32) -> u32) -> Piece {
        let mut share = Share::default();
        let rim = self.rim();
        let is_inner =
            |&(a, b): &(u32, u32)| self.points[a as usize].perp(&self.points[b as usize]) < 0.0;
        let mut boundary = |name| share.piece.boundaries.label_of(Group::named(name));
        let [bottom, top, side] = ["bottom", "top", "side"].map(&mut boundary);
        let inner = if rim.iter().any(is_inner) { boundary("inner") } else { 0 };

        let per_layer = self.polygons.len() as u64;
        let mut nodes = Vec::new();
        for id in part.of(per_layer * layers.count() as u64) {
            let (layer, polygon) = ((id / per_layer) as usize, (id % per_layer) as usize);
            let corners = &self.polygons[polygon];
            let [low, high]: [Loop; 2] = [layer, layer + 1].map(|cut| {
                let vertex = |&corner: &u32| {
                    let id = cut as u64 * self.points.len() as u64 + u64::from(corner);
                    let at = self.points[corner as usize];
                    share.vertex(id, || Point::new(at.x, at.y, layers.cuts[cut]))
                };
                corners.iter().map(vertex).collect()
            });
            let shape = list_prism(&low, &high, &mut nodes);
            share.cell(id, shape, &nodes, region(self.bands[polygon], layers.bands[layer]));
            if layer == 0 {
                share.piece.push_tagged_face(low.iter().copied(), bottom);
            }
            if layer + 1 == layers.count() {
                share.piece.push_tagged_face(high.iter().copied(), top);
            }
            for (ends, wall) in sides(corners).zip(walls(&low, &high)) {
                if rim.contains(&ends) {
                    share.piece.push_tagged_face(wall, if is_inner(&ends) { inner } else { side });
                }
            }
        }
        share.piece
    }
}

/// The outward side faces of a prism.
fn walls(low: &[u32], high: &[u32]) -> impl Iterator<Item = [u32; 4]> {
    sides(low).zip(sides(high)).map(|((a, b), (d, c))| [a, b, c, d])
}

/// Puts the node list of a prism over any polygon in `nodes`.
fn list_prism(low: &[u32], high: &[u32], nodes: &mut Vec<u32>) -> Shape {
    nodes.clear();
    if low.len() <= 4 {
        nodes.extend(low.iter().chain(high));
        return if low.len() == 3 { Shape::Prism } else { Shape::Hexahedron };
    }
    let count = [low.len() as u32];
    nodes.extend(count.iter().chain(low.iter().rev()).chain(&count).chain(high));
    nodes.extend(walls(low, high).flat_map(|[a, b, c, d]| [4, a, b, c, d]));
    Shape::Polyhedron
}
