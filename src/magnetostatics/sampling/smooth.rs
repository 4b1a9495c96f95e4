//! The smooth field at any points of empty space: which layer each of them is [summed](super::helmholtz) over.
//!
//! A point first gets the layer around its whole pocket, which is far from it. But the error of that
//! sum goes with the strongest field in the pocket, and would swamp a weak one, as deep inside an
//! open shield. Such points get a layer close around them instead.

use super::helmholtz::{self, Sum, Targets};
use super::holders::Holder;
use super::pocket::{Pocket, Pockets};
use crate::error::Result;
use crate::magnetostatics::{Functional, State};
use crate::mesh::Point;
use crate::parallel::NONE;
use crate::vem::Tensor;
use std::collections::BTreeSet;
use std::rc::Rc;

/// A sum whose terms are this many times as large as its value is not trusted.
const MOST_CANCELLATION: f64 = 10.0;

/// Each further layer serves a field that is weaker by about that factor.
const MOST_LAYERS: usize = 8;

/// Points, with this rank's cells that hold them. One that no rank holds is beyond an open boundary.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub points: &'a [Point],
    pub holders: &'a [Holder],
    /// The wires' own H at the points; empty without wires.
    pub of_wires: &'a [Point],
}

/// H at a point, and whether it has the wires' share already.
#[derive(Clone, Copy)]
pub struct Value {
    pub h: Point,
    pub is_whole: bool,
}

pub struct Smooth<'a> {
    request: Request<'a>,
    /// None for a point that is too near to a part or a wall.
    pub values: Vec<Option<Value>>,
    batches: Vec<Batch>,
}

/// The points that one layer was laid around, and those of them that it serves.
struct Batch {
    pocket: Rc<Pocket>,
    around: Vec<usize>,
    serves: Vec<bool>,
}

/// What is known of a point before any sum.
struct Place {
    /// The number of its pocket.
    pocket: u32,
    is_beyond: bool,
    /// The mean |H| in its cell, which does not vanish where H passes through zero.
    strength: f64,
}

impl<'a> Smooth<'a> {
    pub fn without_values(request: Request<'a>) -> Self {
        Self { request, values: vec![None; request.points.len()], batches: Vec::new() }
    }

    /// No point has a value if any is not clear of its pocket's layer.
    pub fn new(state: &State, request: Request<'a>) -> Result<Self> {
        let none = || Self::without_values(request);
        let pockets = Pockets::new(state);
        let places = request.places(state, &pockets);
        let numbers: BTreeSet<u32> = places.iter().map(|place| place.pocket).collect();
        if numbers.contains(&NONE) {
            return Ok(none());
        }
        let mut smooth = none();
        for number in numbers {
            let around: Vec<usize> =
                (0..places.len()).filter(|&point| places[point].pocket == number).collect();
            let mut next = Some((pockets.whole(number), around));
            for layer in 1.. {
                let Some((pocket, around)) = next.take() else { break };
                let sums = request.sums(state, &pocket, &around)?;
                if layer == 1 && sums[0].is_none() {
                    return Ok(none());
                }
                if layer < MOST_LAYERS {
                    let swamped =
                        request.swamped(|point| places[point].strength, &pocket, &around, &sums);
                    next = request.nearer_layer(state, &pockets, &places, &pocket, swamped);
                }
                let left = next.as_ref().map_or(&[][..], |(_, left)| left);
                smooth.add_batch(Rc::new(pocket), around, sums, left);
            }
        }
        Ok(smooth)
    }

    /// Takes the `sums` at the points `around`, but for those that are `left` to a nearer layer.
    pub fn add_batch(
        &mut self,
        pocket: Rc<Pocket>,
        around: Vec<usize>,
        sums: Vec<Option<Sum>>,
        left: &[usize],
    ) {
        let mut serves = Vec::new();
        for (point, sum) in around.iter().zip(sums) {
            let sum = sum.filter(|_| left.binary_search(point).is_err());
            self.values[*point] = sum.map(|sum| Value { h: sum.h, is_whole: pocket.is_shielded });
            serves.push(sum.is_some());
        }
        self.batches.push(Batch { pocket, around, serves });
    }

    /// ∂H_i/∂x_j at the points that have a value, and whether it has the wires' share already.
    pub fn gradients(&self, state: &State) -> Result<Vec<Option<(Tensor, bool)>>> {
        let mut all = vec![None; self.values.len()];
        for Batch { pocket, around, serves } in
            self.batches.iter().filter(|batch| batch.serves.contains(&true))
        {
            let points = self.request.positions(around);
            let targets = Targets { pocket, points: &points, holders: &self.request.cells(around) };
            let gradients = helmholtz::gradients(state, targets)?.unwrap_or_default();
            for ((&point, gradient), _) in
                around.iter().zip(gradients).zip(serves).filter(|(_, serves)| **serves)
            {
                all[point] = Some((gradient, pocket.is_shielded));
            }
        }
        Ok(all)
    }

