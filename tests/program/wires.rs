//! Wires, against magpylib and against the series for a loop beside an iron ball.

use crate::harness::*;
use crate::open::{BOX, EIGHTH, PLANES, ball};
use std::f64::consts::PI;

const EMPTY: &str = "
    mesh = { unit = 'mm', generate = { kind = 'voronoi', cells = 30, min = [-20, -20, -20], max = [20, 20, 20] } }
    material = [{ region = 'all', mu_r = 1 }]
    boundary = [{ on = 'all', type = 'open' }]
    wire = [{ name = 'loop', turns = 3, current = 100, circle = { centre = [5, -3, 2], axis = [1, 2, 2], radius = 20 } },
            { name = 'frame', current = -70, points = [[0, 0, 0], [90, 5, 0], [40.5, 30, 25], [-10, 20, -60], [0, 0, 0]] }]
    probe = [{ name = 'a', at = [1, 2, 3] }, { name = 'b', at = [5, 11, -12.1] }, { name = 'c', at = [-200, 70, 35] }]";

#[test]
fn without_iron_the_field_is_that_of_magpylib_from_any_file() {
    // magpylib 6.3's getH for a Circle and a Polyline.
    let expected = [
        [2948.568617182239, 6876.742632908203, 3725.5481859052998],
        [100463.92765314596, 92339.60714124599, 303631.91126874485],
        [0.30516352173661465, -2.207179163780804, -1.6146406704378378],
    ];
    let folder = Folder::with_case(EMPTY);
    let check = |summary: Summary| {
        for (name, h) in ["a", "b", "c"].into_iter().zip(expected) {
            (0..3).for_each(|k| summary.assert_close(&format!("probes/{name}/h/{k}"), h[k], 1e-9));
        }
    };
    check(folder.solve(1, &[]));
    let from_file = "wire.1={ name = 'frame', current = -70, file = 'path.csv' }";
    for text in [
        "0,0,0\n90, 5, 0\n40.5,30,25\n-10,20,-60\n0,0,0",
        "\u{feff}No;Z (cm);X (cm);Y (cm)\r\n1;0;0;0\r\n2;0;9;0,5\r\n3;2,5;4,05;3\r\n4;-6;-1;2\r\n5;0;0;0\r\n;;;\r\n",
        "# the frame\nx y z\n0 0 0\n90  5  0\n\n40,5 30 25\n-10 20 -60\n0 0 0\n",
    ] {
        folder.write("path.csv", text);
        check(folder.solve(2, &[from_file, "discretization.order=2"]));
    }
    folder.write("path.csv", "0,0,0\n1,0,0\n1,1\n");
    folder.attempt(2, &[from_file]).fails(2, &["path.csv", "row 3"]);
    folder
        .attempt(2, &["wire.1.points=[[0, 0, 0], [9, 0, 0], [9, 9, 0]]"])
        .fails(2, &["path is open"]);
    folder.attempt(2, &["boundary=[]", "probe=[]"]).fails(2, &["the wire", "outside the mesh"]);
    folder.attempt(1, &["output.inductance=true"]).fails(2, &["needs its `section`"]);
}

#[test]
fn many_segments_give_the_field_and_the_inductance_of_their_circle() {
    let folder = Folder::with_case(EMPTY);
    let corner = |k: u32| (2.0 * PI * f64::from(k % 2000) / 2000.0).sin_cos();
    let lines: String =
        (0..=2000).map(corner).map(|(y, x)| format!("{},{},0\n", 15.0 * x, 15.0 * y)).collect();
    folder.write("path.csv", lines);
    let summary = folder.solve(2, &[
        "wire=[{ name = 'polygon', current = 1, file = 'path.csv', section = { radius = 0.2 } },
               { name = 'circle', current = -1, circle = { axis = [0, 0, 1], radius = 15 }, section = { radius = 0.2 } }]",
        "map=[{ name = 'rest', min = [-9, -9, 2], max = [9, 9, 30], points = [30, 30, 30] }]",
    ]);
    assert!(summary.number("maps/rest/b_range/1") < 1e-5 * MU0 / 0.03);
    for (section, logarithm) in [
        ("radius = 0.2", (600f64).ln() - 1.75),
        ("width = 0.3, height = 0.3", (400.0 / 0.44705f64).ln() - 2.0),
    ] {
        let wire = format!(
            "wire=[{{ name = 'w', turns = 2, current = 3, file = 'path.csv', section = {{ {section} }} }}]"
        );
        let summary = folder.solve(3, &[&wire, "output.inductance=true"]);
        summary.assert_close("inductance/matrix/0/0", 4.0 * MU0 * 0.015 * logarithm, 2e-4);
        summary.assert_close("energy/total", 18.0 * MU0 * 0.015 * logarithm, 2e-4);
    }
}

