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

use super::Wrench;
use super::body::{Body, Matter};
use crate::case::MU0;
use crate::discrete::{Motion, Values, differences};
use crate::error::Result;
use crate::magnetostatics::boundaries::Boundaries;
use crate::magnetostatics::boundaries::symmetry::Image;
use crate::magnetostatics::thin::ThinParts;
use crate::magnetostatics::{
    CurrentDensity, Evaluator, FaceFlux, Field, FieldPoint, Medium, State,
};
use crate::mesh::{Point, Signed};
use crate::parallel::Comm;
use crate::parallel::threads::map_ranges;
use crate::vem::{Site, Trace};
use std::borrow::Cow;
use std::ops::Range;

/// The parts of a force. H = s + e, where s is the body's own field.
#[derive(Clone, Copy, PartialEq)]
pub enum Term {
    /// The stress of H.
    Whole,
    /// What that gains as the gap field at a contact is taken from both sides, each weighted by its
    /// reluctivity. B·n is far better known in a magnet than in the iron that it rests on.
    BodySide,
    /// The terms of the stress that have both s and e.
    Cross,
    /// ∫ J × μ₀ e over a plain conductor.
    Lorentz,
    /// The stress of s on the outer boundary, which is the pull of the body's image in that.
    Image,
    /// The force that tangential-H boundaries exert on the body's soft iron.
    PullOfPlanes,
}

impl Term {
    pub const ALL: [Self; 6] =
        [Self::Whole, Self::BodySide, Self::Cross, Self::Lorentz, Self::Image, Self::PullOfPlanes];
}

/// What one quadrature point adds to a term.
pub enum Push {
    Force { position: Point, force: Point },
    Couple(Point),
}

/// The fields at one point.
#[derive(Clone, Copy)]
pub struct Local {
    pub h: Point,
    pub b: Point,
    pub coenergy: f64,
    /// s.
    pub own: Point,
}

/// Reports what a patch's point of this number adds, if it has these fields.
pub type Integrand<'a> = &'a dyn Fn(usize, &Local, &mut dyn FnMut(Term, Push));

/// Is given each patch of quadrature points: its cell, its points, their fields, and its integrand.
type Visitor<'a> = &'a mut dyn FnMut(usize, &[Site], &[Local], Integrand);

/// The stress of a and b in vacuum on an area: μ₀ (a bᵀ + b aᵀ − a·b) / 2.
fn in_vacuum(a: Point, b: Point, area: Point) -> Point {
    (a * b.dot(&area) + b * a.dot(&area) - area * a.dot(&b)) * (MU0 / 2.0)
}

/// The cross term for a field with the part s.
fn crossed(h: Point, s: Point, area: Point) -> Point {
    in_vacuum(h - s, s, area) * 2.0
}

impl Local {
    /// T = H Bᵀ − co-energy, on an area.
    fn in_material(&self, area: Point) -> Point {
        self.h * self.b.dot(&area) - area * self.coenergy
    }

    /// H and s in a gap with this normal. Both gain the magnetisation across it, but s only the body's.
    fn in_gap(&self, normal: Point, matter: &Matter) -> (Point, Point) {
        let charge = normal * normal.dot(&(self.b / MU0 - self.h));
        (self.h + charge, if matter.is_body { self.own + charge } else { self.own })
    }
}

/// A quadrature point of a face.
struct FacePoint {
    position: Point,
    /// Outward, and the same times γ.
    area: Point,
    weighted: Point,
    normal: Point,
}

/// It has only what threads can share of a state.
pub struct Stress<'a> {
    vacuum: &'a Medium,
    boundaries: &'a Boundaries,
    thin: &'a ThinParts,
    currents: &'a [f64],
    passed: &'a [FaceFlux],
    /// Those of an open model, if they make up the whole.
    images: &'a [Image],
    field: Field<'a>,
    own: Cow<'a, Values>,
    body: &'a Body,
    /// γ at the vertices, and ∇γ.
    weight: &'a [f64],
    slopes: Values,
    /// The faces where H×n = 0, rising.
    ideal: Vec<usize>,
}

impl<'a> Stress<'a> {
    pub fn new(
        state: &'a State,
        field: Field<'a>,
        own: Option<&'a Values>,
        body: &'a Body,
        weight: &'a [f64],
    ) -> Result<Self> {
        let model = &*state.model;
        let is_whole = model.symmetry.is_complete(&model.boundaries, model.open.as_ref());
        Ok(Self {
            vacuum: &model.vacuum,
            boundaries: &model.boundaries,
            thin: &model.thin,
            currents: state.point.currents(),
            passed: &state.point.passed,
            images: if is_whole { &model.symmetry.images } else { &[] },
            field,
            own: own.map_or_else(|| Cow::Owned(model.space.zero_values()), Cow::Borrowed),
            body,
            weight,
            slopes: model.space.convert(differences(model.mesh(), weight)),
            ideal: model.boundaries.without_tangential_h(&state.point.scope)?,
        })
    }

