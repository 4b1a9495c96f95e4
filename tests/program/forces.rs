//! Forces in contact, on parts of a model and on weak bodies, and the check of every force.

use crate::harness::*;
use std::f64::consts::PI;

/// The pull between two coaxial cubes of side 10 mm and 1.2 T: Akoun and Yonnet's closed form.
fn between_cubes(gap: f64) -> f64 {
    let steps = [(-0.01, 1.0), (0.0, -2.0), (0.01, 1.0)];
    let mut sum = 0.0;
    for ((u, a), (v, b), (w, c)) in (0..27).map(|k| (steps[k % 3], steps[k / 3 % 3], steps[k / 9]))
    {
        let w: f64 = w + 0.01 + gap.max(1e-9);
        let r = (u * u + v * v + w * w).sqrt();
        let logs = u * (r - u).max(1e-300).ln() + v * (r - v).max(1e-300).ln();
        sum += a * b * c * (u * v * (u * v / (r * w)).atan() - w * logs - r * w);
    }
    (1.44 / (4.0 * PI * MU0) * sum).abs()
}

/// The quarter x, y ≥ 0 of such a cube, `gap` mm above z = 0, with the geometry that lies `below`.
fn cube_above(gap: f64, below: &str, bottom: f64, case: &str) -> Folder {
    let folder = Folder::with_case(&format!(
        "mesh = {{ file = 'mesh.msh', unit = 'mm' }}\nforce = [{{ region = 'cube' }}]\n{case}
         [[material]]\nregion = 'cube'\nmu_r = 1\nremanence = [0, 0, 1.2]{VACUUM}"
    ));
    folder.mesh_text(&format!(
        "Box(1) = {{0, 0, {gap}, 5, 5, 10}}; {below}
         parts() = Volume{{:}}; Box(9) = {{0, 0, {bottom}, 100, 100, 100 - ({bottom})}};
         BooleanFragments{{ Volume{{9}}; Delete; }}{{ Volume{{parts()}}; Delete; }}
         air() = Volume{{:}}; air() -= {{parts()}}; parts() -= {{1}};
         Physical Volume(\"cube\") = {{1}}; Physical Volume(\"air\") = {{air()}}; Physical Volume(\"below\") = {{parts()}};
         Field[1] = MathEval; Field[1].F = \"0.7 + 0.55 * Sqrt((Max(x, y) - 5)^2 + Min(z^2, 4 + (z - 10)^2))\";
         Background Field = 1; Mesh.MeshSizeExtendFromBoundary = 0;"
    ));
    folder
}

const PLANE: &str = "[[boundary]]\nwhere = 'z < 1e-6'\ntype = 'tangential-h'";
const IRON: &str = "[[material]]\nregion = 'below'\nmu_r = 1e4";
const SLAB: &str = "Box(2) = {0, 0, -30, 60, 60, 30};";

#[test]
fn a_magnet_in_contact_gets_its_holding_force() {
    let magnet = "[[material]]\nregion = 'below'\nmu_r = 1\nremanence = [0, 0, 1.2]";
    for (below, bottom, case) in [
        ("", 0.0, PLANE),
        (SLAB, -100.0, IRON),
        ("Box(2) = {0, 0, -10, 5, 5, 10};", -100.0, magnet),
    ] {
        let folder = cube_above(0.0, below, bottom, case);
        let holding = -between_cubes(0.0) / 4.0;
        for (order, tolerance) in ORDERS.into_iter().zip([0.12, 0.03, 0.015]) {
            folder.solve(2, &[order]).assert_close("forces/cube/force/2", holding, tolerance);
        }
    }
}

#[test]
fn the_force_varies_smoothly_with_the_permeability_around_the_body() {
    let folder = cube_above(0.0, SLAB, -100.0, IRON);
    let pull = |mu_r: f64| {
        folder
            .solve(2, &[ORDERS[2], &format!("material.below.mu_r={mu_r}")])
            .number("forces/cube/force/2")
    };
    let of_walls = pull(1.0);
    // Images give the share (μ − 1) / (μ + 1) of the pull on ideal iron.
    for mu_r in [1.00002, 1.01, 1.5, 3.0, 30.0] {
        let share = -4.0 * (pull(mu_r) - of_walls) / between_cubes(0.0);
        let expected = (mu_r - 1.0) / (mu_r + 1.0);
        assert!((share - expected).abs() <= 0.04 * expected, "{mu_r}: {share}");
    }
}

#[test]
fn air_copper_and_aluminium_are_no_contact() {
    let folder = sample_case("force-in-real-air", 2.5);
    let reference = folder.solve(2, &[ORDERS[2], "material.all.mu_r=1"]);
    reference.assert_close("forces/magnet/force/2", -21.1, 0.01);
    for can in ["1.00000037", "0.999994", "1.000022"] {
        let material = format!("material.3={{ region = 'can', mu_r = {can} }}");
        let summary = folder.solve(2, &[ORDERS[2], &material]);
        summary.assert_same(&reference, &["forces/magnet/force"], 1e-4);
        assert_eq!(summary.warning("force"), None);
    }
}

#[test]
fn a_closed_armature_gets_its_holding_force() {
    let folder = sample_case("force-closed-armature", 1.0);
    for order in ORDERS {
        let summary = folder.solve(3, &[order, "mesh.generate.cells=[4, 4, 4]"]);
        summary.assert_close(
            "forces/armature/force/2",
            -(MU0 * 8e5f64).powi(2) * 4e-4 / (2.0 * MU0),
            2e-3,
        );
    }
}

/// The reference is the hoop tension, from elliptic integrals.
#[test]
fn a_quarter_of_a_coil_gets_the_components_across_its_cuts() {
    let folder = sample_case("force-quarter-coil", 2.5);
    for (order, tolerance) in ORDERS.into_iter().zip([0.05, 0.01, 0.01]) {
        let summary = folder.solve(2, &[order]);
        (0..2).for_each(|axis| {
            summary.assert_close(&format!("forces/coil/force/{axis}"), 0.278, tolerance)
        });
    }
}

/// The reference is an axisymmetric solution of order 5, whose walls are not quite these.
#[test]
fn a_weak_body_feels_its_small_force_and_plain_air_none() {
    let folder = sample_case("force-weak", 3.5);
    let summary = folder.solve(2, &[ORDERS[2]]);
    summary.assert_close("forces/slug/force/2", -1.941e-5, 0.01);
    summary.assert_close("forces/coil/force/2", 1.941e-5, 0.01);
    for order in ORDERS {
        assert!(
            folder.solve(2, &[order, "material.slug.mu_r=1"]).vector("forces/slug/force").norm()
                < 1e-12
        );
    }
}

#[test]
fn a_coil_against_its_core_pulls_it_as_hard_as_it_is_pulled() {
    let folder = Folder::with_case(&format!(
        "mesh.file = 'mesh.msh'\nforce = [{{ region = 'coil' }}, {{ region = 'core' }}]
         coil = [{{ region = 'coil', current = 1000, axis = [0, 0, 1] }}]
         [[material]]\nregion = 'core'\nmu_r = 500{VACUUM}"
    ));
    folder.mesh_text(
        "Cylinder(1) = {0, 0, 0, 0, 0, 3, 1}; Cylinder(2) = {0, 0, -0.5, 0, 0, 1, 1.6}; Cylinder(3) = {0, 0, -0.5, 0, 0, 1, 1};
         BooleanDifference(4) = { Volume{2}; Delete; }{ Volume{3}; Delete; }; Sphere(5) = {0, 0, 1, 20};
         BooleanFragments{ Volume{5}; Delete; }{ Volume{1, 4}; Delete; }
         air() = Volume{:}; air() -= {1, 4};
         Physical Volume(\"core\") = {1}; Physical Volume(\"coil\") = {4}; Physical Volume(\"air\") = {air()};
         Field[1] = MathEval; Field[1].F = \"0.2 + 0.45 * Sqrt((Sqrt(x^2 + y^2) - 1)^2 + z^2)\";
         Background Field = 1; Mesh.MeshSizeExtendFromBoundary = 0; Mesh.ElementOrder = 2;",
    );
    let summary = folder.solve(2, &[ORDERS[2]]);
    let lorentz = summary.number("coils/coil/lorentz/force/2");
    assert!(lorentz > 0.0);
    summary.assert_close("forces/coil/force/2", lorentz, 0.01);
    summary.assert_close("forces/core/force/2", -lorentz, 0.02);
}

/// Whatever the order and the mesh, a force is near its reference or comes with a warning.
#[test]
fn no_force_is_far_off_without_a_warning() {
    let mut warned = 0;
    for (name, body, coarser, expected) in
        [("force-in-real-air", "magnet", 2.5, -21.1), ("force-weak", "slug", 5.0, -1.941e-5)]
    {
        let folder = sample_case(name, coarser);
        for order in ORDERS {
            let summary = folder.solve(2, &[order]);
            match summary.warning(&format!("\"{body}\"")) {
                Some(warning) => {
                    assert!(warning.contains("second estimate") && order != ORDERS[2], "{warning}");
                    warned += 1;
                }
                None => summary.assert_close(&format!("forces/{body}/force/2"), expected, 0.06),
            }
        }
    }
    assert!(warned > 0);
}

#[test]
fn a_check_that_memory_cannot_hold_is_left_out_with_a_warning() {
    let folder = Folder::with_case(&format!(
        "mesh.generate = {{ kind = 'box', cells = [80, 40, 40] }}\nforce = [{{ region = 'iron' }}]
         region = [{{ name = 'iron', where = 'max(abs(x - 0.5), abs(y - 0.5), abs(z - 0.55)) < 0.025' }},
                   {{ name = 'magnet', where = 'max(abs(x - 0.5), abs(y - 0.5), abs(z - 0.475)) < 0.025' }}]
         [[material]]\nregion = 'iron'\nmu_r = 1000
         [[material]]\nregion = 'magnet'\nmu_r = 1\nremanence = [0, 0, 1]{VACUUM}"
    ));
    let mut limited = folder.command(120, "prlimit");
    limited.args(["--as=2147483648", PROGRAM, "case.toml", "--json", "--threads", "1"]);
    let summary = Run::from(limited.output().unwrap()).summary();
    assert!(summary.warning("memory does not hold its check").is_some());
    assert!(summary.number("forces/iron/force/2") < 0.0);
}
