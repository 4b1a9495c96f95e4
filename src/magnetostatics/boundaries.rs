//! Boundary conditions: which faces have which, and their data as values and loads.

use super::faces::outer_faces;
use super::laplace::Laplace;
use super::medium::Medium;
use super::periodic::Search;
use super::tangent::Tangent;
use super::topology::{Pieces, Topology};
use crate::case::{Boundary, BoundaryKind, Case, Field, MU0, Scope, Selector};
use crate::discrete::{FieldSpace, Fixed, Load, Motion, Potentials, Sides, Values, interpolate};
use crate::error::{Error, Result, show_number, show_point};
use crate::mesh::{Mesh, Point, Signed};
use crate::parallel::{Comm, NONE};
use crate::vem::Trace;

/// Faceting and quadrature leave a net flux of this share of the gross, at most.
const NET_FLUX_FORGIVEN: f64 = 0.01;

pub struct Boundaries<'a> {
    case: &'a Case,
    /// The outer faces of each `[[boundary]]`.
    faces: Vec<Vec<Signed>>,
    /// The faces where H×n is prescribed, rising.
    pub tangential: Vec<usize>,
    /// The faces that have B·n = 0 by default.
    pub unnamed: Vec<Signed>,
    pub sides: Vec<Sides>,
}

impl<'a> Boundaries<'a> {
    pub fn new(comm: &Comm, mesh: &Mesh, case: &'a Case, scope: &Scope) -> Result<Self> {
        let mut entry_of = vec![NONE; mesh.outer_faces.len()];
        let covers_rest =
            |index: &usize| case.boundary[*index].on.as_ref().is_some_and(Selector::is_all);
        let (rest, named): (Vec<usize>, Vec<usize>) =
            (0..case.boundary.len()).partition(covers_rest);
        for index in named {
            let entry = &case.boundary[index];
            let mut claim = || {
                let mut faces =
                    entry.on.as_ref().map_or(Ok(Vec::new()), |on| outer_faces(mesh, on))?;
                if let Some(condition) = &entry.condition {
                    let condition = condition.field(scope)?;
                    for &face in &mesh.outer_faces {
                        faces.extend(condition.holds(mesh.polygon(face).centroid)?.then_some(face));
                    }
                }
                for face in &faces {
                    let at = mesh.outer_faces.partition_point(|other| other < face);
                    if let Some(earlier) = case
                        .boundary
                        .get(std::mem::replace(&mut entry_of[at], index as u32) as usize)
                    {
                        let point = show_point(mesh.polygon(*face).centroid);
                        return Err(Error::model(format!(
                            "the face at {point} m has a condition already, from {}",
                            earlier.place
                        ))
                        .remedy("give each face one [[boundary]]; on = \"all\" covers the rest"));
                    }
                }
                Ok(faces.len() as u64)
            };
            if comm.sum(comm.agree(claim().map_err(|error| error.at(&entry.place)))?) == 0 {
                return Err(Error::model("this [[boundary]] covers no face").at(&entry.place).remedy(
                    "`vemag-mpi check` lists the boundaries; `where` is tested at the centroids of outer faces, in mesh.unit",
                ));
            }
        }
        // A wall on "all" keeps the faces that only the mesh file says are periodic.
        let keeps_rest = case.periodic.is_empty()
            && rest.iter().any(|&at| case.boundary[at].kind != BoundaryKind::Open);
        let is_named = |face: Signed| {
            keeps_rest || entry_of[mesh.outer_faces.partition_point(|other| *other < face)] != NONE
        };
        let sides = Search { mesh, case, scope, is_named: &is_named }.sides(comm)?;
        let (mut faces, mut tangential) = (vec![Vec::new(); case.boundary.len()], Vec::new());
        let mut unnamed = Vec::new();
        for (&face, &entry) in mesh.outer_faces.iter().zip(&entry_of) {
            if motion_at(&sides, face.index()).is_some() {
                continue;
            }
            let Some(entry) = (entry != NONE).then_some(entry as usize).or(rest.first().copied())
            else {
                unnamed.push(face);
                continue;
            };
            faces[entry].push(face);
            tangential.extend(
                (case.boundary[entry].kind == BoundaryKind::TangentialH).then_some(face.index()),
            );
        }
        Ok(Self { case, faces, tangential, unnamed, sides })
    }

