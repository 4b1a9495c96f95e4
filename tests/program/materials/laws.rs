//! Demagnetisation curves, laminations and curves that are formulas.

use crate::harness::*;

const STEEL: &str = "material.0.b_of_h=mu0 * H + 2 * H / (H + 400)";
const KNEE: &str = "H (kA/m),B (T)\n-50,0\n-48,0.6\n-40,1.0\n-20,1.2\n0,1.28\n";

/// Each order, on some count of ranks and with one of the solvers.
const RUNS: [(usize, &str, &str); 4] = [
    (1, "discretization.order=1", SOLVERS[0]),
    (3, "discretization.order=1", SOLVERS[1]),
    (2, "discretization.order=2", SOLVERS[1]),
    (2, "discretization.order=3", SOLVERS[0]),
];

fn steel_b(h: f64) -> f64 {
    MU0 * h + 2.0 * h / (h + 400.0)
}

/// Polyhedra in a uniform field, which `boundary.0.value` sets.
fn uniform() -> Folder {
    Folder::with_case(
        "mesh.generate = { kind = 'voronoi', cells = 12 }\nmaterial = [{ region = 'all' }]
         boundary = [{ on = 'all', type = 'tangential-h' }]\nsolver.tolerance = 1e-10
         probe = [{ name = 'c', at = [0.5, 0.5, 0.5] }]",
    )
}

#[test]
fn a_magnets_curve_is_read_in_every_form() {
    let folder = uniform();
    let settings = [
        "material.0={ region = 'all', demagnetisation = 'magnet.csv', direction = [0, 0, -2] }",
        "boundary.0.value=[1e3, 0, 40e3]",
    ];
    let rows = [(-50e3, 0.0), (-48e3, 0.6), (-40e3, 1.0), (-20e3, 1.2), (0.0, 1.28)];
    let table = |header: &str, row: fn(f64, f64) -> (f64, f64)| {
        let lines = rows.iter().map(|&(h, b)| row(h, b)).map(|(h, b)| format!("\n{h};{b}"));
        header.to_owned() + &lines.collect::<String>()
    };
    for text in [
        KNEE.into(),
        table("H (A/m);B (T)", |h, b| (h + 50e3, b)),
        table("H (A/m);B (T)", |h, b| (-h, b)),
        table("H (A/m);J (T)", |h, b| (h, b - MU0 * h)),
        table("H (A/m);J (T)", |h, b| (h + 50e3, b - MU0 * h)),
    ] {
        folder.write("magnet.csv", &text);
        let summary = folder.solve(1, &settings);
        summary.assert_close("probes/c/b/2", -1.0, 1e-8);
        // The recoil line falls by 0.08 T in 20 kA/m.
        summary.assert_close("probes/c/b/0", 0.004, 1e-6);
        assert_eq!(summary.number("saturation/all/share_beyond_knee"), 1.0, "{text}");
    }
    std::fs::copy(repository("tests/tables/magnet.tab"), folder.path("magnet.csv")).unwrap();
    let summary = folder.solve(2, &[settings[0], "boundary.0.value=[0, 0, 400e3]"]);
    summary.assert_close("probes/c/b/2", -0.575, 1e-8);
    assert_eq!(summary.number("saturation/all/share_beyond_knee"), 0.0);
    folder
        .attempt(2, &[settings[0], "material.0.direction=['0 * x', 0, 0]"])
        .fails(2, &["is zero"]);
}

/// A magnet and a gap in series between ideal poles have H l + B g / μ₀ = the magnetomotive force.
#[test]
fn a_magnet_works_where_its_load_line_meets_its_curve() {
    let amperes = -40e3 * 0.5 + 1.0 / MU0 * 0.5;
    let folder = Folder::with_case(&format!(
        "mesh.generate = {{ kind = 'box', cells = [2, 2, 4], shape = 'prisms' }}
         region = [{{ name = 'magnet', where = 'z < 0.5' }}]
         material = [{{ region = 'magnet', demagnetisation = 'knee.csv', direction = [0, 0, '1 + x'] }},
                     {{ region = 'all', mu_r = 1 }}]
         boundary = [{{ where = 'z < 1e-9 or z > 1 - 1e-9', type = 'tangential-h' }}]
         mmf = [{{ path = [[0.5, 0.5, 0], [0.5, 0.5, 1]], amperes = {amperes} }}]
         probe = [{{ name = 'c', at = [0.4, 0.4, 0.2] }}]"
    ));
    folder.write("knee.csv", KNEE);
    for (ranks, order, solver) in RUNS {
        let summary = folder.solve(ranks, &[order, solver]);
        summary.assert_close("probes/c/h/2", -40e3, 1e-5);
        summary.assert_close("probes/c/b/2", 1.0, 1e-6);
        assert!(summary.at("warnings").to_string().contains("beyond its knee"));
    }
}

