//! Exodus II. Blocks of solids become regions; side sets, and blocks of shells, become boundaries.

mod netcdf;

pub use netcdf::Variables;

use super::draft::{Draft, check_length};
use super::faults::{damaged, dangling, plane_mesh};
use super::midside::AROUND_THEN_UP;
use super::numbered::NumberedGroups;
use crate::error::{Error, Result};
use crate::mesh::{Ragged, Shape};
use indexmap::IndexSet;

/// The nodes of TETRA16 and TETRA40, with the two of each edge together. Those on the edges to the
/// apex are listed in two layers.
const CUBIC_TETRAHEDRON: [usize; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 13, 11, 14, 12, 15];

pub fn is_exodus(file: &Variables) -> bool {
    ["coordx", "coord"].iter().any(|name| file.shape(name).is_some())
}

pub fn read(file: &Variables, draft: Draft) -> Result<Draft> {
    if !is_exodus(file) {
        return Err(Error::mesh("this netCDF file is no Exodus mesh: it has no coordinates")
            .remedy("export the mesh as Exodus II"));
    }
    let mut reader = Reader { file, draft, groups: Default::default(), elements: Vec::new() };
    reader.points()?;
    let polygons = reader.polygons()?;
    for Entry { index, number, name } in entries(file, "eb")? {
        let read = reader.block(index, number, &name, &polygons);
        read.map_err(|error| error.at(format!("block {number}")))?;
    }
    for Entry { index, number, name } in entries(file, "ss")? {
        reader.groups.boundaries.name(number, &name);
        reader.side_set(index, number).map_err(|error| error.at(format!("side set {number}")))?;
    }
    if file.shape("ns_prop1").is_some() && file.shape("ss_prop1").is_none() {
        reader.draft.notices.push("node sets are not used; only side sets are boundaries".into());
    }
    reader.groups.assign(&mut reader.draft)?;
    Ok(reader.draft)
}

/// A block or a set.
struct Entry {
    /// From 1, as in the names of its variables.
    index: usize,
    number: i64,
    name: String,
}

/// Those of a kind that are not empty.
fn entries(file: &Variables, kind: &str) -> Result<Vec<Entry>> {
    let optional = |name: String| file.shape(&name).map_or(Ok(vec![]), |_| file.integers(&name));
    let statuses = optional(format!("{kind}_status"))?;
    let mut names = file.names(&format!("{kind}_names"))?.into_iter();
    let all = (1..).zip(optional(format!("{kind}_prop1"))?).map(|(index, number)| Entry {
        index,
        number,
        name: names.next().unwrap_or_default(),
    });
    Ok(all.filter(|entry| statuses.get(entry.index - 1) != Some(&0)).collect())
}

/// What a side set finds under an element's number.
#[derive(Clone, Copy)]
enum Element {
    Cell(u32),
    Shell(u32),
    Other,
}

struct Reader<'a> {
    file: &'a Variables,
    draft: Draft,
    groups: NumberedGroups,
    /// Through all blocks.
    elements: Vec<Element>,
}

