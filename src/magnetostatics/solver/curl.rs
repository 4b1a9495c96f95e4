//! The first block of the saddle system, K = Cᵀ F C, applied in its factors.
//!
//! Applied so, K leaves round-off of the size of C h among gradients; an assembled K would leave
//! it of the size of h, which the multiplier then has to absorb.

use crate::linalg::vector::tabulate;
use crate::magnetostatics::topology::circulation;
use crate::mesh::Mesh;
use crate::parallel::threads::add_in_ranges;
use crate::vem::{Space, Stabilization, Tensor, Term};
use nalgebra::{DMatrix, Vector2};

#[derive(Clone, Copy)]
pub struct CurlCurl<'m> {
    pub mesh: &'m Mesh,
    pub stabilization: Stabilization,
}

/// The first equation's residual, with what is needed to measure it. All are loads or shares.
pub struct Defect {
    /// Three numbers for each edge: Cᵀ F (j − C h), and the two parts of the diagonal of K.
    pub on_edges: Vec<f64>,
    /// ‖j − C h‖² and ‖C h‖², of their means on cells.
    pub defect: f64,
    pub curl: f64,
}

impl CurlCurl<'_> {
    /// Runs `each` with every cell's face space, to set `N` numbers for each of its faces, and sums
    /// what it returns. They go to the faces' edges: the first through Cᵀ, the rest without signs.
    fn over_cells<const N: usize>(
        &self,
        each: impl Fn(&Space, &mut [[f64; N]]) -> Vector2<f64> + Sync,
    ) -> (Vec<f64>, Vector2<f64>) {
        let mesh = self.mesh;
        let mut load = vec![0.0; N * mesh.edges.len()];
        let near =
            |cell: usize| N * mesh.cell_edges[cell].iter().map(|e| e.index()).max().unwrap_or(0);
        let parts = add_in_ranges(mesh.cell_count(), &mut load, near, |cells, adder| {
            let (mut space, mut on_faces, mut sums) =
                (Space::default(), Vec::new(), Vector2::zeros());
            for cell in cells {
                space.set_faces(mesh, cell, self.stabilization);
                on_faces.clear();
                on_faces.resize(space.entities.len(), [0.0; N]);
                sums += each(&space, &mut on_faces);
                for (&face, values) in space.entities.iter().zip(&on_faces) {
                    for edge in &mesh.face_edges[face as usize] {
                        let mut signed = *values;
                        signed[0] *= edge.sign();
                        adder.add_each(N * edge.index(), signed);
                    }
                }
            }
            sums
        });
        (load, parts.iter().sum())
    }

    /// C h on every local face.
    pub fn curl(&self, h: &[f64]) -> Vec<f64> {
        tabulate(self.mesh.face_count(), |face| circulation(self.mesh, face, h))
    }

    /// j − C h on every local face.
    pub fn missing(&self, j: &[f64], h: &[f64]) -> Vec<f64> {
        tabulate(self.mesh.face_count(), |face| j[face] - circulation(self.mesh, face, h))
    }

    /// The edge load Cᵀ F u.
    pub fn test(&self, u: &[f64]) -> Vec<f64> {
        let each = |space: &Space, on_faces: &mut [[f64; 1]]| {
            let mean = space.mean(u);
            space.test((u, mean), mean, |i, x| on_faces[i][0] += x);
            Vector2::zeros()
        };
        self.over_cells(each).0
    }

    /// The residual of K h = Cᵀ F j.
    pub fn defect(&self, j: &[f64], h: &[f64]) -> Defect {
        let missing = self.missing(j, h);
        let (on_edges, sums) = self.over_cells(|space, on_faces| {
            let mean = space.mean(&missing);
            for (values, [consistent, stabilizing]) in
                on_faces.iter_mut().zip(space.diagonal_parts())
            {
                *values = [0.0, consistent, stabilizing];
            }
            space.test((&missing, mean), mean, |i, x| on_faces[i][0] += x);
            Vector2::new(mean.norm_squared(), (space.mean(j) - mean).norm_squared()) * space.volume
        });
        Defect { on_edges, defect: sums.x, curl: sums.y }
    }

    /// Adds a cell's matrix, over its edges in the order of `cell_edges`.
    pub fn add_element(
        &self,
        cell: usize,
        space: &mut Space,
        basis: &mut Vec<Term>,
        matrix: &mut DMatrix<f64>,
    ) {
        let edges = &self.mesh.cell_edges[cell];
        space.set_faces(self.mesh, cell, self.stabilization);
        basis.clear();
        for (unknown, &face) in space.entities.iter().enumerate() {
            basis.extend(self.mesh.face_edges[face as usize].iter().map(|edge| Term {
                unknown,
                function: edges.iter().take_while(|other| other.index() != edge.index()).count(),
                value: edge.sign(),
            }));
        }
        space.add_products(basis, &Tensor::identity(), 1.0, matrix);
    }
}
