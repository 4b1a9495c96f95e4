//! Reading any range of a file's cells, whatever partitions it was written in.

use super::reader::Reader;
use super::{GroupTables, Kind, Notes, VTK_TYPES};
use crate::error::Result;
use crate::mesh::shape::Loop;
use crate::mesh::{Groups, Piece, Point, Ragged, Shape};
use crate::parallel::{Blocks, Comm, Global};
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::path::Path;

/// The cells read at once, which bounds the temporary memory.
const BLOCK_CELLS: usize = if cfg!(test) { 16 } else { 1 << 16 };

/// Vertices this far apart in the file are still read in one go.
const LONGEST_GAP: usize = 4096;

/// A partition's rows in each family of datasets.
#[derive(Clone)]
struct Partition {
    /// Its position, which is how many extra rows the offsets before it have.
    index: usize,
    points: Range<usize>,
    cells: Range<usize>,
    connectivity: usize,
    faces: usize,
    face_connectivity: usize,
}

struct Cells {
    reader: Reader,
    tables: GroupTables,
    partitions: Vec<Partition>,
}

impl Cells {
    fn open(path: &Path, wanted: &[Kind]) -> Result<Self> {
        let reader = Reader::open(path, wanted)?;
        let tables: GroupTables = serde_json::from_str(&reader.text("vemag/groups")?)
            .map_err(|error| reader.damaged(error))?;
        let is_sound = |table: &Groups| {
            !table.labels.is_empty()
                && table.labels.iter().flatten().all(|&g| (g as usize) < table.groups.len())
        };
        let count = reader.length("VTKHDF/NumberOfCells", 1)?;
        let starts = |name: &str, is_optional: bool| {
            let sizes = match reader.length(name, 1) {
                Err(_) if is_optional => vec![0u32; count],
                _ => reader.rows(name, 1, 0..count)?,
            };
            Ok(sizes.iter().fold(vec![0], |mut starts: Vec<usize>, &size| {
                starts.push(starts[starts.len() - 1] + size as usize);
                starts
            }))
        };
        let (points, cells) =
            (starts("VTKHDF/NumberOfPoints", false)?, starts("VTKHDF/NumberOfCells", false)?);
        let connectivity = starts("VTKHDF/NumberOfConnectivityIds", false)?;
        let (faces, corners) = (
            starts("VTKHDF/NumberOfFaces", true)?,
            starts("VTKHDF/NumberOfFaceConnectivityIds", true)?,
        );
        if !is_sound(&tables.regions)
            || !is_sound(&tables.boundaries)
            || cells[count] == 0
            || cells[count] != reader.length("VTKHDF/Types", 1)?
        {
            return Err(reader.damaged("its tables contradict each other"));
        }
        let partition = |index: usize| Partition {
            index,
            points: points[index]..points[index + 1],
            cells: cells[index]..cells[index + 1],
            connectivity: connectivity[index],
            faces: faces[index],
            face_connectivity: corners[index],
        };
        Ok(Self { partitions: (0..count).map(partition).collect(), reader, tables })
    }

    fn count(&self) -> usize {
        self.partitions.last().map_or(0, |last| last.cells.end)
    }

    fn empty_piece(&self) -> Piece {
        Piece {
            regions: self.tables.regions.clone(),
            boundaries: self.tables.boundaries.clone(),
            ..Piece::default()
        }
    }

    /// `cells`, cut into ranges that are small and within one partition.
    fn blocks(&self, cells: Range<usize>) -> impl Iterator<Item = (&Partition, Range<usize>)> {
        self.partitions.iter().flat_map(move |partition| {
            let (start, end) =
                (cells.start.max(partition.cells.start), cells.end.min(partition.cells.end));
            (start..end)
                .step_by(BLOCK_CELLS)
                .map(move |first| (partition, first..end.min(first + BLOCK_CELLS)))
        })
    }

    /// Rising offsets for some `rows` of a partition, the last one's end included.
    fn offsets(&self, name: &str, partition: &Partition, rows: Range<usize>) -> Result<Vec<usize>> {
        let offsets: Vec<u32> = self.reader.rows(
            name,
            1,
            rows.start + partition.index..rows.end + partition.index + 1,
        )?;
        if !offsets.is_sorted() {
            return Err(self.reader.damaged(format!("{name} does not rise")));
        }
        Ok(offsets.into_iter().map(|offset| offset as usize).collect())
    }

    /// The lists of vertices that `offsets` delimit in a dataset, counted from `base`.
    fn lists(&self, name: &str, base: usize, offsets: &[usize]) -> Result<Ragged<u32>> {
        let values =
            self.reader.rows(name, 1, base + offsets[0]..base + offsets[offsets.len() - 1])?;
        Ok(Ragged::from_lengths(offsets.windows(2).map(|pair| pair[1] - pair[0]), values))
    }

