//! Finding groups by a name, a pattern or a number.

use super::Group;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::fmt;
use unicode_normalization::UnicodeNormalization;
use wildmatch::WildMatch;

/// A number, a name, or a pattern in which * stands for any text and ? for one character.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a name, a pattern or a whole number")]
pub enum Tag {
    Number(i64),
    Name(String),
}

impl Tag {
    /// The positions of the groups that it means. A name that no group has is tried as a number and
    /// as a pattern, and such a number as a name. Accents match however they are encoded.
    pub fn find(&self, groups: &[Group]) -> Vec<usize> {
        let composed = |name: &str| name.nfc().collect::<String>();
        let text = composed(&self.text());
        let pattern = WildMatch::new(&text);
        let is_named =
            |group: &Group| group.name.as_ref().is_some_and(|name| composed(name) == text);
        let is_numbered =
            |group: &Group| group.number.is_some() && group.number == text.parse().ok();
        let is_matched = |group: &Group| pattern.matches(&composed(&group.title()));
        let tests: [&dyn Fn(&Group) -> bool; 3] = match self {
            Self::Number(_) => [&is_numbered, &is_named, &is_matched],
            Self::Name(_) => [&is_named, &is_numbered, &is_matched],
        };
        let mut found =
            tests.iter().map(|test| (0..groups.len()).filter(|&at| test(&groups[at])).collect());
        found.find(|positions: &Vec<usize>| !positions.is_empty()).unwrap_or_default()
    }

    pub fn text(&self) -> String {
        match self {
            Self::Number(number) => number.to_string(),
            Self::Name(name) => name.clone(),
        }
    }
}

/// As a case writes it.
impl fmt::Display for Tag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number}"),
            Self::Name(name) => write!(f, "\"{name}\""),
        }
    }
}
