//! What goes into each kind of file.

use super::collective::{Array, Writer};
use super::layout::{FORMAT, GroupTables, Kind, Notes};
use super::thin::ThinFaces;
use super::unknowns::unknown_arrays;
use super::write_cells::{cell_arrays, curved_arrays};
use crate::error::Result;
use crate::formats::vtk::region_values;
use crate::mesh::{Mesh, Point, Shape};
use crate::parallel::Comm;
use crate::vem::{Order, monomials};
use bytemuck::cast_slice;
use hdf5::types::FixedAscii;
use std::path::Path;

/// The fields inside the cells. Each cell has an origin, and in each field one coefficient for each
/// of the [`monomials`] of x − origin, in metres, whose degree is below the order.
#[derive(Clone, Copy)]
pub struct Polynomials<'a> {
    pub origins: &'a [Point],
    pub h: &'a [Point],
    pub b: &'a [Point],
}

/// A solution, as this rank has it.
pub struct ResultData<'a> {
    /// By cell.
    pub b: &'a [Point],
    pub h: &'a [Point],
    pub j: &'a [Point],
    pub mu_r: &'a [f64],
    pub error_indicator: &'a [f64],
    pub order: Order,
    /// H's unknowns, as [`read_unknowns`](super::read_unknowns) returns them.
    pub unknowns: &'a [f64],
    /// At orders 2 and 3, on all ranks.
    pub polynomials: Option<Polynomials<'a>>,
    /// p on every local vertex.
    pub on_vertices: &'a [f64],
    pub thin: &'a ThinFaces,
    /// Its summary only shows how much room the final one needs.
    pub notes: &'a Notes,
}

fn set_text<const N: usize>(group: &hdf5::Group, name: &str, text: &str) -> hdf5::Result<()> {
    let text = FixedAscii::<N>::from_ascii(text).map_err(|error| error.to_string())?;
    group.new_attr::<FixedAscii<N>>().create(name)?.write_scalar(&text)
}

/// What a file says of itself.
#[derive(Clone, Copy)]
struct Header {
    kind: Kind,
    order: Order,
    format: u32,
}

impl Header {
    /// Takes the oldest format that can hold the file, so that older versions read what they can.
    fn new(comm: &Comm, kind: Kind, mesh: &Mesh, order: Order) -> Self {
        let has_new_cells = !mesh.bulges.is_empty() || mesh.shapes.contains(&Shape::Polyhedron);
        let lists_new_cells = comm.any(has_new_cells) && kind != Kind::Checkpoint;
        let fits_format_1 = order == Order::FIRST && !lists_new_cells;
        Self { kind, order, format: if fits_format_1 { 1 } else { FORMAT } }
    }
}

fn start<'c>(
    comm: &'c Comm,
    path: &'c Path,
    header: Header,
    arrays: Vec<Array>,
    more_bytes: usize,
) -> Result<Writer<'c>> {
    let writer = Writer::create(comm, path, arrays, more_bytes)?;
    writer.describe(|file| {
        let ours = file.group("vemag")?;
        ours.new_attr::<u32>().create("format")?.write_scalar(&header.format)?;
        if header.format >= 2 {
            ours.new_attr::<i64>().create("order")?.write_scalar(&i64::from(header.order))?;
        }
        set_text::<16>(&ours, "kind", header.kind.name())
    })?;
    Ok(writer)
}

fn start_with_cells<'c>(
    comm: &'c Comm,
    path: &'c Path,
    header: Header,
    mesh: &Mesh,
    more: Vec<Array>,
    more_bytes: usize,
) -> Result<Writer<'c>> {
    let (regions, boundaries) = (mesh.regions.clone(), mesh.boundaries.clone());
    let provenance = mesh.provenance.clone();
    let tables =
        GroupTables { region_values: region_values(&regions), regions, boundaries, provenance };
    let json = serde_json::to_vec(&tables).expect("group tables are JSON");
    let mut arrays: Vec<Array> = more;
    arrays.extend(cell_arrays(comm, mesh, &tables.region_values));
    if header.format >= 2 {
        arrays.extend(curved_arrays(comm, mesh));
    }
    arrays.push(Array::once(comm, "vemag/groups", &json));
    let writer = start(comm, path, header, arrays, more_bytes)?;
    writer.describe(|file| {
        let grid = file.group("VTKHDF")?;
        grid.new_attr_builder().with_data(&[1i64, 0]).create("Version")?;
        set_text::<16>(&grid, "Type", "UnstructuredGrid")
    })?;
    Ok(writer)
}

fn polynomial_arrays<'a>(mesh: &Mesh, order: Order, fields: Polynomials<'a>) -> [Array<'a>; 3] {
    let cells = mesh.cell_count();
    let terms = monomials::count(order.get() - 1);
    let lengths = [fields.origins.len(), fields.h.len(), fields.b.len()];
    assert_eq!(lengths, [cells, terms * cells, terms * cells]);
    [
        Array::of("vemag/origins", 3, cast_slice::<_, f64>(fields.origins)),
        Array::of("vemag/H_coefficients", 3 * terms, cast_slice::<_, f64>(fields.h)),
        Array::of("vemag/B_coefficients", 3 * terms, cast_slice::<_, f64>(fields.b)),
    ]
}

pub fn write_mesh(comm: &Comm, path: &Path, mesh: &Mesh) -> Result<()> {
    let header = Header::new(comm, Kind::Mesh, mesh, Order::FIRST);
    start_with_cells(comm, path, header, mesh, Vec::new(), 0)?.finish()
}

/// The checkpoint of an adaptive run: its mesh in metres, and its `state` as JSON.
pub fn write_mesh_checkpoint(comm: &Comm, path: &Path, mesh: &Mesh, state: &str) -> Result<()> {
    let header = Header { kind: Kind::Checkpoint, order: Order::FIRST, format: FORMAT };
    let arrays = vec![Array::once(comm, "vemag/state", state.as_bytes())];
    start_with_cells(comm, path, header, mesh, arrays, 0)?.finish()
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
    arrays
        .extend(notes.inputs.iter().map(|json| Array::once(comm, "vemag/inputs", json.as_bytes())));
    arrays.extend(data.thin.arrays(comm));
    arrays.extend(unknown_arrays(mesh, data.order, data.unknowns));
    if data.order > Order::FIRST
        && let Some(polynomials) = data.polynomials
    {
        arrays.extend(polynomial_arrays(mesh, data.order, polynomials));
    }
    let header = Header::new(comm, Kind::Result, mesh, data.order);
    let writer = start_with_cells(comm, path, header, mesh, arrays, notes.summary.len())?;
    writer.write(Array::once(comm, "vemag/summary", summary().as_bytes()))?;
    writer.finish()
}

/// `state` is JSON.
pub fn write_checkpoint(
    comm: &Comm,
    path: &Path,
    mesh: &Mesh,
    order: Order,
    unknowns: &[f64],
    state: &str,
) -> Result<()> {
    let mut arrays = unknown_arrays(mesh, order, unknowns);
    arrays.push(Array::once(comm, "vemag/state", state.as_bytes()));
    start(comm, path, Header::new(comm, Kind::Checkpoint, mesh, order), arrays, 0)?.finish()
}
