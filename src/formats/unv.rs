//! The universal file of I-DEAS, as Salome, NX and Gmsh write it: numbered datasets, each between
//! two lines of −1. A group's cells form a region, and its faces a boundary.

use super::draft::Draft;
use super::faults::{dangling, listed};
use super::midside::AROUND_THEN_UP;
use super::numbered::Numbered;
use super::scanner::Scanner;
use super::tags::TagTable;
use crate::error::{Error, Result, show_number};
use crate::mesh::{Group, Shape};
use rustc_hash::FxHashMap;

/// The kind of a group's member that is an element.
const ELEMENT: i64 = 8;

/// A solid's descriptor and shape, and where its corners and then its other nodes stand in the
/// file, which walks round the base, up the sides and round the top.
const SOLIDS: [(i64, Shape, &[usize]); 6] = [
    (111, Shape::Tetrahedron, &[0, 1, 2, 3]),
    (118, Shape::Tetrahedron, &[0, 2, 4, 9, 1, 3, 5, 6, 7, 8]),
    (112, Shape::Prism, &[0, 1, 2, 3, 4, 5]),
    (113, Shape::Prism, &[0, 2, 4, 9, 11, 13, 1, 3, 5, 6, 7, 8, 10, 12, 14]),
    (115, Shape::Hexahedron, &[0, 1, 2, 3, 4, 5, 6, 7]),
    (
        116,
        Shape::Hexahedron,
        &[0, 2, 4, 6, 12, 14, 16, 18, 1, 3, 5, 7, 8, 9, 10, 11, 13, 15, 17, 19],
    ),
];

pub fn read(input: Scanner, draft: Draft) -> Result<Draft> {
    let mut reader = Reader {
        input,
        draft,
        node_tags: Vec::new(),
        elements: FxHashMap::default(),
        properties: Numbered::default(),
        cell_properties: Vec::new(),
        without_elements: Vec::new(),
    };
    while reader.input.peek()?.is_some() {
        reader.input.expect("-1")?;
        reader.dataset()?;
    }
    let Reader { mut draft, properties, mut cell_properties, without_elements, .. } = reader;
    if !without_elements.is_empty() {
        let names = listed(&without_elements);
        draft.notices.push(format!("groups with neither cells nor faces are not used: {names}"));
    }
    if draft.piece.cell_labels.iter().all(|&label| label == 0) {
        properties.assign(&mut cell_properties, &mut draft.regions)?;
        draft.piece.cell_labels = cell_properties;
        draft.notices.push("no group has cells, so regions are the physical properties".into());
    }
    Ok(draft)
}

#[derive(Clone, Copy)]
enum Element {
    Cell(u32),
    Face(u32),
}

struct Reader<'a> {
    input: Scanner<'a>,
    draft: Draft,
    node_tags: Vec<i64>,
    /// By the file's label.
    elements: FxHashMap<i64, Element>,
    /// The numbers of the cells' physical property tables.
    properties: Numbered,
    cell_properties: Vec<u32>,
    without_elements: Vec<String>,
}

