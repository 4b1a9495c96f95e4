//! Netgen's `.vol`. Domains become regions, and the numbers of boundary conditions boundaries.

use super::draft::{Draft, check_length};
use super::midside::EdgeOrder;
use super::numbered::{Numbered, NumberedGroups};
use super::scanner::Scanner;
use crate::error::{Error, Result};
use crate::mesh::{Ragged, Shape};

/// The edges of a ten-node tetrahedron, after its second and third corner have changed places.
const EDGES: EdgeOrder = [[0, 2], [0, 1], [0, 3], [2, 1], [2, 3], [1, 3]];

pub fn read(mut input: Scanner, mut draft: Draft) -> Result<Draft> {
    let mut groups = NumberedGroups::default();
    // The cells come before the points.
    let (mut kinds, mut cells) = (Vec::new(), Ragged::new());
    let mut has_ended = false;
    while !has_ended && input.peek()?.is_some() {
        match input.word("the name of a section")?.as_str() {
            "dimension" => input.expect_three_dimensions()?,
            "surfaceelements" | "surfaceelementsgi" | "surfaceelementsuv" => {
                read_faces(&mut input, &mut draft, &mut groups.boundaries)?;
            }
            "volumeelements" => {
                for _ in 0..input.count(12, "volume elements")? {
                    let label = groups.regions.provisional_label(input.integer()?.max(1));
                    kinds.push((read_cell(&mut input, &mut cells)?, label));
                }
            }
            "points" => {
                for _ in 0..input.count(6, "points")? {
                    draft.read_point(&mut input)?;
                }
            }
            "materials" => read_names(&mut input, &mut groups.regions)?,
            "bcnames" => read_names(&mut input, &mut groups.boundaries)?,
            "endmesh" => has_ended = true,
            _ => input.skip_line()?,
        }
    }
    if !has_ended && kinds.is_empty() {
        return Err(input.truncated("its volume elements"));
    } else if !has_ended {
        draft.notices.push("the file lacks `endmesh`: it is very old, or was cut short".into());
    }
    draft.check_vertices(cells.values(), 1)?;
    draft.check_vertices(draft.piece.tagged_faces.values(), 1)?;
    for ((shape, label), nodes) in kinds.into_iter().zip(cells.iter()) {
        draft.push_element(shape, nodes, label, &EDGES)?;
    }
    groups.assign(&mut draft)?;
    Ok(draft)
}

fn read_faces(input: &mut Scanner, draft: &mut Draft, boundaries: &mut Numbered) -> Result<()> {
    for _ in 0..input.count(16, "surface elements")? {
        let (_surface, condition) = (input.integer()?, input.integer()?);
        let _domains = (input.integer()?, input.integer()?);
        let count = match input.integer()? {
            0 | 3 | 6 => 3,
            4 | 8 => 4,
            nodes => return Err(input.damaged(format!("a surface element has {nodes} nodes"))),
        };
        let mut corners = [0; 4];
        for corner in &mut corners[..count] {
            *corner = input.position(1)?;
        }
        draft.push_face(&corners[..count], boundaries.provisional_label(condition))?;
        input.skip_line()?;
    }
    Ok(())
}

/// Netgen lists a cell's base clockwise, so the corners are mirrored.
fn read_cell(input: &mut Scanner, cells: &mut Ragged<u32>) -> Result<Shape> {
    let count = input.integer()?;
    let (shape, swaps): (_, &[[usize; 2]]) = match count {
        4 | 10 => (Shape::Tetrahedron, &[[1, 2]]),
        5 | 13 => (Shape::Pyramid, &[[1, 3]]),
        6 | 12 | 15 => (Shape::Prism, &[[1, 2], [4, 5]]),
        8 | 20 => (Shape::Hexahedron, &[[1, 3], [5, 7]]),
        _ => {
            return Err(Error::mesh(format!("a volume element of {count} nodes is not supported"))
                .at(input.place())
                .remedy("mesh with tetrahedra, hexahedra, prisms and pyramids"));
        }
    };
    let mut nodes = [0; 20];
    let nodes = &mut nodes[..count as usize];
    for node in nodes.iter_mut() {
        *node = input.position(1)?;
    }
    for &[a, b] in swaps.iter() {
        nodes.swap(a, b);
    }
    check_length(cells.values().len() + nodes.len())?;
    cells.push(nodes.iter().copied());
    Ok(shape)
}

/// Netgen calls whatever has no name "default".
fn read_names(input: &mut Scanner, named: &mut Numbered) -> Result<()> {
    for _ in 0..input.count(2, "names")? {
        let (number, name) = (input.integer()?, input.line()?);
        if name != "default" {
            named.name(number, &name);
        }
    }
    Ok(())
}
