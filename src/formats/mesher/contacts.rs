//! Parting the flat faces of surfaces that touch along a line or at a point.
//!
//! Beside such a contact the gap grows with the square of the distance, and the sag of a hollow
//! surface with the square of the cells' size. So their flat faces cross at every size, and Gmsh
//! cannot fill the gap. Moving some vertices back by about that sag opens it.

use super::outline::Outline;
use crate::mesh::Point;
use crate::mesh::curved::Patch;
use crate::mesh::shape::sides;
use robust::{Coord3D, orient3d};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// By which share of the sag a vertex moves in one step, and how many steps it may take.
const STEP: f64 = 0.2;
const MOST_STEPS: usize = 30;

/// The cosine of the widest angle at which two faces count as tangent.
const TANGENT: f64 = 0.5;

/// A gap is open where it is this many sags wide.
const OPEN: f64 = 4.0;

struct Triangle {
    surface: i64,
    corners: [usize; 3],
    patch: Patch,
    sag: f64,
}

struct Surfaces {
    triangles: Vec<Triangle>,
    tree: RTree<GeomWithData<Rectangle<[f64; 3]>, usize>>,
    /// By vertex, the surfaces that it lies on.
    surfaces_at: FxHashMap<usize, BTreeSet<i64>>,
}

/// Two triangles on surfaces that touch, which are near and nearly parallel.
struct Pair {
    corners: [[usize; 3]; 2],
    /// From the first surface to the second.
    across: Point,
    /// The step that takes each corner that may move away from the other surface.
    steps: Vec<(usize, Point)>,
}

/// Moves vertices until the faces of touching surfaces are a step from crossing, if that can be
/// done. Gives the greatest distance.
pub fn part(outline: &mut Outline) -> f64 {
    let pairs = Surfaces::of(outline).pairs();
    let mut points = outline.points.clone();
    let mut doubtful: Vec<&Pair> = pairs.iter().collect();
    for _ in 0..MOST_STEPS {
        let too_close = doubtful.into_iter().filter(|pair| pair.is_too_close(&points));
        let steps: FxHashMap<usize, Point> =
            too_close.flat_map(|pair| pair.steps.clone()).collect();
        for (&vertex, step) in &steps {
            points[vertex] += step;
        }
        let has_moved =
            |pair: &&Pair| pair.corners.as_flattened().iter().any(|at| steps.contains_key(at));
        doubtful = pairs.iter().filter(has_moved).collect();
    }
    let distances = points.iter().zip(&outline.points).map(|(new, old)| (new - old).norm());
    let greatest = distances.fold(0.0, f64::max);
    outline.points = points;
    greatest
}

impl Pair {
    /// Whether the flat triangles cross, or would after a step towards each other.
    fn is_too_close(&self, points: &[Point]) -> bool {
        [0.0, 1.0].into_iter().any(|share| {
            let step = |vertex: usize| self.steps.iter().find(|(moved, _)| *moved == vertex);
            let point = |vertex| {
                points[vertex] - step(vertex).map_or(Point::zeros(), |(_, step)| step * share)
            };
            let [first, second] = self.corners.map(|corners| corners.map(point));
            pierces(first, second)
                || pierces(second, first)
                || is_folded(first, second, self.across)
        })
    }
}

/// Whether an edge of one triangle passes through another.
fn pierces(edges: [Point; 3], [a, b, c]: [Point; 3]) -> bool {
    let turn = |points: [Point; 4]| {
        let [a, b, c, d] = points.map(|point| Coord3D { x: point.x, y: point.y, z: point.z });
        orient3d(a, b, c, d)
    };
    sides(&edges).any(|(p, q)| {
        turn([a, b, c, p]) * turn([a, b, c, q]) < 0.0 && {
            let turns = [[a, b], [b, c], [c, a]].map(|[from, to]| turn([p, q, from, to]));
            turns.iter().all(|&turn| turn >= 0.0) || turns.iter().all(|&turn| turn <= 0.0)
        }
    })
}

/// Whether two triangles lie on the same side of a common edge, with the second not `across` from the first.
fn is_folded(first: [Point; 3], second: [Point; 3], across: Point) -> bool {
    let (common, own): (Vec<Point>, Vec<Point>) =
        first.into_iter().partition(|corner| second.contains(corner));
    let apex = second.into_iter().find(|corner| !first.contains(corner));
    let ([start, end], [own], Some(apex)) = (&common[..], &own[..], apex) else { return false };
    let [normal, other] = [own, &apex].map(|apex| (end - start).cross(&(apex - start)));
    normal.dot(&other) > 0.0 && normal.dot(&(apex - start)) * normal.dot(&across) <= 0.0
}

/// Holds the patch wherever its corners may be moved to.
fn reach(triangle: &Triangle) -> AABB<[f64; 3]> {
    let hull = triangle.patch.hull();
    let margin = Point::repeat(STEP * MOST_STEPS as f64 * triangle.sag);
    AABB::from_corners((hull.min - margin).into(), (hull.max + margin).into())
}

