//! Round trips between different counts of ranks, and damaged files.

use super::*;
use crate::mesh::samples::{KINDS, bent, connected, piece};
use crate::mesh::{Mesh, Point, Signed};
use crate::parallel::Comm;
use crate::parallel::testing::on_ranks;
use crate::vem::{Order, monomials};
use mpi::topology::{Color, Communicator};
use rand::{RngExt, SeedableRng};
use std::path::PathBuf;

/// A file name that all ranks know, in a folder that lasts as long as the first value.
fn scratch(comm: &Comm) -> (tempfile::TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = comm.share(0, Some(folder.path().join("file.vtkhdf")));
    (folder, path)
}

/// Sums that change with any id, coordinate, bulge, shape, label or tagged face.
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
    let edges = mesh.shared_edges.owned();
    let bulges = edges.map(|edge| weight(mesh.edge_key(edge)[1].0, 0) * mesh.bulge(edge).sum());
    let shapes = mesh.shapes.iter().map(|&shape| f64::from(shape as u8));
    comm.sums([cells.chain(shapes).sum::<f64>(), vertices.chain(bulges).sum(), faces.sum()])
}

/// Unknowns that follow from the places of their edges and faces.
fn unknowns(mesh: &Mesh, order: Order) -> Vec<f64> {
    let mut values = Vec::new();
    for block in 0..order.get() {
        let ends = (0..mesh.edges.len()).map(|edge| mesh.edge_ends(edge));
        values.extend(ends.map(|[tail, head]| tail.x - 2.0 * head.y + block as f64));
    }
    let faces = 0..order.per_face() * mesh.face_count();
    values.extend(faces.map(|face| mesh.face_corners(face).iter().map(|p| p.norm()).sum::<f64>()));
    values
}

