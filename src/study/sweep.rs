//! The one loop over the values of a sweep, or over a case's single point.

use crate::case::Case;
use crate::error::{Error, Result, show_number};
use crate::progress::{Event, Progress};
use crate::summary::{Results, Summary, Sweep, SweepPoint};
use crate::warning::Warnings;
use serde::{Deserialize, Serialize};

/// How far a run has come. A checkpoint holds it as JSON.
#[derive(Default, Serialize, Deserialize)]
pub struct Record {
    /// The finished points of a sweep.
    pub points: Vec<SweepPoint>,
    /// Taken towards the next point; None if the field is the last finished point's.
    pub newton_steps: Option<usize>,
    #[serde(flatten)]
    pub warnings: Warnings,
}

/// One point of the loop.
pub struct Turn {
    pub index: usize,
    pub is_last: bool,
    /// As in "gap = 2", in a sweep.
    pub label: Option<String>,
}

/// What a loop does at each point.
pub trait Points {
    type Outcome;

    fn solve(&mut self, turn: &Turn, record: &mut Record) -> Result<(Self::Outcome, Results)>;

    /// Is called between two points, with the outcome of the first.
    fn save(&mut self, record: &Record, outcome: Self::Outcome) -> Result<()>;
}

/// Goes on from the `record`, and returns the outcome of the last point.
pub fn run<P: Points>(
    case: &Case,
    progress: &Progress,
    points: &mut P,
    record: &mut Record,
) -> Result<P::Outcome> {
    let values = case.sweep.as_ref().map(|sweep| sweep.values()).unwrap_or_default();
    loop {
        let index = record.points.len();
        let label = case
            .sweep
            .as_ref()
            .map(|sweep| format!("{} = {}", sweep.parameter, show_number(values[index])));
        if let Some(label) = &label {
            let line = format!("point {} of {}: {label}", index + 1, values.len());
            progress.tell(Event::Milestone(&line));
        }
        let turn = Turn { index, is_last: index + 1 >= values.len(), label };
        let solved = points.solve(&turn, record);
        let (outcome, results) =
            solved.map_err(|error| turn.label.iter().fold(error, Error::at))?;
        record.points.extend(values.get(index).map(|&value| SweepPoint { value, results }));
        if turn.is_last {
            return Ok(outcome);
        }
        points.save(record, outcome)?;
    }
}

impl Record {
    /// Hands the points and the warnings of a finished run to its summary.
    pub fn complete(self, case: &Case, summary: &mut Summary) {
        summary.warnings.extend(self.warnings.texts());
        let parameter = case.sweep.as_ref().map(|sweep| sweep.parameter.clone());
        summary.sweep = parameter.map(|parameter| Sweep { parameter, points: self.points });
    }
}
