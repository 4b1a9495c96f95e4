//! The face space, where the current lives: one unknown ∫ j·n per face.

use super::{Space, Stabilization};
use crate::mesh::{Mesh, Point};

impl Space {
    /// Becomes the face space of `cell`, with dual vectors ±(x_f − x_P).
    ///
    /// On a tetrahedron it is Raviart and Thomas's, and the stabilization is left out: there a
    /// field without divergence is constant, so it changes no product with a curl.
    #[inline]
    pub fn set_faces(&mut self, mesh: &Mesh, cell: usize, stabilization: Stabilization) {
        self.clear();
        let faces = &mesh.cell_faces[cell];
        self.entities.extend(faces.iter().map(|face| face.index() as u32));
        if let Some([a, b, c, d]) = mesh.tetrahedron(cell) {
            let corners = [Point::zeros(), b - a, c - a, d - a];
            let centroid = (corners[1] + corners[2] + corners[3]) / 4.0;
            self.volume = corners[1].cross(&corners[2]).dot(&corners[3]) / 6.0;
            let opposite = corners.iter().zip(faces);
            return self
                .dual
                .extend(opposite.map(|(x, face)| (centroid - x) * (face.sign() * (1.0 / 3.0))));
        }
        let centroid = self.set_polygons(mesh, cell);
        let diameter = (stabilization == Stabilization::Diameter).then(|| mesh.diameter(cell));
        for (face, polygon) in faces.iter().zip(&self.polygons) {
            let dual = (polygon.centroid - centroid) * face.sign();
            let weight = diameter.unwrap_or_else(|| dual.norm()) / polygon.area.norm();
            self.dual.push(dual);
            self.stabilizers.push((polygon.area * face.sign(), weight));
        }
    }
}
