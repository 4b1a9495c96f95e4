//! Dual fields, and where a quantity's change between two orders arises.
//!
//! Let ℓ be a quantity's derivative by H. Its dual field Z is the gradient for which B* = ℓ + μ Z
//! has no divergence. With d and d* the changes of H and Z from one order to the next,
//!
//! ```text
//! ℓ(d) = −∫ d·μ d*,
//! ```
//! since d is orthogonal to the lower order. A [lost moment](crate::magnetostatics::State::lost_moments) m adds m·B*.

use super::assessment::Pair;
use super::change::{Change, Response};
use super::shape::{ConductorFields, ShapeErrors};
use super::walls::Walls;
use crate::case::MU0;
use crate::discrete::{Load, Sparse, Values};
use crate::error::Result;
use crate::magnetostatics::solver::System;
use crate::magnetostatics::{Functional, Model, State, Tangent, UnitField};
use crate::mesh::Point;
use crate::quantities::{DualLoad, Excitation, Midpoint, OwnField, Quantity};
use crate::vem::Samples;
use std::cell::OnceCell;

/// How exactly dual fields are solved.
#[derive(Clone, Copy, PartialEq)]
pub enum Rigour {
    /// To [`ROUGH`] of their change between the orders.
    ForBars,
    /// Until their error can alter the shares by [`STRICT`] of their sum, so that the choice of cells
    /// does not depend on the count of ranks.
    ForMarks,
}

const ROUGH: f64 = 2e-2;
const STRICT: f64 = 1e-3;
/// Of the unit fields at the midpoint, relative to their size.
const UNIT_TOLERANCE: f64 = 1e-4;

/// Where a quantity's error arises. The lists are by cell.
pub struct Shares {
    /// Of the quantity's change between the orders.
    pub of_change: Vec<f64>,
    /// The most that those could be, by the inequality of Cauchy and Schwarz.
    pub bounds: Vec<f64>,
    /// Of its error from the currents.
    pub of_current: Vec<f64>,
    /// This rank's share of what the unnamed walls change.
    pub of_walls: f64,
    /// And of what the last layer beyond an open boundary has changed.
    pub of_outside: f64,
    /// What the errors of the parts' [shapes](super::shape) add up to, on all ranks.
    pub of_shape: f64,
    /// The [step and the variation](super::change::InCell) of the field that was added last.
    pub steps: Vec<f64>,
    pub variations: Vec<f64>,
}

impl Shares {
    fn zero(cells: usize) -> Self {
        Self {
            of_change: vec![0.0; cells],
            bounds: vec![0.0; cells],
            of_current: vec![0.0; cells],
            of_walls: 0.0,
            of_outside: 0.0,
            of_shape: 0.0,
            steps: vec![0.0; cells],
            variations: vec![0.0; cells],
        }
    }

    /// Adds `factor` times the product of a field's change with that of its dual field.
    fn add(&mut self, tangent: Tangent, walls: &Walls, [field, dual]: [&Change; 2], factor: f64) {
        let products = field.times(dual, tangent);
        let work = field.lost_work(dual);
        for (cell, (mine, theirs)) in field.cells.iter().zip(&dual.cells).enumerate() {
            self.of_change[cell] -= factor * products[cell];
            self.bounds[cell] += factor.abs() * (mine.step * theirs.step).abs().sqrt();
            self.of_current[cell] += factor * work[cell];
            self.steps[cell] = mine.step;
            self.variations[cell] = mine.variation;
        }
        self.of_walls +=
            factor * walls.integral(|cell| field.cells[cell].h.dot(&dual.cells[cell].h));
        self.of_outside += factor * field.in_last_layer(dual, tangent);
    }
}

/// Scalar systems at both orders, where the solves have left any.
pub type Prepared<'a> = [Option<&'a System<'a>>; 2];

