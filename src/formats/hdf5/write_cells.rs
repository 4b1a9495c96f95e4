//! The mesh as VTKHDF, with one partition for each rank that has cells.

use super::collective::Array;
use super::layout::VTK_TYPES;
use crate::formats::vtk::PRISM_AS_HEXAHEDRON;
use crate::mesh::{Mesh, Shape};
use crate::parallel::Comm;
use bytemuck::cast_slice;

/// Calls `put` with each number of a cell's row in the connectivity.
///
/// A polyhedron gives its count of faces, and for each outward face its count of vertices and those.
/// VTK reads that in every version, whereas its own datasets for faces crash or hang it before 9.6.
#[inline]
fn for_each_entry(mesh: &Mesh, cell: usize, mut put: impl FnMut(u32)) {
    let vertices = &mesh.cell_vertices[cell];
    match mesh.shapes[cell] {
        Shape::Polyhedron => {
            put(mesh.cell_faces[cell].len() as u32);
            for corners in mesh.cell_faces[cell].iter().map(|&face| mesh.face_loop(face)) {
                put(corners.len() as u32);
                corners.into_iter().for_each(&mut put);
            }
        }
        Shape::Prism => PRISM_AS_HEXAHEDRON.iter().for_each(|&corner| put(vertices[corner])),
        _ => vertices.iter().for_each(|&vertex| put(vertex)),
    }
}

fn row_length(mesh: &Mesh, cell: usize) -> usize {
    let mut length = 0;
    for_each_entry(mesh, cell, |_| length += 1);
    length
}

fn connectivity(mesh: &Mesh, length: usize) -> Array<'_> {
    Array::lazy("VTKHDF/Connectivity", [length, 1], move || {
        if !mesh.shapes.iter().any(|shape| matches!(shape, Shape::Prism | Shape::Polyhedron)) {
            return cast_slice::<_, i32>(mesh.cell_vertices.values()).into();
        }
        let mut entries = Vec::with_capacity(length);
        for cell in 0..mesh.cell_count() {
            for_each_entry(mesh, cell, |entry| entries.push(entry as i32));
        }
        entries.into()
    })
}

/// Where each row starts, and the last ends. An empty partition crashes VTK 9.6, so it has none.
fn offsets(mesh: &Mesh) -> Array<'_> {
    let rows = if mesh.cell_count() == 0 { 0 } else { mesh.cell_count() + 1 };
    let ends = (0..mesh.cell_count()).scan(0, |end, cell| {
        *end += row_length(mesh, cell) as i32;
        Some(*end)
    });
    Array::collect("VTKHDF/Offsets", rows, [0].into_iter().chain(ends).take(rows))
}

fn count(name: &'static str, mesh: &Mesh, count: usize) -> Array<'static> {
    let rows = if mesh.cell_count() == 0 { Vec::new() } else { vec![count as i64] };
    Array::of(name, 1, rows)
}

/// `region_values` is by label.
pub fn cell_arrays<'a>(comm: &Comm, mesh: &'a Mesh, region_values: &'a [i32]) -> Vec<Array<'a>> {
    let cells = mesh.cell_count();
    let entries = (0..cells).map(|cell| row_length(mesh, cell)).sum();
    let written = |&shape: &Shape| if shape == Shape::Prism { Shape::Hexahedron } else { shape };
    vec![
        count("VTKHDF/NumberOfPoints", mesh, mesh.points.len()),
        count("VTKHDF/NumberOfCells", mesh, cells),
        count("VTKHDF/NumberOfConnectivityIds", mesh, entries),
        Array::of("VTKHDF/Points", 3, cast_slice::<_, f64>(&mesh.points)),
        Array::collect(
            "VTKHDF/Types",
            cells,
            mesh.shapes.iter().map(written).map(|shape| VTK_TYPES[shape as usize]),
        ),
        connectivity(mesh, entries),
        offsets(mesh),
        Array::collect(
            "VTKHDF/CellData/region",
            cells,
            mesh.cell_labels.iter().map(|&label| region_values[label as usize]),
        ),
        Array::collect(
            "VTKHDF/CellData/rank",
            cells,
            std::iter::repeat_n(comm.rank() as i32, cells),
        ),
        Array::of("vemag/vertex_ids", 1, cast_slice::<_, u64>(&mesh.vertex_ids)),
        Array::of("vemag/cell_ids", 1, cast_slice::<_, u64>(&mesh.cell_ids)),
        Array::of("vemag/cell_labels", 1, &mesh.cell_labels[..]),
        Array::of("vemag/tagged_faces", 3, tagged_faces(comm, mesh)),
    ]
}

/// The position in the file of each curved cell, and a row with the bulges of its six edges.
pub fn curved_arrays(comm: &Comm, mesh: &Mesh) -> [Array<'static>; 2] {
    let (first, _) = comm.offset_and_total(mesh.cell_count() as u64);
    let (mut positions, mut bulges) = (Vec::new(), Vec::<f64>::new());
    for cell in 0..mesh.cell_count() {
        if let Some(curved) = mesh.mapped_tetrahedron(cell).filter(|cell| !cell.is_flat()) {
            positions.push(first + cell as u64);
            bulges.extend(curved.bulges.iter().flatten());
        }
    }
    [Array::of("vemag/curved_cells", 1, positions), Array::of("vemag/bulges", 18, bulges)]
}

/// Rows of a cell's position in the file, a face's position in the cell, and its label; rising.
fn tagged_faces(comm: &Comm, mesh: &Mesh) -> Vec<u64> {
    let (first, _) = comm.offset_and_total(mesh.cell_count() as u64);
    let owned = mesh.face_labels.iter().filter(|(face, _)| mesh.shared_faces.owns(*face as usize));
    let mut rows: Vec<[u64; 3]> = owned
        .map(|&(face, label)| {
            let cell = mesh.face_cells[face as usize][0];
            let before = mesh.cell_faces[cell as usize]
                .iter()
                .take_while(|other| other.index() != face as usize);
            [first + u64::from(cell), before.count() as u64, label.into()]
        })
        .collect();
    rows.sort_unstable();
    rows.into_flattened()
}
