//! Reading any range of a file's cells, whatever partitions it was written in.

use super::reader::Reader;
use super::{GroupTables, Kind, VTK_TYPES};
use crate::error::Result;
use crate::formats::draft::count_faces;
use crate::formats::vtk::collapsed_prism;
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
pub(super) struct Partition {
    /// Its position, which is how many extra rows the offsets before it have.
    index: usize,
    points: Range<usize>,
    cells: Range<usize>,
    connectivity: usize,
    faces: usize,
    face_connectivity: usize,
}

pub(super) struct Cells {
    pub reader: Reader,
    pub tables: GroupTables,
    partitions: Vec<Partition>,
}

impl Cells {
    pub fn open(path: &Path, wanted: &[Kind]) -> Result<Self> {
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
        if reader.format >= 2 {
            check_curved_cells(&reader, cells[count])?;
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

    pub fn count(&self) -> usize {
        self.partitions.last().map_or(0, |last| last.cells.end)
    }

    pub fn empty_piece(&self) -> Piece {
        Piece {
            regions: self.tables.regions.clone(),
            boundaries: self.tables.boundaries.clone(),
            ..Piece::default()
        }
    }

    /// `cells`, cut into ranges that are small and within one partition.
    pub fn blocks(&self, cells: Range<usize>) -> impl Iterator<Item = (&Partition, Range<usize>)> {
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

    /// The rows of the connectivity, where a polyhedron's has its count of faces and the faces.
    fn connectivity(
        &self,
        partition: &Partition,
        cells: &Range<usize>,
        types: &[u8],
    ) -> Result<Ragged<u32>> {
        let offsets = self.offsets("VTKHDF/Offsets", partition, cells.clone())?;
        let stored = self.lists("VTKHDF/Connectivity", partition.connectivity, &offsets)?;
        let polyhedron = VTK_TYPES[Shape::Polyhedron as usize];
        if self.reader.format >= 2 || !types.contains(&polyhedron) {
            return Ok(stored);
        }
        // Format 1 has the faces in datasets of their own.
        let starts = self.offsets("VTKHDF/PolyhedronOffsets", partition, cells.clone())?;
        let face_rows = partition.faces + starts[0]..partition.faces + starts[cells.len()];
        let offsets = self.offsets("VTKHDF/FaceOffsets", partition, face_rows)?;
        let faces = self.lists("VTKHDF/FaceConnectivity", partition.face_connectivity, &offsets)?;
        let mut rows = Ragged::new();
        for (at, &code) in types.iter().enumerate() {
            if code != polyhedron {
                rows.push(stored[at].iter().copied());
                continue;
            }
            let mut row = vec![(starts[at + 1] - starts[at]) as u32];
            for face in (starts[at]..starts[at + 1]).map(|face| &faces[face - starts[0]]) {
                row.push(face.len() as u32);
                row.extend(face);
            }
            rows.push(row);
        }
        Ok(rows)
    }

    /// The shapes and the nodes of a block of cells, with the partition's numbers for vertices.
    fn node_lists(
        &self,
        partition: &Partition,
        cells: &Range<usize>,
    ) -> Result<(Vec<Shape>, Ragged<u32>)> {
        let types: Vec<u8> = self.reader.rows("VTKHDF/Types", 1, cells.clone())?;
        let rows = self.connectivity(partition, cells, &types)?;
        let (mut shapes, mut nodes) = (Vec::new(), Ragged::new());
        for (at, (code, row)) in types.iter().zip(rows.iter()).enumerate() {
            let shape = VTK_TYPES.iter().position(|known| known == code).map(|k| Shape::ALL[k]);
            let prism = collapsed_prism(row);
            let (shape, own) = match (shape, row, &prism) {
                (Some(Shape::Hexahedron), _, Some(prism)) => (Shape::Prism, &prism[..]),
                (Some(Shape::Polyhedron), [count, faces @ ..], _)
                    if count_faces(faces).is_ok_and(|found| found == *count as usize) =>
                {
                    (Shape::Polyhedron, faces)
                }
                (Some(shape), ..) if shape.corner_count() == Some(row.len()) => (shape, row),
                _ => {
                    return Err(self
                        .reader
                        .damaged(format!("cell {} is malformed", cells.start + at)));
                }
            };
            shapes.push(shape);
            nodes.push(own.iter().copied());
        }
        Ok((shapes, nodes))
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

/// The rows of a block's curved cells are found by bisection, which would pass over a stray one.
fn check_curved_cells(reader: &Reader, cells: usize) -> Result<()> {
    let (count, mut least) = (reader.length("vemag/curved_cells", 1)?, 0);
    for start in (0..count).step_by(BLOCK_CELLS) {
        let rows = start..count.min(start + BLOCK_CELLS);
        for cell in reader.rows::<u64>("vemag/curved_cells", 1, rows)? {
            if !(least..cells as u64).contains(&cell) {
                return Err(reader.damaged(format!("curved cell {cell} is out of place")));
            }
            least = cell + 1;
        }
    }
    Ok(())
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
    comm.agree(Cells::open(path, kinds).and_then(|file| {
        let mine = Blocks::new(file.count() as u64, comm.size()).range(comm.rank());
        let (mut piece, mut known) = (file.empty_piece(), FxHashMap::default());
        for (partition, cells) in file.blocks(mine.start as usize..mine.end as usize) {
            file.add(&mut piece, &mut known, partition, cells)?;
        }
        Ok((piece, file.reader.kind))
    }))
}
