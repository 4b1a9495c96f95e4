use super::{ORDERS, case, halves, slabs};
use crate::harness::*;
use std::f64::consts::PI;

/// The field inside the shell of sphere.toml over that applied, and the moment of its dipole over that.
fn shell(mu: f64, thickness: f64) -> (f64, f64) {
    let [inner, outer] = [0.05 - thickness / 2.0, 0.05 + thickness / 2.0];
    let denominator =
        (2.0 * mu + 1.0) * (mu + 2.0) - 2.0 * (inner / outer).powi(3) * (mu - 1.0).powi(2);
    (
        9.0 * mu / denominator,
        (2.0 * mu + 1.0) * (mu - 1.0) * (outer.powi(3) - inner.powi(3)) / denominator,
    )
}

#[test]
fn a_spherical_shield_has_its_closed_form() {
    let folder = case("sphere");
    let summary = folder.solve(
        2,
        &[
            "flux.2={ name = 'shell', on = 'shell' }",
            "probe.1={ name = 'above', at = [0, 0, 200] }",
        ],
    );
    let (share, moment) = shell(20000.0, 5e-5);
    let inside = MU0 * 1000.0 * share;
    assert!(
        summary.number("mesh/cells") < 10_000.0
            && summary.at("warnings").as_array().unwrap().is_empty()
    );
    summary.assert_close("probes/centre/b/2", inside, 0.002);
    summary.assert_close("fluxes/inside/mean_b", inside, 0.002);
    summary.assert_close("probes/above/h/2", 1000.0 * (1.0 + 2.0 * moment / 0.2f64.powi(3)), 1e-4);
    summary.assert_close("peaks/shell/b", 20000.0 * inside, 0.005);
    // ½ μ H² sin²θ over the wall.
    summary.assert_close(
        "energy/regions/shell",
        20000.0 * inside.powi(2) / MU0 * (4.0 * PI / 3.0) * 0.05f64.powi(2) * 5e-5,
        0.005,
    );
    // What passes a square of half side a outside it is the uniform flux less the dipole's return.
    let square = MU0 * 1000.0 * (0.12f64.powi(2) + 4.0 * 2f64.sqrt() * moment / 0.06);
    summary.assert_close("fluxes/all/flux", square, 0.003);
    assert!(summary.number("fluxes/shell/flux").abs() < 1e-6 * square);
    let without = folder.solve(2, &["sheet=[]"]).number("solver/iterations");
    assert!(
        summary.number("solver/iterations")
            <= 1.5
                * without.max(folder.solve(2, &["sheet.0.mu_r=1.01"]).number("solver/iterations"))
    );
}

#[test]
fn a_sweep_of_the_wall_warns_where_it_gets_too_thick() {
    let sweep = [
        "parameters={ wall = 1 }",
        "sheet.0.thickness=wall",
        "sweep={ parameter = 'wall', values = [0.01, 0.2, 1] }",
    ];
    let summary = case("sphere").solve(1, &sweep);
    // The error is 0.75 t × 2 / R.
    for (point, thickness) in [1e-5, 2e-4, 1e-3].into_iter().enumerate() {
        let found = summary.number(&format!("sweep/points/{point}/probes/centre/h/2"));
        let error = 1.0 - found / (1000.0 * shell(20000.0, thickness).0);
        assert!((error - 30.0 * thickness).abs() < 3e-4 + 3.0 * thickness, "{thickness}: {error}");
    }
    assert!(summary.warning("so thick").unwrap().contains("3 %"));
}

#[test]
fn a_wire_outside_is_shielded_like_a_uniform_field() {
    let wire =
        "wire=[{ name = 'loop', current = 100, circle = { axis = [0, 0, 1], radius = 75 } }]";
    let map = "map=[{ name = 'centre', min = [0, 0, 0], max = [0, 0, 0], points = [1, 1, 1] }]";
    let summary = case("sphere").solve(2, &["boundary.0.value=[0, 0, 0]", wire, map]);
    let inside = MU0 * 100.0 / (2.0 * 0.075) * shell(20000.0, 5e-5).0;
    summary.assert_close("probes/centre/b/2", inside, 0.005);
    summary.assert_close("maps/centre/b_range/0", inside, 0.003);
}

#[test]
fn a_saturating_can_and_an_open_tube_match_their_meshed_walls() {
    for (name, centre, above, energy) in
        [("can", 1.44799e-4, 9.69994e-4, 5.46847e-6), ("tube", 8.01029e-6, 6.85623e-5, 1.60590e-8)]
    {
        let summary = case(name).solve(2, &[]);
        summary.assert_close("probes/centre/b/2", centre, 0.01);
        summary.assert_close("probes/above/b/2", above, 0.01);
        summary.assert_close(&format!("energy/regions/{name}"), energy / 8.0, 0.01);
        assert_eq!(summary.0["saturation"].get(name).is_some(), name == "can");
    }
}

