//! What both versions of MSH share: numbers as text or binary, nodes, and elements.

use super::kinds::{Kind, Role};
use super::model::{Level, Model, Origin};
use super::periodic::Link;
use crate::error::{Error, Result};
use crate::formats::draft::Draft;
use crate::formats::faults::{dangling, plane_mesh};
use crate::formats::midside::EdgeOrder;
use crate::formats::scanner::Scanner;
use crate::formats::tags::TagTable;
use crate::mesh::Ragged;
use indexmap::IndexSet;
use smallvec::SmallVec;

/// The edges of a tetrahedron, as "Node ordering" in Gmsh's manual has them.
const EDGES: EdgeOrder = [[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]];

#[derive(Clone, Copy)]
pub enum Version {
    Two,
    Four,
}

pub struct Reader<'a> {
    pub input: Scanner<'a>,
    pub version: Option<Version>,
    pub binary: bool,
    /// Whether a binary count or tag has 8 bytes, not 4.
    pub wide: bool,
    pub draft: Draft,
    pub model: Model,
    pub links: Vec<Link>,
    pub node_tags: Vec<i64>,
    /// Made when the elements start.
    pub table: TagTable,
    /// If elements come before nodes, they hold positions in this set until the file ends.
    early_tags: IndexSet<i64>,
    /// If elements come before nodes: for each higher-order cell, its position and further nodes.
    further_nodes: Ragged<u32>,
    pub saw_elements: bool,
}

impl<'a> Reader<'a> {
    pub fn new(input: Scanner<'a>, draft: Draft) -> Result<Self> {
        Ok(Self {
            input,
            version: None,
            binary: false,
            wide: true,
            draft,
            model: Model::default(),
            links: Vec::new(),
            node_tags: Vec::new(),
            table: TagTable::new(&[], &[])?,
            early_tags: IndexSet::new(),
            further_nodes: Ragged::new(),
            saw_elements: false,
        })
    }

    #[inline]
    pub fn int(&mut self) -> Result<i64> {
        if self.binary {
            Ok(i32::from_le_bytes(self.input.binary()?).into())
        } else {
            self.input.integer()
        }
    }

    /// A `size_t` of MSH 4, or an `int` of MSH 2.
    #[inline(always)]
    pub fn size(&mut self) -> Result<i64> {
        match (self.binary, self.wide) {
            (false, _) => self.input.integer(),
            (true, true) => self.input.binary().map(i64::from_le_bytes),
            (true, false) => Ok(u32::from_le_bytes(self.input.binary()?).into()),
        }
    }

    pub fn count(&mut self, bytes: u64, things: &str) -> Result<usize> {
        let count = self.size()?;
        self.input.check_count(count, bytes, things)
    }

    #[inline]
    pub fn real(&mut self) -> Result<f64> {
        if self.binary { self.input.binary().map(f64::from_le_bytes) } else { self.input.real() }
    }

    pub fn skip_reals(&mut self, count: i64) -> Result<()> {
        for _ in 0..count {
            self.real()?;
        }
        Ok(())
    }

    pub fn point(&mut self) -> Result<()> {
        let point = [self.real()?, self.real()?, self.real()?];
        self.draft.push_point(point).map(drop).map_err(|error| error.at(self.input.place()))
    }

    pub fn kind(&self, number: i64) -> Result<Kind> {
        Kind::of(number).ok_or_else(|| {
            Error::mesh(format!("Gmsh element type {number} is not supported"))
                .at(self.input.place())
                .remedy("mesh with tetrahedra, hexahedra, prisms and pyramids")
        })
    }

    /// The label that elements of this kind and origin have until the file ends.
    pub fn provisional_label(&mut self, kind: Kind, origin: Origin) -> u32 {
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
    pub fn element(&mut self, kind: Kind, label: u32) -> Result<()> {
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
        for _ in 0..further {
            self.size()?;
        }
        Ok(())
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
        self.table = table;
        Ok(())
    }

    pub fn finish(mut self) -> Result<Draft> {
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
        self.keep_pairing();
        self.model.assign_groups(&mut self.draft)?;
        Ok(self.draft)
    }

    fn no_cells(&self) -> Error {
        // Gmsh lists all volumes, even if it saves only one flat physical surface of theirs.
        if self.model.volumes.entities.is_empty() && self.draft.is_plane() {
            return plane_mesh();
        }
        let has_physicals = |level: &Level| {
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
