//! The smooth field and the field of wires, where they are far weaker than elsewhere.

use super::case;
use crate::harness::*;
use crate::open::PLANES;
use std::f64::consts::PI;

/// Of a spherical shell with the radii 45 and 50 mm, for a uniform field outside or a dipole inside.
fn shielding_factor() -> f64 {
    let mu = 50000.0;
    ((2.0 * mu + 1.0) * (mu + 2.0) - 2.0 * 0.9f64.powi(3) * (mu - 1.0) * (mu - 1.0)) / (9.0 * mu)
}

#[test]
fn maps_harmonics_and_lines_see_only_their_own_side_of_a_shield() {
    let folder = case("smooth-behind-shield");
    let inside = MU0 * 40.0 / shielding_factor();
    let summary = folder.solve(2, &["map.m.max=[0, 0, 200]"]);
    assert_eq!(summary.at("maps/m/smooth"), true);
    summary.assert_close("maps/m/b_range/0", inside, 0.004);
    summary.assert_close("maps/m/b_range/1", MU0 * 40.0 * (1.0 + 2.0 / 64.0), 0.001);
    summary.assert_close("harmonics/h/normal/0", inside, 0.004);
    summary.assert_close("line_integrals/l/along", 0.01 * inside, 0.004);
}

#[test]
fn a_shield_keeps_out_the_field_of_a_wire() {
    let folder = case("wire-behind-shield");
    let inside = MU0 * 40.0 / shielding_factor();
    let outputs = [
        "map=[{ name = 'm', min = [0, 0, 0], max = [0, 0, 5], points = [1, 1, 2] }]",
        "flux=[{ name = 'f', corner = [-5, -5, 1], u = [10, 0, 0], v = [0, 10, 0] }]",
        "accuracy.estimate=true",
    ];
    let summary = folder.solve(2, &outputs);
    assert!(
        (summary.vector("probes/p/b") - nalgebra::Vector3::z() * inside).norm() < 0.005 * inside
    );
    summary.assert_close("maps/m/b_range/0", inside, 0.005);
    summary.assert_close("fluxes/f/mean_b", inside, 0.005);
    let error = (summary.number("probes/p/b/2") - inside).abs();
    assert!((error..0.02 * inside).contains(&summary.number("uncertainty/probes/p/b")));
    folder.solve(1, &[ORDERS[0]]).assert_close("probes/p/b/2", inside, 0.1);
}

