//! The two cross-sections of a disc: Delaunay triangles and Voronoi cells of rings of nodes.

use super::grading::Steps;
use super::plane::Plane;
use super::rings::{Facets, Point2, Ring, arrange};
use crate::error::Result;
use std::f64::consts::TAU;

/// The fewest nodes on a ring, unless the case asks for fewer.
const LEAST_NODES: f64 = 8.0;

/// What decides the rings.
pub struct Layout {
    /// Along the radius, from the axis or the inner wall.
    pub steps: Steps,
    /// The count of sides of every circle, if it does not follow from the sizes.
    pub segments: Option<u32>,
    pub facets: Facets,
}

impl Layout {
    /// 1 if the first cut is the axis, and 0 if it is a wall.
    fn first_ring(&self) -> usize {
        usize::from(self.steps.cuts[0] == 0.0)
    }

    /// A ring midway between each pair of cuts, with as many nodes as suit the size there.
    fn rings(&self, between: impl Iterator<Item = [usize; 2]>) -> Result<Vec<Ring>> {
        let Steps { cuts, sizes, .. } = &self.steps;
        let circle = (self.first_ring()..cuts.len()).find(|&cut| self.steps.is_break(cut));
        let circle = circle.expect("the last cut is a break");
        let mut rings = Vec::new();
        let mut nodes = 0.0;
        for [low, high] in between {
            let radius = cuts[low].midpoint(cuts[high]);
            let by_size = (TAU * radius / sizes[low].midpoint(sizes[high])).max(LEAST_NODES);
            let count = match self.segments.map(f64::from) {
                None => by_size,
                Some(segments) if high >= circle => segments,
                // Rings thin out towards the axis, where cells would otherwise be needles.
                Some(segments) => by_size.max(segments * radius / cuts[circle]).min(segments),
            };
            nodes += count;
            rings.push(Ring { radius, count: count.round() as u32, shift: 0 });
        }
        Plane::check_count(nodes)?;
        Ok(rings)
    }

    /// With a ring of vertices on each cut.
    pub fn triangles(&self) -> Result<Plane> {
        let first = self.first_ring();
        let mut rings = self.rings((first..=self.steps.count()).map(|cut| [cut; 2]))?;
        arrange(&mut rings, self.facets, |_| false);
        Plane::check_count(rings.iter().map(|ring| 2.0 * f64::from(ring.count)).sum())?;

        let mut plane = Plane::default();
        let starts: Vec<u32> = (rings.iter())
            .map(|ring| {
                let reach = self.corner_distance(ring, ring.radius);
                plane.add_points((0..ring.count).map(|node| reach * ring.towards_node(node)))
            })
            .collect();
        let vertex = |ring: usize, node: u32| starts[ring] + node % rings[ring].count;
        if first == 1 {
            let centre = plane.add_points([Point2::zeros()]);
            for i in 0..rings[0].count {
                plane.add([centre, vertex(0, i), vertex(0, i + 1)], 0);
            }
        }
        for (k, pair) in rings.windows(2).enumerate() {
            let band = self.steps.bands[first + k];
            for (i, j, order) in pair[0].stitch(pair[1]) {
                let [a, next_a] = [i, i + 1].map(|node| vertex(k, node));
                let [b, next_b] = [j, j + 1].map(|node| vertex(k + 1, node));
                // The diagonals of trapezia alternate from ring to ring, so as to favour no sense.
                let inner_first = order.is_lt() || order.is_eq() && k % 2 == 0;
                if order.is_le() {
                    plane.add([a, if inner_first { b } else { next_b }, next_a], band);
                }
                if order.is_ge() {
                    plane.add(
                        [if order.is_eq() && inner_first { next_a } else { a }, b, next_b],
                        band,
                    );
                }
            }
        }
        Ok(plane)
    }

