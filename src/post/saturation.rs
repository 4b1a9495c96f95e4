//! Where on its curve each saturating material works.

use super::fields::Fields;
use super::summary::Named;
use crate::magnetostatics::Model;
use crate::parallel::Comm;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Saturation {
    /// The least and greatest |H| and |B| over the material's cells.
    pub h_range: [f64; 2],
    pub b_range: [f64; 2],
    pub cells_beyond_table: u64,
}

pub fn saturation(model: &Model, fields: &Fields, warnings: &mut Vec<String>) -> Named<Saturation> {
    let Model { comm, mesh, case, curves, .. } = *model;
    let mut all = Named::new();
    for (index, (material, curve)) in case.material.iter().zip(curves).enumerate() {
        let (Some(curve), true) = (curve, model.material_of.contains(&index)) else {
            continue;
        };
        let cells = (0..mesh.cell_count())
            .filter(|&c| model.material_of[mesh.cell_labels[c] as usize] == index);
        let [last_h, last_b] = curve.rows()[curve.rows().len() - 1];
        let range = range_of(comm, fields, cells, last_h);
        if range.cells_beyond_table > 0 {
            warnings.push(format!(
                "{}: some cells work beyond the B-H table's last row, {last_b:.3} T, where the curve is extrapolated; \
                 the summary counts them",
                material.place
            ));
        }
        all.insert(material.region.title(), range);
    }
    all
}

/// Where the given cells work on a curve whose table ends at `last_h`.
fn range_of(
    comm: &Comm,
    fields: &Fields,
    cells: impl Iterator<Item = usize>,
    last_h: f64,
) -> Saturation {
    let (mut extremes, mut beyond) = ([f64::MIN; 4], 0u64);
    for (h, b) in cells.map(|cell| (fields.h[cell].norm(), fields.b[cell].norm())) {
        for (most, value) in extremes.iter_mut().zip([-h, h, -b, b]) {
            *most = most.max(value);
        }
        beyond += u64::from(h > last_h);
    }
    comm.max_each(&mut extremes);
    Saturation {
        h_range: [-extremes[0], extremes[1]],
        b_range: [-extremes[2], extremes[3]],
        cells_beyond_table: comm.sum(beyond),
    }
}
