//! Telling a mesh's format from its content and its name.

use super::draft::{Draft, surface_mesh};
use super::scanner::{Scanner, Syntax};
use super::source::{Source, find_file};
use super::{gmsh, openfoam, rf, text, vtk};
use crate::error::{Error, Result};
use crate::mesh::Piece;
use std::path::Path;

#[derive(Clone, Copy, Default)]
pub struct ReadOptions<'a> {
    /// The cell array of a VTK file that holds the regions.
    pub region_array: Option<&'a str>,
    /// Whether tetrahedra keep their mid-side nodes. Otherwise all cells are read by their corners.
    pub keeps_curvature: bool,
}

/// Reads a whole mesh in the file's own unit, and gives notices for the user. Not collective.
///
/// Indices are in range, coordinates finite, and every cell is in a region. Orientation,
/// degenerate cells and unused vertices are as in the file.
pub fn read_mesh(path: &Path, options: ReadOptions) -> Result<(Piece, Vec<String>)> {
    read_path(path, options).and_then(Draft::finish).map_err(|error| error.at(path.display()))
}

fn read_path(path: &Path, options: ReadOptions) -> Result<Draft> {
    let region_array = options.region_array;
    if path.is_dir() {
        return openfoam::read_folder(path).map(|draft| without_arrays(draft, region_array));
    }
    let source = Source::open(path)?;
    let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let (stem, extension) = split_name(path);
    let partner = |extension: &str| {
        let name = format!("{stem}.{extension}");
        Source::open(&find_file(folder, &name).ok_or_else(|| {
            Error::mesh(format!("an RF mesh is two files, and {name:?} is missing"))
                .remedy("put the .node and the .ele file in one folder")
        })?)
    };
    let in_poly_mesh = folder.ends_with("polyMesh") && extension.is_empty();
    let draft = match extension.as_str() {
        "ele" => rf::read(partner("node")?, source),
        "node" => rf::read(source, partner("ele")?),
        "foam" | "openfoam" => openfoam::read_folder(folder),
        _ if in_poly_mesh => openfoam::read_folder(folder),
        _ => return read_stream(source, Some(folder), &extension, options),
    };
    draft.map(|draft| without_arrays(draft, region_array))
}

/// Reads a format that shows in the first bytes of its file.
pub(super) fn read_stream(
    source: Source,
    folder: Option<&Path>,
    extension: &str,
    options: ReadOptions,
) -> Result<Draft> {
    let ReadOptions { region_array, keeps_curvature } = options;
    let mut input = Scanner::new(source, Syntax::Plain);
    if input.accept("# vtk")? {
        return vtk::legacy::read(input, region_array)?
            .assemble(Draft::new(keeps_curvature), region_array);
    }
    match input.peek()? {
        None => Err(Error::mesh("the mesh file is empty").remedy("export it again")),
        Some(b'$') => gmsh::read(input, Draft::new(keeps_curvature))
            .map(|draft| without_arrays(draft, region_array)),
        Some(b'<') => vtk::vtu::read(input, folder, region_array)?
            .assemble(Draft::new(keeps_curvature), region_array),
        Some(_) => Err(unknown_format(input.ahead(64)?, extension)),
    }
}

/// A file's name without its extension, and that in lower case. A last `.gz` is in neither.
fn split_name(path: &Path) -> (String, String) {
    let is_gzip = path.extension().is_some_and(|last| last.eq_ignore_ascii_case("gz"));
    let name = if is_gzip { path.file_stem() } else { path.file_name() };
    let name = name.unwrap_or_default().to_string_lossy();
    let (stem, extension) = name.rsplit_once('.').unwrap_or((&name, ""));
    (stem.into(), extension.to_ascii_lowercase())
}

fn without_arrays(mut draft: Draft, region_array: Option<&str>) -> Draft {
    if region_array.is_some() {
        draft.notices.push("`mesh.region_array` is ignored: only VTK files have arrays".into());
    }
    draft
}

fn unknown_format(start: &[u8], extension: &str) -> Error {
    let (cause, remedy) = match (extension, start) {
        _ if start.starts_with(b"version https://git-lfs") => {
            ("the file is a Git LFS pointer, not the mesh itself", "fetch it with `git lfs pull`")
        }
        ("stl" | "obj" | "ply" | "off", _) => return surface_mesh(),
        ("geo" | "step" | "stp" | "iges" | "igs" | "brep", _) => {
            ("the file holds a geometry, not a mesh", "mesh it first: gmsh -3 FILE -o mesh.msh")
        }
        ("msh" | "cas", [b'(', ..]) => (
            "this is a Fluent mesh, not a Gmsh one",
            "convert it with OpenFOAM's fluent3DMeshToFoam",
        ),
        _ => {
            let start = text::decode_8_bit(&start[..start.len().min(16)]);
            let remedy = "convert it to Gmsh (.msh), VTK (.vtu, .vtk), OpenFOAM or RF (.ele)";
            return Error::mesh(format!("the mesh is in no known format: it starts {start:?}"))
                .remedy(remedy);
        }
    };
    Error::mesh(cause).remedy(remedy)
}
