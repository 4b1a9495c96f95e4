//! VTK's cell types and its three layouts of polyhedra.

use super::array::Array;
use super::grid::Grid;
use crate::error::{Error, Result};
use crate::formats::draft::Draft;
use crate::formats::faults::{damaged, dangling};
use crate::formats::midside::EdgeOrder;
use crate::mesh::{Point, Shape};
use smallvec::SmallVec;
use std::ops::Range;

pub const POLYHEDRON: i64 = 42;
pub const QUADRATIC_TETRAHEDRON: i64 = 24;
const LAGRANGE_TETRAHEDRON: i64 = 71;

/// The edges of both those tetrahedra. A Bézier cell has control points instead of nodes.
pub const EDGES: EdgeOrder = [[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]];

/// We write a prism as a hexahedron with these corners. VTK turned its wedge inside out in 9.7, so
/// no wedge has a positive volume in all versions. Of the ways to collapse a hexahedron, this one
/// lets VTK match the triangles of stacked prisms, and keeps the numbers of the prism's faces.
pub const PRISM_AS_HEXAHEDRON: [usize; 8] = [0, 1, 2, 0, 3, 4, 5, 3];

/// The prism that a hexahedron of our own files stands for, if any.
pub fn collapsed_prism(corners: &[u32]) -> Option<[u32; 6]> {
    match *corners {
        [a, b, c, a_again, d, e, f, d_again] if a == a_again && d == d_again => {
            Some([a, b, c, d, e, f])
        }
        _ => None,
    }
}

#[derive(Clone, Copy)]
pub enum Kind {
    /// A point, a line or a strip of triangles.
    Ignored,
    Face,
    Cell {
        shape: Shape,
        higher_order: bool,
    },
}

/// An array that is cut into rows by another, which holds the end of each.
struct Rows<'a> {
    values: &'a Array,
    ends: &'a Array,
    names: [&'static str; 2],
}

impl<'a> Rows<'a> {
    fn find(grid: &'a Grid, names: [&'static str; 2]) -> Option<Self> {
        let [values, ends] = names.map(|name| grid.topology.get(name));
        Some(Self { values: values?, ends: ends?, names })
    }

    fn get(&self, at: usize) -> Result<i64> {
        self.values.get(at, self.names[0])
    }

    fn span_from(&self, start: usize, row: usize) -> Result<Range<usize>> {
        let end = self.ends.get(row, self.names[1])?;
        match usize::try_from(end) {
            Ok(end) if start <= end && end <= self.values.len() => Ok(start..end),
            _ => Err(damaged(format!(
                "the array {:?} has {end} where {start} to {} is possible",
                self.names[1],
                self.values.len()
            ))),
        }
    }

    fn span(&self, row: usize) -> Result<Range<usize>> {
        let start = if row == 0 { 0 } else { self.span_from(0, row - 1)?.end };
        self.span_from(start, row)
    }
}

enum Polyhedra<'a> {
    /// The legacy format: a cell's connectivity is its count of faces, and then each face.
    InConnectivity,
    /// Up to VTK 9.3: the same streams in `faces`.
    Streams(Rows<'a>),
    /// From VTK 9.4: a list of faces, to which cells refer.
    Shared { faces: Rows<'a>, cells: Rows<'a>, uses: Vec<u8> },
}

/// Reads a grid's cells, in order.
pub struct Cells<'a> {
    vertices: &'a [u32],
    types: &'a Array,
    connectivity: Rows<'a>,
    polyhedra: Polyhedra<'a>,
    /// Where the last cell and the last polyhedron ended.
    cell_end: usize,
    polyhedron_end: usize,
    /// Those of the cell last read.
    pub nodes: Vec<u32>,
    /// Its type, and where its nodes after the corners are in the connectivity.
    number: i64,
    further: Range<usize>,
}

