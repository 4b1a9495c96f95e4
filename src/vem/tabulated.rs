//! An element that keeps the values of its functions in tables, as those on faces do.

use super::quadrature::Node;
use super::{Coefficients, Element, Samples, Site, Stabilizer, Term};
use crate::mesh::Point;
use nalgebra::{DMatrix, DVector, DVectorView};

pub struct Tabulated {
    pub unknowns: Vec<u32>,
    pub nodes: Vec<Node>,
    /// Three rows for each node, and a column for each unknown.
    pub fields: DMatrix<f64>,
    pub stabilizers: Vec<Stabilizer>,
    /// A row for each stabilizer.
    pub remainders: DMatrix<f64>,
}

impl Tabulated {
    fn gather(&self, u: &[f64]) -> DVector<f64> {
        DVector::from_iterator(self.unknowns.len(), self.unknowns.iter().map(|&at| u[at as usize]))
    }
}

impl Element for Tabulated {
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
        &self.stabilizers
    }

    fn sample(&self, u: &[f64], samples: &mut Samples) {
        let local = self.gather(u);
        samples.vectors = bytemuck::cast_slice((&self.fields * &local).as_slice()).to_vec();
        samples.remainders = (&self.remainders * local).data.into();
    }

    fn sample_transposed(&self, samples: &Samples, load: &mut [f64]) {
        let vectors: &[f64] = bytemuck::cast_slice(&samples.vectors);
        let of_fields = self.fields.tr_mul(&DVectorView::from(vectors));
        let of_remainders = self.remainders.tr_mul(&DVectorView::from(&samples.remainders[..]));
        load.copy_from_slice((of_fields + of_remainders).as_slice());
    }

    /// Between its nodes it knows only the mean.
    fn evaluate(&self, u: &[f64], sites: &[Site], values: &mut Vec<Point>) {
        let mut samples = Samples::default();
        self.sample(u, &mut samples);
        let sum: Point =
            self.nodes.iter().zip(samples.vectors).map(|(node, h)| h * node.weight).sum();
        values.extend(std::iter::repeat_n(sum / self.volume(), sites.len()));
    }

    fn evaluate_transposed(&self, _: &[Site], weights: &[Point], load: &mut [f64]) {
        let density = weights.iter().sum::<Point>() / self.volume();
        let vectors = self.nodes.iter().map(|node| density * node.weight).collect();
        self.sample_transposed(
            &Samples { vectors, remainders: vec![0.0; self.stabilizers.len()] },
            load,
        );
    }

    fn add_products(&self, basis: &[Term], coefficients: &Coefficients, matrix: &mut DMatrix<f64>) {
        let mut functions = DMatrix::zeros(self.unknowns.len(), matrix.nrows());
        for term in basis {
            functions[(term.unknown, term.function)] += term.value;
        }
        let fields = &self.fields * &functions;
        let mut fluxes = fields.clone();
        for (q, node) in self.nodes.iter().enumerate() {
            let flux = coefficients.tensor(q) * node.weight * fields.fixed_rows::<3>(3 * q);
            fluxes.fixed_rows_mut::<3>(3 * q).copy_from(&flux);
        }
        matrix.gemm_tr(1.0, &fields, &fluxes, 1.0);
        let remainders = &self.remainders * functions;
        let mut forces = remainders.clone();
        for (mut row, &weight) in forces.row_iter_mut().zip(&coefficients.weights) {
            row *= weight;
        }
        matrix.gemm_tr(1.0, &remainders, &forces, 1.0);
    }
}
