//! A mesh while it is being divided: its new vertices, the parts of its faces, and its new cells.

use crate::mesh::shape::Loop;
use crate::mesh::{Mesh, Piece, Point, Shape, Signed};
use crate::parallel::{Comm, Global, Sharing, number_keys};
use rustc_hash::FxHashMap;

/// The edges of periodic sides, which have to be divided as their images are.
pub struct Seams {
    /// Each edge with its other holders and its images.
    pub sharing: Sharing,
    /// For each edge on a side, a key that its images have too.
    pub keys: Vec<Option<[Global; 2]>>,
}

#[derive(Clone, Copy)]
pub struct Origin {
    /// A local cell of the old mesh.
    pub parent: usize,
    pub halvings: u8,
}

pub struct Divided {
    pub piece: Piece,
    /// By new cell.
    pub origins: Vec<Origin>,
}

pub struct Division<'m> {
    pub mesh: &'m Mesh,
    /// Its vertices start with the mesh's.
    pub piece: Piece,
    /// The new vertices on each edge, with their fractions of the way from its tail, rising.
    pub on_edges: FxHashMap<usize, Vec<(f64, u32)>>,
    /// What has become of the faces that changed, in their own sense.
    pub parts: FxHashMap<usize, Vec<Loop>>,
    origins: Vec<Origin>,
    next_vertex_id: u64,
}

impl<'m> Division<'m> {
    pub fn new(comm: &Comm, mesh: &'m Mesh) -> Self {
        let mut piece = Piece {
            points: mesh.points.clone(),
            vertex_ids: mesh.vertex_ids.clone(),
            regions: mesh.regions.clone(),
            boundaries: mesh.boundaries.clone(),
            provenance: mesh.provenance.clone(),
            ..Piece::default()
        };
        piece.bulges.extend(
            (0..mesh.edges.len()).map(|edge| mesh.edge_key(edge)).zip(mesh.bulges.iter().copied()),
        );
        let next_vertex_id = comm.max(mesh.vertex_ids.iter().map(|id| id.0 + 1).max().unwrap_or(0));
        Self {
            mesh,
            piece,
            on_edges: FxHashMap::default(),
            parts: FxHashMap::default(),
            origins: Vec::new(),
            next_vertex_id,
        }
    }

    pub fn point(&self, vertex: u32) -> Point {
        self.piece.points[vertex as usize]
    }

    /// Adds vertices, which are the same on all ranks where their keys are, and returns the first.
    pub fn add_vertices<const N: usize>(
        &mut self,
        comm: &Comm,
        keys: &[[Global; N]],
        points: impl Iterator<Item = Point>,
    ) -> u32 {
        let first = self.piece.points.len() as u32;
        let (numbers, count) = number_keys(comm, keys);
        self.piece
            .vertex_ids
            .extend(numbers.iter().map(|number| Global(self.next_vertex_id + number.0)));
        self.piece.points.extend(points);
        self.next_vertex_id += count;
        first
    }

    /// Adds a vertex to each of these edges, at the given fraction. All holders of an edge must.
    pub fn add_on_edges(&mut self, comm: &Comm, fractions: &[(usize, f64)]) {
        let mesh = self.mesh;
        let keys: Vec<_> = fractions.iter().map(|&(edge, _)| mesh.edge_key(edge)).collect();
        let points = fractions.iter().map(|&(edge, s)| {
            let [tail, head] = mesh.edge_ends(edge);
            tail + (head - tail) * s + mesh.bulge(edge) * (4.0 * s * (1.0 - s))
        });
        let first = self.add_vertices(comm, &keys, points);
        for (vertex, &(edge, fraction)) in (first..).zip(fractions) {
            let on_edge = self.on_edges.entry(edge).or_default();
            on_edge.insert(
                on_edge.partition_point(|(other, _)| *other < fraction),
                (fraction, vertex),
            );
        }
    }

    /// A face's vertices, with the new ones on its edges.
    pub fn rim(&self, face: usize) -> Loop {
        let mut rim = Loop::new();
        for &edge in &self.mesh.face_edges[face] {
            rim.push(self.mesh.start_of(edge));
            let first = rim.len();
            rim.extend(
                self.on_edges.get(&edge.index()).into_iter().flatten().map(|(_, vertex)| *vertex),
            );
            if edge.reversed() {
                rim[first..].reverse();
            }
        }
        rim
    }

    /// The parts of a face, walked with its sign.
    fn parts_of(&self, face: Signed) -> Vec<Loop> {
        let whole = || vec![self.mesh.face_vertices(face.index()).collect()];
        let mut parts = self.parts.get(&face.index()).cloned().unwrap_or_else(whole);
        if face.reversed() {
            for part in &mut parts {
                part.reverse();
            }
        }
        parts
    }

    /// The parts of all of a cell's faces, outward.
    pub fn surface(&self, cell: usize) -> Vec<Loop> {
        self.mesh.cell_faces[cell].iter().flat_map(|&face| self.parts_of(face)).collect()
    }

    pub fn add_cell(&mut self, origin: Origin, shape: Shape, nodes: impl IntoIterator<Item = u32>) {
        self.piece.shapes.push(shape);
        self.piece.nodes.push(nodes);
        self.piece.cell_labels.push(self.mesh.cell_labels[origin.parent]);
        self.origins.push(origin);
    }

    pub fn add_polyhedron(&mut self, origin: Origin, faces: &[Loop]) {
        let nodes = faces
            .iter()
            .flat_map(|face| [face.len() as u32].into_iter().chain(face.iter().copied()));
        self.add_cell(origin, Shape::Polyhedron, nodes);
    }

    /// Adds a cell whole. It becomes a polyhedron if one of its faces has changed, which never
    /// happens to a curved cell.
    pub fn keep(&mut self, cell: usize) {
        let mesh = self.mesh;
        let origin = Origin { parent: cell, halvings: 0 };
        let has_changed =
            mesh.cell_faces[cell].iter().any(|face| self.parts.contains_key(&face.index()));
        if has_changed || mesh.shapes[cell] == Shape::Polyhedron {
            self.add_polyhedron(origin, &self.surface(cell));
        } else {
            self.add_cell(origin, mesh.shapes[cell], mesh.cell_vertices[cell].iter().copied());
        }
    }

    /// Numbers the new cells by their parents' ids.
    pub fn finish(mut self, comm: &Comm) -> Divided {
        let mesh = self.mesh;
        let families = self.origins.chunk_by(|a, b| a.parent == b.parent);
        let keys: Vec<[Global; 2]> = families
            .flat_map(|family| {
                (0..)
                    .zip(family)
                    .map(|(child, origin)| [mesh.cell_ids[origin.parent], Global(child)])
            })
            .collect();
        self.piece.cell_ids = number_keys(comm, &keys).0;
        for &(face, label) in &mesh.face_labels {
            for part in self.parts_of(Signed::new(face, false)) {
                self.piece.push_tagged_face(part, label);
            }
        }
        let piece = self.piece.select(&(0..keys.len() as u32).collect::<Vec<_>>());
        Divided { piece, origins: self.origins }
    }
}
