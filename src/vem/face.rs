//! The face space, where the current lives: one unknown ∫ j·n per face.

use super::{Space, Stabilization, Whitney};
use crate::mesh::Mesh;

impl Space {
    /// Becomes the face space of `cell`, with dual vectors ±(x_f − x_P).
    pub fn set_faces(
        &mut self,
        mesh: &Mesh,
        cell: usize,
        stabilization: Stabilization,
    ) -> &mut Self {
        if let Some(tetrahedron) = Whitney::of_faces(mesh, cell) {
            return self.copy(&tetrahedron);
        }
        self.clear();
        let faces = &mesh.cell_faces[cell];
        self.entities.extend(faces.iter().map(|face| face.index() as u32));
        let centroid = self.set_polygons(mesh, cell);
        let diameter = (stabilization == Stabilization::Diameter).then(|| mesh.diameter(cell));
        for (face, polygon) in faces.iter().zip(&self.polygons) {
            let dual = (polygon.centroid - centroid) * face.sign();
            let weight = diameter.unwrap_or_else(|| dual.norm()) / polygon.area.norm();
            self.dual.push(dual);
            self.stabilizers.push((polygon.area * face.sign(), weight));
        }
        self
    }
}
