//! The integrals of Maxwell's stress that make up a force.
//!
//! Think of a thin layer of vacuum around each material, where the *gap field* has the material's
//! tangential H and normal B, and the stress V. The force is ∮ V n over the body. With a weight γ
//! that is 1 on the body, and T a material's own stress, whose divergence is J×B, that equals
//!
//! ```text
//! Σ over the other materials [ ∮ γ (T − V) n − ∫ T ∇γ − ∫ γ J×B ] + ∮ γ V n over the outer boundary.
//! ```
//! In air T = V. A material that is not uniform keeps −∮ γ V n as it stands.

use super::body::{Body, Matter};
use crate::case::MU0;
use crate::discrete::{Motion, differences};
use crate::magnetostatics::{CurrentDensity, Evaluator, FaceFlux, Field, Model, OperatingPoint};
use crate::mesh::{Point, Signed};
use crate::parallel::Comm;
use crate::post::indicator::Indicator;
use crate::vem::{Site, Trace};
use bytemuck::{Pod, Zeroable};
use std::ops::{Add, Mul};

/// A force with its moment, and the sums of the sizes of their parts.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Wrench {
    pub force: Point,
    pub torque: Point,
    pub gross: [f64; 2],
}

impl Wrench {
    pub fn push(&mut self, arm: Point, force: Point) {
        self.force += force;
        self.torque += arm.cross(&force);
        self.gross = [self.gross[0] + force.norm(), self.gross[1] + arm.norm() * force.norm()];
    }

    /// Half of a force on a periodic side, and half of the opposite one on its image. The other side
    /// adds the other halves, so what cancels in truth cancels exactly.
    fn push_on_side(&mut self, about: Point, position: Point, force: Point, motion: Motion) {
        self.push_net(position - about, force / 2.0);
        self.push_net(motion.point(position) - about, motion.vector(force) / -2.0);
    }

    /// Adds a force that others mostly cancel, and that is no part of the gross.
    fn push_net(&mut self, arm: Point, force: Point) {
        self.force += force;
        self.torque += arm.cross(&force);
    }

    /// The lengths of the force and the torque.
    pub fn sizes(&self) -> [f64; 2] {
        [self.force.norm(), self.torque.norm()]
    }

    pub fn over_ranks(mut self, comm: &Comm) -> Self {
        comm.sum_each::<f64>(bytemuck::cast_slice_mut(std::slice::from_mut(&mut self)));
        self
    }
}

impl Add for Wrench {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let gross = [self.gross[0] + other.gross[0], self.gross[1] + other.gross[1]];
        Self { force: self.force + other.force, torque: self.torque + other.torque, gross }
    }
}

impl Mul<f64> for Wrench {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        let gross = self.gross.map(|gross| gross * factor.abs());
        Self { force: self.force * factor, torque: self.torque * factor, gross }
    }
}

/// With H = s + e, s being the body's own field, the force is `whole`, or `cross` + `image`.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Integrals {
    /// The stress of H.
    pub whole: Wrench,
    /// What `whole` gains if the gap field at a contact is taken from the body's side.
    pub other_side: Wrench,
    /// The terms of the stress that have both s and e.
    pub cross: Wrench,
    /// ∫ J × μ₀ e over the body, which equals `cross` if the body is not magnetic.
    pub lorentz: Wrench,
    /// The stress of s on the outer boundary.
    pub image: Wrench,
    /// The part of the force that tangential-H boundaries exert on the body's soft iron.
    pub on_planes: Wrench,
    /// ∫ |∇γ| times the stress of the field's estimated error, and the same times the arm.
    pub doubt: [f64; 2],
}

pub struct Stress<'a> {
    pub model: &'a Model<'a>,
    pub point: &'a OperatingPoint<'a>,
    pub body: &'a Body,
    pub whole: Field<'a>,
    pub own: Field<'a>,
    /// The faces where H×n = 0, rising.
    pub ideal: &'a [usize],
    pub about: Point,
    pub indicator: Option<&'a Indicator>,
}

/// The stress of a and b in vacuum on an area: μ₀ (a bᵀ + b aᵀ − a·b) / 2.
fn in_vacuum(a: Point, b: Point, area: Point) -> Point {
    (a * b.dot(&area) + b * a.dot(&area) - area * a.dot(&b)) * (MU0 / 2.0)
}

/// The cross term for a field with the part s.
fn crossed(h: Point, s: Point, area: Point) -> Point {
    in_vacuum(h - s, s, area) * 2.0
}

impl Stress<'_> {
    /// For a `weight` at the vertices. Also returns each cell's share of the force's doubt.
    pub fn integrate(&self, weight: &[f64]) -> (Integrals, Vec<f64>) {
        let (space, mesh) = (self.model.space, self.model.mesh);
        let slopes = space.convert(differences(mesh, weight));
        let Self { point, whole, own, .. } = *self;
        let mut worker = Worker {
            stress: self,
            weight,
            whole: whole.evaluator(),
            own: own.evaluator(),
            slope: Field::new(own.medium, &slopes).evaluator(),
            currents: CurrentDensity::new(mesh, point.currents()),
            sums: Integrals::default(),
            doubts: vec![0.0; mesh.cell_count()],
        };
        (0..mesh.cell_count()).for_each(|cell| worker.add_cell(cell));
        let mut sums = [worker.sums];
        self.model.comm.sum_each::<f64>(bytemuck::cast_slice_mut(&mut sums));
        (sums[0], worker.doubts)
    }
}

