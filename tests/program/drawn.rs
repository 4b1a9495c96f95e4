//! Geometries as designers draw them, which must be solved as they are drawn and in free space.
//!
//! The true values come from closed forms, from magpylib, and from an axisymmetric model in NGSolve.

use crate::harness::*;
use std::f64::consts::PI;

const ORDER_3: [&str; 2] = ["accuracy={}", "discretization.order=3"];
const REFINED: [&str; 3] = [ORDER_3[0], ORDER_3[1], "mesh.refine=1"];
const MESHED_AGAIN: &str = "times, with finer cells for";

/// A copy of a folder of tests/cases, whose geometry the program meshes itself.
fn drawn(name: &str) -> Folder {
    Folder::copy_of(&format!("tests/cases/{name}"))
}

/// Checks a geometry in millimetres at order 2.
fn check(folder: &Folder, ranks: usize, file: &str, settings: &[&str]) -> Run {
    let mut arguments = vec!["check", file, "--json"];
    let all = ["discretization.order=2", "mesh.unit=mm"].iter().chain(settings);
    arguments.extend(all.flat_map(|setting| ["--set", setting]));
    folder.run(ranks, &arguments)
}

/// The same for a script for OpenCASCADE.
fn check_script(script: &str) -> Run {
    let folder = Folder::new();
    folder.write("model.geo", format!("SetFactory(\"OpenCASCADE\");\n{script}\n"));
    check(&folder, 1, "model.geo", &[])
}

#[track_caller]
fn assert_volume(summary: &Summary, region: &str, cubic_mm: f64, tolerance: f64) {
    summary.assert_close(&format!("mesh/regions/{region}/volume"), cubic_mm * 1e-9, tolerance);
}

/// The volume of a ring.
fn ring(inner: f64, outer: f64, height: f64) -> f64 {
    PI * (outer * outer - inner * inner) * height
}

#[test]
fn a_shield_keeps_its_volume_and_its_field_through_refinement() {
    let folder = drawn("refinement-reshapes-shield");
    let coarse = folder.solve(1, &ORDER_3);
    assert_volume(&coarse, "can", (ring(0.0, 50.0, 120.0) - ring(0.0, 49.0, 118.0)) / 4.0, 1e-4);
    let (uniform, adapted) =
        (folder.solve(2, &REFINED), folder.solve(1, &["accuracy.target=0.005"]));
    for finer in [uniform, adapted] {
        assert!(finer.number("mesh/cells") > coarse.number("mesh/cells"));
        finer.assert_same(&coarse, &["mesh/regions/can/volume", "mesh/regions/air/volume"], 1e-12);
        finer.assert_close("probes/centre/b/2", 317.153e-9, 2e-3);
        assert_eq!(finer.warning("straightened"), None);
    }
}

#[test]
fn thin_ferrites_keep_their_volumes_through_refinement() {
    let folder = drawn("refinement-reshapes-ferrite");
    let (coarse, finer) = (
        check(&folder, 1, "case.toml", &[]).summary(),
        folder.solve(2, &[ORDER_3[0], ORDER_3[1], "mesh.refine=2"]),
    );
    for (region, volume) in
        [("txferrite", ring(0.0, 25.0, 1.0)), ("rxferrite", ring(0.0, 18.0, 0.5))]
    {
        assert_volume(&finer, region, volume / 4.0, 2e-4);
        finer.assert_same(&coarse, &[&format!("mesh/regions/{region}/volume")], 1e-12);
    }
    finer.assert_close("inductance/matrix/1/1", 2.28412e-6, 3e-3);
    finer.assert_close("inductance/matrix/0/1", 1.13253e-6, 3e-3);
}

#[test]
fn a_voice_coil_in_its_gap_is_meshed_as_it_is_drawn() {
    let summary = drawn("tangled-voice-coil").solve(1, &ORDER_3);
    assert_volume(&summary, "voice", ring(13.0, 13.5, 6.0) / 4.0, 1e-4);
    summary.assert_close("coils/voice/lorentz/force/2", 0.84938, 0.01);
    let error =
        summary.vector("probes/gap/b") - nalgebra::Vector3::new(-0.55015, -0.55015, -0.00461);
    assert!(error.norm() < 0.005 * 0.778, "{error}");
    assert!(summary.warning(MESHED_AGAIN).is_some() && summary.warning("straightened").is_none());
}

