//! What the forces at one point of a sweep leave for those at the next.

use super::weight::Weights;
use crate::error::Result;
use crate::magnetostatics::{Laplace, Model, Tangent};
use std::cell::RefCell;
use std::rc::Rc;

pub struct ForceCache<'a> {
    model: &'a Model,
    vacuum: Option<Laplace<'a>>,
    pub(super) weights: Rc<RefCell<Weights>>,
}

impl<'a> ForceCache<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self { model, vacuum: None, weights: Rc::default() }
    }

    /// For the same mesh at another order. The two share their weights.
    pub fn for_order_of<'b>(&self, model: &'b Model) -> ForceCache<'b> {
        ForceCache { model, vacuum: None, weights: self.weights.clone() }
    }

    /// L for μ = 1.
    pub(super) fn vacuum(&mut self) -> Result<&Laplace<'a>> {
        let Model { comm, vacuum, topology, .. } = self.model;
        let laplace = match self.vacuum.take() {
            Some(kept) => kept,
            None => Laplace::new(comm, Tangent::at_zero(vacuum), &topology.potentials)?,
        };
        Ok(self.vacuum.insert(laplace))
    }

    /// Frees what only the next point of a sweep could use.
    pub(in crate::quantities) fn trim(&mut self) {
        if self.model.case.sweep.is_none() {
            self.vacuum = None;
        }
    }
}