impl Reader<'_> {
    fn points(&mut self) -> Result<()> {
        let values = match (self.file.shape("coord").as_deref(), self.file.shape("coordz")) {
            (Some([3, _]), _) => self.file.reals("coord")?,
            (_, Some(shape)) => {
                let names = ["coordx", "coordy", "coordz"];
                if names.iter().any(|name| self.file.shape(name).as_ref() != Some(&shape)) {
                    return Err(damaged("the lists of coordinates differ in length"));
                }
                names.iter().map(|name| self.file.reals(name)).collect::<Result<Vec<_>>>()?.concat()
            }
            _ => return Err(plane_mesh()),
        };
        let count = values.len() / 3;
        for at in 0..count {
            self.draft.push_point([0, 1, 2].map(|axis| values[axis * count + at]))?;
        }
        Ok(())
    }

    /// A variable of nodes' numbers, as positions.
    fn nodes(&self, name: &str) -> Result<Vec<u32>> {
        let known = 1..=self.draft.piece.points.len() as i64;
        let position = |n| if known.contains(&n) { Ok(n as u32 - 1) } else { Err(dangling(n)) };
        self.file.integers(name)?.into_iter().map(position).collect()
    }

    /// Cuts `values` into rows, whose lengths are in the variable `counts`.
    fn rows<T: Copy>(&self, counts: &str, values: Vec<T>) -> Result<Ragged<T>> {
        let lengths = self.file.integers(counts)?;
        let sum = lengths.iter().try_fold(0usize, |sum, &n| sum.checked_add(n.try_into().ok()?));
        if sum != Some(values.len()) {
            return Err(damaged(format!("the counts of {counts} do not fit their list")));
        }
        check_length(values.len())?;
        Ok(Ragged::from_lengths(lengths.into_iter().map(|length| length as usize), values))
    }

    /// The faces of all face blocks, of which polyhedra are made.
    fn polygons(&self) -> Result<Ragged<u32>> {
        let mut all = Ragged::new();
        for Entry { index, .. } in entries(self.file, "fa")? {
            let (name, counts) = (format!("fbconn{index}"), format!("fbepecnt{index}"));
            let nodes = self.nodes(&name)?;
            check_length(all.values().len() + nodes.len())?;
            match self.file.shape(&name).as_deref() {
                Some(&[_, width @ (1..)]) => {
                    for face in nodes.chunks(width as usize) {
                        all.push(face.iter().copied());
                    }
                }
                _ => {
                    for face in self.rows(&counts, nodes)?.iter() {
                        all.push(face.iter().copied());
                    }
                }
            }
        }
        Ok(all)
    }

    fn block(&mut self, index: usize, number: i64, name: &str, faces: &Ragged<u32>) -> Result<()> {
        let variable = format!("connect{index}");
        let Some(&[_, width @ (1..)]) = self.file.shape(&variable).as_deref() else {
            self.groups.regions.name(number, name);
            return self.polyhedra(index, number, faces);
        };
        let width = width as usize;
        let nodes = self.nodes(&variable)?;
        let kind = self.file.text(&variable, "elem_type").unwrap_or_default().to_uppercase();
        let shape = match (kind.get(..3).unwrap_or_default(), width) {
            ("TET", 4..=16 | 40) => Shape::Tetrahedron,
            ("PYR", 5..) => Shape::Pyramid,
            ("WED", 6..) => Shape::Prism,
            ("HEX", 8..) => Shape::Hexahedron,
            ("TRI", 3..) | ("SHE", 3 | 6 | 7) => {
                return self.shells(number, name, &nodes, [3, width]);
            }
            ("QUA" | "SHE", 4..) => return self.shells(number, name, &nodes, [4, width]),
            ("BAR" | "BEA" | "TRU" | "EDG" | "ROD" | "SPH" | "CIR" | "SHE", _) => {
                self.elements.extend(nodes.chunks(width).map(|_| Element::Other));
                return Ok(());
            }
            _ => {
                let cause =
                    format!("elements of type {kind:?} with {width} nodes are not supported");
                return Err(Error::mesh(cause)
                    .remedy("mesh with tetrahedra, hexahedra, wedges and pyramids"));
            }
        };
        self.groups.regions.name(number, name);
        let label = self.groups.regions.provisional_label(number);
        // In a tetrahedron, nodes on faces and inside follow any on edges.
        let used: Vec<usize> = match (shape, width) {
            (Shape::Tetrahedron, 16..) => CUBIC_TETRAHEDRON.into(),
            (Shape::Tetrahedron, 10..) => (0..10).collect(),
            (Shape::Tetrahedron, _) => (0..4).collect(),
            (Shape::Hexahedron, 9) => (0..8).collect(),
            _ => (0..width).collect(),
        };
        let mut picked = Vec::new();
        for nodes in nodes.chunks(width) {
            picked.clear();
            picked.extend(used.iter().map(|&at| nodes[at]));
            self.elements.push(Element::Cell(self.draft.piece.cell_count() as u32));
            self.draft.push_element(shape, &picked, label, &AROUND_THEN_UP)?;
        }
        Ok(())
    }

    /// Blocks and side sets are numbered apart, so a block of shells is known by name alone.
    fn shells(
        &mut self,
        number: i64,
        name: &str,
        nodes: &[u32],
        [corners, width]: [usize; 2],
    ) -> Result<()> {
        let name = if name.is_empty() { format!("block {number}") } else { name.into() };
        let label = self.groups.boundaries.provisional_label_of_name(&name);
        for nodes in nodes.chunks(width) {
            self.elements.push(Element::Shell(self.draft.piece.face_labels.len() as u32));
            self.draft.push_face(&nodes[..corners], label)?;
        }
        Ok(())
    }

    fn polyhedra(&mut self, index: usize, number: i64, polygons: &Ragged<u32>) -> Result<()> {
        let faces = self.file.integers(&format!("facconn{index}"))?;
        let label = self.groups.regions.provisional_label(number);
        let before = self.draft.piece.nodes.values().len();
        for faces in self.rows(&format!("ebepecnt{index}"), faces)?.iter() {
            let mut stream = Vec::new();
            for &face in faces {
                if !(1..=polygons.len() as i64).contains(&face) {
                    return Err(damaged(format!("a cell has face {face}, which is not defined")));
                }
                let polygon = &polygons[face as usize - 1];
                stream.push(polygon.len() as u32);
                stream.extend_from_slice(polygon);
                // Each face belongs to two cells at most.
                let used = self.draft.piece.nodes.values().len() - before + stream.len();
                if used > 2 * (polygons.values().len() + polygons.len()) {
                    return Err(damaged("the cells use some faces more than twice"));
                }
            }
            self.elements.push(Element::Cell(self.draft.piece.cell_count() as u32));
            self.draft.push_cell(Shape::Polyhedron, &stream, label)?;
        }
        Ok(())
    }

    fn side_set(&mut self, index: usize, number: i64) -> Result<()> {
        let elements = self.file.integers(&format!("elem_ss{index}"))?;
        let sides = self.file.integers(&format!("side_ss{index}"))?;
        let label = self.groups.boundaries.provisional_label(number);
        let from_one = |number: i64| (number as usize).wrapping_sub(1);
        for (element, side) in elements.into_iter().zip(sides).collect::<IndexSet<_>>() {
            let piece = &self.draft.piece;
            let face = match self.elements.get(from_one(element)) {
                Some(&Element::Cell(cell)) => side_of(
                    piece.shapes[cell as usize],
                    &piece.nodes[cell as usize],
                    from_one(side),
                ),
                Some(&Element::Shell(face)) if side <= 2 => {
                    Some(piece.tagged_faces[face as usize].to_vec())
                }
                // An edge of a shell, or a beam.
                Some(_) => continue,
                None => None,
            };
            let face = face.ok_or_else(|| {
                damaged(format!("the mesh has no side {side} of element {element}"))
            })?;
            self.draft.push_face(&face, label)?;
        }
        Ok(())
    }
}

/// The vertices of a side, which Exodus numbers round the cell and then from below to above.
fn side_of(shape: Shape, nodes: &[u32], side: usize) -> Option<Vec<u32>> {
    let our_faces: &[usize] = match shape {
        Shape::Tetrahedron => &[2, 0, 1, 3],
        Shape::Pyramid => &[1, 2, 3, 4, 0],
        Shape::Prism => &[2, 3, 4, 0, 1],
        Shape::Hexahedron => &[2, 3, 4, 5, 0, 1],
        Shape::Polyhedron => &[],
    };
    let wanted = if shape == Shape::Polyhedron { side } else { *our_faces.get(side)? };
    let mut position = 0;
    let mut found = None;
    shape.for_each_face(nodes, |face| {
        if position == wanted {
            found = Some(face.to_vec());
        }
        position += 1;
    });
    found
}
