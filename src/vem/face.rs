//! The face space, where the current lives: one unknown ∫ j·n per face.

use super::{Product, Site, Space, Stabilization, Stabilizer, Whitney};
use crate::mesh::{Mesh, Point};

impl Space {
    /// Becomes the face space of `cell`, with dual vectors ±(x_f − x_P).
    pub fn set_faces(&mut self, mesh: &Mesh, cell: usize, stabilization: Stabilization) -> &Self {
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
            self.primal.push(Stabilizer { direction: polygon.area * face.sign(), weight });
        }
        self
    }

    /// Appends the density at points of a cell of the face currents `j`, which have no divergence.
    /// It is their mean, which a curved cell carries along by Piola's map, J Ĵ / det J.
    pub fn current_density(
        &mut self,
        mesh: &Mesh,
        cell: usize,
        j: &[f64],
        sites: impl ExactSizeIterator<Item = Site>,
        values: &mut Vec<Point>,
    ) {
        let Some(shape) = mesh.mapped_tetrahedron(cell).filter(|shape| !shape.is_flat()) else {
            let mean = self.set_faces(mesh, cell, Stabilization::Dual).mean(j);
            return values.extend(std::iter::repeat_n(mean, sites.len()));
        };
        // The currents out of the faces opposite corners 1, 2 and 3, whose reference areas are ½.
        let reference = Point::from_fn(|axis, _| -2.0 * mesh.cell_faces[cell][axis + 1].of(j));
        values.extend(sites.map(|site| {
            let jacobian = shape.jacobian(&site.barycentric);
            jacobian * reference / jacobian.determinant()
        }));
    }
}
