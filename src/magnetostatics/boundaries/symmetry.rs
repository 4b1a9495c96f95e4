//! The images of a part-model, which together make up the whole.

use super::Boundaries;
use super::mirrors::Mirror;
use super::open::Open;
use crate::discrete::{SAME_POINT, Sides};
use crate::mesh::{Mesh, Point, Signed};
use crate::parallel::Comm;
use nalgebra::Matrix3;
use std::f64::consts::{PI, TAU};

/// More images than this mean that they go on for ever.
const MOST_IMAGES: usize = 1000;

/// A rigid motion or a reflection that leaves the field as it is.
#[derive(Clone, Copy)]
pub struct Image {
    pub linear: Matrix3<f64>,
    shift: Point,
    sign: f64,
}

impl Image {
    pub fn of_mirror(mirror: &Mirror) -> Self {
        let across = mirror.normal * mirror.normal.transpose() * 2.0;
        let sign = if mirror.is_tangential { -1.0 } else { 1.0 };
        Self { linear: Matrix3::identity() - across, shift: across * mirror.point, sign }
    }

    pub fn of_sides(sides: &Sides) -> Self {
        let linear = sides.motion.0.rotation.to_rotation_matrix().into_inner();
        Self {
            linear,
            shift: sides.motion.0.translation.vector,
            sign: if sides.is_opposed { -1.0 } else { 1.0 },
        }
    }

    /// Whether it turns the sense of a current along the image of its path.
    pub fn reverses_currents(&self) -> bool {
        self.sign * self.linear.determinant() < 0.0
    }

    /// The same motion, with the opposite sign of the field.
    pub fn opposed(&self) -> Self {
        Self { sign: -self.sign, ..*self }
    }

    pub fn point(&self, x: Point) -> Point {
        self.linear * x + self.shift
    }

    /// H or B at the image of a point, from that at the point.
    pub fn field(&self, h: Point) -> Point {
        self.linear * h * self.sign
    }

    /// The inverse of [`field`](Self::field).
    pub fn field_before(&self, h: Point) -> Point {
        self.linear.tr_mul(&h) * self.sign
    }

    pub fn inverse(&self) -> Self {
        Self { linear: self.linear.transpose(), shift: -self.linear.tr_mul(&self.shift), ..*self }
    }

    pub fn after(&self, first: &Self) -> Self {
        Self {
            linear: self.linear * first.linear,
            shift: self.point(first.shift),
            sign: self.sign * first.sign,
        }
    }
}

/// A finite group of images that do not overlap.
#[derive(Clone)]
pub struct Symmetry {
    /// The identity comes first.
    pub images: Vec<Image>,
    pub generators: Vec<Image>,
    mirrors: Vec<Mirror>,
    /// The position among the periodic sides of those whose rotation is in it.
    rotation: Option<usize>,
    axis: Option<Point>,
    /// The size of the mesh.
    length: f64,
}

impl Symmetry {
    /// Of a mesh of this size, with the identity alone.
    pub fn none(length: f64) -> Self {
        Self {
            images: vec![Image { linear: Matrix3::identity(), shift: Point::zeros(), sign: 1.0 }],
            generators: Vec::new(),
            mirrors: Vec::new(),
            rotation: None,
            axis: None,
            length,
        }
    }

    /// That of a periodic rotation, and of the planes that meet an open boundary, as far as they fit.
    pub fn new(
        comm: &Comm,
        mesh: &Mesh,
        boundaries: &Boundaries,
        open: Option<&Open>,
        length: f64,
    ) -> Self {
        let mut all = Self::none(length);
        let fills_a_turn = |sides: &Sides| {
            sector_angle(comm, mesh, sides).is_some_and(|angle| divides(angle, TAU))
        };
        if let Some(at) = boundaries.sides.iter().position(fills_a_turn) {
            let sides = &boundaries.sides[at];
            let axis = sides.motion.axis().map(|[direction, _]| direction);
            let turned = all.with(Image::of_sides(sides));
            all = turned.map_or(all, |turned| Self { rotation: Some(at), axis, ..turned });
        }
        all.with_mirrors(open.iter().flat_map(|open| open.mirrors.iter().copied()))
    }

