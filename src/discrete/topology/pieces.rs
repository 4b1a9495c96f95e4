//! The connected pieces of a mesh, and the patches on them where H×n is prescribed.

use crate::discrete::{FieldSpace, Fixed, Sparse};
use crate::mesh::Mesh;
use crate::mesh::graph::Components;
use crate::parallel::{Comm, NONE};

/// Added to the key of a vertex without prescribed values, so that roots lie on a patch if they can.
const OFF_PATCH: u64 = 1 << 62;

/// The connected pieces of a mesh. Each has a root, where potentials are zero.
pub struct Pieces(pub Components);

impl Pieces {
    pub fn new(comm: &Comm, space: &FieldSpace, fixed_vertices: &[bool]) -> Self {
        let mesh = space.mesh();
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

    pub(super) fn is_root(&self, mesh: &Mesh, vertex: usize) -> bool {
        self.0.keys[self.0.of[vertex] as usize] % OFF_PATCH == mesh.vertex_ids[vertex].0
    }

    /// Where potentials are zero: where they are fixed, and at the roots.
    pub fn grounded(&self, comm: &Comm, space: &FieldSpace, fixed: &Fixed) -> Fixed {
        let mut grounded = fixed.clone();
        for (vertex, flag) in grounded.vertices.iter_mut().enumerate() {
            *flag |= self.is_root(space.mesh(), vertex);
        }
        grounded.tied(comm, space)
    }
}

/// The connected patches of prescribed vertices that do not hold their piece's root.
pub(super) struct Patches {
    /// Each vertex's patch, or [`NONE`].
    pub of: Vec<u32>,
    pub count: usize,
}

impl Patches {
    pub fn new(comm: &Comm, space: &FieldSpace, fixed: &Fixed, pieces: &Pieces) -> Self {
        let all = fixed.patches(comm, space);
        let mut holds_root = vec![0u32; all.count()];
        for (vertex, &patch) in all.of.iter().enumerate().filter(|(_, patch)| **patch != NONE) {
            holds_root[patch as usize] |= u32::from(pieces.is_root(space.mesh(), vertex));
        }
        comm.max_each(&mut holds_root);
        let mut count = 0;
        let mut numbers = vec![NONE; all.count()];
        for (number, flag) in numbers.iter_mut().zip(holds_root) {
            if flag == 0 {
                *number = count as u32;
                count += 1;
            }
        }
        let of = all.of.iter().map(|&patch| numbers.get(patch as usize).copied().unwrap_or(NONE));
        Self { of: of.collect(), count }
    }

    /// The gradient of each patch's indicator function.
    pub fn gradients(&self, mesh: &Mesh) -> Vec<Sparse> {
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
