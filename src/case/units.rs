//! The one home for units.

use crate::error::{Error, Result};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The permeability of vacuum, H/m. The measured value differs from this by 1e-10 of itself.
pub const MU0: f64 = 4e-7 * std::f64::consts::PI;

const LENGTHS: [(&str, f64); 12] = [
    ("m", 1.0),
    ("km", 1e3),
    ("dm", 0.1),
    ("cm", 1e-2),
    ("mm", 1e-3),
    ("um", 1e-6),
    ("\u{b5}m", 1e-6),
    ("\u{3bc}m", 1e-6),
    ("nm", 1e-9),
    ("in", 0.0254),
    ("ft", 0.3048),
    ("mil", 2.54e-5),
];

/// How other names of units start. The likeliest spelling would be no guide: "millimeter" is near "mil".
const SPELT_OUT: [(&str, &str); 8] = [
    ("met", "m"),
    ("centi", "cm"),
    ("milli", "mm"),
    ("micro", "um"),
    ("nano", "nm"),
    ("inch", "in"),
    ("foot", "ft"),
    ("feet", "ft"),
];

/// The unit that an unknown `name` spells out, or writes in capitals.
fn meant_by(name: &str) -> Option<&'static str> {
    let lower = name.to_lowercase();
    let spelt_out = SPELT_OUT.into_iter().find(|(start, _)| lower.starts_with(start));
    let in_capitals = LENGTHS.into_iter().map(|(unit, _)| unit).find(|unit| *unit == lower);
    in_capitals.or(spelt_out.map(|(_, unit)| unit))
}

/// A length: "m", "km", "dm", "cm", "mm", "um", "µm", "nm", "in", "ft", "mil", or a number of metres.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "a unit is a name such as \"mm\", or a number of metres")]
pub enum Unit {
    Metres(f64),
    Named(String),
}

impl Default for Unit {
    fn default() -> Self {
        Self::Named("m".into())
    }
}

impl Unit {
    pub fn name_of(metres: f64) -> Option<&'static str> {
        LENGTHS
            .iter()
            .find(|(name, length)| *length == metres && *name != "um")
            .map(|(name, _)| *name)
    }

    /// The metres in the unit that a word of a table's header stands for, in any spelling.
    pub fn written_as(word: &str) -> Option<f64> {
        const ENDINGS: [&str; 9] = ["", "s", "es", "n", "ns", "er", "ers", "re", "res"];
        let stem = |start: &str| {
            word.strip_prefix(start).map(|rest| rest.strip_prefix("met").unwrap_or(rest))
        };
        let is_whole = |start: &str| stem(start).is_some_and(|ending| ENDINGS.contains(&ending));
        let spelt_out = SPELT_OUT.into_iter().find(|(start, _)| is_whole(start));
        Self::Named(spelt_out.map_or(word, |(_, unit)| unit).into()).metres().ok()
    }

    pub fn metres(&self) -> Result<f64> {
        match self {
            Self::Metres(metres) if (1e-15..1e15).contains(metres) => Ok(*metres),
            Self::Metres(metres) => Err(Error::case(format!("{metres} m is no unit of length"))
                .remedy("give a positive number of metres, or a name such as \"mm\"")),
            Self::Named(name) => LENGTHS
                .iter()
                .find(|(known, _)| known == name)
                .map(|(_, metres)| *metres)
                .ok_or_else(|| {
                    let hint = meant_by(name).map(|unit| format!("did you mean `{unit}`? "));
                    Error::case(format!("unknown unit \"{name}\"")).remedy(format!(
                        "{}use m, km, dm, cm, mm, um, nm, in, ft, mil or a number of metres",
                        hint.unwrap_or_default()
                    ))
                }),
        }
    }
}
