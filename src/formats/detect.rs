//! Telling a mesh's format from its content and its name.

use super::draft::Draft;
use super::gmsh;
use super::scanner::{Scanner, Syntax};
use super::source::Source;
use crate::error::{Error, Result};
use crate::mesh::Piece;
use std::path::Path;

/// Reads a whole mesh in the file's own unit, and gives notices for the user. Not collective.
///
/// Indices are in range, coordinates finite, and every cell is in a region. Orientation,
/// degenerate cells and unused vertices are as in the file. `region_array` names the cell array
/// of a VTK file that holds the regions.
pub fn read_mesh(path: &Path, region_array: Option<&str>) -> Result<(Piece, Vec<String>)> {
    read_file(path, region_array).and_then(Draft::finish).map_err(|error| error.at(path.display()))
}

fn read_file(path: &Path, _region_array: Option<&str>) -> Result<Draft> {
    let mut input = Scanner::new(Source::open(path)?, Syntax::Plain);
    match input.peek()? {
        None => Err(Error::mesh("the mesh file is empty").remedy("export it again")),
        Some(b'$') => gmsh::read(input),
        Some(_) => Err(Error::mesh("the mesh is in no known format").remedy("give a Gmsh file")),
    }
}
