//! A tetrahedron at orders 2 and 3: Whitney's forms and the gradients of the bubbles, mapped
//! covariantly through the cell's geometry, H = J⁻ᵀ Ĥ. It needs no stabilization.

use super::quadrature::Node;
use super::rules::{self, Degree};
use super::trace::FACE_BUBBLE;
use super::{Coefficients, Element, Order, Samples, Site, Stabilizer, Tensor, Term};
use crate::mesh::curved::{Barycentric, Tetrahedron};
use crate::mesh::shape::TETRAHEDRON_EDGES;
use crate::mesh::{Mesh, Point, Shape};
use nalgebra::{DMatrix, DMatrixView, DMatrixViewMut};
use smallvec::{SmallVec, smallvec};
use std::array::from_fn;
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

/// The most quadrature points, and the count of numbers in their vectors.
const MOST_NODES: usize = 14;
const MOST_COMPONENTS: usize = 3 * MOST_NODES;

/// The basis at the points of a rule, laid out so that each loop over it has a fixed length.
struct Table {
    rule: &'static [(Barycentric, f64)],
    by_unknown: [[f64; MOST_COMPONENTS]; MOST_UNKNOWNS],
    by_component: [[f64; MOST_UNKNOWNS]; MOST_COMPONENTS],
    /// The means of the products of components i and j of two functions, for [`PAIRS`].
    products: Vec<[[f64; MOST_UNKNOWNS]; 6]>,
}

const PAIRS: [(usize, usize); 6] = [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)];

impl Table {
    fn new(degree: Degree) -> Self {
        let rule = rules::tetrahedron(degree);
        let bases: Vec<Basis> = rule.iter().map(|(at, _)| reference_basis(at)).collect();
        let entry = |unknown: usize, component: usize| {
            bases.get(component / 3).map_or(0.0, |basis| basis[unknown][component % 3])
        };
        let mean = |k: usize, l: usize, i: usize, j: usize| {
            bases
                .iter()
                .zip(rule)
                .map(|(basis, (_, weight))| weight * basis[k][i] * basis[l][j])
                .sum::<f64>()
        };
        let product = |k: usize, l: usize, (i, j): (usize, usize)| {
            mean(k, l, i, j) + if i == j { 0.0 } else { mean(k, l, j, i) }
        };
        Self {
            rule,
            by_unknown: from_fn(|unknown| from_fn(|component| entry(unknown, component))),
            by_component: from_fn(|component| from_fn(|unknown| entry(unknown, component))),
            products: (0..MOST_UNKNOWNS)
                .map(|k| PAIRS.map(|pair| from_fn(|l| product(k, l, pair))))
                .collect(),
        }
    }
}

static TABLES: LazyLock<[Table; 2]> = LazyLock::new(|| [Degree::Two, Degree::Five].map(Table::new));

/// y += a x.
#[inline(always)]
fn add_scaled<const N: usize>(y: &mut [f64; N], a: f64, x: &[f64; N]) {
    for k in 0..N {
        y[k] += a * x[k];
    }
}

/// It is filled anew for each cell, to keep its buffers.
#[derive(Default)]
pub struct Hierarchical {
    shape: Option<Tetrahedron>,
    unknowns: Vec<u32>,
    /// −1 where the mesh's orientation reverses a function.
    signs: [f64; MOST_UNKNOWNS],
    nodes: Vec<Node>,
    /// Which of the [`TABLES`].
    table: usize,
    /// J⁻¹ at each node, or just one for a flat cell.
    inverses: Vec<Tensor>,
}

/// The inverse, and the determinant.
#[inline(always)]
fn invert(jacobian: &Tensor) -> (Tensor, f64) {
    let [a, b, c]: [Point; 3] = from_fn(|axis| jacobian.column(axis).into());
    let (duals, determinant) = ([b.cross(&c), c.cross(&a), a.cross(&b)], a.dot(&b.cross(&c)));
    (Tensor::from_columns(&duals).transpose() * determinant.recip(), determinant)
}

impl Hierarchical {
    /// Becomes the element of `cell`, which has this `shape`.
    pub fn set(&mut self, mesh: &Mesh, cell: usize, shape: Tetrahedron, order: Order) -> &Self {
        order.list_unknowns(mesh, cell, &mut self.unknowns);
        self.signs = [1.0; MOST_UNKNOWNS];
        for (at, edge) in mesh.cell_edges[cell].iter().enumerate() {
            (self.signs[at], self.signs[12 + at]) = (edge.sign(), edge.sign());
        }
        let is_flat = shape.is_flat();
        self.table = usize::from(!is_flat || order == Order::THIRD);
        self.nodes.clear();
        self.inverses.clear();
        let rule = TABLES[self.table].rule;
        if is_flat {
            let [origin, a, b, c] = shape.corners;
            let jacobian = Tensor::from_columns(&[a - origin, b - origin, c - origin]);
            let (inverse, determinant) = invert(&jacobian);
            self.inverses.push(inverse);
            for &(barycentric, weight) in rule {
                let position =
                    origin + jacobian * Point::new(barycentric[1], barycentric[2], barycentric[3]);
                self.nodes.push(Node {
                    site: Site { position, barycentric },
                    weight: weight * determinant / 6.0,
                });
            }
        } else {
            for &(barycentric, weight) in rule {
                let (inverse, determinant) = invert(&shape.jacobian(&barycentric));
                self.inverses.push(inverse);
                self.nodes.push(Node {
                    site: Site { position: shape.point(&barycentric), barycentric },
                    weight: weight * determinant / 6.0,
                });
            }
        }
        self.shape = Some(shape);
        self
    }

