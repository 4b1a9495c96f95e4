//! One rank's part of the mesh, with its faces and edges and what it shares with its neighbours.

use super::shape::Loop;
use super::shape::set_hash;
use super::{Groups, Piece, Point, Polygon, Provenance, Ragged, Shape, Signed, Solid};
use crate::parallel::{Comm, Global, Sharing};
use smallvec::SmallVec;

/// A face's corner points, in order around it.
pub type Corners = SmallVec<[Point; 8]>;

/// The incidence matrices G (`edges`), C (`face_edges`) and D (`cell_faces`) of one rank's cells.
///
/// Orientations follow from vertex ids, so they are alike on all ranks: an edge runs from its
/// lower id to its higher, and a face starts at its lowest id and leaves for the lower neighbour.
#[derive(Debug)]
pub struct Mesh {
    pub points: Vec<Point>,
    pub vertex_ids: Vec<Global>,
    /// Tail and head, in rising order of the lower local vertex.
    pub edges: Vec<[u32; 2]>,
    /// By edge, from the middle of its chord to its mid-side node; empty if all are straight. Only
    /// edges with nothing but tetrahedra around them are [curved](super::curved).
    pub bulges: Vec<Point>,
    pub face_edges: Ragged<Signed>,
    /// The local cells of a face. The second is `NONE` on the boundary and between ranks.
    pub face_cells: Vec<[u32; 2]>,
    /// Faces on the boundary of the whole mesh, rising, with the sign that turns them outward.
    pub outer_faces: Vec<Signed>,
    /// The faces in a boundary group, outer or not, rising, with their label in `boundaries`.
    pub face_labels: Vec<(u32, u32)>,
    pub shapes: Vec<Shape>,
    /// The node list of a standard shape; the distinct vertices of a polyhedron, rising.
    pub cell_vertices: Ragged<u32>,
    /// For a tetrahedron [`TETRAHEDRON_EDGES`](super::shape::TETRAHEDRON_EDGES) with their signs;
    /// for any other cell its distinct edges, rising and not reversed.
    pub cell_edges: Ragged<Signed>,
    /// With the sign that turns each face outward, in the order of [`Shape::for_each_face`].
    pub cell_faces: Ragged<Signed>,
    pub cell_ids: Vec<Global>,
    pub cell_labels: Vec<u32>,
    pub regions: Groups,
    pub boundaries: Groups,
    pub provenance: Provenance,
    pub shared_vertices: Sharing,
    pub shared_edges: Sharing,
    pub shared_faces: Sharing,
}

impl Mesh {
    pub fn cell_count(&self) -> usize {
        self.shapes.len()
    }

    pub fn face_count(&self) -> usize {
        self.face_cells.len()
    }

    /// The vertex at which `edge` starts when it is walked with its sign.
    #[inline]
    pub fn start_of(&self, edge: Signed) -> u32 {
        self.edges[edge.index()][usize::from(edge.reversed())]
    }

    #[inline]
    pub fn edge_ends(&self, edge: usize) -> [Point; 2] {
        self.edges[edge].map(|vertex| self.points[vertex as usize])
    }

    /// The vertex ids of an edge's tail and head, which name it on any count of ranks.
    pub fn edge_key(&self, edge: usize) -> [Global; 2] {
        self.edges[edge].map(|vertex| self.vertex_ids[vertex as usize])
    }

    /// The ids of a face's first, second and last vertex, which name it on any count of ranks.
    pub fn face_key(&self, face: usize) -> [Global; 3] {
        let edges = &self.face_edges[face];
        [0, 1, edges.len() - 1].map(|at| self.vertex_ids[self.start_of(edges[at]) as usize])
    }

    /// [`face_key`](Self::face_key) and a hash of all the face's vertex ids. It also tells apart
    /// faces that have two edges in common, as those around a hanging node do.
    pub fn full_face_key(&self, face: usize) -> [Global; 4] {
        let [first, second, last] = self.face_key(face);
        let ids = self.face_vertices(face).map(|vertex| self.vertex_ids[vertex as usize].0);
        [first, second, last, Global(set_hash(ids))]
    }

