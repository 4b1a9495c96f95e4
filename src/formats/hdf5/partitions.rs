//! The partitions that a file's cells were written in, and the node lists of any block of them.

use super::layout::{GroupTables, Kind, VTK_TYPES};
use super::reader::Reader;
use crate::error::Result;
use crate::formats::draft::count_faces;
use crate::formats::vtk::collapsed_prism;
use crate::mesh::{Groups, Ragged, Shape};
use std::ops::Range;
use std::path::Path;

/// The cells read at once, which bounds the temporary memory.
const BLOCK_CELLS: usize = if cfg!(test) { 16 } else { 1 << 16 };

/// A partition's rows in each family of datasets.
#[derive(Clone)]
pub(super) struct Partition {
    /// Its position among the partitions. Each earlier one has one more offset than it has rows.
    index: usize,
    pub points: Range<usize>,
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
            let mut starts: Vec<usize> = vec![0];
            for size in sizes {
                starts.push(starts[starts.len() - 1] + size as usize);
            }
            Ok(starts)
        };
        let points = starts("VTKHDF/NumberOfPoints", false)?;
        let cells = starts("VTKHDF/NumberOfCells", false)?;
        let connectivity = starts("VTKHDF/NumberOfConnectivityIds", false)?;
        let faces = starts("VTKHDF/NumberOfFaces", true)?;
        let corners = starts("VTKHDF/NumberOfFaceConnectivityIds", true)?;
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
    pub fn node_lists(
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
}

/// The rows of a block's curved cells are found by bisection, which would pass over a stray one.
fn check_curved_cells(reader: &Reader, cells: usize) -> Result<()> {
    let count = reader.length("vemag/curved_cells", 1)?;
    let mut least = 0;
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