    /// Adds the derivative of Σ weight·H over the points that have a value, and sets their `weights`
    /// to zero.
    pub fn add_derivative(
        &self,
        state: &State,
        weights: &mut [Point],
        to: &mut Functional,
    ) -> Result<()> {
        for Batch { pocket, around, serves } in
            self.batches.iter().filter(|batch| batch.serves.contains(&true))
        {
            let points = self.request.positions(around);
            let targets = Targets { pocket, points: &points, holders: &self.request.cells(around) };
            let served = around.iter().zip(serves);
            let own: Vec<Point> = served
                .clone()
                .map(|(&point, &serves)| weights[point] * f64::from(serves))
                .collect();
            if helmholtz::add_derivative(state, targets, &own, to)? {
                served
                    .filter(|(_, serves)| **serves)
                    .for_each(|(&point, _)| weights[point] = Point::zeros());
            }
        }
        Ok(())
    }
}

impl Request<'_> {
    pub fn positions(&self, numbers: &[usize]) -> Vec<Point> {
        numbers.iter().map(|&point| self.points[point]).collect()
    }

    /// This rank's cells that hold the points with these rising `numbers`.
    fn cells(&self, numbers: &[usize]) -> Vec<usize> {
        let holders =
            self.holders.iter().filter(|holder| numbers.binary_search(&holder.point).is_ok());
        let mut cells: Vec<usize> = holders.map(|holder| holder.cell).collect();
        cells.dedup();
        cells
    }

    fn sums(&self, state: &State, pocket: &Pocket, numbers: &[usize]) -> Result<Vec<Option<Sum>>> {
        let targets =
            Targets { pocket, points: &self.positions(numbers), holders: &self.cells(numbers) };
        helmholtz::together(state, targets)
    }

    fn places(&self, state: &State, pockets: &Pockets) -> Vec<Place> {
        // The pocket and the strength, or less than either where no cell of this rank holds the point.
        let mut found = vec![[-1.0; 2]; self.points.len()];
        let mut evaluator = state.field().evaluator();
        for holders in self.holders.chunk_by(|a, b| a.cell == b.cell) {
            let nodes = evaluator.at_nodes(holders[0].cell);
            let strength = nodes.iter().map(|at| at.h.norm()).sum::<f64>() / nodes.len() as f64;
            for holder in holders {
                found[holder.point] = [pockets.of_cell(holder.cell).into(), strength];
            }
        }
        state.model.comm.max_each(found.as_flattened_mut());
        let place = |[pocket, strength]: [f64; 2]| Place {
            pocket: if pocket < 0.0 { pockets.outer } else { pocket as u32 },
            is_beyond: pocket < 0.0,
            strength: strength.max(0.0),
        };
        found.into_iter().map(place).collect()
    }

    /// Those of the points `around` whose `sums` cancel too far, each with the strength of its field.
    /// That is at least what is known `in_cell` of a point.
    pub fn swamped(
        &self,
        in_cell: impl Fn(usize) -> f64,
        pocket: &Pocket,
        around: &[usize],
        sums: &[Option<Sum>],
    ) -> Vec<(usize, f64)> {
        let judge = |(&point, sum): (&usize, &Option<Sum>)| {
            let Sum { h, gross } = (*sum)?;
            let own = self
                .of_wires
                .get(point)
                .filter(|_| !pocket.is_shielded)
                .copied()
                .unwrap_or_default();
            let strength = in_cell(point).max((h + own).norm());
            (gross > MOST_CANCELLATION * strength).then_some((point, strength))
        };
        around.iter().zip(sums).filter_map(judge).collect()
    }

    /// A smaller pocket than the `present` one, and the `swamped` points that it is for. If there is
    /// none for all of them, those in the strongest field have the best layer already.
    fn nearer_layer(
        &self,
        state: &State,
        pockets: &Pockets,
        places: &[Place],
        present: &Pocket,
        mut swamped: Vec<(usize, f64)>,
    ) -> Option<(Pocket, Vec<usize>)> {
        loop {
            let points: Vec<usize> = swamped.iter().map(|(point, _)| *point).collect();
            let has_outside = points.iter().any(|&point| places[point].is_beyond);
            let near = pockets.near(
                places[*points.first()?].pocket,
                self.cells(&points).into_iter(),
                has_outside,
            );
            if state.model.comm.any(near != *present) {
                return Some((near, points));
            }
            let greatest = swamped.iter().map(|(_, strength)| *strength).fold(0.0, f64::max);
            swamped.retain(|(_, strength)| *strength < greatest / 2.0);
        }
    }
}
