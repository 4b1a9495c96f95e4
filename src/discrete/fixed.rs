//! The part of the mesh on which a field's tangential trace, or a potential, is prescribed.

use super::FieldSpace;
use crate::mesh::Mesh;
use crate::mesh::graph::Components;
use crate::parallel::{Comm, Global};
use crate::vem::Order;

#[derive(Clone)]
pub struct Fixed {
    pub vertices: Vec<bool>,
    pub edges: Vec<bool>,
    /// Outer faces.
    pub faces: Vec<usize>,
}

impl Fixed {
    pub fn nowhere(mesh: &Mesh) -> Self {
        let (vertices, edges) = (vec![false; mesh.points.len()], vec![false; mesh.edges.len()]);
        Self { vertices, edges, faces: Vec::new() }
    }

    /// Outer faces, with their edges and vertices.
    pub fn on_faces(comm: &Comm, mesh: &Mesh, faces: impl Iterator<Item = usize>) -> Self {
        let mut fixed = Self { faces: faces.collect(), ..Self::nowhere(mesh) };
        for &edge in fixed.faces.iter().flat_map(|&face| &mesh.face_edges[face]) {
            fixed.edges[edge.index()] = true;
            fixed.vertices[mesh.start_of(edge) as usize] = true;
        }
        mesh.shared_edges.merge_flags(comm, &mut fixed.edges);
        mesh.shared_vertices.merge_flags(comm, &mut fixed.vertices);
        fixed
    }

    /// With the periodic images of its vertices and edges.
    pub fn tied(mut self, comm: &Comm, space: &FieldSpace) -> Self {
        if let Some(ties) = space.ties() {
            ties.vertices.sharing.merge_flags(comm, &mut self.vertices);
            ties.edges.sharing.merge_flags(comm, &mut self.edges);
        }
        self
    }

    /// With those images, and with all that anti-periodic sides hold at zero.
    pub fn completed(mut self, comm: &Comm, space: &FieldSpace) -> Self {
        if let Some(ties) = space.ties() {
            for &vertex in &ties.vertices.vanishing {
                self.vertices[vertex] = true;
            }
            for &edge in &ties.edges.vanishing {
                self.edges[edge] = true;
            }
        }
        self.tied(comm, space)
    }

    /// The connected patches that it consists of, by vertex.
    pub fn patches(&self, comm: &Comm, space: &FieldSpace) -> Components {
        let mesh = space.mesh();
        let key = |(id, &fixed): (&Global, &bool)| if fixed { id.0 } else { Components::ABSENT };
        let keys = mesh.vertex_ids.iter().zip(&self.vertices).map(key).collect();
        let links = mesh.edges.iter().zip(&self.edges).filter(|(_, fixed)| **fixed);
        Components::new(comm, space.vertices().sharing, keys, links.map(|(ends, _)| *ends))
    }

    /// For each of H's unknowns, whether it is prescribed.
    pub fn unknowns(&self, mesh: &Mesh, order: Order) -> Vec<bool> {
        let mut fixed = self.edges.repeat(order.get());
        fixed.resize(order.unknowns(mesh), false);
        for unknown in self.faces.iter().filter_map(|&face| order.on_face(mesh, face)) {
            fixed[unknown] = true;
        }
        fixed
    }
}