/// Writes B = x and H = 2 x, as cell means and as polynomials about the centroids.
fn write_centroids(comm: &Comm, path: &std::path::Path, mesh: &Mesh, order: Order) -> Notes {
    let centroids: Vec<Point> =
        (0..mesh.cell_count()).map(|cell| mesh.solid(cell).centroid).collect();
    let ids: Vec<f64> = mesh.cell_ids.iter().map(|id| id.0 as f64).collect();
    let notes = Notes {
        case: "µ".into(),
        summary: "{}".into(),
        residuals: vec![vec![1.0, 0.5], vec![0.25]],
        ..Notes::default()
    };
    let coefficients = |&centroid: &Point| {
        let linear = [centroid, Point::x(), Point::y(), Point::z()];
        linear.into_iter().chain([Point::zeros(); 6]).take(monomials::count(order.get() - 1))
    };
    let b: Vec<Point> = centroids.iter().flat_map(coefficients).collect();
    let h: Vec<Point> = b.iter().map(|coefficient| 2.0 * coefficient).collect();
    let data = ResultData {
        b: &centroids,
        h: &centroids,
        j: &centroids,
        mu_r: &ids,
        error_indicator: &ids,
        order,
        unknowns: &unknowns(mesh, order),
        polynomials: Some(Polynomials { origins: &centroids, h: &h, b: &b }),
        thin: &ThinFaces::default(),
        on_vertices: &vec![0.0; mesh.points.len()],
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
        let kinds = KINDS.iter().chain(&["kind = 'box'\ncells = [2, 1, 1]"]);
        let pieces = kinds.map(|kind| piece(comm, kind)).chain([bent(piece(comm, KINDS[1]))]);
        let orders = [Order::FIRST, Order::THIRD, Order::SECOND].into_iter().cycle();
        for (kind, (cells, order)) in pieces.zip(orders).enumerate() {
            let mesh = connected(comm, cells);
            let (expected, notes) =
                (signature(comm, &mesh), write_centroids(comm, &path, &mesh, order));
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
                read_unknowns(&fewer, &path, &again, order).unwrap(),
                unknowns(&again, order)
            );

            let reader = ResultReader::open(&path, &[Kind::Result]).unwrap();
            assert_eq!(reader.degree, order.get() - 1);
            let check = |block: Block| {
                for cell in (0..block.piece.cell_count()).filter(|_| order > Order::FIRST) {
                    let point = Point::new(0.3, -0.4, 0.5);
                    assert!((block.b_at(cell, point) - point).norm() < 1e-14);
                    assert!((block.h_at(cell, point) - 2.0 * point).norm() < 1e-14);
                }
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
fn only_new_layouts_get_format_2() {
    on_ranks(&[2], |comm| {
        let (_folder, path) = scratch(comm);
        let format = |kind: Kind| {
            let format = reader::Reader::open(&path, &[kind]).unwrap().format;
            comm.max(format)
        };
        let curved = bent(piece(comm, KINDS[1]));
        for (cells, expected) in
            [(piece(comm, KINDS[2]), 1), (piece(comm, KINDS[4]), 2), (curved, 2)]
        {
            let mesh = connected(comm, cells);
            write_mesh(comm, &path, &mesh).unwrap();
            assert_eq!(format(Kind::Mesh), expected);
            for (order, expected) in [(Order::FIRST, 1), (Order::THIRD, 2)] {
                let values = unknowns(&mesh, order);
                write_checkpoint(comm, &path, &mesh, order, &values, "{}").unwrap();
                assert_eq!(read_unknowns(comm, &path, &mesh, order).unwrap(), values);
                let error = read_unknowns(comm, &path, &mesh, Order::SECOND).unwrap_err();
                assert!(error.to_string().contains("not 2"));
                assert_eq!(format(Kind::Checkpoint), expected);
            }
        }
    });
}

/// Sets one value after another far out of range, in each of the datasets of the file at `path`.
fn assert_damage_is_refused(comm: &Comm, path: &std::path::Path, names: &[&str]) {
    let whole = std::fs::read(path).unwrap();
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    for name in names.iter().cycle().take(5 * names.len()) {
        std::fs::write(path, &whole).unwrap();
        let dataset = hdf5::File::open_rw(path).unwrap().dataset(name).unwrap();
        let mut values: Vec<i64> = dataset.read_raw().unwrap();
        let at = random.random_range(0..values.len());
        values[at] = 1 << 30;
        dataset.write_raw(&values).unwrap();
        drop(dataset);
        assert!(read_mesh(comm, path).is_err() || *name == "vemag/tagged_faces", "{name} at {at}");
    }
    std::fs::write(path, &whole).unwrap();
}

#[test]
fn a_cut_or_newer_file_is_refused_and_damaged_arrays_never_panic() {
    on_ranks(&[1], |comm| {
        let (_folder, path) = scratch(comm);
        std::fs::write(&path, include_bytes!("../../../tests/compatibility/mesh-1.vtkhdf"))
            .unwrap();
        let of_faces =
            ["VTKHDF/FaceOffsets", "VTKHDF/PolyhedronOffsets", "VTKHDF/FaceConnectivity"];
        assert_damage_is_refused(comm, &path, &of_faces);
        write_mesh(comm, &path, &connected(comm, bent(piece(comm, KINDS[1])))).unwrap();
        assert_damage_is_refused(comm, &path, &["vemag/curved_cells"]);
        write_mesh(comm, &path, &connected(comm, piece(comm, KINDS[4]))).unwrap();
        let names = [
            "VTKHDF/Offsets",
            "VTKHDF/Connectivity",
            "VTKHDF/Types",
            "VTKHDF/NumberOfCells",
            "vemag/cell_labels",
            "vemag/tagged_faces",
        ];
        assert_damage_is_refused(comm, &path, &names);

        let whole = std::fs::read(&path).unwrap();
        for length in (0..whole.len()).step_by(997) {
            std::fs::write(&path, &whole[..length]).unwrap();
            assert!(read_mesh(comm, &path).is_err(), "cut at {length}");
        }
        std::fs::write(&path, &whole).unwrap();
        let ours = hdf5::File::open_rw(&path).unwrap().group("vemag").unwrap();
        ours.attr("format").unwrap().write_scalar(&3u32).unwrap();
        drop(ours);
        assert!(read_mesh(comm, &path).unwrap_err().to_string().contains("format 3"));
    });
}
