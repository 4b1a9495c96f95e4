//! Flux beside wires and periodic sides.

use super::case;
use crate::harness::*;
use std::f64::consts::PI;

#[test]
fn a_rim_on_a_wire_sees_its_section() {
    let folder = case("flux-on-wire");
    let whole = folder.solve(2, &[]);
    // Of the flux inside a round wire, μ₀ I l / 4π passes its centre line, and half of that is linked.
    let inner = MU0 * 100.0 * 0.08 / (4.0 * PI);
    whole.assert_close(
        "fluxes/centre_line/flux",
        whole.number("coils/w/flux_linkage") + inner / 2.0,
        0.01,
    );

    // A rectangle that the mesh cuts off has the rim of the part within.
    let half = folder.solve(
        3,
        &[
            "mesh.generate.min=[0, -25, -25]",
            "boundary=[{ on = 'xmin', type = 'normal-b' }, { on = 'all', type = 'open' }]",
        ],
    );
    for name in ["inner_edge", "centre_line"] {
        let path = format!("fluxes/{name}/flux");
        half.assert_close(&path, whole.number(&path) / 2.0, 1e-5);
    }

    // Two wires in one place link each other as each links itself.
    let twin = "wire.1={ name = 'twin', current = 0, section = { radius = 1 }, \
                points = [[10, 10, 0], [-10, 10, 0], [-10, -10, 0], [10, -10, 0], [10, 10, 0]] }";
    folder.solve(1, &[twin]).assert_close(
        "coils/twin/flux_linkage",
        whole.number("coils/w/flux_linkage"),
        1e-6,
    );

    folder.write(
        "case.toml",
        folder.read("case.toml").replace("section =", "#").replace("inductance = true", ""),
    );
    folder.attempt(2, &[]).fails(2, &["\"centre_line\"", "infinite", "`section`"]);
}

#[test]
fn flux_is_conserved_at_periodic_sides() {
    let folder = case("periodic-flux");
    let across =
        "flux.4={ name = 'across', corner = [-1, -1, 1.3], u = [30, 0, 0], v = [0, 30, 0] }";
    let walls = folder.run(1, &["walls.toml", "--json"]).summary();
    for ranks in [1, 3] {
        let summary = folder.solve(ranks, &[across]);
        summary.assert_same(&walls, &["fluxes/yoke/flux"], 1e-6);
        // Anti-periodic sides let out equal fluxes, which add up to zero.
        for side in ["l", "r", "lr"] {
            assert!(
                summary.number(&format!("fluxes/{side}/flux")).abs()
                    < 1e-6 * walls.number("fluxes/yoke/flux")
            );
        }
    }
}