    /// Each term, with its moment `about` a point.
    pub fn integrate(&self, comm: &Comm, about: Point) -> [Wrench; Term::ALL.len()] {
        let parts = map_ranges(self.field.mesh().cell_count(), |cells| {
            let mut sums = [Wrench::default(); Term::ALL.len()];
            self.visit(cells, &mut |_, _, values, integrand| {
                for (q, local) in values.iter().enumerate() {
                    integrand(q, local, &mut |term, push| match push {
                        Push::Force { position, force } => {
                            sums[term as usize].push(position - about, force)
                        }
                        Push::Couple(couple) => sums[term as usize].torque += couple,
                    });
                }
            });
            sums
        });
        let mut sums = [Wrench::default(); Term::ALL.len()];
        for (term, part) in parts.iter().flat_map(|part| part.iter().enumerate()) {
            sums[term].add(1.0, part);
        }
        comm.sum_each::<f64>(bytemuck::cast_slice_mut(&mut sums));
        sums
    }

    /// Reports the patches of these `cells`. Not collective.
    pub fn visit(&self, cells: Range<usize>, visitor: Visitor) {
        let mut walker = Walker {
            stress: self,
            whole: self.field.evaluator(),
            own: Field::new(self.vacuum, &self.own).evaluator(),
            slope: Field::new(self.vacuum, &self.slopes).evaluator(),
            currents: CurrentDensity::new(&self.vacuum.space, self.currents, self.field.h),
            visitor,
        };
        cells.for_each(|cell| walker.add_cell(cell));
    }

    /// The sites and the fields of a patch, from its points in the two fields.
    fn locals(
        &self,
        cell: usize,
        whole: &[FieldPoint],
        own: &[FieldPoint],
    ) -> (Vec<Site>, Vec<Local>) {
        let local = |(at, own): (&FieldPoint, &FieldPoint)| {
            let [_, coenergy] = self.field.energies(cell, at);
            (at.node.site, Local { h: at.h, b: at.b, coenergy, own: own.h })
        };
        whole.iter().zip(own).map(local).unzip()
    }
}

struct Walker<'a, 'v> {
    stress: &'a Stress<'a>,
    whole: Evaluator<'a>,
    own: Evaluator<'a>,
    slope: Evaluator<'a>,
    currents: CurrentDensity<'a>,
    visitor: Visitor<'v>,
}

impl Walker<'_, '_> {
    fn add_cell(&mut self, cell: usize) {
        let Stress { field, boundaries, thin, body, weight, .. } = *self.stress;
        let mesh = field.mesh();
        let matter = body.matter_of(mesh, cell);
        let is_weighted =
            mesh.cell_vertices[cell].iter().any(|&vertex| weight[vertex as usize] > 0.0);
        if matter.is_body && body.is_plain_conductor {
            self.add_conductor(cell);
        } else if !matter.is_body && is_weighted && matter.is_uniform {
            self.add_volume(cell);
        }
        for &face in &mesh.cell_faces[cell] {
            let other = body.across(mesh, cell, face.index());
            if thin.is_gap(face.index())
                && matter.is_body != other.is_some_and(|other| other.is_body)
            {
                self.add_face_at_gap(cell, face, matter);
                continue;
            }
            let Some(other) = other else {
                self.add_outer_face(cell, face, matter);
                continue;
            };
            if is_weighted
                && thin.is_sheet(face.index())
                && !body.labels[thin.label_at(face.index())]
            {
                self.add_face_at_sheet(cell, face, matter);
                continue;
            }
            let outer_magnetism = if matter.is_body { other.magnetism } else { matter.magnetism };
            let is_interface = other.domain != matter.domain && outer_magnetism > 0.0;
            let is_beside_gap = body.has_gap && !matter.is_body && !other.is_body;
            if is_weighted && is_beside_gap && other.domain != matter.domain {
                self.add_face_at_gap(cell, face, matter);
            } else if is_weighted && is_interface {
                self.add_interface(cell, face, matter, other);
            }
            if let Some(motion) = boundaries.motion_at(face.index()) {
                self.add_side(cell, face, motion, [matter, other], is_interface);
            }
        }
    }