    /// The open entry and its faces, which rise.
    pub fn open(&self) -> Option<(&'a Boundary, &[Signed])> {
        let mut entries = self.case.boundary.iter().zip(&self.faces);
        entries
            .find(|(entry, _)| entry.kind == BoundaryKind::Open)
            .map(|(entry, faces)| (entry, &faces[..]))
    }

    pub fn is_open(&self, face: usize) -> bool {
        self.open()
            .is_some_and(|(_, faces)| faces.binary_search_by_key(&face, |f| f.index()).is_ok())
    }

    /// For a face on a periodic side, the motion that takes it to its partner.
    pub fn motion_at(&self, face: usize) -> Option<Motion> {
        motion_at(&self.sides, face)
    }

    /// Whether H×n or B·n is prescribed on an outer face.
    pub fn is_wall(&self, face: usize) -> bool {
        !self.is_open(face) && self.motion_at(face).is_none()
    }

    /// Whether B·n is prescribed on an outer face, so that current may leave there.
    pub fn is_normal_b(&self, face: usize) -> bool {
        self.is_wall(face) && !self.is_tangential(face)
    }

    /// Whether any entry has a `value`. Not collective.
    pub fn has_values(&self, scope: &Scope) -> Result<bool> {
        let values = self.case.boundary.iter().map(|entry| entry.value.field(scope));
        Ok(values.collect::<Result<Vec<_>>>()?.iter().any(|value| !value.is_zero()))
    }

    /// The faces of those entries, rising. Not collective.
    pub fn faces_with_values(&self, scope: &Scope) -> Result<Vec<usize>> {
        let mut all = Vec::new();
        for (entry, faces) in self.case.boundary.iter().zip(&self.faces) {
            if !entry.value.field(scope)?.is_zero() {
                all.extend(faces.iter().map(|face| face.index()));
            }
        }
        all.sort_unstable();
        Ok(all)
    }

    pub fn is_tangential(&self, face: usize) -> bool {
        self.tangential.binary_search(&face).is_ok()
    }

    /// The faces where H×n is prescribed to be zero, rising. Not collective.
    pub fn without_tangential_h(&self, scope: &Scope) -> Result<Vec<usize>> {
        let entries = self.of_kind(scope, BoundaryKind::TangentialH)?;
        let plain = entries.iter().filter(|(_, value)| value.is_zero());
        let mut faces: Vec<usize> =
            plain.flat_map(|(faces, _)| *faces).map(|f| f.index()).collect();
        faces.sort_unstable();
        Ok(faces)
    }

    /// The faces and the value of each entry of a kind.
    fn of_kind(&self, scope: &Scope, kind: BoundaryKind) -> Result<Vec<(&[Signed], Field)>> {
        let entries = self.case.boundary.iter().zip(&self.faces);
        let entries = entries.filter(|(entry, _)| entry.kind == kind);
        entries.map(|(entry, faces)| Ok((&faces[..], entry.value.field(scope)?))).collect()
    }

    /// H's prescribed unknowns, and zero for the rest. Where two entries meet, the first holds.
    pub fn values(&self, comm: &Comm, space: &FieldSpace, scope: &Scope) -> Result<Values> {
        let mut entries = self.of_kind(scope, BoundaryKind::TangentialH)?;
        entries.extend(self.of_kind(scope, BoundaryKind::Open)?);
        if entries.iter().all(|(_, value)| value.is_zero()) {
            return Ok(space.zero_values());
        }
        let parts: Vec<_> =
            entries.iter().map(|(faces, value)| (*faces, |x| value.at(x))).collect();
        let mut values = interpolate(comm, space, &parts)?;
        if let Some(sides) = self.sides.first() {
            make_periodic(comm, space, &mut values).map_err(|error| error.at(&sides.place))?;
        }
        Ok(values)
    }

