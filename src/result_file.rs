//! The library's view of a result file that needs no solver.

use crate::error::{Error, Result};
use crate::formats::hdf5::{Kind, ResultReader};
use crate::report::{self, readable};
use crate::summary::Summary;
use std::fmt;
use std::path::{Path, PathBuf};

/// The answers and the stored cells of a result file. Nothing here is collective or solves anything;
/// for the field at points, use [`Solution::open`](crate::Solution::open).
///
/// It displays as the tables that the program prints.
pub struct ResultFile {
    path: PathBuf,
    json: String,
    summary: Summary,
}

impl ResultFile {
    /// Reads the summary of a result of any released format.
    pub fn open(path: impl Into<PathBuf>) -> Result<Self> {
        let path = path.into();
        let reader = ResultReader::open(&path, &[Kind::Result])?;
        let summary = report::stored(&reader.notes.summary, &path)?;
        Ok(Self { path, json: reader.notes.summary, summary })
    }

    /// What `vemag-mpi --json` printed for it.
    pub fn summary_json(&self) -> &str {
        &self.json
    }

    /// Its tables and one cut through its field, as HTML to put in another page. The `cut` is given
    /// as in `z=25mm`, and by default passes through the middle of the field.
    pub fn html(&self, cut: Option<&str>) -> Result<String> {
        let plane = |text: &str| {
            let refusal = Error::case(format!("`{text}` is no cut"));
            text.parse().map_err(|remedy: &str| refusal.remedy(remedy))
        };
        report::excerpt(&self.path, &self.summary, cut.map(plane).transpose()?)
    }

    /// Writes the `.vtu` file of `vemag-mpi export`.
    pub fn export(&self, vtu: impl AsRef<Path>) -> Result<()> {
        report::to_vtu(&self.path, vtu.as_ref())
    }
}

impl fmt::Display for ResultFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(readable::solved(&self.summary, false).trim())
    }
}
