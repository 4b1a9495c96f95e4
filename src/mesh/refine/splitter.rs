//! The new vertices in the middles of edges, faces and cells, and the parts of faces between them.

use crate::mesh::shape::{Loop, sides};
use crate::mesh::{Mesh, Piece, Point, Polygon, Signed};
use crate::parallel::{Comm, Global, NONE, number_keys};

pub struct Splitter<'m> {
    pub mesh: &'m Mesh,
    /// Its vertices are the mesh's, then the edges' middles, then the middles of faces and cells.
    pub piece: Piece,
    /// [`NONE`] for a triangle.
    face_middles: Vec<u32>,
    first_cell_middle: u64,
    pub ids_per_cell: u64,
}

impl<'m> Splitter<'m> {
    pub fn new(comm: &Comm, mesh: &'m Mesh, ids_per_cell: u64) -> Self {
        let (regions, boundaries) = (mesh.regions.clone(), mesh.boundaries.clone());
        let mut piece = Piece {
            points: mesh.points.clone(),
            vertex_ids: mesh.vertex_ids.clone(),
            regions,
            boundaries,
            provenance: mesh.provenance.clone(),
            ..Piece::default()
        };
        let mut next_id = comm.max(mesh.vertex_ids.iter().map(|id| id.0 + 1).max().unwrap_or(0));
        let keys: Vec<_> = (0..mesh.edges.len()).map(|edge| mesh.edge_key(edge)).collect();
        let (numbers, count) = number_keys(comm, &keys);
        drop(keys);
        piece.vertex_ids.extend(numbers.into_iter().map(|number| Global(next_id + number.0)));
        next_id += count;
        piece.points.extend(
            (0..mesh.edges.len()).map(|edge| mesh.edge_ends(edge)).map(|[a, b]| (a + b) / 2.0),
        );
        for (middle, bulge) in piece.points[mesh.points.len()..].iter_mut().zip(&mesh.bulges) {
            *middle += bulge;
        }

        let wide: Vec<usize> =
            (0..mesh.face_count()).filter(|&face| mesh.face_edges[face].len() > 3).collect();
        let keys: Vec<_> = wide.iter().map(|&face| mesh.full_face_key(face)).collect();
        let (numbers, count) = number_keys(comm, &keys);
        drop(keys);
        piece.vertex_ids.extend(numbers.into_iter().map(|number| Global(next_id + number.0)));
        next_id += count;
        let mut face_middles = vec![NONE; mesh.face_count()];
        for face in wide {
            face_middles[face] = piece.points.len() as u32;
            // The mean of four corners keeps the children of hexahedra and prisms plane.
            let corners = mesh.face_corners(face);
            piece.points.push(if corners.len() == 4 {
                corners.iter().sum::<Point>() / 4.0
            } else {
                Polygon::new(&corners).centroid
            });
        }
        Self { mesh, piece, face_middles, first_cell_middle: next_id, ids_per_cell }
    }

    fn edge_middle(&self, edge: Signed) -> u32 {
        (self.mesh.points.len() + edge.index()) as u32
    }

    /// The parts of a face, walked with its sign.
    pub fn divided(&self, face: Signed) -> Vec<Loop> {
        let edges = &self.mesh.face_edges[face.index()];
        let middle = self.face_middles[face.index()];
        let at_corner = |(before, after): (Signed, Signed)| {
            let part = [
                self.edge_middle(before),
                self.mesh.start_of(after),
                self.edge_middle(after),
                middle,
            ];
            part.into_iter().filter(|&vertex| vertex != NONE).collect()
        };
        let mut parts: Vec<Loop> = sides(edges).map(at_corner).collect();
        if middle == NONE {
            parts.push(edges.iter().map(|&edge| self.edge_middle(edge)).collect());
        }
        if face.reversed() {
            for part in &mut parts {
                part.reverse();
            }
        }
        parts
    }

    pub fn add_cell_middle(&mut self, cell: usize, point: Point) -> u32 {
        self.piece.vertex_ids.push(Global(self.first_cell_middle + self.mesh.cell_ids[cell].0));
        self.piece.points.push(point);
        self.piece.points.len() as u32 - 1
    }

    /// The vertex amid one, two or four corners of a standard cell. Amid all eight of a hexahedron
    /// it is the cell's middle, which must be the vertex added last.
    pub fn amid(&self, cell: usize, corners: &[usize]) -> u32 {
        let (mesh, vertices) = (self.mesh, &self.mesh.cell_vertices[cell]);
        match *corners {
            [corner] => vertices[corner],
            [a, b] => {
                let joins = |edge: &&Signed| {
                    [[a, b], [b, a]]
                        .map(|ends| ends.map(|c| vertices[c]))
                        .contains(&mesh.edges[edge.index()])
                };
                self.edge_middle(
                    *mesh.cell_edges[cell].iter().find(joins).expect("the corners are neighbours"),
                )
            }
            _ => match mesh.shapes[cell]
                .face_table()
                .iter()
                .position(|face| corners.iter().all(|c| face.contains(c)))
            {
                Some(face) => self.face_middles[mesh.cell_faces[cell][face].index()],
                None => self.piece.points.len() as u32 - 1,
            },
        }
    }
}
