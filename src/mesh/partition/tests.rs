use super::*;
use crate::mesh::Mesh;
use crate::mesh::samples::piece;
use crate::parallel::testing::on_ranks;

#[test]
fn clusters_balance_and_cut_nearly_as_well_as_plain_metis() {
    on_ranks(&[2, 7], |comm| {
        let meshes = [
            "kind = 'box'\ncells = [22, 20, 18]\nshape = 'tetrahedra'\ngrading = [5, 1, 0.3]\nperturb = 0.2",
            "kind = 'box'\ncells = [40, 35, 30]",
            "kind = 'voronoi'\ncells = 10000\nseeds = 'random'",
        ];
        for generator in meshes {
            let [plain, clustered] = [Method::Metis, Method::Clusters].map(|method| {
                let (piece, report) = distribute(comm, piece(comm, generator), method).unwrap();
                let mesh = Mesh::connect(comm, piece).unwrap();
                assert!(report.imbalance <= 0.05, "{generator}: {report:?}");
                let tagged = mesh.outer_faces.iter().all(|face| mesh.face_label(face.index()) != 0);
                assert!(tagged && mesh.face_labels.len() == mesh.outer_faces.len());
                let faces = mesh.shared_faces.total(comm);
                (faces, (comm.sum(mesh.face_count() as u64) - faces) as f64)
            });
            assert!(
                clustered.0 == plain.0 && clustered.1 <= 1.3 * plain.1,
                "{generator}: {clustered:?} {plain:?}"
            );
        }
    });
}
