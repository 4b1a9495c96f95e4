//! Reading any range of a file's cells into a piece, with their vertices, bulges and tagged faces.

use super::layout::Kind;
use super::partitions::{Cells, Partition};
use crate::error::Result;
use crate::mesh::shape::Loop;
use crate::mesh::{Piece, Point};
use crate::parallel::{Blocks, Comm, Global};
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::path::Path;

/// Vertices this far apart in the file are still read in one go.
const LONGEST_GAP: usize = 4096;

impl Cells {
    pub fn empty_piece(&self) -> Piece {
        Piece {
            regions: self.tables.regions.clone(),
            boundaries: self.tables.boundaries.clone(),
            provenance: self.tables.provenance.clone(),
            ..Piece::default()
        }
    }

    /// Adds a block of cells to `piece`. `known` has the piece's vertices by id.
    pub fn add(
        &self,
        piece: &mut Piece,
        known: &mut FxHashMap<u64, u32>,
        partition: &Partition,
        cells: Range<usize>,
    ) -> Result<()> {
        let reader = &self.reader;
        let (shapes, mut nodes) = self.node_lists(partition, &cells)?;
        let mut used = Vec::new();
        for (shape, nodes) in shapes.iter().zip(nodes.iter()) {
            shape.for_each_vertex(nodes, |vertex| used.push(vertex));
        }
        let new = self.add_vertices(piece, known, partition, used)?;
        let first = piece.cell_count();
        for (at, shape) in shapes.iter().enumerate() {
            shape.renumber(&mut nodes[at], |vertex| new[&vertex]);
            piece.nodes.push(nodes[at].iter().copied());
        }
        piece.shapes.extend(shapes);
        let ids: Vec<u64> = reader.rows("vemag/cell_ids", 1, cells.clone())?;
        let labels: Vec<u32> = reader.rows("vemag/cell_labels", 1, cells.clone())?;
        if ids.iter().any(|&id| id >= 1 << 60)
            || labels.iter().any(|&label| label as usize >= piece.regions.labels.len())
        {
            return Err(reader.damaged("a cell's id or label is out of range"));
        }
        piece.cell_ids.extend(ids.into_iter().map(Global));
        piece.cell_labels.extend(labels);
        if reader.format >= 2 {
            self.add_bulges(piece, first, &cells)?;
        }
        self.add_tagged_faces(piece, first, cells)
    }

    /// Adds the bulges of the file's `cells`, which start at `first` in `piece`.
    fn add_bulges(&self, piece: &mut Piece, first: usize, cells: &Range<usize>) -> Result<()> {
        let rows = self.reader.rows_among("vemag/curved_cells", 1, cells)?;
        let curved: Vec<u64> = self.reader.rows("vemag/curved_cells", 1, rows.clone())?;
        let numbers: Vec<f64> = self.reader.rows("vemag/bulges", 18, rows)?;
        for (cell, numbers) in curved.into_iter().map(|cell| cell as usize).zip(numbers.chunks(18))
        {
            let malformed = || self.reader.damaged(format!("curved cell {cell} is malformed"));
            if !cells.contains(&cell) || numbers.iter().any(|x| !x.is_finite()) {
                return Err(malformed());
            }
            let edges =
                piece.tetrahedron_edges(first + cell - cells.start).ok_or_else(malformed)?;
            piece
                .bulges
                .extend(edges.into_iter().zip(numbers.chunks(3).map(Point::from_row_slice)));
        }
        Ok(())
    }

    /// Reads the `used` vertices of a partition, and returns their positions in `piece`.
    fn add_vertices(
        &self,
        piece: &mut Piece,
        known: &mut FxHashMap<u64, u32>,
        partition: &Partition,
        mut used: Vec<u32>,
    ) -> Result<FxHashMap<u32, u32>> {
        used.sort_unstable();
        used.dedup();
        let mut new = FxHashMap::default();
        for run in used.chunk_by(|a, b| (b - a) as usize <= LONGEST_GAP) {
            let rows = partition.points.start + run[0] as usize
                ..partition.points.start + run[run.len() - 1] as usize + 1;
            if rows.end > partition.points.end {
                return Err(self.reader.damaged("a cell names a vertex that is not there"));
            }
            let ids: Vec<u64> = self.reader.rows("vemag/vertex_ids", 1, rows.clone())?;
            let coordinates: Vec<f64> = self.reader.rows("VTKHDF/Points", 3, rows)?;
            for (&vertex, at) in run.iter().map(|vertex| (vertex, (vertex - run[0]) as usize)) {
                let point = Point::from_row_slice(&coordinates[3 * at..3 * at + 3]);
                if ids[at] >= 1 << 60 || !point.iter().all(|x| x.is_finite()) {
                    return Err(self.reader.damaged("a vertex's id or coordinate is out of range"));
                }
                let position = known.entry(ids[at]).or_insert_with(|| {
                    piece.points.push(point);
                    piece.vertex_ids.push(Global(ids[at]));
                    piece.points.len() as u32 - 1
                });
                new.insert(vertex, *position);
            }
        }
        Ok(new)
    }

    /// Adds the tagged faces of the file's `cells`, which start at `first` in `piece`.
    fn add_tagged_faces(&self, piece: &mut Piece, first: usize, cells: Range<usize>) -> Result<()> {
        const NAME: &str = "vemag/tagged_faces";
        let rows: Vec<u64> = self.reader.rows(NAME, 3, self.reader.rows_among(NAME, 3, &cells)?)?;
        for [cell, position, label] in
            rows.as_chunks().0.iter().map(|row: &[u64; 3]| row.map(|x| x as usize))
        {
            let mut faces: Vec<Loop> = Vec::new();
            if cells.contains(&cell) && label < piece.boundaries.labels.len() {
                let cell = first + cell - cells.start;
                piece.shapes[cell]
                    .for_each_face(&piece.nodes[cell], |face| faces.push(face.into()));
            }
            let face = faces
                .get(position)
                .ok_or_else(|| self.reader.damaged("a tagged face is not there"))?;
            piece.push_tagged_face(face.iter().copied(), label as u32);
        }
        Ok(())
    }
}

/// An equal slice of the cells on each rank, and whether they are a mesh's or a result's.
pub fn read_mesh(comm: &Comm, path: &Path) -> Result<(Piece, Kind)> {
    read_cells(comm, path, &[Kind::Mesh, Kind::Result])
}

/// The same from the checkpoint of an adaptive run.
pub fn read_checkpoint_mesh(comm: &Comm, path: &Path) -> Result<Piece> {
    Ok(read_cells(comm, path, &[Kind::Checkpoint])?.0)
}

fn read_cells(comm: &Comm, path: &Path, kinds: &[Kind]) -> Result<(Piece, Kind)> {
    comm.agree(read_slice(path, kinds, comm.rank(), comm.size()))
}

fn read_slice(path: &Path, kinds: &[Kind], rank: usize, ranks: usize) -> Result<(Piece, Kind)> {
    let file = Cells::open(path, kinds)?;
    let mine = Blocks::new(file.count() as u64, ranks).range(rank);
    let mut piece = file.empty_piece();
    let mut known = FxHashMap::default();
    for (partition, cells) in file.blocks(mine.start as usize..mine.end as usize) {
        file.add(&mut piece, &mut known, partition, cells)?;
    }
    Ok((piece, file.reader.kind))
}
