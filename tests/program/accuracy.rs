//! Error bars, and the refinement towards a target.

use crate::harness::*;
use crate::orders::{MIXED, l_shaped_cells};

/// A model under meshes/ on its ungraded mesh.
fn ungraded(name: &str) -> Folder {
    model_with(name, 3, &["-setnumber", "graded", "0"])
}

#[track_caller]
fn assert_within_bar(summary: &Summary, path: &str, expected: f64, most_ratio: f64) {
    let (error, bar) =
        ((summary.number(path) - expected).abs(), summary.number(&format!("uncertainty/{path}")));
    assert!(
        error <= bar && bar <= most_ratio * error,
        "{path}: the error is {error:e}, and the bar {bar:e}"
    );
}

#[test]
fn bars_hold_the_error_at_every_order_and_reach_every_output() {
    let folder = ungraded("electromagnet");
    let energy = 9.09104e-7 + 4.72959e-10 + 3.61521e-8;
    for order in ORDERS {
        let summary = folder.solve(2, &[order, "accuracy.estimate=true"]);
        assert_within_bar(&summary, "energy/total", energy, 5.0);
        let off = (summary.vector("probes/centre/b") - nalgebra::Vector3::z() * 1.29216e-5).norm();
        assert!(off <= summary.number("uncertainty/probes/centre/b"));
        assert!(summary.0.get("accuracy").is_none());
    }
    let plain = folder.solve(1, &[ORDERS[1]]);
    assert!(plain.0.get("uncertainty").is_none());
    folder.solve(3, &[ORDERS[1], "accuracy.estimate=true"]).assert_same(
        &plain,
        &["energy", "mesh/cells"],
        1e-6,
    );
    assert!(folder.read("case.probes.csv").contains("\"b_uncertainty_t\""));
}

#[test]
fn the_cuboid_magnets_reach_their_target_from_an_ungraded_mesh() {
    let summary = ungraded("cuboid-magnets")
        .solve(2, &["accuracy.target=0.01", "force=[{ region = 'upper', about = [-4, -4, 8] }]"]);
    let expected = nalgebra::Vector3::new(5.8673, 5.8673, -17.6873);
    let (error, bar) = (
        (summary.vector("forces/upper/force") - expected).norm(),
        summary.number("uncertainty/forces/upper/force"),
    );
    assert!(error <= bar && bar <= 0.01 * expected.norm(), "{error} {bar}");
    assert!(
        summary.number("accuracy/rounds/0/relative") > 0.05 && summary.at("accuracy/met") == true
    );
}

/// Its torque and two components of its force vanish, and must not hold the refinement up.
#[test]
fn a_weak_force_reaches_its_target_on_curved_cells_and_any_ranks() {
    let folder = sample_case("force-weak", 6.0);
    let walls = "boundary=[{ on = 'all', type = 'normal-b' }]";
    let [one, three] = [1, 3].map(|ranks| folder.solve(ranks, &["accuracy.target=0.01", walls]));
    one.assert_close("forces/slug/force/2", -1.941e-5, 0.01);
    three.assert_same(&one, &["forces/slug/force", "mesh/cells"], 1e-4);
    assert!(
        one.number("accuracy/rounds/1/cells") > one.number("accuracy/rounds/0/cells")
            && one.number("mesh/cells") < 2e4
    );
    three.assert_same(
        &folder.solve(1, &[ORDERS[1]]),
        &["mesh/regions/slug/volume", "mesh/regions/coil/volume"],
        1e-12,
    );
    assert!(three.number("partition/imbalance") <= 0.1);
}

/// An iron block in a corner of the unit cube, across which a field is applied.
const CORNER: &str = "
region = [{ name = 'iron', where = 'x < 0.5 and z < 0.5' }]
material = [{ region = 'iron', mu_r = 100 }, { region = 'all', mu_r = 1 }]
boundary = [{ where = 'z < 1e-9 or z > 1 - 1e-9', type = 'tangential-h' }]
mmf = [{ path = [[1, 0, 0], [1, 0, 1]], amperes = 1 }]
";

