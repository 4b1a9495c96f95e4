//! Magnets, saturation and sweeps.

mod laws;

use crate::harness::*;

/// An ideal Halbach cylinder has B = B_r ln(b / a) in its bore, and no field outside.
#[test]
fn a_halbach_cylinder_gives_its_closed_form() {
    let folder = Folder::with_case(&example("halbach"));
    for solver in SOLVERS {
        folder.solve(2, &[solver]).assert_close("probes/bore/b/0", 1.3 * 2f64.ln(), 5e-3);
    }
}

/// Remanence that closes on itself leaves H = 0, so no tolerance can be relative to H alone.
#[test]
fn a_magnet_without_a_field_converges() {
    let magnet = "[[material]]\nregion = 'all'\nmu_r = 1.05\nremanence = [0, 0, 1]";
    let ends = "[[boundary]]\non = 'all'\ntype = 'tangential-h'\n[[probe]]\nname = 'middle'\nat = [0.5, 0.5, 0.5]";
    let folder = Folder::with_case(&format!(
        "mesh.generate = {{ kind = 'voronoi', cells = 200 }}\n{magnet}\n{ends}"
    ));
    SOLVERS
        .iter()
        .for_each(|solver| folder.solve(2, &[solver]).assert_close("probes/middle/b/2", 1.0, 1e-8));
}

#[test]
fn energy_and_coenergy_follow_the_curve() {
    let folder = Folder::with_case(
        "mesh.generate = { kind = 'voronoi', cells = 100 }\nmaterial = [{ region = 'all' }]
         boundary = [{ on = 'all', type = 'tangential-h', value = [0, 1800, 2400] }]
         probe = [{ name = 'middle', at = [0.5, 0.5, 0.5] }]",
    );
    let h = 3000.0;
    let (b, coenergy) = (
        MU0 * h + 2.0 * h / (h + 400.0),
        MU0 * h * h / 2.0 + 2.0 * (h - 400.0 * f64::ln(1.0 + h / 400.0)),
    );
    let summary = folder.solve(2, &[&steel(0)]);
    summary.assert_close("probes/middle/b/2", 0.8 * b, 1e-6);
    summary.assert_close("coenergy/total", coenergy, 5e-4);
    summary.assert_close("energy/total", b * h - coenergy, 2e-3);
    assert_eq!(summary.number("saturation/all/cells_beyond_table"), 0.0);

    let beyond = folder.solve(2, &[&steel(0), "boundary.0.value=[0, 0, 5e6]"]);
    beyond.assert_close("probes/middle/b/2", MU0 * 5e6 + 2.0, 1e-4);
    assert_eq!(beyond.number("saturation/all/cells_beyond_table"), 100.0);
    assert!(beyond.at("warnings/0").as_str().unwrap().contains("beyond the B-H table"));
}

/// The built-in electromagnet, coarse, on Voronoi prisms and with a core that saturates.
pub fn saturating_electromagnet() -> Folder {
    let mut case: toml::Table = example("electromagnet").parse().unwrap();
    let coarse = "section = 'voronoi'\nsegments = 12\nradial_size = [0.05, 0.05, 0.05, 0.3]\naxial_size = 0.1";
    case["mesh"]["generate"].as_table_mut().unwrap().extend(coarse.parse::<toml::Table>().unwrap());
    case["material"][0] = format!(
        "{{ region = 'core', bh = '{}' }}",
        repository("meshes/examples/steel.csv").display()
    )
    .parse()
    .unwrap();
    Folder::with_case(&case.to_string())
}

#[test]
fn newton_reaches_deep_saturation_from_zero_with_both_solvers() {
    let folder = saturating_electromagnet();
    for amps in ["parameters.amps=1e5", "parameters.amps=3e5", "parameters.amps=3e6"] {
        let reference = folder.solve(1, &[amps]);
        for solver in SOLVERS {
            let summary = folder.solve(3, &[amps, solver]);
            assert!(
                summary.number("solver/newton_steps") <= 20.0,
                "{amps}: {}",
                summary.at("solver")
            );
            summary.assert_same(&reference, &["energy", "coenergy", "probes/centre/b"], 1e-6);
        }
    }
    folder
        .attempt(2, &["parameters.amps=3e5", "solver.max_newton_steps=2"])
        .fails(3, &["Newton", "after 2 steps"]);
}

/// The matrix is dλ/dI, and λ is dW′/dI.
#[test]
fn inductance_in_saturation_is_the_slope_of_the_flux_linkage() {
    let sweep = "sweep={ parameter = 'amps', values = [199e3, 200e3, 201e3] }";
    let summary = saturating_electromagnet().solve(2, &[sweep, "output.inductance=true"]);
    let slope = |path: &str| {
        (summary.number(&format!("sweep/points/2/{path}"))
            - summary.number(&format!("sweep/points/0/{path}")))
            / 2e3
    };
    assert_eq!(summary.at("inductance/incremental"), true);
    summary.assert_close(
        "sweep/points/1/inductance/matrix/0/0",
        slope("coils/coil/flux_linkage"),
        0.02,
    );
    summary.assert_close("sweep/points/1/coils/coil/flux_linkage", slope("coenergy/total"), 0.02);
}

#[test]
fn each_point_of_a_sweep_equals_a_run_of_its_own_and_costs_less() {
    let saturating = saturating_electromagnet();
    let linear = ["material.0={ region = 'core', mu_r = 100 }"];
    let softening = ["material.0={ region = 'core', mu_r = '1e7 / amps' }"];
    for (settings, cost) in
        [(&[][..], "newton_steps"), (&linear, "iterations"), (&softening, "iterations")]
    {
        let sweep = saturating.solve(
            3,
            &[
                settings,
                &[
                    "sweep={ parameter = 'amps', from = 0, to = 2e5, points = 9 }",
                    "sweep.from=1.2e5",
                ],
            ]
            .concat(),
        );
        let alone = saturating.solve(1, &[settings, &["parameters.amps=1.9e5"]].concat());
        let point = Summary(sweep.at("sweep/points/7").clone());
        point.assert_close("value", 1.9e5, 1e-15);
        point.assert_same(&alone, &["energy", "probes/axis/b"], 1e-6);
        let cost = format!("solver/{cost}");
        assert!(
            point.number(&cost) < alone.number(&cost),
            "{} against {}",
            point.at("solver"),
            alone.at("solver")
        );
    }
}
