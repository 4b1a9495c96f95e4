//! The models under meshes/, against closed forms, an independent code and measurements.
//!
//! They run here on coarse meshes, against bounds that suit those. The ignored test runs them on
//! their own meshes against the real targets, and prints the table of docs/validation.md.

use crate::harness::*;
use std::f64::consts::PI;

/// TEAM 13's mean flux densities in two specimens, T: Nakata et al., COMPEL 11(3), 1992.
const TEAM_13: [[f64; 25]; 2] = [
    [
        1.333, 1.329, 1.286, 1.225, 1.129, 0.985, 0.655, 0.259, 0.453, 0.554, 0.637, 0.698, 0.755,
        0.809, 0.901, 0.945, 0.954, 0.956, 0.960, 0.965, 0.970, 0.974, 0.981, 0.984, 0.985,
    ],
    [
        1.354, 1.339, 1.304, 1.245, 1.138, 0.982, 0.674, 0.263, 0.451, 0.563, 0.641, 0.706, 0.763,
        0.819, 0.907, 0.958, 0.968, 0.968, 0.971, 0.973, 0.982, 0.985, 0.991, 0.995, 0.995,
    ],
];

/// TEAM 20's forces, N: Takahashi, Nakata and Morishige, COMPEL 14(2/3), 1995.
const TEAM_20: [f64; 4] = [8.1, 54.4, 75.0, 80.1];

/// From magpylib 6.3, by scripts/magnet_reference.py.
const MAGNET_FORCE: [f64; 3] = [5.8673, 5.8673, -17.6873];
const MAGNET_TORQUE: [f64; 3] = [-0.060360, -0.036548, -0.015854];

struct Model {
    name: &'static str,
    /// Relative errors.
    errors: fn(&Summary) -> Vec<f64>,
    target: f64,
    /// A cell size, and what it must reach.
    coarse: (f64, f64),
}

fn off(summary: &Summary, path: &str, expected: f64) -> f64 {
    summary.number(path) / expected - 1.0
}

fn solenoid(summary: &Summary) -> Vec<f64> {
    let (a, b, half) = (0.02f64, 0.04f64, 0.03);
    let end = |z: f64| z * ((b + b.hypot(z)) / (a + a.hypot(z))).ln();
    let on_axis = |z: f64| 1000.0 / (4.0 * half * (b - a)) * (end(half - z) + end(half + z));
    (0..10)
        .map(|k| off(summary, &format!("probes/axis/h/{k}/2"), on_axis(0.005 * f64::from(k))))
        .collect()
}

fn coaxial(summary: &Summary) -> Vec<f64> {
    let (b2, c2) = (9.0, 12.25f64);
    let shield =
        c2 * c2 * (c2 / b2).ln() / (2.0 * (c2 - b2).powi(2)) - (3.0 * c2 - b2) / (4.0 * (c2 - b2));
    let sum: f64 = ["0/0", "0/1", "1/0", "1/1"]
        .iter()
        .map(|at| summary.number(&format!("inductance/matrix/{at}")))
        .sum();
    vec![sum / (1e-3 * MU0 / (2.0 * PI) * (0.25 + 3f64.ln() + shield)) - 1.0]
}

/// ∫ B(k / r) dr over the ring, for B = μ₀H + 2H / (H + 400).
fn ring(summary: &Summary) -> Vec<f64> {
    let flux = |k: f64| 0.005 * k * (MU0 * 2f64.ln() + ((k + 8.0) / (k + 4.0)).ln() / 200.0);
    (0..4)
        .map(|n| {
            off(
                summary,
                &format!("sweep/points/{n}/fluxes/ring/flux"),
                flux(10f64.powi(n + 1) / (2.0 * PI)),
            )
        })
        .collect()
}

fn magnets(summary: &Summary) -> Vec<f64> {
    let gap = |path: &str, sign: f64, expected: [f64; 3]| {
        let squares = (0..3)
            .map(|k| (sign * summary.number(&format!("forces/{path}/{k}")) - expected[k]).powi(2));
        (squares.sum::<f64>() / expected.iter().map(|x| x * x).sum::<f64>()).sqrt()
    };
    vec![
        gap("upper/force", 1.0, MAGNET_FORCE),
        gap("lower/force", -1.0, MAGNET_FORCE),
        gap("upper/torque", 1.0, MAGNET_TORQUE),
    ]
}

