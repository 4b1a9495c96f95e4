//! The force that a body gets across the gaps that it rests on.
//!
//! The field in a gap has J / t along its normal n, and the tangential H of either side. On the host's
//! side the stress is then μ₀ (n (J² / t² − H_t²) / 2 + H_t J / t). The rim adds the pull of the flux
//! that passes round it, and where the other side goes on, μ₀ J² / 2t outwards, as the gap would widen.

use super::{Displacement, Wrench};
use crate::case::MU0;
use crate::magnetostatics::thin::rim_permeance;
use crate::magnetostatics::{CellLoad, Field, Functional, State};
use crate::mesh::Point;
use crate::vem::rules::GAUSS;
use crate::vem::thin::Surface;
use crate::vem::{Element, Samples, Site};

/// One node's force is J² `pull` + J `shear` H_t − H_t² `pressure` n.
struct Push {
    position: Point,
    normal: Point,
    jump: f64,
    tangential: Point,
    pull: Point,
    shear: f64,
    pressure: f64,
}

impl Push {
    fn force(&self) -> Point {
        let Self { jump, tangential, .. } = *self;
        self.pull * (jump * jump) + tangential * (self.shear * jump)
            - self.normal * (self.pressure * tangential.norm_squared())
    }

    /// The derivatives of its work in a `shift`, by J n and by H.
    fn slopes(&self, shift: Point) -> (Point, Point) {
        let Self { normal, jump, tangential, .. } = *self;
        let by_jump = shift.dot(&(self.pull * (2.0 * jump) + tangential * self.shear));
        let across = shift.dot(&normal);
        (
            normal * by_jump,
            (shift - normal * across) * (self.shear * jump)
                - tangential * (2.0 * self.pressure * across),
        )
    }
}

/// Reports this rank's faces of gaps that have the body with these `labels` on one side.
fn visit(
    state: &State,
    field: Field,
    labels: &[bool],
    mut visit: impl FnMut(&Surface, &[Site], Vec<Push>),
) {
    let State { model, point, .. } = state;
    let (mut evaluator, mut jumps) = (field.evaluator(), Samples::default());
    for (opening, surface) in model.thin.openings.iter().zip(model.space.elements.surfaces()) {
        let is_host = labels[model.space.elements.label(opening.host)];
        if is_host == opening.label_beyond.is_some_and(|label| labels[label]) {
            continue;
        }
        let thickness = point.thicknesses
            [model.thin.part_of_label(surface.label).expect("a gap is a thin part")];
        let nodes = &surface.element.nodes;
        let inside = nodes.len() - GAUSS.len() * opening.rim.len();
        let sites: Vec<Site> = nodes.iter().map(|node| node.site).collect();
        surface.element.sample(field.h, &mut jumps);
        let push = |(q, at): (usize, &crate::magnetostatics::FieldPoint)| {
            let normal = opening.normals[q];
            let weight = MU0 * nodes[q].weight * if is_host { 1.0 } else { -1.0 };
            let (pull, shear, pressure) =
                match q.checked_sub(inside).map(|q| &opening.rim[q / GAUSS.len()]) {
                    None => (normal / (2.0 * thickness * thickness), thickness.recip(), 0.5),
                    Some(rim) => {
                        let [permeance, slope] = rim_permeance(rim, thickness);
                        let pull =
                            (rim.outward * (rim.overhang / thickness) - normal * slope) / 2.0;
                        (pull / rim.length, permeance / rim.length, 0.0)
                    }
                };
            Push {
                position: sites[q].position,
                normal,
                jump: jumps.vectors[q].dot(&normal),
                tangential: at.h - normal * at.h.dot(&normal),
                pull: pull * weight,
                shear: shear * weight,
                pressure: pressure * weight,
            }
        };
        visit(
            surface,
            &sites,
            evaluator.at(opening.host, &sites).iter().enumerate().map(push).collect(),
        );
    }
}

/// With its moment `about` a point.
pub fn wrench(state: &State, labels: &[bool], about: Point) -> Wrench {
    let mut wrench = Wrench::default();
    visit(state, state.field(), labels, |_, _, pushes| {
        pushes.iter().for_each(|push| wrench.push(push.position - about, push.force()));
    });
    wrench.over_ranks(&state.model.comm)
}

/// Adds the derivative of its work in a `motion`. Not collective.
pub fn add_derivative(
    state: &State,
    field: Field,
    labels: &[bool],
    motion: Displacement,
    to: &mut Functional,
) {
    let mut share = CellLoad::default();
    visit(state, field, labels, |surface, sites, pushes| {
        let (by_jump, by_h): (Vec<Point>, Vec<Point>) =
            pushes.iter().map(|push| push.slopes(motion.at(push.position))).unzip();
        to.add_on_h(&state.model.space, surface.host, sites, &by_h);
        share.samples =
            Samples { vectors: by_jump, remainders: vec![0.0; surface.element.stabilizers.len()] };
        share.integrate(&surface.element);
        for (&unknown, entry) in surface.element.unknowns.iter().zip(&share.entries) {
            to.load[unknown as usize] += entry;
        }
    });
}