/// The field does not vary along y, so a thin slab of fine bricks gives the reference.
#[test]
fn cells_of_every_shape_are_split_until_a_corner_is_resolved() {
    let slab = Folder::with_case(&format!(
        "mesh.generate = {{ kind = 'box', cells = [64, 1, 64], max = [1, 0.02, 1] }}{CORNER}"
    ));
    let energy = 50.0 * slab.solve(2, &[ORDERS[2]]).number("energy/total");
    let folder = Folder::with_case(&format!(
        "mesh.generate = {{ kind = 'box', cells = [2, 2, 2] }}\naccuracy.target = 0.01{CORNER}"
    ));
    folder.write("l.vtk", l_shaped_cells());
    for (mesh, ranks) in [
        ("mesh.generate.shape=hexahedra", 3),
        ("mesh.generate.shape=prisms", 2),
        ("mesh.generate.shape=pyramids", 1),
        ("mesh={ file = 'l.vtk' }", 2),
    ] {
        let summary = folder.solve(ranks, &[mesh]);
        assert_within_bar(&summary, "energy/total", energy, 30.0);
        summary.assert_close("mesh/regions/iron/volume", 0.25, 1e-9);
        assert!(
            summary.number("uncertainty/energy/total") <= 0.01 * summary.number("energy/total")
        );
    }
    // The result serves as the next run's mesh, on which nothing is left to do.
    let first = folder.solve(2, &["accuracy.target=0.005"]);
    let arguments = [
        "case.toml",
        "--json",
        "-o",
        "again.vtkhdf",
        "--set",
        "mesh={ file = 'case.vtkhdf' }",
        "--set",
        "accuracy={ estimate = true }",
        "--set",
        ORDERS[2],
    ];
    folder.run(3, &arguments).summary().assert_same(&first, &["energy/total", "mesh/cells"], 1e-6);
}

#[test]
fn voronoi_and_mixed_meshes_are_refined_without_gaps() {
    let field = "['exp(2*x) * cos(2*y)', '-exp(2*x) * sin(2*y)', 0]";
    let folder = Folder::with_case(&format!(
        "mesh.file = 'mesh.msh'\naccuracy.target = 3e-4\nexact.h = {field}
         boundary = [{{ on = 'all', type = 'tangential-h', value = {field} }}]
         probe = [{{ name = 'p', at = [0.52, 0.47, 0.45] }}]{VACUUM}"
    ));
    folder.mesh_text(MIXED);
    let exact = nalgebra::Vector3::new(0.94f64.cos(), -(0.94f64.sin()), 0.0) * 1.04f64.exp();
    for mesh in [
        "mesh.file=mesh.msh",
        "mesh={ generate = { kind = 'voronoi', cells = 30, seeds = 'random' } }",
    ] {
        let summary = folder.solve(3, &[mesh]);
        assert!((summary.vector("probes/p/h") - exact).norm() <= 3e-4 * exact.norm(), "{mesh}");
        assert!(summary.at("accuracy/rounds").as_array().unwrap().len() > 1);
        folder.run(2, &["check", "case.vtkhdf"]).succeeded();
    }
}

#[test]
fn a_limit_gives_the_best_result_and_status_3_and_the_run_resumes() {
    let folder = Folder::with_case(&format!(
        "mesh.generate = {{ kind = 'box', cells = [2, 2, 2], shape = 'tetrahedra' }}\naccuracy.target = 0.003{CORNER}"
    ));
    let whole = folder.solve(1, &[]);
    let limited = folder.attempt(3, &["accuracy.max_unknowns=800"]);
    limited.fails(3, &["max_unknowns", "the energy ±", "round 2: "]);
    let best = limited.json();
    assert!(best.at("accuracy/met") == false && best.number("mesh/unknowns") <= 800.0);
    assert_within_bar(&best, "energy/total", whole.number("energy/total"), 30.0);
    assert_eq!(
        folder.run(1, &["check", "case.vtkhdf", "--json"]).summary().at("mesh/cells"),
        best.at("mesh/cells")
    );
    folder
        .run(2, &["case.toml", "--resume", "--set", "material.iron.mu_r=5"])
        .fails(2, &["another case"]);
    let resumed = folder.run(2, &["case.toml", "--json", "--resume"]);
    assert!(resumed.err.contains("resuming after") && !resumed.err.contains("round 1:"));
    resumed.summary().assert_same(&whole, &["energy/total"], 0.003);
    // Order 3 does not fit at all.
    let lowest = folder.attempt(1, &["accuracy.max_unknowns=130"]);
    lowest.fails(3, &["max_unknowns"]);
    assert_eq!(lowest.json().at("order"), 2);
}