/// The scalar systems of one medium at both orders. Those that are not prepared are set up when they
/// are first needed.
struct Systems<'a> {
    models: [&'a Model; 2],
    tangents: [Tangent<'a>; 2],
    paths: [&'a [Sparse]; 2],
    prepared: Prepared<'a>,
    own: [OnceCell<System<'a>>; 2],
}

impl<'a> Systems<'a> {
    fn at(&self, level: usize) -> Result<&System<'a>> {
        if let Some(system) = self.prepared[level].or(self.own[level].get()) {
            return Ok(system);
        }
        let system =
            System::new(self.models[level].context(self.paths[level]), self.tangents[level], None)?;
        self.models[1].progress.phase("error bars");
        Ok(self.own[level].get_or_init(|| system))
    }

    fn both(&self) -> Result<[&System<'a>; 2]> {
        Ok([self.at(0)?, self.at(1)?])
    }

    /// They are solved at the lower order, whose `state` this is.
    fn conductor_fields(&self, shapes: &ShapeErrors, state: &State) -> Result<ConductorFields> {
        shapes.conductor_fields(state, |mut h| {
            self.at(0)?.balance(&mut h, &state.model.space.zero_load(), 0.0, 0.0)?;
            Ok(self.models[1].space.convert(h))
        })
    }

    /// A unit field of each order, for these tangents in place of those that it was solved with.
    fn rebalanced(&self, units: [&UnitField; 2]) -> Result<[Values; 2]> {
        let mut fields = units.map(|unit| unit.h.clone());
        if self.tangents[1].medium.saturates() {
            for ((system, h), unit) in self.both()?.iter().zip(&mut fields).zip(units) {
                let mut load = system.context.space.zero_load();
                unit.applied.iter().for_each(|applied| load.add_scaled(-1.0, applied));
                let size = system.context.comm.sum(system.laplace.tangent.times(h).on(h)).sqrt();
                system.balance(h, &load, UNIT_TOLERANCE * size, 0.0)?;
            }
        }
        Ok(fields)
    }

    /// The dual field at the lower order, and its change. It is for a quantity that has changed by `step`
    /// with the `field`.
    fn solve(
        &self,
        derivative: &Functional,
        volumes: &[f64],
        field: &Change,
        step: f64,
        rigour: Rigour,
    ) -> Result<(Values, Change)> {
        let accuracy = STRICT * step / field.size;
        let share = if rigour == Rigour::ForBars { ROUGH } else { 0.0 };
        let [coarse_model, model] = self.models;
        let [coarse_system, system] = self.both()?;
        let coarse_load = Load(coarse_model.space.convert(Values(derivative.load.0.clone())).0);
        let mut coarse = coarse_model.space.zero_values();
        // A dual field is no smoother than the field, so it changes at least by the same share.
        coarse_system.balance(&mut coarse, &coarse_load, accuracy, share * field.share)?;
        let coarse = model.space.convert(coarse);
        let mut fine = coarse.clone();
        system.balance(&mut fine, &derivative.load, accuracy, share)?;
        let mut change = Change::new(model, self.tangents[1], (&coarse).into(), (&fine).into());
        for ((cell, sum), volume) in change.cells.iter_mut().zip(&derivative.by_cell).zip(volumes) {
            cell.flux += sum / *volume;
        }
        Ok((coarse, change))
    }
}

/// What the dual fields of all quantities of one [`Pair`] have in common.
pub struct Duals<'a> {
    pair: Pair<'a>,
    midpoint: &'a Values,
    unit_midpoints: Vec<Values>,
    walls: Walls,
    shapes: &'a ShapeErrors,
    conductors: ConductorFields,
    in_matter: Systems<'a>,
    in_vacuum: Systems<'a>,
    solution: Change,
    units: Vec<Change>,
}

fn halfway(model: &Model, coarse: &Values, fine: &Values) -> Values {
    let mut sum = model.space.convert(coarse.clone());
    sum.iter_mut().zip(fine.iter()).for_each(|(sum, fine)| *sum = (*sum + fine) / 2.0);
    sum
}

impl Pair<'_> {
    /// The field halfway between the two, at each of their orders. Its tangent stands for the mean of
    /// those on the way from one to the other.
    pub(super) fn midpoints(self) -> [Values; 2] {
        let [coarse, fine] = [&self.coarse.state, &self.fine.state];
        let midpoint = halfway(&fine.model, &coarse.solution.h, &fine.solution.h);
        [coarse.model.space.convert(midpoint.clone()), midpoint]
    }
}

