//! The force ∮ I dl × B on a whole wire, from the other wires and from the field in the mesh. Its
//! own field adds none. The torque is about the origin.

use super::along::along_wire;
use crate::case::MU0;
use crate::error::{Error, Result, show_point};
use crate::magnetostatics::sampling::Located;
use crate::magnetostatics::wires::{Currents, EXACT, WireField};
use crate::magnetostatics::{Model, OperatingPoint};
use crate::mesh::Point;
use crate::quantities::Wrench;
use crate::quantities::answers::{Answering, Output, outside_error};
use crate::quantities::lorentz::add_coil;
use std::rc::Rc;

/// The least count of parts of a wire, on which the reaction is integrated.
const PARTS: usize = 256;

pub struct OnWire {
    /// Among the case's wires.
    index: usize,
    located: Located,
    /// The position and the ampere-turns times dl of each point.
    samples: Vec<[Point; 2]>,
}

fn wires_of(point: &OperatingPoint) -> &WireField {
    point.wires.as_ref().expect("a case with a wire has their field")
}

impl OnWire {
    /// Refuses a wire that leaves a mesh with walls, or lies in magnetic material.
    pub fn new(model: &Model, point: &OperatingPoint, index: usize) -> Result<Self> {
        let WireField { currents, placement, .. } = wires_of(point);
        let entry = &model.case.wire[index];
        let paths =
            currents.wires.iter().zip(&currents.amperes).filter(|(wire, _)| wire.entry == index);
        let samples: Vec<[Point; 2]> = paths
            .flat_map(|(wire, &amperes)| {
                wire.samples(PARTS).into_iter().map(move |[at, step]| [at, step * amperes])
            })
            .collect();
        let points = samples.iter().map(|[at, _]| *at).collect();
        let located = Located::new(model, &placement.symmetry, points).map_err(|outside| {
            let what = format!("the wire \"{}\"", entry.name);
            outside_error(&what, &entry.place, &point.scope, &outside).remedy(
                "make the outer boundary \"open\"; beyond a plane of symmetry, the wires must be the mirror image of those before it",
            )
        })?;
        if let Some(at) = located.first_in(&placement.is_magnetic) {
            let cause = format!(
                "the wire passes through magnetic material, at {} m",
                show_point(samples[at][0])
            );
            return Err(Error::model(cause)
                .at(&entry.place)
                .remedy("keep it in air with mu_r = 1, or mesh it as a [[coil]]"));
        }
        Ok(Self { index, located, samples })
    }

    /// This rank's share of the other wires' force.
    fn of_other_wires(&self, model: &Model, currents: &Currents) -> Wrench {
        let is_own = |path: usize| currents.wires[path].entry == self.index;
        let others = currents.with(|path| if is_own(path) { 0.0 } else { currents.amperes[path] });
        let mut wrench = Wrench::default();
        for path in (0..currents.wires.len()).filter(|&path| is_own(path)) {
            let factor = MU0 * currents.amperes[path];
            let push = |at, step: Point, h| wrench.push(at, step.cross(&h) * factor);
            along_wire(model, currents, path, |x| others.field(x, EXACT), push);
        }
        wrench
    }
}

impl Output for OnWire {
    fn answer(self: Rc<Self>, to: &mut Answering) -> Result<()> {
        let state = to.state;
        let model = &state.model;
        let currents = &wires_of(&state.point).currents;
        let current = currents
            .wires
            .iter()
            .find(|wire| wire.entry == self.index)
            .map_or(0.0, |wire| wire.current);
        let mut wrench = self.of_other_wires(model, currents).over_ranks(&model.comm);
        let (reaction, _) = self.located.survey(state, false)?;
        for (&[at, step], [b, _]) in self.samples.iter().zip(reaction) {
            wrench.push(at, step.cross(&b));
        }
        let name = &model.case.wire[self.index].name;
        add_coil(to, name, current, wrench, move |at, motion| {
            let weight = |&[x, step]: &[Point; 2]| motion.at(x).cross(&step);
            let weights: Vec<Point> = self.samples.iter().map(weight).collect();
            Ok(self.located.survey_derivative(at.state, &weights)?.into())
        });
        Ok(())
    }
}