#[test]
fn a_saturating_sweep_keeps_one_mesh_and_has_bars_at_every_point() {
    let folder = model("saturated-ring", Some(6.0));
    let settings =
        ["accuracy.target=0.002", "sweep.values=[0, 100, 10000]", "output.inductance=true"];
    let summary = folder.solve(2, &settings);
    for (point, amperes) in [(1, 100.0), (2, 1e4)] {
        let k = amperes / (2.0 * std::f64::consts::PI);
        let flux = 0.005 * k * (MU0 * 2f64.ln() + ((k + 8.0) / (k + 4.0)).ln() / 200.0);
        summary.assert_close(&format!("sweep/points/{point}/fluxes/ring/flux"), flux, 0.002);
        for path in ["fluxes/ring/flux", "coils/wire/flux_linkage", "inductance/matrix/0/0"] {
            let [value, bar] = ["", "uncertainty/"]
                .map(|kind| summary.number(&format!("sweep/points/{point}/{kind}{path}")));
            assert!(bar > 0.0 && bar <= 0.002 * value, "{path}");
        }
    }
    assert!(folder.read("case.sweep.csv").contains("\"uncertainty.fluxes.ring.flux\""));
    folder.run(1, &["report", "case.vtkhdf"]).succeeded();
    assert!(
        ["Refinement", "<polygon", " ± "]
            .iter()
            .all(|words| folder.read("case.html").contains(words))
    );
}

/// A row of magnets of alternating poles, as one pole between anti-periodic sides; and one in open space.
#[test]
fn periodic_sides_and_an_open_boundary_survive_refinement() {
    let folder = Folder::with_case(&format!(
        "mesh.generate = {{ kind = 'box', cells = [4, 4, 4], shape = 'tetrahedra', min = [-1, -1, -1] }}\naccuracy.target = 0.01
         region = [{{ name = 'magnet', where = 'max(abs(x), abs(y), abs(z)) < 0.5' }}]
         [[material]]\nregion = 'magnet'\nmu_r = 1\nremanence = [0, 0, 1]{VACUUM}"
    ));
    // A cube's demagnetising factor is a third.
    let open = folder.solve(2, &["boundary=[{ on = 'all', type = 'open' }]"]);
    assert_within_bar(&open, "energy/total", 1.0 / (6.0 * MU0), 30.0);
    let sides = [
        "periodic=[{ from = 'xmin', to = 'xmax', sign = -1 }]",
        "accuracy.target=0.0005",
        "boundary=[{ on = 'all', type = 'normal-b' }]",
    ];
    let mirrors = "boundary=[{ on = ['xmin', 'xmax'], type = 'tangential-h' }, { on = 'all', type = 'normal-b' }]";
    let periodic = folder.solve(3, &sides);
    periodic.assert_same(&folder.solve(2, &[mirrors]), &["energy/total"], 0.01);
    assert!(periodic.number("mesh/boundaries/xmin/faces") > 32.0);
    assert_eq!(
        periodic.at("mesh/boundaries/xmin/faces"),
        periodic.at("mesh/boundaries/xmax/faces")
    );
}

#[test]
fn impossible_targets_are_refused() {
    let folder = Folder::with_case(&format!("mesh.generate.kind = 'box'{VACUUM}"));
    folder.attempt(2, &["accuracy.target=5"]).fails(2, &["accuracy.target", "0.005"]);
    folder.attempt(1, &["accuracy.max_unknowns=1e6"]).fails(2, &["target"]);
    // Without a source there is nothing to refine.
    assert_eq!(folder.solve(2, &["accuracy.target=1e-6"]).number("mesh/cells"), 512.0);
}
