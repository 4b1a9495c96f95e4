//! A tetrahedron at orders 2 and 3: Whitney's forms and the gradients of the bubbles, mapped
//! covariantly through the cell's geometry, H = J⁻ᵀ Ĥ. It needs no stabilization.

use super::quadrature::{Node, over_cell};
use super::rules::{self, Degree};
use super::trace::FACE_BUBBLE;
use super::{Coefficients, Element, Order, Samples, Site, Stabilizer, Tensor, Term};
use crate::mesh::curved::{Barycentric, Tetrahedron};
use crate::mesh::shape::TETRAHEDRON_EDGES;
use crate::mesh::{Mesh, Point, Shape};
use nalgebra::DMatrix;
use std::sync::LazyLock;

/// At order 3. Order 2 has the first twelve.
const MOST_UNKNOWNS: usize = 22;

type Basis = [Point; MOST_UNKNOWNS];

/// Ĥ for each unknown, with each edge running from its lower corner to its higher.
fn reference_basis(at: &Barycentric) -> Basis {
    let slopes = [Point::repeat(-1.0), Point::x(), Point::y(), Point::z()];
    let mut basis = [Point::zeros(); MOST_UNKNOWNS];
    for (edge, [a, b]) in TETRAHEDRON_EDGES.into_iter().enumerate() {
        let quadratic = -(slopes[a] * at[b] + slopes[b] * at[a]);
        basis[edge] = slopes[b] * at[a] - slopes[a] * at[b];
        basis[6 + edge] = quadratic;
        basis[12 + edge] = quadratic * (at[b] - at[a]) - (slopes[b] - slopes[a]) * (at[a] * at[b]);
    }
    for (face, corners) in Shape::Tetrahedron.face_table().iter().enumerate() {
        let [a, b, c] = [corners[0], corners[1], corners[2]];
        let gradient =
            slopes[a] * (at[b] * at[c]) + slopes[b] * (at[a] * at[c]) + slopes[c] * (at[a] * at[b]);
        basis[18 + face] = gradient * FACE_BUBBLE;
    }
    basis
}

/// The basis at each point of a rule.
fn table(degree: Degree) -> &'static [Basis] {
    static TABLES: LazyLock<[Vec<Basis>; 2]> = LazyLock::new(|| {
        [Degree::Two, Degree::Five].map(|degree| {
            rules::tetrahedron(degree).iter().map(|(at, _)| reference_basis(at)).collect()
        })
    });
    &TABLES[degree as usize]
}

/// It is filled anew for each cell, to keep its buffers.
#[derive(Default)]
pub struct Hierarchical {
    shape: Option<Tetrahedron>,
    unknowns: Vec<u32>,
    /// −1 where the mesh's orientation reverses a function.
    signs: Vec<f64>,
    nodes: Vec<Node>,
    table: &'static [Basis],
    /// J⁻¹ at each node.
    inverses: Vec<Tensor>,
}

fn inverse_jacobian(shape: &Tetrahedron, at: &Barycentric) -> Tensor {
    shape.jacobian(at).try_inverse().unwrap_or_default()
}

impl Hierarchical {
    /// Becomes the element of `cell`, which has this `shape`.
    pub fn set(&mut self, mesh: &Mesh, cell: usize, shape: Tetrahedron, order: Order) -> &Self {
        order.list_unknowns(mesh, cell, &mut self.unknowns);
        self.signs.clear();
        for degree in 0..order.get() {
            let edges = mesh.cell_edges[cell].iter();
            self.signs.extend(edges.map(|edge| if degree == 1 { 1.0 } else { edge.sign() }));
        }
        self.signs.resize(self.unknowns.len(), 1.0);

        let is_flat = shape.is_flat();
        let degree = if is_flat && order == Order::SECOND { Degree::Two } else { Degree::Five };
        over_cell(mesh, cell, degree, &mut self.nodes);
        self.table = table(degree);
        self.inverses.clear();
        if is_flat {
            self.inverses.resize(self.nodes.len(), inverse_jacobian(&shape, &[0.25; 4]));
        } else {
            let sites = self.nodes.iter().map(|node| &node.site.barycentric);
            self.inverses.extend(sites.map(|at| inverse_jacobian(&shape, at)));
        }
        self.shape = Some(shape);
        self
    }

