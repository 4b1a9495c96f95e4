//! The one error type: its kind, and the cause, place and remedy that the user reads.

use serde::{Deserialize, Serialize};
use std::fmt;

/// The result of anything that can fail in this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// What went wrong, in the terms that decide what a caller does next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The case, a table or the command line cannot be read, or contradicts itself.
    Case,
    /// The mesh cannot be read, or is not a valid mesh.
    Mesh,
    /// The case and the mesh are each valid, but together pose no magnetostatic problem.
    Model,
    /// A solver stopped short of its tolerance.
    NotConverged,
    /// A file could not be written.
    Output,
    /// A signal stopped the run, after a checkpoint.
    Interrupted,
    /// The problem exceeds what this build can index, or a library failed.
    System,
}

impl ErrorKind {
    /// The program's exit status: 2 for bad input, 3 for not converged, 1 for anything else.
    pub fn exit_status(self) -> u8 {
        match self {
            Self::Case | Self::Mesh | Self::Model => 2,
            Self::NotConverged => 3,
            Self::Output | Self::Interrupted | Self::System => 1,
        }
    }
}

/// A failure. Collective calls return the same one on every rank.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Error {
    kind: ErrorKind,
    cause: String,
    place: Option<String>,
    remedy: Option<String>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, cause: impl Into<String>) -> Self {
        Self { kind, cause: cause.into(), place: None, remedy: None }
    }

    pub(crate) fn case(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Case, cause)
    }

    pub(crate) fn mesh(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Mesh, cause)
    }

    pub(crate) fn model(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Model, cause)
    }

    pub(crate) fn output(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Output, cause)
    }

    pub(crate) fn system(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::System, cause)
    }

    /// Adds a place. An outer one goes before an inner one: "magnet.msh, line 12".
    pub(crate) fn at(mut self, place: impl fmt::Display) -> Self {
        self.place = Some(match self.place {
            Some(inner) => format!("{place}, {inner}"),
            None => place.to_string(),
        });
        self
    }

    pub(crate) fn remedy(mut self, remedy: impl Into<String>) -> Self {
        self.remedy = Some(remedy.into());
        self
    }

    /// What kind of failure this is. The text, from `Display`, is for people and may change.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.cause)?;
        if let Some(place) = &self.place {
            write!(f, "\n  where: {place}")?;
        }
        if let Some(remedy) = &self.remedy {
            write!(f, "\n  remedy: {remedy}")?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}

/// Users' text without the control characters that a terminal would obey.
pub(crate) fn plain(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_control() && c != '\n' { char::REPLACEMENT_CHARACTER } else { c })
        .collect()
}

/// A point in a message, to six significant digits.
pub(crate) fn show_point(point: impl Into<[f64; 3]>) -> String {
    let point = point.into();
    let noise = 1e-12 * point.iter().fold(0.0, |most: f64, x| most.max(x.abs()));
    let [x, y, z] = point.map(|x| show_number(if x.abs() < noise { 0.0 } else { x }));
    format!("({x}, {y}, {z})")
}

/// A number in a message, to six significant digits.
pub(crate) fn show_number(x: f64) -> String {
    let rounded: f64 = format!("{x:.5e}").parse().unwrap_or(x);
    if rounded == 0.0 {
        "0".into()
    } else if (1e-4..1e7).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// A share in a message, as a percentage of two significant digits.
pub(crate) fn show_percent(share: f64) -> String {
    format!("{} %", show_number(format!("{:.1e}", 100.0 * share).parse().unwrap_or(share)))
}
