//! What the forces at one point of a sweep leave for those at the next.

use super::weight::Weights;
use crate::error::Result;
use crate::magnetostatics::{Laplace, Medium, Model, Tangent};

pub struct Experience<'a> {
    model: &'a Model<'a>,
    vacuum: &'a Medium<'a>,
    laplace: Option<Laplace<'a>>,
    pub(super) weights: Weights,
    /// For each force that has been checked at another order, its error per doubt there. That
    /// spares most points their own check.
    pub(super) ratios: Vec<f64>,
}

impl<'a> Experience<'a> {
    pub fn new(model: &'a Model<'a>, vacuum: &'a Medium<'a>) -> Self {
        Self { model, vacuum, laplace: None, weights: Weights::default(), ratios: Vec::new() }
    }

    /// Runs `work` with L for μ = 1, which is kept only in a sweep.
    pub(super) fn in_vacuum<T>(
        &mut self,
        work: impl FnOnce(&Laplace, &mut Weights) -> Result<T>,
    ) -> Result<T> {
        let Model { comm, topology, case, .. } = self.model;
        let laplace = match self.laplace.take() {
            Some(kept) => kept,
            None => Laplace::new(comm, Tangent::at_zero(self.vacuum), &topology.potentials)?,
        };
        let outcome = work(&laplace, &mut self.weights);
        if case.sweep.is_some() {
            self.laplace = Some(laplace);
        }
        outcome
    }
}