    #[inline]
    pub fn face_vertices(&self, face: usize) -> impl ExactSizeIterator<Item = u32> + '_ {
        self.face_edges[face].iter().map(|&edge| self.start_of(edge))
    }

    /// A face's vertices, walked with its sign.
    pub fn face_loop(&self, face: Signed) -> Loop {
        let mut vertices: Loop = self.face_vertices(face.index()).collect();
        if face.reversed() {
            vertices.reverse();
        }
        vertices
    }

    #[inline]
    pub fn face_corners(&self, face: usize) -> Corners {
        self.face_vertices(face).map(|vertex| self.points[vertex as usize]).collect()
    }

    /// A face's centroid and its vector area, turned by its sign.
    #[inline]
    pub fn polygon(&self, face: Signed) -> Polygon {
        let corner = |edge: Signed| self.points[self.start_of(edge) as usize];
        let polygon = match self.face_edges[face.index()] {
            [a, b, c] => Polygon::new(&[corner(a), corner(b), corner(c)]),
            [a, b, c, d] => Polygon::quadrilateral([corner(a), corner(b), corner(c), corner(d)]),
            _ => Polygon::new(&self.face_corners(face.index())),
        };
        Polygon { area: polygon.area * face.sign(), ..polygon }
    }

    #[inline]
    pub fn cell_points(&self, cell: usize) -> impl Iterator<Item = Point> + Clone + '_ {
        self.cell_vertices[cell].iter().map(|&vertex| self.points[vertex as usize])
    }

    /// The corners of a cell if it is a tetrahedron.
    #[inline(always)]
    pub fn tetrahedron(&self, cell: usize) -> Option<[Point; 4]> {
        let (Shape::Tetrahedron, &[a, b, c, d]) = (self.shapes[cell], &self.cell_vertices[cell])
        else {
            return None;
        };
        let point = |vertex: u32| self.points[vertex as usize];
        Some([point(a), point(b), point(c), point(d)])
    }

    /// For the centroid of a curved cell this gives the image of the middle, which lies inside it.
    #[inline]
    pub fn solid(&self, cell: usize) -> Solid {
        if let Some(shape) = self.curved_tetrahedron(cell) {
            return Solid { volume: shape.volume(), centroid: shape.point(&[0.25; 4]) };
        }
        if let Some([a, b, c, d]) = self.tetrahedron(cell) {
            let volume = (b - a).cross(&(c - a)).dot(&(d - a)) / 6.0;
            return Solid { volume, centroid: (a + b + c + d) / 4.0 };
        }
        let near = self.points[self.cell_vertices[cell][0] as usize];
        Solid::new(near, self.cell_faces[cell].iter().map(|&face| self.polygon(face)))
    }

    /// The volume of each cell label, on all ranks together.
    pub fn label_volumes(&self, comm: &Comm) -> Vec<f64> {
        let mut volumes = vec![0.0; self.regions.labels.len()];
        for (cell, &label) in self.cell_labels.iter().enumerate() {
            volumes[label as usize] += self.solid(cell).volume;
        }
        comm.sum_each(&mut volumes);
        volumes
    }

    /// The greatest distance between two vertices of a cell.
    pub fn diameter(&self, cell: usize) -> f64 {
        let points = self.cell_points(cell);
        let pairs = (points.clone().enumerate())
            .flat_map(|(i, a)| points.clone().take(i).map(move |b| (a - b).norm_squared()));
        pairs.fold(0.0, f64::max).sqrt()
    }

    /// The label of a face in `boundaries`.
    pub fn face_label(&self, face: usize) -> u32 {
        let found = self.face_labels.binary_search_by_key(&(face as u32), |&(face, _)| face);
        found.map_or(0, |at| self.face_labels[at].1)
    }

    /// An outer face with the sign that turns it outward; None for any other face.
    pub fn outward(&self, face: usize) -> Option<Signed> {
        let found = self.outer_faces.binary_search_by_key(&face, |outer| outer.index());
        found.ok().map(|at| self.outer_faces[at])
    }

    /// The given cells in the given order, as a piece without unused vertices.
    pub fn to_piece(&self, cells: impl IntoIterator<Item = usize>) -> Piece {
        let mut piece = Piece {
            points: self.points.clone(),
            vertex_ids: self.vertex_ids.clone(),
            regions: self.regions.clone(),
            boundaries: self.boundaries.clone(),
            provenance: self.provenance.clone(),
            ..Piece::default()
        };
        for cell in cells {
            piece.shapes.push(self.shapes[cell]);
            piece.cell_ids.push(self.cell_ids[cell]);
            piece.cell_labels.push(self.cell_labels[cell]);
            if self.shapes[cell] == Shape::Polyhedron {
                piece.nodes.push(self.cell_faces[cell].iter().flat_map(|&face| {
                    let vertices = self.face_loop(face);
                    std::iter::once(vertices.len() as u32).chain(vertices)
                }));
            } else {
                piece.nodes.push(self.cell_vertices[cell].iter().copied());
            }
        }
        for &(face, label) in &self.face_labels {
            piece.push_tagged_face(self.face_vertices(face as usize), label);
        }
        let edges = (0..self.edges.len()).map(|edge| self.edge_key(edge));
        piece.bulges.extend(edges.zip(self.bulges.iter().copied()));
        piece.select(&(0..piece.cell_count() as u32).collect::<Vec<_>>())
    }
}
