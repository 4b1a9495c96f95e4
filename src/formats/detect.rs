//! Telling a mesh's format from its content and its name.

use super::advice::{by_extension, unknown_format};
use super::draft::Draft;
use super::exodus::{self, Variables};
use super::scanner::{Scanner, Syntax};
use super::source::{Source, find_file};
use super::{elmer, gmsh, hdf5, mfem, netgen, openfoam, rf, unv, vtk};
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

/// Whether the file is left to the reader of our own HDF5 files. Not collective.
pub fn is_ours(path: &Path) -> bool {
    hdf5::is_hdf5(path) && !Variables::hdf5(path).is_ok_and(|file| exodus::is_exodus(&file))
}

fn read_folder(folder: &Path, draft: Draft) -> Result<Draft> {
    let open = |name: &str| find_file(folder, name).map(|path| Source::open(&path)).transpose();
    match elmer::FILES.iter().any(|name| find_file(folder, name).is_some()) {
        true => elmer::read(open, draft),
        false => openfoam::read_folder(folder),
    }
}

pub(super) fn read_path(path: &Path, options: ReadOptions) -> Result<Draft> {
    let region_array = options.region_array;
    let draft = Draft::new(options.keeps_curvature);
    if path.is_dir() {
        return read_folder(path, draft).map(|draft| without_arrays(draft, region_array));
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
        _ if elmer::FILES.contains(&format!("{stem}.{extension}").as_str()) => {
            read_folder(folder, draft)
        }
        _ if hdf5::is_hdf5(path) => exodus::read(&Variables::hdf5(path)?, draft),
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
    let region_array = options.region_array;
    let draft = Draft::new(options.keeps_curvature);
    let mut input = Scanner::new(source, Syntax::Plain);
    if input.accept("# vtk")? {
        return vtk::legacy::read(input, region_array)?.assemble(draft, region_array);
    }
    let draft = match input.peek()? {
        None => Err(Error::mesh("the mesh file is empty").remedy("export it again")),
        Some(b'$') => gmsh::read(input, draft),
        Some(b'<') => match by_extension(extension) {
            Some(advice) => Err(advice),
            None => {
                return vtk::vtu::read(input, folder, region_array)?.assemble(draft, region_array);
            }
        },
        Some(_) => read_by_first_word(input, extension, draft),
    };
    draft.map(|draft| without_arrays(draft, region_array))
}

fn read_by_first_word(mut input: Scanner, extension: &str, draft: Draft) -> Result<Draft> {
    let start = input.ahead(64)?.iter().take(64).copied().collect::<Vec<u8>>();
    match start[..] {
        [b'C', b'D', b'F', 1 | 2 | 5, ..] => {
            return exodus::read(&Variables::classic(&input.rest()?)?, draft);
        }
        [b'-', b'1', ..=b' ', ..] => return unv::read(input, draft),
        _ => input.syntax = Syntax::Hash,
    }
    if input.accept("MFEM")? {
        mfem::read(input, draft)
    } else if input.accept("mesh3d")? {
        netgen::read(input, draft)
    } else {
        Err(unknown_format(&start, extension))
    }
}

/// A file's name without its extension, and that in lower case. A last `.gz` is in neither.
pub(super) fn split_name(path: &Path) -> (String, String) {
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
