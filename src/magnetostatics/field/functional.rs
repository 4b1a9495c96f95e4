//! A linear functional of H, such as the derivative of a quantity by the field.

use super::Field;
use crate::case::MU0;
use crate::discrete::{FieldSpace, Load, Values};
use crate::magnetostatics::{CellLoad, Linearisation};
use crate::mesh::Point;
use crate::vem::{Buffers, Element, Samples, Site};

/// ℓ(v) = ∫ c·v, for some density c. Each rank has its own cells' share. Nothing here is collective.
pub struct Functional {
    /// Its value on each of H's basis functions.
    pub load: Load,
    /// ∫ c over each cell, which gives its value on fields that the space lacks.
    pub by_cell: Vec<Point>,
}

impl Functional {
    pub fn zero(space: &FieldSpace) -> Self {
        Self { load: space.zero_load(), by_cell: vec![Point::zeros(); space.mesh().cell_count()] }
    }

    /// That of the weighted samples which `sample` sets in each element that it `covers`.
    pub fn assemble(
        space: &FieldSpace,
        covers: impl Fn(usize) -> bool + Sync,
        sample: impl Fn(usize, &dyn Element, &mut Linearisation, &mut Samples) + Sync,
    ) -> Self {
        let (load, parts) = space.assemble_load(|cells, adder| {
            let mut buffers = Buffers::default();
            let mut share = CellLoad::default();
            let mut linearisation = Linearisation::default();
            let mut sums = Vec::new();
            for cell in cells.filter(|&cell| covers(cell)) {
                let element = space.elements.get(cell, &mut buffers);
                sample(cell, element, &mut linearisation, &mut share.samples);
                share.add_to(element, adder);
                if cell < space.mesh().cell_count() {
                    sums.push((cell, share.samples.vectors.iter().sum::<Point>()));
                }
            }
            sums
        });
        let mut by_cell = vec![Point::zeros(); space.mesh().cell_count()];
        for (cell, sum) in parts.into_iter().flatten() {
            by_cell[cell] = sum;
        }
        Self { load, by_cell }
    }

    /// The same without the stabilization, as energies and inductances take it.
    pub fn consistent(
        space: &FieldSpace,
        covers: impl Fn(usize) -> bool + Sync,
        sample: impl Fn(usize, &dyn Element, &mut Linearisation, &mut Samples) + Sync,
    ) -> Self {
        Self::assemble(space, covers, |cell, element, linearisation, samples| {
            sample(cell, element, linearisation, samples);
            samples.remainders.fill(0.0);
        })
    }

    /// With ∫ h·v over the space beyond an open boundary, if there is one.
    pub fn with_outside(mut self, space: &FieldSpace, h: &Values) -> Self {
        if let Some(outside) = space.exterior() {
            outside.add_product(h, &mut self.load);
        }
        self
    }

    pub fn times(mut self, factor: f64) -> Self {
        self.load.iter_mut().for_each(|entry| *entry *= factor);
        self.by_cell.iter_mut().for_each(|sum| *sum *= factor);
        self
    }

    pub fn add_scaled(&mut self, factor: f64, other: &Self) {
        self.load.add_scaled(factor, &other.load);
        for (sum, other) in self.by_cell.iter_mut().zip(&other.by_cell) {
            *sum += other * factor;
        }
    }

    /// Adds Σ weight·H at these points of a cell.
    pub fn add_on_h(&mut self, space: &FieldSpace, cell: usize, sites: &[Site], weights: &[Point]) {
        let mut buffers = Buffers::default();
        let element = space.elements.get(cell, &mut buffers);
        let mut entries = vec![0.0; element.unknowns().len()];
        element.evaluate_transposed(sites, weights, &mut entries);
        for (&unknown, entry) in element.unknowns().iter().zip(entries) {
            self.load[unknown as usize] += entry;
        }
        self.by_cell[cell] += weights.iter().sum::<Point>();
    }

    /// Adds the derivative of Σ weight·B, in tesla, about a `field`.
    pub fn add_on_b(&mut self, field: Field, cell: usize, sites: &[Site], weights: &[Point]) {
        let mut evaluator = field.evaluator();
        let points = evaluator.at(cell, sites).iter().zip(weights);
        let on_h: Vec<Point> =
            points.map(|(at, weight)| field.tangent(cell, at.h) * weight * MU0).collect();
        self.add_on_h(&field.medium.space, cell, sites, &on_h);
    }
}
