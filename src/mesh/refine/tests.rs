use super::*;
use crate::mesh::samples::{KINDS, connected, piece};
use crate::parallel::testing::on_ranks;
use mpi::topology::SimpleCommunicator;

/// The volume, the outer and the tagged area, and a sum that changes with any id.
fn measures(comm: &Comm, mesh: &Mesh) -> [f64; 4] {
    let volumes: Vec<f64> = (0..mesh.cell_count()).map(|cell| mesh.solid(cell).volume).collect();
    assert!(volumes.iter().all(|&volume| volume > 0.0));
    let area = |face: Signed| mesh.polygon(face).area.norm();
    let tagged = mesh
        .face_labels
        .iter()
        .map(|&(face, label)| f64::from(label) * area(Signed::new(face, false)));
    let cells =
        volumes.iter().zip(&mesh.cell_ids).map(|(volume, id)| volume * (id.0 as f64).sqrt());
    let vertices = mesh
        .shared_vertices
        .owned()
        .map(|v| mesh.points[v].x * (mesh.vertex_ids[v].0 as f64).sqrt());
    comm.sums([
        volumes.iter().sum::<f64>(),
        mesh.outer_faces.iter().map(|&f| area(f)).sum(),
        tagged.sum(),
        cells.chain(vertices).sum(),
    ])
}

#[test]
fn refinement_conforms_keeps_tags_and_ignores_the_partition() {
    on_ranks(&[3], |comm| {
        let alone = Comm::new(&SimpleCommunicator::self_comm());
        for kind in KINDS {
            let [shared, whole] = [comm, &alone].map(|comm| {
                let mut mesh = connected(comm, piece(comm, kind));
                let before = measures(comm, &mesh);
                for _ in 0..2 {
                    mesh = Mesh::connect(comm, refine(comm, &mesh).unwrap()).unwrap();
                }
                let after = measures(comm, &mesh);
                assert!(
                    (0..3).all(|k| (after[k] / before[k] - 1.0).abs() < 1e-11),
                    "{kind}: {before:?} {after:?}"
                );
                after[3]
            });
            assert!((shared / whole - 1.0).abs() < 1e-11, "{kind}");
        }
    });
}