#[test]
fn a_shield_keeps_in_the_field_of_a_magnet_and_of_a_wire() {
    let folder = Folder::with_case(
        "mesh = { file = 'mesh.msh', unit = 'mm' }
         discretization.order = 3
         material = [{ region = 'shield', mu_r = 50000 }, { region = 'all', mu_r = 1 }]
         probe = [{ name = 'near', at = [0, 0, 70] }, { name = 'far', at = [0, 0, 300] }]
         map = [{ name = 'far', min = [0, 0, 300], max = [0, 0, 300], points = [1, 1, 1] }]",
    );
    folder.mesh_text(
        "radii() = {10, 45, 50, 90}; Box(5) = {0, 0, 0, 100, 100, 100};
         For k In {1:4}
           Sphere(6) = {0, 0, 0, radii(k - 1)}; BooleanIntersection(k) = { Volume{6}; Delete; }{ Volume{5}; };
         EndFor
         Delete{ Volume{5}; }
         BooleanDifference(14) = { Volume{4}; Delete; }{ Volume{3}; };
         BooleanDifference(13) = { Volume{3}; Delete; }{ Volume{2}; };
         BooleanDifference(12) = { Volume{2}; Delete; }{ Volume{1}; };
         BooleanFragments{ Volume{:}; Delete; }{}
         Physical Volume(\"ball\") = {1}; Physical Volume(\"air\") = {12, 14}; Physical Volume(\"shield\") = {13};
         Field[1] = MathEval; Field[1].F = \"2 + Sqrt(x^2 + y^2 + z^2) / 6\"; Background Field = 1;
         Mesh.MeshSizeExtendFromBoundary = 0; Mesh.ElementOrder = 2;",
    );
    let sources = [
        ("material.2={ region = 'ball', mu_r = 1, remanence = [0, 0, 1] }", 4e-6 / 3.0 * PI / MU0),
        (
            "wire=[{ name = 'w', current = 100, circle = { axis = [0, 0, 1], radius = 2 } }]",
            4e-4 * PI,
        ),
    ];
    for (source, moment) in sources {
        let summary = folder.solve(2, &[PLANES, source]);
        let on_axis = |z: f64| MU0 * moment / (2.0 * PI * z.powi(3)) / shielding_factor();
        summary.assert_close("probes/near/b/2", on_axis(0.07), 0.01);
        summary.assert_close("probes/far/b/2", on_axis(0.3), 0.005);
        summary.assert_close("maps/far/b_range/0", on_axis(0.3), 0.005);
    }
}

#[test]
fn deep_in_an_open_tube_a_map_is_as_good_as_a_probe() {
    let folder = Folder::with_case(
        "mesh = { file = 'mesh.msh', unit = 'mm' }
         discretization.order = 2
         material = [{ region = 'shield', mu_r = 50000 }, { region = 'all', mu_r = 1 }]
         boundary = [{ where = 'x < 1e-6', type = 'tangential-h' }, { where = 'min(y, z) < 1e-6', type = 'normal-b' },
                     { on = 'all', type = 'open', value = [40, 0, 0] }]
         probe = [{ name = 'deep', at = [2, 1, 1] }]
         map = [{ name = 'axis', min = [2, 1, 1], max = [2, 1, 71], points = [1, 1, 11] }]",
    );
    folder.mesh_text(
        "Box(1) = {0, 0, 0, 70, 70, 80};
         Cylinder(2) = {0, 0, 0, 0, 0, 50, 17, Pi / 2}; Cylinder(3) = {0, 0, 0, 0, 0, 50, 14, Pi / 2};
         BooleanDifference{ Volume{2}; Delete; }{ Volume{3}; Delete; }
         BooleanDifference{ Volume{1}; Delete; }{ Volume{2}; }
         BooleanFragments{ Volume{:}; Delete; }{}
         Physical Volume(\"shield\") = {2}; Physical Volume(\"air\") = {1};
         Field[1] = MathEval; Field[1].F = \"5 + Max(0, Sqrt(x^2 + y^2) - 17) / 3 + Max(0, z - 60) / 3\"; Background Field = 1;
         Mesh.MeshSizeExtendFromBoundary = 0; Mesh.ElementOrder = 2;",
    );
    let better = folder.solve(1, &[ORDERS[2], "map=[]"]).vector("probes/deep/b").norm();
    assert!(better < 1e-3 * MU0 * 40.0);
    let summary = folder.solve(3, &[]);
    assert_eq!(summary.at("maps/axis/smooth"), true);
    summary.assert_close("maps/axis/b_range/0", better, 0.003);

    // A loop of wire far away gives nearly that uniform field.
    let wire = "wire=[{ name = 'w', current = 80, circle = { axis = [1, 0, 0], radius = 1000 } }]";
    let summary = folder.solve(2, &["boundary.2.value=[0, 0, 0]", wire]);
    summary.assert_close("probes/deep/b/0", better, 0.01);
    summary.assert_close("maps/axis/b_range/0", better, 0.01);
}

#[test]
fn the_smooth_field_is_exact_where_the_cells_are() {
    let folder = case("smooth-on-bricks");
    let summary = folder.solve(1, &["map.m.points=[2, 2, 2]", "harmonics.h.radius=0.1"]);
    summary.assert_close("harmonics/h/normal/0", 1.0, 1e-7);
    assert!(summary.number("harmonics/h/normal_units/4").abs() < 1e-3);

    // B_z is 1, 1 + z and 1 + z + xy, each with the B_x and B_y that make it a gradient without divergence.
    let fields = [
        ("0, 0, '1 / mu0'", 1.0),
        ("'-x / mu0', 0, '(1 + z) / mu0'", 1.5),
        ("'(y * z - x) / mu0', 'x * z / mu0', '(1 + z + x * y) / mu0'", 1.75),
    ];
    let point = [
        "map.m.min=[0.5, 0.5, 0.5]",
        "map.m.max=[0.5, 0.5, 0.5]",
        "map.m.points=[1, 1, 1]",
        "harmonics=[]",
    ];
    for cells in [
        "kind = 'box', cells = [5, 5, 5], shape = 'prisms', perturb = 0.1",
        "kind = 'voronoi', cells = 200",
    ] {
        for (order, (field, expected)) in ORDERS.into_iter().zip(fields) {
            let settings = [
                &format!("mesh.generate={{ {cells} }}"),
                &format!("boundary.0.value=[{field}]"),
                order,
            ];
            assert_eq!(
                folder.solve(1, &[&point[..], &settings].concat()).at("maps/m/smooth"),
                true
            );
            let b_z: f64 =
                folder.read("case.m.csv").trim().rsplit(',').next().unwrap().parse().unwrap();
            assert!((b_z - expected).abs() < 1e-7, "{cells}, {order}: {b_z}");
        }
    }
}
