//! Which material each cell has, and its law for given parameters.

use super::law::{Directions, Law, MagnetLaw, Stack};
use super::medium::Medium;
use super::remanence::Remanence;
use crate::case::bh::Curve;
use crate::case::{Case, Scope, Vector};
use crate::discrete::FieldSpace;
use crate::error::{Error, Result};
use crate::mesh::Mesh;
use std::sync::Arc;

/// For each cell label, its position in the case's materials. Not collective.
pub fn assign(mesh: &Mesh, in_use: &[bool], case: &Case) -> Result<Vec<usize>> {
    let names = |label: usize| {
        let titles = mesh.regions.labels[label]
            .iter()
            .map(|&g| format!("\"{}\"", mesh.regions.groups[g as usize].title()));
        titles.collect::<Vec<_>>().join(" and ")
    };
    let mut material_of: Vec<Option<usize>> = vec![None; in_use.len()];
    for (index, material) in case.material.iter().enumerate().filter(|(_, m)| !m.region.is_all()) {
        let labels =
            material.region.labels(&mesh.regions, "region").map_err(|e| e.at(&material.place))?;
        for label in (0..in_use.len()).filter(|&label| labels[label] && in_use[label]) {
            if let Some(earlier) = material_of[label].replace(index) {
                return Err(Error::model(format!(
                    "the cells of {} have two materials",
                    names(label)
                ))
                .at(format!("{} and {}", case.material[earlier].place, material.place))
                .remedy(
                    "name each region in one [[material]] only; region = \"all\" covers the rest",
                ));
            }
        }
    }
    let rest = case.material.iter().position(|material| material.region.is_all());
    let used = || (0..in_use.len()).filter(|&label| in_use[label]);
    if let Some(label) = used().find(|&label| material_of[label].or(rest).is_none()) {
        return Err(Error::model(format!("the region {} has no material", names(label)))
            .remedy("add a [[material]] for it, or one with region = \"all\" and mu_r = 1"));
    }
    // A label without cells borrows a material that is in use, so as to widen no range.
    let any = used().find_map(|label| material_of[label].or(rest)).unwrap_or(0);
    Ok((0..in_use.len())
        .map(|label| material_of[label].or(rest).filter(|_| in_use[label]).unwrap_or(any))
        .collect())
}

/// The laws and the remanence. `curves` is by material. Not collective.
pub fn medium(
    space: &FieldSpace,
    case: &Case,
    curves: &[Option<Arc<Curve>>],
    material_of: &[usize],
    scope: &Scope,
) -> Result<Medium> {
    let (mut laws, mut magnets) = (Vec::new(), Vec::new());
    for (index, (material, table)) in case.material.iter().zip(curves).enumerate() {
        let directions = |vector: &Vector| {
            let holds = |label: u32| material_of[label as usize] == index;
            let found = Directions::new(space.mesh(), &vector.field(scope)?, holds);
            found.map_err(|error| error.at(&material.place))
        };
        let curve = material.curve_of_formula(scope)?.map(Arc::new).or(table.clone());
        let mut remanence =
            material.magnetisation().map(|vector| vector.field(scope)).transpose()?;
        let mut law = match (curve, &material.direction) {
            (Some(curve), Some(direction)) => {
                remanence = remanence.zip(curve.remanence()).map(|(along, b)| along.with_length(b));
                Law::Magnet(Arc::new(MagnetLaw::new(curve, directions(direction)?)))
            }
            (Some(curve), None) => Law::Saturating(curve),
            (None, _) => Law::Linear(material.permeability(scope)?),
        };
        if let Some(stacking) = &material.stacking {
            let factor = stacking.factor.value(scope)?;
            let normals = directions(&stacking.normal)?;
            law = Stack { metal: law, factor, normals }.law();
        }
        laws.push(law);
        magnets.push(remanence);
    }
    let magnets: Vec<_> = material_of.iter().map(|&material| magnets[material].as_ref()).collect();
    let laws = material_of.iter().map(|&material| laws[material].clone()).collect();
    Ok(Medium { space: space.clone(), laws, remanence: Remanence::new(space, &magnets)? })
}
