//! Maps, harmonics, line integrals and the greatest |B|, against closed forms.

use crate::harness::*;
use crate::open::{EIGHTH, PLANES, ball};
use std::f64::consts::PI;

/// A slice of a quarter of a dipole: a sector coil from 30 to 45 mm over 50 degrees, in a yoke from 60 mm.
const DIPOLE: &str = "
    Cylinder(1) = {0, 0, 0, 0, 0, 10, 90, Pi / 2}; Cylinder(2) = {0, 0, 0, 0, 0, 10, 60, Pi / 2};
    Cylinder(3) = {0, 0, 0, 0, 0, 10, 45, 5 * Pi / 18}; Cylinder(4) = {0, 0, 0, 0, 0, 10, 30};
    BooleanDifference{ Volume{3}; Delete; }{ Volume{4}; Delete; }
    BooleanDifference{ Volume{1}; Delete; }{ Volume{2}; }
    BooleanDifference{ Volume{2}; Delete; }{ Volume{3}; }
    BooleanFragments{ Volume{:}; Delete; }{}
    Physical Volume(\"yoke\") = {1}; Physical Volume(\"air\") = {2}; Physical Volume(\"coil\") = {3};
    Field[1] = MathEval; Field[1].F = \"5 + Max(0, Sqrt(x^2 + y^2) - 45) / 4\"; Background Field = 1;
    Mesh.MeshSizeExtendFromBoundary = 0; Mesh.ElementOrder = 2;";

#[test]
fn harmonics_of_a_dipole_in_a_yoke_follow_the_method_of_images() {
    let folder = Folder::with_case(
        "mesh = { file = 'mesh.msh', unit = 'mm' }
         discretization.order = 3
         material = [{ region = 'yoke', mu_r = 1e6 }, { region = 'all', mu_r = 1 }]
         current = [{ region = 'coil', density = [0, 0, 1e8] }]
         boundary = [{ where = 'y < 1e-6', type = 'tangential-h' }]
         harmonics = [{ name = 'middle', centre = [0, 0, 5], axis = [0, 0, 1], radius = 17 },
                      { name = 'turned', centre = [0, 0, 5], axis = [0, 0, 1], radius = 17, length = 10, x_axis = [0, 1, 0] }]",
    );
    folder.mesh_text(DIPOLE);
    let summary = folder.solve(2, &[]);
    assert_eq!(summary.at("harmonics/turned/smooth"), true);
    let multipole = |n: i32| {
        let between = |power: i32| (0.045f64.powi(power) - 0.03f64.powi(power)) / f64::from(power);
        let angular = (f64::from(n) * 50f64.to_radians()).sin() / f64::from(n);
        let radial = between(2 - n) + between(n + 2) / 0.06f64.powi(2 * n);
        if n % 2 == 0 {
            0.0
        } else {
            -2.0 * MU0 * 1e8 / PI * 0.017f64.powi(n - 1) * angular * radial
        }
    };
    for n in 1..=15 {
        let at = |path: &str| summary.number(&format!("harmonics/{path}/{}", n - 1));
        // A quarter turn of the axes multiplies B_n + i A_n by iⁿ.
        let turned = [0.0, 1.0, 0.0, -1.0][n as usize % 4] * multipole(n);
        let errors = [
            at("middle/normal") - multipole(n),
            at("middle/skew"),
            at("turned/skew") / 0.01 - turned,
        ];
        assert!(
            errors.iter().all(|error| error.abs() < 1e-4 * multipole(1).abs()),
            "{n}: {errors:?}"
        );
    }
    summary.assert_close(
        "harmonics/middle/normal_units/2",
        1e4 * multipole(3) / multipole(1),
        0.01,
    );
}

#[test]
fn a_map_around_a_magnetised_ball_is_a_dipoles_field_in_and_beyond_the_mesh() {
    let folder = Folder::with_case(
        "mesh.file = 'mesh.msh'
         discretization.order = 3
         material = [{ region = 'ball', mu_r = 1, remanence = [0, 0, 1.2] }, { region = 'air', mu_r = 1 }]
         probe = [{ name = 'axis', from = [0, 0, 0], to = [0, 0, 2], points = 2 },
                  { name = 'past', from = [-3, 0, 2], to = [3, 0, 2], points = 3 }]
         map = [{ name = 'far', min = [-3, -3, 1.7], max = [3, 3, 2.9], points = [13, 11, 4] },
                { name = 'all', min = [-2.1, 0.2, -2.2], max = [2.3, 0.2, 2.1], points = [9, 1, 8] }]",
    );
    folder.mesh_text(&ball(EIGHTH, 0.3));
    let summary = folder.solve(3, &[PLANES]);
    for (name, count, is_smooth, tolerance) in [("far", 572, true, 1e-4), ("all", 72, false, 1e-2)]
    {
        assert_eq!(summary.at(&format!("maps/{name}/smooth")), is_smooth);
        let text = folder.read(&format!("case.{name}.csv"));
        assert_eq!(text.lines().count(), count + 1);
        for line in text.lines().skip(1) {
            let row: Vec<f64> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
            let r = row[0].hypot(row[1]).hypot(row[2]);
            let exact = |k: usize| match (r < 1.0, f64::from(u8::from(k == 2))) {
                (true, along) => 0.8 * along,
                (false, along) => 0.4 * (3.0 * row[2] * row[k] / (r * r) - along) / r.powi(3),
            };
            let size = 0.8 / r.max(1.0).powi(3);
            assert!(
                (0..3).all(|k| (row[3 + k] - exact(k)).abs() < tolerance * size),
                "{name}: {line}"
            );
        }
    }
    let result = hdf5::File::open(folder.path("case.vtkhdf")).unwrap();
    let stored = result.dataset("vemag/maps/all/B").unwrap();
    assert_eq!(stored.shape(), [9, 1, 8, 3]);
    let last = stored.read_raw::<f64>().unwrap().pop().unwrap();
    assert!(folder.read("case.all.csv").ends_with(&format!("{last:e}\n")));

    summary.assert_close("probes/axis/b/1/2", 0.1, 1e-4);
    summary.assert_close("line_integrals/axis/along", 0.8 + 0.4 * (1.0 - 0.25), 1e-3);
    // 0.4 ∫ (3 z² / r⁵ − 1 / r³) dx along the line at z = 2.
    summary.assert_close(
        "line_integrals/past/b/2",
        0.8 * 3.0 * (9.0 + 8.0) / (4.0 * 13f64.powf(1.5)),
        1e-4,
    );
    summary.assert_close("peaks/ball/b", 0.8, 0.01);
    summary.assert_close("peaks/air/b", 0.8, 0.02);
    summary.assert_close("peaks/air/at/2", 1.0, 0.01);

    folder.attempt(1, &[PLANES, "map.0.name=../far"]).fails(2, &["name of its file"]);
    folder.attempt(2, &[]).fails(2, &["the probe", "outside the mesh"]);
    folder.attempt(2, &["probe=[]"]).fails(2, &["the map \"far\"", "outside the mesh"]);
}
