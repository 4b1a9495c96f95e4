//! The field of wires in empty space, in closed form. The vector potential A here has curl A = H.

use super::path::{Circle, Path, Section, Wire};
use crate::linalg::summation::{Source, sum};
use crate::linalg::vector::tabulate;
use crate::mesh::Point;
use rstar::primitives::Line;
use rstar::{PointDistance, RTree};
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, LN_2, PI};
use std::sync::{Arc, OnceLock};

/// For fields that are reported, or that the solution depends on.
pub const EXACT: f64 = 1e-10;

#[derive(Clone, Copy)]
struct Segment {
    tail: [f64; 3],
    head: [f64; 3],
    /// The current over 4π.
    strength: f64,
}

impl Segment {
    fn new(tail: Point, head: Point, amperes: f64) -> Self {
        Self { tail: tail.into(), head: head.into(), strength: amperes / (4.0 * PI) }
    }

    #[inline(always)]
    fn arms(&self, x: f64, y: f64, z: f64) -> [[f64; 3]; 2] {
        let (tail, head) = (self.tail, self.head);
        [[x - tail[0], y - tail[1], z - tail[2]], [x - head[0], y - head[1], z - head[2]]]
    }
}

#[inline(always)]
fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

impl Source for Segment {
    fn ball(&self) -> (Point, f64) {
        let (tail, head) = (Point::from(self.tail), Point::from(self.head));
        ((tail + head) / 2.0, (head - tail).norm() / 2.0)
    }

    /// With the arms a and b from its ends, 4π H / I = a × b (|a| + |b|) / (|a||b| (|a||b| + a·b)).
    /// On the segment itself it is taken as zero.
    #[inline(always)]
    fn field(&self, x: f64, y: f64, z: f64) -> [f64; 3] {
        let [a, b] = self.arms(x, y, z);
        let cross =
            [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
        let first = dot(a, a).sqrt();
        let second = dot(b, b).sqrt();
        let inner = dot(a, b);
        let product = first * second;
        // Beside the segment |a||b| + a·b cancels, and equals |a × b|² / (|a||b| − a·b).
        let (above, below) =
            if inner < 0.0 { (product - inner, dot(cross, cross)) } else { (1.0, product + inner) };
        let factor = self.strength * (first + second) * above / (product * below);
        let factor = if below > 1e-26 * product * above { factor } else { 0.0 };
        [cross[0] * factor, cross[1] * factor, cross[2] * factor]
    }
}

/// A segment's vector potential, with each distance r taken as √(r² + blur²).
struct Potential {
    segment: Segment,
    /// The current over 4π, along the segment.
    direction: [f64; 3],
    length: f64,
    blur: f64,
}

impl Source for Potential {
    fn ball(&self) -> (Point, f64) {
        self.segment.ball()
    }

    #[inline(always)]
    fn field(&self, x: f64, y: f64, z: f64) -> [f64; 3] {
        let [a, b] = self.segment.arms(x, y, z);
        let square = self.blur * self.blur;
        let both = (dot(a, a) + square).sqrt() + (dot(b, b) + square).sqrt();
        let logarithm =
            logarithm((both + self.length) / (both - self.length).max(1e-15 * self.length));
        [
            self.direction[0] * logarithm,
            self.direction[1] * logarithm,
            self.direction[2] * logarithm,
        ]
    }
}

/// ln x for x ≥ 1, to 1e-12. Unlike the library's, it compiles to vector instructions, which makes
/// inductances three times as quick. With x = 2ᵉ m, it is e ln 2 + 2 atanh((m − 1) / (m + 1)).
#[inline(always)]
fn logarithm(x: f64) -> f64 {
    const TWO_TO_52: f64 = (1u64 << 52) as f64;
    let exponent = x.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()) >> 52;
    let mantissa = f64::from_bits(x.to_bits().wrapping_sub(exponent << 52));
    let t = (mantissa - 1.0) / (mantissa + 1.0);
    let s = t * t;
    let series = 2.0
        + s * (2.0 / 3.0
            + s * (0.4 + s * (2.0 / 7.0 + s * (2.0 / 9.0 + s * (2.0 / 11.0 + s * (2.0 / 13.0))))));
    (f64::from_bits(TWO_TO_52.to_bits() | exponent) - TWO_TO_52) * LN_2 + t * series
}

