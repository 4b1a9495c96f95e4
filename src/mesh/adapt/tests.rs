use super::*;
use crate::mesh::samples::{KINDS, connected, piece};
use crate::mesh::{Point, Signed};
use crate::parallel::testing::on_ranks;
use mpi::topology::SimpleCommunicator;

/// The volume, the outer area, the tagged area, and a sum that changes with any cell or id.
fn measures(comm: &Comm, mesh: &Mesh) -> [f64; 4] {
    let area = |face: Signed| mesh.polygon(face).area.norm();
    let tagged = mesh
        .face_labels
        .iter()
        .map(|&(face, label)| f64::from(label) * area(Signed::new(face, false)));
    let solids = || (0..mesh.cell_count()).map(|cell| mesh.solid(cell));
    assert!(solids().all(|solid| solid.volume > 0.0));
    comm.sums([
        solids().map(|solid| solid.volume).sum::<f64>(),
        mesh.outer_faces.iter().map(|&face| area(face)).sum(),
        tagged.sum(),
        solids()
            .zip(&mesh.cell_ids)
            .map(|(solid, id)| solid.centroid.sum() * (id.0 as f64).sqrt())
            .sum(),
    ])
}

fn worst_shape(comm: &Comm, mesh: &Mesh) -> f64 {
    let shape = |cell: usize| mesh.diameter(cell) / mesh.solid(cell).volume.cbrt();
    comm.max((0..mesh.cell_count()).map(shape).fold(0.0, f64::max))
}

#[test]
fn refinement_towards_a_point_conforms_keeps_shapes_and_ignores_the_partition() {
    let focus = Point::new(0.31, 0.42, 0.37);
    on_ranks(&[3], |comm| {
        let alone = Comm::new(&SimpleCommunicator::self_comm());
        for kind in KINDS {
            let [shared, whole] = [comm, &alone].map(|comm| {
                let mut mesh = connected(comm, piece(comm, kind));
                let (before, shape) = (measures(comm, &mesh), worst_shape(comm, &mesh));
                let least_volume = |mesh: &Mesh| {
                    comm.min(
                        (0..mesh.cell_count())
                            .map(|cell| mesh.solid(cell).volume)
                            .fold(1.0, f64::min),
                    )
                };
                let (least, had_others) = (
                    least_volume(&mesh),
                    comm.any(mesh.shapes.iter().any(|&s| s != Shape::Tetrahedron)),
                );
                let mut report = Report { method: String::new(), imbalance: 0.0 };
                for _ in 0..5 {
                    let is_near = |cell: usize| {
                        (mesh.solid(cell).centroid - focus).norm() < 0.7 * mesh.diameter(cell)
                    };
                    let halvings: Vec<u8> =
                        (0..mesh.cell_count()).map(|cell| 3 * u8::from(is_near(cell))).collect();
                    let adapted = refine_locally(comm, &mesh, &halvings, &|_| Ok(None))
                        .unwrap()
                        .rebalance(comm, Method::Auto, &mut report)
                        .unwrap();
                    let centroids: Vec<Point> =
                        (0..mesh.cell_count()).map(|cell| mesh.solid(cell).centroid).collect();
                    let sizes: Vec<f64> =
                        (0..mesh.cell_count()).map(|cell| mesh.diameter(cell)).collect();
                    let parents = fetch(comm, &mesh.cell_ids, &centroids, &adapted.ancestors)
                        .into_iter()
                        .zip(fetch(comm, &mesh.cell_ids, &sizes, &adapted.ancestors));
                    assert!(parents.enumerate().all(|(cell, (centroid, size))| {
                        (adapted.mesh.solid(cell).centroid - centroid).norm() < size
                    }));
                    mesh = adapted.mesh;
                }
                let after = measures(comm, &mesh);
                assert!(
                    (0..3).all(|k| (after[k] / before[k] - 1.0).abs() < 1e-9),
                    "{kind}: {before:?} {after:?}"
                );
                assert!(
                    least_volume(&mesh) < least / 1000.0 && report.imbalance <= MOST_IMBALANCE,
                    "{kind}"
                );
                assert!(
                    worst_shape(comm, &mesh) < 2.0 * shape,
                    "{kind}: {} from {shape}",
                    worst_shape(comm, &mesh)
                );
                assert!(had_others || mesh.shapes.iter().all(|&shape| shape == Shape::Tetrahedron));
                after[3]
            });
            assert!((shared / whole - 1.0).abs() < 1e-9, "{kind}");
        }
    });
}
