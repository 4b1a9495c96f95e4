//! B on regular grids.

use super::answers::outside_error;
use crate::case::{self, Scope};
use crate::error::Result;
use crate::formats::maps::FieldMap;
use crate::magnetostatics::sampling::Located;
use crate::magnetostatics::{Model, State};
use crate::summary::{MapFacts, Named};

/// A map without values, with at most `most` points along each axis.
fn grid(entry: &case::Map, scope: &Scope, most: usize) -> Result<FieldMap> {
    let (min, max) = (entry.min.position(scope)?, entry.max.position(scope)?);
    let axes = [0, 1, 2].map(|axis| {
        let steps = entry.points[axis].min(most) - 1;
        let at = |step: usize| {
            (min[axis] * (steps - step) as f64 + max[axis] * step as f64) / steps as f64
        };
        if steps == 0 { vec![min[axis]] } else { (0..=steps).map(at).collect() }
    });
    Ok(FieldMap { name: entry.name.clone(), axes, b: Vec::new(), gradient: Vec::new() })
}

fn locate_map(model: &Model, scope: &Scope, entry: &case::Map, map: &FieldMap) -> Result<Located> {
    Located::new(model, &model.symmetry, map.positions().collect()).map_err(|outside| {
        outside_error(&format!("the map \"{}\"", entry.name), &entry.place, scope, &outside)
    })
}

/// Finds before the solve whether the corners of the maps are in the model.
pub fn check_maps(model: &Model, scope: &Scope) -> Result<()> {
    for entry in &model.case.map {
        locate_map(model, scope, entry, &grid(entry, scope, 2)?)?;
    }
    Ok(())
}

/// The maps, whose values only rank 0 keeps, and what the summary says of them.
pub fn maps(state: &State) -> Result<(Vec<FieldMap>, Named<MapFacts>)> {
    let model = &state.model;
    let scope = &state.point.scope;
    let (mut maps, mut facts) = (Vec::new(), Named::new());
    for entry in &model.case.map {
        model.progress.phase("maps");
        let mut map = grid(entry, scope, usize::MAX)?;
        let located = locate_map(model, scope, entry, &map)?;
        if entry.gradient {
            let (gradients, _) =
                located.gradients(state).map_err(|error| error.at(&entry.place))?;
            map.gradient = gradients
                .iter()
                .filter(|_| model.comm.is_root())
                .map(|gradient| gradient.transpose().into())
                .collect();
        }
        let (values, smooth) = located.survey(state, true)?;
        let sizes = || values.iter().map(|[b, _]| b.norm());
        let b_range = [sizes().fold(f64::MAX, f64::min), sizes().fold(0.0, f64::max)];
        facts.insert(entry.name.clone(), MapFacts { points: entry.points, b_range, smooth });
        if model.comm.is_root() {
            map.b = values.iter().map(|[b, _]| *b).collect();
        }
        maps.push(map);
    }
    Ok((maps, facts))
}