    /// Adds a block of cells to `piece`. `known` has the piece's vertices by id.
    fn add(
        &self,
        piece: &mut Piece,
        known: &mut FxHashMap<u64, u32>,
        partition: &Partition,
        cells: Range<usize>,
    ) -> Result<()> {
        let reader = &self.reader;
        let types: Vec<u8> = reader.rows("VTKHDF/Types", 1, cells.clone())?;
        let offsets = self.offsets("VTKHDF/Offsets", partition, cells.clone())?;
        let vertices = self.lists("VTKHDF/Connectivity", partition.connectivity, &offsets)?;
        let (mut face_starts, mut faces) = (vec![0; cells.len() + 1], Ragged::new());
        if types.contains(&VTK_TYPES[Shape::Polyhedron as usize]) {
            face_starts = self.offsets("VTKHDF/PolyhedronOffsets", partition, cells.clone())?;
            let rows = partition.faces + face_starts[0]..partition.faces + face_starts[cells.len()];
            let offsets = self.offsets("VTKHDF/FaceOffsets", partition, rows)?;
            faces = self.lists("VTKHDF/FaceConnectivity", partition.face_connectivity, &offsets)?;
        }
        let new = self.add_vertices(
            piece,
            known,
            partition,
            [vertices.values(), faces.values()].concat(),
        )?;

        let first = piece.cell_count();
        for (at, code) in types.iter().enumerate() {
            let shape = VTK_TYPES
                .iter()
                .position(|known| known == code)
                .map(|position| Shape::ALL[position]);
            let own_faces =
                (face_starts[at]..face_starts[at + 1]).map(|face| &faces[face - face_starts[0]]);
            match shape {
                Some(Shape::Polyhedron)
                    if own_faces.len() >= 4 && own_faces.clone().all(|face| face.len() >= 3) =>
                {
                    piece.nodes.push(own_faces.flat_map(|face| {
                        [face.len() as u32].into_iter().chain(face.iter().map(|v| new[v]))
                    }));
                }
                Some(shape)
                    if shape.face_table().iter().copied().flatten().max().map(|last| last + 1)
                        == Some(vertices[at].len()) =>
                {
                    piece.nodes.push(vertices[at].iter().map(|vertex| new[vertex]));
                }
                _ => return Err(reader.damaged(format!("cell {} is malformed", cells.start + at))),
            }
            piece.shapes.extend(shape);
        }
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

    /// Those of the file's `cells`, which start at `first` in `piece`.
    fn add_bulges(&self, piece: &mut Piece, first: usize, cells: &Range<usize>) -> Result<()> {
        let rows = self.reader.rows_among("vemag/curved_cells", 1, cells)?;
        let curved: Vec<u64> = self.reader.rows("vemag/curved_cells", 1, rows.clone())?;
        let numbers: Vec<f64> = self.reader.rows("vemag/bulges", 18, rows)?;
        for (cell, numbers) in curved.into_iter().map(|cell| cell as usize).zip(numbers.chunks(18))
        {
            let is_sound = cells.contains(&cell) && numbers.iter().all(|x| x.is_finite());
            let edges = is_sound.then(|| piece.tetrahedron_edges(first + cell - cells.start));
            let malformed = || self.reader.damaged(format!("curved cell {cell} is malformed"));
            let edges = edges.flatten().ok_or_else(malformed)?;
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

    /// Those of the file's `cells`, which start at `first` in `piece`.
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
    comm.agree(Cells::open(path, &[Kind::Mesh, Kind::Result]).and_then(|file| {
        let mine = Blocks::new(file.count() as u64, comm.size()).range(comm.rank());
        let (mut piece, mut known) = (file.empty_piece(), FxHashMap::default());
        for (partition, cells) in file.blocks(mine.start as usize..mine.end as usize) {
            file.add(&mut piece, &mut known, partition, cells)?;
        }
        Ok((piece, file.reader.kind))
    }))
}

/// Some cells of one rank. A mesh file leaves the fields empty.
#[derive(Default)]
pub struct Block {
    pub piece: Piece,
    pub rank: i32,
    pub b: Vec<[f64; 3]>,
    pub h: Vec<[f64; 3]>,
    pub j: Vec<[f64; 3]>,
    pub mu_r: Vec<f64>,
    pub error_indicator: Vec<f64>,
}

/// Reads a file on one rank, a block at a time.
pub struct ResultReader {
    cells: Cells,
    pub regions: Groups,
    pub boundaries: Groups,
    pub notes: Notes,
}

impl ResultReader {
    pub fn open(path: &Path, wanted: &[Kind]) -> Result<Self> {
        let cells = Cells::open(path, wanted)?;
        let (reader, mut notes) = (&cells.reader, Notes::default());
        if reader.kind == Kind::Result {
            let mut residuals = reader.all::<f64>("vemag/residuals")?.into_iter();
            let runs = reader.all::<u64>("vemag/residual_runs")?;
            notes = Notes {
                case: reader.text("vemag/case")?,
                summary: reader.text("vemag/summary")?,
                residuals: runs
                    .iter()
                    .map(|&length| residuals.by_ref().take(length as usize).collect())
                    .collect(),
                newton_residuals: reader.all("vemag/newton_residuals")?,
                curves: reader.text("vemag/curves")?,
            };
        }
        Ok(Self {
            regions: cells.tables.regions.clone(),
            boundaries: cells.tables.boundaries.clone(),
            cells,
            notes,
        })
    }

    pub fn blocks(&self) -> impl Iterator<Item = Result<Block>> {
        let reader = &self.cells.reader;
        self.cells.blocks(0..self.cells.count()).map(move |(partition, cells)| {
            let rank = reader.rows("VTKHDF/CellData/rank", 1, cells.start..cells.start + 1)?[0];
            let mut block = Block { piece: self.cells.empty_piece(), rank, ..Block::default() };
            self.cells.add(
                &mut block.piece,
                &mut FxHashMap::default(),
                partition,
                cells.clone(),
            )?;
            if reader.kind == Kind::Result {
                let array = |name: &str, columns| {
                    reader.rows::<f64>(&format!("VTKHDF/CellData/{name}"), columns, cells.clone())
                };
                let vectors = |name| array(name, 3).map(|values| values.as_chunks().0.to_vec());
                (block.b, block.h, block.j) = (vectors("B")?, vectors("H")?, vectors("J")?);
                (block.mu_r, block.error_indicator) =
                    (array("mu_r", 1)?, array("error_indicator", 1)?);
            }
            Ok(block)
        })
    }
}
