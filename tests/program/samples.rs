//! The folders of tests/cases on coils, fluxes, probes and defaults, at every order.

use crate::harness::*;
use std::f64::consts::PI;

/// The references are Neumann's integral and magpylib, for turns spread evenly over each section.
#[test]
fn a_stranded_coil_of_uneven_section_spreads_its_turns_evenly() {
    for (order, coarser) in ORDERS.into_iter().zip([1.0, 2.0, 2.5]) {
        let (folder, tolerance) = (sample_case("stranded-uneven-section", coarser), 0.02);
        let summary = folder.solve(2, &[order]);
        summary.assert_close("inductance/matrix/0/0", 51.9e-9, tolerance);
        summary.assert_close("probes/above/b/2", 8.03e-3, tolerance);
    }
}

#[test]
fn a_coil_links_an_applied_field_however_that_is_given() {
    let folder = sample_case("linkage-in-applied-b", 1.0);
    let coarse = ["mesh.generate.growth=3", "mesh.generate.segments=10"];
    let as_h = ["boundary.0.type=tangential-h", "boundary.0.value=[0, 0, '1 / mu0']"];
    // The mean of π r² over the winding.
    let expected = PI * (0.021f64.powi(3) - 0.019f64.powi(3)) / (3.0 * 0.002);
    for (order, given) in ORDERS.into_iter().flat_map(|order| [(order, &[][..]), (order, &as_h)]) {
        let summary = folder.solve(2, &[&[order], &coarse[..], given].concat());
        summary.assert_close("coils/coil/flux_linkage", expected, 2e-3);
    }
}

#[test]
fn a_toroid_has_its_inductance_and_the_other_loop_is_named() {
    let folder = sample_case("toroidal-winding", 2.5);
    assert!(folder.solve(1, &[]).warning("winding = \"toroidal\"").is_some());
    for (order, tolerance) in ORDERS.into_iter().zip([0.08, 0.01, 0.005]) {
        let summary = folder.solve(3, &[order, "coil.0.winding=toroidal"]);
        summary.assert_close(
            "inductance/matrix/0/0",
            1000.0 * MU0 * 14400.0 * 0.02 * 2f64.ln() / (2.0 * PI),
            tolerance,
        );
        summary.assert_close("probes/core/h/1", 120.0 / (2.0 * PI * 0.03), 2.0 * tolerance);
    }
}

#[test]
fn the_zero_flux_default_is_told_with_lines_that_mend_it() {
    let folder = sample_case("two-symmetry-planes", 1.0);
    let coarse = "mesh.generate.radial_size=9";
    let checked = folder.run(2, &["check", "case.toml", "--json", "--set", coarse]).summary();
    assert!(checked.warning("[[mmf]]").is_some());
    let summary = folder.solve(3, &[coarse]);
    let warning = summary.warning("magnetomotive force of -99.").unwrap();
    folder.write(
        "case.toml",
        folder.read("case.toml") + &warning[warning.find("[[mmf]]").unwrap()..],
    );
    for order in ORDERS {
        let summary = folder.solve(2, &[coarse, order]);
        summary.assert_close("inductance/matrix/0/0", 0.790, 2e-3);
        assert_eq!(summary.warning("[[mmf]]"), None);
    }
}

#[test]
fn half_a_coil_with_both_ends_on_one_plane_has_half_the_inductance() {
    let folder = sample_case("half-coil-one-plane", 1.0);
    let half = "mesh.generate={ kind = 'box', cells = [6, 3, 6], min = [-30, 0, -30], max = [30, 30, 30] }";
    let whole = [
        "mesh.generate={ kind = 'box', cells = [6, 6, 6], min = [-30, -30, -30], max = [30, 30, 30] }",
        "region.bore.where=max(abs(x), abs(y), abs(z)) < 10",
        "region.coil.where=max(abs(x), abs(y)) < 20 and abs(z) < 10",
        "coil=[{ region = 'coil', turns = 100, current = 1, axis = [0, 0, 1] }]",
    ];
    let picked = "coil.0.terminals=[{ on = 'ymin', where = 'x > 0' }, { where = 'x < 0' }]";
    for order in ORDERS {
        let expected =
            folder.solve(1, &[&whole[..], &[order]].concat()).number("inductance/matrix/0/0") / 2.0;
        folder.solve(3, &[half, order]).assert_close("inductance/matrix/0/0", expected, 1e-4);
        folder.solve(2, &[half, order, picked]).assert_close(
            "inductance/matrix/0/0",
            expected,
            1e-4,
        );
    }
}

#[test]
fn no_flux_passes_a_wall_or_a_closed_surface() {
    let folder = sample_case("flux-through-wall", 1.0);
    let coarse = ["mesh.generate.cells=[8, 8, 4]", "mesh.generate.shape=hexahedra"];
    for (order, settings) in ORDERS.into_iter().zip([&[][..], &coarse, &coarse[..1]]) {
        let summary = folder.solve(3, &[settings, &[order]].concat());
        let pole = summary.number("fluxes/pole/flux");
        for name in ["top", "all", "xmin", "plane"] {
            let flux = summary.number(&format!("fluxes/{name}/flux"));
            assert!(pole > 0.005 && flux.abs() < 1e-6 * pole, "{name}, {order}: {flux:e}");
        }
    }
}