impl<'a> Cells<'a> {
    /// `vertices` are the positions of the grid's points in the mesh.
    pub fn new(grid: &'a Grid, vertices: &'a [u32]) -> Result<Self> {
        let missing = || damaged("one of the arrays connectivity, offsets and types is missing");
        let types = grid.topology.get("types").ok_or_else(missing)?;
        let connectivity = Rows::find(grid, ["connectivity", "offsets"]).ok_or_else(missing)?;
        if types.len() != grid.cell_count || connectivity.ends.len() != grid.cell_count {
            let (cells, types, ends) = (grid.cell_count, types.len(), connectivity.ends.len());
            return Err(damaged(format!("{cells} cells have {types} types and {ends} offsets")));
        }
        let polyhedra = match (
            Rows::find(grid, ["face_connectivity", "face_offsets"]),
            Rows::find(grid, ["polyhedron_to_faces", "polyhedron_offsets"]),
            Rows::find(grid, ["faces", "faceoffsets"]),
        ) {
            (Some(faces), Some(cells), _) => {
                Polyhedra::Shared { uses: vec![0; faces.ends.len()], faces, cells }
            }
            (_, _, Some(streams)) => Polyhedra::Streams(streams),
            _ => Polyhedra::InConnectivity,
        };
        let nodes = Vec::new();
        Ok(Self {
            vertices,
            types,
            connectivity,
            polyhedra,
            cell_end: 0,
            polyhedron_end: 0,
            nodes,
            number: 0,
            further: 0..0,
        })
    }

    #[inline]
    pub fn vertex(&self, point: i64) -> Result<u32> {
        vertex(self.vertices, point)
    }

    pub fn read(&mut self, cell: usize, points: &[Point]) -> Result<Kind> {
        let span = self.connectivity.span_from(self.cell_end, cell)?;
        self.cell_end = span.end;
        self.nodes.clear();
        let number = self.types.get(cell, "types")?;
        let solid = |shape, higher_order| Kind::Cell { shape, higher_order };
        let (kind, corners) = match number {
            0..=4 | 6 | 21 | 35 | 60 | 68 | 75 => return Ok(Kind::Ignored),
            5 | 22 | 34 | 61 | 69 | 76 => (Kind::Face, 3),
            8 | 9 | 23 | 28 | 30 | 62 | 70 | 77 => (Kind::Face, 4),
            7 => (Kind::Face, span.len()),
            36 => (Kind::Face, span.len() / 2),
            10 | 24 | 64 | 71 | 78 => (solid(Shape::Tetrahedron, number != 10), 4),
            14 | 27 | 37 | 66 | 74 | 81 => (solid(Shape::Pyramid, number != 14), 5),
            13 | 26 | 31 | 32 | 65 | 73 | 80 => (solid(Shape::Prism, number != 13), 6),
            11 | 12 | 25 | 29 | 33 | 67 | 72 | 79 => (solid(Shape::Hexahedron, number > 12), 8),
            15 => (solid(Shape::Polyhedron, false), 10),
            16 => (solid(Shape::Polyhedron, false), 12),
            POLYHEDRON => {
                self.polyhedron(cell, span)?;
                return Ok(solid(Shape::Polyhedron, false));
            }
            _ => {
                return Err(Error::mesh(format!("VTK cell type {number} is not supported"))
                    .remedy("convert such cells, for example with ParaView's Tetrahedralize"));
            }
        };
        if span.len() < corners || (span.len() > corners && number <= 16) {
            return Err(damaged(format!("a cell of type {number} has {} points", span.len())));
        }
        self.number = number;
        self.further = span.start + corners..span.end;
        for at in span.take(corners) {
            self.nodes.push(self.vertex(self.connectivity.get(at)?)?);
        }
        match (number, kind) {
            // Pixels and voxels list their corners in rows.
            (8 | 11, _) => self.nodes.chunks_mut(4).for_each(|square| square.swap(2, 3)),
            (15 | 16, _) => self.nodes = prism_faces(&self.nodes),
            (_, Kind::Cell { shape: Shape::Prism, .. }) => orient_wedge(&mut self.nodes, points),
            _ => {}
        }
        Ok(kind)
    }