/// Bulirsch's ∫ (a cos² + b sin²) / ((cos² + p sin²) √(cos² + k² sin²)) over a quarter turn, p > 0.
fn elliptic(mut k: f64, p: f64, mut a: f64, b: f64) -> f64 {
    let mut product = k;
    let mut mean = 1.0;
    let mut p = p.sqrt();
    let mut b = b / p;
    for _ in 0..40 {
        let ratio = product / p;
        (a, b, p) = (a + b / p, 2.0 * (b + a * ratio), p + ratio);
        let is_done = (mean - k).abs() <= 1e-9 * mean;
        mean += k;
        if is_done {
            break;
        }
        k = 2.0 * product.sqrt();
        product = k * mean;
    }
    FRAC_PI_2 * (b + a * mean) / (mean * (mean + p))
}

impl Circle {
    /// The unit vector away from the axis, the distance from that, and the height.
    fn cylindrical(&self, x: Point) -> (Point, f64, f64) {
        let height = self.axis.dot(&(x - self.centre));
        let outward = x - self.centre - self.axis * height;
        (outward.try_normalize(0.0).unwrap_or_default(), outward.norm(), height)
    }

    /// Per ampere. Within `core` of the wire it falls to zero, as inside a round conductor.
    fn field(&self, x: Point, core: f64) -> Point {
        let (outward, rho, z) = self.cylindrical(x);
        let a = self.radius;
        let (nearest, furthest) = ((a - rho).hypot(z), (a + rho).hypot(z));
        if nearest <= 1e-13 * a {
            return Point::zeros();
        }
        let k = nearest / furthest;
        let parts = self.axis * elliptic(k, k * k, a + rho, a - rho)
            + outward * z * elliptic(k, k * k, -1.0, 1.0);
        parts * (a / (PI * furthest.powi(3)) * (nearest / core).powi(2).min(1.0))
    }

    fn potential(&self, x: Point, blur: f64) -> Point {
        let (outward, rho, z) = self.cylindrical(x);
        let a = self.radius;
        let [nearest, furthest] = [a - rho, a + rho].map(|across| across.hypot(z.hypot(blur)));
        self.axis.cross(&outward)
            * (a / (PI * furthest) * elliptic((nearest / furthest).max(1e-14), 1.0, -1.0, 1.0))
    }
}

/// Wires with currents.
pub struct Currents {
    pub wires: Arc<[Wire]>,
    /// The ampere-turns of each.
    pub amperes: Vec<f64>,
    segments: Vec<Segment>,
    /// By wire, the segments of a polygon, to search in.
    lines: Vec<OnceLock<RTree<Line<[f64; 3]>>>>,
}

impl Currents {
    pub fn new(wires: Arc<[Wire]>, amperes: Vec<f64>) -> Self {
        let mut segments = Vec::new();
        for (index, wire) in wires.iter().enumerate().filter(|(index, _)| amperes[*index] != 0.0) {
            let Path::Polygon(corners) = &wire.path else { continue };
            segments.extend(
                corners.windows(2).map(|ends| Segment::new(ends[0], ends[1], amperes[index])),
            );
        }
        Self { lines: vec![OnceLock::new(); wires.len()], wires, amperes, segments }
    }

    /// The same wires, with the ampere-turns that `amperes` gives for each position.
    pub fn with(&self, amperes: impl Fn(usize) -> f64) -> Self {
        Self::new(self.wires.clone(), (0..self.wires.len()).map(amperes).collect())
    }

    /// One ampere in each turn of the case's wire at this position, and of the images that it stands for.
    pub fn unit(&self, entry: usize) -> Self {
        self.with(|at| if self.wires[at].entry == entry { self.wires[at].turns } else { 0.0 })
    }