#[test]
fn a_straight_curve_gives_the_field_and_the_force_of_a_linear_magnet() {
    let folder = Folder::with_case(
        "mesh.generate = { kind = 'box', cells = [4, 4, 5], shape = 'hexahedra' }
         region = [{ name = 'magnet', where = 'max(abs(x - 0.5), abs(y - 0.5)) < 0.25 and abs(z - 0.3) < 0.1' },
                   { name = 'iron', where = 'z > 0.6' }]
         material = [{ region = 'magnet' }, { region = 'iron', mu_r = 500 }, { region = 'all', mu_r = 1 }]
         force = [{ region = 'magnet' }]
         discretization.order = 2",
    );
    folder.write("line.csv", format!("H (A/m),B (T)\n0,1.2\n-2e6,{}", 1.2 - 2e6 * 1.1 * MU0));
    let linear = ["material.0.mu_r=1.1", "material.0.remanence=[0.72, 0, 0.96]"];
    let curved = ["material.0.demagnetisation=line.csv", "material.0.direction=[3, 0, 4]"];
    let same = ["energy", "coenergy", "forces/magnet/force", "forces/magnet/torque"];
    folder.solve(3, &curved).assert_same(&folder.solve(1, &linear), &same, 1e-6);
}

/// The field is built from one in the metal: along the sheets H is the same in the gaps, and across
/// them B is.
#[test]
fn laminations_have_the_mean_field_of_metal_and_gaps() {
    let (folder, f) = (uniform(), 0.9);
    let stacking = "material.0.stacking={ factor = 0.9, normal = [0, '3 + 0 * x', 0] }";
    for (law, b) in [("material.0.mu_r=200", 200.0 * MU0 * 1e3), (STEEL, steel_b(1e3))] {
        let (along, across) = (0.6, 0.8);
        let h = [along * 1e3, f * across * 1e3 + (1.0 - f) * across * b / MU0];
        let field = format!("boundary.0.value=[{}, {}, 0]", h[0], h[1]);
        for (ranks, order, solver) in RUNS {
            let summary = folder.solve(ranks, &[law, stacking, &field, order, solver]);
            summary.assert_close("probes/c/b/0", along * (f * b + (1.0 - f) * MU0 * 1e3), 1e-6);
            summary.assert_close("probes/c/b/1", across * b, 1e-6);
        }
    }
    let linear = ["material.0.mu_r=200", "boundary.0.value=[0, 0, 1]"];
    let summary =
        folder.solve(1, &[linear[0], linear[1], stacking, "material.0.stacking.normal=[0, 0, 1]"]);
    summary.assert_close("probes/c/b/2", MU0 / (f / 200.0 + 1.0 - f), 1e-9);
    folder.attempt(2, &[linear[0], stacking, "material.0.stacking.factor=95"]).fails(2, &["0.95"]);
}

#[test]
fn a_curve_may_be_a_formula_whose_parameter_is_swept() {
    let folder = uniform();
    let settings = [
        "parameters={ saturation = 2 }",
        "material.0.b_of_h=mu0 * H + saturation * H / (H + 400)",
        "boundary.0.value=[0, 0, 1234]",
        "sweep={ parameter = 'saturation', values = [1, 2] }",
    ];
    let (summary, h) = (folder.solve(2, &settings), 1234.0);
    summary.assert_close("sweep/points/0/probes/c/b/2", MU0 * h + h / (h + 400.0), 1e-7);
    summary.assert_close("probes/c/b/2", steel_b(h), 1e-7);
    let coenergy = MU0 * h * h / 2.0 + 2.0 * (h - 400.0 * f64::ln(1.0 + h / 400.0));
    summary.assert_close("coenergy/total", coenergy, 1e-7);
    folder.run(1, &["report", "case.vtkhdf"]).succeeded();
    for (formula, words) in [("2 * tanh(H / 500)", "mu0 * H"), ("1 + mu0 * H", "from zero")] {
        folder.attempt(2, &[&format!("material.0.b_of_h={formula}")]).fails(2, &[words, "b_of_h"]);
    }
}
