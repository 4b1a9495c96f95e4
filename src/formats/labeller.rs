//! Building a mesh's table of groups while its file is read.

use super::faults::listed;
use crate::error::{Error, Result};
use crate::mesh::{Group, Groups};
use indexmap::IndexSet;

/// The most groups that one cell or face may be in.
const MOST_MEMBERSHIPS: usize = 1000;

/// Builds [`Groups`] in constant time per group, as a file may have very many.
pub struct Labeller {
    groups: IndexSet<(Option<i64>, Option<String>)>,
    labels: IndexSet<Vec<u32>>,
}

impl Default for Labeller {
    fn default() -> Self {
        Self { groups: IndexSet::new(), labels: IndexSet::from([Vec::new()]) }
    }
}

impl Labeller {
    /// The position of `group`, which is added if it is new.
    pub fn add(&mut self, group: Group) -> u32 {
        self.groups.insert_full((group.number, group.name)).0 as u32
    }

    pub fn label_of(&mut self, group: Group) -> u32 {
        let member = self.add(group);
        self.labels.insert_full(vec![member]).0 as u32
    }

    pub fn label(&mut self, mut members: Vec<u32>) -> Result<u32> {
        members.sort_unstable();
        members.dedup();
        if members.len() > MOST_MEMBERSHIPS {
            let cause = format!("a cell or face is in more than {MOST_MEMBERSHIPS} groups");
            return Err(Error::mesh(cause).remedy("export it with fewer groups"));
        }
        Ok(self.labels.insert_full(members).0 as u32)
    }

    /// The label for all groups of the given labels.
    pub fn union(&mut self, labels: impl IntoIterator<Item = u32>) -> Result<u32> {
        let labels: IndexSet<u32> = labels.into_iter().collect();
        self.label(labels.iter().flat_map(|&l| &self.labels[l as usize]).copied().collect())
    }

    /// Adds `group` to the labels of `members`, if there are any.
    pub fn put_into(&mut self, group: Group, members: &[u32], labels: &mut [u32]) -> Result<()> {
        if members.is_empty() {
            return Ok(());
        }
        let own = self.label_of(group);
        let mut joined = rustc_hash::FxHashMap::default();
        for &member in members {
            let label = &mut labels[member as usize];
            if !joined.contains_key(label) {
                joined.insert(*label, self.union([*label, own])?);
            }
            *label = joined[label];
        }
        Ok(())
    }

    pub fn has_name(&self, name: &str) -> bool {
        self.groups.iter().any(|(_, known)| known.as_deref() == Some(name))
    }

    /// Gives the table. A notice names the groups that none of the `used` labels has.
    pub fn finish(self, used: &[u32], things: &str, notices: &mut Vec<String>) -> Groups {
        let groups: Vec<_> =
            self.groups.into_iter().map(|(number, name)| Group { name, number }).collect();
        let mut in_use = vec![false; self.labels.len()];
        for &label in used {
            in_use[label as usize] = true;
        }
        let mut filled = vec![false; groups.len()];
        for (members, is_used) in self.labels.iter().zip(in_use) {
            if is_used {
                for &group in members {
                    filled[group as usize] = true;
                }
            }
        }
        let empty = groups.iter().zip(filled).filter(|(_, filled)| !filled);
        let empty: Vec<_> = empty.map(|(group, _)| group.title()).collect();
        if !empty.is_empty() {
            notices.push(format!("the file names groups with no {things}: {}", listed(&empty)));
        }
        Groups { groups, labels: self.labels.into_iter().collect() }
    }
}