#[test]
fn a_thin_shielding_coil_is_meshed_as_it_is_drawn() {
    let summary = drawn("tangled-shield-coil").solve(1, &REFINED);
    assert_volume(&summary, "shield", ring(78.0, 82.0, 90.0) / 4.0, 1e-4);
    let error = summary.vector("probes/near/b") - nalgebra::Vector3::z() * 846.838e-6;
    assert!(error.norm() < 0.01 * 846.838e-6, "{error}");
    summary.assert_close("coils/shield/flux_linkage", -2.66021e-3, 0.015);
}

#[test]
fn a_thin_hollow_ball_meshes_and_shields_as_its_closed_form_says() {
    let summary = drawn("gmsh-thin-shell").solve(1, &ORDER_3);
    assert_volume(&summary, "shell", 4.0 / 3.0 * PI * (50f64.powi(3) - 49f64.powi(3)), 1e-4);
    let (mu, hollow) = (20000.0, 0.98f64.powi(3));
    let share = 9.0 * mu / ((2.0 * mu + 1.0) * (mu + 2.0) - 2.0 * hollow * (mu - 1.0) * (mu - 1.0));
    summary.assert_close("probes/centre/h/2", 40.0 * share, 2e-4);
}

#[test]
fn a_script_without_sizes_has_its_round_parts_resolved_and_a_target_resolves_them_further() {
    let folder = drawn("default-size-geometry");
    let summary = folder.solve(1, &ORDER_3);
    summary.assert_close("probes/far/b/2", 520.248e-6, 2e-4);
    let volume = ring(0.0, 6.0, 8.0);
    assert_volume(&summary, "upper", volume, 2e-4);
    let finer = check(&folder, 2, "case.toml", &["accuracy.target=1e-4"]).summary();
    for region in ["upper", "lower"] {
        assert_volume(&finer, region, volume, 1e-5);
    }
}

#[test]
fn narrow_round_gaps_and_walls_mesh_from_step_with_no_size() {
    let folder = drawn("step-narrow-round-gap");
    let rotor = folder.solve(2, &[]);
    assert_volume(&rotor, "1", ring(25.5, 40.0, 20.0), 1e-4);
    assert_volume(&rotor, "2", ring(0.0, 25.0, 20.0), 1e-4);
    rotor.assert_close("energy/total", 8.73, 2e-3);
    assert!(rotor.number("mesh/cells") < 15e3 && rotor.warning("thin gaps").is_some());
    let can = check(&folder, 1, "can.step", &[]).summary();
    assert_volume(&can, "1", ring(0.0, 40.0, 200.0) - ring(0.0, 39.5, 199.5), 1e-4);
    let plunger = check(&folder, 1, "plunger.step", &[]).summary();
    assert_volume(&plunger, "2", ring(0.0, 5.0, 6.0), 1e-4);
    // The flat faces of order 1 must not cross either.
    check(&folder, 1, "plunger.step", &["discretization.order=1"]).succeeded();
}

#[test]
fn a_gap_that_is_too_thin_is_refused_with_its_width_and_the_count_of_cells() {
    check_script(
        "Cylinder(1) = {0, 0, 0, 0, 0, 20, 25}; Cylinder(2) = {0, 0, 0, 0, 0, 20, 25.002};
         Box(3) = {-40, -40, -10, 80, 80, 40}; BooleanFragments{ Volume{:}; Delete; }{}
         Mesh.MeshSizeFromCurvature = 12;",
    )
    .fails(2, &["of 0.002 at a radius of about 25 is too thin", "00000 cells"]);
}