/// The mean over the sections, against the mean of the specimens.
fn team13(summary: &Summary) -> Vec<f64> {
    let sections = summary.at("fluxes").as_object().unwrap().values().enumerate();
    let errors = sections.map(|(k, flux)| {
        (2.0 * flux["mean_b"].as_f64().unwrap() / (TEAM_13[0][k] + TEAM_13[1][k]) - 1.0).abs()
    });
    vec![errors.sum::<f64>() / 25.0]
}

const MODELS: [Model; 8] = [
    Model {
        name: "permeable-sphere",
        errors: |s| {
            vec![
                off(s, "probes/centre/h/2", 3000.0 / 1002.0),
                off(s, "probes/above/h/2", 1000.0 * (1.0 + 2.0 * 999.0 / 1002.0 / 3.375)),
            ]
        },
        target: 0.01,
        coarse: (1.2, 0.04),
    },
    Model {
        name: "magnetised-sphere",
        errors: |s| {
            vec![
                off(s, "probes/centre/b/2", 2.4 / 3.05),
                off(s, "probes/above/b/2", 2.4 / 3.05 / 3.375),
            ]
        },
        target: 0.01,
        coarse: (1.2, 0.05),
    },
    Model { name: "thick-solenoid", errors: solenoid, target: 0.01, coarse: (5.0, 0.04) },
    Model { name: "coaxial-line", errors: coaxial, target: 0.01, coarse: (0.15, 0.01) },
    Model { name: "saturated-ring", errors: ring, target: 0.01, coarse: (1.5, 0.01) },
    Model { name: "cuboid-magnets", errors: magnets, target: 0.02, coarse: (0.6, 0.08) },
    Model {
        name: "team20",
        errors: |s| {
            (0..4)
                .map(|k| {
                    off(s, &format!("sweep/points/{k}/forces/pole/force/2"), -TEAM_20[k] / 4.0)
                })
                .collect()
        },
        target: 0.04,
        coarse: (0.5, 0.15),
    },
    Model { name: "team13", errors: team13, target: 0.04, coarse: (1.0, 0.2) },
];

/// Whether the model meets `bound`, in at most 20 Newton steps from its zero start.
fn meets(model: &Model, size: Option<f64>, bound: f64) -> bool {
    let start = std::time::Instant::now();
    let summary =
        crate::harness::model(model.name, size).solve(2, size.map_or(&[], |_| &["mesh.refine=0"]));
    let errors = (model.errors)(&summary);
    let steps =
        summary.0.pointer("/sweep/points/0").unwrap_or(&summary.0)["solver"]["newton_steps"]
            .as_u64()
            .unwrap();
    let percent: Vec<String> =
        errors.iter().map(|error| format!("{:+.2}", 100.0 * error)).collect();
    let (cells, solving, all) =
        (summary.at("mesh/cells"), summary.number("seconds/total"), start.elapsed().as_secs());
    println!(
        "| `{}` | {cells} | {} | {} | {steps} | {solving:.0} | {all} |",
        model.name,
        percent.join(", "),
        100.0 * bound
    );
    errors.iter().all(|error| error.abs() <= bound) && steps <= 20
}

#[test]
fn coarse_meshes_come_near_the_references() {
    assert_eq!(MODELS.map(|model| meets(&model, Some(model.coarse.0), model.coarse.1)), [true; 8]);
}

#[test]
#[ignore = "takes minutes; scripts/validate.sh runs it"]
fn the_models_own_meshes_meet_the_targets() {
    println!(
        "\n| Model | Cells | Errors, % | Target, % | Newton steps | Seconds to solve | With meshing |"
    );
    assert_eq!(MODELS.map(|model| meets(&model, None, model.target)), [true; 8]);
}

#[test]
fn a_gmsh_mesh_of_the_electromagnet_gives_its_energies_with_both_solvers() {
    let folder = model("electromagnet", Some(0.0145));
    // Within what an independent model of the method reached on 122k such tetrahedra.
    let converged =
        [("air", 9.09104e-7, 0.019), ("core", 4.72959e-10, 0.036), ("coil", 3.61521e-8, 0.012)];
    for summary in SOLVERS.map(|solver| folder.solve(2, &[solver])) {
        converged.iter().for_each(|(region, energy, error)| {
            summary.assert_close(&format!("energy/regions/{region}"), *energy, *error)
        });
        summary.assert_close("probes/centre/b/2", 1.29216e-5, 0.02);
    }
}

#[test]
fn minres_gives_the_same_force_and_flux_in_saturation() {
    let folder = model("team20", Some(1.0));
    folder.solve(3, &[SOLVERS[1], "mesh.refine=0"]).assert_same(
        &folder.solve(1, &["mesh.refine=0"]),
        &["forces/pole/force", "fluxes/pole/flux", "energy"],
        1e-6,
    );
}
