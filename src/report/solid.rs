//! The surfaces of a result's parts, with |B| on them, as the page's 3D view needs them.

use super::picture::colour;
use super::plot::tick_label;
use super::survey::{curved_cell, is_air};
use crate::formats::hdf5::{Block, ThinTriangle};
use crate::mesh::repair::triangles;
use crate::mesh::{Bounds, Groups, Point, Shape};
use base64::prelude::*;
use quick_xml::escape::escape;
use rustc_hash::FxHashMap;

/// Each takes 31 bytes of the page.
const MOST_TRIANGLES: usize = 90_000;

/// The most parts that get a switch of their own.
const MOST_SWITCHES: usize = 40;

/// The script that draws the surfaces. It is the only one that the page lets run.
pub const SCRIPT: &str = include_str!("solid.js");

#[derive(Clone, Copy)]
struct Triangle {
    /// Anticlockwise from outside, each with |B| there.
    corners: [(Point, f32); 3],
    label: u32,
}

/// The faces of the parts that no other cell of the same label has met so far.
#[derive(Default)]
pub struct Surfaces(FxHashMap<(u32, [u64; 3]), Vec<Triangle>>);

impl Surfaces {
    pub fn add(&mut self, block: &Block) {
        let piece = &block.piece;
        for cell in (0..piece.cell_count()).filter(|&cell| !is_air(block, cell)) {
            let (label, mut side) = (piece.cell_labels[cell], 0);
            piece.shapes[cell].for_each_face(&piece.nodes[cell], |face| {
                let ids = || face.iter().map(|&vertex| piece.vertex_ids[vertex as usize].0);
                let hash = ids().fold(0u64, |sum, id| {
                    sum.wrapping_add(id.wrapping_mul(id | 1).rotate_left(17))
                });
                let key = (label, [ids().min().unwrap_or(0), ids().max().unwrap_or(0), hash]);
                if self.0.remove(&key).is_none() {
                    let with_field = |point: Point| (point, block.b_at(cell, point).norm() as f32);
                    let all = triangulated(block, cell, side, face).into_iter();
                    self.0.insert(
                        key,
                        all.map(|corners| Triangle { corners: corners.map(with_field), label })
                            .collect(),
                    );
                }
                side += 1;
            });
        }
    }

    /// Both sides of the triangle with this `number` among those of the sheets and the gaps.
    pub fn add_thin(&mut self, number: u64, triangle: &ThinTriangle, label: u32) {
        let [a, b, c] = triangle.corners.map(|corner| (corner, triangle.b.norm() as f32));
        self.0.insert(
            (label, [number; 3]),
            [[a, b, c], [c, b, a]].map(|corners| Triangle { corners, label }).into(),
        );
    }

    /// The view as HTML, with colours that end at `top` tesla. None if there is nothing but air.
    pub fn view(self, regions: &Groups, top: f64) -> Option<String> {
        let mut faces: Vec<_> = self.0.into_iter().collect();
        faces.sort_unstable_by_key(|(key, _)| *key);
        let mut all: Vec<Triangle> =
            faces.into_iter().flat_map(|(_, triangles)| triangles).collect();
        let bounds =
            Bounds::of(all.iter().flat_map(|triangle| triangle.corners.map(|(point, _)| point)));
        let (middle, size) = ((bounds.min + bounds.max) / 2.0, bounds.diagonal());
        let mut spacing = size / 2000.0;
        while all.len() > MOST_TRIANGLES {
            all = coarsened(all, spacing);
            spacing *= 1.4;
        }
        let labels: indexmap::IndexSet<u32> = all.iter().map(|triangle| triangle.label).collect();
        let mut bytes = Vec::new();
        for Triangle { corners, label } in &all {
            for (point, strength) in corners {
                bytes.extend(
                    ((point - middle) * (65534.0 / size))
                        .iter()
                        .flat_map(|&x| (x.round() as i16).to_le_bytes()),
                );
                bytes.push((255.0 * f64::from(*strength) / top).round() as u8);
            }
            bytes.extend(
                (labels.get_index_of(label).unwrap_or(0).min(u16::MAX.into()) as u16).to_le_bytes(),
            );
        }
        let palette: Vec<u8> = (0..=255)
            .map(|shade| colour(f64::from(shade) / 255.0))
            .flat_map(|c| [c.0, c.1, c.2])
            .collect();
        let name = |&label: &u32| {
            let members = regions.labels[label as usize].iter();
            members
                .map(|&group| regions.groups[group as usize].title())
                .collect::<Vec<_>>()
                .join(", ")
        };
        let names: Vec<String> = labels.iter().map(name).collect();
        let switch = |name: &String| {
            format!("<label><input type=checkbox checked> {}</label> ", escape(name))
        };
        let boxes: String = names.iter().take(MOST_SWITCHES).map(switch).collect();
        let names = serde_json::to_string(&names).expect("names are JSON");
        (!all.is_empty()).then(|| format!(
            "<canvas id=solid width=1120 height=840 data-top=\"{}\" data-palette=\"{}\" data-triangles=\"{}\" data-names=\"{}\"></canvas>\
             <p id=part></p><p id=parts>{boxes}</p><p class=hint>Drag to turn, use the wheel to zoom, and point at a part for its name.</p><script>{SCRIPT}</script>",
            tick_label(top), BASE64_STANDARD.encode(palette), BASE64_STANDARD.encode(bytes), escape(names),
        ))
    }
}

/// A curved face is cut into nine.
fn triangulated(block: &Block, cell: usize, side: usize, face: &[u32]) -> Vec<[Point; 3]> {
    let Some(shape) = curved_cell(&block.piece, cell) else {
        let corners: Vec<Point> =
            face.iter().map(|&vertex| block.piece.points[vertex as usize]).collect();
        return triangles(&corners)
            .into_iter()
            .map(|triangle| triangle.map(|at| corners[at]))
            .collect();
    };
    let corners = Shape::Tetrahedron.face_table()[side];
    let point = |[i, j]: [u8; 2]| {
        let mut at = [0.0; 4];
        corners
            .iter()
            .zip([3 - i - j, i, j])
            .for_each(|(&corner, thirds)| at[corner] = f64::from(thirds) / 3.0);
        shape.point(&at)
    };
    let mut parts = Vec::new();
    for (i, j) in (0..3).flat_map(|i| (0..3 - i).map(move |j| (i, j))) {
        parts.push([[i, j], [i + 1, j], [i, j + 1]].map(point));
        parts.extend((i + j < 2).then(|| [[i + 1, j], [i + 1, j + 1], [i, j + 1]].map(point)));
    }
    parts
}

/// Moves the corners in each box of a grid to the first of them, and drops what collapses.
fn coarsened(mut all: Vec<Triangle>, spacing: f64) -> Vec<Triangle> {
    let mut firsts = FxHashMap::default();
    all.retain_mut(|Triangle { corners, .. }| {
        for (point, _) in corners.iter_mut() {
            *point = *firsts.entry(point.map(|x| (x / spacing).floor() as i64)).or_insert(*point);
        }
        (0..3).all(|at| corners[at].0 != corners[(at + 1) % 3].0)
    });
    all
}
