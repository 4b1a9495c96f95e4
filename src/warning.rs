//! What a run tells the user beside its answers. No code reads a warning's words.

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

/// A matter on which a run warns only once, though each point of a sweep would word it anew.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Topic {
    /// The default of zero net flux shapes the field.
    ZeroFlux,
    /// Faces that no boundary names shape the field.
    NearWall,
    /// A force could not be checked at another order.
    UncheckedForce,
    /// The check contradicts the `[[force]]` at this position in the case.
    DoubtfulForce(usize),
    /// The sheet or the gap at this position among them is too thick.
    ThickPart(usize),
}

/// In the order in which they arose, and without repeats. Checkpoints hold them.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Warnings {
    #[serde(rename = "warnings")]
    texts: IndexSet<String>,
    #[serde(default)]
    topics: Vec<Topic>,
}

impl Warnings {
    pub fn push(&mut self, text: String) {
        self.texts.insert(text);
    }

    /// Adds the first warning on a topic, and drops any later one.
    pub fn push_once(&mut self, topic: Topic, text: String) {
        if !self.has(topic) {
            self.topics.push(topic);
            self.push(text);
        }
    }

    pub fn has(&self, topic: Topic) -> bool {
        self.topics.contains(&topic)
    }

    pub fn texts(&self) -> impl Iterator<Item = String> {
        self.texts.iter().cloned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_topic_is_told_once_and_survives_a_checkpoint() {
        let mut warnings = Warnings::default();
        warnings.push_once(Topic::DoubtfulForce(0), "1 N".into());
        let json = serde_json::to_string(&warnings).unwrap();
        let mut warnings: Warnings = serde_json::from_str(&json).unwrap();
        warnings.push_once(Topic::DoubtfulForce(0), "2 N".into());
        warnings.push_once(Topic::DoubtfulForce(1), "3 N".into());
        warnings.push("1 N".into());
        assert_eq!(warnings.texts().collect::<Vec<_>>(), ["1 N", "3 N"]);
    }
}
