//! How wires lie in a model: what symmetry they share with it, and which cells they pass.

use super::biot_savart::{Currents, EXACT};
use super::path::{Path, Wire};
use crate::case::{Case, Scope};
use crate::discrete::FieldSpace;
use crate::discrete::topology::Topology;
use crate::error::{Error, Result};
use crate::magnetostatics::boundaries::Boundaries;
use crate::magnetostatics::boundaries::open::Open;
use crate::magnetostatics::boundaries::planes::Planes;
use crate::magnetostatics::boundaries::symmetry::{Image, Symmetry};
use crate::mesh::{Bounds, Mesh, Point, Signed};
use crate::parallel::Comm;
use crate::vem::quadrature::for_each_triangle;
use crate::vem::{Site, enclosure};
use rstar::primitives::Line;
use rstar::{AABB, RTree};

/// The model that wires lie in.
#[derive(Clone, Copy)]
pub struct Host<'a> {
    pub comm: &'a Comm,
    pub space: &'a FieldSpace,
    pub case: &'a Case,
    pub boundaries: &'a Boundaries,
    pub open: Option<&'a Open>,
    pub symmetry: &'a Symmetry,
    pub topology: &'a Topology,
    /// The diagonal of the bounding box.
    pub length: f64,
}

/// What does not depend on the wires' currents, as long as those have the model's symmetry.
pub struct Placement {
    /// The model's images under which the wires' field repeats.
    pub symmetry: Symmetry,
    /// The walls beyond which no such image lies. They reflect the wires' field.
    pub walls: Vec<Signed>,
    /// By cell label.
    pub is_magnetic: Vec<bool>,
}

impl Placement {
    pub fn new(
        host: Host,
        scope: &Scope,
        is_magnetic: Vec<bool>,
        currents: &Currents,
    ) -> Result<Self> {
        let Host { comm, boundaries, .. } = host;
        let mesh = host.space.mesh();
        let fault = |cause: &str, remedy: &str| {
            Err(Error::model(cause).at(&host.case.wire[0].place).remedy(remedy))
        };
        if !host.symmetry.is_complete(boundaries, host.open) {
            return fault(
                "wires need a model whose images make up a finite whole",
                "use a periodic rotation or planes whose angle divides a turn, or mesh the wire as a [[coil]]",
            );
        }
        if host.topology.potentials.extras.rows() > 0 {
            return fault(
                "wires cannot be combined with holes through the mesh, or with separate tangential-h patches",
                "mesh the holes as air, join the patches, or mesh the wire as a [[coil]]",
            );
        }
        if !host.symmetry.generators.iter().all(|image| currents.repeats(image)) {
            return fault(
                "the wires' field does not have the symmetry of the model",
                "give the wires of the whole magnet, with those beyond its planes of symmetry and periodic sides",
            );
        }
        let mut symmetry = host.symmetry.clone();
        if host.open.is_none() {
            let mirrors = Planes::bounding(comm, mesh, host.length)
                .mirrors(comm, mesh, boundaries, scope)?
                .into_iter();
            symmetry = symmetry
                .with_mirrors(mirrors.filter(|mirror| currents.repeats(&Image::of_mirror(mirror))));
        }
        let reflects = |face: &Signed| {
            boundaries.is_wall(face.index()) && !symmetry.continues(mesh, boundaries, *face)
        };
        let walls: Vec<Signed> = mesh.outer_faces.iter().copied().filter(reflects).collect();
        if host.open.is_some() && comm.any(!walls.is_empty()) {
            return fault(
                "with wires and an open boundary, every wall must be a plane of symmetry, but the mesh has a cavity",
                "mesh the cavity, or mesh the wire as a [[coil]]",
            );
        }
        Ok(Self { symmetry, walls, is_magnetic })
    }

    /// The model's share of the whole.
    pub fn share(&self) -> f64 {
        (self.symmetry.images.len() as f64).recip()
    }
}

impl Currents {
    /// Whether an image leaves the middle of the wires in place, and their field at scattered points.
    pub fn repeats(&self, image: &Image) -> bool {
        let samples: Vec<[Point; 2]> =
            self.wires.iter().flat_map(|wire| wire.samples(64)).collect();
        let length: f64 = samples.iter().map(|[_, step]| step.norm()).sum();
        let middle = samples.iter().map(|[at, step]| at * step.norm()).sum::<Point>() / length;
        let size = Bounds::of(samples.iter().map(|[at, _]| *at)).diagonal();
        // Irrational steps keep the points off every plane and every wire.
        let scattered = |k: u32| {
            Point::new(2.0, 3.0, 5.0).map(|x: f64| (x.sqrt() * f64::from(k)).fract() - 0.5)
        };
        let points: Vec<Point> = (1..=48).map(|k| middle + scattered(k) * size).collect();
        let images: Vec<Point> = points.iter().map(|&x| image.point(x)).collect();
        let (here, there) = (self.field(&points, EXACT), self.field(&images, EXACT));
        let gap: f64 =
            here.iter().zip(&there).map(|(h, theirs)| (image.field(*h) - theirs).norm()).sum();
        (image.point(middle) - middle).norm() <= 1e-4 * size
            && gap <= 1e-4 * here.iter().map(|h| h.norm()).sum::<f64>()
    }

    /// The cells that a wire with a current passes, taken as flat. Not collective.
    pub fn cells_on_path(&self, mesh: &Mesh) -> Vec<usize> {
        let live = self.wires.iter().zip(&self.amperes).filter(|(_, amperes)| **amperes != 0.0);
        let lines = RTree::bulk_load(live.flat_map(|(wire, _)| chords(wire)).collect());
        let is_passed = |&cell: &usize| {
            let Bounds { min, max } = enclosure(mesh, cell);
            let mut near =
                lines.locate_in_envelope_intersecting(AABB::from_corners(min.into(), max.into()));
            near.any(|line| {
                let ends = [line.from, line.to].map(Point::from);
                let mut is_pierced = false;
                for_each_triangle(mesh, cell, |corners| is_pierced |= pierces(ends, corners));
                is_pierced || Site::within(mesh, cell, ends[0]).is_some()
            })
        };
        (0..mesh.cell_count()).filter(is_passed).collect()
    }
}

fn chords(wire: &Wire) -> impl Iterator<Item = Line<[f64; 3]>> {
    let parts = if let Path::Circle(_) = wire.path { 16 } else { 1 };
    (0..wire.pieces() * parts).map(move |chord| {
        let end =
            |step: usize| wire.at(chord / parts, (chord % parts + step) as f64 / parts as f64)[0];
        Line::new(end(0).into(), end(1).into())
    })
}

/// Whether a segment meets a triangle, or its rim.
fn pierces([from, to]: [Point; 2], [a, b, c]: [Point; 3]) -> bool {
    const MARGIN: f64 = 1e-6;
    let Some(inverse) = nalgebra::Matrix3::from_columns(&[b - a, c - a, from - to]).try_inverse()
    else {
        return false;
    };
    let [u, v, s] = (inverse * (from - a)).into();
    [u, v, 1.0 - u - v, s, 1.0 - s].iter().all(|&x| x >= -MARGIN)
}
