//! What the forces at one point of a sweep leave for those at the next.

use super::weight::Weights;
use crate::error::Result;
use crate::magnetostatics::solver::System;
use crate::magnetostatics::{Laplace, Model, Tangent};
use std::cell::RefCell;
use std::rc::Rc;

pub struct ForceCache<'a> {
    model: &'a Model,
    vacuum: Option<System<'a>>,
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
        let model = self.model;
        let system = match self.vacuum.take() {
            Some(kept) => kept,
            None => System::new(model.context(&[]), Tangent::at_zero(&model.vacuum), None)?,
        };
        model.progress.phase("quantities");
        Ok(&self.vacuum.insert(system).laplace)
    }

    /// The system of that, if a force has needed it.
    pub fn vacuum_system(&self) -> Option<&System<'a>> {
        self.vacuum.as_ref()
    }

    /// Frees what only error bars or the next point of a sweep could use.
    pub(in crate::quantities) fn trim(&mut self) {
        if self.model.case.sweep.is_none() && !self.model.case.wants_error_bars() {
            self.vacuum = None;
        }
    }
}
