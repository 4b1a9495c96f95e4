//! Gmsh's MSH format, versions 2 and 4.1, as text or binary.

mod kinds;
mod model;
mod version2;
mod version4;

use super::draft::Draft;
use super::midside::EdgeOrder;
use super::scanner::Scanner;
use super::tags::{TagTable, dangling};
use crate::error::{Error, Result};
use crate::mesh::Ragged;
use indexmap::IndexSet;
use kinds::{Kind, Role};
use model::{Model, Origin};
use smallvec::SmallVec;

/// The edges of a tetrahedron, as "Node ordering" in Gmsh's manual has them.
const EDGES: EdgeOrder = [[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]];

pub fn read(input: Scanner, draft: Draft) -> Result<Draft> {
    let mut reader = Reader {
        input,
        version: None,
        binary: false,
        wide: true,
        draft,
        model: Model::default(),
        node_tags: Vec::new(),
        table: TagTable::new(&[], &[])?,
        early_tags: IndexSet::new(),
        further_nodes: Ragged::new(),
        saw_elements: false,
    };
    while reader.input.peek()?.is_some() {
        reader.section()?;
    }
    reader.finish()
}

#[derive(Clone, Copy)]
enum Version {
    Two,
    Four,
}

struct Reader<'a> {
    input: Scanner<'a>,
    version: Option<Version>,
    binary: bool,
    /// Whether a binary count or tag has 8 bytes, not 4.
    wide: bool,
    draft: Draft,
    model: Model,
    node_tags: Vec<i64>,
    /// Made when the elements start.
    table: TagTable,
    /// If elements come before nodes, they hold positions in this set until the file ends.
    early_tags: IndexSet<i64>,
    /// If elements come before nodes: for each higher-order cell, its position and further nodes.
    further_nodes: Ragged<u32>,
    saw_elements: bool,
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
            ("Entities", Some(Version::Four)) => self.entities(false)?,
            ("PartitionedEntities", Some(Version::Four)) => self.partitioned_entities()?,
            ("Nodes", Some(Version::Four)) => self.node_blocks()?,
            ("Nodes", Some(Version::Two)) => self.node_list(false)?,
            ("ParametricNodes", Some(Version::Two)) => self.node_list(true)?,
            ("Elements", Some(version)) => {
                if !std::mem::replace(&mut self.saw_elements, true) {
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

    fn physical_names(&mut self) -> Result<()> {
        for _ in 0..self.input.count(4, "physical names")? {
            let (dimension, number) = (self.input.integer()?, self.input.integer()?);
            let line = self.input.line()?;
            let name = line.strip_prefix('"').and_then(|rest| rest.rsplit_once('"'));
            let name = name.map_or(line.as_str(), |(name, _)| name).trim();
            if let Some(level) = self.model.level(dimension).filter(|_| !name.is_empty()) {
                level.names.insert(number.abs(), name.into());
            }
        }
        Ok(())
    }

    #[inline]
    fn int(&mut self) -> Result<i64> {
        if self.binary {
            Ok(i32::from_le_bytes(self.input.binary()?).into())
        } else {
            self.input.integer()
        }
    }

    /// A `size_t` of MSH 4, or an `int` of MSH 2.
    #[inline(always)]
    fn size(&mut self) -> Result<i64> {
        match (self.binary, self.wide) {
            (false, _) => self.input.integer(),
            (true, true) => self.input.binary().map(i64::from_le_bytes),
            (true, false) => Ok(u32::from_le_bytes(self.input.binary()?).into()),
        }
    }

    fn count(&mut self, bytes: u64, things: &str) -> Result<usize> {
        let count = self.size()?;
        self.input.check_count(count, bytes, things)
    }

    #[inline]
    fn real(&mut self) -> Result<f64> {
        if self.binary { self.input.binary().map(f64::from_le_bytes) } else { self.input.real() }
    }

    fn skip_reals(&mut self, count: i64) -> Result<()> {
        (0..count).try_for_each(|_| self.real().map(drop))
    }

    fn point(&mut self) -> Result<()> {
        let point = [self.real()?, self.real()?, self.real()?];
        self.draft.push_point(point).map(drop).map_err(|error| error.at(self.input.place()))
    }

    fn kind(&self, number: i64) -> Result<Kind> {
        Kind::of(number).ok_or_else(|| {
            Error::mesh(format!("Gmsh element type {number} is not supported"))
                .at(self.input.place())
                .remedy("mesh with tetrahedra, hexahedra, prisms and pyramids")
        })
    }

    /// The label that elements of this kind and origin have until the file ends.
    fn provisional_label(&mut self, kind: Kind, origin: Origin) -> u32 {
        match kind.role {
            Role::Ignored => 0,
            Role::Face => self.model.surfaces.origins.insert_full(origin).0 as u32,
            Role::Cell(_) => self.model.volumes.origins.insert_full(origin).0 as u32,
        }
    }

    /// Reads a node's tag, and gives its position.
    #[inline(always)]
    fn node(&mut self) -> Result<u32> {
        let tag = self.size()?;
        match self.table.find(tag) {
            Some(position) => Ok(position),
            None if self.node_tags.is_empty() || !self.early_tags.is_empty() => {
                Ok(self.early_tags.insert_full(tag).0 as u32)
            }
            None => Err(dangling(tag).at(self.input.place())),
        }
    }

    /// Reads the nodes of one element.
    #[inline]
    fn element(&mut self, kind: Kind, label: u32) -> Result<()> {
        let mut corners = [0; 8];
        let corners = &mut corners[..kind.corners];
        for corner in corners.iter_mut() {
            *corner = self.node()?;
        }
        let further = kind.nodes - kind.corners;
        match kind.role {
            Role::Ignored => {}
            Role::Face => self.draft.push_face(corners, label)?,
            Role::Cell(shape) => {
                self.draft.push_cell(shape, corners, label)?;
                if further > 0 && self.draft.keeps_curvature {
                    return self.curve_last_cell(further);
                } else if further > 0 {
                    self.draft.skip_further_nodes();
                }
            }
        }
        (0..further).try_for_each(|_| self.size().map(drop))
    }

    /// Reads the `count` nodes that follow a cell's corners.
    fn curve_last_cell(&mut self, count: usize) -> Result<()> {
        let nodes: SmallVec<[u32; 32]> = (0..count).map(|_| self.node()).collect::<Result<_>>()?;
        let cell = self.draft.piece.cell_count() - 1;
        if self.early_tags.is_empty() {
            self.draft.add_further_nodes(cell, &nodes, Some(&EDGES));
        } else {
            self.further_nodes.push([cell as u32].into_iter().chain(nodes));
        }
        Ok(())
    }

    /// Gives elements that came before the nodes the positions of theirs.
    fn resolve_early_tags(&mut self) -> Result<()> {
        let piece = &mut self.draft.piece;
        let table = TagTable::new(&self.node_tags, &piece.points)?;
        let resolve = |nodes: &mut [u32]| -> Result<()> {
            for node in nodes {
                let tag = self.early_tags[*node as usize];
                *node = table.find(tag).ok_or_else(|| dangling(tag).at("$Elements"))?;
            }
            Ok(())
        };
        resolve(piece.nodes.values_mut())?;
        resolve(piece.tagged_faces.values_mut())?;
        for row in 0..self.further_nodes.len() {
            let (cell, nodes) = self.further_nodes[row].split_at_mut(1);
            resolve(nodes)?;
            self.draft.add_further_nodes(cell[0] as usize, nodes, Some(&EDGES));
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Draft> {
        if !self.saw_elements {
            return Err(Error::mesh("the file has no $Elements section").remedy(
                "it is truncated, or was saved before meshing: run `gmsh -3 MODEL.geo` again",
            ));
        }
        if self.draft.piece.cell_count() == 0 {
            return Err(self.no_cells());
        }
        if !self.early_tags.is_empty() {
            self.resolve_early_tags()?;
        }
        self.model.assign_groups(&mut self.draft)?;
        Ok(self.draft)
    }

    fn no_cells(&self) -> Error {
        let has_physicals = |level: &model::Level| {
            !level.names.is_empty()
                || level.origins.iter().any(|origin| origin.physical != 0)
                || level.entities.values().any(|entity| !entity.physicals.is_empty())
        };
        let error = Error::mesh(match self.draft.piece.face_labels.len() {
            0 => "the mesh has no 3D cells".into(),
            faces => format!("this is a surface mesh: it has {faces} faces but no 3D cells"),
        });
        if has_physicals(&self.model.surfaces) && !has_physicals(&self.model.volumes) {
            error.remedy(
                "it has physical surfaces but no physical volume, and Gmsh saves only what is in \
                 a physical group: add a Physical Volume for each volume, and run `gmsh -3`",
            )
        } else {
            error.remedy("define a Volume inside the surfaces, and mesh it with `gmsh -3`")
        }
    }
}

fn unsupported_version(version: &str) -> Error {
    Error::mesh(format!("MSH version {version:?} is not supported, only 2.2 and 4.1"))
        .remedy("convert it: gmsh OLD.msh -save -format msh41 -o NEW.msh")
}
