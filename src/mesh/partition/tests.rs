use super::*;
use crate::mesh::Mesh;
use crate::mesh::generate::Generator;
use crate::parallel::testing::on_ranks;

#[test]
fn a_box_stays_whole() {
    on_ranks(&[1, 3], |comm| {
        let generator: Generator = toml::from_str("kind = 'box'\ncells = [9, 8, 7]").unwrap();
        let (piece, report) =
            distribute(comm, generator.build(comm).unwrap(), Method::Auto).unwrap();
        let mesh = Mesh::connect(comm, piece).unwrap();
        assert!(report.imbalance < 0.05);
        assert_eq!(mesh.shared_vertices.total(comm), 720);
        assert_eq!(mesh.face_labels.len(), mesh.outer_faces.len());
    });
}
