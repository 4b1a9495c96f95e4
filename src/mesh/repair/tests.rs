//! Each kind of fault, on small meshes made here. tests/program solves on such meshes too.

use super::rewrite::face_stream;
use super::skin::Contact;
use super::*;
use crate::mesh::samples::{KINDS, piece, scrambled};
use crate::mesh::{Group, Mesh, Point};
use crate::parallel::testing::on_ranks;
use rand::{RngExt, SeedableRng};

fn total_volume(mesh: &Mesh) -> f64 {
    (0..mesh.cell_count()).map(|cell| mesh.solid(cell).volume).sum()
}

fn mended(comm: &Comm, mut piece: Piece) -> Result<Mesh> {
    mend(comm, &mut piece)?;
    Mesh::connect(comm, piece.select(&(0..piece.cell_count() as u32).collect::<Vec<_>>()))
}

/// Boxes from their least and greatest corners, each with vertices of its own.
fn boxes(corners: &[[[f64; 3]; 2]]) -> Piece {
    let mut piece = Piece::default();
    let label = piece.regions.label_of(Group::named("box"));
    for ends in corners {
        let at = [
            [0, 0, 0],
            [1, 0, 0],
            [1, 1, 0],
            [0, 1, 0],
            [0, 0, 1],
            [1, 0, 1],
            [1, 1, 1],
            [0, 1, 1],
        ];
        let nodes = at
            .map(|at: [usize; 3]| piece.push_point(Point::from_fn(|axis, _| ends[at[axis]][axis])));
        piece.push_cell(Shape::Hexahedron, nodes, label);
    }
    piece
}

fn contacts(comm: &Comm, piece: Piece) -> Vec<Contact> {
    inspect(comm, &mended(comm, piece).unwrap()).into_iter().map(|(contact, _)| contact).collect()
}

#[test]
fn mirrored_cells_and_turned_faces_are_reoriented_and_sound_ones_left_alone() {
    on_ranks(&[1], |comm| {
        for (kind, seed) in KINDS.iter().flat_map(|kind| (0..4).map(move |seed| (kind, seed))) {
            let mut piece = scrambled(&piece(comm, kind), seed);
            assert_eq!(mend(comm, &mut piece.clone()).unwrap(), Vec::<String>::new(), "{kind}");
            let sound = Mesh::connect(comm, piece.clone()).unwrap();
            assert!(inspect(comm, &sound).is_empty(), "{kind}");

            let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
            piece.points.iter_mut().for_each(|point| point.x = -point.x);
            let mut streams = Vec::new();
            for cell in
                (0..piece.cell_count()).filter(|&cell| piece.shapes[cell] == Shape::Polyhedron)
            {
                let mut faces = lone::faces_of(&piece, cell);
                faces
                    .iter_mut()
                    .filter(|_| random.random_bool(0.5))
                    .for_each(|face| face.reverse());
                streams.push((cell, face_stream(&faces)));
            }
            replace_cells(
                &mut piece,
                streams.iter().map(|(cell, nodes)| (*cell, Shape::Polyhedron, &nodes[..])),
            );
            assert!(
                (total_volume(&mended(comm, piece).unwrap()) / total_volume(&sound) - 1.0).abs()
                    < 1e-12
            );
        }
    });
}

#[test]
fn a_non_convex_face_with_straight_corners_splits_into_proper_triangles() {
    let outline =
        [[0, 0], [1, 0], [2, 0], [3, 0], [3, 3], [2, 3], [2, 1], [1, 1], [1, 3], [0, 3], [0, 1]];
    let corners = outline.map(|[x, y]| Point::new(f64::from(x), f64::from(y), 0.0));
    let area =
        |[a, b, c]: [usize; 3]| (corners[b] - corners[a]).cross(&(corners[c] - corners[a])).z / 2.0;
    let areas: Vec<f64> = triangulate::triangles(&corners).into_iter().map(area).collect();
    assert!(
        areas.len() == 9
            && areas.iter().all(|&area| area >= 0.5)
            && areas.iter().sum::<f64>() == 7.0
    );
}

