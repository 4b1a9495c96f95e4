//! The first block of the saddle system, K = Cᵀ F C, applied in its factors.
//!
//! Applied so, K leaves round-off of the size of C h among gradients; an assembled K would leave
//! it of the size of h, which the multiplier then has to absorb.

use crate::discrete::Load;
use crate::discrete::topology::circulation;
use crate::linalg::vector::{tabulate, zeros};
use crate::magnetostatics::potential::stiffness::Scratch;
use crate::mesh::Mesh;
use crate::mesh::shape::TETRAHEDRON_EDGE_FACES;
use crate::parallel::threads::add_in_ranges;
use crate::vem::{Element, Product, Space, Stabilization, Tensor, Term, Whitney};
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
    /// `N` numbers for each edge, and the sum over cells of what [`on_faces`] returns. The first
    /// number comes from the faces through Cᵀ, the rest without signs.
    fn over_cells<const N: usize>(&self, u: &[f64], j: Option<&[f64]>) -> (Vec<f64>, Vector2<f64>) {
        let mesh = self.mesh;
        let mut load = zeros(N * mesh.edges.len());
        let near =
            |cell: usize| N * mesh.cell_edges[cell].iter().map(|e| e.index()).max().unwrap_or(0);
        let parts = add_in_ranges(mesh.cell_count(), &mut load, near, |cells, adder| {
            let (mut space, mut values, mut sums) =
                (Space::default(), Vec::new(), Vector2::zeros());
            for cell in cells {
                let faces = &mesh.cell_faces[cell];
                if let Some(tetrahedron) = Whitney::of_faces(mesh, cell) {
                    let mut values = [[0.0; N]; 4];
                    sums += on_faces(&tetrahedron, u, j, &mut values);
                    (0..4).for_each(|i| values[i][0] *= faces[i].sign());
                    for (edge, [along, against]) in
                        mesh.cell_edges[cell].iter().zip(TETRAHEDRON_EDGE_FACES)
                    {
                        let mut both: [f64; N] =
                            std::array::from_fn(|k| values[along][k] + values[against][k]);
                        both[0] = edge.sign() * (values[along][0] - values[against][0]);
                        adder.add_each(N * edge.index(), both);
                    }
                    continue;
                }
                values.clear();
                values.resize(faces.len(), [0.0; N]);
                sums +=
                    on_faces(space.set_faces(mesh, cell, self.stabilization), u, j, &mut values);
                for (face, values) in faces.iter().zip(&values) {
                    for edge in &mesh.face_edges[face.index()] {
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

    /// Cᵀ F u, as a load at order 1. Bubbles have no curl.
    pub fn load(&self, u: &[f64]) -> Load {
        Load(self.over_cells::<1>(u, None).0)
    }

    /// The residual of K h = Cᵀ F j.
    pub fn defect(&self, j: &[f64], h: &[f64]) -> Defect {
        let (on_edges, sums) = self.over_cells::<3>(&self.missing(j, h), Some(j));
        Defect { on_edges, defect: sums.x, curl: sums.y }
    }

    /// Adds a cell's matrix, over its edges in the order of `cell_edges`.
    pub fn add_element(
        &self,
        cell: usize,
        space: &mut Space,
        scratch: &mut Scratch,
        matrix: &mut DMatrix<f64>,
    ) {
        let edges = &self.mesh.cell_edges[cell];
        let space = space.set_faces(self.mesh, cell, self.stabilization);
        let (basis, coefficients) = (&mut scratch.basis, &mut scratch.linearisation.coefficients);
        coefficients.set_uniform(space.primal(), &Tensor::identity());
        basis.clear();
        for (unknown, &face) in space.entities().iter().enumerate() {
            basis.extend(self.mesh.face_edges[face as usize].iter().map(|edge| Term {
                unknown,
                function: edges.iter().take_while(|other| other.index() != edge.index()).count(),
                value: edge.sign(),
            }));
        }
        space.add_products(basis, coefficients, matrix);
    }
}

/// Sets F u on a cell's faces, and then as many parts of F's diagonal as there is room for. Given
/// `j`, it returns the squares of the means of u and of j − u.
#[inline(always)]
fn on_faces<const N: usize>(
    space: &impl Product,
    u: &[f64],
    j: Option<&[f64]>,
    values: &mut [[f64; N]],
) -> Vector2<f64> {
    let mean = space.mean(u);
    space.multiply(u, mean, |i, x| values[i][0] += x);
    for (i, values) in values.iter_mut().enumerate() {
        values[1..].copy_from_slice(&space.diagonal_parts(i)[..N - 1]);
    }
    let Some(j) = j else { return Vector2::zeros() };
    Vector2::new(mean.norm_squared(), (space.mean(j) - mean).norm_squared()) * space.volume()
}
