//! A piece as VTK's points and cells, in forms that all versions of VTK read alike.

use super::cells::{EDGES, POLYHEDRON, PRISM_AS_HEXAHEDRON, QUADRATIC_TETRAHEDRON};
use crate::mesh::{Piece, Point, Ragged, Shape};
use crate::parallel::{Global, NONE};
use rustc_hash::FxHashMap;

/// Which points the cells get.
#[derive(Clone, Copy, Default)]
pub struct Style {
    /// Tetrahedra get mid-side nodes, which show their curvature.
    pub is_curved: bool,
    /// The degree of the fields at the points. From 1 each cell has points of its own, so that
    /// fields can jump; at 2 tetrahedra get mid-side nodes. Other shapes do not, since VTK 9.6
    /// gives a quadratic hexahedron a twelfth of its volume.
    pub degree: usize,
}

#[derive(Default)]
pub struct Layout {
    pub points: Vec<Point>,
    /// [`Global::NONE`] for a mid-side node.
    pub vertex_ids: Vec<Global>,
    /// Where cells have points of their own, the cell of each point.
    pub cell_of_point: Vec<usize>,
    /// For each vertex of the piece, its latest point.
    pub point_of_vertex: Vec<u32>,
    pub types: Vec<u8>,
    pub connectivity: Ragged<u32>,
    /// For each polyhedron its count of faces, and for each face its count of points and those.
    pub faces: Vec<u32>,
    /// For each cell where its faces end, or −1 if it is no polyhedron.
    pub face_ends: Vec<i64>,
    /// The mid-side nodes that later cells may use, by the vertices of their edges.
    middles: FxHashMap<[u32; 2], u32>,
}

impl Layout {
    pub fn new(piece: &Piece, style: Style) -> Self {
        let mut layout = Self::default();
        if style.degree == 0 {
            layout.points = piece.points.clone();
            layout.vertex_ids = piece.vertex_ids.clone();
            layout.point_of_vertex = (0..piece.points.len() as u32).collect();
        } else {
            layout.point_of_vertex = vec![NONE; piece.points.len()];
        }
        for cell in 0..piece.cell_count() {
            if style.degree > 0 {
                layout.copy_vertices(piece, cell);
            }
            match piece.shapes[cell] {
                Shape::Polyhedron => layout.add_polyhedron(&piece.nodes[cell]),
                _ => layout.add_standard_cell(piece, cell, style),
            }
            if style.degree > 0 {
                layout.cell_of_point.resize(layout.points.len(), cell);
                layout.middles.clear();
            }
        }
        layout
    }

    fn add_point(&mut self, point: Point, id: Global) -> u32 {
        self.points.push(point);
        self.vertex_ids.push(id);
        self.points.len() as u32 - 1
    }

    fn copy_vertices(&mut self, piece: &Piece, cell: usize) {
        let own = self.points.len() as u32..NONE;
        piece.shapes[cell].for_each_vertex(&piece.nodes[cell], |vertex| {
            let vertex = vertex as usize;
            if !own.contains(&self.point_of_vertex[vertex]) {
                self.point_of_vertex[vertex] =
                    self.add_point(piece.points[vertex], piece.vertex_ids[vertex]);
            }
        });
    }

    /// In the layout from before VTK 9.4, which every version reads.
    fn add_polyhedron(&mut self, nodes: &[u32]) {
        let mut points = Vec::new();
        let start = self.faces.len();
        self.faces.push(0);
        Shape::Polyhedron.for_each_face(nodes, |face| {
            let corners = face.iter().map(|&vertex| self.point_of_vertex[vertex as usize]);
            self.faces[start] += 1;
            self.faces.push(face.len() as u32);
            self.faces.extend(corners.clone());
            points.extend(corners);
        });
        points.sort_unstable();
        points.dedup();
        self.types.push(POLYHEDRON as u8);
        self.connectivity.push(points);
        self.face_ends.push(self.faces.len() as i64);
    }

    fn add_standard_cell(&mut self, piece: &Piece, cell: usize, style: Style) {
        let corners = &piece.nodes[cell];
        let mut points: Vec<u32> =
            corners.iter().map(|&vertex| self.point_of_vertex[vertex as usize]).collect();
        let number = match piece.shapes[cell] {
            Shape::Tetrahedron if style.is_curved || style.degree > 1 => {
                points.extend(EDGES.map(|ends| self.middle(piece, ends.map(|end| corners[end]))));
                QUADRATIC_TETRAHEDRON as u8
            }
            Shape::Tetrahedron => 10,
            Shape::Pyramid => 14,
            Shape::Prism => {
                points = PRISM_AS_HEXAHEDRON.map(|corner| points[corner]).into();
                12
            }
            _ => 12,
        };
        self.types.push(number);
        self.connectivity.push(points);
        self.face_ends.push(-1);
    }

    /// The point in the middle of the edge between two vertices.
    fn middle(&mut self, piece: &Piece, [a, b]: [u32; 2]) -> u32 {
        let key = [a.min(b), a.max(b)];
        if let Some(&known) = self.middles.get(&key) {
            return known;
        }
        let ends = key.map(|vertex| vertex as usize);
        let bulge = piece.bulges.get(ends.map(|end| piece.vertex_ids[end]));
        let place = (piece.points[ends[0]] + piece.points[ends[1]]) / 2.0 + bulge;
        let point = self.add_point(place, Global::NONE);
        self.middles.insert(key, point);
        point
    }
}
