//! Boundary conditions: which faces have which, and their data as edge values and loads.

use super::laplace::Laplace;
use super::medium::Medium;
use super::topology::{Fixed, Pieces, Potentials, Topology};
use crate::case::{BoundaryKind, Case, Field, MU0, Scope, Selector};
use crate::error::{Error, Result, show_number, show_point};
use crate::mesh::{Mesh, Point, Signed};
use crate::parallel::{Comm, NONE};
use crate::vem::nodal::face_integrals;
use crate::vem::quadrature::{along, through};

/// Faceting and quadrature leave a net flux of this share of the gross, at most.
const NET_FLUX_FORGIVEN: f64 = 0.01;

/// The outer faces that `selector` names. Not collective.
pub fn outer_faces(mesh: &Mesh, selector: &Selector) -> Result<Vec<Signed>> {
    if selector.is_all() {
        return Ok(mesh.outer_faces.clone());
    }
    let labels = selector.labels(&mesh.boundaries, "boundary")?;
    let tagged = mesh.face_labels.iter().filter(|(_, label)| labels[*label as usize]);
    tagged
        .map(|&(face, _)| {
            mesh.outward(face as usize).ok_or_else(|| {
                let point = show_point(mesh.polygon(Signed::new(face, false)).centroid);
                Error::model(format!(
                    "the boundary {selector} has faces inside the mesh, as at {point} m"
                ))
                .remedy("name outer surfaces only; between materials the field needs no condition")
            })
        })
        .collect()
}

pub struct Boundaries {
    /// The outer faces of each `[[boundary]]`.
    faces: Vec<Vec<Signed>>,
    /// The faces where H×n is prescribed, rising.
    pub tangential: Vec<usize>,
}

impl Boundaries {
    pub fn new(comm: &Comm, mesh: &Mesh, case: &Case, scope: &Scope) -> Result<Self> {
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
        let (mut faces, mut tangential) = (vec![Vec::new(); case.boundary.len()], Vec::new());
        for (&face, &entry) in mesh.outer_faces.iter().zip(&entry_of) {
            let Some(entry) = (entry != NONE).then_some(entry as usize).or(rest.first().copied())
            else {
                continue;
            };
            faces[entry].push(face);
            tangential.extend(
                (case.boundary[entry].kind == BoundaryKind::TangentialH).then_some(face.index()),
            );
        }
        Ok(Self { faces, tangential })
    }

    pub fn is_tangential(&self, face: usize) -> bool {
        self.tangential.binary_search(&face).is_ok()
    }

    /// The faces and the value of each entry of a kind.
    fn of_kind(
        &self,
        case: &Case,
        scope: &Scope,
        kind: BoundaryKind,
    ) -> Result<Vec<(&[Signed], Field)>> {
        let entries = case.boundary.iter().zip(&self.faces).filter(|(entry, _)| entry.kind == kind);
        entries.map(|(entry, faces)| Ok((&faces[..], entry.value.field(scope)?))).collect()
    }

    /// ∫ H·t on the prescribed edges, and zero on the rest. Where two entries meet, the first holds.
    pub fn edge_values(
        &self,
        comm: &Comm,
        mesh: &Mesh,
        case: &Case,
        scope: &Scope,
    ) -> Result<Vec<f64>> {
        let entries = self.of_kind(case, scope, BoundaryKind::TangentialH)?;
        let mut h = vec![0.0; mesh.edges.len()];
        if entries.iter().all(|(_, value)| value.is_zero()) {
            return Ok(h);
        }
        let mut entry_of = vec![NONE; mesh.edges.len()];
        for (entry, (faces, _)) in entries.iter().enumerate().rev() {
            let edges = faces.iter().flat_map(|face| &mesh.face_edges[face.index()]);
            edges.for_each(|edge| entry_of[edge.index()] = entry as u32);
        }
        mesh.shared_edges.merge(comm, &mut entry_of, u32::min);
        let mut prescribed = entry_of.iter().enumerate().filter(|(_, entry)| **entry != NONE);
        comm.agree(prescribed.try_for_each(|(edge, &entry)| {
            let [tail, head] = mesh.edge_ends(edge);
            along(&|x| entries[entry as usize].1.at(x), tail, head).map(|value| h[edge] = value)
        }))?;
        Ok(h)
    }