    /// The faces that a prescribed B passes, rising; or None if no entry has a value. Not collective.
    pub fn normal_flux(&self, space: &FieldSpace, scope: &Scope) -> Result<Option<Vec<FaceFlux>>> {
        let mut entries = self.of_kind(scope, BoundaryKind::NormalB)?;
        entries.retain(|(_, value)| !value.is_zero());
        let mut passed = Vec::new();
        for (faces, value) in &entries {
            for &face in *faces {
                let trace = Trace::new(space.mesh, face.index(), space.order);
                let b = trace
                    .nodes
                    .iter()
                    .map(|node| value.at(node.position))
                    .collect::<Result<Vec<_>>>()?;
                passed.extend(FaceFlux::new(face, trace, &b));
            }
        }
        passed.sort_unstable_by_key(|flux| flux.face);
        Ok((!entries.is_empty()).then_some(passed))
    }

    /// The prescribed normal B / μ₀ as a load: the flux of the gradient field that has it. So it
    /// drives no circulation around a handle, wherever one might cut it.
    pub fn applied_load(
        &self,
        comm: &Comm,
        medium: &Medium,
        topology: &Topology,
        passed: &[FaceFlux],
        is_given: bool,
        tolerance: f64,
    ) -> Result<Load> {
        let (case, mesh) = (self.case, medium.space.mesh);
        let mut grounded = Fixed::nowhere(mesh).completed(comm, medium.space);
        let changes_sign = medium.space.ties().is_some_and(|ties| ties.changes_sign);
        if !changes_sign {
            grounded = topology.pieces.grounded(comm, medium.space, &grounded);
        }
        let potentials = Potentials::plain(comm, medium.space, &grounded);
        let mut shares = vec![0.0; potentials.dofs.slots()];
        for FaceFlux { face, bubbles, moments } in passed {
            let vertices = mesh.face_vertices(*face).map(|vertex| vertex as usize);
            let slots = vertices.chain(bubbles.iter().map(|&b| potentials.slot_of_bubble(b)));
            slots.zip(moments).for_each(|(slot, moment)| shares[slot] += moment / MU0);
        }
        let place = case
            .boundary
            .iter()
            .find(|entry| entry.kind == BoundaryKind::NormalB)
            .map(|entry| &entry.place);
        // A net flux into an anti-periodic sector leaves through the next one.
        if !changes_sign {
            balance(comm, mesh, topology, case, is_given, &mut shares[..mesh.points.len()])
                .map_err(|e| place.into_iter().fold(e, Error::at))?;
        }
        if handles_beside_patches(comm, mesh, topology) > case.mmf.len() {
            let error = Error::model(
                "with normal B prescribed beside a tangential-h boundary, the field around a hole in the mesh is not determined",
            );
            return Err(place
                .into_iter()
                .fold(error, Error::at)
                .remedy("give ∮H·dl around each hole in an [[mmf]], or mesh the holes"));
        }
        let laplace = Laplace::new(comm, Tangent::at_zero(medium), &potentials)?;
        let b = potentials.dofs.restrict(comm, &shares);
        let q = laplace.solve(comm, &b, tolerance, "the prescribed normal B")?;
        Ok(laplace.tangent.times(&potentials.gradient(comm, &q)))
    }
}

fn motion_at(all: &[Sides], face: usize) -> Option<Motion> {
    all.iter().find_map(|sides| {
        match [&sides.from, &sides.to].map(|side| side.binary_search(&face)) {
            [Ok(_), _] => Some(sides.motion),
            [_, Ok(_)] => Some(sides.motion.inverse()),
            _ => None,
        }
    })
}

/// Removes the round-off by which boundary values differ from their images, and refuses more.
fn make_periodic(comm: &Comm, space: &FieldSpace, values: &mut Values) -> Result<()> {
    let given = values.clone();
    space.update_ghosts(comm, values);
    for &edge in space.ties().iter().flat_map(|ties| &ties.edges.vanishing) {
        (0..space.order.get())
            .for_each(|degree| values[space.order.on_edge(space.mesh, edge, degree)] = 0.0);
    }
    let pairs = given.iter().zip(values.iter());
    let mut most =
        pairs.fold([0.0f64; 2], |[gap, size], (a, b)| [gap.max((a - b).abs()), size.max(a.abs())]);
    comm.max_each(&mut most);
    if most[0] <= 1e-3 * most[1] {
        return Ok(());
    }
    Err(Error::model("the tangential-h values do not repeat as the periodic sides say")
        .remedy("give a `value` that has the period and the `sign` of the sides"))
}

