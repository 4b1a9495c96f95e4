//! Elmer's mesh folder. Bodies become regions, and `mesh.names` names them and the boundaries.

use super::draft::Draft;
use super::faults::dangling;
use super::midside::AROUND_THEN_UP;
use super::numbered::NumberedGroups;
use super::scanner::{Scanner, Syntax};
use super::source::Source;
use super::tags::TagTable;
use crate::error::{Error, Result};
use crate::mesh::Shape;

pub const FILES: [&str; 5] =
    ["mesh.header", "mesh.nodes", "mesh.elements", "mesh.boundary", "mesh.names"];

/// Reads the files that `open` gives by their names.
pub fn read<'a>(open: impl Fn(&str) -> Result<Option<Source<'a>>>, draft: Draft) -> Result<Draft> {
    let mut reader = Reader {
        draft,
        groups: NumberedGroups::default(),
        table: TagTable::new(&[], &[])?,
        counts: [0; 3],
    };
    let parts = [Reader::header, Reader::nodes, Reader::elements, Reader::boundary, Reader::names];
    for (name, read_part) in FILES.into_iter().zip(parts) {
        match open(name).map_err(|error| error.at(name))? {
            Some(source) => read_part(&mut reader, &mut Scanner::new(source, Syntax::Plain))
                .map_err(|error| error.at(name))?,
            None if name == "mesh.names" || name == "mesh.boundary" && reader.counts[2] == 0 => {}
            None => {
                return Err(Error::mesh(format!("Elmer's mesh has no file {name:?}"))
                    .remedy("copy the whole folder, as ElmerGrid writes it in text"));
            }
        }
    }
    reader.groups.assign(&mut reader.draft)?;
    Ok(reader.draft)
}

struct Reader {
    draft: Draft,
    groups: NumberedGroups,
    table: TagTable,
    /// Of nodes, elements and boundary elements.
    counts: [i64; 3],
}

impl Reader {
    fn header(&mut self, input: &mut Scanner) -> Result<()> {
        self.counts = [input.integer()?, input.integer()?, input.integer()?];
        Ok(())
    }

    fn nodes(&mut self, input: &mut Scanner) -> Result<()> {
        let mut tags = Vec::new();
        for _ in 0..input.check_count(self.counts[0], 9, "nodes")? {
            tags.push(input.integer()?);
            let _partition = input.integer()?;
            self.draft.read_point(input)?;
        }
        self.table = TagTable::new(&tags, &self.draft.piece.points)?;
        input.expect_end()
    }

    fn elements(&mut self, input: &mut Scanner) -> Result<()> {
        let mut nodes = Vec::new();
        let mut skipped = 0;
        for _ in 0..input.check_count(self.counts[1], 8, "elements")? {
            let (_, body) = (input.integer()?, input.integer()?);
            let shape = match self.element(input, &mut nodes)? {
                5 => Shape::Tetrahedron,
                6 => Shape::Pyramid,
                7 => Shape::Prism,
                8 => Shape::Hexahedron,
                _ => {
                    skipped += 1;
                    continue;
                }
            };
            let label = self.groups.regions.provisional_label(body);
            self.draft.push_element(shape, &nodes, label, &AROUND_THEN_UP)?;
        }
        self.draft.note_skipped(skipped)?;
        input.expect_end()
    }

    fn boundary(&mut self, input: &mut Scanner) -> Result<()> {
        let mut nodes = Vec::new();
        for _ in 0..input.check_count(self.counts[2], 12, "boundary elements")? {
            let (_, boundary) = (input.integer()?, input.integer()?);
            let _parents = (input.integer()?, input.integer()?);
            if let corners @ (3 | 4) = self.element(input, &mut nodes)? {
                let label = self.groups.boundaries.provisional_label(boundary);
                self.draft.push_face(&nodes[..corners], label)?;
            }
        }
        input.expect_end()
    }

    /// Reads a type and its nodes, and gives its family. A type is 100 × family + count of nodes.
    fn element(&self, input: &mut Scanner, nodes: &mut Vec<u32>) -> Result<usize> {
        const CORNERS: [usize; 9] = [usize::MAX, 1, 2, 3, 4, 4, 5, 6, 8];
        let kind = input.integer()?;
        let (family, count) = (kind as usize / 100, kind as usize % 100);
        if CORNERS.get(family).is_none_or(|&corners| count < corners) {
            return Err(input.damaged(format!("Elmer has no element type {kind}")));
        }
        nodes.clear();
        for _ in 0..count {
            let tag = input.integer()?;
            nodes.push(self.table.find(tag).ok_or_else(|| dangling(tag).at(input.place()))?);
        }
        Ok(family)
    }

    /// Lines of `$ name = number`, under comments that say what is named. Netgen writes no comments:
    /// it lists the bodies in rising order, and then the boundaries.
    fn names(&mut self, input: &mut Scanner) -> Result<()> {
        let (mut has_comments, mut is_boundary, mut last) = (false, false, i64::MIN);
        while input.peek()?.is_some() {
            let place = input.place();
            let line = input.line()?;
            if let Some(entry) = line.strip_prefix('$') {
                let (name, number) = entry.rsplit_once('=').unwrap_or_default();
                let number = number.trim().parse().map_err(|_| {
                    Error::mesh(format!("{line:?} gives no number to a name"))
                        .at(place)
                        .remedy("write lines such as `$ iron = 1`")
                })?;
                let NumberedGroups { regions, boundaries } = &mut self.groups;
                let is_next_body =
                    number > last && (regions.has(number) || !boundaries.has(number));
                if !has_comments && !is_boundary && !is_next_body {
                    is_boundary = true;
                    self.draft.notices.push(format!(
                        "mesh.names does not say what it names, so from {line:?} on its lines are \
                         taken for boundaries, as Netgen writes them"
                    ));
                }
                if is_boundary { boundaries } else { regions }.name(number, name);
                last = number;
            } else if let Some((_, named)) = line.to_lowercase().split_once("names for bo") {
                has_comments = true;
                is_boundary = named.starts_with("und");
            }
        }
        Ok(())
    }
}
