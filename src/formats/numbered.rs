//! Groups for the formats that give each cell or face one number, and name the numbers elsewhere.

use super::draft::Draft;
use super::labeller::Labeller;
use crate::error::Result;
use crate::mesh::Group;
use indexmap::{IndexMap, IndexSet};
use std::collections::{BTreeMap, BTreeSet};

/// Numbers up to this stand in for groups that have none.
const LAST_STAND_IN: i64 = i64::MIN / 2;

#[derive(Default)]
pub struct Numbered {
    /// Until the whole file is read, a label is a position here.
    numbers: IndexSet<i64, rustc_hash::FxBuildHasher>,
    names: IndexMap<String, BTreeSet<i64>>,
    /// Whether numbers that share a name are groups of their own too.
    pub keeps_numbers: bool,
}

impl Numbered {
    /// The label that stands for `number` until [`assign`](Self::assign).
    pub fn provisional_label(&mut self, number: i64) -> u32 {
        self.numbers.insert_full(number).0 as u32
    }

    /// As [`provisional_label`](Self::provisional_label), for a group that has only a name.
    pub fn provisional_label_of_name(&mut self, name: &str) -> u32 {
        let stand_in = i64::MIN + self.numbers.len() as i64;
        self.name(stand_in, name);
        self.provisional_label(stand_in)
    }

    /// Whether any cell or face has this number.
    pub fn has(&self, number: i64) -> bool {
        self.numbers.contains(&number)
    }

    /// Numbers with the same name form one group.
    pub fn name(&mut self, number: i64, name: &str) {
        if !name.trim().is_empty() {
            self.names.entry(name.trim().into()).or_default().insert(number);
        }
    }

    /// Replaces provisional labels by those of `table`.
    pub fn assign(&self, labels: &mut [u32], table: &mut Labeller) -> Result<()> {
        let mut names_of: BTreeMap<i64, Vec<(&String, bool)>> =
            self.numbers.iter().map(|&number| (number, Vec::new())).collect();
        for (name, numbers) in &self.names {
            for number in numbers {
                if let Some(names) = names_of.get_mut(number) {
                    names.push((name, numbers.len() == 1 && *number > LAST_STAND_IN));
                }
            }
        }
        let mut label_of = BTreeMap::new();
        for (number, names) in names_of {
            let own_name = names.iter().find(|(_, is_own)| *is_own).map(|(name, _)| *name);
            let mut members = Vec::new();
            if own_name.is_some() || names.is_empty() || self.keeps_numbers {
                members.push(table.add(Group { name: own_name.cloned(), number: Some(number) }));
            }
            let others = names.iter().filter(|(name, _)| Some(*name) != own_name);
            members.extend(others.map(|(name, _)| table.add(Group::named(*name))));
            label_of.insert(number, table.label(members)?);
        }
        let finals: Vec<u32> = self.numbers.iter().map(|number| label_of[number]).collect();
        for label in labels.iter_mut() {
            *label = finals[*label as usize];
        }
        Ok(())
    }
}

#[derive(Default)]
pub struct NumberedGroups {
    pub regions: Numbered,
    pub boundaries: Numbered,
}

impl NumberedGroups {
    pub fn assign(&self, draft: &mut Draft) -> Result<()> {
        self.regions.assign(&mut draft.piece.cell_labels, &mut draft.regions)?;
        self.boundaries.assign(&mut draft.piece.face_labels, &mut draft.boundaries)
    }
}