impl Reader<'_> {
    fn dataset(&mut self) -> Result<()> {
        let number = self.input.word("the number of a dataset")?;
        self.input.skip_line()?;
        match number.as_str() {
            "164" => self.units(),
            "781" | "2411" => self.nodes(),
            "2412" => self.elements(),
            "2417" | "2429" | "2430" | "2432" => self.groups(2),
            "2435" | "2452" | "2467" | "2477" => self.groups(4),
            "15" | "71" | "780" => Err(Error::mesh(format!("dataset {number} is obsolete"))
                .at(self.input.place())
                .remedy("export the mesh with datasets 2411 and 2412")),
            _ => self.skip_dataset(),
        }
    }

    /// The end mark stands right-aligned in six columns, where data have ten.
    fn skip_dataset(&mut self) -> Result<()> {
        loop {
            let start = self.input.ahead(16)?;
            let indent = start.iter().take(16).take_while(|&&byte| byte == b' ').count();
            if start.is_empty() {
                return Err(self.input.truncated("the end of a dataset"));
            } else if self.input.line()? == "-1" && indent <= 4 {
                return Ok(());
            }
        }
    }

    /// The first number of the next record, unless the dataset ends.
    fn next_label(&mut self) -> Result<Option<i64>> {
        Ok(Some(self.input.integer()?).filter(|&label| label != -1))
    }

    fn units(&mut self) -> Result<()> {
        self.input.skip_line()?;
        let units_per_metre = self.input.fortran_real()?;
        if units_per_metre > 0.0 && units_per_metre != 1.0 {
            self.draft.notices.push(format!(
                "the file says that its unit of length is {} m, but only `mesh.unit` counts",
                show_number(units_per_metre.recip())
            ));
        }
        self.input.skip_line()?;
        self.skip_dataset()
    }

    fn nodes(&mut self) -> Result<()> {
        while let Some(tag) = self.next_label()? {
            self.node_tags.push(tag);
            self.input.skip_line()?;
            self.draft.read_point(&mut self.input)?;
        }
        Ok(())
    }

    fn elements(&mut self) -> Result<()> {
        let table = TagTable::new(&self.node_tags, &self.draft.piece.points)?;
        let mut nodes = Vec::new();
        while let Some(label) = self.next_label()? {
            let input = &mut self.input;
            let (descriptor, property) = (input.integer()?, input.integer()?);
            let (_material, _colour) = (input.integer()?, input.integer()?);
            let count = input.count(2, "nodes")?;
            // Rods, beams and pipes have a record for their orientation and sections.
            if descriptor <= 32 {
                for _ in 0..3 {
                    input.integer()?;
                }
            }
            nodes.clear();
            for _ in 0..count {
                let tag = input.integer()?;
                nodes.push(table.find(tag).ok_or_else(|| dangling(tag).at(input.place()))?);
            }
            if let Some(element) = self.element(descriptor, property, &nodes)? {
                self.elements.insert(label, element);
            }
        }
        Ok(())
    }

    fn element(
        &mut self,
        descriptor: i64,
        property: i64,
        nodes: &[u32],
    ) -> Result<Option<Element>> {
        let (cells, faces) = (self.draft.piece.cell_count(), self.draft.piece.face_labels.len());
        // A thick shell is a prism or a hexahedron.
        let as_solid = if (101..=106).contains(&descriptor) { descriptor + 11 } else { descriptor };
        let solid = SOLIDS.iter().find(|s| s.0 == as_solid && s.2.len() == nodes.len());
        match (solid, descriptor, nodes.len()) {
            (Some((_, shape, order)), ..) => {
                let nodes: Vec<u32> = order.iter().map(|&at| nodes[at]).collect();
                self.draft.push_element(*shape, &nodes, 0, &AROUND_THEN_UP)?;
                self.cell_properties.push(self.properties.provisional_label(property));
                Ok(Some(Element::Cell(cells as u32)))
            }
            (_, 41..=96, count @ (3 | 6 | 9 | 4 | 8 | 12)) => {
                let step = if count % 4 == 0 { count / 4 } else { count / 3 };
                let corners: Vec<u32> = nodes.iter().step_by(step).copied().collect();
                self.draft.push_face(&corners, 0)?;
                Ok(Some(Element::Face(faces as u32)))
            }
            // Beams, rigid links, springs, dampers and masses.
            (_, 11..=32 | 121..=199, _) => Ok(None),
            (.., count) => {
                let cause =
                    format!("element type {descriptor} with {count} nodes is not supported");
                Err(Error::mesh(cause).at(self.input.place()).remedy(
                    "export linear or parabolic tetrahedra, wedges and bricks, or use MED or Gmsh",
                ))
            }
        }
    }

    /// A member is `width` numbers, of which the first two are its kind and its label.
    fn groups(&mut self, width: usize) -> Result<()> {
        while let Some(number) = self.next_label()? {
            let mut header = self.input.line()?;
            let count = header.split_off(header.rfind([' ', '\t']).unwrap_or(0));
            let count = count.trim().parse().map_err(|_| self.input.unexpected("a group"))?;
            let count = self.input.check_count(count, 2 * width as u64, "members")?;
            let name = Some(self.input.line()?).filter(|name| !name.is_empty());
            let (mut cells, mut faces) = (Vec::new(), Vec::new());
            for _ in 0..count {
                let (kind, label) = (self.input.integer()?, self.input.integer()?);
                for _ in 2..width {
                    self.input.integer()?;
                }
                match self.elements.get(&label).filter(|_| kind == ELEMENT) {
                    Some(&Element::Cell(cell)) => cells.push(cell),
                    Some(&Element::Face(face)) => faces.push(face),
                    None => {}
                }
            }
            let group = Group { name, number: Some(number) };
            if cells.is_empty() && faces.is_empty() {
                self.without_elements.push(group.title());
            }
            let Draft { piece, regions, boundaries, .. } = &mut self.draft;
            regions.put_into(group.clone(), &cells, &mut piece.cell_labels)?;
            boundaries.put_into(group, &faces, &mut piece.face_labels)?;
        }
        Ok(())
    }
}
