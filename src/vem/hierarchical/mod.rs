//! A tetrahedron at orders 2 and 3: Whitney's forms and the gradients of the bubbles, mapped
//! covariantly through the cell's geometry, H = J⁻ᵀ Ĥ. It needs no stabilization. In a conductor it
//! also has [twists](super::twist).

mod kernels;
mod reference;

use super::quadrature::Node;
use super::twist::{self, TWISTS};
use super::{Coefficients, Element, Order, Samples, Site, Stabilizer, Tensor, Term};
use crate::mesh::curved::Tetrahedron;
use crate::mesh::{Mesh, Point};
use kernels::{Inverses, Signed};
use nalgebra::DMatrix;
use reference::{FOUR_POINTS, FOURTEEN_POINTS, Functions, LANES, MOST_UNKNOWNS, Table, WIDTH};

/// The count of H's unknowns at order 2.
const SECOND_ORDER: usize = 12;

/// It is filled anew for each cell, to keep its buffers.
#[derive(Default)]
pub struct Hierarchical {
    shape: Tetrahedron,
    /// The `count` of the order, and then those of any `twists`.
    unknowns: [u32; MOST_UNKNOWNS + TWISTS],
    count: usize,
    twists: usize,
    /// −1 where the mesh's orientation reverses a function.
    signs: [f64; MOST_UNKNOWNS],
    nodes: Vec<Node>,
    inverses: Inverses,
    /// J⁻¹, if the cell is flat.
    flat_inverse: Option<Tensor>,
}

impl Hierarchical {
    /// Becomes the element of `cell`, which has these `corners`.
    pub fn set(
        &mut self,
        mesh: &Mesh,
        cell: usize,
        corners: &[Point; 4],
        order: Order,
        first_twist: Option<usize>,
    ) -> &Self {
        self.shape.corners = *corners;
        self.count = if order == Order::THIRD { MOST_UNKNOWNS } else { SECOND_ORDER };
        self.signs = [1.0; MOST_UNKNOWNS];
        for (at, edge) in mesh.cell_edges[cell][..6].iter().enumerate() {
            for degree in 0..3 {
                self.unknowns[6 * degree + at] = order.on_edge(mesh, edge.index(), degree) as u32;
            }
            self.shape.bulges[at] = mesh.bulge(edge.index());
            // The quadratic bubble has no direction.
            self.signs[at] = edge.sign();
            self.signs[12 + at] = edge.sign();
        }
        if order == Order::THIRD {
            for (unknown, face) in self.unknowns[18..].iter_mut().zip(&mesh.cell_faces[cell]) {
                *unknown = order.on_face(mesh, face.index()).unwrap_or_default() as u32;
            }
        }
        self.twists = if first_twist.is_some() { TWISTS } else { 0 };
        if let Some(first) = first_twist {
            for (unknown, place) in self.unknowns[self.count..][..TWISTS].iter_mut().zip(first..) {
                *unknown = place as u32;
            }
        }
        let is_flat = self.shape.is_flat();
        let is_linear = is_flat && order == Order::SECOND && self.twists == 0;
        let table: &Table = if is_linear { &FOUR_POINTS } else { &FOURTEEN_POINTS };
        if self.nodes.len() != table.rule.len() {
            let node = |&(barycentric, weight)| Node {
                site: Site { barycentric, ..Site::default() },
                weight,
            };
            self.nodes.clear();
            self.nodes.extend(table.rule.iter().map(node));
        }
        let Self { shape, inverses, nodes, .. } = self;
        if is_flat {
            self.flat_inverse = Some(kernels::map_flat(&shape.corners, table, inverses, nodes));
        } else {
            kernels::map_curved(shape, table, inverses, nodes);
            self.flat_inverse = None;
        }
        self
    }

    /// Reads its unknowns from a vector that has just those.
    pub(super) fn numbered_locally(self) -> Self {
        Self { unknowns: std::array::from_fn(|at| at as u32), ..self }
    }

    fn has_four_points(&self) -> bool {
        self.nodes.len() == 4
    }

