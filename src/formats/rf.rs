//! The RF format of HArDCore3D: vertices in `NAME.node`, and cells by their faces in `NAME.ele`.

use super::draft::Draft;
use super::faults::dangling;
use super::scanner::{Scanner, Syntax};
use super::source::Source;
use super::tags::TagTable;
use crate::error::{Error, Result};
use crate::mesh::Shape;

pub fn read(nodes: Source, cells: Source) -> Result<Draft> {
    let mut draft = Draft::default();
    let table = read_vertices(&mut Scanner::new(nodes, Syntax::Hash), &mut draft)
        .map_err(|error| error.at("the .node file"))?;
    read_cells(&mut Scanner::new(cells, Syntax::Hash), &table, &mut draft)
        .map_err(|error| error.at("the .ele file"))?;
    Ok(draft)
}

fn read_vertices(input: &mut Scanner, draft: &mut Draft) -> Result<TagTable> {
    let count = input.count(8, "vertices")?;
    input.expect_three_dimensions()?;
    let extras = input.count(2, "attributes")? + input.count(2, "markers")?;
    let mut tags = Vec::new();
    for _ in 0..count {
        tags.push(input.integer()?);
        draft.read_point(input)?;
        for _ in 0..extras {
            input.real()?;
        }
    }
    input.expect_end()?;
    TagTable::new(&tags, &draft.piece.points)
}

fn read_cells(input: &mut Scanner, table: &TagTable, draft: &mut Draft) -> Result<()> {
    let count = input.count(8, "cells")?;
    if matches!(input.integer()?, 4 | 10) {
        return Err(Error::mesh("this is a TetGen file, not an RF file")
            .remedy("have TetGen write a .vtk file, with its option -k"));
    }
    let mut nodes = Vec::new();
    for _ in 0..count {
        nodes.clear();
        let _cell = input.integer()?;
        for _ in 0..input.count(4, "faces")? {
            let (_face, corners) = (input.integer()?, input.count(2, "vertices")?);
            nodes.push(corners as u32);
            for _ in 0..corners {
                let tag = input.integer()?;
                nodes.push(table.find(tag).ok_or_else(|| dangling(tag).at(input.place()))?);
            }
        }
        draft.push_cell(Shape::Polyhedron, &nodes, 0).map_err(|error| error.at(input.place()))?;
    }
    input.expect_end()
}
