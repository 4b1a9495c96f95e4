//! What goes into each kind of file.

use super::collective::{Array, Writer};
use super::write_cells::cell_arrays;
use super::{FORMAT, GroupTables, Kind, Notes};
use crate::error::Result;
use crate::formats::vtk::region_values;
use crate::mesh::{Mesh, Point, Shape};
use crate::parallel::Comm;
use bytemuck::cast_slice;
use hdf5::types::FixedAscii;
use std::path::Path;

/// A solution, as this rank has it.
pub struct ResultData<'a> {
    /// By cell.
    pub b: &'a [Point],
    pub h: &'a [Point],
    pub j: &'a [Point],
    pub mu_r: &'a [f64],
    pub error_indicator: &'a [f64],
    /// The unknowns, on every local edge and vertex.
    pub on_edges: &'a [f64],
    pub on_vertices: &'a [f64],
    /// Its summary only shows how much room the final one needs.
    pub notes: &'a Notes,
}

fn set_text<const N: usize>(group: &hdf5::Group, name: &str, text: &str) -> hdf5::Result<()> {
    let text = FixedAscii::<N>::from_ascii(text).map_err(|error| error.to_string())?;
    group.new_attr::<FixedAscii<N>>().create(name)?.write_scalar(&text)
}

fn start<'c>(
    comm: &'c Comm,
    path: &'c Path,
    kind: Kind,
    arrays: Vec<Array>,
    more_bytes: usize,
) -> Result<Writer<'c>> {
    let writer = Writer::create(comm, path, arrays, more_bytes)?;
    writer.describe(|file| {
        let ours = file.group("vemag")?;
        ours.new_attr::<u32>().create("format")?.write_scalar(&FORMAT)?;
        set_text::<16>(&ours, "kind", kind.name())
    })?;
    Ok(writer)
}

fn start_with_cells<'c>(
    comm: &'c Comm,
    (path, kind): (&'c Path, Kind),
    mesh: &Mesh,
    more: Vec<Array>,
    more_bytes: usize,
) -> Result<Writer<'c>> {
    let (regions, boundaries) = (mesh.regions.clone(), mesh.boundaries.clone());
    let tables = GroupTables { region_values: region_values(&regions), regions, boundaries };
    let json = serde_json::to_vec(&tables).expect("group tables are JSON");
    let with_polyhedra = comm.any(mesh.shapes.contains(&Shape::Polyhedron));
    let mut arrays: Vec<Array> = more;
    arrays.extend(cell_arrays(comm, mesh, &tables.region_values, with_polyhedra));
    arrays.push(Array::once(comm, "vemag/groups", &json));
    let writer = start(comm, path, kind, arrays, more_bytes)?;
    writer.describe(|file| {
        let grid = file.group("VTKHDF")?;
        // Only polyhedra need VTK 9.6; without them, older viewers open the file too.
        let version: [i64; 2] = if with_polyhedra { [2, 5] } else { [1, 0] };
        grid.new_attr_builder().with_data(&version).create("Version")?;
        set_text::<16>(&grid, "Type", "UnstructuredGrid")
    })?;
    Ok(writer)
}

/// Each edge once, by the ids of its tail and head.
fn edge_arrays<'a>(mesh: &'a Mesh, values: &'a [f64]) -> [Array<'a>; 2] {
    let owned = || mesh.shared_edges.owned();
    let count = owned().count();
    let keys = move || {
        let mut keys = Vec::with_capacity(count);
        keys.extend(mesh.shared_edges.owned().map(|edge| mesh.edge_key(edge).map(|id| id.0)));
        keys.into_flattened().into()
    };
    [
        Array::lazy("vemag/edges", [count, 2], keys),
        Array::collect("vemag/h", count, owned().map(|edge| values[edge])),
    ]
}

pub fn write_mesh(comm: &Comm, path: &Path, mesh: &Mesh) -> Result<()> {
    start_with_cells(comm, (path, Kind::Mesh), mesh, Vec::new(), 0)?.finish()
}

/// `summary` is collective, and is called when all else is written, so that it can tell the time.
pub fn write_result(
    comm: &Comm,
    path: &Path,
    mesh: &Mesh,
    data: &ResultData,
    summary: impl FnOnce() -> String,
) -> Result<()> {
    let notes = data.notes;
    let residuals = notes.residuals.concat();
    let runs: Vec<u64> = notes.residuals.iter().map(|run| run.len() as u64).collect();
    let mut arrays = vec![
        Array::of("VTKHDF/CellData/B", 3, cast_slice::<_, f64>(data.b)),
        Array::of("VTKHDF/CellData/H", 3, cast_slice::<_, f64>(data.h)),
        Array::of("VTKHDF/CellData/J", 3, cast_slice::<_, f64>(data.j)),
        Array::of("VTKHDF/CellData/mu_r", 1, data.mu_r),
        Array::of("VTKHDF/CellData/error_indicator", 1, data.error_indicator),
        Array::of("vemag/p", 1, data.on_vertices),
        Array::once(comm, "vemag/case", notes.case.as_bytes()),
        Array::once(comm, "vemag/curves", notes.curves.as_bytes()),
        Array::once(comm, "vemag/residuals", &residuals),
        Array::once(comm, "vemag/residual_runs", &runs),
        Array::once(comm, "vemag/newton_residuals", &notes.newton_residuals),
    ];
    arrays.extend(edge_arrays(mesh, data.on_edges));
    let writer = start_with_cells(comm, (path, Kind::Result), mesh, arrays, notes.summary.len())?;
    writer.write(Array::once(comm, "vemag/summary", summary().as_bytes()))?;
    writer.finish()
}

/// `state` is JSON.
pub fn write_checkpoint(
    comm: &Comm,
    path: &Path,
    mesh: &Mesh,
    h: &[f64],
    state: &str,
) -> Result<()> {
    let arrays = edge_arrays(mesh, h).into_iter().chain([Array::once(
        comm,
        "vemag/state",
        state.as_bytes(),
    )]);
    start(comm, path, Kind::Checkpoint, arrays.collect(), 0)?.finish()
}
