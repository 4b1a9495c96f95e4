//! The nodes and elements of MSH 2.

use super::kinds::Kind;
use super::model::Origin;
use super::reader::Reader;
use crate::error::Result;

impl Reader<'_> {
    /// The count that opens a section, which is text even in a binary file.
    fn opening_count(&mut self, things: &str) -> Result<usize> {
        let count = self.input.count(8, things)?;
        if self.binary {
            self.input.skip_line()?;
        }
        Ok(count)
    }

    pub(super) fn node_list(&mut self, parametric: bool) -> Result<()> {
        for _ in 0..self.opening_count("nodes")? {
            let tag = self.size()?;
            self.node_tags.push(tag);
            self.point()?;
            if parametric {
                let (dimension, _entity) = (self.int()?, self.int()?);
                self.skip_reals(if dimension < 3 { dimension } else { 0 })?;
            }
        }
        Ok(())
    }

    pub(super) fn element_list(&mut self) -> Result<()> {
        let mut left = self.opening_count("elements")?;
        self.draft.expect_cells(left);
        while left > 0 {
            if self.binary {
                let (number, count, tags) = (self.int()?, self.count(8, "elements")?, self.int()?);
                let kind = self.kind(number)?;
                left = left.checked_sub(count).ok_or_else(|| {
                    self.input.damaged("there are more elements than the section announces")
                })?;
                for _ in 0..count {
                    self.int()?;
                    self.tagged_element(kind, tags)?;
                }
            } else {
                let (_, number, tags) = (self.int()?, self.int()?, self.int()?);
                self.tagged_element(self.kind(number)?, tags)?;
                left -= 1;
            }
        }
        Ok(())
    }

    /// The tags are the physical group, the entity and then partitions, which do not matter.
    fn tagged_element(&mut self, kind: Kind, tags: i64) -> Result<()> {
        let mut origin = Origin { entity: 0, physical: 0 };
        for position in 0..self.input.check_count(tags, 2, "tags")? {
            match (position, self.int()?) {
                (0, tag) => origin.physical = tag.abs(),
                (1, tag) => origin.entity = tag,
                _ => {}
            }
        }
        let label = self.provisional_label(kind, origin);
        self.element(kind, label)
    }
}
