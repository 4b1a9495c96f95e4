//! Bisecting tetrahedra at their longest edges, after Plaza and Carey (2000).
//!
//! Each triangle and tetrahedron halves its marked edges in turn, the longest first. What that
//! does to a face depends on the face alone, so neighbours conform. A face or a cell whose marked
//! edges are all much shorter than its longest marks that too, which keeps the shapes from degenerating.

use super::division::{Divided, Division, Origin, Seams};
use crate::mesh::curved::Tetrahedron;
use crate::mesh::shape::{Loop, TETRAHEDRON_EDGES};
use crate::mesh::{Mesh, Shape, Signed};
use crate::parallel::{Comm, Global};
use std::cmp::Ordering;

/// An edge whose square is at least this share of the longest one's serves in its place. With none but
/// the longest, the marks would spread to several times as many cells.
const NEARLY_LONGEST: f64 = 0.56;

/// The edges' lengths, and which are halved. Both are alike on all holders and periodic images.
struct Edges {
    /// The squared length, and a key that decides between equals.
    ranks: Vec<(f64, [Global; 2])>,
    is_halved: Vec<bool>,
}

pub fn bisect(comm: &Comm, mesh: &Mesh, seams: Option<&Seams>, marked: &[bool]) -> Divided {
    let all = &Edges::to_halve(comm, mesh, seams, marked);
    let is_halved = &all.is_halved;
    let mut division = Division::new(comm, mesh);
    let halved: Vec<_> =
        (0..is_halved.len()).filter(|&edge| is_halved[edge]).map(|edge| (edge, 0.5)).collect();
    division.add_on_edges(comm, &halved);
    for (face, edges) in mesh.face_edges.iter().enumerate() {
        let turns = all.in_turn(edges);
        if turns.is_empty() {
            continue;
        }
        let parts = match edges.len() {
            3 => {
                let cuts = turns
                    .iter()
                    .map(|&at| edges[at].index())
                    .map(|edge| (mesh.edges[edge], division.on_edges[&edge][0].1));
                halve::<_, 3>([0, 1, 2].map(|side| mesh.start_of(edges[side])), cuts)
                    .iter()
                    .map(|(part, _)| Loop::from_slice(part))
                    .collect()
            }
            _ => vec![division.rim(face)],
        };
        division.parts.insert(face, parts);
    }
    for cell in 0..mesh.cell_count() {
        match mesh.mapped_tetrahedron(cell) {
            Some(shape) => add_children(&mut division, cell, &shape, all),
            None => division.keep(cell),
        }
    }
    division.finish(comm)
}

impl Edges {
    fn to_halve(comm: &Comm, mesh: &Mesh, seams: Option<&Seams>, marked: &[bool]) -> Self {
        let sharing = seams.map_or(&mesh.shared_edges, |seams| &seams.sharing);
        let mut squares: Vec<f64> = (0..mesh.edges.len())
            .map(|edge| mesh.edge_ends(edge))
            .map(|[tail, head]| (head - tail).norm_squared())
            .collect();
        sharing.merge(comm, &mut squares, f64::max);
        let key =
            |edge: usize| seams.and_then(|seams| seams.keys[edge]).unwrap_or(mesh.edge_key(edge));
        let ranks = squares.iter().enumerate().map(|(edge, &square)| (square, key(edge))).collect();
        let mut all = Self { ranks, is_halved: vec![false; squares.len()] };
        for cell in (0..marked.len()).filter(|&cell| marked[cell]) {
            let longest = all.longest(&mesh.cell_edges[cell]);
            all.is_halved[longest] = true;
        }
        let tetrahedra = (0..marked.len()).filter(|&cell| mesh.shapes[cell] == Shape::Tetrahedron);
        let simplices: Vec<&[Signed]> = tetrahedra
            .flat_map(|cell| {
                mesh.cell_faces[cell]
                    .iter()
                    .map(|face| &mesh.face_edges[face.index()])
                    .chain([&mesh.cell_edges[cell]])
            })
            .collect();
        // All simplices of a round are judged before any marks, so the partition does not matter.
        loop {
            sharing.merge_flags(comm, &mut all.is_halved);
            let lacking = |edges: &&[Signed]| {
                let halved = edges.iter().filter(|edge| all.is_halved[edge.index()]);
                let best = halved.map(|edge| squares[edge.index()]).reduce(f64::max)?;
                Some(all.longest(edges)).filter(|&longest| best < NEARLY_LONGEST * squares[longest])
            };
            let more: Vec<usize> = simplices.iter().filter_map(lacking).collect();
            if !comm.any(!more.is_empty()) {
                return all;
            }
            for edge in more {
                all.is_halved[edge] = true;
            }
        }
    }

