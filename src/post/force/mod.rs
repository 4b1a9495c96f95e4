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

use super::Fields;
use super::indicator::Indicator;
use super::summary::{Force, Named};
use crate::case::PlaneRole;
use crate::error::Result;
use crate::magnetostatics::{CurrentDensity, Field, Laplace, Medium, Model, Solved, Tangent};
use crate::vem::Order;
use body::Body;
pub use check::{Experience, check_against};
use stress::{Stress, Wrench};

/// By order, the share of the stress of the field's estimated error that does not cancel around a
/// body. It is fitted to the true errors on magnets, iron and coils.
const OF_STRESS: [f64; 3] = [0.25, 0.1, 0.02];

struct Estimate {
    first: Wrench,
    second: Wrench,
    /// The pull of tangential-H boundaries that is not in them.
    left_out: Option<Wrench>,
    influence: Influence,
}

/// What the errors of a force and its torque depend on.
#[derive(Default)]
pub struct Influence {
    /// Their scales as the error indicator around the body suggests them.
    pub doubt: [f64; 2],
    /// The sums of the sizes of their parts.
    pub gross: [f64; 2],
    /// By cell, and only for a target: its share of the doubt, and the indicator of the body's own field.
    pub of_stress: Vec<f64>,
    pub own_shares: Vec<f64>,
}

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
    let mut found = estimates(solved, labels, Some((indicator, fields)))?;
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

/// Without the `errors` of the field, only the first estimates are found.
fn estimates(
    solved: Solved,
    labels: &[Vec<bool>],
    errors: Option<(&Indicator, &Fields)>,
) -> Result<Vec<Estimate>> {
    let Solved { model, scope, point, solution } = solved;
    let (field, vacuum) = (point.field(&solution.h), Medium::vacuum(model.space));
    let indicator = errors.map(|(indicator, _)| indicator);
    let has_target = model.case.accuracy.as_ref().is_some_and(|accuracy| accuracy.target.is_some());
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
        let (near, of_stress) = integrate(weight::near);
        let combine = |cross: Wrench, whole: Wrench| {
            let both = (cross + near.image) * split + whole * (1.0 - split);
            if is_cut { both + near.on_planes * -1.0 } else { both }
        };
        let cross = if body.is_plain_conductor { near.lorentz } else { near.cross };
        let first = combine(cross, near.whole + near.other_side * 0.5);
        let needs_second =
            !body.is_plain_conductor && indicator.is_some() && !model.case.wants_error_bars();
        let other = if needs_second { integrate(weight::wide).0 } else { near };
        // A weak body feels only its own share of the errors in the stress around it.
        let felt = OF_STRESS[model.space.order.get() - 1]
            * (first.gross[0] / near.whole.gross[0].max(first.gross[0]).max(f64::MIN_POSITIVE));
        let mut influence = Influence {
            doubt: near.doubt.map(|doubt| doubt * felt),
            gross: first.gross,
            ..Influence::default()
        };
        if let Some((_, fields)) =
            errors.filter(|_| has_target && model.space.order == Order::THIRD)
        {
            influence.of_stress = of_stress;
            influence.own_shares =
                Indicator::of_vacuum(model.comm, stress.own, &fields.volume, &model.material_of);
        }
        all.push(Estimate {
            first,
            second: combine(other.cross, other.whole + other.other_side),
            left_out: Some(near.on_planes).filter(|pull| is_cut && pull.gross[0] > 0.0),
            influence,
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