    fn add_conductor(&mut self, cell: usize) {
        let points = self.whole.at_nodes(cell);
        let (sites, locals) = self.stress.locals(cell, points, self.own.at_nodes(cell));
        let currents = self.currents.at(cell, sites.iter().copied());
        (self.visitor)(cell, &sites, &locals, &|q, at, add| {
            let Some(j) = currents.get(q) else { return };
            let force = j.cross(&(at.h - at.own)) * (MU0 * points[q].node.weight);
            add(Term::Lorentz, Push::Force { position: sites[q].position, force });
        });
    }

    /// −∫ T ∇γ − ∫ γ J×B.
    fn add_volume(&mut self, cell: usize) {
        let mesh = self.stress.field.mesh();
        let (sites, locals) =
            self.stress.locals(cell, self.whole.at_nodes(cell), self.own.at_nodes(cell));
        let slopes = self.slope.at_nodes(cell);
        let currents = self.currents.at(cell, sites.iter().copied());
        let vertices = &mesh.cell_vertices[cell];
        let count = vertices.len() as f64;
        let middle = mesh.cell_points(cell).sum::<Point>() / count;
        let mean =
            vertices.iter().map(|&vertex| self.stress.weight[vertex as usize]).sum::<f64>() / count;
        (self.visitor)(cell, &sites, &locals, &|q, at, add| {
            let FieldPoint { node, h: slope, .. } = slopes[q];
            let position = node.site.position;
            let area = slope * -node.weight;
            let volume = node.weight * (mean + slope.dot(&(position - middle)));
            let current = currents.get(q).map_or(Point::zeros(), |j| j * volume);
            let whole = at.in_material(area) - current.cross(&at.b);
            let cross = crossed(at.h, at.own, area) - current.cross(&at.own) * MU0;
            add(Term::Whole, Push::Force { position, force: whole });
            // A magnet's stress is not symmetric, as the field turns it with the couple B × H.
            add(Term::Whole, Push::Couple(at.h.cross(&at.b) * volume));
            add(Term::Cross, Push::Force { position, force: cross });
        });
    }

    /// Visits a cell's face. The `integrand` reports forces, each with its term and its position.
    fn add_face(
        &mut self,
        cell: usize,
        face: Signed,
        integrand: impl Fn(&FacePoint, &Local, &mut dyn FnMut(Term, Point, Point)),
    ) {
        let mesh = self.stress.field.mesh();
        let index = face.index();
        let trace = Trace::new(mesh, index, self.stress.vacuum.space.order);
        let sites: Vec<Site> =
            trace.nodes.iter().map(|node| Site::on_face(mesh, cell, index, node)).collect();
        let (_, locals) =
            self.stress.locals(cell, self.whole.at(cell, &sites), self.own.at(cell, &sites));
        let point = |q: usize| {
            let area = trace.nodes[q].area * face.sign();
            let corners = mesh.face_vertices(index).enumerate();
            let weight: f64 =
                corners.map(|(k, v)| trace.values[(q, k)] * self.stress.weight[v as usize]).sum();
            let normal = area.try_normalize(0.0).unwrap_or_default();
            FacePoint { position: sites[q].position, area, weighted: area * weight, normal }
        };
        let points: Vec<FacePoint> = (0..sites.len()).map(point).collect();
        (self.visitor)(cell, &sites, &locals, &|q, at, add| {
            integrand(&points[q], at, &mut |term, position, force| {
                add(term, Push::Force { position, force })
            });
        });
    }

    /// ∮ γ (T − V) n between two materials.
    fn add_interface(&mut self, cell: usize, face: Signed, matter: &Matter, other: &Matter) {
        self.add_face(cell, face, |point, at, add| {
            if !matter.is_body {
                add_jump(point, at, matter, add);
            }
            if matter.is_body != other.is_body {
                let (gap, _) = at.in_gap(point.normal, matter);
                let [body, outer] = if matter.is_body { [matter, other] } else { [other, matter] };
                let share =
                    outer.magnetism * body.reluctivity / (body.reluctivity + outer.reluctivity);
                add(Term::BodySide, point.position, in_vacuum(gap, gap, point.area) * share);
            }
        });
    }

    /// ∮ γ T n alone, where the body lies across a gap, which [knows V itself](super::across_gaps). So it is
    /// between the materials beside that: their V cancel, and iron's is poor where its B·n jumps at the rim.
    fn add_face_at_gap(&mut self, cell: usize, face: Signed, matter: &Matter) {
        if !matter.is_body && matter.is_uniform {
            self.add_face(cell, face, |point, at, add| {
                add(Term::Whole, point.position, at.in_material(point.weighted))
            });
        }
    }

