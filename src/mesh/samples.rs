//! Small meshes of every kind of cell, for tests.

use super::generate::Generator;
use super::partition::{Method, distribute};
use super::{Mesh, Piece, Point, Room, Shape};
use crate::parallel::Comm;
use nalgebra::{Matrix3, Rotation3};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Generators whose faces are all plane.
pub const KINDS: [&str; 6] = [
    "kind = 'box'\ncells = [3, 2, 3]",
    "kind = 'box'\ncells = [2, 3, 2]\nshape = 'tetrahedra'",
    "kind = 'box'\ncells = [3, 2, 2]\nshape = 'prisms'",
    "kind = 'box'\ncells = [2, 2, 2]\nshape = 'pyramids'",
    "kind = 'voronoi'\ncells = 20\nseeds = 'random'",
    "kind = 'disc'\nsection = 'voronoi'\nradial_size = 0.5",
];

pub fn piece(comm: &Comm, generator: &str) -> Piece {
    toml::from_str::<Generator>(generator).unwrap().build(comm, Room::UNLIMITED).unwrap()
}

pub fn connected(comm: &Comm, piece: Piece) -> Mesh {
    Mesh::connect(comm, distribute(comm, piece, Method::Auto).unwrap().0).unwrap()
}

pub const BEND: f64 = 0.3;

/// Tetrahedra under the map (x, y + BEND x², z + BEND x y), which keeps volumes. It is quadratic,
/// so curved cells follow it exactly.
pub fn bent(mut piece: Piece) -> Piece {
    for cell in 0..piece.cell_count() {
        let corners = piece.mapped_tetrahedron(cell).unwrap().corners;
        let edges = piece.tetrahedron_edges(cell).unwrap();
        for (ends, [a, b]) in edges.into_iter().zip(super::shape::TETRAHEDRON_EDGES) {
            let step = corners[b] - corners[a];
            piece.bulges.add(ends, Point::new(0.0, step.x, step.y) * (-BEND * step.x / 4.0));
        }
    }
    piece.points.iter_mut().for_each(|p| *p += Point::new(0.0, p.x, p.y) * (BEND * p.x));
    piece
}

/// A whole mesh stretched, turned and moved, with its cells and ids shuffled, and at random
/// rewritten as polyhedra whose faces come in any order and start at any vertex.
pub fn scrambled(whole: &Piece, seed: u64) -> Piece {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut vector = |low: f64, high: f64| Point::from_fn(|_, _| random.random_range(low..high));
    let map = Rotation3::new(vector(-2.0, 2.0)) * Matrix3::from_diagonal(&vector(0.3, 3.0));
    let shift = vector(-5.0, 5.0);
    let mut piece = Piece { regions: whole.regions.clone(), ..Piece::default() };
    whole.points.iter().for_each(|point| _ = piece.push_point(map * point + shift));
    piece.vertex_ids.shuffle(&mut random);
    let mut cells: Vec<usize> = (0..whole.cell_count()).collect();
    cells.shuffle(&mut random);
    for cell in cells {
        let (shape, nodes, label) =
            (whole.shapes[cell], &whole.nodes[cell], whole.cell_labels[cell]);
        if shape != Shape::Polyhedron && random.random_bool(0.5) {
            piece.push_cell(shape, nodes.iter().copied(), label);
            continue;
        }
        let mut faces = Vec::new();
        shape.for_each_face(nodes, |face| {
            let start = random.random_range(0..face.len());
            faces.push([&[face.len() as u32], &face[start..], &face[..start]].concat());
        });
        faces.shuffle(&mut random);
        piece.push_cell(Shape::Polyhedron, faces.concat(), label);
    }
    piece
}
