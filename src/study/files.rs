//! A solved case, as a result file.

use super::{Input, Solved, note_costs};
use crate::error::Result;
use crate::formats::hdf5::{self, Notes, Polynomials, ResultData};
use crate::parallel::Comm;
use crate::post::Fields;
use crate::post::summary::{CurveRecord, Named, Summary};
use crate::progress::Progress;
use std::path::Path;

impl Solved {
    /// Writes the result, and brings the summary's costs up to date.
    pub fn write(&mut self, comm: &Comm, progress: &Progress, path: &Path) -> Result<()> {
        progress.phase("output");
        let Self { mesh, summary, fields, polynomials, indicator, solution, .. } = self;
        let notes = &Notes {
            case: self.resolved_case.clone(),
            summary: summary.to_json(),
            residuals: solution.log.histories.clone(),
            newton_residuals: solution.log.newton_residuals.clone(),
            curves: serde_json::to_string(&self.curves).expect("curves are JSON"),
        };
        let Fields { b, h, j, mu_r, .. } = fields;
        let data = ResultData {
            b,
            h,
            j,
            mu_r,
            error_indicator: indicator,
            order: summary.order.unwrap_or_default(),
            unknowns: &solution.h,
            polynomials: polynomials.as_ref().map(|all| Polynomials {
                origins: &all.origins,
                h: &all.h,
                b: &all.b,
            }),
            on_vertices: &solution.p,
            notes,
        };
        hdf5::write_result(comm, path, mesh, &data, || {
            note_costs(comm, progress, mesh, summary);
            summary.to_json()
        })
    }
}

/// Each B-H table, with its curve from zero to the end of the table or of the operating range.
pub fn curve_records(input: &Input, summary: &Summary) -> Named<CurveRecord> {
    const SAMPLES: i32 = 240;
    let each = input.case.material.iter().zip(&input.curves).filter_map(|(material, curve)| {
        let (name, curve) =
            (material.region.title(), curve.as_ref().filter(|c| c.magnet().is_none())?);
        let (mut table, used) =
            (curve.rows().to_vec(), summary.results.saturation.get(&name)?.h_range[1]);
        let (mut low, mut high) = (table[1][0] / 10.0, table[table.len() - 1][0].max(used));
        if material.b_of_h.is_some() {
            (table, low, high) = (Vec::new(), 1.0, used.max(1e5));
        }
        let spaced =
            (0..=SAMPLES).map(|step| low * (high / low).powf(f64::from(step) / f64::from(SAMPLES)));
        let curve = [0.0].into_iter().chain(spaced).map(|h| [h, curve.b_and_slope(h).0]).collect();
        Some((name, CurveRecord { table, curve }))
    });
    each.collect()
}