    /// The coefficients of the reference basis.
    #[inline]
    fn gather(&self, u: &[f64]) -> [f64; MOST_UNKNOWNS] {
        let mut local = [0.0; MOST_UNKNOWNS];
        for ((local, &unknown), sign) in local.iter_mut().zip(&self.unknowns).zip(&self.signs) {
            *local = sign * u[unknown as usize];
        }
        local
    }

    #[inline]
    fn combine(&self, basis: &Basis, local: &[f64]) -> Point {
        basis[..self.unknowns.len()].iter().zip(local).map(|(function, x)| function * *x).sum()
    }
}

impl Element for Hierarchical {
    fn unknowns(&self) -> &[u32] {
        &self.unknowns
    }

    fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    fn volume(&self) -> f64 {
        self.nodes.iter().map(|node| node.weight).sum()
    }

    fn stabilizers(&self) -> &[Stabilizer] {
        &[]
    }

    fn sample(&self, u: &[f64], samples: &mut Samples) {
        let local = self.gather(u);
        samples.remainders.clear();
        samples.vectors.clear();
        for (basis, inverse) in self.table.iter().zip(&self.inverses) {
            samples.vectors.push(inverse.tr_mul(&self.combine(basis, &local)));
        }
    }

    fn sample_transposed(&self, samples: &Samples, load: &mut [f64]) {
        load.fill(0.0);
        for ((basis, inverse), flux) in self.table.iter().zip(&self.inverses).zip(&samples.vectors)
        {
            let pulled_back = inverse * flux;
            for (load, function) in load.iter_mut().zip(basis) {
                *load += function.dot(&pulled_back);
            }
        }
        load.iter_mut().zip(&self.signs).for_each(|(load, sign)| *load *= sign);
    }

    fn evaluate(&self, u: &[f64], sites: &[Site], values: &mut Vec<Point>) {
        let (local, shape) = (self.gather(u), self.shape.as_ref().expect("the element is set"));
        values.extend(sites.iter().map(|Site { barycentric, .. }| {
            let reference = self.combine(&reference_basis(barycentric), &local);
            inverse_jacobian(shape, barycentric).tr_mul(&reference)
        }));
    }

    fn add_products(&self, basis: &[Term], coefficients: &Coefficients, matrix: &mut DMatrix<f64>) {
        let (functions, rows) = (matrix.nrows(), 3 * self.nodes.len());
        // Column k holds Ĥ of function k at all nodes, and then that times weight · J⁻¹ μ J⁻ᵀ.
        let mut fields = vec![Point::zeros(); functions * self.nodes.len()];
        for term in basis {
            let column = &mut fields[term.function * self.nodes.len()..];
            for (field, reference) in column.iter_mut().zip(self.table) {
                *field += reference[term.unknown] * (term.value * self.signs[term.unknown]);
            }
        }
        let mut fluxes = fields.clone();
        for (q, (node, inverse)) in self.nodes.iter().zip(&self.inverses).enumerate() {
            let metric = inverse * coefficients.tensor(q) * inverse.transpose() * node.weight;
            for flux in fluxes.iter_mut().skip(q).step_by(self.nodes.len()) {
                *flux = metric * *flux;
            }
        }
        let [fields, fluxes] = [&fields, &fluxes].map(|all| bytemuck::cast_slice::<_, f64>(all));
        let transposed =
            nalgebra::DMatrixView::from_slice_with_strides(fields, functions, rows, rows, 1);
        let fluxes = nalgebra::DMatrixView::from_slice(fluxes, rows, functions);
        matrix.gemm(1.0, &transposed, &fluxes, 1.0);
    }
}
