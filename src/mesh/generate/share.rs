//! One rank's share of a mesh whose vertex and cell ids follow from a formula.

use crate::error::{Error, Result, show_number};
use crate::mesh::ragged::MOST_VALUES;
use crate::mesh::room::weight;
use crate::mesh::{Piece, Point, Room, Shape};
use crate::parallel::Global;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// Which of how many equal shares to build.
#[derive(Clone, Copy, Debug)]
pub struct Part {
    pub rank: usize,
    pub ranks: usize,
    pub room: Room,
}

impl Part {
    /// This rank's run of `count` items.
    pub fn of(self, count: u64) -> Range<u64> {
        let start = |rank: usize| (u128::from(count) * rank as u128 / self.ranks as u128) as u64;
        start(self.rank)..start(self.rank + 1)
    }

    /// Refuses a mesh whose node lists the ranks could not index or whose cells they could not
    /// hold, before any of it is built.
    pub fn check_room(self, cells: f64, shape: Shape, nodes_per_cell: usize) -> Result<()> {
        let needed = (cells * nodes_per_cell as f64 / (MOST_VALUES / 3) as f64).ceil();
        if needed <= self.ranks as f64 {
            // At least three quarters of a polyhedron's node list are sides of faces.
            return self.room.check(cells, weight(shape, nodes_per_cell * 3 / 4));
        }
        let [cells, needed] = [cells, needed].map(show_number);
        Err(Error::case(format!("a mesh of {cells} cells needs at least {needed} ranks"))
            .remedy("ask for fewer cells, or run on more ranks"))
    }
}

/// A piece under construction, which takes in each vertex when a cell first uses it.
#[derive(Default)]
pub struct Share {
    pub piece: Piece,
    local: FxHashMap<u64, u32>,
}

impl Share {
    /// The position in the piece of the vertex `id`, which lies at `point`.
    #[inline]
    pub fn vertex(&mut self, id: u64, point: impl FnOnce() -> Point) -> u32 {
        *self.local.entry(id).or_insert_with(|| {
            self.piece.vertex_ids.push(Global(id));
            self.piece.points.push(point());
            self.piece.points.len() as u32 - 1
        })
    }

    #[inline]
    pub fn cell(&mut self, id: u64, shape: Shape, nodes: &[u32], label: u32) {
        self.piece.cell_ids.push(Global(id));
        self.piece.shapes.push(shape);
        self.piece.nodes.push(nodes.iter().copied());
        self.piece.cell_labels.push(label);
    }
}
