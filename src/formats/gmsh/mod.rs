//! Gmsh's MSH format, versions 2 and 4.1, as text or binary.

mod kinds;
mod model;
mod periodic;
mod reader;
mod version2;
mod version4;

use super::draft::Draft;
use super::scanner::Scanner;
use super::tags::TagTable;
use crate::error::{Error, Result};
use reader::{Reader, Version};

pub fn read(input: Scanner, draft: Draft) -> Result<Draft> {
    let mut reader = Reader::new(input, draft)?;
    while reader.input.peek()?.is_some() {
        reader.section()?;
    }
    reader.finish()
}

impl Reader<'_> {
    fn section(&mut self) -> Result<()> {
        if !self.input.accept("$")? {
            return Err(self.input.unexpected("a section such as $Nodes"));
        }
        let name = self.input.word("the name of a section")?;
        self.input.skip_line()?;
        let end = format!("$End{name}");
        match (name.as_str(), self.version) {
            ("MeshFormat", None) => self.format()?,
            ("NOD", None) => return Err(unsupported_version("1")),
            ("MeshFormat", _) | ("Nodes" | "Elements" | "Entities", None) => {
                return Err(self.input.damaged("$MeshFormat must come once, before the mesh"));
            }
            ("PhysicalNames", _) => self.physical_names()?,
            ("VemagVolumes", _) => self.true_volumes()?,
            ("Periodic", Some(version)) => self.periodic_links(version)?,
            ("Entities", Some(Version::Four)) => self.entities(false)?,
            ("PartitionedEntities", Some(Version::Four)) => self.partitioned_entities()?,
            ("Nodes", Some(Version::Four)) => self.node_blocks()?,
            ("Nodes", Some(Version::Two)) => self.node_list(false)?,
            ("ParametricNodes", Some(Version::Two)) => self.node_list(true)?,
            ("Elements", Some(version)) => {
                if !self.saw_elements {
                    self.saw_elements = true;
                    self.table = TagTable::new(&self.node_tags, &self.draft.piece.points)?;
                }
                match version {
                    Version::Two => self.element_list()?,
                    Version::Four => self.element_blocks()?,
                }
            }
            _ => return self.input.skip_past(&end),
        }
        self.input.expect(&end)
    }

    fn format(&mut self) -> Result<()> {
        let version = self.input.word("the version")?;
        self.version = Some(match version.parse() {
            Ok(2.0 | 2.1 | 2.2) => Version::Two,
            Ok(4.1) => Version::Four,
            _ => return Err(unsupported_version(&version)),
        });
        self.binary = self.input.integer()? != 0;
        let width = self.input.integer()?;
        if self.binary {
            self.wide = match (self.version, width) {
                (Some(Version::Four), 8) => true,
                (Some(Version::Four), 4) | (_, 8) => false,
                _ => return Err(self.input.damaged(format!("the data size is {width}"))),
            };
            self.input.skip_line()?;
            self.input.big_endian = match self.input.binary()? {
                [1, 0, 0, 0] => false,
                [0, 0, 0, 1] => true,
                _ => return Err(self.input.damaged("the mark of the byte order is not 1")),
            };
        }
        Ok(())
    }

    /// A section that we add to the meshes of geometries.
    fn true_volumes(&mut self) -> Result<()> {
        for _ in 0..self.input.count(4, "volumes")? {
            let entity = self.input.integer()?;
            self.model.true_volumes.insert(entity, self.input.real()?.abs());
        }
        Ok(())
    }

    fn physical_names(&mut self) -> Result<()> {
        for _ in 0..self.input.count(4, "physical names")? {
            let (dimension, number) = (self.input.integer()?, self.input.integer()?);
            let line = self.input.line()?;
            let name = line.strip_prefix('"').and_then(|rest| rest.rsplit_once('"'));
            let name = name.map_or(line.as_str(), |(name, _)| name).trim();
            if !name.is_empty()
                && let Some(level) = self.model.level(dimension)
            {
                level.names.insert(number.abs(), name.into());
            }
        }
        Ok(())
    }
}

fn unsupported_version(version: &str) -> Error {
    Error::mesh(format!("MSH version {version:?} is not supported, only 2.2 and 4.1"))
        .remedy("convert it: gmsh OLD.msh -save -format msh41 -o NEW.msh")
}