impl<'a> Duals<'a> {
    /// `midpoints` are the pair's own. The systems are those of its materials, and those of vacuum.
    pub fn new(
        pair: Pair<'a>,
        midpoints: &'a [Values; 2],
        [in_matter, in_vacuum]: [Prepared<'a>; 2],
        shapes: &'a ShapeErrors,
    ) -> Result<Self> {
        let states = [&pair.coarse.state, &pair.fine.state];
        let fine = &pair.fine.state;
        let model = &*fine.model;
        let change = |[coarse, finer]: [Response; 2]| {
            Change::new(model, Tangent::at(&fine.point.medium, &midpoints[1]), coarse, finer)
        };
        let mut solution = change(
            states
                .map(|state| Response { h: &state.solution.h, wires: state.point.wires.as_ref() }),
        );
        solution.lost_moments = fine.lost_moments();
        let fields = &pair.fine.answers.fields;
        for ((cell, h), b) in solution.cells.iter_mut().zip(&fields.h).zip(&fields.b) {
            cell.h = *h;
            cell.flux = b / MU0;
        }
        let models = states.map(|state| &*state.model);
        let in_matter = Systems {
            models,
            tangents: [0, 1].map(|k| Tangent::at(&states[k].point.medium, &midpoints[k])),
            paths: states.map(|state| &state.point.paths[..]),
            prepared: in_matter,
            own: Default::default(),
        };
        let in_vacuum = Systems {
            models,
            tangents: models.map(|model| Tangent::at_zero(&model.vacuum)),
            paths: [&[], &[]],
            prepared: in_vacuum,
            own: Default::default(),
        };
        let mut units = Vec::new();
        let mut unit_midpoints = Vec::new();
        for k in 0..fine.unit_fields.len() {
            let both = states.map(|state| &state.unit_fields[k]);
            let fields = in_matter.rebalanced(both)?;
            let mut unit =
                change([0, 1].map(|at| Response { h: &fields[at], wires: both[at].wire.as_ref() }));
            if let Some(coil) = fine.point.coils.get(k) {
                unit.lost_moments = vec![Point::zeros(); unit.cells.len()];
                coil.add_lost_moments(1.0, &mut unit.lost_moments);
            }
            units.push(unit);
            unit_midpoints.push(halfway(model, &fields[0], &fields[1]));
        }
        Ok(Self {
            pair,
            midpoint: &midpoints[1],
            unit_midpoints,
            walls: Walls::new(fine)?,
            shapes,
            conductors: in_matter.conductor_fields(shapes, states[0])?,
            in_matter,
            in_vacuum,
            solution,
            units,
        })
    }

    /// For Σ weight·value of a quantity, which makes this `change` between the orders.
    pub fn shares(
        &self,
        [coarse, fine]: [&Quantity; 2],
        weights: &[f64],
        change: f64,
        rigour: Rigour,
    ) -> Result<Shares> {
        let state = &self.pair.fine.state;
        let volumes = &self.pair.fine.answers.fields.volume;
        let own = coarse.own_field.as_deref().zip(fine.own_field.as_deref());
        let own_midpoint = own.map(|(coarse, fine)| halfway(&state.model, &coarse.h, &fine.h));
        let at = Midpoint {
            state,
            h: self.midpoint,
            units: &self.unit_midpoints,
            own: own_midpoint.as_ref(),
        };
        let DualLoad { mut on_field, on_own_field, product, fills_space } =
            (fine.dual_load)(at, weights)?;
        let Self { in_matter, in_vacuum, walls, solution, shapes, conductors, .. } = self;
        let mut shares = Shares::zero(volumes.len());
        if let Some(((coarse, fine), derivative)) = own.zip(on_own_field) {
            let own = self.change_of_own_field(coarse, fine);
            let (dual_field, dual) = in_vacuum.solve(&derivative, volumes, &own, change, rigour)?;
            shares.add(in_vacuum.tangents[1], walls, [&own, &dual], 1.0);
            let on_field = on_field.get_or_insert_with(|| Functional::zero(&state.model.space));
            on_field.add_scaled(1.0, &self.on_magnetisation(fine, &dual_field));
        }
        if let Some(derivative) = on_field {
            let (_, dual) = in_matter.solve(&derivative, volumes, solution, change, rigour)?;
            shares.add(in_matter.tangents[1], walls, [solution, &dual], 1.0);
            shares.of_shape += shapes.of_matter(&state.model, volumes, [solution, &dual])
                + conductors.error_of(&state.model, &derivative.load);
            if fills_space {
                let density = |cell: usize| {
                    solution.cells[cell].h.dot(&derivative.by_cell[cell]) / (2.0 * volumes[cell])
                };
                shares.of_walls += walls.integral(density);
            }
        }
        if let Some((weight, excitations)) = product {
            if let [Excitation::Unit(k), Excitation::All] = excitations {
                let derivative = in_matter.tangents[1].times(&self.unit_midpoints[k]);
                let of_matter = shapes.of_matter(&state.model, volumes, [solution, &self.units[k]]);
                shares.of_shape += MU0
                    * weight.abs()
                    * (of_matter + conductors.error_of(&state.model, &derivative));
            }
            let fields = excitations.map(|excitation| match excitation {
                Excitation::All => solution,
                Excitation::Unit(k) => &self.units[k],
            });
            shares.add(in_matter.tangents[1], walls, fields, MU0 * weight);
        }
        Ok(shares)
    }

    fn change_of_own_field(&self, coarse: &OwnField, fine: &OwnField) -> Change {
        let model = &self.pair.fine.state.model;
        let mut change =
            Change::new(model, self.in_vacuum.tangents[1], (&coarse.h).into(), (&fine.h).into());
        let moments = self.solution.lost_moments.iter().zip(&model.mesh().cell_labels);
        let of_body =
            |(&moment, &label): (&Point, &u32)| moment * f64::from(fine.labels[label as usize]);
        change.lost_moments = moments.map(of_body).collect();
        change
    }

    /// ∫ Z·(μ − 1) v over a body. A change v of H changes its magnetisation, and so its own field,
    /// whose dual field is Z.
    fn on_magnetisation(&self, own: &OwnField, dual_field: &Values) -> Functional {
        let model = &self.pair.fine.state.model;
        let vacuum = &model.vacuum;
        let tangent = self.in_matter.tangents[1];
        let elements = &model.space.elements;
        let is_body = |cell: usize| own.labels[elements.label(cell)];
        Functional::assemble(&model.space, is_body, |cell, element, linearisation, samples| {
            tangent.linearise(cell, element, linearisation);
            element.sample(dual_field, samples);
            linearisation.apply(element, samples);
            let mut in_vacuum = Samples::default();
            vacuum.sample_flux(cell, element, dual_field, &mut in_vacuum);
            samples.subtract(&in_vacuum);
        })
    }
}
