//! A finished run, and its result file.

use super::facts::note_costs;
use super::input::Input;
use super::pass::Pass;
use crate::accuracy::Solved;
use crate::error::{Error, ErrorKind, Result};
use crate::formats::atomic::{Draft, failure};
use crate::formats::hdf5::{self, Notes, Polynomials, ResultData};
use crate::formats::maps::{FieldMap, append_maps};
use crate::magnetostatics::{Model, State};
use crate::quantities::{CellPolynomials, Fields, maps, thin_faces};
use crate::summary::{CurveRecord, Named, Summary};
use std::path::Path;

/// In a sweep, all but the summary is of the last point.
pub struct Finished {
    pub state: State,
    pub summary: Summary,
    pub fields: Fields,
    /// With their values on rank 0.
    pub maps: Vec<FieldMap>,
    /// The error indicator, by cell.
    pub(super) indicator: Vec<f64>,
    /// Its summary is filled in when it is written.
    pub(super) notes: Notes,
}

impl Finished {
    pub(super) fn new(
        input: &Input,
        Pass { mut summary, last, indicator, .. }: Pass,
    ) -> Result<Self> {
        let Solved { state, answers } = last;
        summary.results = answers.results;
        let (maps, facts) = maps(&state)?;
        if let Some(point) = summary.sweep.as_mut().and_then(|sweep| sweep.points.last_mut()) {
            point.results.maps = facts.clone();
        }
        summary.results.maps = facts;
        let notes = Notes {
            case: input.case.resolved(),
            summary: String::new(),
            residuals: state.solution.log.histories.clone(),
            newton_residuals: state.solution.log.newton_residuals.clone(),
            curves: serde_json::to_string(&curve_records(input, &summary))
                .expect("curves are JSON"),
            inputs: Some(input.attachments()),
        };
        Ok(Self { state, summary, fields: answers.fields, maps, indicator, notes })
    }

    /// The error that the run has missed its target, if it has.
    pub fn shortfall(&self) -> Option<Error> {
        Some(Error::new(ErrorKind::NotConverged, self.summary.problems.first()?))
    }

    /// Brings the summary's costs up to date.
    pub fn note_costs(&mut self) {
        let model = &self.state.model;
        note_costs(&model.comm, &model.progress, model.mesh(), &mut self.summary);
    }

    /// Writes the result with its maps, and brings the summary's costs up to date.
    pub fn write(&mut self, path: &Path) -> Result<()> {
        if self.maps.is_empty() {
            return self.write_fields(path);
        }
        let comm = self.state.model.comm.clone();
        let mut draft = None;
        let unfinished = comm.on_root(|| Ok(draft.insert(Draft::new(path)?).path().to_owned()))?;
        self.write_fields(&unfinished)?;
        comm.on_root(|| {
            let draft = draft.take().ok_or_else(|| failure(path, "its draft is lost"))?;
            append_maps(&draft, path, &self.maps)?;
            draft.publish()
        })
    }

    fn write_fields(&mut self, path: &Path) -> Result<()> {
        let Self { state, summary, fields, indicator, notes, .. } = self;
        let Model { comm, progress, space, .. } = &*state.model;
        progress.phase("output");
        notes.summary = summary.to_json();
        let polynomials = CellPolynomials::new(state.field());
        let Fields { b, h, j, mu_r, .. } = fields;
        let data = ResultData {
            b,
            h,
            j,
            mu_r,
            error_indicator: indicator,
            order: space.order,
            // Files do not hold the unknowns beyond an open boundary, or the jumps across gaps.
            unknowns: &state.solution.h[..space.order.unknowns(space.mesh())],
            polynomials: polynomials.as_ref().map(|all| Polynomials {
                origins: &all.origins,
                h: &all.h,
                b: &all.b,
            }),
            on_vertices: &state.solution.p,
            thin: &thin_faces(state),
            notes,
        };
        hdf5::write_result(comm, path, space.mesh(), &data, || {
            note_costs(comm, progress, space.mesh(), summary);
            summary.to_json()
        })
    }
}

/// Each B-H table, with its curve from zero to the end of the table or of the operating range.
fn curve_records(input: &Input, summary: &Summary) -> Named<CurveRecord> {
    const SAMPLES: i32 = 240;
    let mut records = Named::new();
    for (material, curve) in input.case.all_materials().iter().zip(&input.curves) {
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
