//! What the difference between the meshed parts and the true ones does to a quantity.
//!
//! A quantity is at most the product of the fields of two parts, each of which goes as its volume. So it
//! is off by twice the greatest relative error ε of a volume. But where the parts' contributions c cancel,
//! as those of a coil and its shielding coil do, it is off by Σ ε |c|.

use super::change::Change;
use crate::discrete::{Load, Values};
use crate::error::Result;
use crate::magnetostatics::{Model, State};

/// The relative errors of the parts.
pub struct ShapeErrors {
    /// Of the volumes, by cell label.
    of_labels: Vec<f64>,
    /// For each coil and then each `[[current]]`. One that a voltage drives has that of its resistance too.
    of_conductors: Vec<f64>,
    /// That of a quantity whose parts do not cancel.
    pub plain: f64,
}

/// The field of each conductor's current, with its error.
pub struct ConductorFields(Vec<(f64, Values)>);

fn conductors(model: &Model) -> impl Iterator<Item = &Vec<bool>> {
    model.coil_labels.iter().chain(&model.current_labels)
}

impl ShapeErrors {
    /// `volume_errors` is by cell label, as far as those are known.
    pub fn new(State { model, point, .. }: &State, volume_errors: &[f64]) -> Self {
        let parts = model.part_labels(&point.medium);
        let error_of = |label: usize| volume_errors.get(label).filter(|_| parts[label]).copied();
        let of_labels: Vec<f64> =
            (0..parts.len()).map(|label| error_of(label).unwrap_or(0.0)).collect();
        let greatest = |labels: &Vec<bool>| {
            of_labels
                .iter()
                .zip(labels)
                .filter(|(_, has)| **has)
                .fold(0.0, |most: f64, (error, _)| most.max(*error))
        };
        let mut of_conductors: Vec<f64> = conductors(model).map(greatest).collect();
        let mut of_resistances: f64 = 0.0;
        for ((error, entry), coil) in
            of_conductors.iter_mut().zip(&model.case.coil).zip(&point.coils)
        {
            if entry.voltage.is_some() {
                *error += coil.unit.resistance_error;
                of_resistances = of_resistances.max(coil.unit.resistance_error);
            }
        }
        let plain = 2.0 * (greatest(&parts) + of_resistances);
        Self { of_labels, of_conductors, plain }
    }

    /// `solve` makes the field from the lifting of a current in this `state`.
    pub fn conductor_fields(
        &self,
        state: &State,
        solve: impl Fn(Values) -> Result<Values>,
    ) -> Result<ConductorFields> {
        let mut fields = Vec::new();
        for (labels, &error) in
            conductors(&state.model).zip(&self.of_conductors).filter(|(_, error)| **error > 0.0)
        {
            if let Some(lifted) = state.lifting_of_body(labels) {
                fields.push((error, solve(lifted)?));
            }
        }
        Ok(ConductorFields(fields))
    }

    /// Σ ε |∫ M·Z| over the parts, for the magnetisation M of a `field` and its `dual` field Z.
    pub fn of_matter(&self, model: &Model, volumes: &[f64], [field, dual]: [&Change; 2]) -> f64 {
        let mut by_label = vec![0.0; self.of_labels.len()];
        for (cell, (mine, theirs)) in field.cells.iter().zip(&dual.cells).enumerate() {
            by_label[model.mesh().cell_labels[cell] as usize] +=
                volumes[cell] * (mine.flux - mine.h).dot(&theirs.h);
        }
        model.comm.sum_each(&mut by_label);
        by_label.iter().zip(&self.of_labels).map(|(part, error)| error * part.abs()).sum()
    }
}

impl ConductorFields {
    /// Σ ε |ℓ(H)| over the conductors, for a quantity's `derivative` ℓ.
    pub fn error_of(&self, model: &Model, derivative: &Load) -> f64 {
        self.0.iter().map(|(error, h)| error * model.comm.sum(derivative.on(h)).abs()).sum()
    }
}
