//! The same operating point at another order. The orders are nested, so each is a good start for the
//! next, and their difference measures the error.

use super::model::Model;
use super::operating_point::OperatingPoint;
use super::solver::{Solution, Start, solve};
use crate::case::{Scope, Solver};
use crate::discrete::FieldSpace;
use crate::error::Result;
use crate::progress::Progress;
use crate::vem::Order;

/// An operating point and its solution.
#[derive(Clone, Copy)]
pub struct Solved<'a> {
    pub model: &'a Model<'a>,
    pub scope: &'a Scope,
    pub point: &'a OperatingPoint<'a>,
    pub solution: &'a Solution,
}

impl Solved<'_> {
    /// Solves again at `order`, with the same windings, and hands the result to `work`.
    pub fn at_order<T>(
        &self,
        order: Order,
        tolerance: f64,
        work: impl FnOnce(Solved) -> Result<T>,
    ) -> Result<T> {
        let Self { model, scope, point, solution } = *self;
        let (comm, progress) = (model.comm, Progress::silent());
        let space = FieldSpace::new(comm, model.mesh, order, model.space.elements.stabilization);
        let mut other =
            Model::new(comm, &progress, &space, model.volume, model.case, model.curves)?;
        other.settings = Solver { tolerance, ..Solver::default() };
        other.take_windings_of(model);
        let other_point = other.operating_point(scope, &mut Vec::new())?;
        let [h, lifted] =
            [&solution.h, &point.sources.lifted].map(|field| space.convert(field.clone()));
        let start = Start::Near { h: &h, lifted: &lifted };
        let context = other.context(&other_point.paths);
        let solution = solve(context, &other_point.medium, &other_point.sources, start)?;
        work(Solved { model: &other, scope, point: &other_point, solution: &solution })
    }
}
