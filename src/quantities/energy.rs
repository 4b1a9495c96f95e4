//! Energy ∫∫H·dB and co-energy ∫∫B·dH, of each region and of the whole.

use super::answers::{Answering, Output};
use super::wires::Coupling;
use super::{DualLoad, Fields, Midpoint, Quantity, Reading, Role};
use crate::case::MU0;
use crate::error::{Error, Result};
use crate::magnetostatics::{Field, Functional, State, Tangent};
use crate::mesh::Point;
use crate::summary::Energy;
use std::rc::Rc;

pub struct Energies;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Energy,
    Coenergy,
}

/// Where an energy is stored.
#[derive(Clone)]
struct Extent {
    /// By label.
    labels: Vec<bool>,
    /// Whether it has the share of wires and of the space beyond an open boundary.
    is_all_space: bool,
}

impl Output for Energies {
    fn answer(self: Rc<Self>, to: &mut Answering) -> Result<()> {
        let State { model, point, .. } = to.state;
        let [energy, coenergy] = energies(to.state, &to.answers.fields);
        if !(energy.total + coenergy.total).is_finite() {
            return Err(Error::model("the field is too large to compute")
                .remedy("check the sizes and units of the sources"));
        }
        // A field far away has no finite energy outside the mesh, nor, beside wires, in any air.
        let is_all_space = point.far_field == Point::zeros();
        let regions = model.space.elements.regions();
        let mut labels = match &point.wires {
            Some(wires) if !is_all_space => wires.placement.is_magnetic.clone(),
            _ => Vec::new(),
        };
        labels.resize(regions.labels.len(), true);
        let whole = Extent { labels, is_all_space };
        add(to, "the energy", Role::Default, &["total"], [energy.total, coenergy.total], whole);
        for (name, &joules) in &energy.regions {
            let has_name = |&member: &u32| regions.groups[member as usize].title() == *name;
            let labels =
                regions.labels.iter().map(|members| members.iter().any(has_name)).collect();
            let title = format!("the energy of \"{name}\"");
            let values = [joules, coenergy.regions[name]];
            let extent = Extent { labels, is_all_space: false };
            add(to, &title, Role::Incidental, &["regions", name], values, extent);
        }
        to.answers.results.energy = Some(energy);
        to.answers.results.coenergy = Some(coenergy);
        Ok(())
    }
}

/// Adds the quantities of one extent. In linear materials without remanence, the two are one.
fn add(
    to: &mut Answering,
    title: &str,
    role: Role,
    path: &[&str],
    values: [f64; 2],
    extent: Extent,
) {
    let State { model, point, .. } = to.state;
    let is_plain = |label: usize| point.medium.laws[label].is_linear() && !model.is_magnet(label);
    let are_one = (0..extent.labels.len()).all(|label| !extent.labels[label] || is_plain(label));
    let energy = Reading::number(&[&["energy"], path].concat(), values[0]);
    let coenergy = Reading::number(&[&["coenergy"], path].concat(), values[1]);
    let quantity = |kind: Kind, role: Role, reading: Reading| {
        let extent = extent.clone();
        let scale = reading.value[0].abs();
        Quantity::new(title.into(), role, reading, scale, move |at, weights| {
            let on_field = derivative(at, kind, &extent).times(MU0 * weights[0]);
            Ok(DualLoad { fills_space: true, ..on_field.into() })
        })
    };
    let mut first = quantity(Kind::Energy, role, energy);
    if are_one {
        first.followers.push(coenergy);
    } else {
        to.answers.quantities.push(quantity(Kind::Coenergy, Role::Incidental, coenergy));
    }
    to.answers.quantities.push(first);
}

/// Over μ₀. Its density is (dB/dH) H for the energy, and B for the co-energy.
fn derivative(at: Midpoint, kind: Kind, extent: &Extent) -> Functional {
    let State { model, point, .. } = at.state;
    let space = &model.space;
    let medium = &point.medium;
    let h = at.h;
    let tangent = Tangent::at(medium, h);
    let covers = |cell: usize| extent.labels[space.elements.label(cell)];
    let mut derivative =
        Functional::consistent(space, covers, |cell, element, linearisation, samples| {
            if kind == Kind::Coenergy {
                medium.sample_flux(cell, element, h, samples);
            } else {
                tangent.linearise(cell, element, linearisation);
                element.sample(h, samples);
                linearisation.apply(element, samples);
            }
        });
    if !extent.is_all_space {
        return derivative;
    }
    if let Some(wires) = &point.wires {
        // The wires' own field has no divergence, and so adds nothing to the reaction's energy.
        derivative.add_scaled(-1.0, &super::wires::vacuum_product(model, &wires.interpolant));
    }
    derivative.with_outside(space, at.h)
}

/// Energy and co-energy.
fn energies(state: &State, fields: &Fields) -> [Energy; 2] {
    let State { model, point, solution, .. } = state;
    let plain = Field::new(&point.medium, &solution.h);
    let Some(wires) = &point.wires else {
        return fields.energies(&model.comm, plain, point.far_field);
    };
    let mut both =
        Fields::new(plain, point.currents()).energies(&model.comm, plain, point.far_field);
    let coupling = Coupling::new(model, wires);
    let terms = coupling.terms(model, Some(wires), &solution.h, point.currents());
    coupling.complete(state, &terms, &mut both);
    both
}