#[test]
fn a_collapsed_hexahedron_is_a_wedge_and_broken_cells_are_refused() {
    on_ranks(&[1], |comm| {
        let cube = boxes(&[[[0.0; 3], [1.0; 3]]]);
        let with = |shape: Shape, nodes: &[u32]| {
            let mut piece = cube.clone();
            replace_cells(&mut piece, [(0, shape, nodes)].into_iter());
            mended(comm, piece)
        };
        let wedge = with(Shape::Hexahedron, &[0, 1, 2, 2, 4, 5, 6, 6]).unwrap();
        assert!(wedge.face_count() == 5 && (total_volume(&wedge) - 0.5).abs() < 1e-15);
        let fault = |shape, nodes: &[u32]| with(shape, nodes).unwrap_err().to_string();
        assert!(fault(Shape::Tetrahedron, &[0, 1, 2, 3]).contains("no volume"));
        assert!(
            fault(Shape::Polyhedron, &face_stream(&lone::faces_of(&cube, 0)[1..]))
                .contains("not closed")
        );

        let mut folded = piece(comm, "kind = 'box'\ncells = [2, 2, 2]\nshape = 'tetrahedra'");
        folded
            .points
            .iter_mut()
            .filter(|point| **point == Point::repeat(0.5))
            .for_each(|point| point.x = 1.2);
        assert!(mended(comm, folded).unwrap_err().to_string().contains("cells overlap"));
    });
}

#[test]
fn contacts_are_told_apart_and_thin_gaps_are_none() {
    on_ranks(&[1], |comm| {
        let beside = |other: [[f64; 3]; 2]| contacts(comm, boxes(&[[[0.0; 3], [1.0; 3]], other]));
        assert_eq!(beside([[1.0, 0.0, 0.0], [2.0, 1.0, 1.0]]), [Contact::Unjoined]);
        assert_eq!(beside([[1.0, 0.1, 0.2], [2.0, 0.8, 1.1]]), [Contact::Unmatched]);
        assert_eq!(beside([[0.4; 3], [0.6; 3]]), [Contact::Overlap]);
        assert_eq!(beside([[0.6, 0.1, 0.1], [2.0, 0.9, 0.9]]), [Contact::Overlap]);
        assert_eq!(beside([[1.0001, 0.0, 0.0], [2.0, 1.0, 1.0]]), []);
        assert_eq!(beside([[1.0, 1.0, 0.0], [2.0, 2.0, 1.0]]), []);
    });
}

#[test]
fn glue_joins_sides_and_keeps_a_cell_thinner_than_its_tolerance() {
    on_ranks(&[1], |comm| {
        let thin = 1.0 + 1e-7;
        let mut piece = boxes(&[
            [[0.0; 3], [1.0; 3]],
            [[1.0 + 1e-12, 0.0, 0.0], [thin, 1.0, 1.0]],
            [[thin, 0.0, 0.0], [2.0, 1.0, 1.0]],
        ]);
        assert_eq!(glue(&mut piece), 8);
        let mesh = mended(comm, piece).unwrap();
        assert!(
            mesh.points.len() == 16
                && mesh.outer_faces.len() == 14
                && inspect(comm, &mesh).is_empty()
        );
    });
}

/// Three levels of an octree, where one cell meets finer ones only along an edge.
#[test]
fn an_octree_becomes_conforming_polyhedra() {
    on_ranks(&[1], |comm| {
        let mut cells = vec![[[0.0; 3], [2.0; 3]]];
        for [low, high] in [[0.0, 2.0], [0.0, 1.0], [0.5, 1.0]] {
            cells.retain(|cell| *cell != [[low; 3], [high; 3]]);
            let edge = (high - low) / 2.0;
            let corner = |k: usize, far: f64| {
                std::array::from_fn(|axis| low + far + edge * (k >> axis & 1) as f64)
            };
            cells.extend((0..8).map(|k| [corner(k, 0.0), corner(k, edge)]));
        }
        let mut piece = boxes(&cells);
        glue(&mut piece);
        assert!(!contacts(comm, piece.clone()).is_empty());
        assert!(connect_hanging_nodes(&mut piece) >= 6);
        let mesh = mended(comm, piece).unwrap();
        let outer: f64 = mesh.outer_faces.iter().map(|&face| mesh.polygon(face).area.norm()).sum();
        assert!((outer - 24.0).abs() < 1e-12 && (total_volume(&mesh) - 8.0).abs() < 1e-12);
        assert_eq!(mesh.points.len() + mesh.face_count(), 1 + mesh.edges.len() + mesh.cell_count());
    });
}
