//! A model's coils, each with the path of its current.

use super::regions::cells_with;
use super::{Model, Wound};
use crate::case::{self, Scope, Terminal};
use crate::discrete::{FieldSpace, Values};
use crate::error::{Error, Result};
use crate::magnetostatics::boundaries::faces::faces_of;
use crate::magnetostatics::sources::coil::{Coil, TerminalFaces, UnitCurrent};
use crate::mesh::Point;
use crate::warning::Warnings;
use std::rc::Rc;

pub struct WoundCoil {
    /// Per ampere-turn.
    pub unit: Rc<UnitCurrent>,
    pub turns: f64,
    pub current: f64,
    /// In ohms, if the case gives the conductivity.
    pub resistance: Option<f64>,
}

impl WoundCoil {
    /// Adds the moment that each cell's current leaves out when each turn carries `amperes`.
    pub fn add_lost_moments(&self, amperes: f64, moments: &mut [Point]) {
        self.unit.variation.add_lost_moments(self.turns * amperes, moments);
    }

    /// Adds the twists of that current to a field.
    pub fn add_twists(&self, space: &FieldSpace, amperes: f64, h: &mut Values) {
        self.unit.variation.add_twists(space, self.turns * amperes, h);
    }

    /// Adds the current through each face when each turn carries `amperes`.
    pub fn add_current(&self, amperes: f64, j: &mut [f64]) {
        for &(face, unit) in &self.unit.j {
            j[face as usize] += self.turns * amperes * unit;
        }
    }
}

impl Model {
    /// From now on, the path of a coil that either model on this mesh finds serves both.
    pub fn share_windings_with(&mut self, other: &Model) {
        self.wound = other.wound.clone();
    }

    /// The coil at `index` in the case. Its path is searched for again only if its axis has changed.
    pub(super) fn wind(
        &self,
        index: usize,
        scope: &Scope,
        warnings: &mut Warnings,
    ) -> Result<WoundCoil> {
        let entry = &self.case.coil[index];
        let axis = entry.axis.as_ref().map(|axis| axis.point(scope)).transpose()?;
        let find = || {
            if axis == Some(Point::zeros()) {
                return Err(Error::case("the coil's axis is zero")
                    .remedy("give a direction, such as [0, 0, 1]"));
            }
            let coil = Coil {
                cells: cells_with(self.mesh(), &self.coil_labels[index]).collect(),
                kind: entry.kind,
                winding: entry.winding,
                axis,
                terminals: self.comm.agree(self.terminal_faces(entry, scope))?,
                boundaries: &self.boundaries,
                is_assessed: entry.conductivity.is_some() && self.case.wants_error_bars(),
                tolerance: (self.helper_tolerance() / 100.0).max(10.0 * self.data_tolerance()),
            };
            coil.unit_current(&self.comm, &self.space, self.data_tolerance())
        };
        let kept = &mut self.wound.borrow_mut()[index];
        let unit = match kept.take().filter(|earlier| earlier.axis == axis) {
            Some(earlier) => earlier.unit,
            None => Rc::new(find().map_err(|error| error.at(&entry.place))?),
        };
        *kept = Some(Wound { axis, unit: unit.clone() });
        if let Some(notice) = &unit.notice {
            warnings.push(format!("{}: {notice}", entry.place));
        }
        let turns = entry.turns.value(scope)?;
        let resistance =
            entry.mean_conductivity(scope)?.map(|sigma| turns * turns * unit.resistance / sigma);
        let current = match (
            &entry.current,
            &entry.current_density,
            entry.voltage.as_ref().zip(resistance),
        ) {
            (Some(current), ..) => current.value(scope)?,
            (_, Some(density), _) if turns != 0.0 => density.value(scope)? * unit.section / turns,
            (.., Some((voltage, resistance))) if turns != 0.0 => voltage.value(scope)? / resistance,
            _ => {
                return Err(Error::case(
                    "a coil without turns cannot have a `current_density` or a `voltage`",
                )
                .at(&entry.place)
                .remedy("leave out `turns`, or give their count"));
            }
        };
        Ok(WoundCoil { unit, turns, current, resistance })
    }

    /// Not collective.
    fn terminal_faces(&self, coil: &case::Coil, scope: &Scope) -> Result<Option<TerminalFaces>> {
        let mesh = self.mesh();
        let faces = |terminal: &Terminal| match terminal {
            Terminal::On(boundary) => faces_of(mesh, boundary),
            Terminal::Picked(picked) => {
                let on = picked.on.as_ref().map(|on| faces_of(mesh, on)).transpose()?;
                let condition = picked.condition.field(scope)?;
                let mut faces = Vec::new();
                for &face in &mesh.outer_faces {
                    let is_on =
                        on.as_ref().is_none_or(|on| on.binary_search(&face.index()).is_ok());
                    if is_on && condition.holds(mesh.polygon(face).centroid)? {
                        faces.push(face.index());
                    }
                }
                Ok(faces)
            }
        };
        Ok(match &coil.terminals {
            None => None,
            Some([first @ Terminal::On(a), Terminal::On(b)]) if a == b => {
                Some(TerminalFaces::Together(faces(first)?))
            }
            Some([first, second]) => Some(TerminalFaces::Apart([faces(first)?, faces(second)?])),
        })
    }
}