#[test]
fn a_script_keeps_its_own_field_and_scale_when_it_is_meshed_again() {
    let summary = check_script(
        "Sphere(1) = {0, 0, 0, 5}; Sphere(2) = {0, 0, 0, 4.9}; Box(3) = {10, 0, 0, 4, 4, 4};
         BooleanDifference(4) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
         Mesh.ScalingFactor = 10; Mesh.MeshSizeFactor = 2; Mesh.MeshSizeMax = 1.5;
         own = 7; Field[own] = Box; Field[own].VIn = 0.25; Field[own].VOut = 9;
         Field[own].XMin = 9; Field[own].XMax = 15; Field[own].YMin = -1; Field[own].YMax = 5;
         Field[own].ZMin = -1; Field[own].ZMax = 5; Background Field = own;",
    )
    .summary();
    assert!(summary.warning(MESHED_AGAIN).is_some());
    assert_volume(&summary, "4", 4.0 / 3.0 * PI * (50f64.powi(3) - 49f64.powi(3)), 1e-3);
    // Cells of size 0.5 fill the cube with eight to a side, and those of the default size with two.
    assert!(summary.number("mesh/regions/3/cells") > 4.0 * 8f64.powi(3));
}

#[test]
fn a_torus_and_a_ball_on_a_plate_mesh_with_no_size() {
    let air = "Box(9) = {-30, -30, -30, 60, 60, 60}; BooleanFragments{ Volume{:}; Delete; }{}";
    let torus = check_script(&format!("Torus(1) = {{0, 0, 0, 8, 3}}; {air}")).summary();
    assert_volume(&torus, "1", 2.0 * PI * PI * 8.0 * 9.0, 1e-3);
    let ball = format!("Sphere(1) = {{0, 0, 5, 5}}; Box(2) = {{-9, -9, -3, 18, 18, 3}}; {air}");
    assert_volume(&check_script(&ball).summary(), "1", 4.0 / 3.0 * PI * 125.0, 1e-3);
}

#[test]
fn a_tangle_in_a_given_mesh_is_reported_with_each_regions_change_of_volume() {
    let folder = drawn("tangled-voice-coil");
    folder.mesh(&folder.path("model.geo"), &["-order", "2"]);
    let summary = check(&folder, 3, "mesh.msh", &[]).summary();
    let change = summary.number("mesh/regions/voice/volume") / (ring(13.0, 13.5, 6.0) / 4e9) - 1.0;
    let words = format!("\"voice\" by {:.0} %", 100.0 * change);
    assert!(change > 0.1 && summary.warning(&words).is_some(), "{}", summary.at("warnings"));
}

#[test]
fn the_air_around_a_cad_file_is_open_unless_the_case_or_the_model_forbids_it() {
    let folder = drawn("step-default-wall");
    let open = folder.solve(1, &[]);
    open.assert_close("probes/sensor/b/0", -57.756e-3, 0.01);
    open.assert_close("probes/neighbour/b/0", 14.2265e-3, 0.01);
    let wall = "boundary=[{ on = 'all', type = 'normal-b' }]";
    let walled = folder.solve(1, &[ORDER_3[0], "discretization.order=2", wall]);
    assert!(walled.number("probes/neighbour/b/0") < 0.9 * 14.2265e-3);
    let in_a_fluid = ["accuracy={}", "material.1.mu_r=1.5"];
    let named = folder.solve(1, &[in_a_fluid[0], in_a_fluid[1], wall]);
    folder.solve(2, &in_a_fluid).assert_same(&named, &["energy/total", "probes/sensor/b"], 1e-6);
}

/// Five layers are 4 % off in the field and in the force, and 2 % in the energy.
#[test]
fn a_flat_open_box_gets_more_layers_or_a_warning() {
    let folder = drawn("open-flat-box");
    let summary = folder.solve(2, &ORDER_3);
    summary.assert_close("probes/above/b/2", 88.811e-3, 0.006);
    summary.assert_close("forces/magnet/force/2", -18.0254, 0.02);
    summary.assert_close("energy/total", 1.65938, 0.005);
    assert_eq!(summary.warning("too flat"), None);
    let wide =
        folder.read("model.geo").replace("42, Pi/2", "142, Pi/2").replace("63, 63", "160, 160");
    folder.write("model.geo", wide);
    assert!(check(&folder, 1, "case.toml", &[ORDER_3[0]]).summary().warning("too flat").is_some());
}
