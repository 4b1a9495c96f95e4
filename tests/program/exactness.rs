//! What the method must get exactly, and its errors against an independent model of it.

use crate::harness::*;

pub const MESHES: [&str; 7] = [
    "{ kind = 'box', cells = [4, 3, 5] }",
    "{ kind = 'box', cells = [4, 4, 4], perturb = 0.2 }",
    "{ kind = 'box', cells = [3, 3, 3], shape = 'tetrahedra', perturb = 0.2 }",
    "{ kind = 'box', cells = [3, 3, 3], shape = 'prisms', perturb = 0.2 }",
    "{ kind = 'box', cells = [3, 3, 3], shape = 'pyramids' }",
    "{ kind = 'voronoi', cells = 150, seeds = 'random' }",
    "{ kind = 'disc', radii = [0.5, 1], hollow = true, section = 'voronoi', radial_size = 0.25 }",
];

/// H = (1, 2, 3) in an anisotropic magnet, with its tangential part or its normal B on the boundary.
const CONSTANT: &str = "
[[material]]
region = 'all'
mu_r = [[4, 1, 0], [1, 3, 1], [0, 1, 2]]
remanence = ['mu0', 0, '-2 * mu0']
[[boundary]]
where = 'z < 1e-9'
type = 'tangential-h'
value = [1, 2, 3]
[[boundary]]
on = 'all'
type = 'normal-b'
value = ['7 * mu0', '10 * mu0', '6 * mu0']
[solver]
tolerance = 1e-12
[exact]
h = [1, 2, 3]
";

#[test]
fn constant_fields_are_exact_on_every_kind_of_cell() {
    for (mesh, ranks) in MESHES.iter().zip([1, 2, 3].into_iter().cycle()) {
        let folder = Folder::with_case(&format!("mesh.generate = {mesh}\n{CONSTANT}"));
        let everywhere = ["boundary.1.type=tangential-h", "boundary.1.value=[1, 2, 3]"];
        for settings in [
            &[SOLVERS[0]][..],
            &[SOLVERS[1]],
            &["discretization.stabilization=diameter"],
            &everywhere,
        ] {
            let error = folder.solve(ranks, settings).error();
            assert!(error < 1e-10, "{mesh} with {settings:?}: {error:e}");
        }
    }
}

/// Without a tangential-H boundary to fix it, the circulation around the hole must stay zero.
#[test]
fn normal_flux_alone_gives_a_constant_field_around_a_hole() {
    let mesh = MESHES[6];
    let boundary =
        "[[boundary]]\non = 'all'\ntype = 'normal-b'\nvalue = ['mu0', '2 * mu0', '3 * mu0']";
    let folder = Folder::with_case(&format!(
        "mesh.generate = {mesh}\nexact.h = [1, 2, 3]\n{VACUUM}{boundary}"
    ));
    for solver in SOLVERS {
        assert!(folder.solve(3, &[solver]).error() < 1e-7);
    }
}

/// The figures are from an independent serial model of the method, good to 1e-3 of themselves.
#[test]
fn errors_equal_those_of_an_independent_model() {
    let h = "['(sin(pi*y) - sin(pi*z)) / pi + exp(2*x) * cos(2*y) / 3',
              '(sin(pi*z) - sin(pi*x)) / pi - exp(2*x) * sin(2*y) / 3', '(sin(pi*x) - sin(pi*y)) / pi']";
    let folder = Folder::with_case(&format!(
        "mesh.generate.kind = 'box'\nexact.h = {h}\n{VACUUM}
         [[boundary]]\non = 'all'\ntype = 'tangential-h'\nvalue = {h}
         [[current]]\nregion = 'all'
         density = ['-cos(pi*y) - cos(pi*z)', '-cos(pi*z) - cos(pi*x)', '-cos(pi*x) - cos(pi*y)']"
    ));
    for (n, stabilization, expected) in [
        (8, "diameter", 0.11339),
        (8, "dual", 0.11089),
        (16, "diameter", 0.05638),
        (16, "dual", 0.05552),
    ] {
        let settings = [
            format!("mesh.generate.cells=[{n}, {n}, {n}]"),
            format!("discretization.stabilization={stabilization}"),
        ];
        for solver in SOLVERS {
            let summary = folder.solve(2, &[&settings[0], &settings[1], solver]);
            summary.assert_close("error/h_l2_relative", expected, 1e-3);
            assert!(
                summary.number("solver/residual") <= 1e-8
                    && summary.number("solver/max_abs_p") < 1e-7
            );
            assert_eq!(summary.at("warnings").as_array().unwrap().len(), 0);
        }
    }
}

/// H = (y, x, 0) / 2 + (−y, x, 0) / 2 = (0, x, 0) is linear, so a linear fit recovers it, where a
/// cell's mean is off by up to half a cell; and the recovered field measures the true error.
#[test]
fn probes_fluxes_and_the_estimate_are_right_for_a_linear_field() {
    let folder = Folder::with_case(&format!(
        "mesh.generate = {{ kind = 'box', cells = [12, 12, 12] }}\nexact.h = [0, 'x', 0]\n{VACUUM}
         [[boundary]]\non = 'all'\ntype = 'tangential-h'\nvalue = [0, 'x', 0]
         [[current]]\nregion = 'all'\ndensity = [0, 0, 1]
         [[probe]]\nname = 'line'\nfrom = [0, 0, 0]\nto = [1, 1, 1]\npoints = 8
         [[flux]]\nname = 'side'\non = 'ymax'
         [[flux]]\nname = 'on faces'\ncorner = [0.5, 0.5, -1]\nu = [0, 0, 3]\nv = [0.25, 0, 0]
         [[flux]]\nname = 'slanted'\ncorner = [0, 0.2, 0.1]\nu = [0, 0.3, 0.5]\nv = [1, 0, 0]"
    ));
    let summary = folder.solve(3, &[]);
    for point in 0..8 {
        let found = summary.number(&format!("probes/line/h/{point}/1"));
        assert!((found - f64::from(point) / 7.0).abs() < 1e-3, "{found} at point {point}");
    }
    summary.assert_close("fluxes/side/flux", MU0 / 2.0, 1e-7);
    summary.assert_close("fluxes/on faces/area", 0.25, 1e-9);
    summary.assert_close("fluxes/on faces/mean_b", MU0 * 0.625, 1e-7);
    summary.assert_close("fluxes/slanted/flux", MU0 * 0.25, 1e-7);
    summary.assert_close("error/estimate_relative", summary.error(), 0.1);
}

/// With B·n = 0 all round, no net flux passes a section, however rough the field.
#[test]
fn the_flux_through_a_whole_section_is_conserved_even_through_vertices() {
    let folder = Folder::with_case(
        "mesh.generate = { kind = 'box', cells = [4, 4, 4], shape = 'tetrahedra' }
         material = [{ region = 'all', mu_r = 1, remanence = [0, 0, 'exp(2 * x * z) * sin(5 * y)'] }]
         flux = [{ name = 'section', corner = [0, 0, 0.5], u = [1, 0, 0], v = [0, 1, 0] }]",
    );
    for corner in ["flux.0.corner=[0, 0, 0.5]", "flux.0.corner=[0, 0, 0.41]"] {
        let flux = folder.solve(2, &[corner]).number("fluxes/section/flux");
        assert!(flux.abs() < 1e-7, "{corner}: {flux}");
    }
}
