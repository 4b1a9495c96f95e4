//! The cuts and the surfaces of a result, from one pass over its cells.

use super::cut::Cut;
use super::plane::{AXES, Plane};
use super::solid::Surfaces;
use super::survey::Survey;
use crate::error::{Error, Result, show_number};
use crate::formats::hdf5::ResultReader;
use crate::mesh::{Group, Groups};
use rayon::prelude::*;

/// This keeps a page under 10 MB.
const MOST_PLANES: usize = 6;

pub struct Drawings {
    /// These are framed on the parts.
    pub cuts: Vec<Cut>,
    /// This has the first one's plane, and shows the whole mesh.
    pub whole: Cut,
    pub surfaces: Surfaces,
    /// With those of the sheets and the gaps.
    pub regions: Groups,
}

/// Cuts in the planes that are `asked` for, or else in three through the middle of the field.
pub fn draw(reader: &ResultReader, asked: &[Plane]) -> Result<Drawings> {
    let thin = reader.thin_faces()?;
    let survey = Survey::of(reader, &thin)?;
    if asked.len() > MOST_PLANES {
        return Err(Error::case(format!("a page has at most {MOST_PLANES} cuts"))
            .remedy("make several pages, with -o"));
    }
    for &Plane { axis, at } in asked {
        let (low, high) = (survey.whole.min[axis], survey.whole.max[axis]);
        // A plane on a side of the mesh may miss it by round-off.
        let slack = 1e-9 * (high - low);
        if !(low - slack..=high + slack).contains(&at) {
            let name = AXES[axis];
            let [at, low, high] = [at, low, high].map(show_number);
            return Err(Error::case(format!("the cut {name}={at} misses the mesh")).remedy(
                format!("give metres, from {low} to {high}, or add a unit, as in {name}=2mm"),
            ));
        }
    }
    let planes = if asked.is_empty() { survey.planes().to_vec() } else { asked.to_vec() };
    let mut cuts: Vec<Cut> =
        planes.iter().map(|&plane| Cut::new(plane, &survey.focus, &survey.whole)).collect();
    cuts.push(Cut::new(planes[0], &survey.whole, &survey.whole));
    let mut surfaces = Surfaces::default();
    for block in reader.blocks() {
        let block = block?;
        surfaces.add(&block);
        cuts.par_iter_mut().for_each(|cut| cut.paint(&block));
    }
    let whole = cuts.pop().expect("it was just added");
    let mut regions = reader.regions.clone();
    let labels: Vec<u32> =
        thin.names.iter().map(|name| regions.label_of(Group::named(name))).collect();
    for (number, triangle) in (0..).zip(&thin.triangles) {
        let label = labels[triangle.part as usize];
        surfaces.add_thin(number, triangle, label);
        cuts.iter_mut().for_each(|cut| cut.paint_thin(triangle, label));
    }
    Ok(Drawings { cuts, whole, surfaces, regions })
}
