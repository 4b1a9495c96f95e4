//! Numbering and orienting a piece's faces.

use super::edges::EdgeFinder;
use super::sides::Matched;
use crate::error::{Error, Result, show_point};
use crate::mesh::shape::sides;
use crate::mesh::{Point, Ragged, Shape, Signed};
use crate::parallel::threads::map_ranges;
use crate::parallel::{Global, NONE};
use smallvec::SmallVec;

pub struct Faces {
    pub cell_faces: Ragged<Signed>,
    pub face_cells: Vec<[u32; 2]>,
    pub face_edges: Ragged<Signed>,
}

/// The sides of each face of a tetrahedron: positions in its edge list, and whether reversed.
const TETRAHEDRON_FACE_EDGES: [[(usize, bool); 3]; 4] = [
    [(3, false), (5, false), (4, true)],
    [(2, false), (5, true), (1, true)],
    [(0, false), (4, false), (2, true)],
    [(1, false), (3, true), (0, true)],
];

/// Numbers faces in order of their first side.
pub fn number_faces(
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

/// The error for two cells on one side of the face with these corners.
pub fn overlap(corners: impl ExactSizeIterator<Item = Point>) -> Error {
    let count = corners.len() as f64;
    Error::mesh("cells overlap: two of them lie on the same side of one face")
        .at(format!("the face around {} m", show_point(corners.sum::<Point>() / count)))
        .remedy("remove doubled or folded cells; in Gmsh, join volumes with BooleanFragments")
}
