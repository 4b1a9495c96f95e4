//! What is needed to know a solution at any point.

use crate::case::Scope;
use crate::discrete::Values;
use crate::magnetostatics::{Field, Model, OperatingPoint, Part, Solved};

/// A field, with what it takes to know it beyond the cells.
#[derive(Clone, Copy)]
pub struct Sampled<'a> {
    pub model: &'a Model<'a>,
    pub scope: &'a Scope,
    pub point: &'a OperatingPoint<'a>,
    pub h: &'a Values,
}

impl<'a> From<Solved<'a>> for Sampled<'a> {
    fn from(Solved { model, scope, point, solution }: Solved<'a>) -> Self {
        Self { model, scope, point, h: &solution.h }
    }
}

impl<'a> Sampled<'a> {
    /// In air it lacks the wires' own field.
    pub(super) fn smooth_part(&self) -> Field<'a> {
        self.point.field(self.h).part(Part::Smooth)
    }
}
