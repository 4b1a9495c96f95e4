//! The fields with a given curl and given tangential boundary values: one of them, found without
//! iteration, and a basis of their differences.
//!
//! The differences are the gradients of vertex functions, and one more field for each further
//! tangential-H patch and for each handle of the domain.

mod dependence;
mod lifting;
mod peeling;
mod tree;

use crate::discrete::{ExtraFields, FieldSpace, Fixed, Potentials, Sparse, Values};
use crate::error::{Error, Result, show_number, show_point};
use crate::mesh::Mesh;
use crate::mesh::graph::Components;
use crate::parallel::threads::map_ranges;
use crate::parallel::{Comm, Global, NONE};
use lifting::Lifting;

/// The share of the greatest magnetomotive force that Ampère's law may miss through faceting.
const AMPERE_FORGIVEN: f64 = 0.05;

/// Added to the key of a vertex without prescribed values, so that roots lie on a patch if they can.
const OFF_PATCH: u64 = 1 << 62;

/// The connected pieces of a mesh. Each has a root, where potentials are zero.
pub struct Pieces(pub Components);

impl Pieces {
    pub fn new(comm: &Comm, space: &FieldSpace, fixed_vertices: &[bool]) -> Self {
        let mesh = space.mesh;
        let keys = (mesh.vertex_ids.iter().zip(fixed_vertices))
            .map(|(id, &fixed)| id.0 + if fixed { 0 } else { OFF_PATCH });
        Self(Components::new(
            comm,
            space.vertices().sharing,
            keys.collect(),
            mesh.edges.iter().copied(),
        ))
    }

    /// Whether the piece has no prescribed vertex, so that a constant is left free on it.
    pub fn floats(&self, piece: usize) -> bool {
        self.0.keys[piece] >= OFF_PATCH
    }

    fn is_root(&self, mesh: &Mesh, vertex: usize) -> bool {
        self.0.keys[self.0.of[vertex] as usize] % OFF_PATCH == mesh.vertex_ids[vertex].0
    }

    /// Where potentials are zero: where they are fixed, and at the roots.
    pub fn grounded(&self, comm: &Comm, space: &FieldSpace, fixed: &Fixed) -> Fixed {
        let mut grounded = fixed.clone();
        for (vertex, flag) in grounded.vertices.iter_mut().enumerate() {
            *flag |= self.is_root(space.mesh, vertex);
        }
        grounded.tied(comm, space)
    }
}

pub struct Topology<'m> {
    space: &'m FieldSpace<'m>,
    /// Where the lifting has given values: tangential-H faces, and any open boundary.
    pub fixed: Fixed,
    pub pieces: Pieces,
    /// Whether each piece has exactly one patch, which can then take up any net flux.
    pub one_patch: Vec<bool>,
    /// Each vertex's patch among the further ones, or [`NONE`], and the count of those.
    pub patch_of: Vec<u32>,
    pub patches: usize,
    /// With periodic sides, the fields of the further patches are among those of the handles.
    pub extra: ExtraFields,
    pub potentials: Potentials<'m>,
    lifting: Lifting,
}

impl<'m> Topology<'m> {
    /// H×n is `prescribed` on some faces.
    pub fn new(comm: &Comm, space: &'m FieldSpace<'m>, prescribed: Fixed) -> Result<Self> {
        let (mesh, prescribed) = (space.mesh, prescribed.completed(comm, space));
        let mut fixed = prescribed.clone();
        let mut rooted = &prescribed.vertices;
        let open;
        if let Some(outside) = space.exterior() {
            // The lifting vanishes on an open boundary, and the potential does far beyond it.
            let faces = || outside.cones.iter().map(|cone| cone.face.index());
            open = Fixed::on_faces(comm, mesh, faces()).tied(comm, space);
            rooted = &open.vertices;
            let both = faces().chain(prescribed.faces.iter().copied());
            fixed = Fixed::on_faces(comm, mesh, both).completed(comm, space);
        }
        let pieces = Pieces::new(comm, space, rooted);
        let patches = Patches::new(comm, space, &fixed, &pieces);
        let mut grounded = pieces.grounded(comm, space, &fixed);
        let (known, depth) = match space.ties() {
            None => tree::spanning_tree(comm, mesh, &fixed, &pieces, &patches),
            Some(_) => tree::periodic_forest(comm, space, &grounded),
        };
        let (lifting, mut handles) = Lifting::new(comm, space, known, &depth)?;
        // A potential that changes its sign has no free constant. So one of the handles is just the
        // gradient of the root's function, which serves better as an ordinary unknown.
        let changes_sign = space.ties().is_some_and(|ties| ties.changes_sign);
        let frees_root = changes_sign && pieces.floats(0) && handles.len() == 1;
        if frees_root {
            handles.clear();
        }
        if frees_root || space.exterior().is_some() {
            grounded = prescribed;
        }
        let mut patches_in_piece: Vec<u32> =
            (0..pieces.0.count()).map(|piece| u32::from(!pieces.floats(piece))).collect();
        for (&patch, &piece) in patches.of.iter().zip(&pieces.0.of) {
            patches_in_piece[piece as usize] |= 2 * u32::from(patch != NONE);
        }
        comm.max_each(&mut patches_in_piece);
        let one_patch = patches_in_piece.iter().map(|&flags| flags == 1).collect();
        let gradients = if space.ties().is_some() { Vec::new() } else { patches.gradients(mesh) };
        let extra = ExtraFields { patches: gradients, handles };
        let potentials = Potentials::new(comm, space, &grounded, &extra);
        let Patches { of: patch_of, count: patches } = patches;
        Ok(Self { space, fixed, pieces, one_patch, patch_of, patches, extra, potentials, lifting })
    }

