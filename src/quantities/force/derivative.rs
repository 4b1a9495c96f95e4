//! How the work of a force in a virtual motion changes with the field, and with the body's own.

use super::stress::{Integrand, Local, Push, Stress, Term};
use super::{Displacement, Formula, Loaded};
use crate::case::MU0;
use crate::error::Result;
use crate::magnetostatics::{Field, Functional};
use crate::mesh::Point;
use crate::parallel::threads::map_ranges;
use crate::quantities::lorentz::work_on_moment;
use crate::quantities::{DualLoad, Midpoint};

/// The step of the differences, relative to the fields. The integrands are quadratic.
const STEP: f64 = 1e-7;

impl Loaded {
    pub(super) fn dual_load(&self, at: Midpoint, motion: Displacement) -> Result<DualLoad> {
        let model = &at.state.model;
        let field = at.field();
        let stress = Stress::new(at.state, field, at.own, &self.body, &self.weight)?;
        let (space, formula, has_own) = (&model.space, self.formula, at.own.is_some());
        let parts = map_ranges(space.mesh().cell_count(), |cells| {
            let [mut on_field, mut on_own] = [(); 2].map(|()| Functional::zero(space));
            stress.visit(cells, &mut |cell, sites, values, integrand| {
                let slopes = (0..).zip(values).map(|(q, local)| {
                    slopes(field, cell, local, |local| formula.work(integrand, q, local, motion))
                });
                let (by_h, by_own): (Vec<Point>, Vec<Point>) = slopes.unzip();
                on_field.add_on_h(space, cell, sites, &by_h);
                if has_own {
                    on_own.add_on_h(space, cell, sites, &by_own);
                }
            });
            [on_field, on_own]
        });
        let sum = |mut sums: [Functional; 2], part: [Functional; 2]| {
            sums.iter_mut().zip(&part).for_each(|(sum, part)| sum.add_scaled(1.0, part));
            sums
        };
        let [mut on_field, on_own] =
            parts.into_iter().reduce(sum).expect("there is a range, if an empty one");
        super::across_gaps::add_derivative(
            at.state,
            field,
            &self.body.labels,
            motion,
            &mut on_field,
        );
        if let Some(own) = at.own.filter(|_| self.formula.interaction == Term::Lorentz) {
            // The current itself stands in ∫ J × μ₀ (H − s).
            let own = Field::new(&model.vacuum, own);
            let mesh = model.mesh();
            for cell in
                (0..mesh.cell_count()).filter(|&cell| self.body.matter_of(mesh, cell).is_body)
            {
                on_field.by_cell[cell] +=
                    work_on_moment(field, cell, motion) - work_on_moment(own, cell, motion);
            }
        }
        Ok(DualLoad {
            on_field: Some(on_field),
            on_own_field: at.own.map(|_| on_own),
            ..DualLoad::default()
        })
    }
}

impl Formula {
    /// What the point `q` of a patch adds to the work.
    fn work(&self, integrand: Integrand, q: usize, local: &Local, motion: Displacement) -> f64 {
        let mut work = 0.0;
        integrand(q, local, &mut |term, push| {
            work += self.factor(term)
                * match push {
                    Push::Force { position, force } => motion.at(position).dot(&force),
                    Push::Couple(couple) => motion.turn.dot(&couple),
                };
        });
        work
    }
}

/// The derivatives of the `work` at one point by H, which B and the co-energy follow, and by s.
fn slopes(
    field: Field,
    cell: usize,
    local: &Local,
    work: impl Fn(&Local) -> f64,
) -> (Point, Point) {
    let step = STEP * (local.h.norm() + local.own.norm() + local.b.norm() / MU0);
    if !step.is_normal() {
        return Default::default();
    }
    let tangent = field.tangent(cell, local.h) * MU0;
    let before = work(local);
    let by_h = |change: Point| {
        let coenergy = local.coenergy + local.b.dot(&change);
        Local { h: local.h + change, b: local.b + tangent * change, coenergy, ..*local }
    };
    let by_own = |change: Point| Local { own: local.own + change, ..*local };
    let gradient = |changed: &dyn Fn(Point) -> Local| {
        Point::from_fn(|axis, _| (work(&changed(Point::ith(axis, step))) - before) / step)
    };
    (gradient(&by_h), gradient(&by_own))
}
