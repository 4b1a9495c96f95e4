//! The fields with a given curl and given tangential boundary values: one of them, found without
//! iteration, and a basis of their differences.
//!
//! The differences are the gradients of vertex functions, and one more field for each further
//! tangential-H patch and for each handle of the domain.

mod lifting;
mod peeling;
mod potentials;
mod tree;

pub use potentials::{Potentials, differences};

use crate::error::Result;
use crate::mesh::Mesh;
use crate::mesh::graph::Components;
use crate::parallel::{Comm, NONE};
use lifting::Lifting;

/// A vector with few non-zero entries, by local index.
pub type Sparse = Vec<(u32, f64)>;

/// Added to the key of a vertex without prescribed values, so that roots lie on a patch if they can.
const OFF_PATCH: u64 = 1 << 62;

/// The edges and vertices of the faces where tangential H is prescribed.
pub struct Fixed {
    pub edges: Vec<bool>,
    pub vertices: Vec<bool>,
}

impl Fixed {
    pub fn on_faces(comm: &Comm, mesh: &Mesh, faces: impl Iterator<Item = usize>) -> Self {
        let mut fixed =
            Self { edges: vec![false; mesh.edges.len()], vertices: vec![false; mesh.points.len()] };
        for &edge in faces.flat_map(|face| &mesh.face_edges[face]) {
            fixed.edges[edge.index()] = true;
            fixed.vertices[mesh.start_of(edge) as usize] = true;
        }
        mesh.shared_edges.merge_flags(comm, &mut fixed.edges);
        mesh.shared_vertices.merge_flags(comm, &mut fixed.vertices);
        fixed
    }
}

/// The connected pieces of a mesh. Each has a root, where potentials are zero.
pub struct Pieces(pub Components);

impl Pieces {
    pub fn new(comm: &Comm, mesh: &Mesh, fixed_vertices: &[bool]) -> Self {
        let keys = (mesh.vertex_ids.iter().zip(fixed_vertices))
            .map(|(id, &fixed)| id.0 + if fixed { 0 } else { OFF_PATCH });
        Self(Components::new(
            comm,
            &mesh.shared_vertices,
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

    /// The vertices where potentials are zero: the fixed ones and the roots.
    pub fn grounded(&self, mesh: &Mesh, fixed_vertices: &[bool]) -> Vec<bool> {
        (0..mesh.points.len()).map(|v| fixed_vertices[v] || self.is_root(mesh, v)).collect()
    }
}

pub struct Topology {
    pub fixed: Fixed,
    pub pieces: Pieces,
    /// Whether each piece has exactly one patch, which can then take up any net flux.
    pub one_patch: Vec<bool>,
    pub potentials: Potentials,
    lifting: Lifting,
}

impl Topology {
    pub fn new(comm: &Comm, mesh: &Mesh, fixed: Fixed) -> Result<Self> {
        let pieces = Pieces::new(comm, mesh, &fixed.vertices);
        let patches = Patches::new(comm, mesh, &fixed, &pieces);
        let (known, depth) = tree::spanning_tree(comm, mesh, &fixed, &pieces, &patches);
        let (lifting, handles) = Lifting::new(comm, mesh, known, &depth)?;
        let grounded = pieces.grounded(mesh, &fixed.vertices);
        let mut patches_in_piece: Vec<u32> =
            (0..pieces.0.count()).map(|piece| u32::from(!pieces.floats(piece))).collect();
        for (&patch, &piece) in patches.of.iter().zip(&pieces.0.of) {
            patches_in_piece[piece as usize] |= 2 * u32::from(patch != NONE);
        }
        comm.max_each(&mut patches_in_piece);
        let one_patch = patches_in_piece.iter().map(|&flags| flags == 1).collect();
        let potentials = Potentials::new(comm, mesh, &grounded, patches.gradients(mesh), handles);
        Ok(Self { fixed, pieces, one_patch, potentials, lifting })
    }

    /// Completes `h`, which holds the boundary values and zero elsewhere, so that C h = j if any
    /// field does. The result is far from smooth.
    pub fn lift(&self, comm: &Comm, mesh: &Mesh, j: &[f64], h: &mut [f64]) {
        self.lifting.complete(comm, mesh, j, h);
    }
}

/// The connected patches of prescribed vertices that do not hold their piece's root.
struct Patches {
    /// Each vertex's patch, or [`NONE`].
    of: Vec<u32>,
    count: usize,
}

impl Patches {
    fn new(comm: &Comm, mesh: &Mesh, fixed: &Fixed, pieces: &Pieces) -> Self {
        let keys = (mesh.vertex_ids.iter().zip(&fixed.vertices))
            .map(|(id, &fixed)| if fixed { id.0 } else { Components::ABSENT });
        let links = mesh.edges.iter().zip(&fixed.edges).filter(|(_, fixed)| **fixed);
        let all =
            Components::new(comm, &mesh.shared_vertices, keys.collect(), links.map(|(e, _)| *e));
        let mut count = 0;
        let numbers: Vec<u32> = (all.keys.iter())
            .map(|key| {
                let holds_root = pieces.0.keys.binary_search(key).is_ok();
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
        for (edge, ends) in (0..).zip(&mesh.edges).take_while(|_| self.count > 0) {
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

/// (C h) on one face: the circulation of h around it.
#[inline]
pub fn circulation(mesh: &Mesh, face: usize, h: &[f64]) -> f64 {
    mesh.face_edges[face].iter().map(|edge| edge.of(h)).sum()
}
