//! Telling a failure of Gmsh by the solids and the place, since its own numbers mean nothing to the user.

use super::assembly::Assembly;
use super::glue::Glued;
use super::shapes::Shape;
use crate::error::{Error, show_point};
use crate::mesh::Point;
use std::collections::BTreeSet;

/// `scale` turns the assembly's lengths into the mesh's. None if the `messages` name no place.
pub fn locate(messages: &str, glued: &Glued, assembly: &Assembly, scale: f64) -> Option<Error> {
    let shapes = &glued.shapes;
    let mut surfaces: BTreeSet<i64> =
        tags_after(messages, "surface ").filter(|tag| shapes.surfaces.contains_key(tag)).collect();
    let point = first_point(messages);
    if let Some(point) = point {
        // Gmsh often names only one of two surfaces that cross. The other lies at the same place.
        let holds = |surface: &Shape| {
            let margin = 1e-3 * surface.bounds().diagonal();
            (0..3).all(|k| {
                (surface.corners[0][k] - margin..surface.corners[1][k] + margin).contains(&point[k])
            })
        };
        surfaces.extend(
            shapes.surfaces.iter().filter(|(_, surface)| holds(surface)).map(|(tag, _)| *tag),
        );
    }
    let volumes = surfaces.iter().filter_map(|tag| shapes.neighbours.get(tag)).flatten();
    let solids: BTreeSet<usize> = volumes.filter_map(|volume| *glued.owners.get(volume)?).collect();
    let smallest =
        surfaces.iter().map(|tag| shapes.surfaces[tag]).min_by(|a, b| a.size.total_cmp(&b.size));
    let place = point.or(smallest.map(|surface| surface.centre.into()))?;
    let names: Vec<String> = solids.into_iter().map(|at| assembly.solids[at].quoted()).collect();
    let what = match &names[..] {
        [] => "the air".into(),
        [only] => format!("the solid {only}"),
        [others @ .., last] => format!("the solids {} and {last}", others.join(", ")),
    };
    let error = Error::mesh(format!("Gmsh failed at {what}:\n    {messages}"));
    Some(error.at(format!("near {}, in mesh.unit", show_point(place * scale))).remedy(
        "draw a clearance or a flat contact there, leave a solid out with mesh.ignore, or give a smaller mesh.size",
    ))
}

fn tags_after(messages: &str, word: &str) -> impl Iterator<Item = i64> {
    let lower = messages.to_lowercase();
    let tag = |rest: &str| rest.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok();
    lower.split(word).skip(1).filter_map(tag).collect::<Vec<_>>().into_iter()
}

/// As in "intersection (1.5,0,2)".
fn first_point(messages: &str) -> Option<Point> {
    messages.split('(').skip(1).find_map(|rest| {
        let numbers = rest.split_once(')')?.0.split(',').map(|number| number.trim().parse().ok());
        <[f64; 3]>::try_from(numbers.collect::<Option<Vec<f64>>>()?).ok().map(Point::from)
    })
}
