//! What to do with a file that no reader takes.

use super::faults::surface_mesh;
use super::text;
use crate::error::Error;

/// Extensions, what they stand for, and a way to convert it that keeps the regions.
const UNREAD: [(&[&str], &str, &str); 9] = [
    (
        &["inp"],
        "an Abaqus input file",
        "convert it to Elmer's mesh folder, which keeps the element sets: ElmerGrid 5 2 FILE",
    ),
    (
        &["mphtxt"],
        "a COMSOL mesh",
        "convert it to Elmer's mesh folder, which keeps the domains' numbers: ElmerGrid 9 2 FILE",
    ),
    (
        &["mphbin", "mph"],
        "a binary COMSOL file",
        "export the mesh as Nastran (.nas), with the geometric entities as properties",
    ),
    (
        &["cdb"],
        "an Ansys archive",
        "export the mesh as Nastran (.bdf), with a property for each body",
    ),
    (
        &["neu"],
        "a Gambit neutral file",
        "convert it with OpenFOAM's gambitToFoam, which keeps zones",
    ),
    (
        &["xdmf", "xmf"],
        "an XDMF file",
        "save it from ParaView as .vtu, which keeps the cell arrays",
    ),
    (
        &["vtm", "vtp", "vts", "vtr", "vti"],
        "a VTK file, but no unstructured grid",
        "in ParaView, apply Merge Blocks or Append Datasets, and save that as .vtu",
    ),
    (
        &["cub", "cub5"],
        "a Cubit session",
        "export the mesh as Exodus II, with blocks and side sets",
    ),
    (
        &["iges", "igs", "sat", "x_t", "x_b", "sldprt", "sldasm", "ipt", "f3d", "fcstd"],
        "a CAD model",
        "export its solids as STEP, which keeps their names",
    ),
];

/// The error for a format that is known by its extension, and is not read.
pub fn by_extension(extension: &str) -> Option<Error> {
    let (_, what, remedy) = UNREAD.iter().find(|(known, ..)| known.contains(&extension))?;
    Some(Error::mesh(format!("this is {what}, which cannot be read")).remedy(*remedy))
}

pub fn unknown_format(start: &[u8], extension: &str) -> Error {
    let (cause, remedy) = match (extension, start) {
        _ if start.starts_with(b"version https://git-lfs") => {
            ("the file is a Git LFS pointer, not the mesh itself", "fetch it with `git lfs pull`")
        }
        ("stl" | "obj" | "ply" | "off", _) => return surface_mesh(),
        ("geo" | "step" | "stp" | "brep" | "brp", _) => {
            ("the file holds a geometry, which Gmsh cannot open as it is", "unpack it")
        }
        ("msh" | "cas", [b'(', ..]) => (
            "this is a Fluent mesh, not a Gmsh one",
            "convert it with OpenFOAM's fluent3DMeshToFoam, which keeps the zones",
        ),
        ("bin", _) => (
            "this may be Netgen's binary archive, which cannot be read",
            "have Netgen save the mesh as .vol or .vol.gz",
        ),
        (_, [0x89, b'H', b'D', b'F', ..]) => (
            "this HDF5 file cannot be read as it is",
            "unpack it, and end its name in .e, .med or .cgns as its format demands",
        ),
        _ => {
            let start = text::decode_8_bit(&start[..start.len().min(16)]);
            let cause = format!("the mesh is in no known format: it starts {start:?}");
            return by_extension(extension).unwrap_or_else(|| {
                Error::mesh(cause).remedy(
                    "export it as Gmsh (.msh), VTK (.vtu), Exodus II or UNV; \
                     docs/mesh-formats.md lists the other formats",
                )
            });
        }
    };
    Error::mesh(cause).remedy(remedy)
}

pub fn unsupported_mfem(reason: &str) -> Error {
    Error::mesh(format!("this MFEM mesh cannot be read: {reason}")).remedy(
        "have MFEM write it with Mesh::PrintVTU, which keeps the attributes, and set \
         mesh.glue = true",
    )
}
