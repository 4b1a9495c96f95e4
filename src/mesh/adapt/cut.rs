//! Cutting cells in two by planes. Convex cells stay convex, and faces stay plane.
//!
//! Edges first gain the vertices where planes cross them. Each face is then split along the planes
//! of its two cells, and last each marked cell sorts its faces to the two sides and closes both.

use super::division::{Divided, Division, Origin};
use super::plane::Plane;
use crate::mesh::shape::{Loop, sides};
use crate::mesh::{Mesh, Point, Polygon};
use crate::parallel::{Comm, NONE};
use bytemuck::Zeroable;
use rustc_hash::{FxHashMap, FxHashSet};

/// A cell stays whole if its plane would cut it into more than two parts, or would cross an edge of
/// a curved tetrahedron, which cannot become a polyhedron and keep its shape.
pub fn cut(comm: &Comm, mesh: &Mesh, marked: &[bool]) -> Divided {
    let is_kept = edges_of_curved_cells(comm, mesh);
    let plane_of = |cell: usize| {
        let spares_curved_cells = |plane: &Plane| {
            let edges = mesh.cell_edges[cell].iter().map(|edge| edge.index());
            edges.filter(|&e| is_kept[e]).all(|e| plane.crossing(mesh.edge_ends(e)).is_none())
        };
        let plane = marked[cell].then(|| Plane::halving(mesh, cell));
        plane.filter(spares_curved_cells).unwrap_or_else(Plane::zeroed)
    };
    let planes: Vec<Plane> = (0..mesh.cell_count()).map(plane_of).collect();
    let mut division = Division::new(comm, mesh);
    cross_edges(comm, &mut division, &planes);
    split_faces(comm, &mut division, &planes);
    for (cell, plane) in planes.iter().enumerate() {
        if plane.exists()
            && let Some(halves) = halves(&division, cell, plane)
        {
            for faces in &halves {
                division.add_polyhedron(Origin { parent: cell, halvings: 1 }, faces);
            }
        } else {
            division.keep(cell);
        }
    }
    division.finish(comm)
}

fn edges_of_curved_cells(comm: &Comm, mesh: &Mesh) -> Vec<bool> {
    let mut flags = vec![false; mesh.edges.len()];
    for cell in (0..mesh.cell_count()).filter(|&cell| mesh.curved_tetrahedron(cell).is_some()) {
        mesh.cell_edges[cell].iter().for_each(|edge| flags[edge.index()] = true);
    }
    mesh.shared_edges.merge_flags(comm, &mut flags);
    flags
}

/// In each round an edge gains the first of the vertices that it still lacks, so that planes which
/// meet it at one point share that vertex.
fn cross_edges(comm: &Comm, division: &mut Division, planes: &[Plane]) {
    let mesh = division.mesh;
    loop {
        let mut fractions = vec![f64::INFINITY; mesh.edges.len()];
        for (cell, plane) in planes.iter().enumerate().filter(|(_, plane)| plane.exists()) {
            for edge in mesh.cell_edges[cell].iter().map(|edge| edge.index()) {
                let mut added = division.on_edges.get(&edge).into_iter().flatten();
                if let Some(fraction) = plane.crossing(mesh.edge_ends(edge))
                    && !added.any(|&(_, vertex)| plane.side(division.point(vertex)) == 0)
                {
                    fractions[edge] = fractions[edge].min(fraction);
                }
            }
        }
        mesh.shared_edges.merge(comm, &mut fractions, f64::min);
        let new: Vec<(usize, f64)> =
            fractions.into_iter().enumerate().filter(|(_, s)| s.is_finite()).collect();
        if !comm.any(!new.is_empty()) {
            return;
        }
        division.add_on_edges(comm, &new);
    }
}

