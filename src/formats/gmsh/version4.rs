//! The entities, nodes and elements of MSH 4.1.

use super::Reader;
use super::kinds::{Kind, Role};
use super::model::{Entity, Origin};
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
            (0..count).try_for_each(|_| self.entity(dimension, partitioned))?;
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

    /// The counts of blocks and of `things` that open a section.
    fn announced(&mut self, things: &str) -> Result<[usize; 2]> {
        let counts = [self.count(8, "blocks")?, self.count(4, things)?];
        let _tag_range = (self.size()?, self.size()?);
        Ok(counts)
    }

    /// Reads a section's blocks, each with `block`, which gives its count of `things`.
    fn blocks(
        &mut self,
        things: &str,
        [blocks, announced]: [usize; 2],
        block: fn(&mut Self) -> Result<usize>,
    ) -> Result<()> {
        let found = (0..blocks).map(|_| block(self)).sum::<Result<usize>>()?;
        if found != announced {
            let cause = format!("the section announces {announced} {things}, but has {found}");
            return Err(self.input.damaged(cause));
        }
        Ok(())
    }

    pub(super) fn node_blocks(&mut self) -> Result<()> {
        let counts = self.announced("nodes")?;
        self.blocks("nodes", counts, |reader| {
            let (dimension, _entity, parametric) = (reader.int()?, reader.int()?, reader.int()?);
            let count = reader.count(8, "nodes")?;
            for _ in 0..count {
                let tag = reader.size()?;
                reader.node_tags.push(tag);
            }
            for _ in 0..count {
                reader.point()?;
                reader.skip_reals(if parametric == 0 { 0 } else { dimension })?;
            }
            Ok(count)
        })
    }

    pub(super) fn element_blocks(&mut self) -> Result<()> {
        let counts @ [_, elements] = self.announced("elements")?;
        self.draft.expect_cells(elements);
        self.blocks("elements", counts, |reader| {
            let (dimension, entity, number) = (reader.int()?, reader.int()?, reader.int()?);
            let (mut kind, count) = (reader.kind(number)?, reader.count(4, "elements")?);
            if count == 0 || (dimension == 3 && reader.model.ghosts.contains(&entity)) {
                kind = Kind { role: Role::Ignored, corners: 0, ..kind };
            }
            let label = reader.provisional_label(kind, Origin { entity, physical: 0 });
            for _ in 0..count {
                reader.size()?;
                reader.element(kind, label)?;
            }
            Ok(count)
        })
    }
}
