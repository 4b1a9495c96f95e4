//! A mesh of 6 × 6 × 8 bricks about the origin, or a part of it, that has all the symmetries of its box.

use super::features::{Extent, Shape};
use nalgebra::{Similarity3, Vector3};
use std::collections::BTreeMap;
use std::fmt::Write;

pub type Point = Vector3<f64>;

/// Where the planes of vertices are, from the middle outward.
const ACROSS: [f64; 4] = [0.0, 1.0, 2.0, 3.5];
const ALONG: [f64; 5] = [0.0, 1.0, 2.0, 3.0, 4.5];

const REGIONS: [&str; 6] = ["air", "core", "coil", "upper", "lower", "spare"];

/// The tag of the surface for sheets.
const BAND: usize = 20;

/// A vertex, in half steps from the origin.
type Node = [i32; 3];

/// Of the brick with this count of others between it and each plane through the origin.
fn region([x, y, level]: [i32; 3], is_above: bool) -> usize {
    let name = match (x.max(y), level) {
        (0, 0) => "core",
        (1, 0) => "coil",
        (0, 2) if is_above => "upper",
        (0, 2) => "lower",
        (1, 2) if is_above => "spare",
        _ => "air",
    };
    1 + REGIONS.iter().position(|known| *known == name).unwrap()
}

fn position(node: Node, shape: Shape) -> Point {
    let along = |planes: &[f64], steps: i32| {
        let [low, high] = [steps.abs() / 2, (steps.abs() + 1) / 2].map(|at| planes[at as usize]);
        f64::from(steps.signum()) * (low + high) / 2.0
    };
    let [x, y, z] = node;
    let plain = Point::new(along(&ACROSS, x), along(&ACROSS, y), along(&ALONG, z));
    let is_inner = x * y * z != 0 && x.abs().max(y.abs()) < 6 && z.abs() < 8;
    let wobble = Point::new(1.3, 2.1, 3.4).map(|rate| (rate * f64::from(x + 3 * y + 5 * z)).sin());
    if shape == Shape::Polyhedra && is_inner { plain + wobble * 0.08 } else { plain }
}

/// Gmsh's type and the nodes of each cell of a brick. Its corner 0 is the nearest to the origin.
fn cells(shape: Shape, corners: [Node; 8], is_inner: bool) -> Vec<(u32, Vec<Node>)> {
    let pick =
        |kind: u32, list: &[usize]| (kind, list.iter().map(|&at| corners[at]).collect::<Vec<_>>());
    match shape {
        Shape::Tetrahedra => [[1, 2], [2, 3], [3, 7], [7, 4], [4, 5], [5, 1]]
            .map(|[a, b]| pick(4, &[0, a, b, 6]))
            .into(),
        Shape::Prisms => vec![pick(6, &[0, 1, 2, 4, 5, 6]), pick(6, &[0, 2, 3, 4, 6, 7])],
        Shape::Pyramids if is_inner => {
            let apex: Node = std::array::from_fn(|axis| (corners[0][axis] + corners[6][axis]) / 2);
            let bases = [
                [0, 1, 2, 3],
                [7, 6, 5, 4],
                [0, 4, 5, 1],
                [1, 5, 6, 2],
                [2, 6, 7, 3],
                [3, 7, 4, 0],
            ];
            bases.map(|base| (7, [pick(7, &base).1, vec![apex]].concat())).into()
        }
        _ => vec![pick(5, &[0, 1, 2, 3, 4, 5, 6, 7])],
    }
}

/// The same for a brick's faces on the two bands round the magnets, one brick away from them.
fn band(shape: Shape, [x, y, level]: [i32; 3], corners: [Node; 8]) -> Vec<(u32, Vec<Node>)> {
    let sides = [(x, y, [1, 2, 6, 5]), (y, x, [3, 2, 6, 7])];
    let on_band =
        sides.into_iter().filter(|&(across, along, _)| across == 1 && along <= 1 && level == 2);
    let faces = |(.., side): (i32, i32, [usize; 4])| {
        let [a, b, c, d] = side.map(|at| corners[at]);
        if shape == Shape::Tetrahedra {
            vec![(2, vec![a, b, c]), (2, vec![a, c, d])]
        } else {
            vec![(3, vec![a, b, c, d])]
        }
    };
    on_band.flat_map(faces).collect()
}

/// In Gmsh's format. A sector has its pairing in the file.
pub fn mesh(shape: Shape, extent: Extent, placing: &Similarity3<f64>) -> String {
    const CORNERS: [Node; 8] =
        [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]];
    let mut tags = BTreeMap::new();
    let mut elements = Vec::new();
    for octant in
        CORNERS.into_iter().filter(|octant| (0..3).all(|k| octant[k] == 0 || !extent.cuts()[k]))
    {
        for brick in (0..36).map(|number| [number % 3, number / 3 % 3, number / 9]) {
            let corners = CORNERS.map(|corner| {
                std::array::from_fn(|k| 2 * (brick[k] + corner[k]) * (1 - 2 * octant[k]))
            });
            let region = region(brick, octant[2] == 0);
            let cells = cells(shape, corners, brick[0].max(brick[1]) == 0);
            let bands = band(shape, brick, corners).into_iter().map(|face| (BAND, face));
            for (region, (kind, nodes)) in cells.into_iter().map(|cell| (region, cell)).chain(bands)
            {
                let mut line = format!("{} {kind} 2 {region} {region}", elements.len() + 1);
                for node in nodes {
                    let next = tags.len() + 1;
                    write!(line, " {}", tags.entry(node).or_insert(next)).unwrap();
                }
                elements.push(line);
            }
        }
    }
    let node = |(&node, tag): (&Node, &usize)| {
        let at = placing.transform_point(&position(node, shape).into());
        format!("{tag} {:e} {:e} {:e}", at.x, at.y, at.z)
    };
    let names = (1..).zip(REGIONS).filter(|(_, name)| *name != "lower" || !extent.cuts()[2]);
    let section = |name: &str, lines: Vec<String>| {
        format!("${name}\n{}\n{}\n$End{name}\n", lines.len(), lines.join("\n"))
    };
    let mut text = String::from("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n");
    text += &section(
        "PhysicalNames",
        names
            .map(|(tag, name)| format!("3 {tag} \"{name}\""))
            .chain([format!("2 {BAND} \"band\"")])
            .collect(),
    );
    text += &section("Nodes", tags.iter().map(node).collect());
    text += &section("Elements", elements);
    if extent.sign().is_some() {
        let turn = Similarity3::new(Point::zeros(), Point::z() * std::f64::consts::FRAC_PI_2, 1.0);
        let map = (placing * turn * placing.inverse()).to_homogeneous().transpose();
        let entries: Vec<String> = map.iter().map(|entry| format!("{entry:e}")).collect();
        text += &section("Periodic", vec![format!("2 2 1\nAffine {}\n0", entries.join(" "))]);
    }
    text
}