    /// With a ring of seeds in each step, and one seed on the axis. Each band is the Voronoi
    /// diagram of its own seeds. Those on the two sides of a circle face each other across the
    /// middles of its segments, so that the bands conform.
    pub fn voronoi(&self) -> Result<Plane> {
        let first = self.first_ring();
        let mut rings = self.rings((first..self.steps.count()).map(|step| [step, step + 1]))?;
        arrange(&mut rings, self.facets, |k| self.steps.is_break(first + k + 1));
        Plane::check_count(rings.iter().map(|ring| f64::from(ring.count)).sum())?;

        let mut plane = Plane::default();
        let bore = if first == 1 { rings[0].radius / 2.0 } else { self.steps.cuts[0] };
        let mut inside = self.polygon_seam(&mut plane, &rings[0], bore);
        if first == 1 {
            plane.add(inside.start..inside.start + inside.count, 0);
        }
        for (k, ring) in rings.iter().enumerate() {
            let step = first + k;
            let outside = if self.steps.is_break(step + 1) {
                self.polygon_seam(&mut plane, ring, self.steps.cuts[step + 1])
            } else {
                self.voronoi_seam(&mut plane, ring, &rings[k + 1])
            };
            for seed in 0..ring.count as usize {
                let around = outside.along(&outside.inner_gaps, seed);
                let back = inside.along(&inside.outer_gaps, seed).rev();
                plane.add(around.chain(back), self.steps.bands[step]);
            }
            inside = outside;
        }
        Ok(plane)
    }

    /// From the axis to the corners of the polygon that has `ring`'s count of sides.
    fn corner_distance(&self, ring: &Ring, radius: f64) -> f64 {
        radius * self.facets.apothem(ring.count) / ring.half_angle().cos()
    }

    fn polygon_seam(&self, plane: &mut Plane, ring: &Ring, radius: f64) -> Seam {
        let reach = self.corner_distance(ring, radius);
        let start = plane.add_points((0..ring.count).map(|gap| reach * ring.towards_gap(gap)));
        let gaps: Vec<u32> = (0..ring.count).collect();
        Seam { start, count: ring.count, inner_gaps: gaps.clone(), outer_gaps: gaps }
    }

    /// Each vertex is the point on a gap's ray that is equally far from a seed of each ring.
    fn voronoi_seam(&self, plane: &mut Plane, inner: &Ring, outer: &Ring) -> Seam {
        let seed = |ring: &Ring, node| {
            ring.radius * self.facets.apothem(ring.count) * ring.towards_node(node)
        };
        let mut seam = Seam { start: plane.points.len() as u32, ..Seam::default() };
        for (i, j, order) in inner.stitch(*outer) {
            let ray = if order.is_le() { inner.towards_gap(i) } else { outer.towards_gap(j) };
            let (a, b) = (seed(inner, i), seed(outer, j));
            let distance = if (inner.count, inner.shift) == (outer.count, outer.shift) {
                // The general formula would cancel for thin rings.
                self.corner_distance(inner, inner.radius.midpoint(outer.radius))
            } else {
                (b - a).dot(&(b + a)) / (2.0 * (b - a).dot(&ray))
            };
            plane.points.push(distance * ray);
            if order.is_le() {
                seam.inner_gaps.push(seam.count);
            }
            if order.is_ge() {
                seam.outer_gaps.push(seam.count);
            }
            seam.count += 1;
        }
        seam
    }
}

/// The closed line of vertices, anticlockwise, between two rings of Voronoi cells.
#[derive(Default)]
struct Seam {
    start: u32,
    count: u32,
    /// Where along the seam each gap of the ring inside it lies, and each of the ring outside.
    inner_gaps: Vec<u32>,
    outer_gaps: Vec<u32>,
}

impl Seam {
    /// The vertices from the gap before `seed` to the gap after it.
    fn along(&self, gaps: &[u32], seed: usize) -> impl DoubleEndedIterator<Item = u32> + '_ {
        let (from, to) = match seed {
            0 => (gaps[gaps.len() - 1], gaps[0] + self.count),
            _ => (gaps[seed - 1], gaps[seed]),
        };
        (from..=to).map(|place| self.start + place % self.count)
    }
}
