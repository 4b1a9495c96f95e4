//! The cells around each vertex. Shares of an error cancel within such a patch, but not reliably
//! between patches.

use crate::magnetostatics::State;
use crate::mesh::Mesh;
use crate::parallel::Comm;

pub struct Patches<'a> {
    comm: &'a Comm,
    mesh: &'a Mesh,
    /// By vertex, how many materials meet there. All that are not magnetic count as one, and a face
    /// with H×n given counts as one more, as does a sheet or a gap.
    pub materials: Vec<u32>,
    /// By vertex, whether any of its cells is not a tetrahedron.
    pub has_polyhedra: Vec<bool>,
}

impl<'a> Patches<'a> {
    pub fn new(State { model, point, .. }: &'a State) -> Self {
        const THIN: u64 = 1 << 61;
        const NOT_MAGNETIC: u64 = 1 << 62;
        const WALL: u64 = 1 << 63;
        let mesh = model.mesh();
        let bit_of = |label: usize| {
            let is_magnetic = model.is_magnetic(&point.medium, label);
            if is_magnetic { 1 << (model.material_of[label] % 61) } else { NOT_MAGNETIC }
        };
        let mut sets = vec![0u64; mesh.points.len()];
        for (vertices, &label) in mesh.cell_vertices.iter().zip(&mesh.cell_labels) {
            let bit = bit_of(label as usize);
            vertices.iter().for_each(|&vertex| sets[vertex as usize] |= bit);
        }
        for &face in &model.boundaries.tangential {
            mesh.face_vertices(face).for_each(|vertex| sets[vertex as usize] |= WALL);
        }
        for face in model.thin.all_faces() {
            mesh.face_vertices(face).for_each(|vertex| sets[vertex as usize] |= THIN);
        }
        mesh.shared_vertices.merge(&model.comm, &mut sets, |a, b| a | b);
        let mut has_polyhedra = vec![false; sets.len()];
        for vertices in mesh.cell_vertices.iter().filter(|vertices| vertices.len() > 4) {
            vertices.iter().for_each(|&vertex| has_polyhedra[vertex as usize] = true);
        }
        mesh.shared_vertices.merge_flags(&model.comm, &mut has_polyhedra);
        Self {
            comm: &model.comm,
            mesh,
            has_polyhedra,
            materials: sets.iter().map(|set| set.count_ones()).collect(),
        }
    }

    /// By vertex, the sum of what its cells have. Each cell gives equal parts to its vertices.
    pub fn gather(&self, of_cell: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.mesh.points.len()];
        for (cell, vertices) in self.mesh.cell_vertices.iter().enumerate() {
            let part = of_cell(cell) / vertices.len() as f64;
            vertices.iter().for_each(|&vertex| sums[vertex as usize] += part);
        }
        self.mesh.shared_vertices.sum(self.comm, &mut sums);
        sums
    }

    /// The sum over the vertices of all ranks.
    pub fn sum(&self, of_vertex: impl Fn(usize) -> f64) -> f64 {
        self.comm.sum(self.mesh.shared_vertices.owned().map(of_vertex).sum::<f64>())
    }

    /// The mean over a cell's vertices.
    pub fn mean(&self, cell: usize, by_vertex: &[f64]) -> f64 {
        let vertices = &self.mesh.cell_vertices[cell];
        vertices.iter().map(|&vertex| by_vertex[vertex as usize]).sum::<f64>()
            / vertices.len() as f64
    }
}
