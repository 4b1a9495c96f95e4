//! Naming the parts of a disc by ranges of radius and height.

use crate::error::{Error, Result, show_number};
use crate::mesh::{Group, Groups};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// A cylinder or a ring within a disc.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DiscRegion {
    /// The region's name. Several entries may have the same one.
    pub name: String,
    /// Its inner and outer radius, each 0 or one of `radii`. By default, all radii.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub r: Option<[f64; 2]>,
    /// Its bottom and top, each one of `heights`. By default, all heights.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub z: Option<[f64; 2]>,
}

/// The region of each *block*: a band between two radii, within a band between two heights.
pub struct Blocks {
    pub regions: Groups,
    labels: Vec<u32>,
    per_row: usize,
}

impl Blocks {
    /// `radii` start at 0 unless the disc is hollow.
    pub fn new(
        entries: &[DiscRegion],
        background: &str,
        radii: &[f64],
        heights: &[f64],
    ) -> Result<Self> {
        if entries.iter().map(|entry| &*entry.name).chain([background]).any(|n| n.trim().is_empty())
        {
            return Err(Error::case("a region has an empty name").remedy("give it a name"));
        }
        let place = |entry: &DiscRegion| format!("region {:?}", entry.name);
        let per_row = radii.len() - 1;
        let mut owners = vec![None; per_row * (heights.len() - 1)];
        for (index, entry) in entries.iter().enumerate() {
            // In a hollow disc, 0 stands for the inner wall.
            let r = entry.r.map(|r| r.map(|end| if end == 0.0 { radii[0] } else { end }));
            let columns = bands("r", r, "radii", radii).map_err(|e| e.at(place(entry)))?;
            for row in bands("z", entry.z, "heights", heights).map_err(|e| e.at(place(entry)))? {
                owners[row * per_row..][columns.clone()].fill(Some(index));
            }
        }
        let mut regions = Groups::default();
        let mut of_entry = Vec::new();
        for (index, entry) in entries.iter().enumerate() {
            if !owners.contains(&Some(index)) {
                return Err(Error::case("later regions cover all of this one")
                    .at(place(entry))
                    .remedy("list a region before those that lie within it"));
            }
            of_entry.push(regions.label_of(Group::named(&entry.name)));
        }
        let rest = owners.contains(&None).then(|| regions.label_of(Group::named(background)));
        let labels =
            owners.iter().filter_map(|owner| owner.map(|i| of_entry[i]).or(rest)).collect();
        Ok(Self { regions, labels, per_row })
    }

    pub fn label(&self, radial_band: u32, axial_band: u32) -> u32 {
        self.labels[axial_band as usize * self.per_row + radial_band as usize]
    }
}

/// The bands between the two `ends`, which must be among the `breaks`.
fn bands(key: &str, ends: Option<[f64; 2]>, list: &str, breaks: &[f64]) -> Result<Range<usize>> {
    let Some(ends) = ends else { return Ok(0..breaks.len() - 1) };
    let round_off = 1e-12 * breaks[0].abs().max(breaks[breaks.len() - 1].abs());
    let find = |end: f64| {
        let distance = |&i: &usize| (breaks[i] - end).abs();
        let nearest = (0..breaks.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        nearest.filter(|i| distance(i) <= round_off).ok_or_else(|| {
            Error::case(format!("`{key}` ends at {end}, which is not one of `{list}`"))
                .remedy(format!("add it to `{list}`, so that the mesh follows the region"))
        })
    };
    let range = find(ends[0])?..find(ends[1])?;
    if range.is_empty() {
        let [from, to] = ends.map(show_number);
        return Err(Error::case(format!("`{key}` from {from} to {to} holds no cells"))
            .remedy("give the lower end first, and a higher one second"));
    }
    Ok(range)
}
