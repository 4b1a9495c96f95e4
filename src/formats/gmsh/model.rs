//! Gmsh's entities and physical groups, and the regions and boundaries that follow from them.

use crate::error::Result;
use crate::formats::draft::Draft;
use crate::formats::labeller::Labeller;
use crate::mesh::Group;
use indexmap::IndexSet;
use std::collections::{BTreeMap, BTreeSet};

/// What an element says of its groups.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Origin {
    pub entity: i64,
    /// In MSH 2 only; otherwise 0.
    pub physical: i64,
}

pub struct Entity {
    pub physicals: Vec<i64>,
    /// The entity that this one is a partition of, or else itself.
    pub parent: i64,
    /// A surface between partitions. Gmsh gives it the physical tags of the *volume* that it cuts.
    pub is_cut: bool,
}

/// The surfaces or the volumes.
#[derive(Default)]
pub struct Level {
    pub names: BTreeMap<i64, String>,
    pub entities: BTreeMap<i64, Entity>,
    /// Until the whole file is read, an element's label is a position here.
    pub origins: IndexSet<Origin, rustc_hash::FxBuildHasher>,
}

impl Level {
    fn group(&self, number: i64) -> Group {
        Group { name: self.names.get(&number).cloned(), number: Some(number) }
    }

    fn physicals(&self, origin: Origin) -> Vec<i64> {
        match self.entities.get(&origin.entity) {
            _ if origin.physical != 0 => vec![origin.physical],
            Some(entity) => entity.physicals.clone(),
            None => Vec::new(),
        }
    }

    fn is_cut(&self, origin: Origin) -> bool {
        self.entities.get(&origin.entity).is_some_and(|entity| entity.is_cut)
    }

    /// Adds the physical groups in rising order, and gives their numbers.
    fn declare(&self, table: &mut Labeller) -> BTreeSet<i64> {
        let origins = self.origins.iter().filter(|&&origin| !self.is_cut(origin));
        let used = origins.flat_map(|&origin| self.physicals(origin));
        let numbers: BTreeSet<i64> = used.chain(self.names.keys().copied()).collect();
        for &number in &numbers {
            table.add(self.group(number));
        }
        numbers
    }

    fn label(&self, physicals: &[i64], table: &mut Labeller) -> Result<u32> {
        let members = physicals.iter().map(|&number| table.add(self.group(number))).collect();
        table.label(members)
    }
}

#[derive(Default)]
pub struct Model {
    pub surfaces: Level,
    pub volumes: Level,
    pub ghosts: BTreeSet<i64>,
    pub partition_count: usize,
    /// For each partitioned volume, its partition.
    pub partitions: BTreeMap<i64, i64>,
    /// For each volume of the geometry, its exact size.
    pub true_volumes: BTreeMap<i64, f64>,
}

impl Model {
    pub fn level(&mut self, dimension: i64) -> Option<&mut Level> {
        match dimension {
            2 => Some(&mut self.surfaces),
            3 => Some(&mut self.volumes),
            _ => None,
        }
    }

    /// Replaces the origins of the draft's cells and faces by labels.
    pub fn assign_groups(&self, draft: &mut Draft) -> Result<()> {
        let present = self.volumes.origins.iter().filter_map(|o| self.partitions.get(&o.entity));
        let present = present.collect::<BTreeSet<_>>().len();
        let partial = present < self.partition_count;
        if partial {
            draft.notices.push(format!(
                "the file holds only {present} of the mesh's {} partitions; for all of it, save \
                 with Mesh.PartitionSplitMeshFiles = 0",
                self.partition_count
            ));
        }
        self.assign_regions(draft)?;
        self.assign_boundaries(draft, partial)
    }

    fn assign_regions(&self, draft: &mut Draft) -> Result<()> {
        let volumes = &self.volumes;
        let taken = volumes.declare(&mut draft.regions);
        let mut origins: Vec<_> = volumes.origins.iter().copied().enumerate().collect();
        origins.sort_by_key(|(_, origin)| origin.entity);
        let mut labels = vec![0; origins.len()];
        let mut by_entity = false;
        let mut by_physical = false;
        for (position, origin) in origins {
            let physicals = volumes.physicals(origin);
            by_physical |= !physicals.is_empty();
            let entity = volumes.entities.get(&origin.entity).map_or(origin.entity, |e| e.parent);
            labels[position] = if physicals.is_empty() && entity > 0 {
                by_entity = true;
                draft.regions.label_of(if taken.contains(&entity) {
                    Group::named(format!("volume {entity}"))
                } else {
                    Group { name: None, number: Some(entity) }
                })
            } else {
                volumes.label(&physicals, &mut draft.regions)?
            };
        }
        if !by_physical && !taken.is_empty() {
            let notice = "no cell is in the physical volumes that the file names; in MSH 2.2, \
                          Mesh.SaveAll = 1 has this effect";
            draft.notices.push(notice.into());
        }
        if by_entity {
            let notice = "cells in no physical volume form regions by their elementary tag";
            draft.notices.push(notice.into());
        }
        draft.true_volumes = self.true_volumes_of(&labels);
        for label in draft.piece.cell_labels.iter_mut() {
            *label = labels[*label as usize];
        }
        // MSH 2 lists an element once for each physical group of its entity.
        let entities: BTreeSet<i64> = volumes.origins.iter().map(|origin| origin.entity).collect();
        if entities.len() < volumes.origins.len() {
            draft.merge_repeated_cells()?;
        }
        Ok(())
    }

    /// By label, given the `labels` of the origins. None for one with a volume of unknown size.
    fn true_volumes_of(&self, labels: &[u32]) -> Vec<Option<f64>> {
        let mut entities = BTreeMap::<u32, BTreeSet<i64>>::new();
        for (origin, &label) in self.volumes.origins.iter().zip(labels) {
            entities.entry(label).or_default().insert(origin.entity);
        }
        let of_label =
            |label| entities.get(&label)?.iter().map(|entity| self.true_volumes.get(entity)).sum();
        (0..=labels.iter().copied().max().unwrap_or(0)).map(of_label).collect()
    }

    /// A cut is a boundary only of a `partial` mesh, and never joins a true physical surface.
    fn assign_boundaries(&self, draft: &mut Draft, partial: bool) -> Result<()> {
        let surfaces = &self.surfaces;
        let taken = surfaces.declare(&mut draft.boundaries);
        let mut labels = Vec::new();
        for &origin in &surfaces.origins {
            let mut physicals = surfaces.physicals(origin);
            if surfaces.is_cut(origin) {
                physicals.retain(|number| partial && !taken.contains(number));
            }
            labels.push(surfaces.label(&physicals, &mut draft.boundaries)?);
        }
        for label in draft.piece.face_labels.iter_mut() {
            *label = labels[*label as usize];
        }
        Ok(())
    }
}