    fn compare(&self, a: Signed, b: Signed) -> Ordering {
        let [(first, its), (second, others)] = [a, b].map(|edge| self.ranks[edge.index()]);
        first.total_cmp(&second).then(its.cmp(&others))
    }

    fn longest(&self, edges: &[Signed]) -> usize {
        edges.iter().copied().max_by(|&a, &b| self.compare(a, b)).expect("there are edges").index()
    }

    /// The positions of the halved ones among `edges`, the longest first.
    fn in_turn(&self, edges: &[Signed]) -> Vec<usize> {
        let mut turns: Vec<usize> =
            (0..edges.len()).filter(|&at| self.is_halved[edges[at].index()]).collect();
        turns.sort_unstable_by(|&a, &b| self.compare(edges[b], edges[a]));
        turns
    }
}

/// The parts of a simplex, each with its count of halvings. `cuts` has ends and middles.
fn halve<V: Copy + PartialEq, const N: usize>(
    simplex: [V; N],
    cuts: impl Iterator<Item = ([V; 2], V)>,
) -> Vec<([V; N], u8)> {
    let mut parts = vec![(simplex, 0)];
    for (ends, middle) in cuts {
        for at in 0..parts.len() {
            let (part, halvings) = parts[at];
            if ends.iter().all(|end| part.contains(end)) {
                let [first, second] = ends.map(|end| {
                    (part.map(|vertex| if vertex == end { middle } else { vertex }), halvings + 1)
                });
                parts[at] = first;
                parts.push(second);
            }
        }
    }
    parts
}

/// Each vertex of the children is given by the two corners that it lies between.
fn children(mesh: &Mesh, cell: usize, all: &Edges) -> Vec<([[usize; 2]; 4], u8)> {
    let edges = &mesh.cell_edges[cell];
    let cuts = all.in_turn(edges).into_iter().map(|at| {
        let [a, b] = TETRAHEDRON_EDGES[at];
        ([[a, a], [b, b]], [a, b])
    });
    halve([0, 1, 2, 3].map(|corner| [corner, corner]), cuts)
}

/// The children of a curved tetrahedron are curved, and fill it exactly.
fn add_children(division: &mut Division, cell: usize, shape: &Tetrahedron, all: &Edges) {
    let mesh = division.mesh;
    for (child, halvings) in children(mesh, cell, all) {
        let vertices =
            child.map(|[a, b]| match TETRAHEDRON_EDGES.iter().position(|&ends| ends == [a, b]) {
                Some(edge) => division.on_edges[&mesh.cell_edges[cell][edge].index()][0].1,
                None => mesh.cell_vertices[cell][a],
            });
        if halvings > 0 && !shape.is_flat() {
            let ids = vertices.map(|vertex| division.piece.vertex_ids[vertex as usize]);
            let edges = TETRAHEDRON_EDGES.map(|[a, b]| [ids[a], ids[b]]);
            division.piece.bulges.extend(edges.into_iter().zip(shape.child(child).bulges));
        }
        division.add_cell(Origin { parent: cell, halvings }, Shape::Tetrahedron, vertices);
    }
}