    /// ∫ φ B·n / μ₀ for each vertex's φ, as this rank's share; or None for no data.
    fn vertex_load(&self, mesh: &Mesh, case: &Case, scope: &Scope) -> Result<Option<Vec<f64>>> {
        let mut entries = self.of_kind(case, scope, BoundaryKind::NormalB)?;
        entries.retain(|(_, value)| !value.is_zero());
        if entries.is_empty() {
            return Ok(None);
        }
        let mut load = vec![0.0; mesh.points.len()];
        for (face, value) in
            entries.iter().flat_map(|(faces, value)| faces.iter().map(move |face| (face, value)))
        {
            let (vertices, area) = (mesh.face_loop(*face), mesh.polygon(*face).area);
            let corners: Vec<Point> =
                vertices.iter().map(|&vertex| mesh.points[vertex as usize]).collect();
            let (flux, size) = through(&|x| value.at(x), &corners)?;
            // A field along the face has no flux, whatever round-off says.
            if flux.abs() > 1e-13 * size {
                let density = area * (flux / MU0 / area.norm_squared());
                face_integrals(&corners, |corner, part| {
                    load[vertices[corner] as usize] += part.dot(&density)
                });
            }
        }
        Ok(Some(load))
    }

    /// The prescribed normal B as an edge load, empty if there is none: the flux of the gradient
    /// field that has it. So it drives no circulation around a handle, wherever one might cut it.
    pub fn applied_flux(
        &self,
        comm: &Comm,
        (medium, topology): (&Medium, &Topology),
        (case, scope): (&Case, &Scope),
        tolerance: f64,
    ) -> Result<Vec<f64>> {
        let mesh = medium.mesh;
        let Some(mut load) = comm.agree(self.vertex_load(mesh, case, scope))? else {
            return Ok(Vec::new());
        };
        let place = case
            .boundary
            .iter()
            .find(|entry| entry.kind == BoundaryKind::NormalB)
            .map(|entry| &entry.place);
        balance(comm, mesh, topology, !case.mmf.is_empty(), &mut load)
            .map_err(|e| place.into_iter().fold(e, Error::at))?;
        if handles_beside_patches(comm, mesh, topology) > case.mmf.len() {
            let error = Error::model(
                "with normal B prescribed beside a tangential-h boundary, the field around a hole in the mesh is not determined",
            );
            return Err(place
                .into_iter()
                .fold(error, Error::at)
                .remedy("give ∮H·dl around each hole in an [[mmf]], or mesh the holes"));
        }
        let nowhere = Fixed::on_faces(comm, mesh, std::iter::empty()).vertices;
        let potentials = Potentials::plain(comm, mesh, &topology.pieces.grounded(mesh, &nowhere));
        let unmagnetised = vec![0.0; mesh.edges.len()];
        let laplace = Laplace::new(comm, medium.tangent(&unmagnetised), &potentials)?;
        let q = laplace.solve(
            &potentials.test_vertices(comm, &load),
            tolerance,
            "the prescribed normal B",
        )?;
        Ok(laplace.tangent.times(&potentials.gradient(comm, mesh, &q)))
    }
}

/// The count of handles in pieces that have a tangential-H patch. Zero net flux around them means
/// nothing once flux enters along the way, and no other choice suggests itself.
fn handles_beside_patches(comm: &Comm, mesh: &Mesh, topology: &Topology) -> usize {
    let pieces = &topology.pieces;
    let is_beside = |&(edge, _): &(u32, f64)| {
        !pieces.floats(pieces.0.of[mesh.edges[edge as usize][0] as usize] as usize)
    };
    let mut flags: Vec<u32> = topology
        .potentials
        .handles()
        .iter()
        .map(|(_, field)| field.iter().any(is_beside).into())
        .collect();
    comm.max_each(&mut flags);
    flags.iter().sum::<u32>() as usize
}

/// Removes a small net flux from each piece that has no way out for it, and refuses a large one.
fn balance(
    comm: &Comm,
    mesh: &Mesh,
    topology: &Topology,
    has_mmf: bool,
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
        if topology.one_patch[piece] || has_mmf && !pieces.floats(piece) || gross == 0.0 {
            continue;
        }
        if net.abs() > NET_FLUX_FORGIVEN * gross {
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
