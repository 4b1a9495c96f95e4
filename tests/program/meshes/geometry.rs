//! Geometries that the program has Gmsh mesh, and meshes that it has Gmsh read.

use crate::harness::*;
use std::f64::consts::PI;
use std::os::unix::fs::PermissionsExt;

const BAR: &str = "SetFactory(\"OpenCASCADE\");
DefineConstant[length = 1];
Include \"width.geo\";
Box(1) = {0, 0, 0, length, width, 1};
Physical Volume(\"bar\") = {1};
Mesh.MeshSizeMin = 1;
";

/// A uniform field, whose energy is μ₀H²/2 times the volume.
const CASE: &str = "parameters = { gap = 1, length = '2 * gap', h = 1 }
mesh.file = '-a $(bar).geo'
material = [{ region = 'all', mu_r = 1 }]
boundary = [{ on = 'all', type = 'tangential-h', value = [0, 0, 'h'] }]";

/// Notes each call in `runs`, and those that mesh in `calls` too.
const COUNTING: &str = "echo >>runs; case $* in *ElementOrder*) echo >>calls;; esac
    PATH=${PATH#*:} exec gmsh \"$@\"";

/// The case and its geometry, and a `gmsh` in `bin` that counts its calls.
fn bar() -> Folder {
    let folder = Folder::with_case(CASE);
    folder.write("-a $(bar).geo", BAR);
    folder.write("width.geo", "width = 1;\n");
    std::fs::create_dir(folder.path("bin")).unwrap();
    stand_in_for_gmsh(&folder, COUNTING);
    folder.write("calls", "");
    folder
}

pub fn stand_in_for_gmsh(folder: &Folder, script: &str) {
    folder.write("bin/gmsh", format!("#!/bin/sh\n{script}\n"));
    std::fs::set_permissions(folder.path("bin/gmsh"), PermissionsExt::from_mode(0o755)).unwrap();
}

fn attempt(folder: &Folder, ranks: usize, flags: &[&str], settings: &[&str]) -> Run {
    let mut arguments = [&["case.toml", "--json"], flags].concat();
    arguments.extend(settings.iter().flat_map(|setting| ["--set", setting]));
    let path = format!("{}:{}", folder.path("bin").display(), std::env::var("PATH").unwrap());
    folder.mpirun(ranks, &arguments).env("PATH", path).output().unwrap().into()
}

fn calls(folder: &Folder) -> usize {
    folder.read("calls").lines().count()
}

#[test]
fn a_mesh_is_kept_until_the_geometry_or_one_of_its_parameters_changes() {
    let folder = bar();
    let solve = |ranks: usize, settings: &[&str], volume: f64, expected_calls: usize| {
        attempt(&folder, ranks, &[], settings).summary().assert_close("mesh/volume", volume, 1e-12);
        assert_eq!(calls(&folder), expected_calls, "{settings:?}");
    };
    solve(2, &[], 2.0, 1);
    let runs = folder.read("runs");
    solve(1, &["sweep={ parameter = 'h', values = [3, 2] }"], 2.0, 1);
    assert_eq!(folder.read("runs"), runs);
    solve(1, &["parameters.gap=1.5"], 3.0, 2);
    folder.write("width.geo", "width = 2;\n");
    solve(1, &[], 4.0, 3);
    // A survey, its mesh, and the notices of that.
    assert_eq!(folder.path("-a $(bar).geo.meshes").read_dir().unwrap().count(), 3);

    let windows = format!("\u{feff}{}", BAR.replace("width, 1", "width, 2").replace('\n', "\r\n"));
    folder.write(
        "-a $(bar).geo",
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    solve(1, &[], 8.0, 4);
}

#[test]
fn a_sweep_moves_the_geometry_and_resumes_after_the_last_finished_point() {
    let folder = bar();
    let sweep = "sweep={ parameter = 'gap', values = [1, 2, 3] }";
    stand_in_for_gmsh(
        &folder,
        "case $* in *'length 6'*) exit 9;; esac; PATH=${PATH#*:} exec gmsh \"$@\"",
    );
    attempt(&folder, 2, &[], &[sweep]).fails(2, &["Gmsh failed", "gap = 3"]);
    attempt(&folder, 2, &["--resume"], &[sweep, "parameters.h=2"])
        .fails(2, &["`parameters` differs"]);

    std::fs::remove_dir_all(folder.path("-a $(bar).geo.meshes")).unwrap();
    stand_in_for_gmsh(&folder, COUNTING);
    let summary = attempt(&folder, 3, &["--resume"], &[sweep]).summary();
    for (point, gap) in [1.0, 2.0, 3.0].into_iter().enumerate() {
        summary.assert_close(&format!("sweep/points/{point}/energy/total"), MU0 * gap, 1e-7);
    }
    assert_eq!((calls(&folder), folder.read("case.sweep.csv").lines().count()), (1, 4));
    assert!(!folder.path("case.vtkhdf.checkpoint").exists());
}

#[test]
fn faults_of_a_geometry_and_of_gmsh_are_named() {
    let folder = bar();
    let sweep = "sweep={ parameter = 'gap', values = [1, 2] }";
    folder.write("width.geo", "\nwidth = depth;\n");
    attempt(&folder, 2, &[], &[]).fails(2, &["width.geo', line 2", "depth"]);
    folder.write("width.geo", "width = 1;\n");
    folder.write("-a $(bar).geo", BAR.replace("DefineConstant[length = 1]", "length = 1"));
    attempt(&folder, 2, &[], &[sweep]).fails(2, &["sets `length` itself", "DefineConstant"]);
    assert!(folder.solve(1, &[]).at("warnings").to_string().contains("does not reach it"));

    stand_in_for_gmsh(&folder, "exec yes 'Error   : the same again'");
    attempt(&folder, 2, &[], &["discretization.order=2"]).fails(2, &["the same again"]);
    let mut without_gmsh = folder.command(60, "env");
    without_gmsh.args(["PATH=", PROGRAM, "case.toml", "--set", "discretization.order=2"]);
    Run::from(without_gmsh.output().unwrap()).fails(2, &["apt install gmsh"]);
}

/// Writes parts.step or parts.brep, in millimetres.
pub fn export(folder: &Folder, solids: &str, name: &str) {
    folder.write("parts.geo", format!("SetFactory(\"OpenCASCADE\");\n{solids}\n"));
    let output = folder.command(60, "gmsh").args(["parts.geo", "-0", "-o", name]).output();
    Run::from(output.unwrap()).succeeded();
}

#[test]
fn solids_of_a_cad_file_are_glued_named_curved_and_put_in_air() {
    let folder = Folder::with_case(
        "mesh = { file = 'parts.step', unit = 'cm', size = 0.5, air = { factor = 2 } }
         discretization.order = 2
         material = [{ region = 'all', mu_r = 1 }]",
    );
    let check = |settings: &[&str]| {
        let mut arguments = vec!["check", "case.toml", "--json"];
        arguments.extend(settings.iter().flat_map(|setting| ["--set", setting]));
        folder.run(2, &arguments)
    };
    let parts = "Box(1) = {0, 0, 0, 10, 10, 10}; Cylinder(2) = {5, 5, 10, 0, 0, 5, 3};
                 Box(3) = {2, 2, 2, 2, 2, 2};";
    export(&folder, parts, "parts.step");
    // Gmsh writes an assembly, whose parts it calls "Open CASCADE STEP translator 7.6 1.2" or so.
    let mut step = folder.read("parts.step");
    for (ending, name) in [("1.1'", "yoke"), ("1.2'", "pôle 5%s"), ("1.3'", "yoke")] {
        while let Some(end) = step.find(&format!(" {ending}")) {
            let start = step[..end].rfind('\'').unwrap();
            let escaped = name.replace('ô', "\\X2\\00F4\\X0\\");
            step.replace_range(start + 1..end + ending.len(), &escaped);
        }
    }
    folder.write("parts.step", step);
    let summary = check(&[]).summary();
    summary.assert_close("mesh/regions/yoke/volume", 992e-9, 1e-9);
    summary.assert_close("mesh/regions/yoke (2)/volume", 8e-9, 1e-9);
    // Flat faces would lose 4 % of it.
    summary.assert_close("mesh/regions/pôle 5%s/volume", 45e-9 * PI, 1e-3);
    summary.assert_close("mesh/volume", 25.0 * 25.0 * 30e-9, 1e-6);
    summary.assert_close("mesh/boundaries/outer/area", 4250e-6, 1e-6);
    assert!(summary.number("mesh/regions/air/cells") > 0.0);

    // BREP has no unit of its own, and no names.
    export(&folder, parts, "parts.brep");
    let summary =
        check(&["mesh.file=parts.brep", "mesh.size=5", "mesh.air.shape=sphere"]).summary();
    summary.assert_close("mesh/regions/3/volume", 8e-6, 1e-9);
    summary.assert_close("mesh/volume", 4.0 / 3.0 * PI * 425f64.powf(1.5) * 1e-6, 1e-3);

    export(
        &folder,
        "Box(1) = {0, 0, 0, 10, 10, 10}; Box(2) = {8, 0, 0, 10, 10, 10};",
        "parts.step",
    );
    check(&[]).fails(2, &["solids overlap", "1 and 2", "of 0.2 near (0.9, 0.5, 0.5)"]);
}

#[test]
fn nastran_and_medit_meshes_come_through_gmsh_with_their_numbers() {
    let folder = Folder::new();
    folder.write(
        "two.geo",
        "SetFactory(\"OpenCASCADE\"); Box(1) = {0, 0, 0, 1, 1, 1}; Box(2) = {1, 0, 0, 2, 1, 1};
         Coherence; Physical Volume(4) = {1}; Physical Volume(7) = {2}; Physical Surface(3) = {1};
         Mesh.MeshSizeMin = 1; Mesh.SaveElementTagType = 2;\n",
    );
    for (name, renamed) in [("two.bdf", "two.Nas"), ("two.mesh", "two.mesh")] {
        let output = folder.command(60, "gmsh").args(["-3", "two.geo", "-o", name]).output();
        Run::from(output.unwrap()).succeeded();
        folder.write(renamed, format!("\u{feff}{}", folder.read(name)));
        let summary = folder.run(2, &["check", renamed, "--json"]).summary();
        summary.assert_close("mesh/regions/7/volume", 2.0, 1e-6);
        summary.assert_close("mesh/boundaries/3/area", 1.0, 1e-6);
    }
}

/// The reference is the derivative of the energy of the same model in NGSolve: axisymmetric, of order
/// 4, and graded towards the corners.
#[test]
fn the_example_of_force_against_stroke_is_within_three_per_cent() {
    let folder = Folder::with_case(&example("stroke"));
    std::fs::copy(repository("meshes/examples/stroke.geo"), folder.path("stroke.geo")).unwrap();
    let summary = folder.solve(2, &["sweep.values=[6]"]);
    summary.assert_close("forces/plunger/force/2", -0.4278, 0.03);
    assert_eq!(summary.at("warnings").to_string(), "[]");
}

#[test]
fn each_point_of_a_moving_sweep_has_its_error_bars() {
    let settings = ["sweep={ parameter = 'gap', values = [1, 2] }", "accuracy.target=0.01"];
    let summary = bar().solve(2, &settings);
    for point in [0, 1] {
        let energy = MU0 * f64::from(point + 1);
        summary.assert_close(&format!("sweep/points/{point}/energy/total"), energy, 1e-7);
        let bar = summary.number(&format!("sweep/points/{point}/uncertainty/energy/total"));
        assert!(bar < 0.01 * energy);
    }
}
