//! The edge space, where H lives: one unknown ∫ H·t per edge.

use super::quadrature::Node;
use super::{Site, Space, Stabilization, Stabilizer, Whitney};
use crate::mesh::{Mesh, Point, Ragged, Solid};
use crate::parallel::threads::map_ranges;

/// What the edge spaces of a rank's cells take long to find.
pub struct Duals {
    /// By cell, its centroid and its volume.
    solids: Vec<Solid>,
    /// For each edge of each cell, a and w.
    of_edges: Ragged<(Point, f64)>,
}

impl Duals {
    pub fn new(mesh: &Mesh, stabilization: Stabilization) -> Self {
        let parts = map_ranges(mesh.cell_count(), |cells| {
            let (mut space, mut solids, mut of_edges) =
                (Space::default(), Vec::new(), Ragged::new());
            for cell in cells {
                let Space { centre, dual, primal, .. } = space.set_edges(mesh, cell, stabilization);
                solids.push(Solid { volume: centre.weight, centroid: centre.site.position });
                of_edges.push(dual.iter().zip(primal).map(|(dual, primal)| (*dual, primal.weight)));
            }
            (solids, of_edges)
        });
        let (solids, of_edges): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        Self { solids: solids.concat(), of_edges: Ragged::concat(of_edges) }
    }
}

impl Space {
    /// Becomes the edge space of `cell`, from what is kept of it.
    pub(super) fn recall_edges(&mut self, mesh: &Mesh, cell: usize, duals: &Duals) -> &Self {
        if let Some(tetrahedron) = Whitney::of_edges(mesh, cell) {
            return self.copy(&tetrahedron);
        }
        let (Solid { volume, centroid }, edges, kept) =
            (duals.solids[cell], &mesh.cell_edges[cell], &duals.of_edges[cell]);
        self.clear();
        self.centre = Node { site: Site { position: centroid, ..Site::default() }, weight: volume };
        self.entities.extend(edges.iter().map(|edge| edge.index() as u32));
        self.dual.extend(kept.iter().map(|(dual, _)| *dual));
        self.primal.extend(edges.iter().zip(kept).map(|(edge, &(_, weight))| {
            let [tail, head] = mesh.edge_ends(edge.index());
            Stabilizer { direction: head - tail, weight }
        }));
        self
    }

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