    #[inline(always)]
    fn inverse(&self, node: usize) -> &Tensor {
        self.inverses.get(node).unwrap_or(&self.inverses[0])
    }

    /// The coefficients of the reference basis.
    #[inline(always)]
    fn gather(&self, u: &[f64]) -> [f64; MOST_UNKNOWNS] {
        let mut local = [0.0; MOST_UNKNOWNS];
        for ((local, &unknown), sign) in local.iter_mut().zip(&self.unknowns).zip(&self.signs) {
            *local = sign * u[unknown as usize];
        }
        local
    }

    /// The products of the reference basis, for one μ in a flat cell.
    fn uniform_products(&self, mu: &Tensor) -> Products {
        let metric = self.inverses[0] * mu * self.inverses[0].transpose() * self.volume();
        let mut products = [[0.0; MOST_UNKNOWNS]; MOST_UNKNOWNS];
        for (row, parts) in
            products.iter_mut().zip(&TABLES[self.table].products).take(self.unknowns.len())
        {
            for (pair, part) in PAIRS.into_iter().zip(parts) {
                add_scaled(row, metric[pair], part);
            }
        }
        products
    }

    /// The same by quadrature, with the weights J⁻¹ μ J⁻ᵀ.
    fn varying_products(&self, coefficients: &Coefficients) -> Products {
        let (table, count, components) =
            (&TABLES[self.table], self.unknowns.len(), 3 * self.nodes.len());
        let mut fluxes = [[0.0; MOST_UNKNOWNS]; MOST_COMPONENTS];
        for (q, node) in self.nodes.iter().enumerate() {
            let metric = self.inverse(q)
                * coefficients.tensor(q)
                * self.inverse(q).transpose()
                * node.weight;
            for (i, j) in (0..9).map(|entry| (entry / 3, entry % 3)) {
                add_scaled(&mut fluxes[3 * q + i], metric[(i, j)], &table.by_component[3 * q + j]);
            }
        }
        let mut products = [[0.0; MOST_UNKNOWNS]; MOST_UNKNOWNS];
        let fluxes = DMatrixView::from_slice_with_strides(
            fluxes.as_flattened(),
            count,
            components,
            1,
            MOST_UNKNOWNS,
        );
        let fields = DMatrixView::from_slice_with_strides(
            table.by_unknown.as_flattened(),
            components,
            count,
            1,
            MOST_COMPONENTS,
        );
        DMatrixViewMut::from_slice_with_strides_mut(
            products.as_flattened_mut(),
            count,
            count,
            1,
            MOST_UNKNOWNS,
        )
        .gemm(1.0, &fluxes, &fields, 0.0);
        products
    }
}

type Products = [[f64; MOST_UNKNOWNS]; MOST_UNKNOWNS];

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
        let mut reference = [0.0; MOST_COMPONENTS];
        for (amount, function) in
            self.gather(u)[..self.unknowns.len()].iter().zip(&TABLES[self.table].by_unknown)
        {
            add_scaled(&mut reference, *amount, function);
        }
        samples.remainders.clear();
        samples.vectors.clear();
        for (node, vector) in reference.as_chunks::<3>().0[..self.nodes.len()].iter().enumerate() {
            samples.vectors.push(self.inverse(node).transpose() * Point::from(*vector));
        }
    }

    fn sample_transposed(&self, samples: &Samples, load: &mut [f64]) {
        let (table, mut sums) = (&TABLES[self.table], [0.0; MOST_UNKNOWNS]);
        for (node, flux) in samples.vectors.iter().enumerate() {
            let pulled_back = self.inverse(node) * flux;
            for axis in 0..3 {
                add_scaled(&mut sums, pulled_back[axis], &table.by_component[3 * node + axis]);
            }
        }
        for ((load, sum), sign) in load.iter_mut().zip(sums).zip(self.signs) {
            *load = sum * sign;
        }
    }

    fn evaluate(&self, u: &[f64], sites: &[Site], values: &mut Vec<Point>) {
        let (local, shape) = (self.gather(u), self.shape.as_ref().expect("the element is set"));
        for Site { barycentric, .. } in sites {
            let mut reference = Point::zeros();
            for (function, amount) in reference_basis(barycentric).iter().zip(local) {
                reference += function * amount;
            }
            let inverse = match self.inverses[..] {
                [only] => only,
                _ => invert(&shape.jacobian(barycentric)).0,
            };
            values.push(inverse.transpose() * reference);
        }
    }

    fn add_products(&self, basis: &[Term], coefficients: &Coefficients, matrix: &mut DMatrix<f64>) {
        let products = match (&self.inverses[..], &coefficients.tensors[..]) {
            ([_], [mu]) => self.uniform_products(mu),
            _ => self.varying_products(coefficients),
        };
        let functions = matrix.nrows();
        let mut images: SmallVec<[[f64; MOST_UNKNOWNS]; 24]> =
            smallvec![[0.0; MOST_UNKNOWNS]; functions];
        for term in basis {
            add_scaled(
                &mut images[term.function],
                term.value * self.signs[term.unknown],
                &products[term.unknown],
            );
        }
        let entries = matrix.as_mut_slice();
        for term in basis {
            let (column, factor) =
                (&mut entries[term.function * functions..], term.value * self.signs[term.unknown]);
            for (entry, image) in column.iter_mut().zip(&images) {
                *entry += factor * image[term.unknown];
            }
        }
    }
}