    fn table(&self) -> &'static Table {
        if self.has_four_points() { &FOUR_POINTS } else { &FOURTEEN_POINTS }
    }

    /// The coefficients of the reference basis.
    #[inline(always)]
    fn gather(&self, u: &[f64]) -> [f64; MOST_UNKNOWNS] {
        let mut local = [0.0; MOST_UNKNOWNS];
        for ((local, &unknown), sign) in
            local.iter_mut().zip(&self.unknowns[..self.count]).zip(&self.signs)
        {
            *local = sign * u[unknown as usize];
        }
        local
    }

    #[inline(always)]
    fn twists_in<'u>(&self, u: &'u [f64]) -> &'u [f64] {
        if self.twists == 0 { &[] } else { &u[self.unknowns[self.count] as usize..][..TWISTS] }
    }

    /// The count of its potentials: one for each vertex, and one for each bubble.
    pub fn potential_count(&self) -> usize {
        self.count - 2
    }

    /// Sets the products of the gradients of those potentials.
    pub fn set_gradient_products(&self, coefficients: &Coefficients, matrix: &mut DMatrix<f64>) {
        let mut signs = self.signs;
        signs[..6].fill(1.0);
        let matrix = Signed { signs: &signs[2..self.count], entries: matrix.as_mut_slice() };
        self.set_products::<{ MOST_UNKNOWNS - 2 }>(&self.table().gradients, coefficients, matrix);
    }

    /// There are at most `W` `functions` at order 3.
    fn set_products<const W: usize>(
        &self,
        functions: &Functions,
        coefficients: &Coefficients,
        matrix: Signed,
    ) {
        let (Self { inverses, nodes, .. }, tensors) = (self, &coefficients.tensors[..]);
        if let (Some(inverse), [mu]) = (&self.flat_inverse, tensors) {
            let metric = inverse * mu * inverse.transpose() * self.volume();
            if self.count == SECOND_ORDER {
                kernels::uniform_products::<SECOND_ORDER>(functions, &metric, matrix);
            } else {
                kernels::uniform_products::<W>(functions, &metric, matrix);
            }
        } else if self.has_four_points() {
            kernels::varying_products::<4, SECOND_ORDER>(
                functions, inverses, nodes, tensors, matrix,
            );
        } else if self.count == SECOND_ORDER {
            kernels::varying_products::<LANES, SECOND_ORDER>(
                functions, inverses, nodes, tensors, matrix,
            );
        } else {
            kernels::varying_products::<LANES, W>(functions, inverses, nodes, tensors, matrix);
        }
    }
}

impl Element for Hierarchical {
    #[inline]
    fn unknowns(&self) -> &[u32] {
        &self.unknowns[..self.count + self.twists]
    }

    #[inline]
    fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    fn volume(&self) -> f64 {
        self.nodes.iter().map(|node| node.weight).sum()
    }

    #[inline]
    fn stabilizers(&self) -> &[Stabilizer] {
        &[]
    }

    fn sample(&self, u: &[f64], samples: &mut Samples) {
        let (amounts, values) = (&self.gather(u)[..self.count], &mut samples.vectors);
        samples.remainders.clear();
        values.resize(self.nodes.len(), Point::zeros());
        if self.has_four_points() {
            kernels::sample::<4>(self.table(), &self.inverses, amounts, self.twists_in(u), values);
        } else {
            kernels::sample::<LANES>(
                self.table(),
                &self.inverses,
                amounts,
                self.twists_in(u),
                values,
            );
        }
    }

    fn sample_transposed(&self, samples: &Samples, load: &mut [f64]) {
        let (table, fluxes, mut sums) = (self.table(), &samples.vectors, [0.0; MOST_UNKNOWNS]);
        if self.count == SECOND_ORDER {
            kernels::sample_transposed::<SECOND_ORDER>(
                &table.fields,
                &self.inverses,
                fluxes,
                &mut sums,
            );
        } else {
            kernels::sample_transposed::<WIDTH>(&table.fields, &self.inverses, fluxes, &mut sums);
        }
        for ((load, sum), sign) in load.iter_mut().zip(&sums).zip(&self.signs) {
            *load = sum * sign;
        }
        if self.twists > 0 {
            kernels::sample_transposed::<TWISTS>(&table.twists, &self.inverses, fluxes, &mut sums);
            load[self.count..][..TWISTS].copy_from_slice(&sums[..TWISTS]);
        }
    }

    fn evaluate(&self, u: &[f64], sites: &[Site], values: &mut Vec<Point>) {
        let (local, shape) = (self.gather(u), &self.shape);
        for Site { barycentric, .. } in sites {
            let mut reference = Point::zeros();
            for (function, amount) in reference::basis(barycentric).iter().zip(&local[..self.count])
            {
                reference += function * *amount;
            }
            if self.twists > 0 {
                for (function, amount) in twist::basis(barycentric).iter().zip(self.twists_in(u)) {
                    reference += function * *amount;
                }
            }
            let curved = || kernels::invert(&shape.jacobian(barycentric)).0;
            values.push(self.flat_inverse.unwrap_or_else(curved).transpose() * reference);
        }
    }

    fn evaluate_transposed(&self, sites: &[Site], weights: &[Point], load: &mut [f64]) {
        load.fill(0.0);
        for (Site { barycentric, .. }, weight) in sites.iter().zip(weights) {
            let curved = || kernels::invert(&self.shape.jacobian(barycentric)).0;
            let weight = self.flat_inverse.unwrap_or_else(curved) * weight;
            let functions = reference::basis(barycentric);
            let (own, on_twists) = load.split_at_mut(self.count);
            for ((load, function), sign) in own.iter_mut().zip(&functions).zip(&self.signs) {
                *load += sign * function.dot(&weight);
            }
            if self.twists > 0 {
                for (load, function) in on_twists.iter_mut().zip(twist::basis(barycentric)) {
                    *load += function.dot(&weight);
                }
            }
        }
    }

    fn add_products(&self, basis: &[Term], coefficients: &Coefficients, matrix: &mut DMatrix<f64>) {
        let mut products = [0.0; MOST_UNKNOWNS * MOST_UNKNOWNS];
        let of_unknowns = Signed { signs: &self.signs[..self.count], entries: &mut products };
        self.set_products::<WIDTH>(&self.table().fields, coefficients, of_unknowns);
        for first in basis {
            let row = &products[first.unknown * self.count..];
            for second in basis {
                matrix[(second.function, first.function)] +=
                    first.value * second.value * row[second.unknown];
            }
        }
    }
}