/// B is infinite in the bend, yet all the flux that enters the limb passes sections next to it.
#[test]
fn the_flux_of_a_limb_is_the_same_next_to_a_bend() {
    let folder = Folder::with_case(
        "mesh.generate = { kind = 'box', cells = [4, 2, 4] }
         region = [{ name = 'iron', where = 'z < 0.75 and (x < 0.25 or z > 0.5)' }]
         material = [{ region = 'iron', mu_r = 1e7 }, { region = 'all', mu_r = 1 }]
         boundary = [{ where = 'z < 1e-9 and x < 0.25 or x > 0.999 and abs(z - 0.625) < 0.125', type = 'tangential-h' }]
         mmf = [{ path = [[0, 0, 0], [0, 0, 0.75], [1, 0, 0.75]], amperes = 1 }]
         flux = [{ name = 'below', corner = [0, 0, 0.48], u = [0.25, 0, 0], v = [0, 1, 0] },
                 { name = 'wider', corner = [0, 0, 0.48], u = [0.6, 0, 0], v = [0, 1, 0] },
                 { name = 'beside', corner = [0.27, 0, 0.5], u = [0, 1, 0], v = [0, 0, 0.25] }]",
    );
    for (shape, order) in [("tetrahedra", 1), ("tetrahedra", 2), ("hexahedra", 1), ("prisms", 2)] {
        let summary = folder.solve(3, &[ORDERS[order], &format!("mesh.generate.shape={shape}")]);
        // The energy is half the flux times the one ampere.
        for name in ["below", "wider", "beside"] {
            let tolerance = if shape == "tetrahedra" { 1e-5 } else { 0.01 };
            summary.assert_close(
                &format!("fluxes/{name}/flux"),
                2.0 * summary.number("energy/total"),
                tolerance,
            );
        }
        summary.assert_close("fluxes/beside/flux", summary.number("fluxes/below/flux"), 1e-5);
    }
}

#[test]
fn a_named_inner_surface_has_a_flux_and_a_sense() {
    let folder = sample_case("flux-on-inner-surface", 2.0);
    for (order, ranks) in ORDERS.into_iter().zip([3, 2, 1]) {
        let summary = folder.solve(ranks, &[order]);
        summary.assert_close("fluxes/core/flux", 1.0, 1e-7);
        summary.assert_close("fluxes/core/normal/2", 1.0, 1e-12);
    }
}

/// The references are magpylib's.
#[test]
fn a_probe_is_not_fitted_across_a_change_of_pole() {
    let summary = sample_case("probe-at-pole-change", 1.0).solve(2, &[]);
    summary.assert_close("probes/near/b/2", 1.170, 0.02);
    summary.assert_close("probes/mid-cell/b/2", 1.053, 0.02);
}

#[test]
fn a_sweep_passes_zero_and_tiny_currents_at_once() {
    let folder = sample_case("sweep-down-to-zero", 1.0);
    let coarse =
        ["mesh.generate.radial_size=0.02", "sweep.values=[0, 1000, 10, 0, -1000, 1e-9, 1e-200, 0]"];
    for (order, solver) in [(0, 0), (0, 1), (1, 0), (2, 0)] {
        let run = folder.attempt(2, &[coarse[0], coarse[1], ORDERS[order], SOLVERS[solver]]);
        assert!(!run.out.contains("null,") && !run.out.contains("null\n"), "{}", run.out);
        let summary = run.summary();
        let steps =
            |point: usize| summary.number(&format!("sweep/points/{point}/solver/newton_steps"));
        assert!([0, 3, 5, 6, 7].into_iter().all(|point| steps(point) <= steps(1).min(6.0)));
        assert_eq!(summary.number("energy/total"), 0.0);
        assert!(summary.number("sweep/points/5/energy/total") > 0.0);
    }
}

#[test]
fn resume_refuses_a_model_whose_regions_have_moved() {
    let folder = sample_case("resume-other-model", 1.0);
    let coarse = "mesh.generate.radial_size=0.2";
    // The second point has no finite current, so the run ends after its first checkpoint.
    let stopping =
        "boundary=[{ on = 'top', type = 'normal-b', value = [0, 0, 'x * sqrt(1.5 - i)'] }]";
    assert_eq!(folder.attempt(2, &[coarse, stopping]).status, Some(2));
    let moved = "mesh.generate.regions.0.r=[0.6, 0.8]";
    let arguments = ["case.toml", "--resume", "--set", coarse, "--set", stopping, "--set", moved];
    folder.run(3, &arguments).fails(2, &["another case", "regions"]);
}

#[test]
fn a_path_far_outside_is_one_error_on_any_ranks() {
    let folder = sample_case("mmf-far-point", 1.0);
    let [one, two] = [1, 2].map(|ranks| {
        let run = folder.attempt(ranks, &[]);
        run.fails(2, &["path"]);
        run.out
    });
    assert_eq!(one, two);
}
