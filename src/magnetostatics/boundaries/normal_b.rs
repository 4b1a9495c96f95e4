//! A prescribed B·n, as fluxes through faces and as a load.

use super::Boundaries;
use crate::case::{BoundaryKind, MU0, Scope};
use crate::discrete::topology::{Pieces, Topology};
use crate::discrete::{FieldSpace, Fixed, Load, Potentials};
use crate::error::{Error, Result, show_number};
use crate::magnetostatics::material::medium::Medium;
use crate::magnetostatics::material::tangent::Tangent;
use crate::magnetostatics::potential::laplace::Laplace;
use crate::mesh::{Mesh, Point, Signed};
use crate::parallel::Comm;
use crate::vem::Trace;

/// Faceting and quadrature leave a net flux of this share of the gross, at most.
const NET_FLUX_FORGIVEN: f64 = 0.01;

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
        if !passes {
            return None;
        }
        Some(Self { face: face.index(), bubbles: trace.bubbles, moments })
    }

    /// The sum of two lists, rising.
    pub fn joined(mut all: Vec<Self>, more: Vec<Self>) -> Vec<Self> {
        all.extend(more);
        all.sort_by_key(|flux| flux.face);
        let mut joined: Vec<Self> = Vec::new();
        for flux in all {
            match joined.last_mut() {
                Some(last) if last.face == flux.face => {
                    for (sum, moment) in last.moments.iter_mut().zip(&flux.moments) {
                        *sum += moment;
                    }
                }
                _ => joined.push(flux),
            }
        }
        joined
    }

    /// That of a face, in a rising list.
    pub fn find(all: &[Self], face: usize) -> Option<&Self> {
        all.binary_search_by_key(&face, |flux| flux.face).ok().map(|at| &all[at])
    }
}

/// What passes the normal-B walls, and where else it could go.
pub struct Passage<'a> {
    pub passed: &'a [FaceFlux],
    /// Whether the case prescribes any of it. The rest is the wires'.
    pub is_given: bool,
    pub mmf_paths: usize,
}

impl Boundaries {
    /// The faces that a prescribed B passes, rising; or None if no entry has a value. Not collective.
    pub fn normal_flux(&self, space: &FieldSpace, scope: &Scope) -> Result<Option<Vec<FaceFlux>>> {
        let mut entries = self.of_kind(scope, BoundaryKind::NormalB)?;
        entries.retain(|(_, value)| !value.is_zero());
        let mut passed = Vec::new();
        for (faces, value) in &entries {
            for &face in *faces {
                let trace = Trace::new(space.mesh(), face.index(), space.order);
                let b = trace
                    .nodes
                    .iter()
                    .map(|node| value.at(node.position))
                    .collect::<Result<Vec<_>>>()?;
                passed.extend(FaceFlux::new(face, trace, &b));
            }
        }
        passed.sort_unstable_by_key(|flux| flux.face);
        Ok(if entries.is_empty() { None } else { Some(passed) })
    }

    /// The prescribed normal B / μ₀ as a load: the flux of the gradient field that has it. So it
    /// drives no circulation around a handle, wherever one might cut it.
    pub fn applied_load(
        &self,
        comm: &Comm,
        medium: &Medium,
        topology: &Topology,
        Passage { passed, is_given, mmf_paths }: Passage,
        tolerance: f64,
    ) -> Result<Load> {
        let mesh = medium.space.mesh();
        let mut grounded = Fixed::nowhere(mesh).completed(comm, &medium.space);
        let changes_sign = medium.space.ties().is_some_and(|ties| ties.changes_sign);
        if !changes_sign {
            grounded = topology.pieces.grounded(comm, &medium.space, &grounded);
        }
        let potentials = Potentials::plain(comm, &medium.space, &grounded);
        let mut shares = vec![0.0; potentials.dofs.slots()];
        for FaceFlux { face, bubbles, moments } in passed {
            let vertices = mesh.face_vertices(*face).map(|vertex| vertex as usize);
            let slots = vertices.chain(bubbles.iter().map(|&b| potentials.slot_of_bubble(b)));
            for (slot, moment) in slots.zip(moments) {
                shares[slot] += moment / MU0;
            }
        }
        let entry = self.entries.iter().find(|entry| entry.kind == BoundaryKind::NormalB);
        let at_entry = |error: Error| match entry {
            Some(entry) => error.at(&entry.place),
            None => error,
        };
        // A net flux into an anti-periodic sector leaves through the next one.
        if !changes_sign {
            balance(comm, mesh, topology, mmf_paths, is_given, &mut shares[..mesh.points.len()])
                .map_err(at_entry)?;
        }
        if handles_beside_patches(comm, mesh, topology) > mmf_paths {
            let error = Error::model(
                "with normal B prescribed beside a tangential-h boundary, the field around a hole in the mesh is not determined",
            );
            return Err(at_entry(error)
                .remedy("give ∮H·dl around each hole in an [[mmf]], or mesh the holes"));
        }
        let laplace = Laplace::new(comm, Tangent::at_zero(medium), &potentials)?;
        let b = potentials.dofs.restrict(comm, &shares);
        let q = laplace.solve(comm, &b, tolerance, "the prescribed normal B")?;
        Ok(laplace.tangent.times(&potentials.gradient(comm, &q)))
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
/// that `is_given` by the case. The net flux of wires comes from quadrature alone.
fn balance(
    comm: &Comm,
    mesh: &Mesh,
    topology: &Topology,
    mmf_paths: usize,
    is_given: bool,
    load: &mut [f64],
) -> Result<()> {
    let pieces: &Pieces = &topology.pieces;
    mesh.shared_vertices.sum(comm, load);
    let mut sums = vec![[0.0; 2]; pieces.0.count()];
    for (vertex, load) in load.iter_mut().enumerate() {
        if !mesh.shared_vertices.owns(vertex) {
            *load = 0.0;
        }
        let [net, gross] = &mut sums[pieces.0.of[vertex] as usize];
        *net += *load;
        *gross += load.abs();
    }
    comm.sum_each(sums.as_flattened_mut());
    let mut excess = vec![0.0; sums.len()];
    for (piece, &[net, gross]) in sums.iter().enumerate() {
        let has_way_out = topology.one_patch[piece] || (mmf_paths > 0 && !pieces.floats(piece));
        if has_way_out || gross == 0.0 {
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
    for (load, &piece) in load.iter_mut().zip(&pieces.0.of) {
        *load -= load.abs() * excess[piece as usize];
    }
    Ok(())
}