/// What a ball of radius 1 adds to the inductance of a loop of radius `rho` at the height `z`.
fn added_inductance(mu_r: f64, rho: f64, z: f64) -> f64 {
    let r = rho.hypot(z);
    let (mut below, mut legendre, mut sum) = (0.0, rho / r, 0.0);
    for n in (1..60).map(f64::from) {
        sum +=
            legendre * legendre * (mu_r - 1.0) / (n * (n * mu_r + n + 1.0)) / r.powf(2.0 * n + 1.0);
        (below, legendre) =
            (legendre, ((2.0 * n + 1.0) * z / r * legendre - (n + 1.0) * below) / n);
    }
    MU0 * PI * rho * rho / r * sum
}

const LOOP: &str = "mesh.file = 'mesh.msh'
    discretization.order = 3
    material = [{ region = 'ball', mu_r = 1e5 }, { region = 'air', mu_r = 1 }]
    boundary = [{ on = 'all', type = 'open' }]
    wire = [{ name = 'loop', current = 1000, circle = { axis = [0, 0, 1], radius = 2 }, section = { radius = 0.01 } }]
    probe = [{ name = 'centre', at = [0, 0, 0] }]
    solver.tolerance = 1e-10
    output.inductance = true";

#[test]
fn a_loop_beside_an_iron_ball_has_the_field_force_and_inductance_of_the_series() {
    let folder = Folder::with_case(LOOP);
    folder.mesh_text(&ball(BOX, 0.45));
    let summary =
        folder.solve(2, &["wire.0.circle.centre=[0, 0, 1]", "force=[{ region = 'ball' }]"]);
    summary.assert_close(
        "probes/centre/b/2",
        3.0 * MU0 * 1000.0 * 4.0 / (2.0 * 5f64.powf(1.5)),
        5e-3,
    );
    let alone = MU0 * 2.0 * (1600f64.ln() - 1.75);
    let added = summary.number("inductance/matrix/0/0") - alone;
    assert!((added / added_inductance(1e5, 2.0, 1.0) - 1.0).abs() < 2e-3, "{added}");
    summary.assert_close("coils/loop/flux_linkage", 1000.0 * (alone + added), 1e-7);
    summary.assert_close("energy/total", 0.5e6 * (alone + added), 1e-7);
    let pull =
        0.5e6 * (added_inductance(1e5, 2.0, 1.001) - added_inductance(1e5, 2.0, 0.999)) / 0.002;
    summary.assert_close("coils/loop/lorentz/force/2", pull, 3e-3);
    summary.assert_close("forces/ball/force/2", -pull, 5e-3);
    folder
        .attempt(2, &["wire.0.circle.radius=0.9"])
        .fails(2, &["passes through magnetic material"]);
}

#[test]
fn a_part_model_with_a_wire_saturates_and_links_a_uniform_field() {
    let folder = Folder::with_case(LOOP);
    folder.mesh_text(&ball(EIGHTH, 0.35));
    let part = folder.solve(1, &[PLANES]);
    part.assert_close("probes/centre/b/2", 3.0 * MU0 * 250.0, 5e-3);
    let whole = MU0 * 2.0 * (1600f64.ln() - 1.75) + added_inductance(1e5, 2.0, 0.0);
    part.assert_close("inductance/matrix/0/0", whole / 8.0, 1e-4);
    folder.solve(3, &[PLANES, SOLVERS[1]]).assert_same(
        &part,
        &["probes/centre/b", "inductance"],
        1e-6,
    );
    let barred = folder.solve(2, &[PLANES, "accuracy.estimate=true"]);
    let error = barred.number("probes/centre/b/2") - 3e5 / 100_002.0 * MU0 * 250.0;
    assert!(error.abs() <= barred.number("uncertainty/probes/centre/b"), "{error}");
    // The ball's dipole adds 2 / r³ of the uniform field's flux.
    let applied = folder.solve(2, &[PLANES, "wire.0.current=0", "boundary.0.value=[0, 0, 1000]"]);
    applied.assert_close("coils/loop/flux_linkage", MU0 * 1000.0 * PI * 4.0 * 1.25 / 8.0, 1e-3);
    // A large loop applies a uniform field, in which the model steel has 2 H + B / μ₀ = 3 H₀.
    let (h, b) = (2000.0, MU0 * 2000.0 + 2.0 / 1.2);
    let current = format!("wire.0.current={}", 200.0 * (2.0 * h + b / MU0) / 3.0);
    let settings =
        [PLANES, "material.0={ region = 'ball' }", &steel(0), "wire.0.circle.radius=100", &current];
    folder.solve(2, &settings).assert_close("probes/centre/b/2", b, 1e-3);
    folder
        .attempt(2, &[PLANES, "wire.0.circle.centre=[0, 0, 1]"])
        .fails(2, &["symmetry of the model"]);
}

