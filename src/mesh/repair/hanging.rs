//! Hanging nodes: where fine cells tile a face or an edge of a coarse one, as in an octree, the
//! coarse cell becomes the polyhedron that has the fine faces and edges.

use super::lone::{LoneFace, faces_of, lone_faces, vertex_tree};
use super::rewrite::{face_stream, replace_cells, rewrite_tagged_faces};
use super::skin::TOUCHING;
use super::triangulate::{corners, triangles, warp_and_size};
use crate::mesh::shape::{Loop, sides};
use crate::mesh::{Bounds, Piece, Point, Polygon, Shape};
use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};
use rustc_hash::{FxHashMap, FxHashSet};

type Edge = (u32, u32);

fn edge((a, b): (u32, u32)) -> Edge {
    (a.min(b), a.max(b))
}

/// Rewrites the coarse cells of a whole mesh, and returns how many there were.
pub fn connect_hanging_nodes(piece: &mut Piece) -> usize {
    let mut lone = lone_faces(piece);
    let inner = divided_edges(piece, &lone);
    let divide = |face: &[u32]| {
        let mut divided = Loop::new();
        for (a, b) in sides(face) {
            let between = inner.get(&edge((a, b))).map_or(&[][..], Vec::as_slice);
            divided.push(a);
            if a < b {
                divided.extend_from_slice(between)
            } else {
                divided.extend(between.iter().rev().copied())
            }
        }
        divided
    };
    for face in lone.iter_mut() {
        face.vertices = divide(&face.vertices);
    }
    let tiles = tiled_faces(piece, &lone);

    let mut rewritten = Vec::new();
    for cell in 0..piece.cell_count() {
        let old = faces_of(piece, cell);
        let parts = |(position, face): (usize, &Loop)| {
            tiles.get(&(cell, position)).cloned().unwrap_or_else(|| vec![divide(face)])
        };
        let new: Vec<Loop> = old.iter().enumerate().flat_map(parts).collect();
        if new != old {
            rewritten.push((cell, face_stream(&new)));
        }
    }
    replace_cells(
        piece,
        rewritten.iter().map(|(cell, nodes)| (*cell, Shape::Polyhedron, &nodes[..])),
    );
    rewrite_tagged_faces(piece, |_, face| vec![divide(face)]);
    rewritten.len()
}

/// For each edge along which a chain of shorter edges runs, the chain's inner vertices in order.
fn divided_edges(piece: &Piece, lone: &[LoneFace]) -> FxHashMap<Edge, Vec<u32>> {
    let edges: FxHashSet<Edge> =
        lone.iter().flat_map(|face| sides(&face.vertices).map(edge)).collect();
    let tree = vertex_tree(piece, lone);
    let chain = |&(a, b): &Edge| {
        let (start, end) = (piece.points[a as usize], piece.points[b as usize]);
        let direction = end - start;
        let margin = Point::repeat(TOUCHING * (end - start).norm());
        let around = AABB::from_corners(
            (start.inf(&end) - margin).into(),
            (start.sup(&end) + margin).into(),
        );
        let mut between: Vec<(f64, u32)> = (tree.locate_in_envelope(around))
            .filter_map(|located| {
                let offset = piece.points[located.data as usize] - start;
                let along = offset.dot(&direction) / direction.norm_squared();
                let is_on = (offset - direction * along).norm() <= margin.x
                    && (TOUCHING..1.0 - TOUCHING).contains(&along);
                is_on.then_some((along, located.data))
            })
            .collect();
        between.sort_by(|p, q| p.0.total_cmp(&q.0));
        let chain: Vec<u32> =
            [a].into_iter().chain(between.iter().map(|(_, vertex)| *vertex)).chain([b]).collect();
        let is_chain = chain.len() > 2
            && chain.windows(2).all(|link| edges.contains(&edge((link[0], link[1]))));
        is_chain.then(|| ((a, b), chain[1..chain.len() - 1].to_vec()))
    };
    edges.iter().filter_map(chain).collect()
}

/// For each face, by cell and position, that faces of other cells tile exactly: those faces.
fn tiled_faces(piece: &Piece, lone: &[LoneFace]) -> FxHashMap<(usize, usize), Vec<Loop>> {
    let inner_point = |(index, face): (usize, &LoneFace)| {
        let corners = corners(piece, &face.vertices);
        let point: Point =
            triangles(&corners)[0].iter().map(|&at| corners[at]).sum::<Point>() / 3.0;
        GeomWithData::new(<[f64; 3]>::from(point), index)
    };
    let tree = RTree::bulk_load(lone.iter().enumerate().map(inner_point).collect());
    let tiling = |face: &LoneFace| {
        let corners = corners(piece, &face.vertices);
        let (warp, size) = warp_and_size(&corners);
        let bounds = Bounds::of(corners.iter().copied());
        let normal = Polygon::new(&corners).area.normalize();
        let margin = 2.0 * warp + TOUCHING * size;
        let around = AABB::from_corners(
            bounds.min.add_scalar(-margin).into(),
            bounds.max.add_scalar(margin).into(),
        );
        let is_level = |vertex: &u32| {
            (piece.points[*vertex as usize] - corners[0]).dot(&normal).abs() <= margin
        };
        let is_within = |point: Point| {
            let turn = |(a, b): (Point, Point)| {
                (a - point).cross(&(b - point)).dot(&normal).atan2((a - point).dot(&(b - point)))
            };
            sides(&corners).map(turn).sum::<f64>() > std::f64::consts::PI
        };
        let near =
            tree.locate_in_envelope(around).filter(|found| lone[found.data].cell != face.cell);
        let mut tiles: Vec<Loop> = near
            .filter(|found| is_within((*found.geom()).into()))
            .map(|found| lone[found.data].vertices.clone())
            .collect();
        tiles.retain(|tile| tile.iter().all(is_level));
        tiles.sort_unstable();
        // The face and its tiles close a surface: every edge is there twice.
        let mut edges: Vec<Edge> =
            tiles.iter().chain([&face.vertices]).flat_map(|part| sides(part).map(edge)).collect();
        edges.sort_unstable();
        let is_tiling =
            tiles.len() >= 2 && edges.chunk_by(|a, b| a == b).all(|same| same.len() == 2);
        is_tiling.then_some(((face.cell, face.position), tiles))
    };
    lone.iter().filter_map(tiling).collect()
}
