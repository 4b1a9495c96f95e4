//! Curved meshes as users bring them, and meshes too large for the memory.

use crate::harness::*;

const BALL: &str = "Sphere(1) = {0, 0, 0, 1}; Mesh.MeshSizeMax = 0.5;";
const CASE: &str = "mesh.file = 'mesh.msh'\ndiscretization.order = 2
    material = [{ region = 'all', mu_r = 1 }]
    boundary = [{ on = 'all', type = 'tangential-h', value = [1, 2, 3] }]";

fn warnings(folder: &Folder, ranks: usize, settings: &[&str]) -> String {
    let mut arguments = vec!["check", "case.toml", "--json"];
    arguments.extend(settings.iter().flat_map(|setting| ["--set", setting]));
    folder.run(ranks, &arguments).summary().at("warnings").to_string()
}

#[test]
fn flat_faces_on_round_parts_get_a_notice_at_higher_orders() {
    let folder = Folder::with_case(CASE);
    let far_ball = "Sphere(1) = {0, 0, 0, 5}; Box(2) = {0, 0, 0, 1, 1, 1}; Mesh.MeshSizeMax = 2;";
    let rod = "Box(1) = {-3, -3, -3, 6, 6, 6}; Cylinder(2) = {0, 0, 0, 0, 0, 1, 1};
               MeshSize{ PointsOf{ Volume{2}; } } = 0.4;";
    let joined = "BooleanFragments{ Volume{:}; Delete; }{}";
    for (geometry, is_faceted) in [
        (BALL.into(), true),
        (format!("{rod} {joined}"), true),
        (format!("{BALL} Mesh.ElementOrder = 2;"), false),
        (format!("{far_ball} {joined}"), false),
        ("Wedge(1) = {0, 0, 0, 4, 1, 1, 0}; Mesh.MeshSizeMax = 0.3;".into(), false),
    ] {
        folder.mesh_text(&geometry);
        let found = warnings(&folder, 3, &[]);
        assert_eq!(found.contains("gmsh -3 -order 2"), is_faceted, "{geometry}: {found}");
        assert_eq!(found, warnings(&folder, 1, &[]));
    }
    folder.mesh_text(BALL);
    assert!(!warnings(&folder, 1, &["discretization.order=1"]).contains("faceting"));
    for (keys, is_faceted) in [
        ("segments = 16", false),
        ("segments = 8", true),
        ("segments = 16, keep_area = false", true),
    ] {
        let disc = format!("mesh={{ generate = {{ kind = 'disc', radial_size = 0.4, {keys} }} }}");
        assert_eq!(warnings(&folder, 2, &[&disc]).contains("segments"), is_faceted, "{keys}");
    }
}

#[test]
fn order_1_reads_the_corners_of_a_converted_curved_mesh() {
    let folder = Folder::with_case(CASE);
    folder.mesh_text(&format!("{BALL} Mesh.ElementOrder = 2;"));
    let settings = ["discretization.order=1", "mesh.refine=1"];
    let reference = folder.solve(1, &settings);
    for name in ["ours.vtkhdf", "ours.vtu"] {
        folder.run(2, &["mesh", "convert", "mesh.msh", "-o", name]).succeeded();
        let file = format!("mesh.file={name}");
        let summary = folder.solve(3, &[settings[0], settings[1], &file]);
        summary.assert_same(&reference, &["mesh/volume", "mesh/edges"], 1e-12);
        assert!(summary.at("warnings").to_string().contains("read by their corners"));
        assert_eq!(warnings(&folder, 2, &[&file]), "[]");
    }
}

#[test]
fn a_mesh_that_memory_cannot_hold_is_refused_at_once() {
    let folder = Folder::with_case(CASE);
    folder.mesh_text(BALL);
    let words = ["GiB of memory", "mesh.refine = 12"];
    folder.attempt(2, &["mesh.refine=12"]).fails(2, &words);
    folder.run(2, &["mesh", "refine", "mesh.msh", "--levels", "12", "-o", "a.h5"]).fails(2, &words);
    let refined_box = "mesh={ refine = 12, generate = { kind = 'box' } }";
    folder.attempt(1, &[refined_box, "discretization.order=1"]).fails(2, &words);

    // Six million tetrahedra need 30 GB at order 3, and this process may have 4 GiB.
    let mesh =
        "mesh={ generate = { kind = 'box', shape = 'tetrahedra', cells = [100, 100, 100] } }";
    let mut limited = folder.command(60, "prlimit");
    limited.args(["--as=4294967296", PROGRAM, "case.toml", "--threads", "1", "--set", mesh]);
    limited.args(["--set", "discretization.order=3"]);
    Run::from(limited.output().unwrap()).fails(2, &["at least 27.9 GiB", "mesh.generate"]);
}
