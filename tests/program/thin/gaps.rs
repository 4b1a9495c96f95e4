use super::{ORDERS, case, halves, slabs};
use crate::harness::*;

#[test]
fn a_gap_in_a_bar_is_exact_on_every_shape() {
    let ends = "{ where = 'z < 1e-9 or z > 2 - 1e-9', type = 'tangential-h' }, { on = 'all', type = 'normal-b' }";
    let entries = "material = [{ region = 'all', mu_r = 1000 }]
        gap = [{ name = 'joint', between = ['lower', 'upper'], thickness = 1e-3 }]
        mmf = [{ path = [[0.3, 0.3, 0], [0.3, 0.3, 2]], amperes = 300 }]
        probe = [{ name = 'beside', at = [0.4, 0.45, 1.01] }]
        flux = [{ name = 'joint', corner = [-2, -2, 1], u = [4, 0, 0], v = [0, 4, 0] }]
        force = [{ region = 'upper', plane = 'cut' }]";
    let b = MU0 * 300.0 / (2.0 / 1000.0 + 1e-3);
    for (mesh, area) in slabs() {
        for (order, method) in ORDERS.into_iter().zip(["minres", "nullspace", "auto"]) {
            let summary =
                halves(&mesh, ends, entries).solve(3, &[order, &format!("solver.method={method}")]);
            summary.assert_close("probes/beside/b/2", b, 1e-7);
            summary.assert_close("peaks/joint/b", b, 1e-7);
            summary.assert_close("fluxes/joint/flux", b * area, 1e-7);
            summary.assert_close("energy/regions/joint", b * b / (2.0 * MU0) * 1e-3 * area, 1e-7);
            summary.assert_close("forces/upper/force/2", -b * b / (2.0 * MU0) * area, 1e-7);
        }
    }
}

#[test]
fn a_gapped_pot_core_matches_its_meshed_gap_in_a_sweep() {
    let folder = case("pot");
    let summary = folder.solve(2, &["sweep={ parameter = 'joint', values = [0.02, 0.1] }"]);
    for (point, inductance, force, tolerance) in
        [(0, 37.8508e-3, -25.6012, 0.005), (1, 10.9719e-3, -1.78675, 0.015)]
    {
        summary.assert_close(
            &format!("sweep/points/{point}/inductance/matrix/0/0"),
            inductance / 4.0,
            tolerance,
        );
        summary.assert_close(
            &format!("sweep/points/{point}/forces/lid/force/2"),
            force / 4.0,
            tolerance,
        );
    }
    assert!(summary.warning("so thick").is_some());
    let [with, without] = [&[][..], &["gap=[]"]].map(|settings| folder.solve(1, settings));
    assert_eq!(with.warning("so thick"), None);
    assert!(with.number("solver/iterations") <= 1.5 * without.number("solver/iterations"));

    // The other side bears the same force, and the coil next to none.
    let pot = folder.solve(1, &["force.0.region=['pot', 'coil']", "force.0.name=rest"]);
    pot.assert_close("forces/rest/force/2", 25.6012 / 4.0, 0.005);
}

#[test]
fn a_magnet_just_above_a_plate_has_its_force_and_an_honest_bar() {
    let folder = case("magnet");
    let expected = -26.8623 / 4.0;
    folder.solve(2, &[]).assert_close("forces/magnet/force/2", expected, 0.01);
    let refined = folder.solve(2, &["accuracy.target=0.005"]);
    let error = (refined.number("forces/magnet/force/2") - expected).abs();
    // A bar leaves out the 0.6 t κ that the thickness costs.
    let of_thickness = 0.6 * 0.01 * (2.0 / 5.0) * expected.abs();
    assert!(error < refined.number("uncertainty/forces/magnet/force") + of_thickness, "{error}");
}

#[test]
fn two_magnets_hold_across_their_glue() {
    let stack = [
        "parameters.radius=5",
        "material.0={ region = 'plate', mu_r = 1.05, remanence = [0, 0, 1.2] }",
    ];
    case("magnet").solve(2, &stack).assert_close("forces/magnet/force/2", -27.3003 / 4.0, 0.01);
}

/// A block on a longer bar is drawn towards more overlap, by the energy per length of the gap.
#[test]
fn a_gap_pulls_sideways_where_the_parts_overlap() {
    let folder = Folder::with_case(
        "mesh = { unit = 'mm', generate = { kind = 'box', cells = [12, 1, 8], max = [12, 1, 8] } }
         discretization.order = 2
         region = [{ name = 'stator', where = 'z < 4 and x < 8' }, { name = 'slider', where = 'z > 4 and x > 4' }]
         material = [{ region = ['stator', 'slider'], mu_r = 1e7 }, { region = 'all', mu_r = 1 }]
         gap = [{ between = ['stator', 'slider'], thickness = 0.002 }]
         boundary = [{ on = ['zmin', 'zmax'], type = 'tangential-h' }, { on = 'all', type = 'normal-b' }]
         mmf = [{ path = [[6, 0, 0], [6, 0, 8]], amperes = 1 }]
         force = [{ region = 'slider' }, { region = 'stator' }]",
    );
    let pull = MU0 / (2.0 * 2e-6) * 1e-3;
    let summary = folder.solve(2, &[]);
    summary.assert_close("forces/slider/force/0", -pull, 0.01);
    summary.assert_close("forces/stator/force/0", pull, 0.01);
    summary.assert_close("forces/slider/force/2", -pull * 4e-3 / 2e-6, 0.01);
}

#[test]
fn half_a_gap_lies_on_a_plane_of_symmetry() {
    let block = |low: i32, entries: &str| {
        Folder::with_case(&format!(
            "mesh = {{ unit = 'mm', generate = {{ kind = 'box', cells = [8, 8, {}], min = [0, 0, {low}], max = [8, 8, 8], shape = 'prisms' }} }}
             discretization.order = 2
             region = [{{ name = 'upper', where = 'max(x, y, z) < 4 and z > 0' }}]
             material = [{{ region = 'upper', mu_r = 1.05, remanence = [0, 0, 1] }}, {{ region = 'all', mu_r = 1 }}]
             force = [{{ region = 'upper' }}]
             {entries}",
            8 - low
        ))
    };
    let half = block(
        0,
        "boundary = [{ on = 'zmin', type = 'tangential-h' }, { on = 'all', type = 'normal-b' }]\ngap = [{ on = 'zmin', thickness = 0.01 }]",
    );
    let whole = block(
        -8,
        "boundary = [{ on = 'all', type = 'normal-b' }]\ngap = [{ between = [['upper', 'domain'], ['lower', 'below']], thickness = 0.02 }]",
    );
    let lower = [
        "region.1={ name = 'lower', where = 'max(x, y, -z) < 4 and z < 0' }",
        "region.2={ name = 'below', where = 'max(x, y, -z) > 4 and z < 0' }",
        "material.0.region=['upper', 'lower']",
    ];
    let whole = whole.solve(2, &lower);
    half.solve(2, &[]).assert_close(
        "forces/upper/force/2",
        whole.number("forces/upper/force/2"),
        0.005,
    );
    half.attempt(1, &["boundary.0.type=normal-b"]).fails(2, &["not tangential-h"]);
}

#[test]
fn parts_that_do_not_touch_have_no_gap() {
    case("pot").attempt(2, &["gap.0.between=['coil', 'lid']"]).fails(2, &["has no faces", "touch"]);
}
