//! A cell at a gap, whose potential differs from the mesh's by jumps on some of its vertices, edges
//! and faces.

use crate::mesh::Point;
use crate::vem::quadrature::Node;
use crate::vem::{Coefficients, Element, Samples, Site, Stabilizer, Term};
use nalgebra::DMatrix;
use smallvec::SmallVec;

pub struct Crack {
    /// The cell's own, and then the jumps.
    pub unknowns: Vec<u32>,
    /// What each jump, as a `function` with its position in `unknowns`, adds to the cell's own.
    pub offsets: Vec<Term>,
}

pub struct Cracked<'e> {
    /// The cell's plain element, whose unknowns are numbered 0, 1, 2 and so on.
    pub whole: Box<dyn Element + Send + 'e>,
    pub crack: &'e Crack,
}

impl Cracked<'_> {
    fn own(&self) -> usize {
        self.whole.unknowns().len()
    }

    fn gather(&self, u: &[f64]) -> SmallVec<[f64; 64]> {
        let mut local: SmallVec<_> =
            self.unknowns().iter().map(|&unknown| u[unknown as usize]).collect();
        for term in &self.crack.offsets {
            local[term.unknown] += term.value * local[term.function];
        }
        local
    }

    /// The transpose of [`gather`](Self::gather), for a load whose own entries are set.
    fn set_jumps(&self, load: &mut [f64]) {
        load[self.own()..].fill(0.0);
        for term in &self.crack.offsets {
            load[term.function] += term.value * load[term.unknown];
        }
    }
}

impl Element for Cracked<'_> {
    fn unknowns(&self) -> &[u32] {
        &self.crack.unknowns
    }

    fn nodes(&self) -> &[Node] {
        self.whole.nodes()
    }

    fn volume(&self) -> f64 {
        self.whole.volume()
    }

    fn stabilizers(&self) -> &[Stabilizer] {
        self.whole.stabilizers()
    }

    fn sample(&self, u: &[f64], samples: &mut Samples) {
        self.whole.sample(&self.gather(u), samples);
    }

    fn sample_transposed(&self, samples: &Samples, load: &mut [f64]) {
        self.whole.sample_transposed(samples, &mut load[..self.own()]);
        self.set_jumps(load);
    }

    fn evaluate(&self, u: &[f64], sites: &[Site], values: &mut Vec<Point>) {
        self.whole.evaluate(&self.gather(u), sites, values);
    }

    fn evaluate_transposed(&self, sites: &[Site], weights: &[Point], load: &mut [f64]) {
        self.whole.evaluate_transposed(sites, weights, &mut load[..self.own()]);
        self.set_jumps(load);
    }

    fn add_products(&self, basis: &[Term], coefficients: &Coefficients, matrix: &mut DMatrix<f64>) {
        let (mut terms, on_jumps): (Vec<Term>, Vec<Term>) =
            basis.iter().partition(|term| term.unknown < self.own());
        for term in on_jumps {
            let offsets =
                self.crack.offsets.iter().filter(|offset| offset.function == term.unknown);
            terms.extend(offsets.map(|offset| Term {
                unknown: offset.unknown,
                function: term.function,
                value: offset.value * term.value,
            }));
        }
        // A twin takes the place of its vertex, whose terms must cancel exactly.
        terms.sort_by_key(|term| (term.unknown, term.function));
        let sum =
            |same: &[Term]| Term { value: same.iter().map(|term| term.value).sum(), ..same[0] };
        let mut terms: Vec<Term> = terms
            .chunk_by(|a, b| (a.unknown, a.function) == (b.unknown, b.function))
            .map(sum)
            .collect();
        terms.retain(|term| term.value != 0.0);
        self.whole.add_products(&terms, coefficients, matrix);
    }
}