    /// A sheet that is not the body's takes up a force of its own, as the outer boundary does.
    fn add_face_at_sheet(&mut self, cell: usize, face: Signed, matter: &Matter) {
        self.add_face(cell, face, |point, at, add| {
            if !matter.is_body {
                add_jump(point, at, matter, add);
            }
            let (gap, s) = at.in_gap(point.normal, matter);
            add(Term::Whole, point.position, in_vacuum(gap, gap, point.weighted));
            add(Term::Cross, point.position, crossed(gap, s, point.weighted));
        });
    }

    /// What a face on a periodic side adds beyond an inner face: the stress that the next sector would
    /// take over. Where the body goes on, the cut itself bears no force.
    fn add_side(
        &mut self,
        cell: usize,
        face: Signed,
        motion: Motion,
        [matter, other]: [&Matter; 2],
        is_interface: bool,
    ) {
        self.add_face(cell, face, |point, at, add| {
            let FacePoint { position, area, weighted, normal } = *point;
            let (gap, s) = at.in_gap(normal, matter);
            let in_gap = (in_vacuum(gap, gap, weighted), crossed(gap, s, weighted));
            let (whole, cross) = match (matter.is_body, other.is_body) {
                (true, true) => (Point::zeros(), in_gap.1 - in_gap.0),
                (true, false) => in_gap,
                (false, _) if is_interface => in_gap,
                (false, _) if matter.is_uniform => {
                    (at.in_material(weighted), crossed(at.h, s, weighted))
                }
                (false, _) => Default::default(),
            };
            // Half acts here, and the opposite half on the image. The other side adds the other
            // halves, so what cancels in truth cancels exactly.
            for (term, force) in
                [(Term::Whole, whole), (Term::Cross, cross), (Term::Image, in_vacuum(s, s, area))]
            {
                add(term, position, force / 2.0);
                add(term, motion.point(position), motion.vector(force) / -2.0);
            }
        });
    }

    fn add_outer_face(&mut self, cell: usize, face: Signed, matter: &Matter) {
        let Stress { boundaries, passed, ideal, .. } = self.stress;
        let index = face.index();
        if boundaries.is_open(index) {
            return self.add_open_face(cell, face, matter);
        }
        let is_tangential = boundaries.is_tangential(index);
        let is_ideal = ideal.binary_search(&index).is_ok();
        let has_no_flux = boundaries.is_normal_b(index) && FaceFlux::find(passed, index).is_none();
        let is_soft_iron = matter.is_body && !matter.is_magnet && matter.magnetism > 0.5;
        self.add_face(cell, face, |point, at, add| {
            let FacePoint { position, area, weighted, normal } = *point;
            // The boundary conditions tell half of each gap field exactly.
            let across = |vector: Point| normal * vector.dot(&normal);
            let (mut gap, mut s) = at.in_gap(normal, matter);
            s = if is_tangential { across(s) } else { s - across(s) };
            if is_ideal {
                gap = across(gap);
            } else if has_no_flux {
                gap -= across(gap);
            }
            add(Term::Image, position, in_vacuum(s, s, area));
            if !matter.is_body && matter.is_uniform {
                add_jump(point, at, matter, add);
            }
            if matter.is_body || matter.is_uniform {
                add(Term::Whole, position, in_vacuum(gap, gap, weighted));
                add(Term::Cross, position, crossed(gap, s, weighted));
            }
            if is_soft_iron && is_tangential {
                add(Term::PullOfPlanes, position, in_vacuum(gap, gap, area));
            }
        });
    }

    /// Open space reflects nothing, so over all the model's images the stress of s adds up to zero.
    fn add_open_face(&mut self, cell: usize, face: Signed, matter: &Matter) {
        let images = self.stress.images;
        self.add_face(cell, face, |point, at, add| {
            let (_, s) = at.in_gap(point.normal, matter);
            let force = in_vacuum(s, s, point.area);
            add(Term::Image, point.position, force);
            for image in images {
                add(
                    Term::Image,
                    image.point(point.position),
                    image.linear * force / -(images.len() as f64),
                );
            }
        });
    }
}

/// γ (T − V) n and its cross term at the surface of a material that is not the body; or −γ V n alone.
fn add_jump(
    point: &FacePoint,
    at: &Local,
    matter: &Matter,
    add: &mut dyn FnMut(Term, Point, Point),
) {
    let FacePoint { position, weighted, normal, .. } = *point;
    let (gap, s) = at.in_gap(normal, matter);
    let mut whole = -in_vacuum(gap, gap, weighted);
    let mut cross = -crossed(gap, s, weighted);
    if matter.is_uniform {
        whole += at.in_material(weighted);
        cross += crossed(at.h, s, weighted);
    }
    add(Term::Whole, position, whole);
    add(Term::Cross, position, cross);
}
