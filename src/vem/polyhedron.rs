//! Any cell but a tetrahedron at orders 2 and 3, as an element.

use super::dense::Dense;
use super::projections::{Projections, set_nodes};
use super::quadrature::Node;
use super::{Coefficients, Element, Samples, Site, Stabilizer, Term, monomials};
use crate::mesh::{Mesh, Point};
use nalgebra::DMatrix;
use smallvec::SmallVec;

/// The count of a function's coefficients at order 3, with the padding of [`Dense`].
const MOST_COEFFICIENTS: usize = 56;

/// It is filled anew for each cell, to keep its buffer.
#[derive(Default)]
pub struct Polyhedron<'a> {
    projections: Option<&'a Projections>,
    nodes: Vec<Node>,
    /// In place of the projections' own.
    unknowns: Option<Vec<u32>>,
}

impl<'a> Polyhedron<'a> {
    pub fn set(&mut self, mesh: &Mesh, cell: usize, projections: &'a Projections) -> &Self {
        set_nodes(mesh, cell, projections, &mut self.nodes);
        self.projections = Some(projections);
        self
    }

    /// Reads its unknowns from a vector that has just those.
    pub(super) fn numbered_locally(self) -> Self {
        Self { unknowns: Some((0..self.unknowns().len() as u32).collect()), ..self }
    }

    fn maps(&self) -> &Projections {
        self.projections.expect("the element is set")
    }

    /// The count of the field's coefficients, which come before the others.
    fn field_count(&self) -> usize {
        3 * self.maps().gram.rows()
    }

    fn gather(&self, u: &[f64]) -> SmallVec<[f64; 64]> {
        self.unknowns().iter().map(|&unknown| u[unknown as usize]).collect()
    }

    fn coefficients(&self, local: &[f64]) -> [f64; MOST_COEFFICIENTS] {
        let mut coefficients = [0.0; MOST_COEFFICIENTS];
        self.maps().coefficients.combine(local, &mut coefficients);
        coefficients
    }

    fn append_field(
        &self,
        coefficients: &[f64],
        positions: impl Iterator<Item = Point>,
        values: &mut Vec<Point>,
    ) {
        let (vectors, frame) =
            (bytemuck::cast_slice(&coefficients[..self.field_count()]), self.maps().frame);
        values.extend(positions.map(|x| monomials::evaluate(vectors, frame.local(x))));
    }

    /// Σ weight · m for each of the field's monomials m, and zero for the other coefficients.
    fn moments<'s>(
        &self,
        sites: impl Iterator<Item = &'s Site>,
        weights: &[Point],
    ) -> [f64; MOST_COEFFICIENTS] {
        let mut moments = [0.0; MOST_COEFFICIENTS];
        let of_field: &mut [Point] = bytemuck::cast_slice_mut(&mut moments[..self.field_count()]);
        for (site, weight) in sites.zip(weights) {
            let values = monomials::at::<10>(self.maps().frame.local(site.position));
            of_field.iter_mut().zip(&values).for_each(|(moment, value)| *moment += weight * *value);
        }
        moments
    }

    /// ∫ m μ m′ for all pairs of the field's monomials, in blocks of 3 × 3.
    fn weighted_gram(&self, coefficients: &Coefficients) -> Dense {
        let Projections { gram, frame, .. } = self.maps();
        let terms = gram.rows();
        let mut blocks = Dense::zeros(3 * terms, 3 * terms);
        let mut set = |m: usize, other: usize, tensor: &[f64], factor: f64| {
            for (axis, entries) in tensor.as_chunks::<3>().0.iter().enumerate() {
                for (k, entry) in entries.iter().enumerate() {
                    blocks[(3 * m + axis, 3 * other + k)] = factor * entry;
                }
            }
        };
        let pairs = (0..terms).flat_map(|m| (0..terms).map(move |other| (m, other)));
        if let [uniform] = &coefficients.tensors[..] {
            pairs.for_each(|(m, other)| set(m, other, uniform.as_slice(), gram[(m, other)]));
            return blocks;
        }
        let mut products = Dense::zeros(self.nodes.len(), terms * terms);
        let mut tensors = Dense::zeros(self.nodes.len(), 9);
        for (q, (node, tensor)) in self.nodes.iter().zip(&coefficients.tensors).enumerate() {
            let values = monomials::at::<10>(frame.local(node.site.position));
            for (row, first) in products.row_mut(q).chunks_exact_mut(terms).zip(&values) {
                for (entry, second) in row.iter_mut().zip(&values) {
                    *entry = first * second;
                }
            }
            tensors.add_to_row(q, node.weight, tensor.as_slice());
        }
        let sums = products.tr_mul(&tensors);
        pairs.for_each(|(m, other)| set(m, other, sums.row(m * terms + other), 1.0));
        blocks
    }
}

