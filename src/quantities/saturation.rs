//! Where on its curve each saturating material works.

use super::fields::Fields;
use super::thin::InFace;
use crate::error::show_number;
use crate::magnetostatics::Model;
use crate::mesh::Point;
use crate::parallel::Comm;
use crate::summary::{Named, Saturation};
use crate::warning::Warnings;

pub fn saturation(
    model: &Model,
    fields: &Fields,
    faces: &[InFace],
    warnings: &mut Warnings,
) -> Named<Saturation> {
    let Model { comm, case, curves, .. } = model;
    let mesh = model.mesh();
    let mut all = Named::new();
    for (index, (material, curve)) in case.all_materials().iter().zip(curves).enumerate() {
        let Some(curve) = curve else { continue };
        let sheet = index.checked_sub(case.material.len());
        if sheet.is_none() && !model.material_of.contains(&index) {
            continue;
        }
        let cells = (0..mesh.cell_count())
            .filter(|&c| model.material_of[mesh.cell_labels[c] as usize] == index);
        let [last_h, last_b] = curve.rows()[curve.rows().len() - 1];
        let in_sheet =
            faces.iter().filter(|face| Some(face.part) == sheet).map(|face| [face.h, face.b]);
        let mut range = range_of(
            comm,
            cells.clone().map(|cell| [fields.h[cell], fields.b[cell]]).chain(in_sheet),
            last_h,
        );
        if let Some(magnet) = curve.magnet() {
            let knee = magnet.knee.unwrap_or(f64::INFINITY);
            let (share, beyond) = demagnetised(model, fields, cells, knee, last_h);
            range.share_beyond_knee = Some(share);
            range.cells_beyond_table = beyond;
            if share > 0.0 {
                warnings.push(format!(
                    "{}: some of the magnet works beyond its knee at H = {} A/m, and would stay \
                     weakened; the summary gives the share",
                    material.place,
                    show_number(-knee)
                ));
            }
        }
        let last_b = curve.remanence().map_or(last_b, |remanence| remanence - last_b);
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

/// Where cells with these H and B work on a curve whose table ends at `last_h`.
fn range_of(comm: &Comm, means: impl Iterator<Item = [Point; 2]>, last_h: f64) -> Saturation {
    // The least values are negated, so that one maximum over the ranks serves for all four.
    let mut extremes = [f64::MIN; 4];
    let mut beyond = 0u64;
    for (h, b) in means.map(|[h, b]| (h.norm(), b.norm())) {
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
        share_beyond_knee: None,
    }
}

/// The share of a magnet's volume beyond its knee, and the count of its cells beyond its table.
fn demagnetised(
    model: &Model,
    fields: &Fields,
    cells: impl Iterator<Item = usize>,
    knee: f64,
    last_h: f64,
) -> (f64, u64) {
    let (mut volume, mut past_knee, mut past_table) = (0.0, 0.0, 0);
    for cell in cells {
        let opposing = fields.opposing_field(cell, model.mesh().cell_labels[cell]);
        volume += fields.volume[cell];
        past_knee += if opposing > knee { fields.volume[cell] } else { 0.0 };
        past_table += u64::from(opposing > last_h * (1.0 + 1e-6));
    }
    let [volume, past_knee] = model.comm.sums([volume, past_knee]);
    (past_knee / volume, model.comm.sum(past_table))
}
