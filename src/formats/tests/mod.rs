//! The readers on tests/samples, which scripts/make_samples.py writes. Each sample holds a unit
//! cube, a prism of volume 1/2, a pyramid of 1/4 and a tetrahedron of 1/4.

mod curved;
mod gmsh;
mod hostile;
mod openfoam;
mod paths;
mod solvers;
mod vtk;

use super::{ReadOptions, read_mesh};
use crate::error::{ErrorKind, Result};
use crate::mesh::{Groups, Piece, Point, Polygon, Solid};
use std::io::Write;
use std::path::{Path, PathBuf};

type Read = Result<(Piece, Vec<String>)>;

fn sample_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples").join(name)
}

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(sample_path(name)).unwrap()
}

fn text_sample(name: &str) -> String {
    String::from_utf8(sample(name)).unwrap()
}

/// The names of the samples of one format.
fn samples(format: &str) -> Vec<String> {
    let entries = sample_path(format).read_dir().unwrap();
    let mut names: Vec<_> =
        entries.map(|entry| format!("{format}/{}", entry.unwrap().file_name().display())).collect();
    names.sort();
    assert!(!names.is_empty());
    names
}

/// `text` with the first `old` replaced, which must be there.
#[track_caller]
fn edit(text: &str, old: &str, new: &str) -> String {
    assert!(text.contains(old), "no {old:?}");
    text.replacen(old, new, 1)
}

/// Saves `files` in a new folder, and reads the path `start` in it.
fn read_among(
    files: &[(impl AsRef<Path>, impl AsRef<[u8]>)],
    start: &str,
    array: Option<&str>,
) -> Read {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }
    read_mesh(
        &folder.path().join(start),
        ReadOptions { region_array: array, keeps_curvature: false },
    )
}

fn read(content: impl AsRef<[u8]>) -> Read {
    read_among(&[("mesh", content)], "mesh", None)
}

#[track_caller]
fn assert_refused(result: Read, phrases: &[&str]) {
    let error = result.map(|(piece, _)| piece.cell_count()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Mesh);
    for phrase in phrases.iter().chain(&["remedy: "]) {
        assert!(error.to_string().contains(phrase), "no {phrase:?} in: {error}");
    }
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn polygon(piece: &Piece, face: &[u32]) -> Polygon {
    Polygon::new(&face.iter().map(|&vertex| piece.points[vertex as usize]).collect::<Vec<_>>())
}

/// Each region with its signed volume, and each boundary with its area.
fn describe(piece: &Piece) -> [String; 2] {
    let volumes = piece.shapes.iter().zip(piece.nodes.iter()).map(|(shape, nodes)| {
        let mut faces = Vec::new();
        shape.for_each_face(nodes, |face| faces.push(polygon(piece, face)));
        Solid::new(Point::new(0.3, -0.7, 0.2), faces).volume
    });
    let areas = piece.tagged_faces.iter().map(|face| polygon(piece, face).area.norm());
    [
        totals(&piece.regions, &piece.cell_labels, volumes),
        totals(&piece.boundaries, &piece.face_labels, areas),
    ]
}

fn totals(table: &Groups, labels: &[u32], sizes: impl Iterator<Item = f64>) -> String {
    let mut totals = vec![0.0; table.groups.len()];
    for (&label, size) in labels.iter().zip(sizes) {
        table.labels[label as usize].iter().for_each(|&group| totals[group as usize] += size);
    }
    let show = |total: f64| (total * 1e9).round() / 1e9;
    let entries =
        table.groups.iter().zip(totals).map(|(g, t)| format!("{}={}", g.title(), show(t)));
    entries.collect::<Vec<_>>().join(", ")
}