impl Element for Polyhedron<'_> {
    fn unknowns(&self) -> &[u32] {
        self.unknowns.as_deref().unwrap_or(&self.maps().unknowns)
    }

    fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    fn volume(&self) -> f64 {
        self.maps().volume
    }

    fn stabilizers(&self) -> &[Stabilizer] {
        &self.maps().stabilizers
    }

    fn sample(&self, u: &[f64], samples: &mut Samples) {
        let (Samples { vectors, remainders }, local) = (samples, self.gather(u));
        let coefficients = self.coefficients(&local);
        vectors.clear();
        self.append_field(&coefficients, self.nodes.iter().map(|n| n.site.position), vectors);
        remainders.resize(local.len().next_multiple_of(4), 0.0);
        self.maps().to_remainders.combine(&coefficients[self.field_count()..], remainders);
        remainders.truncate(local.len());
        for (remainder, own) in remainders.iter_mut().zip(&local) {
            *remainder += own;
        }
    }

    fn sample_transposed(&self, samples: &Samples, load: &mut [f64]) {
        let maps = self.maps();
        let mut moments = self.moments(self.nodes.iter().map(|node| &node.site), &samples.vectors);
        let of_polynomial = &mut moments[self.field_count()..];
        let mut padded = SmallVec::<[f64; 64]>::from_slice(&samples.remainders);
        padded.resize(load.len().next_multiple_of(4), 0.0);
        maps.to_remainders.add_dots(&padded, of_polynomial);
        load.copy_from_slice(&samples.remainders);
        maps.coefficients.add_dots(&moments, load);
    }

    fn evaluate(&self, u: &[f64], sites: &[Site], values: &mut Vec<Point>) {
        let coefficients = self.coefficients(&self.gather(u));
        self.append_field(&coefficients, sites.iter().map(|site| site.position), values);
    }

    fn evaluate_transposed(&self, sites: &[Site], weights: &[Point], load: &mut [f64]) {
        load.fill(0.0);
        self.maps().coefficients.add_dots(&self.moments(sites.iter(), weights), load);
    }

    fn add_products(&self, basis: &[Term], coefficients: &Coefficients, matrix: &mut DMatrix<f64>) {
        let (maps, count) = (self.maps(), matrix.nrows());
        let mut of_functions = Dense::zeros(count, maps.coefficients.columns());
        for term in basis {
            of_functions.add_to_row(term.function, term.value, maps.coefficients.row(term.unknown));
        }
        let all = of_functions.transpose();
        let (fields, polynomials) =
            (all.band(0..self.field_count()), all.band(self.field_count()..all.rows()));
        let mut remainders = Dense::product(maps.to_remainders.all(), polynomials);
        for term in basis {
            remainders[(term.unknown, term.function)] += term.value;
        }
        let mut products =
            remainders.scaled(coefficients.weights.iter().copied()).tr_mul(&remainders);
        let fluxes = Dense::product(self.weighted_gram(coefficients).all(), fields);
        products.add_product(fields, fluxes.all());
        for (function, column) in matrix.as_mut_slice().chunks_exact_mut(count).enumerate() {
            for (entry, product) in column.iter_mut().zip(products.row(function)) {
                *entry += product;
            }
        }
    }
}
