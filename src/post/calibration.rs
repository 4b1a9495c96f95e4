//! How far the error indicator is to be trusted, as the rounds of a refinement show it.
//!
//! The method minimises the co-energy, so on nested meshes that falls by just as much as the error in
//! energy does. The indicator's own fall, held against that, gives its scale. It overstates the error
//! the more, the more of it lies at singular edges.

use super::Answers;
use crate::case::MU0;
use crate::magnetostatics::Model;
use serde::{Deserialize, Serialize};

/// The error over the indicator on the ungraded meshes to which the bars are fitted is about 0.3.
/// Half as much again is kept in hand.
const FULL_TRUST_AT: f64 = 0.2;
const LEAST_TRUST: f64 = 0.35;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Calibration {
    /// For each value of the sweep that has been solved, the latest.
    seen: Vec<Seen>,
    trust: Option<f64>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Seen {
    value: f64,
    coenergy: f64,
    /// The error of that, by the indicator.
    indicated: f64,
}

impl Calibration {
    /// Takes in the `answers` at a value of the sweep, and returns the factor for their doubts.
    pub fn update(&mut self, value: f64, model: &Model, answers: &Answers) -> f64 {
        let Answers { results, indicator, .. } = answers;
        let mesh = model.mesh;
        // The spaces of a polyhedron's parts do not contain its own, so they are not nested.
        if model.comm.any((0..mesh.cell_count()).any(|cell| mesh.tetrahedron(cell).is_none())) {
            return 1.0;
        }
        let coenergy = results.coenergy.as_ref().map_or(0.0, |coenergy| coenergy.total);
        let now = Seen {
            value,
            coenergy,
            indicated: MU0 / 2.0 * indicator.scale * indicator.relative.powi(2),
        };
        if let Some(at) = self.seen.iter().position(|seen| seen.value == value) {
            let before = self.seen.swap_remove(at);
            if now.indicated < 0.8 * before.indicated {
                let scale = (before.coenergy - now.coenergy) / (before.indicated - now.indicated);
                // A rise of the co-energy comes from better currents, and tells nothing.
                self.trust = None;
                if scale > 0.0 {
                    self.trust = Some((scale / FULL_TRUST_AT).clamp(LEAST_TRUST, 1.0));
                }
            }
        }
        self.seen.push(now);
        self.trust.unwrap_or(1.0)
    }
}
