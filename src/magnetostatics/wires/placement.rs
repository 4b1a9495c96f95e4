//! How wires lie in a model: what symmetry they share with it, and which cells they pass.

use super::biot_savart::{Currents, EXACT};
use super::path::{Path, Wire};
use crate::case::{Case, Scope};
use crate::discrete::FieldSpace;
use crate::discrete::topology::Topology;
use crate::error::{Error, Result};
use crate::magnetostatics::boundaries::Boundaries;
use crate::magnetostatics::boundaries::open::Open;
use crate::magnetostatics::boundaries::symmetry::{Image, Symmetry};
use crate::magnetostatics::thin::ThinParts;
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
    pub thin: &'a ThinParts,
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
            symmetry = with_reached_mirrors(host, scope, currents)?;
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

/// A wall reflects the wires before it. A mirror that they reach is another matter: they go on beyond
/// it, and so must be their own image.
fn with_reached_mirrors(host: Host, scope: &Scope, currents: &Currents) -> Result<Symmetry> {
    let mut mirrors = host.boundaries.bounding_mirrors(host.comm, host.space.mesh(), scope)?;
    mirrors.retain(|mirror| currents.wires.iter().any(|wire| wire.reaches(mirror)));
    let repeated = mirrors.iter().filter(|mirror| currents.repeats(&Image::of_mirror(mirror)));
    let symmetry = host.symmetry.with_mirrors(repeated.copied());
    // A wall would double the field of a wire that lies in it, or cancel it.
    let counts = |wire: &&Wire| wire.current != 0.0 || host.case.output.inductance;
    for mirror in mirrors.iter().filter(|mirror| !symmetry.has(mirror)) {
        if let Some(wire) = currents.wires.iter().filter(counts).find(|wire| wire.runs_in(mirror)) {
            return Err(Error::model(
                "the wire lies in a wall, which makes that a plane of symmetry, but the wires' field does not have that symmetry",
            )
            .at(&host.case.wire[wire.entry].place)
            .remedy("give the wires of the whole magnet, and the type \"tangential-h\" to a plane that currents run in; or move the wire off the wall"));
        }
    }
    Ok(symmetry)
}

impl Currents {
    /// Whether an image leaves the wires' field as it is, at scattered points around them.
    pub fn repeats(&self, image: &Image) -> bool {
        if self.live().next().is_none() {
            return true;
        }
        let samples = self.live().flat_map(|(wire, _)| wire.samples(64));
        let bounds = Bounds::of(samples.map(|[at, _]| at));
        let middle = (bounds.min + bounds.max) / 2.0;
        // Irrational steps keep the points off every plane and every wire.
        let scattered = |k: u32| {
            Point::new(2.0, 3.0, 5.0).map(|x: f64| (x.sqrt() * f64::from(k)).fract() - 0.5)
        };
        let points: Vec<Point> =
            (1..=48).map(|k| middle + scattered(k) * bounds.diagonal()).collect();
        let images: Vec<Point> = points.iter().map(|&x| image.point(x)).collect();
        let here = self.field(&points, EXACT);
        let there = self.field(&images, EXACT);
        let gap: f64 =
            here.iter().zip(&there).map(|(h, theirs)| (image.field(*h) - theirs).norm()).sum();
        gap <= 1e-4 * here.iter().map(|h| h.norm()).sum::<f64>()
    }

    /// The same currents, with the images of those idle wires that are not their own. In a part-model
    /// such a wire stands for itself and its images in series, as a meshed coil does.
    pub fn with_idle_images(self, case: &Case, symmetry: &Symmetry) -> Result<Self> {
        let mut wires = self.wires.to_vec();
        for (index, paths) in self.wires.chunk_by(|a, b| a.entry == b.entry).enumerate() {
            let unit = self.unit(index);
            if symmetry.generators.iter().all(|image| unit.repeats(image)) {
                continue;
            }
            let is_cancelled = symmetry.images.iter().any(|image| unit.repeats(&image.opposed()));
            if paths[0].current != 0.0 || is_cancelled {
                return Err(Error::model("the wire by itself does not have the model's symmetry, so its inductance is not found")
                    .at(&case.wire[index].place)
                    .remedy("model the whole, or join it to its images in one path, with leads that run there and back"));
            }
            let mut distinct = vec![symmetry.images[0]];
            for image in &symmetry.images {
                if !distinct.iter().any(|known| unit.repeats(&known.inverse().after(image))) {
                    distinct.push(*image);
                    wires.extend(paths.iter().map(|wire| wire.image(image)));
                }
            }
        }
        let mut amperes = self.amperes;
        amperes.resize(wires.len(), 0.0);
        Ok(Self::new(wires.into(), amperes))
    }

    /// The cells that a wire with a current passes, taken as flat. Not collective.
    pub fn cells_on_path(&self, mesh: &Mesh) -> Vec<usize> {
        let lines = RTree::bulk_load(self.live().flat_map(|(wire, _)| chords(wire)).collect());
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
