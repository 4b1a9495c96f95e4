//! Cells as a file or a generator lists them, before any edges or faces are found.

use super::curved::Bulges;
use super::shape::TETRAHEDRON_EDGES;
use super::{Groups, Point, Provenance, Ragged, Shape};
use crate::parallel::{Global, NONE};

/// One rank's cells, possibly none. Each cell is on exactly one rank; a vertex is on every rank
/// that uses it, with the same id and the same coordinates to the last bit.
///
/// Ids come from the file or the generator, so they do not depend on the count of ranks.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Piece {
    pub points: Vec<Point>,
    /// Below 2⁶³, with gaps allowed.
    pub vertex_ids: Vec<Global>,
    pub shapes: Vec<Shape>,
    /// Positions in `points`, to be read as [`Shape`] says.
    pub nodes: Ragged<u32>,
    /// The curved edges of tetrahedra.
    pub bulges: Bulges,
    pub cell_ids: Vec<Global>,
    /// Labels in `regions`.
    pub cell_labels: Vec<u32>,
    /// Vertex loops of faces that belong to a boundary, in either sense. Each is on at least one
    /// rank that has a cell with that face; one that matches no face of a local cell is ignored.
    pub tagged_faces: Ragged<u32>,
    /// Labels in `boundaries`. A face is listed with one label, however many groups it is in.
    pub face_labels: Vec<u32>,
    pub regions: Groups,
    pub boundaries: Groups,
    pub provenance: Provenance,
}

impl Piece {
    pub fn cell_count(&self) -> usize {
        self.shapes.len()
    }

    /// Adds a vertex whose id is its position, as suits a piece that is the whole mesh.
    pub fn push_point(&mut self, point: Point) -> u32 {
        self.vertex_ids.push(Global(self.points.len() as u64));
        self.points.push(point);
        self.points.len() as u32 - 1
    }

    /// Adds a cell whose id is its position, as suits a piece that is the whole mesh.
    #[inline]
    pub fn push_cell(&mut self, shape: Shape, nodes: impl IntoIterator<Item = u32>, label: u32) {
        self.cell_ids.push(Global(self.shapes.len() as u64));
        self.shapes.push(shape);
        self.nodes.push(nodes);
        self.cell_labels.push(label);
    }

    pub fn push_tagged_face(&mut self, vertices: impl IntoIterator<Item = u32>, label: u32) {
        self.tagged_faces.push(vertices);
        self.face_labels.push(label);
    }

    pub fn scale(&mut self, factor: f64) {
        self.points.iter_mut().for_each(|point| *point *= factor);
        self.bulges.scale(factor);
        self.provenance.pairing.scale(factor);
    }

    /// The mean of a cell's listed vertices: a cheap point in or near it.
    #[inline]
    pub fn middle(&self, cell: usize) -> Point {
        let (mut sum, mut count) = (Point::zeros(), 0.0);
        self.shapes[cell].for_each_vertex(&self.nodes[cell], |vertex| {
            sum += self.points[vertex as usize];
            count += 1.0;
        });
        sum / count
    }

    /// The ids at the ends of a cell's edges, if it is a tetrahedron.
    pub fn tetrahedron_edges(&self, cell: usize) -> Option<[[Global; 2]; 6]> {
        let id = |corner: usize| self.vertex_ids[self.nodes[cell][corner] as usize];
        if self.shapes[cell] != Shape::Tetrahedron {
            return None;
        }
        Some(TETRAHEDRON_EDGES.map(|ends| ends.map(id)))
    }

    /// The given cells in the given order, with their vertices in order of first use and the
    /// tagged faces whose vertices all remain.
    pub fn select(&self, cells: &[u32]) -> Self {
        let each = || cells.iter().map(|&cell| cell as usize);
        let (nodes, mut part) = rayon::join(
            || self.nodes.select(cells),
            || Self {
                shapes: each().map(|cell| self.shapes[cell]).collect(),
                cell_ids: each().map(|cell| self.cell_ids[cell]).collect(),
                cell_labels: each().map(|cell| self.cell_labels[cell]).collect(),
                regions: self.regions.clone(),
                boundaries: self.boundaries.clone(),
                provenance: self.provenance.clone(),
                ..Self::default()
            },
        );
        part.nodes = nodes;
        let mut new = vec![NONE; self.points.len()];
        for (cell, shape) in part.shapes.iter().enumerate() {
            shape.renumber(&mut part.nodes[cell], |old| {
                if new[old as usize] == NONE {
                    new[old as usize] = part.points.len() as u32;
                    part.points.push(self.points[old as usize]);
                    part.vertex_ids.push(self.vertex_ids[old as usize]);
                }
                new[old as usize]
            });
        }
        for (face, &label) in self.tagged_faces.iter().zip(&self.face_labels) {
            if face.iter().all(|&old| new[old as usize] != NONE) {
                part.push_tagged_face(face.iter().map(|&old| new[old as usize]), label);
            }
        }
        if !self.bulges.is_empty() {
            for cell in 0..part.cell_count() {
                let Some(edges) = part.tetrahedron_edges(cell) else { continue };
                for ends in edges {
                    part.bulges.add(ends, self.bulges.get(ends));
                }
            }
        }
        part
    }
}
