//! What the checks of a case share: a rule with its message, and a hint for a misspelt word.

use crate::error::{Error, Result};

/// Gives an error with this place, cause and remedy unless the rule `holds`.
pub fn require(holds: bool, place: &str, cause: &str, remedy: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::case(cause).at(place).remedy(remedy)) }
}

/// "did you mean …? " with the known word nearest to `word`, or nothing if none is near.
pub fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let likeness = |other: &str| strsim::jaro_winkler(&word.to_lowercase(), &other.to_lowercase());
    let nearest = known.into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    nearest
        .filter(|other| likeness(other) > 0.7)
        .map_or(String::new(), |other| format!("did you mean `{other}`? "))
}
