//! The edge space, where H lives: one unknown ∫ H·t per edge.

use super::quadrature::Node;
use super::{Site, Space, Stabilization, Stabilizer, Whitney};
use crate::mesh::{Mesh, Point, Solid};

impl Space {
    /// Becomes the edge space of `cell`.
    ///
    /// a = ½ Σ (x_f − x_P) × (x_e − x_f) over the two faces at the edge, each with the sign of the
    /// edge in the outward face: the vector area of the edge's dual face.
    pub fn set_edges(&mut self, mesh: &Mesh, cell: usize, stabilization: Stabilization) -> &Self {
        if let Some(tetrahedron) = Whitney::of_edges(mesh, cell) {
            return self.copy(&tetrahedron);
        }
        self.clear();
        self.entities.extend(mesh.cell_edges[cell].iter().map(|edge| edge.index() as u32));
        let centroid = self.set_polygons(mesh, cell);
        self.dual.resize(self.entities.len(), Point::zeros());
        for (face, polygon) in mesh.cell_faces[cell].iter().zip(&self.polygons) {
            let arm = (polygon.centroid - centroid) * (face.sign() / 2.0);
            for edge in &mesh.face_edges[face.index()] {
                let [tail, head] = mesh.edge_ends(edge.index());
                let to_middle = (tail - polygon.centroid) + (head - tail) / 2.0;
                let at = self.entities.partition_point(|&other| (other as usize) < edge.index());
                self.dual[at] += arm.cross(&to_middle) * edge.sign();
            }
        }
        let diameter = (stabilization == Stabilization::Diameter).then(|| mesh.diameter(cell));
        for (&edge, dual) in self.entities.iter().zip(&self.dual) {
            let [tail, head] = mesh.edge_ends(edge as usize);
            let area = diameter.map_or_else(|| dual.norm() / 3.0, |diameter| diameter * diameter);
            let direction = head - tail;
            self.primal.push(Stabilizer { direction, weight: area / direction.norm() });
        }
        self
    }

    /// Finds the cell's outward faces and its volume, and returns its centroid.
    pub(super) fn set_polygons(&mut self, mesh: &Mesh, cell: usize) -> Point {
        self.polygons.clear();
        self.polygons.extend(mesh.cell_faces[cell].iter().map(|&face| mesh.polygon(face)));
        let solid = Solid::new(self.polygons[0].centroid, self.polygons.iter().copied());
        let site = Site { position: solid.centroid, ..Site::default() };
        self.centre = Node { site, weight: solid.volume };
        solid.centroid
    }
}
