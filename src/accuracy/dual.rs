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
use super::walls::Walls;
use crate::case::MU0;
use crate::discrete::{Load, Sparse, Values};
use crate::error::Result;
use crate::magnetostatics::solver::System;
use crate::magnetostatics::{Functional, Model, Tangent};
use crate::mesh::Point;
use crate::quantities::{DualLoad, Excitation, Midpoint, OwnField, Quantity};
use crate::vem::Samples;
use std::cell::OnceCell;

/// A dual field is solved until its own error can alter the shares by this part of their sum.
const ACCURACY: f64 = 0.2;

/// One product of a field's change with that of its dual field. The lists are by cell.
pub struct Shares {
    /// Of the quantity's change between the orders.
    pub of_change: Vec<f64>,
    /// Of its error from the currents.
    pub of_current: Vec<f64>,
    /// This rank's share of what the unnamed walls change.
    pub of_walls: f64,
    /// For each of the two fields, its `step` and its `variation`.
    pub decay: Vec<[f64; 4]>,
}

impl Shares {
    fn new(tangent: Tangent, walls: &Walls, field: &Change, dual: &Change, factor: f64) -> Self {
        let pairs = field.cells.iter().zip(&dual.cells);
        Self {
            of_change: field.times(dual, tangent).iter().map(|product| -factor * product).collect(),
            of_current: field.lost_work(dual).iter().map(|work| factor * work).collect(),
            of_walls: factor * walls.effect(field, dual),
            decay: pairs.map(|(a, b)| [a.step, a.variation, b.step, b.variation]).collect(),
        }
    }
}

/// The scalar systems of one medium at both orders, set up when they are first needed.
struct Systems<'a> {
    models: [&'a Model; 2],
    tangents: [Tangent<'a>; 2],
    paths: [&'a [Sparse]; 2],
    both: OnceCell<[System<'a>; 2]>,
}

impl Systems<'_> {
    /// The dual field at the lower order, and its change. `accuracy` is in the energy norm.
    fn solve(
        &self,
        derivative: &Functional,
        volumes: &[f64],
        accuracy: f64,
    ) -> Result<(Values, Change)> {
        let [coarse_model, model] = self.models;
        if self.both.get().is_none() {
            let system = |k: usize| {
                System::new(self.models[k].context(self.paths[k]), self.tangents[k], None)
            };
            _ = self.both.set([system(0)?, system(1)?]);
            model.progress.phase("error bars");
        }
        let [coarse_system, system] = self.both.get().expect("just set");
        let coarse_load = Load(coarse_model.space.convert(Values(derivative.load.0.clone())).0);
        let mut coarse = coarse_model.space.zero_values();
        coarse_system.balance(&mut coarse, &coarse_load, accuracy)?;
        let coarse = model.space.convert(coarse);
        let mut fine = coarse.clone();
        system.balance(&mut fine, &derivative.load, accuracy)?;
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
    walls: Walls,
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
    /// `midpoints` are the pair's own.
    pub fn new(pair: Pair<'a>, midpoints: &'a [Values; 2]) -> Result<Self> {
        let states = [&pair.coarse.state, &pair.fine.state];
        let fine = &pair.fine.state;
        let model = &*fine.model;
        let change =
            |[coarse, finer]: [Response; 2]| Change::new(model, fine.tangent(), coarse, finer);
        let mut solution = change(
            states
                .map(|state| Response { h: &state.solution.h, wires: state.point.wires.as_ref() }),
        );
        solution.lost_moments = model.comm.agree(fine.lost_moments())?;
        let fields = &pair.fine.answers.fields;
        for ((cell, h), b) in solution.cells.iter_mut().zip(&fields.h).zip(&fields.b) {
            cell.h = *h;
            cell.flux = b / MU0;
        }
        let of_unit = |k: usize| {
            let both = states.map(|state| &state.unit_fields[k]);
            let mut unit =
                change(both.map(|unit| Response { h: &unit.h, wires: unit.wire.as_ref() }));
            if let Some(coil) = fine.point.coils.get(k) {
                unit.lost_moments = vec![Point::zeros(); unit.cells.len()];
                coil.add_lost_moments(1.0, &mut unit.lost_moments);
            }
            unit
        };
        let models = states.map(|state| &*state.model);
        Ok(Self {
            pair,
            midpoint: &midpoints[1],
            walls: Walls::new(fine)?,
            in_matter: Systems {
                models,
                tangents: [0, 1].map(|k| Tangent::at(&states[k].point.medium, &midpoints[k])),
                paths: states.map(|state| &state.point.paths[..]),
                both: OnceCell::new(),
            },
            in_vacuum: Systems {
                models,
                tangents: models.map(|model| Tangent::at_zero(&model.vacuum)),
                paths: [&[], &[]],
                both: OnceCell::new(),
            },
            solution,
            units: (0..fine.unit_fields.len()).map(of_unit).collect(),
        })
    }

    /// For Σ weight·value of a quantity, which makes this `change` between the orders.
    pub fn shares(
        &self,
        [coarse, fine]: [&Quantity; 2],
        weights: &[f64],
        change: f64,
    ) -> Result<Vec<Shares>> {
        let state = &self.pair.fine.state;
        let volumes = &self.pair.fine.answers.fields.volume;
        let own = coarse.own_field.as_deref().zip(fine.own_field.as_deref());
        let own_midpoint = own.map(|(coarse, fine)| halfway(&state.model, &coarse.h, &fine.h));
        let at = Midpoint { state, h: self.midpoint, own: own_midpoint.as_ref() };
        let DualLoad { mut on_field, on_own_field, product } = (fine.dual_load)(at, weights)?;
        let mut all = Vec::new();
        if let Some(((coarse, fine), derivative)) = own.zip(on_own_field) {
            let own = self.change_of_own_field(coarse, fine);
            let (dual_field, dual) =
                self.in_vacuum.solve(&derivative, volumes, ACCURACY * change / own.size)?;
            all.push(Shares::new(self.in_vacuum.tangents[1], &self.walls, &own, &dual, 1.0));
            let on_field = on_field.get_or_insert_with(|| Functional::zero(&state.model.space));
            on_field.add_scaled(1.0, &self.on_magnetisation(fine, &dual_field));
        }
        if let Some(derivative) = on_field {
            let (_, dual) = self.in_matter.solve(
                &derivative,
                volumes,
                ACCURACY * change / self.solution.size,
            )?;
            all.push(Shares::new(
                self.in_matter.tangents[1],
                &self.walls,
                &self.solution,
                &dual,
                1.0,
            ));
        }
        if let Some((weight, fields)) = product {
            let [field, dual] = fields.map(|excitation| match excitation {
                Excitation::All => &self.solution,
                Excitation::Unit(k) => &self.units[k],
            });
            all.push(Shares::new(state.tangent(), &self.walls, field, dual, MU0 * weight));
        }
        Ok(all)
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
        let mesh = model.mesh();
        let vacuum = &model.vacuum;
        let tangent = self.in_matter.tangents[1];
        let is_body = |cell: usize| own.labels[mesh.cell_labels[cell] as usize];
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
