//! The mesh as VTKHDF, with one partition for each rank that has cells.

use super::VTK_TYPES;
use super::collective::Array;
use crate::mesh::{Mesh, Shape, Signed};
use crate::parallel::Comm;
use bytemuck::cast_slice;

/// Offsets from lengths, one longer. An empty partition crashes VTK 9.6, so it has no rows at all.
fn offsets<'a>(
    name: &'static str,
    mesh: &Mesh,
    count: usize,
    lengths: impl Iterator<Item = usize> + 'a,
) -> Array<'a> {
    let rows = if mesh.cell_count() == 0 { 0 } else { count + 1 };
    let ends = lengths.scan(0, |end, length| {
        *end += length as i32;
        Some(*end)
    });
    Array::collect(name, rows, [0].into_iter().chain(ends).take(rows))
}

fn count(name: &'static str, mesh: &Mesh, count: usize) -> Array<'static> {
    Array::of(name, 1, vec![count as i64; usize::from(mesh.cell_count() > 0)])
}

/// `region_values` is by label. The faces of polyhedra are written only `with_polyhedra`.
pub fn cell_arrays<'a>(
    comm: &Comm,
    mesh: &'a Mesh,
    region_values: &'a [i32],
    with_polyhedra: bool,
) -> Vec<Array<'a>> {
    let cells = mesh.cell_count();
    let mut arrays = vec![
        count("VTKHDF/NumberOfPoints", mesh, mesh.points.len()),
        count("VTKHDF/NumberOfCells", mesh, cells),
        count("VTKHDF/NumberOfConnectivityIds", mesh, mesh.cell_vertices.values().len()),
        Array::of("VTKHDF/Points", 3, cast_slice::<_, f64>(&mesh.points)),
        Array::collect(
            "VTKHDF/Types",
            cells,
            mesh.shapes.iter().map(|&shape| VTK_TYPES[shape as usize]),
        ),
        Array::of("VTKHDF/Connectivity", 1, cast_slice::<_, i32>(mesh.cell_vertices.values())),
        offsets("VTKHDF/Offsets", mesh, cells, mesh.cell_vertices.iter().map(<[u32]>::len)),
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
    ];
    if with_polyhedra {
        arrays.extend(polyhedra(mesh));
    }
    arrays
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

/// Each polyhedron lists its own outward faces, so an inner face is there twice.
fn polyhedra(mesh: &Mesh) -> [Array<'_>; 7] {
    let faces_of = |cell: usize| {
        if mesh.shapes[cell] == Shape::Polyhedron { &mesh.cell_faces[cell] } else { &[][..] }
    };
    let faces = move || (0..mesh.cell_count()).flat_map(faces_of);
    let length = |face: &Signed| mesh.face_edges[face.index()].len();
    let (face_count, corner_count) = (faces().count(), faces().map(length).sum());
    [
        count("VTKHDF/NumberOfFaces", mesh, face_count),
        count("VTKHDF/NumberOfFaceConnectivityIds", mesh, corner_count),
        count("VTKHDF/NumberOfPolyhedronToFaceIds", mesh, face_count),
        Array::collect(
            "VTKHDF/FaceConnectivity",
            corner_count,
            faces().flat_map(|&face| mesh.face_loop(face)).map(|v| v as i32),
        ),
        offsets("VTKHDF/FaceOffsets", mesh, face_count, faces().map(length)),
        Array::collect("VTKHDF/PolyhedronToFaces", face_count, 0..face_count as i32),
        offsets(
            "VTKHDF/PolyhedronOffsets",
            mesh,
            mesh.cell_count(),
            (0..mesh.cell_count()).map(move |cell| faces_of(cell).len()),
        ),
    ]
}