    /// Completes `h`, which holds the boundary values and zero elsewhere, so that C h = j; or says
    /// why no field has that curl. The result is far from smooth.
    pub fn lift(&self, comm: &Comm, mesh: &Mesh, j: &[f64], mut h: Values) -> Result<Values> {
        let on_edges = &mut h[..mesh.edges.len()];
        self.lifting.complete(comm, self.space, j, on_edges);
        let worse = |a: (f64, usize), b: (f64, usize)| if b.0 > a.0 { b } else { a };
        let defect = |face: usize| ((j[face] - circulation(mesh, face, on_edges)).abs(), face);
        let parts = map_ranges(mesh.face_count(), |faces| faces.map(defect).fold((0.0, 0), worse));
        let (defect, face) = parts.into_iter().fold((0.0, 0), worse);
        let mut greatest = [defect, on_edges.iter().fold(0.0, |most: f64, h| most.max(h.abs()))];
        comm.max_each(&mut greatest);
        if greatest[0] <= AMPERE_FORGIVEN * greatest[1] {
            return Ok(h);
        }
        let place =
            comm.first((defect == greatest[0]).then(|| show_point(mesh.face_corners(face)[0])));
        let cause = format!(
            "the currents and the tangential-h boundaries break Ampère's law: around a loop, ∮H·dl and the enclosed current differ by {} A",
            show_number(greatest[0])
        );
        Err(Error::model(cause).at(format!("a loop through {} m", place.unwrap_or_default())).remedy(
            "a net current cannot pass a loop on which H×n = 0: make that boundary normal-b, add the return conductor, or give the matching `value`",
        ))
    }
}

/// The connected patches of prescribed vertices that do not hold their piece's root.
struct Patches {
    /// Each vertex's patch, or [`NONE`].
    of: Vec<u32>,
    count: usize,
}

impl Patches {
    fn new(comm: &Comm, space: &FieldSpace, fixed: &Fixed, pieces: &Pieces) -> Self {
        let all = fixed.patches(comm, space);
        let mut holds_root = vec![0u32; all.count()];
        for (vertex, &patch) in all.of.iter().enumerate().filter(|(_, patch)| **patch != NONE) {
            holds_root[patch as usize] |= u32::from(pieces.is_root(space.mesh, vertex));
        }
        comm.max_each(&mut holds_root);
        let mut count = 0;
        let numbers: Vec<u32> = (holds_root.iter().map(|&flag| flag > 0))
            .map(|holds_root| {
                count += usize::from(!holds_root);
                if holds_root { NONE } else { count as u32 - 1 }
            })
            .collect();
        let of = all.of.iter().map(|&patch| numbers.get(patch as usize).copied().unwrap_or(NONE));
        Self { of: of.collect(), count }
    }

    /// The gradient of each patch's indicator function.
    fn gradients(&self, mesh: &Mesh) -> Vec<Sparse> {
        let mut fields = vec![Sparse::new(); self.count];
        if self.count == 0 {
            return fields;
        }
        for (edge, ends) in (0..).zip(&mesh.edges) {
            let [from, to] = ends.map(|vertex| self.of[vertex as usize]);
            for (patch, value) in [(from, -1.0), (to, 1.0)] {
                if from != to && patch != NONE {
                    fields[patch as usize].push((edge, value));
                }
            }
        }
        fields
    }
}

/// A key that an edge shares with its periodic images.
fn tied_key(space: &FieldSpace, edge: usize) -> [Global; 2] {
    space.ties().and_then(|ties| ties.edge_key(edge)).unwrap_or(space.mesh.edge_key(edge))
}

/// (C h) on one face: the circulation of h around it.
#[inline]
pub fn circulation(mesh: &Mesh, face: usize, h: &[f64]) -> f64 {
    mesh.face_edges[face].iter().map(|edge| edge.of(h)).sum()
}

/// This rank's share of ∫ H·dl along a chain of owned edges.
pub fn along_chain(chain: &Sparse, h: &[f64]) -> f64 {
    chain.iter().map(|&(edge, sign)| sign * h[edge as usize]).sum()
}
