//! The laws of sheets and gaps, per area.

use super::{ThinParts, thicknesses};
use crate::case::bh::Curve;
use crate::case::{Case, Scope};
use crate::discrete::FieldSpace;
use crate::discrete::jumps::Rim;
use crate::error::Result;
use crate::magnetostatics::material::law::Law;
use crate::mesh::Ragged;
use crate::vem::Tensor;
use crate::vem::rules::GAUSS;
use std::sync::Arc;

/// The permeance per length of the flux that passes round a gap's rim within one cell, and its
/// derivative by the thickness.
///
/// At a distance r from the rim, the wedges round it pass dr / (r Σ angle / μ). The cells have that
/// from r = h on, and the true field from r = t on.
pub fn rim_permeance(rim: &Rim, thickness: f64) -> [f64; 2] {
    let ratio = rim.length / thickness;
    [ratio.ln_1p(), -ratio / (thickness + rim.length)].map(|value| value / rim.reluctance)
}

impl ThinParts {
    /// By part. `curves` are by sheet. Not collective.
    pub fn laws(
        &self,
        space: &FieldSpace,
        case: &Case,
        curves: &[Option<Arc<Curve>>],
        scope: &Scope,
    ) -> Result<Vec<Law>> {
        let thicknesses = thicknesses(case, scope)?;
        let mut laws = Vec::new();
        for ((sheet, table), &thickness) in case.sheet.iter().zip(curves).zip(&thicknesses) {
            let metal = sheet.material();
            laws.push(match metal.curve_of_formula(scope)?.map(Arc::new).or(table.clone()) {
                Some(curve) => Law::Sheet { metal: Box::new(Law::Saturating(curve)), thickness },
                None => Law::Linear((metal.permeability(scope)? - Tensor::identity()) * thickness),
            });
        }
        if !case.gap.is_empty() {
            laws.resize(thicknesses.len(), self.law_of_gaps(space, &thicknesses));
        }
        Ok(laws)
    }

    fn law_of_gaps(&self, space: &FieldSpace, thicknesses: &[f64]) -> Law {
        let mut rows =
            Ragged::from_lengths(std::iter::repeat_n(0, space.mesh().cell_count()), Vec::new());
        for opening in &self.openings {
            let thickness = thicknesses[self.part_of[opening.face.index()] as usize];
            let inside = opening.normals.len() - GAUSS.len() * opening.rim.len();
            let on_rim = opening
                .rim
                .iter()
                .flat_map(|rim| GAUSS.map(|_| rim_permeance(rim, thickness)[0] / rim.length));
            rows.push(std::iter::repeat_n(thickness.recip(), inside).chain(on_rim));
        }
        Law::Sampled(Arc::new(rows))
    }
}
