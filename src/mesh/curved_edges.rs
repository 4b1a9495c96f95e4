//! Which edges of a piece or a mesh are curved, and straightening those that cannot stay so.

use super::curved::{Bulges, Tetrahedron};
use super::shape::sides;
use super::{Mesh, Piece, Point, Shape};
use crate::parallel::{Comm, Global};
use rustc_hash::FxHashSet;

impl Piece {
    /// The geometry of a cell if it is a tetrahedron, flat or curved.
    pub fn mapped_tetrahedron(&self, cell: usize) -> Option<Tetrahedron> {
        let bulges = self.tetrahedron_edges(cell)?.map(|ends| self.bulges.get(ends));
        let corners = std::array::from_fn(|corner| self.points[self.nodes[cell][corner] as usize]);
        Some(Tetrahedron { corners, bulges })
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
                    let ends = [a, b].map(|vertex| self.vertex_ids[vertex as usize]);
                    if self.bulges.remove(ends) {
                        straightened.insert(ends);
                    }
                }
            });
        }
        let was_straightened = |&[a, b]: &[Global; 2]| {
            straightened.contains(&[a, b]) || straightened.contains(&[b, a])
        };
        (0..self.cell_count())
            .filter_map(|cell| self.tetrahedron_edges(cell))
            .filter(|edges| edges.iter().any(was_straightened))
            .count()
    }
}

impl Mesh {
    /// Whether any rank has a curved edge.
    pub fn is_curved(&self, comm: &Comm) -> bool {
        comm.any(!self.bulges.is_empty())
    }

    /// Curves the edges that have nothing but tetrahedra around them, alike on all their holders.
    pub(super) fn set_bulges(&mut self, comm: &Comm, bulges: &Bulges) {
        if !comm.any(!bulges.is_empty()) {
            return;
        }
        self.bulges = (0..self.edges.len()).map(|edge| bulges.get(self.edge_key(edge))).collect();
        // The owner's bulge counts, or if it has none that of the next holder.
        let first_given = |mine: Point, theirs| if mine == Point::zeros() { theirs } else { mine };
        self.shared_edges.merge(comm, &mut self.bulges, first_given);
        self.shared_edges.update_ghosts(comm, &mut self.bulges);
        let others = (0..self.cell_count()).filter(|&cell| self.shapes[cell] != Shape::Tetrahedron);
        self.scale_bulges(comm, &others.collect::<Vec<_>>(), 0.0);
    }

    /// Leaves the edges of these cells only a `share` of their bulges, on all their holders, and
    /// returns which edges they are.
    pub(super) fn scale_bulges(&mut self, comm: &Comm, cells: &[usize], share: f64) -> Vec<bool> {
        let mut is_changed = vec![false; self.edges.len()];
        for edge in cells.iter().flat_map(|&cell| &self.cell_edges[cell]) {
            is_changed[edge.index()] = true;
        }
        self.shared_edges.merge_flags(comm, &mut is_changed);
        for (bulge, _) in self.bulges.iter_mut().zip(&is_changed).filter(|(_, flag)| **flag) {
            *bulge = if share == 0.0 { Point::zeros() } else { *bulge * share };
        }
        if !comm.any(self.bulges.iter().any(|bulge| *bulge != Point::zeros())) {
            self.bulges = Vec::new();
        }
        is_changed
    }
}
