//! Sheets and gaps. The values without a formula are from scripts/designs/thin.py, which meshes them.

mod gaps;
mod sheets;

use crate::harness::Folder;

const ORDERS: [&str; 3] =
    ["discretization.order=1", "discretization.order=2", "discretization.order=3"];

/// One of tests/cases/thin-parts, as case.toml.
fn case(name: &str) -> Folder {
    let folder = Folder::copy_of("tests/cases/thin-parts");
    folder.write("case.toml", folder.read(&format!("{name}.toml")));
    folder
}

/// Meshes of each shape of cell from z = 0 to 2, with flat faces at z = 1. Each comes with the area of its section.
fn slabs() -> Vec<(String, f64)> {
    let brick = |shape| {
        (
            format!(
                "{{ kind = 'box', cells = [3, 3, 4], max = [1, 1, 2], grading = [2, 0.7, 1], shape = '{shape}' }}"
            ),
            1.0,
        )
    };
    let disc = "{ kind = 'disc', radii = [1], heights = [0, 1, 2], section = 'voronoi', radial_size = 0.4, axial_size = 0.5 }";
    let mut all = Vec::from(["tetrahedra", "hexahedra", "prisms", "pyramids"].map(brick));
    all.push((disc.into(), std::f64::consts::PI));
    all
}

/// The `entries` between two halves of such a mesh, with these boundaries.
fn halves(mesh: &str, boundaries: &str, entries: &str) -> Folder {
    Folder::with_case(&format!(
        "mesh.generate = {mesh}
         region = [{{ name = 'lower', where = 'z < 1' }}, {{ name = 'upper', where = 'z > 1' }}]
         boundary = [{boundaries}]
         solver.tolerance = 1e-11
         {entries}"
    ))
}
