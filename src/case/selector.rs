//! Naming regions and boundaries.

use super::faults::suggestion;
use crate::error::{Error, Result};
use crate::mesh::{Group, Groups, Tag};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::fmt;

/// More known names than this would bury the message.
const MOST_LISTED: usize = 40;

/// A name, a pattern, a number, a list of them, or "all".
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a name, a whole number, a list of them, or \"all\"")]
pub enum Selector {
    One(Tag),
    Several(Vec<Tag>),
}

impl Selector {
    pub fn tags(&self) -> &[Tag] {
        match self {
            Self::One(tag) => std::slice::from_ref(tag),
            Self::Several(tags) => tags,
        }
    }

    pub fn is_all(&self) -> bool {
        matches!(self, Self::One(Tag::Name(name)) if name == "all")
    }

    pub fn names_any(&self, groups: &[Group]) -> bool {
        self.is_all() || self.tags().iter().any(|tag| !tag.find(groups).is_empty())
    }

    /// As a key in the summary.
    pub fn title(&self) -> String {
        self.tags().iter().map(Tag::text).collect::<Vec<_>>().join("+")
    }

    /// For each label of `groups`, whether it is selected. `what` is "region" or "boundary".
    pub fn labels(&self, groups: &Groups, what: &str) -> Result<Vec<bool>> {
        if self.is_all() {
            return Ok(vec![true; groups.labels.len()]);
        }
        let mut selected = vec![false; groups.groups.len()];
        for tag in self.tags() {
            let found = tag.find(&groups.groups);
            if found.is_empty() {
                return Err(unknown(tag, &groups.groups, what));
            }
            for group in found {
                selected[group] = true;
            }
        }
        Ok(groups
            .labels
            .iter()
            .map(|members| members.iter().any(|&group| selected[group as usize]))
            .collect())
    }
}

fn unknown(tag: &Tag, groups: &[Group], what: &str) -> Error {
    let error = Error::model(format!("the mesh has no {what} {tag}"));
    if groups.is_empty() {
        return error
            .remedy(format!("it has no named {what} at all; select by position with `where`"));
    }
    let describe = |group: &Group| match (&group.name, group.number) {
        (Some(name), Some(number)) => format!("\"{name}\" ({number})"),
        (Some(name), None) => format!("\"{name}\""),
        _ => group.title(),
    };
    let known: Vec<String> = groups.iter().take(MOST_LISTED).map(describe).collect();
    let more =
        if groups.len() > MOST_LISTED { ", and more that `vemag-mpi check` lists" } else { "" };
    let hint = suggestion(&tag.text(), groups.iter().filter_map(|group| group.name.as_deref()));
    error.remedy(format!("{hint}it has {}{more}", known.join(", ")))
}

impl fmt::Display for Selector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = self.tags().iter().map(Tag::to_string).collect::<Vec<_>>().join(", ");
        if let Self::One(_) = self { write!(f, "{list}") } else { write!(f, "[{list}]") }
    }
}
