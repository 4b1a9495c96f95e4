//! MFEM's conforming meshes, v1.0 to v1.3. Attributes and their named sets become groups.

mod nodes;

use super::advice::unsupported_mfem;
use super::draft::Draft;
use super::numbered::{Numbered, NumberedGroups};
use super::scanner::Scanner;
use crate::error::{Error, Result};
use crate::mesh::Shape;

/// `input` stands after the word "MFEM".
pub fn read(mut input: Scanner, mut draft: Draft) -> Result<Draft> {
    let kind = input.line()?;
    if !["mesh v1.0", "mesh v1.1", "mesh v1.2", "mesh v1.3"].contains(&kind.as_str()) {
        return Err(unsupported_mfem(&format!("its kind is {kind:?}")));
    }
    let mut groups = NumberedGroups::default();
    groups.regions.keeps_numbers = true;
    groups.boundaries.keeps_numbers = true;
    input.expect("dimension")?;
    input.expect_three_dimensions()?;
    input.expect("elements")?;
    read_elements(&mut input, &mut draft, &mut groups.regions, true)?;
    if input.accept("attribute_sets")? {
        read_sets(&mut input, &mut groups.regions)?;
    }
    input.expect("boundary")?;
    read_elements(&mut input, &mut draft, &mut groups.boundaries, false)?;
    if input.accept("bdr_attribute_sets")? {
        read_sets(&mut input, &mut groups.boundaries)?;
    }
    if input.accept("vertex_parents")? {
        return Err(unsupported_mfem("it is nonconforming"));
    }
    input.expect("vertices")?;
    let count = input.count(6, "vertices")?;
    if input.accept("nodes")? {
        nodes::read(&mut input, &mut draft, count)?;
    } else {
        input.expect_three_dimensions()?;
        for _ in 0..count {
            draft.read_point(&mut input)?;
        }
        draft.check_vertices(draft.piece.nodes.values(), 0)?;
    }
    draft.check_vertices(draft.piece.tagged_faces.values(), 0)?;
    if input.accept("mfem_serial_mesh_end")? {
        return Err(Error::mesh("the file is one rank's part of a parallel MFEM mesh")
            .remedy("save the whole of it, with ParMesh::PrintAsSerial"));
    }
    groups.assign(&mut draft)?;
    Ok(draft)
}

/// Each is an attribute, a geometry and its vertices.
fn read_elements(
    input: &mut Scanner,
    draft: &mut Draft,
    attributes: &mut Numbered,
    are_cells: bool,
) -> Result<()> {
    let mut vertices = [0; 8];
    for _ in 0..input.count(10, "elements")? {
        let label = attributes.provisional_label(input.integer()?);
        let (count, shape) = match (input.integer()?, are_cells) {
            (2, false) => (3, None),
            (3, false) => (4, None),
            (4, true) => (4, Some(Shape::Tetrahedron)),
            (5, true) => (8, Some(Shape::Hexahedron)),
            (6, true) => (6, Some(Shape::Prism)),
            (7, true) => (5, Some(Shape::Pyramid)),
            (other, _) => return Err(input.damaged(format!("geometry {other} is out of place"))),
        };
        for vertex in &mut vertices[..count] {
            *vertex = input.position(0)?;
        }
        match shape {
            Some(shape) => draft.push_cell(shape, &vertices[..count], label)?,
            None => draft.push_face(&vertices[..count], label)?,
        }
    }
    Ok(())
}

/// Each is a name in quotes, a count and its attributes.
fn read_sets(input: &mut Scanner, attributes: &mut Numbered) -> Result<()> {
    for _ in 0..input.count(4, "attribute sets")? {
        input.expect("\"")?;
        let name = input.rest_of_string()?;
        for _ in 0..input.count(2, "attributes")? {
            attributes.name(input.integer()?, &name);
        }
    }
    Ok(())
}