fn split_faces(comm: &Comm, division: &mut Division, planes: &[Plane]) {
    let mesh = division.mesh;
    let offered =
        mesh.shared_faces.exchange(comm, |face| planes[mesh.face_cells[face][0] as usize]);
    let beyond: FxHashMap<usize, Plane> =
        mesh.shared_faces.received(offered).map(|(_, face, plane)| (face, plane)).collect();
    let mut crossed: Vec<(usize, Point, Plane)> = Vec::new();
    for (face, cells) in mesh.face_cells.iter().enumerate() {
        let local = cells.iter().filter(|&&cell| cell != NONE).map(|&cell| &planes[cell as usize]);
        let mut both: Vec<&Plane> =
            local.chain(beyond.get(&face)).filter(|plane| plane.exists()).collect();
        both.sort_unstable_by_key(|plane| plane.cell);
        let mut parts = vec![division.rim(face)];
        for plane in both {
            if let [first, _] = &parts[..]
                && let chord =
                    [first[first.len() - 1], first[0]].map(|vertex| division.point(vertex))
                && let Some(fraction) = plane.crossing(chord)
            {
                crossed.push((face, chord[0].lerp(&chord[1], fraction), *plane));
            } else {
                parts = parts.into_iter().flat_map(|part| split(division, part, plane)).collect();
            }
        }
        if parts.len() > 1 || parts[0].len() > mesh.face_edges[face].len() {
            division.parts.insert(face, parts);
        }
    }

    // Where the second plane crosses the first one's chord, both parts gain that vertex.
    let keys: Vec<_> = crossed.iter().map(|&(face, ..)| mesh.full_face_key(face)).collect();
    let first = division.add_vertices(comm, &keys, crossed.iter().map(|&(_, point, _)| point));
    for (vertex, (face, _, plane)) in (first..).zip(crossed) {
        let mut parts = division.parts.remove(&face).expect("the face is split");
        for part in parts.iter_mut() {
            part.push(vertex);
        }
        let parts = parts.into_iter().flat_map(|part| split(division, part, &plane)).collect();
        division.parts.insert(face, parts);
    }
}

/// The two sides of a polygon, each of which ends and starts with the chord between them; or the
/// polygon itself, if the plane does not part it in two at its vertices.
fn split(division: &Division, polygon: Loop, plane: &Plane) -> Vec<Loop> {
    let count = polygon.len();
    let side = |at: usize| plane.side(division.point(polygon[at % count]));
    let off_plane: Vec<usize> = (0..count).filter(|&at| side(at) != 0).collect();
    // The vertices in the plane at each change of side.
    let changes: Vec<_> = sides(&off_plane)
        .filter(|&(from, to)| side(from) != side(to))
        .map(|(from, to)| from + 1..if to > from { to } else { to + count })
        .collect();
    let [early, late] = &changes[..] else { return vec![polygon] };
    let length = |&(a, b): &(usize, usize)| {
        (division.point(polygon[a % count]) - division.point(polygon[b % count])).norm()
    };
    let chords = early.clone().flat_map(|a| late.clone().map(move |b| (a, b)));
    let Some((a, b)) = chords.min_by(|p, q| length(p).total_cmp(&length(q))) else {
        return vec![polygon];
    };
    [a..=b, b..=a + count].map(|around| around.map(|at| polygon[at % count]).collect()).into()
}

/// The outward faces of the cell's two parts.
fn halves(division: &Division, cell: usize, plane: &Plane) -> Option<[Vec<Loop>; 2]> {
    let [mut below, mut above] = [Vec::new(), Vec::new()];
    for face in division.surface(cell) {
        let corners: Vec<Point> = face.iter().map(|&vertex| division.point(vertex)).collect();
        let is_below =
            match [-1, 1].map(|side| corners.iter().any(|&corner| plane.side(corner) == side)) {
                [true, true] => return None,
                [false, false] => Polygon::new(&corners).area.dot(&plane.normal) > 0.0,
                [is_below, _] => is_below,
            };
        if is_below { below.push(face) } else { above.push(face) }
    }
    let walked: FxHashSet<(u32, u32)> = below.iter().flat_map(|face| sides(face)).collect();
    let open: Vec<(u32, u32)> =
        walked.iter().copied().filter(|&(a, b)| !walked.contains(&(b, a))).collect();
    let before: FxHashMap<u32, u32> = open.iter().map(|&(a, b)| (b, a)).collect();
    let start = *before.keys().min_by_key(|&&vertex| division.piece.vertex_ids[vertex as usize])?;
    let around = std::iter::successors(Some(start), |vertex| {
        before.get(vertex).copied().filter(|&next| next != start)
    });
    let lid: Loop = around.take(open.len() + 1).collect();
    if lid.len() != open.len() || below.len() < 3 || above.len() < 3 {
        return None;
    }
    above.push(lid.iter().rev().copied().collect());
    below.push(lid);
    Some([below, above])
}