impl Surfaces {
    fn of(outline: &Outline) -> Self {
        let mut triangles = Vec::new();
        let mut surfaces_at = FxHashMap::<usize, BTreeSet<i64>>::default();
        for (element, patch) in outline.patches() {
            let corners = [0, 1, 2].map(|k| element.nodes[k]);
            for corner in corners {
                surfaces_at.entry(corner).or_default().insert(element.entity);
            }
            let sag = patch.roundness().sag;
            triangles.push(Triangle { surface: element.entity, corners, patch, sag });
        }
        let boxed = |(at, triangle)| GeomWithData::new(Rectangle::from_aabb(reach(triangle)), at);
        let tree = RTree::bulk_load(triangles.iter().enumerate().map(boxed).collect());
        Self { triangles, tree, surfaces_at }
    }

    fn near(&self, triangle: &Triangle) -> impl Iterator<Item = usize> {
        self.tree.locate_in_envelope_intersecting(reach(triangle)).map(|found| found.data)
    }

    /// The step along a triangle's normal from its true surface to another, if it meets that.
    fn step_to(&self, from: &Triangle, surface: i64) -> Option<Point> {
        let (middle, normal) = (from.patch.middle(), from.patch.normal());
        let others =
            self.near(from).map(|at| &self.triangles[at]).filter(|other| other.surface == surface);
        let distances = others.filter_map(|other| other.patch.meet(middle, normal));
        Some(normal * distances.min_by(|a, b| a.abs().total_cmp(&b.abs()))?)
    }

    fn pairs(&self) -> Vec<Pair> {
        let mut candidates = Vec::new();
        let mut steps = FxHashMap::default();
        for (at, a) in self.triangles.iter().enumerate() {
            for (other, b) in self.near(a).map(|other| (other, &self.triangles[other])) {
                if a.surface != b.surface
                    && a.sag + b.sag > 0.0
                    && a.patch.normal().dot(&b.patch.normal()).abs() > TANGENT
                {
                    steps.entry((at, b.surface)).or_insert_with(|| self.step_to(a, b.surface));
                    candidates.extend((at < other).then_some([at, other]));
                }
            }
        }
        candidates.sort_unstable();
        let touching = self.touching(&steps);
        let pair = |[first, second]: [usize; 2]| {
            let [a, b] = [first, second].map(|at| &self.triangles[at]);
            let step = |at: usize, to: &Triangle| steps[&(at, to.surface)].unwrap_or_default();
            let across = touching
                .contains(&[a.surface, b.surface])
                .then(|| step(first, b) - step(second, a))?;
            let steps = [self.steps_away(a, b, -across), self.steps_away(b, a, across)].concat();
            (!steps.is_empty()).then_some(Pair { corners: [a.corners, b.corners], across, steps })
        };
        candidates.into_iter().filter_map(pair).collect()
    }

    /// The pairs of surfaces that have a common vertex, or a gap that closes within a sag. Others
    /// coincide or keep their distance, and moving them would hide that. `steps` is by triangle and surface.
    fn touching(&self, steps: &FxHashMap<(usize, i64), Option<Point>>) -> FxHashSet<[i64; 2]> {
        let mut ranges = FxHashMap::<[i64; 2], [f64; 2]>::default();
        for (&(at, surface), step) in steps {
            let triangle = &self.triangles[at];
            if let Some(step) = step.filter(|_| triangle.sag > 0.0) {
                let width = step.norm() / triangle.sag;
                let [least, most] = ranges.entry([triangle.surface, surface]).or_insert([width; 2]);
                (*least, *most) = (least.min(width), most.max(width));
            }
        }
        let closing = ranges.into_iter().filter(|(_, [least, most])| *least < 1.0 && *most > OPEN);
        let mut touching: FxHashSet<[i64; 2]> =
            closing.flat_map(|([a, b], _)| [[a, b], [b, a]]).collect();
        for surfaces in self.surfaces_at.values() {
            touching.extend(surfaces.iter().flat_map(|a| surfaces.iter().map(|b| [*a, *b])));
        }
        touching
    }

    /// A step for each corner of a round triangle that is not on the `other` surface too.
    fn steps_away(
        &self,
        triangle: &Triangle,
        other: &Triangle,
        away: Point,
    ) -> Vec<(usize, Point)> {
        let normal = triangle.patch.normal();
        if triangle.sag == 0.0 || normal.dot(&away) == 0.0 {
            return Vec::new();
        }
        let step = normal * (STEP * triangle.sag.max(other.sag) * normal.dot(&away).signum());
        let is_free = |corner: &usize| !self.surfaces_at[corner].contains(&other.surface);
        triangle.corners.into_iter().filter(is_free).map(|corner| (corner, step)).collect()
    }
}