/// The prescribed flux out of one face.
pub struct FaceFlux {
    pub face: usize,
    bubbles: Vec<usize>,
    /// ∫ φ B·n for the function φ of each of its vertices, and then of each bubble.
    pub moments: Vec<f64>,
}

impl FaceFlux {
    /// For B at the trace's nodes. A field along the face has no flux, whatever round-off says.
    pub fn new(face: Signed, trace: Trace, b: &[Point]) -> Option<Self> {
        let fluxes = || trace.nodes.iter().zip(b).map(|(node, b)| face.sign() * b.dot(&node.area));
        let size: f64 =
            trace.nodes.iter().zip(b).map(|(node, b)| b.amax() * node.area.norm()).sum();
        let moments = trace.moments(fluxes()).iter().copied().collect();
        let passes = fluxes().map(f64::abs).sum::<f64>() > 1e-13 * size;
        passes.then_some(Self { face: face.index(), bubbles: trace.bubbles, moments })
    }

    /// The sum of two lists, rising.
    pub fn joined(mut all: Vec<Self>, more: Vec<Self>) -> Vec<Self> {
        all.extend(more);
        all.sort_by_key(|flux| flux.face);
        all.dedup_by(|later, kept| {
            if later.face == kept.face {
                kept.moments
                    .iter_mut()
                    .zip(&later.moments)
                    .for_each(|(sum, moment)| *sum += moment);
            }
            later.face == kept.face
        });
        all
    }

    /// That of a face, in a rising list.
    pub fn find(all: &[Self], face: usize) -> Option<&Self> {
        all.binary_search_by_key(&face, |flux| flux.face).ok().map(|at| &all[at])
    }
}

/// The count of handles in pieces that have a tangential-H patch. Zero net flux around them means
/// nothing once flux enters along the way, and no other choice suggests itself.
fn handles_beside_patches(comm: &Comm, mesh: &Mesh, topology: &Topology) -> usize {
    let pieces = &topology.pieces;
    let is_beside = |&(edge, _): &(u32, f64)| {
        !pieces.floats(pieces.0.of[mesh.edges[edge as usize][0] as usize] as usize)
    };
    let handles = topology.extra.handles.iter();
    let mut flags: Vec<u32> = handles.map(|field| field.iter().any(is_beside).into()).collect();
    comm.max_each(&mut flags);
    flags.iter().sum::<u32>() as usize
}

/// Removes a small net flux from each piece that has no way out for it, and refuses a large one
/// that `is_given` by the case. That of wires is all quadrature.
fn balance(
    comm: &Comm,
    mesh: &Mesh,
    topology: &Topology,
    case: &Case,
    is_given: bool,
    load: &mut [f64],
) -> Result<()> {
    let pieces: &Pieces = &topology.pieces;
    mesh.shared_vertices.sum(comm, load);
    let mut sums = vec![[0.0; 2]; pieces.0.count()];
    for (vertex, load) in load.iter_mut().enumerate() {
        *load = if mesh.shared_vertices.owns(vertex) { *load } else { 0.0 };
        let [net, gross] = &mut sums[pieces.0.of[vertex] as usize];
        (*net, *gross) = (*net + *load, *gross + load.abs());
    }
    comm.sum_each(sums.as_flattened_mut());
    let mut excess = vec![0.0; sums.len()];
    for (piece, &[net, gross]) in sums.iter().enumerate() {
        if topology.one_patch[piece]
            || !case.mmf.is_empty() && !pieces.floats(piece)
            || gross == 0.0
        {
            continue;
        }
        if is_given && net.abs() > NET_FLUX_FORGIVEN * gross {
            let cause = format!(
                "the prescribed normal B has a net outward flux of {} Wb, but div B = 0",
                show_number(net * MU0)
            );
            return Err(Error::model(cause).remedy(if pieces.floats(piece) {
                "prescribe as much flux in as out, or leave it a tangential-h boundary to pass"
            } else {
                "say with [[mmf]] how it divides among the separate tangential-h patches"
            }));
        }
        excess[piece] = net / gross;
    }
    load.iter_mut()
        .zip(&pieces.0.of)
        .for_each(|(load, &piece)| *load -= load.abs() * excess[piece as usize]);
    Ok(())
}
