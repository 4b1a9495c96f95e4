//! Higher-order cells. The samples in tests/samples/curved are four tetrahedra whose nodes, as each
//! program places them, were moved by the map of [`bent`].

use super::*;
use crate::formats::{Style, VtuWriter, hdf5};
use crate::mesh::repair::glue;
use crate::mesh::samples::{BEND, bent};
use crate::parallel::testing::on_ranks;

fn read_curved(content: impl AsRef<[u8]>) -> Read {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, content).unwrap();
    read_mesh(file.path(), ReadOptions { region_array: None, keeps_curvature: true })
}

/// Compares each edge's bulge with that which the map gives it.
#[track_caller]
pub fn assert_bent(piece: &Piece) {
    let mut flat = Piece { bulges: Default::default(), ..piece.clone() };
    for point in &mut flat.points {
        point.y -= BEND * point.x * point.x;
        point.z -= BEND * point.x * point.y;
    }
    let expected = bent(flat).bulges;
    let is_curved = |(_, bulge): &(_, Point)| bulge.norm() > 1e-9;
    assert_eq!(piece.bulges.len(), expected.iter().filter(is_curved).count());
    assert!(expected.iter().all(|(ends, bulge)| (piece.bulges.get(ends) - bulge).norm() < 1e-10));
}

#[test]
fn tetrahedra_of_every_order_and_format_keep_their_curvature() {
    for name in samples("curved") {
        let (piece, notices) = read_curved(sample(&name)).unwrap();
        assert!(!notices.concat().contains("higher-order") && piece.cell_count() == 4, "{name}");
        assert_bent(&piece);
        let (corners, notices) = read(sample(&name)).unwrap();
        assert!(corners.bulges.is_empty() && notices.concat().contains("4 higher-order cells"));
    }
}

/// These files are never rewritten. One is a curved sample, and one has the cells of mesh-1.vtkhdf.
#[test]
fn meshes_of_format_2_still_open() {
    on_ranks(&[1], |comm| {
        let open = |name: &str| {
            hdf5::read_mesh(comm, &sample_path("../compatibility").join(name)).unwrap().0
        };
        assert_bent(&open("curved-2.vtkhdf"));
        let [old, new] = ["mesh-1.vtkhdf", "mesh-2.vtkhdf"].map(open);
        assert_eq!((new.cell_count(), describe(&new)), (12, describe(&old)));
    });
}

#[test]
fn elements_may_come_before_their_nodes() {
    let text = text_sample("curved/order-2-2.2-text.msh");
    let (nodes, elements) = (text.find("$Nodes").unwrap(), text.find("$Elements").unwrap());
    let swapped = [&text[..nodes], &text[elements..], &text[nodes..elements]].concat();
    assert_bent(&read_curved(swapped).unwrap().0);
}

#[test]
fn only_cells_that_lose_their_curvature_get_the_notice() {
    let text = text_sample("gmsh/quadratic-2.2-text.msh");
    let (piece, notices) = read_curved(&text).unwrap();
    assert!(piece.bulges.is_empty() && notices.is_empty());
    // One edge of the cube alone, and one between the prism and the tetrahedron.
    for (old, new, count) in [(" 0.5 0 0\n", " 0.5 0.1 0\n", 1), (" 1.5 0 1\n", " 1.5 0.1 1\n", 2)]
    {
        let (piece, notices) = read_curved(edit(&text, old, new)).unwrap();
        assert!(piece.bulges.is_empty());
        assert!(notices[0].starts_with(&format!("{count} higher-order cells")), "{notices:?}");
    }
}

#[test]
fn written_cells_stay_curved_whether_or_not_they_share_points() {
    let whole = read_curved(sample("curved/order-2-4.1-binary.msh")).unwrap().0;
    for degree in 0..3 {
        let style = Style { is_curved: true, degree };
        let mut writer =
            VtuWriter::new(Vec::new(), &whole.regions, &whole.boundaries, &whole.provenance, style)
                .unwrap();
        for cells in [&[0, 1, 2][..], &[3]] {
            writer.write_piece(&whole.select(cells), &[], &[("x", &|_, point| point)]).unwrap();
        }
        let piece = read_curved(writer.finish().unwrap()).unwrap().0.select(&[0, 1, 2, 3]);
        assert_eq!(piece.points.len(), 5);
        assert_bent(&piece);
    }
}

#[test]
fn glued_cells_stay_curved() {
    let whole = read_curved(sample("curved/order-2-4.1-binary.msh")).unwrap().0;
    let mut apart = Piece::default();
    for cell in (0..4).map(|cell| whole.mapped_tetrahedron(cell).unwrap()) {
        let corners = cell.corners.map(|corner| apart.push_point(corner));
        apart.push_cell(crate::mesh::Shape::Tetrahedron, corners, 0);
        let edges = apart.tetrahedron_edges(apart.cell_count() - 1).unwrap();
        apart.bulges.extend(edges.into_iter().zip(cell.bulges));
    }
    assert_eq!(glue(&mut apart), 11);
    assert_bent(&apart);
}
