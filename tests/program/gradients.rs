//! The gradient of B, against that of a dipole and of a loop.

use crate::harness::*;
use nalgebra::{Matrix3, Vector3};

fn gradient(summary: &Summary, path: &str) -> Matrix3<f64> {
    Matrix3::from_row_slice(&numbers(summary.at(path)))
}

/// Outside a sphere of radius 10 mm and 1 T along z, at a point in mm.
fn of_sphere(point: [f64; 3]) -> Matrix3<f64> {
    let x = Vector3::from(point) * 1e-3;
    let (n, m) = (x.normalize(), Vector3::z() * 1e-6 / 3.0);
    (m * n.transpose()
        + n * m.transpose()
        + (Matrix3::identity() - n * n.transpose() * 5.0) * m.dot(&n))
        * 3.0
        / x.norm().powi(4)
}

#[test]
fn a_magnetised_sphere_has_the_gradient_of_a_dipole() {
    let points = [
        ("air", [13.0, 9.0, 15.0], 0.003),
        ("image", [-13.0, 9.0, -15.0], 0.003),
        ("beyond", [30.0, -50.0, 40.0], 0.003),
        ("near", [6.0, 5.0, 7.0], 0.1),
    ];
    let probes =
        points.map(|(name, at, _)| format!("{{ name = '{name}', at = {at:?}, gradient = true }}"));
    let folder = Folder::with_case(&format!(
        "mesh = {{ file = 'mesh.msh', unit = 'mm' }}
         discretization.order = 3
         accuracy.estimate = true
         material = [{{ region = 'magnet', mu_r = 1, remanence = [0, 0, 1] }}, {{ region = 'air', mu_r = 1 }}]
         boundary = [{{ where = 'z < 1e-6', type = 'tangential-h' }}, {{ where = 'min(x, y) < 1e-6', type = 'normal-b' }}, {{ on = 'all', type = 'open' }}]
         probe = [{}, {{ name = 'line', from = [13, 9, 15], to = [0, 0, 20], points = 2, gradient = true }}]
         map = [{{ name = 'map', min = [13, 9, 15], max = [14, 9, 15], points = [2, 1, 1], gradient = true }}]",
        probes.join(", ")
    ));
    folder.mesh_text(
        "Sphere(1) = {0, 0, 0, 10, 0, Pi / 2, Pi / 2}; Sphere(2) = {0, 0, 0, 30, 0, Pi / 2, Pi / 2};
         BooleanFragments{ Volume{2}; Delete; }{ Volume{1}; Delete; }
         Physical Volume(\"magnet\") = {1}; Physical Volume(\"air\") = {2};
         Mesh.MeshSizeMax = 3; Mesh.ElementOrder = 2;",
    );
    let summary = folder.solve(2, &[]);
    for (name, at, tolerance) in points {
        let (found, expected) =
            (gradient(&summary, &format!("probes/{name}/gradient")), of_sphere(at));
        let (error, bar) = (
            (found - expected).norm(),
            summary.number(&format!("uncertainty/probes/{name}/gradient")),
        );
        assert!(error < tolerance * expected.norm(), "{name}: {found} against {expected}");
        assert!(name != "near" || error < bar, "{error} against {bar}");
        assert!(found.trace().abs() + (found - found.transpose()).norm() < 1e-12 * found.norm());
    }
    let on_axis = of_sphere([0.0, 0.0, 20.0]);
    assert!(
        (gradient(&summary, "probes/line/gradient/1") - on_axis).norm() < 0.003 * on_axis.norm()
    );

    let map = folder.read("case.map.csv");
    assert!(map.starts_with("x_m,y_m,z_m,bx_t,by_t,bz_t,dbx_dx_t_per_m,dbx_dy_t_per_m,"));
    let row: Vec<f64> =
        map.lines().nth(1).unwrap().split(',').map(|cell| cell.parse().unwrap()).collect();
    let expected = of_sphere(points[0].1);
    assert!((Matrix3::from_row_slice(&row[6..]) - expected).norm() < 0.003 * expected.norm());
    assert!(folder.read("case.probes.csv").contains("dbz_dz_t_per_m"));
    assert!(
        folder.solve(1, &["discretization.order=1", "accuracy={}"]).warning("is rough").is_some()
    );
}

#[test]
fn the_gradient_has_the_curl_of_a_current_and_the_slope_of_a_wire() {
    let folder = Folder::with_case(
        "mesh.generate = { kind = 'box', cells = [4, 4, 4], min = [-1, -1, -1], max = [1, 1, 1], shape = 'tetrahedra' }
         discretization.order = 2
         material = [{ region = 'all', mu_r = 1 }]
         probe = [{ name = 'p', at = [0, 0, 0.3], gradient = true }]",
    );
    let wire = [
        "boundary=[{ on = 'all', type = 'open' }]",
        "wire=[{ name = 'loop', current = 1e6, circle = { axis = [0, 0, 1], radius = 2 } }]",
    ];
    let slope = -1.5 * MU0 * 1e6 * 4.0 * 0.3 / 4.09f64.powf(2.5);
    let found = gradient(&folder.solve(2, &wire), "probes/p/gradient");
    assert!(
        (found - Matrix3::from_diagonal(&Vector3::new(-0.5, -0.5, 1.0)) * slope).norm()
            < 1e-6 * slope.abs(),
        "{found}"
    );

    let bar = [
        "boundary=[{ on = 'all', type = 'tangential-h', value = ['-1e6 * y', '1e6 * x', 0] }]",
        "current=[{ region = 'all', density = [0, 0, 2e6] }]",
    ];
    let summary = folder.solve(2, &bar);
    summary.assert_close("probes/p/gradient/0/1", -MU0 * 1e6, 1e-6);
    summary.assert_close("probes/p/gradient/1/0", MU0 * 1e6, 1e-6);
}
