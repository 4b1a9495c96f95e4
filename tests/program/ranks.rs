//! The answer depends on neither ranks, threads, solver nor unit.

use crate::harness::*;

const ANSWER: [&str; 6] = [
    "energy/regions/air",
    "energy/regions/core",
    "energy/regions/coil",
    "probes/centre/b",
    "probes/centre/h",
    "probes/above/b",
];
const SIZES: [&str; 5] =
    ["mesh/cells", "mesh/faces", "mesh/edges", "mesh/vertices", "mesh/boundaries"];

#[test]
fn a_gmsh_mesh_gives_one_answer_on_any_ranks_and_threads_with_both_solvers() {
    let folder = model_at_order("electromagnet", Some(0.035), 1);
    let reference = folder.solve(1, &["solver.tolerance=1e-11"]);
    for (ranks, threads) in [(1, "1"), (1, "2"), (2, "2"), (3, "1"), (7, "1")] {
        for solver in SOLVERS {
            let summary = folder
                .run(ranks, &["case.toml", "--json", "--set", solver, "--threads", threads])
                .summary();
            assert_eq!(
                (summary.number("ranks"), summary.at("threads").to_string()),
                (ranks as f64, threads.into())
            );
            summary.assert_same(&reference, &SIZES, 1e-12);
            summary.assert_same(&reference, &ANSWER, 1e-6);
        }
    }
}

#[test]
fn the_built_in_case_on_64_ranks_equals_that_on_one() {
    let folder = Folder::new();
    let [one, many] = [1, 64].map(|ranks| folder.run(ranks, &["--json"]).summary());
    many.assert_same(&one, &SIZES, 1e-12);
    many.assert_same(&one, &[&ANSWER[..5], &["probes/axis/b", "error"]].concat(), 1e-6);
    assert!(many.number("partition/imbalance") <= 0.05);
    let two = folder.run(2, &["--json"]).summary();
    assert!(two.number("solver/iterations") <= 1.3 * one.number("solver/iterations"));
    // BoomerAMG's smoother is Gauss-Seidel only within a rank, so one rank needs the fewest.
    assert!(one.number("solver/iterations") <= 16.0 && many.number("solver/iterations") <= 24.0);
    one.assert_close("energy/regions/air", 9.09104e-7, 0.01);
}

#[test]
fn more_ranks_than_cells_give_the_same_answer() {
    let folder = Folder::with_case(&format!(
        "mesh.generate = {{ kind = 'box', cells = [2, 1, 2] }}\n{VACUUM}
         [[current]]\nregion = 'all'\ndensity = ['1 + x * z', 'z', 'x - z^2 / 2']
         [[probe]]\nname = 'corner'\nat = [1, 1, 1]"
    ));
    let reference = folder.solve(1, &[]);
    for solver in SOLVERS {
        folder.solve(7, &[solver]).assert_same(&reference, &["energy", "probes/corner/h"], 1e-7);
    }
    let all_prescribed = "mesh.generate = { kind = 'box', cells = [1, 1, 1] }\nexact.h = [1, 2, 3]
        boundary = [{ on = 'all', type = 'tangential-h', value = [1, 2, 3] }]";
    let folder = Folder::with_case(&format!("{all_prescribed}{VACUUM}"));
    SOLVERS.iter().for_each(|solver| assert!(folder.solve(3, &[solver]).error() < 1e-14));
}

/// With the same ampere-turns in a model a thousand times smaller, H is a thousand times larger.
#[test]
fn units_change_neither_the_field_nor_the_iterations() {
    let folder = model_at_order("electromagnet", Some(0.045), 1);
    let solve = |metres: f64, solver: &str| {
        let density = format!(
            "current.0.density=['-{0} * y / hypot(x, y)', '{0} * x / hypot(x, y)', 0]",
            100.0 / metres.powi(2)
        );
        folder.solve(1, &[&format!("mesh.unit={metres}"), &density, solver])
    };
    for solver in SOLVERS {
        let reference = solve(1.0, solver);
        for metres in [1e-3, 1e-6] {
            let summary = solve(metres, solver);
            assert_eq!(summary.at("solver/iterations"), reference.at("solver/iterations"));
            summary.assert_close(
                "probes/above/h/2",
                reference.number("probes/above/h/2") / metres,
                1e-7,
            );
        }
    }
    // One and the same model, with its coordinates written in other units.
    let reference = solve(1.0, SOLVERS[0]);
    for (unit, factor) in [("mm", "1e3"), ("µm", "1e6")] {
        let geometry = repository("meshes/electromagnet/electromagnet.geo");
        folder.mesh(
            &geometry,
            &[
                "-setnumber",
                "size",
                "0.045",
                "-setnumber",
                "curved",
                "0",
                "-string",
                &format!("Mesh.ScalingFactor = {factor};"),
            ],
        );
        let summary = folder.solve(1, &[&format!("mesh.unit={unit}")]);
        summary.assert_same(
            &reference,
            &["energy", "probes/centre/b", "mesh/max", "solver/iterations"],
            1e-7,
        );
    }
}
