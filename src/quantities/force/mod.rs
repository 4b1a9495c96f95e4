//! Force and torque on a body: the limit as a thin layer of vacuum around it vanishes. So a body in
//! contact gets its holding force, and one that a plane of symmetry cuts gets that on its part.
//!
//! Maxwell's stress is quadratic in the field, and most of its error lies in terms that are zero in
//! truth: the push of the body's own field s on the body, and that of the rest e on empty space.
//! So the field is split, and only the cross term is integrated around the body. Where two magnetic
//! parts touch, s and e are each far rougher than their sum, and the whole stress is taken:
//!
//! ```text
//! F = (1 − contact) (cross + image) + contact (whole + body side) − pull of cuts.
//! ```
//! [`Term`] defines the parts.

mod across_gaps;
mod body;
mod cache;
mod derivative;
mod own_field;
mod stress;
mod weight;
mod wrench;

pub use cache::ForceCache;
pub use own_field::OwnField;
pub use wrench::{Displacement, Sizes, Wrench};

use super::answers::{Answering, Output};
use super::{Quantity, Role};
use crate::case::PlaneRole;
use crate::error::Result;
use crate::magnetostatics::{Model, State};
use crate::mesh::Point;
use crate::summary;
use body::Body;
use std::rc::Rc;
use stress::{Stress, Term};

/// A `[[force]]`.
pub struct Force {
    /// Its position in the case.
    index: usize,
    /// By label.
    labels: Vec<bool>,
}

/// A force, with what its check needs.
pub struct ForceEstimate {
    pub first: Wrench,
    /// From the same field by another formula. Error bars need none.
    pub second: Option<Wrench>,
    /// The weight of the first, by vertex.
    pub weight: Rc<[f64]>,
}

/// The factors of the terms.
#[derive(Clone, Copy)]
struct Formula {
    /// How magnetic the body and what touches it both are, from 0 to 1.
    contact: f64,
    /// `Term::Cross`, or the `Term::Lorentz` that equals it on a plain conductor.
    interaction: Term,

    /// Whether the body's iron goes on through tangential-H boundaries.
    is_cut: bool,
}

impl Formula {
    fn factor(&self, term: Term) -> f64 {
        match term {
            Term::Cross | Term::Lorentz if term != self.interaction => 0.0,
            Term::Cross | Term::Lorentz | Term::Image => 1.0 - self.contact,
            Term::Whole | Term::BodySide => self.contact,
            Term::PullOfPlanes => -f64::from(self.is_cut),
        }
    }

    fn of(&self, integrals: &[Wrench; Term::ALL.len()]) -> Wrench {
        let mut force = Wrench::default();
        for term in Term::ALL {
            force.add(self.factor(term), &integrals[term as usize]);
        }
        force
    }
}

/// A body in one solution.
struct Loaded {
    body: Body,
    /// None if the body touches a gap, or if its currents do not close without others.
    own: Option<Rc<OwnField>>,
    harmonic: Vec<f64>,
    weight: Rc<[f64]>,
    about: Point,
    formula: Formula,
}

impl Force {
    pub fn new(model: &Model, index: usize) -> Result<Self> {
        let entry = &model.case.force[index];
        Ok(Self {
            index,
            labels: model.body(&entry.region).map_err(|error| error.at(&entry.place))?,
        })
    }

    fn load(&self, state: &State, cache: &mut ForceCache) -> Result<Loaded> {
        let State { model, point, .. } = state;
        let entry = &model.case.force[self.index];
        let body = Body::new(model, &point.scope, &point.medium, &self.labels)
            .map_err(|error| error.at(&entry.place))?;
        let own = if body.has_gap {
            None
        } else {
            OwnField::new(state, cache.vacuum()?, &self.labels)?.map(Rc::new)
        };
        let harmonic = cache.weights.borrow_mut().of(self.index, state, &body);
        let harmonic = harmonic.map_err(|error| error.at(&entry.place))?;
        let formula = Formula {
            contact: if own.is_some() { body.contact } else { 1.0 },
            interaction: if body.is_plain_conductor { Term::Lorentz } else { Term::Cross },

            is_cut: entry.plane == PlaneRole::Cut
                || entry.plane == PlaneRole::Auto && body.contact > 0.5,
        };
        let weight = harmonic.iter().copied().map(weight::near).collect();
        Ok(Loaded {
            body,
            own,
            harmonic,
            weight,
            about: entry.about.position(&point.scope)?,
            formula,
        })
    }
}

impl Loaded {
    /// Each term, for a weight at the vertices.
    fn integrate(&self, state: &State, weight: &[f64]) -> Result<[Wrench; Term::ALL.len()]> {
        let own = self.own.as_ref().map(|own| &own.h);
        let mut terms = Stress::new(state, state.field(), own, &self.body, weight)?
            .integrate(&state.model.comm, self.about);
        if self.body.has_gap {
            terms[Term::Whole as usize]
                .add(1.0, &across_gaps::wrench(state, &self.body.labels, self.about));
        }
        Ok(terms)
    }

    /// With a wider weight. A plain conductor's first estimate takes no weight at all, so its
    /// `integrals` will do.
    fn second_estimate(
        &self,
        state: &State,
        integrals: &[Wrench; Term::ALL.len()],
    ) -> Result<Wrench> {
        let formula = Formula { interaction: Term::Cross, ..self.formula };
        if self.body.is_plain_conductor {
            return Ok(formula.of(integrals));
        }
        let weight: Vec<f64> = self.harmonic.iter().copied().map(weight::wide).collect();
        Ok(formula.of(&self.integrate(state, &weight)?))
    }
}

impl Output for Force {
    fn answer(self: Rc<Self>, to: &mut Answering) -> Result<()> {
        let state = to.state;
        let case = &state.model.case;
        let name = case.force[self.index].title();
        let loaded = self.load(state, to.cache)?;
        let integrals = loaded.integrate(state, &loaded.weight)?;
        let first = loaded.formula.of(&integrals);
        let second = (!case.wants_error_bars()).then(|| loaded.second_estimate(state, &integrals));
        let pull = integrals[Term::PullOfPlanes as usize];
        let answer = summary::Force {
            force: first.force.into(),
            torque: first.torque.into(),
            left_out: (loaded.formula.is_cut && pull.parts.force > 0.0).then(|| pull.force.into()),
            ..summary::Force::default()
        };
        to.answers.results.forces.insert(name.clone(), answer);
        to.answers.forces.push(ForceEstimate {
            first,
            second: second.transpose()?,
            weight: loaded.weight.clone(),
        });
        let own = loaded.own.clone();
        let both = first.quantities(
            &name,
            &["forces", &name],
            Role::Asked,
            loaded.about,
            move |at, motion| loaded.dual_load(at, motion),
        );
        to.answers
            .quantities
            .extend(both.map(|quantity| Quantity { own_field: own.clone(), ..quantity }));
        Ok(())
    }
}

/// Just the force of each `[[force]]`, for the check of another solution's.
pub fn force_estimates(state: &State, cache: &mut ForceCache) -> Result<Vec<Wrench>> {
    let of_entry = |index: usize| {
        let loaded = Force::new(&state.model, index)?.load(state, cache)?;
        Ok(loaded.formula.of(&loaded.integrate(state, &loaded.weight)?))
    };
    (0..state.model.case.force.len()).map(of_entry).collect()
}
