//! The parsers as functions of bytes, for the fuzzer and the mutation tests. Each panics if it
//! accepts a mesh that breaks what [`read_mesh`](super::read_mesh) promises.

use super::detect::{ReadOptions, read_stream};
use super::draft::Draft;
use super::source::Source;
use crate::error::Result;
use crate::mesh::{Groups, Piece, Shape};

/// Stands between the files of a format that has several.
pub(super) const SEPARATOR: &[u8] = b"\n====\n";
/// The order of an OpenFOAM mesh's files.
pub(super) const FOAM_FILES: [&str; 7] =
    ["points", "faces", "owner", "neighbour", "boundary", "cellZones", "faceZones"];

/// Parses a format of one file, and gives its count of cells.
pub fn single_file(data: &[u8]) -> Result<usize> {
    let options = ReadOptions { region_array: None, keeps_curvature: true };
    check(read_stream(source(data)?, None, "", options)?)
}

/// Parses the joined files of a polyMesh, and gives its count of cells.
pub fn openfoam(data: &[u8]) -> Result<usize> {
    check(super::openfoam::read(|name| open(data, &FOAM_FILES, name))?)
}

/// Parses the joined files of Elmer's mesh folder, and gives its count of cells.
pub fn elmer(data: &[u8]) -> Result<usize> {
    check(super::elmer::read(|name| open(data, &super::elmer::FILES, name), Draft::new(true))?)
}

/// One of the files in `data`, which has them in the order of `names`.
fn open<'a>(data: &'a [u8], names: &[&str], name: &str) -> Result<Option<Source<'a>>> {
    let found = names.iter().zip(files(data)).find(|(known, _)| **known == name);
    found.map(|(_, file)| source(file)).transpose()
}

/// Parses a joined `.node` and `.ele` file, and gives the count of cells.
pub fn rf(data: &[u8]) -> Result<usize> {
    let mut files = files(data);
    let mut next = || source(files.next().unwrap_or_default());
    check(super::rf::read(next()?, next()?)?)
}

pub(super) fn files(data: &[u8]) -> impl Iterator<Item = &[u8]> {
    let ends = memchr::memmem::find_iter(data, SEPARATOR).chain([data.len()]);
    ends.scan(0, |start, end| Some(&data[std::mem::replace(start, end + SEPARATOR.len())..end]))
}

fn source(data: &[u8]) -> Result<Source<'_>> {
    Source::new(data, data.len() as u64)
}

fn check(draft: Draft) -> Result<usize> {
    let (piece, _) = draft.finish()?;
    assert_sound(&piece);
    Ok(piece.cell_count())
}

fn assert_sound(piece: &Piece) {
    let is_face = |face: &[u32]| {
        face.len() >= 3 && face.iter().all(|&vertex| (vertex as usize) < piece.points.len())
    };
    let in_groups = |labels: &[u32], table: &Groups| {
        labels.iter().map(|&label| &table.labels[label as usize]).all(|members| {
            !members.is_empty() && members.iter().all(|&at| (at as usize) < table.groups.len())
        })
    };
    assert!(piece.points.iter().flatten().all(|x| x.is_finite()));
    assert!(piece.bulges.iter().all(|(_, bulge)| bulge.iter().all(|x| x.is_finite())));
    assert_eq!(piece.vertex_ids.len(), piece.points.len());
    let cells = piece.cell_count();
    assert_eq!([piece.nodes.len(), piece.cell_ids.len(), piece.cell_labels.len()], [cells; 3]);
    for (&shape, nodes) in piece.shapes.iter().zip(piece.nodes.iter()) {
        let mut faces = 0;
        shape.for_each_face(nodes, |face| {
            assert!(is_face(face));
            faces += 1;
        });
        assert!(faces >= 4);
        assert!(shape == Shape::Polyhedron || nodes.len() == [4, 5, 6, 8][shape as usize]);
    }
    assert_eq!(piece.tagged_faces.len(), piece.face_labels.len());
    assert!(piece.tagged_faces.iter().all(is_face));
    assert!(in_groups(&piece.cell_labels, &piece.regions));
    assert!(in_groups(&piece.face_labels, &piece.boundaries));
}