    /// Gives the draft's newest cell the further nodes of the cell last read.
    pub fn curve_last_cell(&self, draft: &mut Draft) -> Result<()> {
        if !draft.keeps_curvature {
            draft.skip_further_nodes();
            return Ok(());
        }
        let node = |at| self.vertex(self.connectivity.get(at)?);
        let nodes: SmallVec<[u32; 32]> = self.further.clone().map(node).collect::<Result<_>>()?;
        let has_edge_nodes = matches!(self.number, QUADRATIC_TETRAHEDRON | LAGRANGE_TETRAHEDRON);
        let cell = draft.piece.cell_count() - 1;
        draft.add_further_nodes(cell, &nodes, has_edge_nodes.then_some(&EDGES));
        Ok(())
    }

    fn polyhedron(&mut self, cell: usize, span: Range<usize>) -> Result<()> {
        let (nodes, vertices) = (&mut self.nodes, self.vertices);
        match &mut self.polyhedra {
            Polyhedra::InConnectivity => face_stream(&self.connectivity, span, vertices, nodes),
            Polyhedra::Streams(streams) => {
                let span = streams.span_from(self.polyhedron_end, cell)?;
                self.polyhedron_end = span.end;
                face_stream(streams, span, vertices, nodes)
            }
            Polyhedra::Shared { faces, cells, uses } => {
                for at in cells.span(cell)? {
                    let face = cells.get(at)?;
                    match usize::try_from(face).ok().and_then(|face| uses.get_mut(face)) {
                        Some(uses @ ..2) => *uses += 1,
                        Some(_) => return Err(damaged(format!("face {face} is in three cells"))),
                        None => return Err(damaged(format!("there is no face {face}"))),
                    }
                    let span = faces.span(face as usize)?;
                    nodes.push(span.len() as u32);
                    for at in span {
                        nodes.push(vertex(vertices, faces.get(at)?)?);
                    }
                }
                Ok(())
            }
        }
    }
}

#[inline]
fn vertex(vertices: &[u32], point: i64) -> Result<u32> {
    let found = usize::try_from(point).ok().and_then(|point| vertices.get(point));
    found.copied().ok_or_else(|| dangling(point))
}

fn face_stream(
    rows: &Rows,
    mut span: Range<usize>,
    vertices: &[u32],
    nodes: &mut Vec<u32>,
) -> Result<()> {
    let misfit = || damaged("the faces of a polyhedron do not match the length of their list");
    let mut next = || rows.get(span.next().ok_or_else(misfit)?);
    for _ in 0..next()? {
        let count = u32::try_from(next()?).map_err(|_| misfit())?;
        nodes.push(count);
        for _ in 0..count {
            nodes.push(vertex(vertices, next()?)?);
        }
    }
    if span.is_empty() { Ok(()) } else { Err(misfit()) }
}

/// The faces of a prism that lists its base and then its top.
fn prism_faces(corners: &[u32]) -> Vec<u32> {
    let sides = corners.len() / 2;
    let (base, top) = corners.split_at(sides);
    let mut faces = vec![sides as u32];
    faces.extend(base.iter().rev());
    faces.push(sides as u32);
    faces.extend(top);
    for (a, b) in (0..sides).map(|a| (a, (a + 1) % sides)) {
        faces.extend([4, base[a], base[b], top[b], top[a]]);
    }
    faces
}

/// VTK has documented both senses for the base of a wedge, so only its geometry can tell.
fn orient_wedge(nodes: &mut [u32], points: &[Point]) {
    let [a, b, c, d, e, f] = std::array::from_fn(|corner| points[nodes[corner] as usize]);
    let normal = (b - a + e - d).cross(&(c - a + f - d));
    if normal.dot(&(d - a + e - b + f - c)) < 0.0 {
        nodes.swap(1, 2);
        nodes.swap(4, 5);
    }
}
