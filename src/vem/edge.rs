//! The edge space, where H lives: one unknown ∫ H·t per edge.

use super::nodal::Simplex;
use super::{Space, Stabilization};
use crate::mesh::shape::TETRAHEDRON_EDGES;
use crate::mesh::{Mesh, Point, Signed, Solid};

impl Space {
    /// Becomes the edge space of `cell`.
    ///
    /// On a tetrahedron it is Nédélec's, and the stabilization is left out: there it sees only the
    /// curl, which the current fixes, so it changes no solution.
    #[inline]
    pub fn set_edges(&mut self, mesh: &Mesh, cell: usize, stabilization: Stabilization) {
        self.clear();
        let edges = &mesh.cell_edges[cell];
        self.entities.extend(edges.iter().map(|edge| edge.index() as u32));
        let Some(corners) = mesh.tetrahedron(cell) else {
            return self.set_polyhedron_edges(mesh, cell, stabilization);
        };
        // a = |P| (∇λ_head − ∇λ_tail) / 4.
        let Simplex { volume, moments } = Simplex::new(&corners);
        let dual = |(&[a, b], edge): (&[usize; 2], &Signed)| {
            (moments[b] - moments[a]) * (edge.sign() / 4.0)
        };
        self.dual.extend(TETRAHEDRON_EDGES.iter().zip(edges).map(dual));
        self.volume = volume;
    }

    /// a = ½ Σ (x_f − x_P) × (x_e − x_f) over the two faces at the edge, each with the sign of the
    /// edge in the outward face: the vector area of the edge's dual face.
    fn set_polyhedron_edges(&mut self, mesh: &Mesh, cell: usize, stabilization: Stabilization) {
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
            self.stabilizers.push((head - tail, area / (head - tail).norm()));
        }
    }

    /// Finds the cell's outward faces and its volume, and returns its centroid.
    pub(super) fn set_polygons(&mut self, mesh: &Mesh, cell: usize) -> Point {
        self.polygons.clear();
        self.polygons.extend(mesh.cell_faces[cell].iter().map(|&face| mesh.polygon(face)));
        let solid = Solid::new(self.polygons[0].centroid, self.polygons.iter().copied());
        self.volume = solid.volume;
        solid.centroid
    }
}
