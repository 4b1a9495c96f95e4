//! The kinds of cell, and the faces that a cell's node list stands for.

use smallvec::SmallVec;

/// A face's vertices, in order around it.
pub type Loop = SmallVec<[u32; 8]>;

/// How to read a cell's nodes. The standard shapes list vertices in Gmsh's order: first the base,
/// anticlockwise as seen from the rest of the cell. A polyhedron lists, for each face in turn, its
/// count of vertices and then the vertices, anticlockwise from outside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Shape {
    Tetrahedron,
    Pyramid,
    Prism,
    Hexahedron,
    Polyhedron,
}

impl Shape {
    /// In the order of their `u8` codes.
    pub const ALL: [Self; 5] =
        [Self::Tetrahedron, Self::Pyramid, Self::Prism, Self::Hexahedron, Self::Polyhedron];

    /// None for a polyhedron.
    pub fn corner_count(self) -> Option<usize> {
        match self {
            Self::Tetrahedron => Some(4),
            Self::Pyramid => Some(5),
            Self::Prism => Some(6),
            Self::Hexahedron => Some(8),
            Self::Polyhedron => None,
        }
    }

    /// The outward faces of a standard shape, as positions in its node list. Face `i` of a
    /// tetrahedron lies opposite vertex `i`.
    #[inline]
    pub fn face_table(self) -> &'static [&'static [usize]] {
        match self {
            Self::Tetrahedron => &[&[1, 2, 3], &[0, 3, 2], &[0, 1, 3], &[0, 2, 1]],
            Self::Pyramid => &[&[0, 3, 2, 1], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]],
            Self::Prism => &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]],
            Self::Hexahedron => &[
                &[0, 3, 2, 1],
                &[4, 5, 6, 7],
                &[0, 1, 5, 4],
                &[1, 2, 6, 5],
                &[2, 3, 7, 6],
                &[3, 0, 4, 7],
            ],
            Self::Polyhedron => &[],
        }
    }

    /// Calls `visit` with each face of the cell that has these nodes.
    #[inline]
    pub fn for_each_face(self, mut nodes: &[u32], mut visit: impl FnMut(&[u32])) {
        if self == Self::Polyhedron {
            while let Some((&count, rest)) = nodes.split_first() {
                let face;
                (face, nodes) = rest.split_at(count as usize);
                visit(face);
            }
        }
        let mut face = [0; 4];
        for corners in self.face_table() {
            face.iter_mut().zip(*corners).for_each(|(vertex, &corner)| *vertex = nodes[corner]);
            visit(&face[..corners.len()]);
        }
    }

    /// Calls `visit` with each vertex in `nodes`: once for a standard shape, and once for each of
    /// its faces for a polyhedron.
    #[inline]
    pub fn for_each_vertex(self, nodes: &[u32], mut visit: impl FnMut(u32)) {
        match self {
            Self::Polyhedron => {
                self.for_each_face(nodes, |face| face.iter().for_each(|&v| visit(v)))
            }
            _ => nodes.iter().for_each(|&vertex| visit(vertex)),
        }
    }

    /// Replaces each vertex in `nodes`.
    #[inline]
    pub fn renumber(self, nodes: &mut [u32], mut new: impl FnMut(u32) -> u32) {
        let mut next_count = if self == Self::Polyhedron { 0 } else { usize::MAX };
        for (position, node) in nodes.iter_mut().enumerate() {
            if position == next_count {
                next_count += *node as usize + 1;
            } else {
                *node = new(*node);
            }
        }
    }
}

/// The edges of a tetrahedron, as positions in its node list.
pub const TETRAHEDRON_EDGES: [[usize; 2]; 6] = [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]];

/// For each of those edges, the outward face that walks along it and the one that walks against it.
pub const TETRAHEDRON_EDGE_FACES: [[usize; 2]; 6] =
    [[2, 3], [3, 1], [1, 2], [0, 3], [2, 0], [0, 1]];

/// The consecutive pairs around a loop, the closing one last.
#[inline]
pub fn sides<T: Copy>(around: &[T]) -> impl Iterator<Item = (T, T)> + '_ {
    (0..around.len()).map(|i| (around[i], around[if i + 1 == around.len() { 0 } else { i + 1 }]))
}

/// A hash of a set of numbers that does not depend on their order (SplitMix64, summed).
pub fn set_hash(members: impl Iterator<Item = u64>) -> u64 {
    let mix = |x: u64| {
        let x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        x ^ x >> 31
    };
    members.fold(0, |sum: u64, x| sum.wrapping_add(mix(x.wrapping_add(0x9e37_79b9_7f4a_7c15))))
}
