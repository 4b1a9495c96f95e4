//! Meshes that other programs write in their own ways.

use crate::harness::*;

#[test]
fn netgens_export_for_elmer_is_the_mesh_that_netgen_saves() {
    let folder = Folder::copy_of("tests/cases/elmer-from-netgen");
    let (exported, saved) = (folder.solve(2, &[]), folder.solve(1, &["mesh.file=m.vol"]));
    exported.assert_close("mesh/regions/magnet/volume", 1.0, 1e-6);
    exported.assert_close("mesh/boundaries/outer/area", 216.0, 1e-6);
    exported.assert_same(&saved, &["mesh/regions", "probes/centre/b"], 1e-4);
}

#[test]
fn a_cubic_tetrahedron_of_exodus_stays_straight_and_a_plane_mesh_is_told_how_to_extrude() {
    let folder = Folder::copy_of("tests/cases/other-meshes");
    let summary =
        folder.with_settings(1, &["check", "tet16.e"], &["discretization.order=2"]).summary();
    summary.assert_close("mesh/volume", 5.0, 1e-12);
    assert_eq!(summary.warning("tangled"), None);
    folder.run(2, &["check", "flat.msh"]).fails(
        2,
        &["2D", "one plane", "Extrude {0, 0, depth} { Surface{:}; Layers{1}; Recombine; }"],
    );
}