#[test]
fn the_flux_of_a_sheet_counts_where_a_surface_cuts_it_and_not_on_its_rim() {
    let fluxes = "flux=[{ name = 'plane', on = 'midplane' }, { name = 'square', corner = [0, 0, 0], u = [70, 0, 0], v = [0, 70, 0] }, \
                  { name = 'near', corner = [0, 0, 0.01], u = [70, 0, 0], v = [0, 70, 0] }]";
    let summary = case("tube").solve(3, &["accuracy={}", ORDERS[2], fluxes]);
    summary.assert_close("fluxes/plane/flux", -TUBE_FLUX / 4.0, 0.003);
    summary.assert_close("fluxes/square/flux", TUBE_FLUX / 4.0, 0.003);
    summary.assert_close("fluxes/near/flux", TUBE_FLUX / 4.0, 0.003);

    let (mesh, _) = &slabs()[0];
    let entries = "material = [{ region = 'all', mu_r = 1 }]
        sheet = [{ between = ['lower', 'upper'], thickness = 1e-3, mu_r = 5001 }]
        flux = [{ name = 'below', corner = [0.4, 0, 0], u = [0, 1, 0], v = [0, 0, 1] }, { name = 'across', corner = [0.4, 0, 0], u = [0, 0.5, 0], v = [0, 0, 2] }]";
    for order in ORDERS {
        let summary =
            halves(mesh, "{ on = 'all', type = 'tangential-h', value = [1, 0, 0] }", entries)
                .solve(2, &[order]);
        summary.assert_close("fluxes/below/flux", MU0, 1e-7);
        summary.assert_close("fluxes/across/flux", MU0 * 3.5, 0.1);
    }
}

/// Through the midplane, within 70 mm of the axis.
const TUBE_FLUX: f64 = 8.92105e-07;

#[test]
fn a_sheet_leaves_the_fields_of_its_order_exact_on_every_shape() {
    // Each has no divergence, in space or in the sheet.
    let fields = ["[1, 2, 3]", "['y', 'x', 1]", "['2 * x * y', 'x^2 - y^2', 1]"];
    let entries = "material = [{ region = 'all', mu_r = 1 }]\nsheet = [{ name = 'foil', between = ['lower', 'upper'], thickness = 1e-3, mu_r = 3001 }]";
    for (mesh, area) in slabs() {
        for (order, h) in ORDERS.into_iter().zip(fields) {
            let folder = halves(
                &mesh,
                &format!("{{ on = 'all', type = 'tangential-h', value = {h} }}"),
                &format!("{entries}\nexact.h = {h}"),
            );
            let summary = folder.solve(2, &[order]);
            assert!(summary.error() < 1e-8, "{mesh}, {order}: {}", summary.error());
            if order == ORDERS[0] {
                summary.assert_close("energy/regions/foil", MU0 / 2.0 * 3.0 * 5.0 * area, 1e-8);
            }
        }
    }
}

#[test]
fn a_magnet_pulls_a_foil_as_the_foil_pulls_it() {
    let summary = case("foil").solve(2, &[]);
    summary.assert_close("forces/magnet/force/2", -1.65785 / 4.0, 0.01);
    summary.assert_close("forces/foil/force/2", 1.65785 / 4.0, 0.01);
}

#[test]
fn a_result_shows_its_sheet() {
    let folder = case("sphere");
    folder.solve(3, &[ORDERS[1]]);
    folder.run(1, &["report", "case.vtkhdf"]).succeeded();
    assert!(folder.read("case.html").contains("checked> shell</label>"));
}

#[test]
fn what_a_sheet_cannot_do_is_refused() {
    let (mesh, _) = &slabs()[1];
    let entries = "material = [{ region = 'lower', mu_r = 100 }, { region = 'all', mu_r = 1 }]
        sheet = [{ name = 'foil', between = ['lower', 'upper'], thickness = 1e-3, mu_r = 100 }]";
    let folder = halves(mesh, "{ on = 'all', type = 'tangential-h', value = [1, 0, 0] }", entries);
    let refusals: [(&[&str], &str); 9] = [
        (&["sheet.0.thickness=0"], "not a positive length"),
        (&["sheet.0.mu_r=0.5"], "below 1"),
        (&["sheet.0.b_of_h=mu0 * H"], "one law"),
        (&["sheet.0.on=zmin"], "one set of faces"),
        (&["sheet.0.name=lower"], "has a region"),
        (&["sheet=[{ on = 'zmin', thickness = 1e-3, mu_r = 5 }]"], "outer boundary"),
        (&["gap=[{ between = ['upper', 'lower'], thickness = 1e-3 }]"], "earlier sheet or gap"),
        (&["force=[{ region = 'foil' }]"], "along a sheet"),
        (&["material.0.mu_r=1", "boundary=[{ on = 'all', type = 'open' }]"], "open boundary"),
    ];
    for (settings, words) in refusals {
        folder.attempt(2, settings).fails(2, &[words]);
    }
}