    /// With each of these mirrors in turn, unless it would make the images overlap or go on for ever.
    pub fn with_mirrors(&self, mirrors: impl IntoIterator<Item = Mirror>) -> Self {
        let mut all = self.clone();
        for mirror in mirrors {
            let fits = |other: &Mirror| divides(other.normal.angle(&-mirror.normal), PI);

            let is_across_axis =
                all.axis.is_none_or(|axis| axis.cross(&mirror.normal).norm() < 1e-4);
            if mirror.bounds_mesh
                && !all.has(&mirror)
                && is_across_axis
                && all.mirrors.iter().all(fits)
                && let Some(more) = all.with(Image::of_mirror(&mirror))
            {
                all = more;
                all.mirrors.push(mirror);
            }
        }
        all
    }

    fn with(&self, generator: Image) -> Option<Self> {
        let (mut all, mut next) = (self.clone(), 0);
        all.generators.push(generator);
        while let Some(&image) = all.images.get(next) {
            for product in all.generators.iter().map(|generator| generator.after(&image)) {
                let is_parallel = |other: &&Image| (other.linear - product.linear).amax() < 1e-4;
                let gap = |known: &Image| (known.shift - product.shift).amax();
                match all.images.iter().find(is_parallel) {
                    Some(known) if known.sign != product.sign => return None,
                    // A translation repeats for ever.
                    Some(known) if gap(known) >= 100.0 * SAME_POINT * self.length => return None,
                    Some(_) => (),
                    None if all.images.len() == MOST_IMAGES => return None,
                    None => all.images.push(product),
                }
            }
            next += 1;
        }
        Some(all)
    }

    /// Whether an image of the mesh lies beyond an outward face.
    pub fn continues(&self, mesh: &Mesh, boundaries: &Boundaries, face: Signed) -> bool {
        let sides = self.rotation.map(|at| &boundaries.sides[at]);
        let mut lists = sides.iter().flat_map(|sides| [&sides.from, &sides.to]);
        lists.any(|list| list.binary_search(&face.index()).is_ok())
            || self.mirrors.iter().any(|mirror| mirror.holds(mesh, face))
    }

    pub fn has(&self, mirror: &Mirror) -> bool {
        self.mirrors.iter().any(|own| own.normal.dot(&mirror.normal) > 1.0 - 1e-6)
    }

    /// The periodic sides that it lacks.
    pub fn other_sides<'a>(&self, boundaries: &'a Boundaries) -> impl Iterator<Item = &'a Sides> {
        let all = boundaries.sides.iter().enumerate();
        all.filter(|(at, _)| self.rotation != Some(*at)).map(|(_, sides)| sides)
    }

    /// Whether it has all periodic sides, and all planes that meet an open boundary.
    pub fn is_complete(&self, boundaries: &Boundaries, open: Option<&Open>) -> bool {
        boundaries.sides.len() == usize::from(self.rotation.is_some())
            && open.is_none_or(|open| open.mirrors.len() <= self.mirrors.len())
    }
}

/// The angle that the mesh fills between two sides, unless they are related by a translation. Their
/// rotation may go either way round, so a sector of 270° has that of one of 90°.
fn sector_angle(comm: &Comm, mesh: &Mesh, sides: &Sides) -> Option<f64> {
    let [axis, centre] = sides.motion.axis()?;
    let faces = sides.from.iter().filter_map(|&face| mesh.outward(face)).map(|f| mesh.polygon(f));
    let outflow: f64 =
        faces.map(|face| face.area.dot(&axis.cross(&(face.centroid - centre)))).sum();
    let angle = sides.motion.0.rotation.angle();
    Some(if comm.sum(outflow) < 0.0 { angle } else { TAU - angle })
}

/// Whether a whole count of such angles, above one, makes up `whole`.
fn divides(angle: f64, whole: f64) -> bool {
    let count = whole / angle;
    (1.5..MOST_IMAGES as f64).contains(&count) && (count - count.round()).abs() < 1e-5 * count
}
