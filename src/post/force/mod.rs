//! Force and torque on a body: the limit as a thin layer of vacuum around it vanishes. So a body in
//! contact gets its holding force, and one that a plane of symmetry cuts gets that on its part.
//!
//! Maxwell's stress is quadratic in the field, and most of its error lies in terms that are zero in
//! truth: the push of the body's own field s on the body, and that of the rest e on empty space.
//! So the field is split, and only the cross term is integrated around the body. What the outer
//! boundary reflects of s is integrated over that boundary.

mod body;
mod check;
mod estimate;
mod experience;
mod own_field;
mod stress;
mod weight;

use super::Fields;
use super::indicator::Indicator;
use super::summary::{Force, Named};
use crate::error::Result;
use crate::magnetostatics::{CurrentDensity, Field, Model, Solved};
pub use check::check_against;
pub use estimate::Influence;
use estimate::estimates;
pub use experience::Experience;
use stress::Wrench;

/// The checked forces on the bodies with these `labels`, one for each `[[force]]`.
pub fn forces(
    solved: Solved,
    labels: &[Vec<bool>],
    indicator: &Indicator,
    fields: &Fields,
    experience: &mut Experience,
    warnings: &mut Vec<String>,
) -> Result<(Named<Force>, Vec<Influence>)> {
    if labels.is_empty() {
        return Ok(Default::default());
    }
    let mut found = experience.in_vacuum(|vacuum, weights| {
        estimates(solved, labels, vacuum, weights, Some((indicator, fields)))
    })?;
    // Error bars come with a solve at another order, which then is the check.
    if !solved.model.case.wants_error_bars() {
        check::check(solved, labels, &mut found, indicator, experience, warnings)?;
    }
    let each = solved.model.case.force.iter().zip(found).map(|(entry, estimate)| {
        let force = Force {
            force: estimate.first.force.into(),
            torque: estimate.first.torque.into(),
            second_estimate: Some(estimate.second.force.into()),
            left_out: estimate.left_out.map(|pull| pull.force.into()),
        };
        ((entry.title(), force), estimate.influence)
    });
    Ok(each.unzip())
}

/// ∫ J×B for the currents `j` in the cells with these `labels`, with its moment about the origin.
pub fn lorentz(model: &Model, field: Field, labels: &[bool], j: &[f64]) -> Force {
    let mesh = model.mesh;
    let (mut evaluator, mut currents) = (field.evaluator(), CurrentDensity::new(mesh, j));
    let mut wrench = Wrench::default();
    for cell in (0..mesh.cell_count()).filter(|&cell| labels[mesh.cell_labels[cell] as usize]) {
        let points = evaluator.at_nodes(cell);
        for (j, at) in currents.at(cell, points.iter().map(|at| at.node.site)).iter().zip(points) {
            wrench.push(at.node.site.position, j.cross(&at.b) * at.node.weight);
        }
    }
    let total = wrench.over_ranks(model.comm);
    Force { force: total.force.into(), torque: total.torque.into(), ..Force::default() }
}
