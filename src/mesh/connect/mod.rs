//! Finding a piece's edges and faces by bucket sort, and matching them with the neighbours'.

mod edges;
mod faces;
mod sides;

use super::ragged::MOST_VALUES;
use super::{Mesh, Piece, Ragged, Shape, Signed};
use crate::error::{Error, Result};
use crate::parallel::{Comm, NONE, Sharing};
use edges::EdgeFinder;
use faces::{Faces, number_faces, overlap};
use sides::match_faces;

impl Mesh {
    /// Connects cells whose faces are outward and whose vertices are all in use. Cells and
    /// vertices keep their order.
    pub fn connect(comm: &Comm, mut piece: Piece) -> Result<Self> {
        let bulges = std::mem::take(&mut piece.bulges);
        let mut mesh = comm.agree(connect_locally(piece))?;
        mesh.find_shared(comm);
        let outer = mesh.find_outer_faces(comm);
        mesh.outer_faces = comm.agree(outer)?;
        mesh.merge_face_labels(comm);
        mesh.set_bulges(comm, &bulges);
        Ok(mesh)
    }

    fn find_shared(&mut self, comm: &Comm) {
        let lone: Vec<usize> =
            (0..self.face_count()).filter(|&f| self.face_cells[f][1] == NONE).collect();
        let skin = lone.iter().flat_map(|&face| self.face_vertices(face));
        self.shared_vertices = Sharing::by_ids(comm, &self.vertex_ids, skin);
        let mut skin_edges: Vec<usize> =
            lone.iter().flat_map(|&f| self.face_edges[f].iter().map(|e| e.index())).collect();
        skin_edges.sort_unstable();
        skin_edges.dedup();

        let (mut edges, mut faces) = (Vec::new(), Vec::new());
        let mut common = vec![false; self.points.len()];
        for (rank, vertices) in self.shared_vertices.neighbours() {
            for &v in vertices.iter() {
                common[v as usize] = true;
            }
            let candidates =
                skin_edges.iter().filter(|&&e| self.edges[e].iter().all(|&v| common[v as usize]));
            edges.push((*rank, candidates.map(|&e| (self.edge_key(e), e as u32)).collect()));
            let candidates =
                lone.iter().filter(|&&f| self.face_vertices(f).all(|v| common[v as usize]));
            faces.push((*rank, candidates.map(|&f| (self.full_face_key(f), f as u32)).collect()));
            for &v in vertices.iter() {
                common[v as usize] = false;
            }
        }
        self.shared_edges = Sharing::by_keys(comm, self.edges.len(), edges);
        self.shared_faces = Sharing::by_keys(comm, self.face_count(), faces);
    }

    /// `face` as its first cell sees it.
    fn outward_of_first_cell(&self, face: usize) -> Signed {
        let faces = &self.cell_faces[self.face_cells[face][0] as usize];
        *faces.iter().find(|f| f.index() == face).expect("a face is among its cell's faces")
    }

    fn find_outer_faces(&self, comm: &Comm) -> Result<Vec<Signed>> {
        let side = |face: usize| u8::from(self.outward_of_first_cell(face).reversed());
        let mut inner: Vec<bool> = self.face_cells.iter().map(|cells| cells[1] != NONE).collect();
        let sides = self.shared_faces.exchange(comm, side);
        for (_, face, theirs) in self.shared_faces.received(sides) {
            // A third cell at the face, or a second on the same side, is an overlap.
            if inner[face] || theirs == side(face) {
                return Err(overlap(self.face_corners(face).iter().copied()));
            }
            inner[face] = true;
        }
        Ok((0..inner.len()).filter(|&f| !inner[f]).map(|f| self.outward_of_first_cell(f)).collect())
    }

    fn merge_face_labels(&mut self, comm: &Comm) {
        let theirs = self.shared_faces.exchange(comm, |face| self.face_label(face));
        let tagged = self.shared_faces.received(theirs).filter(|&(_, _, label)| label != 0);
        self.face_labels.extend(tagged.map(|(_, face, label)| (face as u32, label)));
        self.face_labels.sort_unstable();
        self.face_labels.dedup_by_key(|(face, _)| *face);
    }
}

fn connect_locally(piece: Piece) -> Result<Mesh> {
    // Each node of a cell gives at most three face sides.
    if piece.nodes.values().len() > MOST_VALUES / 3 {
        return Err(Error::system(format!(
            "{} cells are too many for one rank",
            piece.cell_count()
        ))
        .remedy("run on more ranks"));
    }
    let find_edges = || {
        let finder = EdgeFinder::new(&piece);
        (finder.cell_edges(), finder)
    };
    let (matched, (cell_edges, finder)) = rayon::join(|| match_faces(&piece), find_edges);
    let Faces { cell_faces, face_cells, face_edges } =
        number_faces(&finder, &cell_edges, &matched)?;
    let mut face_labels: Vec<(u32, u32)> = (matched.tagged.iter())
        .map(|&(side, label)| (cell_faces.values()[side as usize].index() as u32, label))
        .collect();
    face_labels.sort_unstable();
    let edges = finder.edges();
    drop((finder, matched));
    Ok(Mesh {
        cell_vertices: distinct_vertices(&piece.shapes, piece.nodes),
        points: piece.points,
        vertex_ids: piece.vertex_ids,
        edges,
        bulges: Vec::new(),
        face_edges,
        face_cells,
        outer_faces: Vec::new(),
        face_labels,
        shapes: piece.shapes,
        cell_edges,
        cell_faces,
        cell_ids: piece.cell_ids,
        cell_labels: piece.cell_labels,
        regions: piece.regions,
        boundaries: piece.boundaries,
        provenance: piece.provenance,
        shared_vertices: Sharing::default(),
        shared_edges: Sharing::default(),
        shared_faces: Sharing::default(),
    })
}

fn distinct_vertices(shapes: &[Shape], nodes: Ragged<u32>) -> Ragged<u32> {
    if !shapes.contains(&Shape::Polyhedron) {
        return nodes;
    }
    let (mut all, mut vertices) = (Ragged::new(), Vec::new());
    for (&shape, nodes) in shapes.iter().zip(nodes.iter()) {
        shape.for_each_vertex(nodes, |vertex| vertices.push(vertex));
        if shape == Shape::Polyhedron {
            vertices.sort_unstable();
            vertices.dedup();
        }
        all.push(vertices.drain(..));
    }
    all
}