struct Worker<'a> {
    stress: &'a Stress<'a>,
    weight: &'a [f64],
    whole: Evaluator<'a>,
    own: Evaluator<'a>,
    slope: Evaluator<'a>,
    currents: CurrentDensity<'a>,
    sums: Integrals,
    doubts: Vec<f64>,
}

impl Worker<'_> {
    fn add_cell(&mut self, cell: usize) {
        let Stress { model, body, .. } = *self.stress;
        let matter = &body.matter[model.mesh.cell_labels[cell] as usize];
        let is_weighted =
            model.mesh.cell_vertices[cell].iter().any(|&vertex| self.weight[vertex as usize] > 0.0);
        if matter.is_body {
            self.add_lorentz(cell);
        } else if is_weighted && matter.is_uniform {
            self.add_volume(cell);
        }
        for &face in &model.mesh.cell_faces[cell] {
            let across = body.across(model, cell, face.index());
            let is_interface = |other: &Matter| {
                let magnetism = if matter.is_body { other.magnetism } else { matter.magnetism };
                other.domain != matter.domain && magnetism > 0.0
            };
            if across.is_none_or(|other| is_weighted && is_interface(other)) {
                self.add_face(cell, face, matter, across);
            }
            if let (Some(other), Some(motion)) = (across, model.boundaries.motion_at(face.index()))
            {
                self.add_side(cell, face, motion, other, is_interface(other));
            }
        }
    }

    fn add_lorentz(&mut self, cell: usize) {
        if !self.stress.body.is_plain_conductor {
            return;
        }
        let (points, own) = (self.whole.at_nodes(cell), self.own.at_nodes(cell));
        let currents = self.currents.at(cell, points.iter().map(|at| at.node.site));
        for ((j, at), own) in currents.iter().zip(points).zip(own) {
            let arm = at.node.site.position - self.stress.about;
            self.sums.lorentz.push(arm, j.cross(&(at.h - own.h)) * (MU0 * at.node.weight));
        }
    }

    fn add_volume(&mut self, cell: usize) {
        let mesh = self.stress.model.mesh;
        let (points, own, slopes) =
            (self.whole.at_nodes(cell), self.own.at_nodes(cell), self.slope.at_nodes(cell));
        let currents = self.currents.at(cell, points.iter().map(|at| at.node.site));
        let vertices = &mesh.cell_vertices[cell];
        let middle = mesh.cell_points(cell).sum::<Point>() / vertices.len() as f64;
        let mean = vertices.iter().map(|&vertex| self.weight[vertex as usize]).sum::<f64>()
            / vertices.len() as f64;
        if let Some(Indicator { shares, scale, .. }) = self.stress.indicator {
            let steepness =
                slopes.iter().map(|slope| slope.h.norm()).sum::<f64>() / slopes.len() as f64;
            let doubt = MU0 * scale * shares[cell].powi(2) * steepness;
            self.doubts[cell] = doubt;
            self.sums.doubt[0] += doubt;
            self.sums.doubt[1] += doubt * (middle - self.stress.about).norm();
        }
        for (node, ((at, own), slope)) in points.iter().zip(own).zip(slopes).enumerate() {
            let (position, area) = (at.node.site.position, slope.h * -at.node.weight);
            let coenergy = self.stress.whole.energies(cell, at)[1];
            let mut whole = at.h * at.b.dot(&area) - area * coenergy;
            let mut cross = crossed(at.h, own.h, area);
            let weighted = at.node.weight * (mean + slope.h.dot(&(position - middle)));
            if let Some(j) = currents.get(node) {
                whole -= j.cross(&at.b) * weighted;
                cross -= j.cross(&own.b) * weighted;
            }
            self.sums.whole.push(position - self.stress.about, whole);
            // A magnet's stress is not symmetric, as the field turns it with the couple B × H.
            self.sums.whole.torque -= at.b.cross(&at.h) * weighted;
            self.sums.cross.push(position - self.stress.about, cross);
        }
    }

    /// What a face on a periodic side adds beyond an inner face: the stress that the next sector would
    /// take over. Where the body goes on, the cut itself bears no force.
    fn add_side(
        &mut self,
        cell: usize,
        face: Signed,
        motion: Motion,
        other: &Matter,
        is_interface: bool,
    ) {
        let Stress { model, body, about, .. } = *self.stress;
        let (mesh, index) = (model.mesh, face.index());
        let (matter, trace) = (
            &body.matter[mesh.cell_labels[cell] as usize],
            Trace::new(mesh, index, model.space.order),
        );
        let sites: Vec<Site> =
            trace.nodes.iter().map(|node| Site::on_face(mesh, cell, index, node)).collect();
        let (points, own) = (self.whole.at(cell, &sites), self.own.at(cell, &sites));
        for (q, node) in trace.nodes.iter().enumerate() {
            let (at, area) = (&points[q], node.area * face.sign());
            let normal = area.try_normalize(0.0).unwrap_or_default();
            let corners = mesh.face_vertices(index).enumerate();
            let weighted = area
                * corners.map(|(k, v)| trace.values[(q, k)] * self.weight[v as usize]).sum::<f64>();
            let charge = normal * normal.dot(&(at.b / MU0 - at.h));
            let (gap, s) =
                (at.h + charge, if matter.is_body { own[q].h + charge } else { own[q].h });
            let (mut whole, mut cross) = (in_vacuum(gap, gap, weighted), crossed(gap, s, weighted));
            if matter.is_body && other.is_body {
                (whole, cross) = (Point::zeros(), cross - whole);
            } else if !matter.is_body && !is_interface && matter.is_uniform {
                whole =
                    at.h * at.b.dot(&weighted) - weighted * self.stress.whole.energies(cell, at)[1];
                cross = crossed(at.h, s, weighted);
            } else if !matter.is_body && !is_interface {
                (whole, cross) = Default::default();
            }
            self.sums.whole.push_on_side(about, node.position, whole, motion);
            self.sums.cross.push_on_side(about, node.position, cross, motion);
            self.sums.image.push_on_side(about, node.position, in_vacuum(s, s, area), motion);
        }
    }

    fn add_face(&mut self, cell: usize, face: Signed, matter: &Matter, across: Option<&Matter>) {
        let Stress { model, point, ideal, about, .. } = *self.stress;
        let (mesh, index) = (model.mesh, face.index());
        let trace = Trace::new(mesh, index, model.space.order);
        let sites: Vec<Site> =
            trace.nodes.iter().map(|node| Site::on_face(mesh, cell, index, node)).collect();
        let (points, own) = (self.whole.at(cell, &sites), self.own.at(cell, &sites));
        let is_tangential = model.boundaries.is_tangential(index);
        let is_open = model.boundaries.is_open(index);
        let is_whole = model.symmetry.is_complete(&model.boundaries, model.open.as_ref());
        let has_no_flux =
            model.boundaries.is_normal_b(index) && FaceFlux::find(&point.passed, index).is_none();
        let is_ideal = ideal.binary_search(&index).is_ok();
        for (q, node) in trace.nodes.iter().enumerate() {
            let (at, arm, area) = (&points[q], node.position - about, node.area * face.sign());
            let normal = area.try_normalize(0.0).unwrap_or_default();
            let corners = mesh.face_vertices(index).enumerate();
            let weighted = area
                * corners.map(|(k, v)| trace.values[(q, k)] * self.weight[v as usize]).sum::<f64>();
            let along = |vector: Point| normal * vector.dot(&normal);
            let charge = along(at.b / MU0 - at.h);
            let mut gap = at.h + charge;
            let mut s = if matter.is_body { own[q].h + charge } else { own[q].h };

            if !matter.is_body {
                // T − V, and its cross term; or −V alone.
                let (mut whole, mut cross) =
                    (-in_vacuum(gap, gap, weighted), -crossed(gap, s, weighted));
                if matter.is_uniform {
                    whole += at.h * at.b.dot(&weighted)
                        - weighted * self.stress.whole.energies(cell, at)[1];
                    cross += crossed(at.h, s, weighted);
                } else if across.is_none() {
                    (whole, cross) = Default::default();
                }
                self.sums.whole.push(arm, whole);
                self.sums.cross.push(arm, cross);
            }
            if let Some(other) = across {
                if matter.is_body != other.is_body {
                    let magnetism = if matter.is_body { other.magnetism } else { matter.magnetism };
                    self.sums.other_side.push(arm, in_vacuum(gap, gap, area) * magnetism);
                }
                continue;
            }
            if is_open {
                // Open space reflects nothing, so over all the model's images this stress adds up to zero.
                let (force, images) = (in_vacuum(s, s, area), &model.symmetry.images);
                self.sums.image.push_net(arm, force);
                for image in images.iter().filter(|_| is_whole) {
                    let share = image.linear * force / images.len() as f64;
                    self.sums.image.push_net(image.point(node.position) - about, -share);
                }
                continue;
            }
            // The boundary conditions tell half of each gap field exactly.
            s = if is_tangential { along(s) } else { s - along(s) };
            if is_ideal {
                gap = along(gap);
            } else if has_no_flux {
                gap -= along(gap);
            }
            self.sums.image.push(arm, in_vacuum(s, s, area));
            if matter.is_body || matter.is_uniform {
                self.sums.whole.push(arm, in_vacuum(gap, gap, weighted));
                self.sums.cross.push(arm, crossed(gap, s, weighted));
            }
            if matter.is_body && is_tangential && !matter.is_magnet && matter.magnetism > 0.5 {
                self.sums.on_planes.push(arm, in_vacuum(gap, gap, area));
            }
        }
    }
}
