//! The first block of the saddle system, K = Cᵀ F C, applied in its factors.
//!
//! Applied so, K leaves round-off of the size of C h among gradients; an assembled K would leave
//! it of the size of h, which the multiplier then has to absorb.

use crate::linalg::vector::tabulate;
use crate::magnetostatics::topology::circulation;
use crate::mesh::{Mesh, Point};
use crate::parallel::threads::add_in_ranges;
use crate::vem::{Space, Stabilization, Tensor, Term};
use nalgebra::DMatrix;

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
    /// Runs `each` with every cell's face space, adding into `N` numbers for each edge.
    fn over_cells<const N: usize, const S: usize>(
        &self,
        each: impl Fn(&Space, &mut dyn FnMut(usize, [f64; N])) -> [f64; S] + Sync,
        signed: [bool; N],
    ) -> (Vec<f64>, [f64; S]) {
        let mesh = self.mesh;
        let mut load = vec![0.0; N * mesh.edges.len()];
        let near =
            |cell: usize| N * mesh.cell_edges[cell].iter().map(|e| e.index()).max().unwrap_or(0);
        let parts = add_in_ranges(mesh.cell_count(), &mut load, near, |cells, adder| {
            let (mut space, mut sums) = (Space::default(), [0.0; S]);
            for cell in cells {
                space.set_faces(mesh, cell, self.stabilization);
                let mut around_face = |i: usize, values: [f64; N]| {
                    for edge in &mesh.face_edges[space.entities[i] as usize] {
                        for k in 0..N {
                            let value = if signed[k] { edge.sign() * values[k] } else { values[k] };
                            adder.add(N * edge.index() + k, value);
                        }
                    }
                };
                let terms = each(&space, &mut around_face);
                (0..S).for_each(|k| sums[k] += terms[k]);
            }
            sums
        });
        (load, std::array::from_fn(|k| parts.iter().map(|sums| sums[k]).sum()))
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
        let each = |space: &Space, add: &mut dyn FnMut(usize, [f64; 1])| {
            let mean = space.mean(u);
            space.test((u, mean), mean, |i, x| add(i, [x]));
            []
        };
        self.over_cells(each, [true]).0
    }

    /// The residual of K h = Cᵀ F j.
    pub fn defect(&self, j: &[f64], h: &[f64]) -> Defect {
        let missing = self.missing(j, h);
        let each = |space: &Space, add: &mut dyn FnMut(usize, [f64; 3])| {
            let mean = space.mean(&missing);
            let mut tested = smallvec::SmallVec::<[f64; 32]>::from_elem(0.0, space.entities.len());
            space.test((&missing, mean), mean, |i, x| tested[i] += x);
            for (i, [consistent, stabilizing]) in space.diagonal_parts().enumerate() {
                add(i, [tested[i], consistent, stabilizing]);
            }
            [mean, space.mean(j) - mean].map(|x: Point| space.volume * x.norm_squared())
        };
        let (on_edges, [defect, curl]) = self.over_cells(each, [true, false, false]);
        Defect { on_edges, defect, curl }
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
