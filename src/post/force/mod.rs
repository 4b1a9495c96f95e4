//! Force and torque on a body: the limit as a thin layer of vacuum around it vanishes. So a body in
//! contact gets its holding force, and one that a plane of symmetry cuts gets that on its part.
//!
//! Maxwell's stress is quadratic in the field, and most of its error lies in terms that are zero in
//! truth: the push of the body's own field s on the body, and that of the rest e on empty space.
//! So the field is split, and only the cross term is integrated around the body. What the outer
//! boundary reflects of s is integrated over that boundary.

mod body;
mod check;
mod own_field;
mod stress;
mod weight;

use super::indicator::Indicator;
use super::summary::{Force, Named};
use crate::case::PlaneRole;
use crate::error::Result;
use crate::magnetostatics::{CurrentDensity, Field, Laplace, Medium, Model, Solved, Tangent};
use body::Body;
use stress::{Stress, Wrench};

struct Estimate {
    first: Wrench,
    second: Wrench,
    /// The pull of tangential-H boundaries that is not in them.
    left_out: Option<Wrench>,
    /// The scale of the errors of the force and the torque that the error indicator suggests.
    doubt: [f64; 2],
}

/// The checked forces on the bodies with these `labels`, one for each `[[force]]`.
pub fn forces(
    solved: Solved,
    labels: &[Vec<bool>],
    indicator: &Indicator,
    warnings: &mut Vec<String>,
) -> Result<Named<Force>> {
    if labels.is_empty() {
        return Ok(Named::new());
    }
    let mut found = estimates(solved, labels, Some(indicator))?;
    check::check(solved, labels, &mut found, warnings)?;
    let each = solved.model.case.force.iter().zip(found).map(|(entry, estimate)| {
        let force = Force {
            force: estimate.first.force.into(),
            torque: estimate.first.torque.into(),
            second_estimate: Some(estimate.second.force.into()),
            left_out: estimate.left_out.map(|pull| pull.force.into()),
        };
        (entry.title(), force)
    });
    Ok(each.collect())
}

/// Without an `indicator`, only the first estimates are found.
fn estimates(
    solved: Solved,
    labels: &[Vec<bool>],
    indicator: Option<&Indicator>,
) -> Result<Vec<Estimate>> {
    let Solved { model, scope, point, solution } = solved;
    let (field, vacuum) = (point.field(&solution.h), Medium::vacuum(model.space));
    let laplace = Laplace::new(model.comm, Tangent::at_zero(&vacuum), &model.topology.potentials)?;
    let ideal = model.boundaries.without_tangential_h(scope)?;
    let on_wires =
        point.wires.as_ref().map(|all| all.currents.cells_on_path(model.mesh)).unwrap_or_default();
    let mut all = Vec::new();
    for (entry, labels) in model.case.force.iter().zip(labels) {
        let body = Body::new(model, scope, &point.medium, labels)?;
        let own = own_field::own_field(model, point, field, &laplace, labels)?;
        // Where two magnetic parts touch, s and e are each far rougher than their sum.
        let split = if own.is_some() { 1.0 - body.contact } else { 0.0 };
        let own = own.unwrap_or_else(|| model.space.zero_values());
        let is_cut =
            entry.plane == PlaneRole::Cut || entry.plane == PlaneRole::Auto && body.contact > 0.5;
        let stress = Stress {
            model,
            point,
            body: &body,
            whole: field,
            own: Field::new(&vacuum, &own),
            ideal: &ideal,
            about: entry.about.position(scope)?,
            indicator,
        };
        let harmonic =
            weight::harmonic(model, &body, &on_wires).map_err(|error| error.at(&entry.place))?;
        let integrate = |profile: fn(f64) -> f64| {
            stress.integrate(&harmonic.iter().map(|&u| profile(u)).collect::<Vec<_>>())
        };
        let near = integrate(weight::near);
        let combine = |cross: Wrench, whole: Wrench| {
            let both = (cross + near.image) * split + whole * (1.0 - split);
            if is_cut { both + near.on_planes * -1.0 } else { both }
        };
        let cross = if body.is_plain_conductor { near.lorentz } else { near.cross };
        let first = combine(cross, near.whole + near.other_side * 0.5);
        let other = if body.is_plain_conductor || indicator.is_none() {
            near
        } else {
            integrate(weight::wide)
        };
        let relative = indicator.map_or(0.0, |indicator| indicator.relative.powi(2));
        all.push(Estimate {
            first,
            second: combine(other.cross, other.whole + other.other_side),
            left_out: Some(near.on_planes).filter(|pull| is_cut && pull.gross[0] > 0.0),
            doubt: [0, 1].map(|kind| near.doubt[kind] + relative * first.sizes()[kind]),
        });
    }
    Ok(all)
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