#[test]
fn walls_reflect_a_wire_as_a_ball_of_iron_or_a_superconductor_would() {
    let folder = Folder::with_case(
        "mesh.file = 'mesh.msh'
         discretization.order = 3
         material = [{ region = 'all', mu_r = 1 }]
         wire = [{ name = 'loop', current = 1, circle = { axis = [0, 0, 1], radius = 0.4 }, section = { radius = 0.01 } }]
         probe = [{ name = 'centre', at = [0, 0, 0] }]
         flux = [{ name = 'all', corner = [-2, -2, 0.3], u = [4, 0, 0], v = [0, 4, 0] }]
         output.inductance = true",
    );
    folder.mesh_text("Sphere(1) = {0, 0, 0, 1}; Mesh.MeshSizeMax = 0.3; Mesh.ElementOrder = 2;");
    let (alone, rho) = (MU0 * 0.4 * (320f64.ln() - 1.75), 0.4f64);
    // The modes n = 1, 3 and 5 of the reflection, which iron multiplies by −n / (n + 1).
    let modes = [(1.0, 0.5), (3.0, 2.25 / 12.0), (5.0, 1.875 * 1.875 / 30.0)];
    for (kind, is_iron) in [("normal-b", false), ("tangential-h", true)] {
        let factor = |n: f64| if is_iron { n / (n + 1.0) } else { -1.0 };
        let summary = folder.solve(2, &[&format!("boundary=[{{ on = 'all', type = '{kind}' }}]")]);
        summary.assert_close(
            "probes/centre/h/2",
            (1.0 + factor(1.0) * rho.powi(3)) / (2.0 * rho),
            2e-4,
        );
        let reflected: f64 =
            modes.iter().map(|(n, weight)| factor(*n) * weight * rho.powf(2.0 * n + 1.0)).sum();
        summary.assert_close("inductance/matrix/0/0", alone + MU0 * PI * rho * reflected, 4e-4);
        assert!(is_iron || summary.number("fluxes/all/flux").abs() < 1e-3 * MU0 * rho);
    }
}

#[test]
fn a_wire_and_a_meshed_coil_link_and_push_each_other_as_two_wires_do() {
    // The thin coil's current, 1.0 to 1.2 in radius and 0.2 in height, as four wires at Gauss's points.
    let offsets = [-0.1 / 3f64.sqrt(), 0.1 / 3f64.sqrt()];
    let circle = |name: &str, turns: f64, radius: f64, z: f64| {
        format!(
            "{{ name = '{name}', turns = {turns}, current = 10, section = {{ radius = 0.01 }}, \
             circle = {{ centre = [0, 0, {z}], axis = [0, 0, 1], radius = {radius} }} }},"
        )
    };
    let far = circle("far", 1.0, 0.8, 1.1);
    let four = (0..4).map(|k| circle(&k.to_string(), 0.25, 1.1 + offsets[k / 2], offsets[k % 2]));
    let folder = Folder::with_case(
        "mesh.file = 'mesh.msh'
         discretization.order = 3
         material = [{ region = 'all', mu_r = 1 }]
         boundary = [{ on = 'all', type = 'open' }, { where = 'min(x, y) < 1e-6', type = 'normal-b' }]
         flux = [{ name = 'square', corner = [0, 0, 0.6], u = [0.7, 0, 0], v = [0, 0.7, 0] }, { name = 'top', on = 'top' }]
         output.inductance = true",
    );
    folder.mesh_text(
        "Cylinder(1) = {0, 0, -0.1, 0, 0, 0.2, 1.2, Pi / 2}; Cylinder(2) = {0, 0, -1, 0, 0, 2, 1};
         BooleanDifference{ Volume{1}; Delete; }{ Volume{2}; Delete; }
         Box(2) = {0, 0, -1.5, 2, 2, 3}; BooleanDifference{ Volume{2}; Delete; }{ Volume{1}; }
         BooleanFragments{ Volume{:}; Delete; }{}
         Physical Volume(\"coil\") = {1}; Physical Volume(\"air\") = {2};
         Physical Surface(\"top\") = Surface In BoundingBox{-1, -1, 1.4, 3, 3, 2};
         MeshSize{ PointsOf{ Volume{2}; } } = 0.5; MeshSize{ PointsOf{ Volume{1}; } } = 0.12; Mesh.ElementOrder = 2;",
    );
    let wires = folder.solve(1, &[&format!("wire=[{far}{}]", four.collect::<String>())]);
    let coil = "coil=[{ region = 'coil', current = 10, terminals = [{ where = 'y < 1e-6' }, { where = 'x < 1e-6' }] }]";
    let mixed = folder.solve(2, &[&format!("wire=[{far}]"), coil]);
    let mutual = (1..5).map(|k| wires.number(&format!("inductance/matrix/0/{k}"))).sum();
    mixed.assert_close("inductance/matrix/0/1", mutual, 1e-3);
    mixed.assert_same(&wires, &["coils/far/lorentz/force", "coils/far/flux_linkage"], 2e-3);
    mixed.assert_same(&wires, &["fluxes/square/flux", "fluxes/top/flux"], 5e-3);
}
