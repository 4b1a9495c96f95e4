//! A solved operating point. It owns all that it needs, and so can be kept and asked again.

use super::Model;
use super::operating_point::OperatingPoint;
use crate::discrete::{Load, Values};
use crate::error::Result;
use crate::magnetostatics::solver::{Linear, Solution};
use crate::magnetostatics::wires::{Shielded, WireField};
use crate::magnetostatics::{Field, Medium, Part, Tangent};
use crate::mesh::Point;
use crate::vem::twist::TWISTS;
use std::rc::Rc;

pub struct State {
    pub model: Rc<Model>,
    pub point: OperatingPoint,
    pub solution: Solution,
    /// Of the coils and then of the wires, if the case asks for the inductance.
    pub unit_fields: Vec<UnitField>,
}

/// The change of the field for one more ampere in a coil or a wire.
pub struct UnitField {
    pub h: Values,
    /// A wire's own field for that ampere, and the load that it applies.
    pub wire: Option<WireField>,
    pub applied: Option<Load>,
}

impl UnitField {
    /// In air it lacks the wire's own field. Its B is that of the `medium`.
    pub fn field<'a>(&'a self, medium: &'a Medium) -> Field<'a> {
        Field::new(medium, &self.h).with_wires(self.wire.as_ref()).part(Part::Smooth)
    }
}

impl State {
    pub fn new(
        model: Rc<Model>,
        mut point: OperatingPoint,
        solution: Solution,
        unit_fields: Vec<UnitField>,
    ) -> Result<Self> {
        if let Some(wires) = &mut point.wires {
            model.progress.phase("wires");
            wires.tabulate(&model.space);
        }
        let mut state = Self { model, point, solution, unit_fields };
        let shielded =
            state.point.wires.as_ref().map(|wires| Shielded::new(&state, wires)).transpose()?;
        if let Some(wires) = &mut state.point.wires {
            wires.shielded = shielded.flatten();
        }
        Ok(state)
    }

    /// Where iron shields air from the wires, if it does anywhere.
    pub fn shielded(&self) -> Option<&Shielded> {
        self.point.wires.as_ref()?.shielded.as_ref()
    }

    pub fn field(&self) -> Field<'_> {
        self.point.field(&self.solution.h)
    }

    /// In air it lacks the wires' own field.
    pub fn smooth_field(&self) -> Field<'_> {
        self.field().part(Part::Smooth)
    }

    /// dB/dH at the solution.
    pub fn tangent(&self) -> Tangent<'_> {
        Tangent::at(&self.point.medium, &self.solution.h)
    }

    /// Some field whose curl is the current in the cells with these `labels`. None if that current does
    /// not close without others.
    pub fn lifting_of_body(&self, labels: &[bool]) -> Option<Values> {
        let Self { model, point, solution, .. } = self;
        let Model { comm, space, .. } = &**model;
        let mesh = model.mesh();
        let is_own = |cell: &usize| labels[space.elements.label(*cell)];
        // For each face, whether the body has it, and whether anything else does.
        let mut sides = vec![0u8; mesh.face_count()];
        for (cell, faces) in mesh.cell_faces.iter().enumerate() {
            faces.iter().for_each(|face| sides[face.index()] |= if is_own(&cell) { 1 } else { 2 });
        }
        space.face_bubbles().sharing.merge(comm, &mut sides, |a, b| a | b);
        let currents = || point.currents().iter().zip(&sides);
        let greatest = |side: u8| {
            currents().filter(|(_, s)| **s == side).fold(0.0, |most: f64, (j, _)| most.max(j.abs()))
        };
        let mut extremes = [greatest(1), greatest(3)];
        comm.max_each(&mut extremes);
        if extremes[1] > 1e-6 * extremes[0] {
            return None;
        }
        let mut own = space.zero_values();
        if extremes[0] > 0.0 {
            let j: Vec<f64> =
                currents().map(|(j, side)| if side & 1 == 1 { *j } else { 0.0 }).collect();
            own = model.topology.lift(comm, mesh, &j, own).ok()?;
            let of_body = (0..mesh.cell_count()).filter(is_own);
            for first in of_body.filter_map(|cell| space.elements.first_twist(cell)) {
                own[first..][..TWISTS].copy_from_slice(&solution.h[first..][..TWISTS]);
            }
        }
        Some(own)
    }

    /// By cell, the magnetic moment of what the field lacks of the current. Not collective.
    pub fn lost_moments(&self) -> Vec<Point> {
        let mut moments = vec![Point::zeros(); self.model.mesh().cell_count()];
        self.point.variation.add_lost_moments(1.0, &mut moments);
        self.point.coils.iter().for_each(|coil| coil.add_lost_moments(coil.current, &mut moments));
        moments
    }
}

impl Model {
    /// One solve for each coil and each wire, all with the system that `linear` has set up.
    pub fn unit_fields(&self, linear: &Linear, point: &OperatingPoint) -> Result<Vec<UnitField>> {
        let mut fields = Vec::new();
        for coil in &point.coils {
            fields.push(UnitField {
                h: linear.respond(&self.unit_sources(coil)?)?.h,
                wire: None,
                applied: None,
            });
        }
        let Some(all) = &point.wires else { return Ok(fields) };
        for index in 0..self.case.wire.len() {
            let wire =
                WireField::new(self.host(), all.currents.unit(index), all.placement.clone())?;
            let sources = self.wire_sources(&point.medium, &wire)?;
            let h = linear.respond(&sources)?.h;
            fields.push(UnitField { h, wire: Some(wire), applied: sources.applied });
        }
        Ok(fields)
    }
}
