//! Finding a piece's edges and faces by bucket sort, and matching them with the neighbours'.

use super::ragged::MOST_VALUES;
use super::shape::{TETRAHEDRON_EDGES, sides};
use super::{Mesh, Piece, Point, Ragged, Shape, Signed};
use crate::error::{Error, Result, show_point};
use crate::parallel::threads::map_ranges;
use crate::parallel::{Comm, Global, NONE, Sharing};

use smallvec::SmallVec;
use std::hint::select_unpredictable;

impl Mesh {
    /// Connects cells whose faces are outward and whose vertices are all in use. Cells and
    /// vertices keep their order.
    pub fn connect(comm: &Comm, piece: Piece) -> Result<Self> {
        let mut mesh = comm.agree(connect_locally(piece))?;
        mesh.find_shared(comm);
        let outer = mesh.find_outer_faces(comm);
        mesh.outer_faces = comm.agree(outer)?;
        mesh.merge_face_labels(comm);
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
            vertices.iter().for_each(|&v| common[v as usize] = true);
            let candidates =
                skin_edges.iter().filter(|&&e| self.edges[e].iter().all(|&v| common[v as usize]));
            edges.push((*rank, candidates.map(|&e| (self.edge_key(e), e as u32)).collect()));
            let candidates =
                lone.iter().filter(|&&f| self.face_vertices(f).all(|v| common[v as usize]));
            let key = |face: usize| {
                let [a, b, c] = self.face_key(face);
                let all = self.face_vertices(face).map(|v| self.vertex_ids[v as usize].0);
                [a, b, c, Global(set_hash(all))]
            };
            faces.push((*rank, candidates.map(|&f| (key(f), f as u32)).collect()));
            vertices.iter().for_each(|&v| common[v as usize] = false);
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
            if std::mem::replace(&mut inner[face], true) || theirs == side(face) {
                return Err(overlap(self.face_corners(face).iter().copied()));
            }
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

fn overlap(corners: impl ExactSizeIterator<Item = Point>) -> Error {
    let count = corners.len() as f64;
    Error::mesh("cells overlap: two of them lie on the same side of one face")
        .at(format!("the face around {} m", show_point(corners.sum::<Point>() / count)))
        .remedy("remove doubled or folded cells; in Gmsh, join volumes with BooleanFragments")
}

/// A hash of a set of numbers that does not depend on their order (SplitMix64, summed).
pub(super) fn set_hash(members: impl Iterator<Item = u64>) -> u64 {
    let mix = |x: u64| {
        let x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        x ^ x >> 31
    };
    members.fold(0, |sum: u64, x| sum.wrapping_add(mix(x.wrapping_add(0x9e37_79b9_7f4a_7c15))))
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

/// Edges by their lower local vertex.
struct EdgeFinder<'a> {
    piece: &'a Piece,
    /// For each vertex its higher neighbours. An edge's index is its position among the values.
    higher: Ragged<u32>,
}

/// Calls `visit` once with the ends of each edge of a cell.
#[inline]
fn for_each_edge(shape: Shape, nodes: &[u32], mut visit: impl FnMut(u32, u32)) {
    if shape == Shape::Tetrahedron {
        TETRAHEDRON_EDGES.iter().for_each(|&[a, b]| visit(nodes[a], nodes[b]));
    } else {
        // The two outward faces at an edge walk it in opposite senses.
        shape.for_each_face(nodes, |face| {
            sides(face).filter(|(a, b)| a < b).for_each(|(a, b)| visit(a, b));
        });
    }
}

impl<'a> EdgeFinder<'a> {
    fn new(piece: &'a Piece) -> Self {
        let vertices = piece.points.len();
        let repeated = Ragged::bucket(vertices, |buckets| {
            for (shape, nodes) in piece.shapes.iter().zip(piece.nodes.iter()) {
                for_each_edge(*shape, nodes, |a, b| buckets.put(a.min(b) as usize, a.max(b)));
            }
        });
        let higher = Ragged::concat(map_ranges(vertices, |range| {
            let (mut higher, mut seen_from) = (Ragged::new(), vec![NONE; vertices]);
            for vertex in range {
                let mut is_new = |other: &u32| {
                    std::mem::replace(&mut seen_from[*other as usize], vertex as u32)
                        != vertex as u32
                };
                higher.push(repeated[vertex].iter().copied().filter(&mut is_new));
            }
            higher
        }));
        Self { piece, higher }
    }

    #[inline]
    fn is_reversed(&self, from: u32, to: u32) -> bool {
        self.piece.vertex_ids[from as usize] > self.piece.vertex_ids[to as usize]
    }

    #[inline(always)]
    fn find(&self, from: u32, to: u32) -> Signed {
        let (span, high) = (self.higher.span(from.min(to) as usize), from.max(to));
        // Eight at once and without a branch, which could not be predicted. The first match is
        // within the row, since every side of a closed cell's face is an edge.
        let values = &self.higher.values()[span.start..];
        let matches = |eight: &[u32; 8]| {
            (0..8).fold(0u32, |bits, at| bits | u32::from(eight[at] == high) << at)
        };
        let at = match values.first_chunk().map_or(0, matches) {
            0 => values.iter().take_while(|&&other| other != high).count(),
            bits => bits.trailing_zeros() as usize,
        };
        let edge = span.start + at;
        Signed::new(edge as u32, self.is_reversed(from, to))
    }

    fn edges(&self) -> Vec<[u32; 2]> {
        let mut edges = Vec::with_capacity(self.higher.values().len());
        for (low, higher) in (0..).zip(self.higher.iter()) {
            let oriented =
                |&high| if self.is_reversed(low, high) { [high, low] } else { [low, high] };
            edges.extend(higher.iter().map(oriented));
        }
        edges
    }

    fn cell_edges(&self) -> Ragged<Signed> {
        Ragged::concat(map_ranges(self.piece.cell_count(), |cells| {
            let (mut all, mut edges) = (Ragged::new(), Vec::new());
            for cell in cells {
                let (shape, nodes) = (self.piece.shapes[cell], &self.piece.nodes[cell]);
                if shape == Shape::Tetrahedron {
                    all.push(TETRAHEDRON_EDGES.iter().map(|&[a, b]| self.find(nodes[a], nodes[b])));
                    continue;
                }
                for_each_edge(shape, nodes, |a, b| {
                    edges.push(Signed::new(self.find(a, b).index() as u32, false));
                });
                edges.sort_unstable();
                edges.dedup();
                all.push(edges.drain(..));
            }
            all
        }))
    }
}

/// A *side* is a face as one cell lists it. Sides are counted cell by cell.
struct Matched {
    sides_per_cell: Ragged<()>,
    /// For each side, the first side that is the same face.
    first: Vec<u32>,
    /// The first side of each tagged face, and its label.
    tagged: Vec<(u32, u32)>,
}

/// The lowest local vertex of a face, and a key that tells it from other faces with that vertex.
#[inline]
fn bucket_and_key(face: &[u32]) -> (usize, [u32; 2]) {
    if let [a, b, c] = *face {
        let (low, high) = (a.min(b).min(c), a.max(b).max(c));
        return (low as usize, [a ^ b ^ c ^ low ^ high, high]);
    }
    let hash = set_hash(face.iter().map(|&vertex| u64::from(vertex)));
    let low = face.iter().min().map_or(0, |&vertex| vertex as usize);
    // No vertex index has the top bit, so no triangle has this key.
    (low, [hash as u32 | 1 << 31, (hash >> 32) as u32])
}

fn match_faces(piece: &Piece) -> Matched {
    let cells = || piece.shapes.iter().zip(piece.nodes.iter());
    let mut sides_per_cell = Ragged::new();
    for (&shape, nodes) in cells() {
        let mut count = shape.face_table().len();
        if shape == Shape::Polyhedron {
            shape.for_each_face(nodes, |_| count += 1);
        }
        sides_per_cell.push(std::iter::repeat_n((), count));
    }
    let sides: Ragged<([u32; 2], u32)> = Ragged::bucket(piece.points.len(), |buckets| {
        let mut side = 0;
        let mut put = |face: &[u32]| {
            let (bucket, key) = bucket_and_key(face);
            buckets.put(bucket, (key, side));
            side += 1;
        };
        for (&shape, nodes) in cells() {
            match (shape, nodes) {
                (Shape::Tetrahedron, &[a, b, c, d]) => {
                    [[b, c, d], [a, d, c], [a, b, d], [a, c, b]].iter().for_each(|face| put(face));
                }
                _ => shape.for_each_face(nodes, &mut put),
            }
        }
    });
    let first = first_of_each_key(&sides);
    let tagged = (piece.tagged_faces.iter().zip(&piece.face_labels))
        .filter(|(_, label)| **label != 0)
        .filter_map(|(face, &label)| {
            let (bucket, key) = bucket_and_key(face);
            let &(_, side) = sides[bucket].iter().find(|(other, _)| *other == key)?;
            Some((first[side as usize], label))
        })
        .collect();
    Matched { sides_per_cell, first, tagged }
}

/// For each side, the first in its bucket with the same key. One small table serves all buckets; it
/// stays nearly empty, so that no branch depends on the data.
fn first_of_each_key(sides: &Ragged<([u32; 2], u32)>) -> Vec<u32> {
    let longest = sides.iter().map(<[_]>::len).max().unwrap_or(0);
    let mask = (4 * longest).next_power_of_two().max(1024) - 1;
    let mut table = vec![(0u64, NONE, NONE); mask + 1];
    let mut first = vec![NONE; sides.values().len()];
    for (bucket, sides) in (0..).zip(sides.iter()) {
        for &([a, b], side) in sides {
            let key = u64::from(a) << 32 | u64::from(b);
            let mut at =
                ((key ^ key >> 27).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize & mask;
            while u64::from(table[at].1 == bucket).wrapping_neg() & (table[at].0 ^ key) != 0 {
                at = (at + 1) & mask;
            }
            let earliest = select_unpredictable(table[at].1 == bucket, table[at].2, side);
            (table[at], first[side as usize]) = ((key, bucket, earliest), earliest);
        }
    }
    first
}

struct Faces {
    cell_faces: Ragged<Signed>,
    face_cells: Vec<[u32; 2]>,
    face_edges: Ragged<Signed>,
}

/// The sides of each face of a tetrahedron: positions in its edge list, and whether reversed.
const TETRAHEDRON_FACE_EDGES: [[(usize, bool); 3]; 4] = [
    [(3, false), (5, false), (4, true)],
    [(2, false), (5, true), (1, true)],
    [(0, false), (4, false), (2, true)],
    [(1, false), (3, true), (0, true)],
];

/// Numbers faces in order of their first side.
fn number_faces(
    finder: &EdgeFinder,
    cell_edges: &Ragged<Signed>,
    matched: &Matched,
) -> Result<Faces> {
    let piece = finder.piece;
    let (reversed, face_edges): (Vec<Vec<bool>>, Vec<_>) =
        map_ranges(piece.cell_count(), |cells| {
            let (mut reversed, mut face_edges) = (Vec::new(), Ragged::new());
            for cell in cells {
                let mut side = matched.sides_per_cell.span(cell).start;
                let mut add = |around: &mut [Signed], face: &[u32]| {
                    reversed.push(orient(around, face, &piece.vertex_ids));
                    if matched.first[side] as usize == side {
                        face_edges.push(around.iter().copied());
                    }
                    side += 1;
                };
                let (shape, nodes) = (piece.shapes[cell], &piece.nodes[cell]);
                if shape == Shape::Tetrahedron {
                    let edges = &cell_edges[cell];
                    for sides in &TETRAHEDRON_FACE_EDGES {
                        let side = |k: usize| edges[sides[k].0].flipped_if(sides[k].1);
                        add(&mut [side(0), side(1), side(2)], &[]);
                    }
                } else {
                    shape.for_each_face(nodes, |face| {
                        let mut around: SmallVec<[Signed; 8]> =
                            sides(face).map(|(a, b)| finder.find(a, b)).collect();
                        add(&mut around, face);
                    });
                }
            }
            (reversed, face_edges)
        })
        .into_iter()
        .unzip();
    let (reversed, face_edges) = (reversed.concat(), Ragged::concat(face_edges));

    let mut cell_faces: Vec<Signed> = Vec::with_capacity(reversed.len());
    let mut face_cells: Vec<[u32; 2]> = Vec::with_capacity(face_edges.len());
    for cell in 0..piece.cell_count() {
        for side in matched.sides_per_cell.span(cell) {
            let Some(&first) = cell_faces.get(matched.first[side] as usize) else {
                cell_faces.push(Signed::new(face_cells.len() as u32, reversed[side]));
                face_cells.push([cell as u32, NONE]);
                continue;
            };
            let second = std::mem::replace(&mut face_cells[first.index()][1], cell as u32);
            if second != NONE || first.reversed() == reversed[side] {
                let edges = finder.edges();
                let start = |e: &Signed| edges[e.index()][usize::from(e.reversed())] as usize;
                return Err(overlap(
                    face_edges[first.index()].iter().map(|e| piece.points[start(e)]),
                ));
            }
            cell_faces.push(first.flipped_if(true));
        }
    }
    Ok(Faces { cell_faces: matched.sides_per_cell.with_values(cell_faces), face_cells, face_edges })
}

/// Turns the edges `around` a face so that they start at its lowest id and leave for the lower
/// neighbour. Returns whether that reverses the face. A triangle needs no list of vertices.
#[inline(always)]
fn orient(around: &mut [Signed], face: &[u32], ids: &[Global]) -> bool {
    let count = face.len();
    if let [a, b, c] = *around {
        // An edge that is not reversed leads to a higher id; a rising triangle has two such.
        let reversed =
            u8::from(a.reversed()) + u8::from(b.reversed()) + u8::from(c.reversed()) == 2;
        let [a, b, c] = if reversed {
            [c.flipped_if(true), b.flipped_if(true), a.flipped_if(true)]
        } else {
            [a, b, c]
        };
        let turned = if a.reversed() {
            [b, c, a]
        } else if b.reversed() {
            [c, a, b]
        } else {
            [a, b, c]
        };
        around.copy_from_slice(&turned);
        return reversed;
    }
    let id = |at: usize| ids[face[at % count] as usize];
    let start = (0..count).min_by_key(|&at| id(at)).unwrap_or(0);
    around.rotate_left(start);
    let reversed = id(start + 1) > id(start + count - 1);
    if reversed {
        around.reverse();
        around.iter_mut().for_each(|edge| *edge = edge.flipped_if(true));
    }
    reversed
}
