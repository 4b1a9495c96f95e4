//! From the grids of a VTK file to one mesh.

use super::array::Array;
use super::cells::{Cells, Kind, collapsed_prism};
use super::grid::{Dataset, Grid, TABLE, TAGGED_FACES, VERTEX_IDS};
use super::regions::Labels;
use crate::error::{Error, Result};
use crate::formats::draft::Draft;
use crate::formats::faults::damaged;
use crate::mesh::Shape;
use rustc_hash::FxHashMap;

/// A point's coordinates as bits, and its id if our writer gave one.
type PointKey = ([u64; 3], Option<i64>);

struct Assembler {
    draft: Draft,
    labels: Labels,
    /// The points of earlier pieces.
    earlier: FxHashMap<PointKey, u32>,
    flat_cells: usize,
}

impl Dataset {
    pub fn assemble(self, mut draft: Draft, region_array: Option<&str>) -> Result<Draft> {
        let labels = Labels::new(&self, region_array, &mut draft)?;
        let mut all = Assembler { draft, labels, earlier: FxHashMap::default(), flat_cells: 0 };
        let count = self.grids.len();
        for (number, grid) in self.grids.into_iter().enumerate() {
            let added = all.add(&grid, number + 1 == count);
            added.map_err(|e| if count > 1 { e.at(format!("piece {number}")) } else { e })?;
        }
        if all.draft.piece.cell_count() == 0 && all.flat_cells > 0 {
            return Err(all.draft.without_cells());
        }
        Ok(all.draft)
    }
}

impl Assembler {
    fn add(&mut self, grid: &Grid, is_last: bool) -> Result<()> {
        let vertices = self.add_points(grid, is_last)?;
        if grid.cell_count == 0 {
            return Ok(());
        }
        let mut cells = Cells::new(grid, &vertices)?;
        let mut values = self.labels.values(grid);
        let is_ghost = grid.ghost_test();
        let is_ours = grid.topology.contains_key(VERTEX_IDS);
        for cell in 0..grid.cell_count {
            let mut add_cell = || -> Result<()> {
                let value = values.next().flatten();
                let kind = cells.read(cell, &self.draft.piece.points)?;
                match kind {
                    _ if is_ghost(cell) => Ok(()),
                    Kind::Ignored => Ok(()),
                    Kind::Face => {
                        self.flat_cells += 1;
                        match self.labels.of_face(value, &mut self.draft) {
                            0 => Ok(()),
                            label => self.draft.push_face(&cells.nodes, label),
                        }
                    }
                    Kind::Cell { shape, higher_order } => {
                        let label = self.labels.of_cell(value, &mut self.draft)?;
                        match collapsed_prism(&cells.nodes) {
                            Some(prism) if is_ours && shape == Shape::Hexahedron => {
                                self.draft.push_cell(Shape::Prism, &prism, label)?
                            }
                            _ => self.draft.push_cell(shape, &cells.nodes, label)?,
                        }
                        if higher_order { cells.curve_last_cell(&mut self.draft) } else { Ok(()) }
                    }
                }
            };
            add_cell().map_err(|error| error.at(format!("cell {cell}")))?;
        }
        if values.next().is_some() {
            return Err(damaged("the array of regions has more values than there are cells"));
        }
        match grid.topology.get(TAGGED_FACES) {
            Some(stream) => self.add_tagged_faces(stream, &cells),
            None => Ok(()),
        }
    }

    /// Gives the position of each of the grid's points in the mesh.
    fn add_points(&mut self, grid: &Grid, is_last: bool) -> Result<Vec<u32>> {
        let found = grid.points.as_ref().map_or(0, Array::len);
        if Some(found) != grid.point_count.checked_mul(3) {
            let count = grid.point_count;
            return Err(damaged(format!("there are {found} coordinates for {count} points")));
        }
        let Some(points) = &grid.points else { return Ok(Vec::new()) };
        let ids = grid.topology.get(VERTEX_IDS);
        let point = |at: usize| [0, 1, 2].map(|axis| points.real(3 * at + axis));
        // Adding zero makes −0 and +0 the same.
        let key = |at| (point(at).map(|x| (x + 0.0).to_bits()), ids.and_then(|ids| ids.whole(at)));
        let mut vertices = Vec::with_capacity(grid.point_count);
        for at in 0..grid.point_count {
            let vertex = match self.earlier.get(&key(at)) {
                Some(&vertex) => vertex,
                None => {
                    self.draft.push_point(point(at)).map_err(|e| e.at(format!("point {at}")))?
                }
            };
            // Our writer may give each cell its own copy of a vertex, and the ids tell which.
            if ids.is_some() {
                self.earlier.insert(key(at), vertex);
            }
            vertices.push(vertex);
        }
        if !is_last && ids.is_none() {
            for (at, &vertex) in vertices.iter().enumerate() {
                self.earlier.entry(key(at)).or_insert(vertex);
            }
        }
        Ok(vertices)
    }

    fn add_tagged_faces(&mut self, stream: &Array, cells: &Cells) -> Result<()> {
        let mut face = Vec::new();
        let mut at = 0;
        while at < stream.len() {
            let label = stream.get(at, TAGGED_FACES)?;
            let count = stream.get(at + 1, TAGGED_FACES)?;
            at += 2;
            face.clear();
            for _ in 0..count {
                face.push(cells.vertex(stream.get(at, TAGGED_FACES)?)?);
                at += 1;
            }
            let label = self.labels.stored_boundary(label).ok_or_else(|| {
                Error::mesh(format!("a tagged face has no entry in {TABLE:?}"))
                    .remedy("convert the mesh again from its source")
            })?;
            self.draft.push_face(&face, label)?;
        }
        Ok(())
    }
}
