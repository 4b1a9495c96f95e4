//! Round trips between different counts of ranks, and damaged files.

use super::*;
use crate::mesh::samples::{KINDS, connected, piece};
use crate::mesh::{Mesh, Point, Signed};
use crate::parallel::Comm;
use crate::parallel::testing::on_ranks;
use crate::vem::Order;
use mpi::topology::{Color, Communicator};
use rand::{RngExt, SeedableRng};
use std::path::PathBuf;

/// A file name that all ranks know, in a folder that lasts as long as the first value.
fn scratch(comm: &Comm) -> (tempfile::TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = comm.share(0, Some(folder.path().join("file.vtkhdf")));
    (folder, path)
}

/// Sums that change with any id, coordinate, label or tagged face.
fn signature(comm: &Comm, mesh: &Mesh) -> [f64; 3] {
    let weight = |id: u64, label: u32| ((id + 1) as f64).sqrt() * f64::from(label + 1);
    let cells = (0..mesh.cell_count())
        .map(|c| weight(mesh.cell_ids[c].0, mesh.cell_labels[c]) * mesh.solid(c).volume);
    let vertices = mesh
        .shared_vertices
        .owned()
        .map(|v| weight(mesh.vertex_ids[v].0, 0) * mesh.points[v].norm());
    let faces = mesh.face_labels.iter().filter(|(face, _)| mesh.shared_faces.owns(*face as usize));
    let faces = faces.map(|&(f, label)| {
        weight(mesh.face_key(f as usize)[1].0, label)
            * mesh.polygon(Signed::new(f, false)).area.norm()
    });
    comm.sums([cells.sum::<f64>(), vertices.sum(), faces.sum()])
}

fn edge_values(mesh: &Mesh) -> Vec<f64> {
    (0..mesh.edges.len())
        .map(|edge| mesh.edge_ends(edge)[0].x - 2.0 * mesh.edge_ends(edge)[1].y)
        .collect()
}

fn write_centroids(comm: &Comm, path: &std::path::Path, mesh: &Mesh) -> Notes {
    let centroids: Vec<Point> =
        (0..mesh.cell_count()).map(|cell| mesh.solid(cell).centroid).collect();
    let ids: Vec<f64> = mesh.cell_ids.iter().map(|id| id.0 as f64).collect();
    let notes = Notes {
        case: "µ".into(),
        summary: "{}".into(),
        residuals: vec![vec![1.0, 0.5], vec![0.25]],
        ..Notes::default()
    };
    let (on_edges, on_vertices) = (&edge_values(mesh), &vec![0.0; mesh.points.len()]);
    let data = ResultData {
        b: &centroids,
        h: &centroids,
        j: &centroids,
        mu_r: &ids,
        error_indicator: &ids,
        order: Order::FIRST,
        unknowns: on_edges,
        polynomials: None,
        on_vertices,
        notes: &notes,
    };
    write_result(comm, path, mesh, &data, || "{}".into()).unwrap();
    notes
}

#[test]
fn files_read_back_on_other_counts_of_ranks() {
    on_ranks(&[5], |comm| {
        let (_folder, path) = scratch(comm);
        let fewer = Comm::new(
            &comm.raw().split_by_color(Color::with_value(i32::from(comm.rank() < 2))).unwrap(),
        );
        for kind in KINDS.iter().chain(&["kind = 'box'\ncells = [2, 1, 1]"]) {
            let mesh = connected(comm, piece(comm, kind));
            let (expected, notes) = (signature(comm, &mesh), write_centroids(comm, &path, &mesh));
            let (piece, file_kind) = read_mesh(&fewer, &path).unwrap();
            assert!(
                file_kind == Kind::Result
                    && piece.cell_count() as u64 <= comm.sum(mesh.cell_count() as u64).div_ceil(2)
            );
            let again = connected(&fewer, piece);
            assert!(
                signature(&fewer, &again)
                    .iter()
                    .zip(expected)
                    .all(|(a, b)| (a / b - 1.0).abs() < 1e-12),
                "{kind}"
            );
            assert_eq!((&again.regions, &again.boundaries), (&mesh.regions, &mesh.boundaries));
            assert_eq!(
                read_unknowns(&fewer, &path, &again, Order::FIRST).unwrap(),
                edge_values(&again)
            );

            let reader = ResultReader::open(&path, &[Kind::Result]).unwrap();
            let check = |block: Block| {
                assert!(block.piece.cell_ids.iter().map(|id| id.0 as f64).eq(block.mu_r));
                assert!(
                    block
                        .b
                        .iter()
                        .enumerate()
                        .all(|(cell, b)| (Point::from(*b) - block.piece.middle(cell)).norm() < 0.3)
                );
            };
            reader.blocks().map(Result::unwrap).for_each(check);
            assert_eq!(reader.notes, notes);
            comm.any(true);
        }
    });
}

#[test]
fn a_cut_or_newer_file_is_refused_and_damaged_arrays_never_panic() {
    on_ranks(&[1], |comm| {
        let (_folder, path) = scratch(comm);
        write_mesh(comm, &path, &connected(comm, piece(comm, KINDS[4]))).unwrap();
        let whole = std::fs::read(&path).unwrap();
        for length in (0..whole.len()).step_by(997) {
            std::fs::write(&path, &whole[..length]).unwrap();
            assert!(read_mesh(comm, &path).is_err(), "cut at {length}");
        }
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let names = [
            "VTKHDF/Offsets",
            "VTKHDF/FaceOffsets",
            "VTKHDF/PolyhedronOffsets",
            "VTKHDF/FaceConnectivity",
            "VTKHDF/Types",
            "VTKHDF/NumberOfCells",
            "vemag/cell_labels",
            "vemag/tagged_faces",
        ];
        for name in names.iter().cycle().take(40) {
            std::fs::write(&path, &whole).unwrap();
            let dataset = hdf5::File::open_rw(&path).unwrap().dataset(name).unwrap();
            let mut values: Vec<i64> = dataset.read_raw().unwrap();
            let at = random.random_range(0..values.len());
            values[at] = 1 << 30;
            dataset.write_raw(&values).unwrap();
            drop(dataset);
            assert!(
                read_mesh(comm, &path).is_err() || *name == "vemag/tagged_faces",
                "{name} at {at}"
            );
        }
        hdf5::File::open_rw(&path)
            .unwrap()
            .group("vemag")
            .unwrap()
            .attr("format")
            .unwrap()
            .write_scalar(&3u32)
            .unwrap();
        assert!(read_mesh(comm, &path).unwrap_err().to_string().contains("format 3"));
    });
}