    /// The wires that have a current, with their ampere-turns.
    pub fn live(&self) -> impl Iterator<Item = (&Wire, f64)> {
        self.wires.iter().zip(self.amperes.iter().copied()).filter(|(_, amperes)| *amperes != 0.0)
    }

    fn circles(&self) -> impl Iterator<Item = (&Circle, &Wire, f64)> {
        self.live().filter_map(|(wire, amperes)| match &wire.path {
            Path::Circle(circle) => Some((circle, wire, amperes)),
            Path::Polygon(_) => None,
        })
    }

    /// H at the points.
    pub fn field(&self, points: &[Point], tolerance: f64) -> Vec<Point> {
        let of_segments = sum(&self.segments, points, tolerance);
        tabulate(points.len(), |at| {
            let core = |wire: &Wire| wire.section.map_or(0.0, |section| section.radius);
            let circles = self
                .circles()
                .map(|(circle, wire, amperes)| circle.field(points[at], core(wire)) * amperes);
            of_segments[at] + circles.sum::<Point>() - self.excess_in_cores(points[at])
        })
    }

    /// Inside a polygon's section only the current nearer to the centre line counts. This is the
    /// field of the rest, from the segments close by.
    fn excess_in_cores(&self, x: Point) -> Point {
        let mut excess = Point::zeros();
        for (index, wire) in
            self.wires.iter().enumerate().filter(|(at, _)| self.amperes[*at] != 0.0)
        {
            let Some(Section { radius: core, .. }) = wire.section else { continue };
            let lines = self.lines(index);
            if lines.locate_within_distance(x.into(), core * core).next().is_none() {
                continue;
            }
            for line in lines.locate_within_distance(x.into(), (10.0 * core).powi(2)) {
                let (tail, head) = (Point::from(line.from), Point::from(line.to));
                let distance = (x - tail).cross(&(head - tail).normalize()).norm();
                let field = Segment::new(tail, head, self.amperes[index]).field(x.x, x.y, x.z);
                excess += Point::from(field) * (1.0 - (distance / core).powi(2)).max(0.0);
            }
        }
        excess
    }

    /// A at the points, with each distance r taken as √(r² + blur²).
    pub fn blurred_potential(&self, points: &[Point], blur: f64) -> Vec<Point> {
        let of_segment = |&segment: &Segment| {
            let along = Point::from(segment.head) - Point::from(segment.tail);
            Potential {
                segment,
                direction: (along.normalize() * segment.strength).into(),
                length: along.norm(),
                blur,
            }
        };
        let of_segments =
            sum(&self.segments.iter().map(of_segment).collect::<Vec<_>>(), points, 1e-7);
        tabulate(points.len(), |at| {
            let circles = self
                .circles()
                .map(|(circle, _, amperes)| circle.potential(points[at], blur) * amperes);
            of_segments[at] + circles.sum::<Point>()
        })
    }

    /// How far a point is from the centre line of the live wire at `index`, if that is within `reach`.
    pub(super) fn distance_within(&self, index: usize, x: Point, reach: f64) -> Option<f64> {
        let distance = match &self.wires[index].path {
            Path::Circle(circle) => {
                let (_, rho, z) = circle.cylindrical(x);
                (circle.radius - rho).hypot(z)
            }
            Path::Polygon(_) => {
                let near = self.lines(index).locate_within_distance(x.into(), reach * reach);
                near.map(|line| line.distance_2(&x.into()).sqrt()).fold(f64::INFINITY, f64::min)
            }
        };
        (distance < reach).then_some(distance)
    }

    fn lines(&self, index: usize) -> &RTree<Line<[f64; 3]>> {
        self.lines[index].get_or_init(|| {
            let Path::Polygon(corners) = &self.wires[index].path else { return RTree::new() };
            let lines = corners.windows(2).map(|ends| Line::new(ends[0].into(), ends[1].into()));
            RTree::bulk_load(lines.collect())
        })
    }
}
