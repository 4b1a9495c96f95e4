//! The entities, nodes and elements of MSH 4.1.

use super::kinds::{Kind, Role};
use super::model::{Entity, Origin};
use super::reader::Reader;
use crate::error::Result;

impl Reader<'_> {
    fn int_list(&mut self, things: &str) -> Result<Vec<i64>> {
        (0..self.count(2, things)?).map(|_| self.int()).collect()
    }

    pub(super) fn partitioned_entities(&mut self) -> Result<()> {
        self.model.partition_count = self.count(0, "partitions")?;
        for _ in 0..self.count(4, "ghost entities")? {
            let (tag, _partition) = (self.int()?, self.int()?);
            self.model.ghosts.insert(tag);
        }
        self.entities(true)
    }

    pub(super) fn entities(&mut self, partitioned: bool) -> Result<()> {
        let mut counts = [0; 4];
        for count in &mut counts {
            *count = self.count(10, "entities")?;
        }
        for (dimension, count) in (0..).zip(counts) {
            for _ in 0..count {
                self.entity(dimension, partitioned)?;
            }
        }
        Ok(())
    }

    fn entity(&mut self, dimension: i64, partitioned: bool) -> Result<()> {
        let tag = self.int()?;
        let (mut parent_dimension, mut parent) = (dimension, tag);
        if partitioned {
            (parent_dimension, parent) = (self.int()?, self.int()?);
            if let (3, [partition, ..]) = (dimension, &self.int_list("partitions")?[..]) {
                self.model.partitions.insert(tag, *partition);
            }
        }
        self.skip_reals(if dimension == 0 { 3 } else { 6 })?;
        // A negative tag means the same group, with the entity reversed.
        let physicals = self.int_list("physical tags")?.iter().map(|tag| tag.abs()).collect();
        if dimension > 0 {
            self.int_list("bounding entities")?;
        }
        if let Some(level) = self.model.level(dimension) {
            let is_cut = parent_dimension > dimension;
            level.entities.insert(tag, Entity { physicals, parent, is_cut });
        }
        Ok(())
    }

    /// Reads the counts of blocks and of `things` that open a section, and skips the range of tags.
    fn announced(&mut self, things: &str) -> Result<(usize, usize)> {
        let blocks = self.count(8, "blocks")?;
        let count = self.count(4, things)?;
        let _least_tag = self.size()?;
        let _greatest_tag = self.size()?;
        Ok((blocks, count))
    }

    fn check_found(&self, things: &str, announced: usize, found: usize) -> Result<()> {
        if found != announced {
            let cause = format!("the section announces {announced} {things}, but has {found}");
            return Err(self.input.damaged(cause));
        }
        Ok(())
    }

    pub(super) fn node_blocks(&mut self) -> Result<()> {
        let (blocks, announced) = self.announced("nodes")?;
        let mut found = 0;
        for _ in 0..blocks {
            let (dimension, _entity, parametric) = (self.int()?, self.int()?, self.int()?);
            let count = self.count(8, "nodes")?;
            for _ in 0..count {
                let tag = self.size()?;
                self.node_tags.push(tag);
            }
            for _ in 0..count {
                self.point()?;
                self.skip_reals(if parametric == 0 { 0 } else { dimension })?;
            }
            found += count;
        }
        self.check_found("nodes", announced, found)
    }

    pub(super) fn element_blocks(&mut self) -> Result<()> {
        let (blocks, announced) = self.announced("elements")?;
        self.draft.expect_cells(announced);
        let mut found = 0;
        for _ in 0..blocks {
            let (dimension, entity, number) = (self.int()?, self.int()?, self.int()?);
            let mut kind = self.kind(number)?;
            let count = self.count(4, "elements")?;
            if count == 0 || (dimension == 3 && self.model.ghosts.contains(&entity)) {
                kind = Kind { role: Role::Ignored, corners: 0, ..kind };
            }
            let label = self.provisional_label(kind, Origin { entity, physical: 0 });
            for _ in 0..count {
                self.size()?;
                self.element(kind, label)?;
            }
            found += count;
        }
        self.check_found("elements", announced, found)
    }
}
