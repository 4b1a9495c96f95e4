//! The order of the method, and the unknowns that it puts on edges and faces.
//!
//! A rank's vector of H's unknowns has one block over its edges for each degree below the order, and
//! at order 3 one over its faces. So the unknowns of a lower order come first.

use crate::mesh::Mesh;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// 1 is the paper's method. 2 and 3 add the gradients of bubbles on edges and faces.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(try_from = "i64", into = "i64")]
#[schemars(extend("minimum" = 1, "maximum" = 3))]
pub struct Order(u8);

impl Order {
    pub const FIRST: Self = Self(1);
    pub const SECOND: Self = Self(2);
    pub const THIRD: Self = Self(3);

    /// Also the count of H's unknowns on each edge.
    #[inline]
    pub fn get(self) -> usize {
        self.0.into()
    }

    /// The count of H's unknowns on each face.
    #[inline]
    pub fn per_face(self) -> usize {
        usize::from(self == Self::THIRD)
    }

    /// The count of H's unknowns on this rank.
    pub fn unknowns(self, mesh: &Mesh) -> usize {
        self.get() * mesh.edges.len() + self.per_face() * mesh.face_count()
    }

    /// Where an edge's Legendre coefficient of this degree is.
    #[inline]
    pub fn on_edge(self, mesh: &Mesh, edge: usize, degree: usize) -> usize {
        degree * mesh.edges.len() + edge
    }

    /// Where a face's unknown is, if it has one.
    #[inline]
    pub fn on_face(self, mesh: &Mesh, face: usize) -> Option<usize> {
        (self == Self::THIRD).then(|| 3 * mesh.edges.len() + face)
    }

    /// Where a cell's bubbles are: by degree in the order of `cell_edges`, and then by `cell_faces`.
    #[inline]
    pub fn bubbles_of(self, mesh: &Mesh, cell: usize) -> impl Iterator<Item = usize> {
        let on_edges = (1..self.get()).flat_map(move |degree| {
            mesh.cell_edges[cell].iter().map(move |edge| self.on_edge(mesh, edge.index(), degree))
        });
        let faces = mesh.cell_faces[cell].iter();
        on_edges.chain(faces.map_while(move |face| self.on_face(mesh, face.index())))
    }

    /// Replaces `unknowns` by the places of all of a cell's.
    pub fn list_unknowns(self, mesh: &Mesh, cell: usize, unknowns: &mut Vec<u32>) {
        unknowns.clear();
        unknowns.extend(mesh.cell_edges[cell].iter().map(|edge| edge.index() as u32));
        let edges = &mesh.cell_edges[cell];
        for degree in 1..self.get() {
            unknowns
                .extend(edges.iter().map(|edge| self.on_edge(mesh, edge.index(), degree) as u32));
        }
        unknowns.extend(
            mesh.cell_faces[cell]
                .iter()
                .map_while(|face| self.on_face(mesh, face.index()).map(|at| at as u32)),
        );
    }
}

impl Default for Order {
    fn default() -> Self {
        Self::FIRST
    }
}

impl TryFrom<i64> for Order {
    type Error = String;

    fn try_from(number: i64) -> Result<Self, String> {
        match number {
            1..=3 => Ok(Self(number as u8)),
            _ => Err(format!("the order is 1, 2 or 3, not {number}")),
        }
    }
}

impl From<Order> for i64 {
    fn from(order: Order) -> Self {
        order.0.into()
    }
}
