//! The models under meshes/, against closed forms, an independent code and measurements.
//!
//! Each runs on its own mesh and at its own order, and prints its row of docs/validation.md.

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

/// TEAM 20's forces, N, converged to about 0.2 %: NGSolve's vector potential of order 3.
const TEAM_20: [f64; 4] = [8.335, 55.58, 75.36, 80.49];

/// The same as measured: Takahashi, Nakata and Morishige, COMPEL 14(2/3), 1995.
const TEAM_20_MEASURED: [f64; 4] = [8.1, 54.4, 75.0, 80.1];
/// The electromagnet's energies, J, from two separate axisymmetric codes.
const ENERGIES: [(&str, f64); 3] =
    [("air", 9.09104e-7), ("core", 4.72959e-10), ("coil", 3.61521e-8)];

/// From magpylib 6.3, by scripts/magnet_reference.py.
const MAGNET_FORCE: [f64; 3] = [5.8673, 5.8673, -17.6873];
const MAGNET_TORQUE: [f64; 3] = [-0.060360, -0.036548, -0.015854];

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

/// Checks a model's relative `errors` against `bound`, on at most `cells` cells and in at most 20
/// Newton steps from its zero start.
#[track_caller]
fn validate(name: &str, cells: f64, bound: f64, errors: impl Fn(&Summary) -> Vec<f64>) {
    let summary = model(name, None).solve(2, &[]);
    let errors = errors(&summary);
    let first = summary.0.pointer("/sweep/points/0").unwrap_or(&summary.0);
    let steps = first["solver"]["newton_steps"].as_u64().unwrap();
    let percent: Vec<String> =
        errors.iter().map(|error| format!("{:+.3}", 100.0 * error)).collect();
    let (count, seconds) = (summary.number("mesh/cells"), summary.number("seconds/total"));
    println!("| `{name}` | {count} | {} | {steps} | {seconds:.1} |", percent.join(", "));
    assert!(errors.iter().all(|error| error.abs() <= bound) && steps <= 20 && count <= cells);
    assert_eq!(summary.warning("too coarse"), None);
}

#[test]
fn the_electromagnet() {
    validate("electromagnet", 35e3, 0.0015, |summary| {
        ENERGIES
            .map(|(region, joules)| off(summary, &format!("energy/regions/{region}"), joules))
            .into()
    });
}

#[test]
fn the_permeable_sphere() {
    let above = 1000.0 * (1.0 + 2.0 * 999.0 / 1002.0 / 3.375);
    validate("permeable-sphere", 50e3, 0.001, |summary| {
        vec![
            off(summary, "probes/centre/h/2", 3000.0 / 1002.0),
            off(summary, "probes/above/h/2", above),
        ]
    });
}

#[test]
fn the_magnetised_sphere() {
    let inside = 2.4 / 3.05;
    validate("magnetised-sphere", 50e3, 0.001, |summary| {
        vec![
            off(summary, "probes/centre/b/2", inside),
            off(summary, "probes/above/b/2", inside / 3.375),
        ]
    });
}

#[test]
fn the_thick_solenoid() {
    validate("thick-solenoid", 50e3, 0.001, solenoid);
}

#[test]
fn the_coaxial_line() {
    validate("coaxial-line", 50e3, 0.001, coaxial);
}

#[test]
fn the_saturated_ring() {
    validate("saturated-ring", 50e3, 0.001, ring);
}

#[test]
fn the_cuboid_magnets() {
    validate("cuboid-magnets", 50e3, 0.003, magnets);
}

#[test]
fn team_20() {
    validate("team20", 50e3, 0.005, |summary| {
        let force = |k: usize| format!("sweep/points/{k}/forces/pole/force/2");
        // The converged forces are themselves up to 2.9 % above the measured ones.
        for (k, measured) in TEAM_20_MEASURED.into_iter().enumerate() {
            summary.assert_close(&force(k), -measured / 4.0, 0.035);
        }
        (0..4).map(|k| off(summary, &force(k), -TEAM_20[k] / 4.0)).collect()
    });
}

/// The first release was 3.3 % from the measurements, on ten million cells.
#[test]
fn team_13() {
    validate("team13", 100e3, 0.033, team13);
}

#[test]
fn order_1_gives_the_electromagnets_energies_with_both_solvers() {
    let folder = model_at_order("electromagnet", Some(0.0145), 1);
    // Within what an independent model of the method reached on 122k such tetrahedra.
    let errors = [0.019, 0.036, 0.012];
    for summary in SOLVERS.map(|solver| folder.solve(2, &[solver])) {
        for ((region, energy), error) in ENERGIES.into_iter().zip(errors) {
            summary.assert_close(&format!("energy/regions/{region}"), energy, error);
        }
        summary.assert_close("probes/centre/b/2", 1.29216e-5, 0.02);
    }
}

#[test]
fn minres_gives_the_same_force_and_flux_in_saturation() {
    let folder = model_at_order("team20", Some(1.0), 1);
    folder.solve(3, &[SOLVERS[1]]).assert_same(
        &folder.solve(1, &[]),
        &["forces/pole/force", "fluxes/pole/flux", "energy"],
        1e-6,
    );
}
