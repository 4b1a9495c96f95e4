//! Two estimates of each force from one solution, with different weights.

use super::body::Body;
use super::stress::{Stress, Wrench};
use super::weight::Weights;
use super::{own_field, weight};
use crate::case::PlaneRole;
use crate::error::Result;
use crate::magnetostatics::{Field, Laplace, Solved};
use crate::post::fields::Fields;
use crate::post::indicator::Indicator;
use crate::vem::Order;

/// By order, the share of the stress of the field's estimated error that does not cancel around a
/// body. It is fitted to the true errors on magnets, iron and coils.
const OF_STRESS: [f64; 3] = [0.25, 0.1, 0.02];

pub struct Estimate {
    pub first: Wrench,
    pub second: Wrench,
    /// The pull of tangential-H boundaries that is not in them.
    pub left_out: Option<Wrench>,
    pub influence: Influence,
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

/// Without the `errors` of the field, only the first estimates are found. `vacuum` is L for μ = 1.
pub fn estimates(
    solved: Solved,
    labels: &[Vec<bool>],
    vacuum: &Laplace,
    weights: &mut Weights,
    errors: Option<(&Indicator, &Fields)>,
) -> Result<Vec<Estimate>> {
    let Solved { model, scope, point, solution } = solved;
    let field = point.field(&solution.h);
    let indicator = errors.map(|(indicator, _)| indicator);
    let has_target = model.case.accuracy.as_ref().is_some_and(|accuracy| accuracy.target.is_some());
    let ideal = model.boundaries.without_tangential_h(scope)?;
    let on_wires =
        point.wires.as_ref().map(|all| all.currents.cells_on_path(model.mesh)).unwrap_or_default();
    let mut all = Vec::new();
    for (index, (entry, labels)) in model.case.force.iter().zip(labels).enumerate() {
        let body = Body::new(model, scope, &point.medium, labels)?;
        let own = own_field::own_field(model, point, field, vacuum, labels)?;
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
            own: Field::new(vacuum.tangent.medium, &own),
            ideal: &ideal,
            about: entry.about.position(scope)?,
            indicator,
        };
        let harmonic =
            weights.of(index, model, &body, &on_wires).map_err(|error| error.at(&entry.place))?;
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
