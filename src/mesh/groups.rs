//! Named sets of cells (regions) and of faces (boundaries).

use serde::{Deserialize, Serialize};

/// A region or a boundary. It has a name, a number or both.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Group {
    pub name: Option<String>,
    pub number: Option<i64>,
}

impl Group {
    pub fn named(name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), number: None }
    }

    /// The name, or else the number.
    pub fn title(&self) -> String {
        self.name.clone().or(self.number.map(|number| number.to_string())).unwrap_or_default()
    }
}

/// Groups may overlap, so each cell or face carries a *label* that stands for a set of groups.
/// Label 0 is the empty set. The table is the same on every rank.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Groups {
    pub groups: Vec<Group>,
    /// For each label, its positions in `groups`, rising.
    pub labels: Vec<Vec<u32>>,
}

impl Default for Groups {
    fn default() -> Self {
        Self { groups: Vec::new(), labels: vec![Vec::new()] }
    }
}

impl Groups {
    /// The position of `group`, which is added if it is new.
    pub fn add(&mut self, group: Group) -> u32 {
        position_or_push(&mut self.groups, group)
    }

    /// The label for a set of positions in `groups`, which is added if it is new.
    pub fn label(&mut self, members: impl IntoIterator<Item = u32>) -> u32 {
        let mut members: Vec<u32> = members.into_iter().collect();
        members.sort_unstable();
        members.dedup();
        position_or_push(&mut self.labels, members)
    }

    /// The titles of a label's groups, in quotes.
    pub fn quoted(&self, label: usize) -> String {
        let titles = self.labels[label].iter().map(|&group| self.groups[group as usize].title());
        format!("\"{}\"", titles.collect::<Vec<_>>().join("+"))
    }

    /// The label of just `group`.
    pub fn label_of(&mut self, group: Group) -> u32 {
        let member = self.add(group);
        self.label([member])
    }
}

fn position_or_push<T: PartialEq>(list: &mut Vec<T>, item: T) -> u32 {
    if let Some(position) = list.iter().position(|known| *known == item) {
        return position as u32;
    }
    list.push(item);
    list.len() as u32 - 1
}
