//! Any cell but a tetrahedron at orders 2 and 3, as an element.

use super::projections::{Projections, set_nodes};
use super::quadrature::Node;
use super::{Coefficients, Element, Samples, Site, Stabilizer, Term, monomials};
use crate::mesh::{Mesh, Point};
use nalgebra::{DMatrix, DVector, DVectorView, DVectorViewMut};

/// It is filled anew for each cell, to keep its buffer.
#[derive(Default)]
pub struct Polyhedron<'a> {
    projections: Option<&'a Projections>,
    nodes: Vec<Node>,
}

impl<'a> Polyhedron<'a> {
    pub fn set(&mut self, mesh: &Mesh, cell: usize, projections: &'a Projections) -> &Self {
        set_nodes(mesh, cell, projections, &mut self.nodes);
        self.projections = Some(projections);
        self
    }

    fn maps(&self) -> &Projections {
        self.projections.expect("the element is set")
    }

    fn gather(&self, u: &[f64]) -> DVector<f64> {
        let unknowns = self.unknowns();
        DVector::from_fn(unknowns.len(), |i, _| u[unknowns[i] as usize])
    }

    fn append_field(
        &self,
        local: &DVector<f64>,
        positions: impl Iterator<Item = Point>,
        values: &mut Vec<Point>,
    ) {
        let coefficients = &self.maps().to_field * local;
        let (coefficients, frame) =
            (bytemuck::cast_slice(coefficients.as_slice()), self.maps().frame);
        values.extend(positions.map(|x| monomials::evaluate(coefficients, frame.local(x))));
    }

    /// ∫ m μ m′ for all pairs of the field's monomials, in blocks of 3 × 3.
    fn weighted_gram(&self, coefficients: &Coefficients) -> DMatrix<f64> {
        let Projections { gram, frame, .. } = self.maps();
        if let [uniform] = &coefficients.tensors[..] {
            return gram.kronecker(uniform);
        }
        let terms = gram.nrows();
        let mut blocks = vec![super::Tensor::zeros(); terms * terms];
        for (node, tensor) in self.nodes.iter().zip(&coefficients.tensors) {
            let values = monomials::at::<10>(frame.local(node.site.position));
            for m in 0..terms {
                for other in 0..=m {
                    blocks[m * terms + other] += tensor * (node.weight * values[m] * values[other]);
                }
            }
        }
        DMatrix::from_fn(3 * terms, 3 * terms, |row, column| {
            let (m, other) = (row / 3, column / 3);
            blocks[m.max(other) * terms + m.min(other)][(row % 3, column % 3)]
        })
    }
}

impl Element for Polyhedron<'_> {
    fn unknowns(&self) -> &[u32] {
        &self.maps().unknowns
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
        let (maps, local) = (self.maps(), self.gather(u));
        samples.vectors.clear();
        self.append_field(&local, self.nodes.iter().map(|n| n.site.position), &mut samples.vectors);
        let explained = &maps.from_polynomial * (&maps.to_polynomial * &local);
        samples.remainders.clear();
        samples.remainders.extend((local - explained).iter());
    }

    fn sample_transposed(&self, samples: &Samples, load: &mut [f64]) {
        let maps = self.maps();
        let mut moments = vec![Point::zeros(); maps.gram.nrows()];
        for (node, flux) in self.nodes.iter().zip(&samples.vectors) {
            let values = monomials::at::<10>(maps.frame.local(node.site.position));
            moments.iter_mut().zip(values).for_each(|(moment, value)| *moment += flux * value);
        }
        let moments = DVectorView::from(bytemuck::cast_slice::<_, f64>(&moments));
        let remainders = DVectorView::from(&samples.remainders[..]);
        let mut load = DVectorViewMut::from(load);
        load.copy_from(&remainders);
        load.gemv_tr(1.0, &maps.to_field, &moments, 1.0);
        load.gemv_tr(-1.0, &maps.to_polynomial, &maps.from_polynomial.tr_mul(&remainders), 1.0);
    }

    fn evaluate(&self, u: &[f64], sites: &[Site], values: &mut Vec<Point>) {
        self.append_field(&self.gather(u), sites.iter().map(|site| site.position), values);
    }

    fn add_products(&self, basis: &[Term], coefficients: &Coefficients, matrix: &mut DMatrix<f64>) {
        let maps = self.maps();
        let of_functions = |map: &DMatrix<f64>| {
            let mut columns = DMatrix::zeros(map.nrows(), matrix.nrows());
            for term in basis {
                columns.column_mut(term.function).axpy(term.value, &map.column(term.unknown), 1.0);
            }
            columns
        };
        let fields = of_functions(&maps.to_field);
        let mut remainders = -(&maps.from_polynomial * of_functions(&maps.to_polynomial));
        basis.iter().for_each(|term| remainders[(term.unknown, term.function)] += term.value);
        for (mut row, weight) in remainders.row_iter_mut().zip(&coefficients.weights) {
            row *= weight.sqrt();
        }
        matrix.gemm(1.0, &fields.transpose(), &(self.weighted_gram(coefficients) * fields), 1.0);
        matrix.gemm(1.0, &remainders.transpose(), &remainders, 1.0);
    }
}
