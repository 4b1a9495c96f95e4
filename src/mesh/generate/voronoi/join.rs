//! Joining Voronoi cells into one conforming mesh.

use super::diagram::{Diagram, Workspace};
use super::walls::WALLS;
use crate::mesh::shape::{Loop, sides};
use crate::mesh::{Bounds, Piece, Point, Shape};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// The cells that wait to be joined at any time.
const BATCH: usize = 4096;

/// The walls that a vertex lies on and the seeds nearest to it, rising. They fix its place, and
/// every cell around it finds the same ones, so they name it with no tolerance.
type Sites = SmallVec<[u32; 4]>;

/// One cell, before its vertices are numbered.
struct Outline {
    /// With their places in the box, from 0 to 1. A vertex may be listed more than once.
    corners: Vec<(Sites, Point)>,
    /// The site beyond each face, and its `corners`.
    faces: Vec<(u32, Loop)>,
}

impl Outline {
    fn new(diagram: &Diagram, index: usize, workspace: &mut Workspace) -> Self {
        let cell = diagram.cell(index, workspace);
        let describe = |corner| {
            let mut sites: Sites = cell.planes_through(corner).map(|plane| plane.site).collect();
            sites.push(WALLS + index as u32);
            sites.sort_unstable();
            (sites, cell.position(corner).across(diagram.seed(index), diagram.walls.half))
        };
        let corners = cell.corners.iter().map(describe).collect();
        let mut faces = Vec::new();
        cell.for_each_face(|_, plane, around| faces.push((plane.site, around.into())));
        Self { corners, faces }
    }
}

/// Adds the diagram's cells to `piece`, with its box mapped onto `bounds`.
pub fn join(
    diagram: &Diagram,
    bounds: Bounds,
    region: u32,
    wall_labels: &[u32],
    piece: &mut Piece,
) {
    let place = |across: Point| {
        bounds.min.component_mul(&across.map(|t| 1.0 - t)) + bounds.max.component_mul(&across)
    };
    let mut known: FxHashMap<Sites, u32> = FxHashMap::default();
    let (mut vertices, mut nodes) = (Vec::new(), Vec::new());
    for start in (0..diagram.count()).step_by(BATCH) {
        let outlines: Vec<Outline> = (start..diagram.count().min(start + BATCH))
            .into_par_iter()
            .map_init(Workspace::default, |workspace, i| Outline::new(diagram, i, workspace))
            .collect();
        for Outline { corners, faces } in outlines {
            vertices.clear();
            vertices.extend(corners.into_iter().map(|(sites, across)| {
                *known.entry(sites).or_insert_with(|| piece.push_point(place(across)))
            }));
            for (site, around) in faces {
                // Corners in one place are one vertex, which leaves some faces a point or a line.
                let ends =
                    sides(&around).map(|(a, b)| (vertices[a as usize], vertices[b as usize]));
                let face: Loop = ends.filter(|(a, b)| a != b).map(|(a, _)| a).collect();
                if face.len() >= 3 {
                    nodes.push(face.len() as u32);
                    nodes.extend_from_slice(&face);
                    if let Some(&label) = wall_labels.get(site as usize) {
                        piece.push_tagged_face(face, label);
                    }
                }
            }
            piece.push_cell(Shape::Polyhedron, nodes.drain(..), region);
        }
    }
}
