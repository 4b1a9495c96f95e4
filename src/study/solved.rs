//! A solved case, and its result file.

use super::facts::note_costs;
use super::input::Input;
use super::job::Pass;
use crate::error::Result;
use crate::formats::atomic::{Draft, failure};
use crate::formats::hdf5::{self, Notes, Polynomials, ResultData};
use crate::formats::maps::{FieldMap, append_maps};
use crate::magnetostatics::solver::Solution;
use crate::mesh::Mesh;
use crate::parallel::Comm;
use crate::post::summary::{CurveRecord, Named, Summary};
use crate::post::{CellPolynomials, Fields};
use crate::progress::Progress;
use std::path::Path;

/// A solved case. In a sweep, the fields are those of the last point.
pub struct Solved {
    pub mesh: Mesh,
    pub summary: Summary,
    pub fields: Fields,
    /// With their values on rank 0.
    pub maps: Vec<FieldMap>,
    polynomials: Option<CellPolynomials>,
    indicator: Vec<f64>,
    pub(super) solution: Solution,
    /// The unknowns beyond an open boundary, which files do not hold.
    pub(super) outside: Vec<f64>,
    pub(super) resolved_case: String,
    curves: Named<CurveRecord>,
}

impl Solved {
    pub(super) fn new(input: &Input, mesh: Mesh, pass: Pass) -> Self {
        let Pass { mut summary, mut solution, answers } = pass;
        let outside = solution.h.0.split_off(summary.order.unwrap_or_default().unknowns(&mesh));
        summary.results = answers.results;
        let curves = curve_records(input, &summary);
        Self {
            mesh,
            summary,
            fields: answers.fields,
            maps: answers.maps,
            polynomials: answers.polynomials,
            indicator: answers.indicator.shares,
            solution,
            outside,
            resolved_case: input.case.resolved(),
            curves,
        }
    }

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

    /// [`write`](Self::write), with the maps.
    pub fn write_with_maps(&mut self, comm: &Comm, progress: &Progress, path: &Path) -> Result<()> {
        if self.maps.is_empty() {
            return self.write(comm, progress, path);
        }
        let mut draft = None;
        let unfinished = comm.on_root(|| Ok(draft.insert(Draft::new(path)?).path().to_owned()))?;
        self.write(comm, progress, &unfinished)?;
        comm.on_root(|| {
            let draft = draft.take().ok_or_else(|| failure(path, "its draft is lost"))?;
            append_maps(&draft, path, &self.maps)?;
            draft.publish()
        })
    }
}

/// Each B-H table, with its curve from zero to the end of the table or of the operating range.
fn curve_records(input: &Input, summary: &Summary) -> Named<CurveRecord> {
    const SAMPLES: i32 = 240;
    let mut records = Named::new();
    for (material, curve) in input.case.material.iter().zip(&input.curves) {
        let name = material.region.title();
        let Some(curve) = curve.as_ref().filter(|curve| curve.magnet().is_none()) else { continue };
        let Some(saturation) = summary.results.saturation.get(&name) else { continue };
        let greatest_h = saturation.h_range[1];
        let mut table = curve.rows().to_vec();
        let mut low = table[1][0] / 10.0;
        let mut high = table[table.len() - 1][0].max(greatest_h);
        if material.b_of_h.is_some() {
            // The rows of a formula are only our own samples of it.
            table.clear();
            low = 1.0;
            high = greatest_h.max(1e5);
        }
        let spaced =
            (0..=SAMPLES).map(|step| low * (high / low).powf(f64::from(step) / f64::from(SAMPLES)));
        let curve = [0.0].into_iter().chain(spaced).map(|h| [h, curve.b_and_slope(h).0]).collect();
        records.insert(name, CurveRecord { table, curve });
    }
    records
}
