//! A solved case, as a result file.

use super::{Input, Solved, note_costs};
use crate::error::{Error, Result};
use crate::mesh::Mesh;
use crate::parallel::Comm;
use crate::post::summary::{CurveRecord, Named, Summary};
use crate::progress::Progress;
use std::path::Path;

impl Solved {
    /// Writes the result, and brings the summary's costs up to date.
    pub fn write(&mut self, comm: &Comm, progress: &Progress, path: &Path) -> Result<()> {
        progress.phase("output");
        // GAP: call hdf5::write_result, with this line inside its `summary` closure.
        note_costs(comm, progress, &self.mesh, &mut self.summary);
        Ok(())
    }
}

// GAP: these three are to be replaced by the functions of formats::hdf5.
pub fn write_checkpoint(_: &Comm, _: &Path, _: &Mesh, _: &[f64], _: &str) -> Result<()> {
    Err(Error::output("no checkpoints yet"))
}
pub fn read_checkpoint_state(_: &Comm, _: &Path) -> Result<String> {
    Err(Error::output("no checkpoints yet"))
}
pub fn read_edge_values(_: &Comm, _: &Path, _: &Mesh) -> Result<Vec<f64>> {
    Err(Error::output("no checkpoints yet"))
}

/// Each B-H table, with its curve from zero to the end of the table or of the operating range.
pub fn curve_records(input: &Input, summary: &Summary) -> Named<CurveRecord> {
    const SAMPLES: i32 = 240;
    let each = input.case.material.iter().zip(&input.curves).filter_map(|(material, curve)| {
        let (name, curve) = (material.region.title(), curve.as_ref()?);
        let (table, used) =
            (curve.rows().to_vec(), summary.results.saturation.get(&name)?.h_range[1]);
        let (low, high) = (table[1][0] / 10.0, table[table.len() - 1][0].max(used));
        let spaced =
            (0..=SAMPLES).map(|step| low * (high / low).powf(f64::from(step) / f64::from(SAMPLES)));
        let curve = [0.0].into_iter().chain(spaced).map(|h| [h, curve.b_and_slope(h).0]).collect();
        Some((name, CurveRecord { table, curve }))
    });
    each.collect()
}
