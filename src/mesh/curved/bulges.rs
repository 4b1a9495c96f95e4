//! The curved edges of a piece, and their way into a connected mesh.

use crate::mesh::shape::{TETRAHEDRON_EDGES, sides};
use crate::mesh::{Mesh, Piece, Point, Shape};
use crate::parallel::{Comm, Global};
use rustc_hash::{FxHashMap, FxHashSet};

/// The bulges of the edges that have one. An edge is known by the ids of its ends, so no
/// renumbering of vertices and no turning of cells concerns this table.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Bulges(FxHashMap<[Global; 2], Point>);

fn key([a, b]: [Global; 2]) -> [Global; 2] {
    [a.min(b), a.max(b)]
}

impl Bulges {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Zero for a straight edge. The ends may come in either order.
    pub fn get(&self, ends: [Global; 2]) -> Point {
        self.0.get(&key(ends)).copied().unwrap_or_default()
    }

    /// An edge keeps the first bulge other than zero that it is given.
    pub fn add(&mut self, ends: [Global; 2], bulge: Point) {
        if bulge != Point::zeros() {
            self.0.entry(key(ends)).or_insert(bulge);
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = ([Global; 2], Point)> {
        self.0.iter().map(|(&ends, &bulge)| (ends, bulge))
    }

    pub fn scale(&mut self, factor: f64) {
        self.0.values_mut().for_each(|bulge| *bulge *= factor);
    }

    /// Gives the ends new ids. Of edges that become one, that with the lowest old ids decides.
    pub fn rename(&mut self, new: impl Fn(Global) -> Global) {
        let mut old: Vec<_> = self.0.drain().collect();
        old.sort_unstable_by_key(|&(ends, _)| ends);
        self.extend(old.into_iter().map(|(ends, bulge)| (ends.map(&new), bulge)));
    }

    /// Those on the edges of a piece's tetrahedra.
    pub fn within(&self, piece: &Piece) -> Self {
        let mut kept = Self::default();
        if !self.is_empty() {
            let edges = (0..piece.cell_count()).filter_map(|cell| piece.tetrahedron_edges(cell));
            kept.extend(edges.flatten().map(|ends| (ends, self.get(ends))));
        }
        kept
    }
}

impl Extend<([Global; 2], Point)> for Bulges {
    fn extend<I: IntoIterator<Item = ([Global; 2], Point)>>(&mut self, edges: I) {
        edges.into_iter().for_each(|(ends, bulge)| self.add(ends, bulge));
    }
}

impl Piece {
    /// The ids at the ends of a cell's edges, if it is a tetrahedron.
    pub fn tetrahedron_edges(&self, cell: usize) -> Option<[[Global; 2]; 6]> {
        let id = |corner: usize| self.vertex_ids[self.nodes[cell][corner] as usize];
        (self.shapes[cell] == Shape::Tetrahedron)
            .then(|| TETRAHEDRON_EDGES.map(|ends| ends.map(id)))
    }

    /// The geometry of a cell if it is a tetrahedron, flat or curved.
    pub fn mapped_tetrahedron(&self, cell: usize) -> Option<super::Tetrahedron> {
        let bulges = self.tetrahedron_edges(cell)?.map(|ends| self.bulges.get(ends));
        let corners = std::array::from_fn(|corner| self.points[self.nodes[cell][corner] as usize]);
        Some(super::Tetrahedron { corners, bulges })
    }

    pub fn count_curved_cells(&self) -> usize {
        if self.bulges.is_empty() {
            return 0;
        }
        let tetrahedra = (0..self.cell_count()).filter_map(|cell| self.mapped_tetrahedron(cell));
        tetrahedra.filter(|tetrahedron| !tetrahedron.is_flat()).count()
    }

    /// Straightens the edges of a whole mesh that touch a cell other than a tetrahedron, and
    /// returns how many tetrahedra that changes.
    pub fn straighten_beside_other_shapes(&mut self) -> usize {
        if self.bulges.is_empty() {
            return 0;
        }
        let mut straightened = FxHashSet::default();
        for cell in (0..self.cell_count()).filter(|&cell| self.shapes[cell] != Shape::Tetrahedron) {
            self.shapes[cell].for_each_face(&self.nodes[cell], |face| {
                for (a, b) in sides(face) {
                    let ends = key([a, b].map(|vertex| self.vertex_ids[vertex as usize]));
                    if self.bulges.0.remove(&ends).is_some() {
                        straightened.insert(ends);
                    }
                }
            });
        }
        (0..self.cell_count())
            .filter_map(|cell| self.tetrahedron_edges(cell))
            .filter(|edges| edges.iter().any(|&ends| straightened.contains(&key(ends))))
            .count()
    }
}

impl Mesh {
    /// Whether any rank has a curved edge.
    pub fn is_curved(&self, comm: &Comm) -> bool {
        comm.any(!self.bulges.is_empty())
    }

    /// Curves the edges that have nothing but tetrahedra around them, alike on all their holders.
    pub(in crate::mesh) fn set_bulges(&mut self, comm: &Comm, bulges: &Bulges) {
        if !comm.any(!bulges.is_empty()) {
            return;
        }
        self.bulges = (0..self.edges.len()).map(|edge| bulges.get(self.edge_key(edge))).collect();
        // The owner's bulge counts, or if it has none that of the next holder.
        let first_given = |mine: Point, theirs| if mine == Point::zeros() { theirs } else { mine };
        self.shared_edges.merge(comm, &mut self.bulges, first_given);
        self.shared_edges.update_ghosts(comm, &mut self.bulges);
        let others = (0..self.cell_count()).filter(|&cell| self.shapes[cell] != Shape::Tetrahedron);
        self.straighten(comm, &others.collect::<Vec<_>>());
    }

    /// Straightens all edges of these cells on all their holders, and returns which those are.
    pub(in crate::mesh) fn straighten(&mut self, comm: &Comm, cells: &[usize]) -> Vec<bool> {
        let mut is_straight = vec![false; self.edges.len()];
        for edge in cells.iter().flat_map(|&cell| &self.cell_edges[cell]) {
            is_straight[edge.index()] = true;
        }
        self.shared_edges.merge_flags(comm, &mut is_straight);
        for (bulge, _) in self.bulges.iter_mut().zip(&is_straight).filter(|(_, flag)| **flag) {
            *bulge = Point::zeros();
        }
        if !comm.any(self.bulges.iter().any(|bulge| *bulge != Point::zeros())) {
            self.bulges = Vec::new();
        }
        is_straight
    }
}
