//! Whatever we write gives the same answer when it is read again.

use super::case;
use crate::harness::*;

#[test]
fn the_periodic_pairing_outlasts_scaling_and_converting() {
    let folder = case("periodic-scaling-factor");
    let solve = |settings: &[&str]| {
        let settings = settings.iter().flat_map(|setting| ["--set", setting]);
        folder
            .run(2, &["per.toml", "--json"].into_iter().chain(settings).collect::<Vec<_>>())
            .summary()
    };
    let scaled = ["-string", "Mesh.ScalingFactor=0.001;"];
    folder.mesh(&folder.path("per.geo"), &scaled);
    let named = solve(&[
        "mesh.file=mesh.msh",
        "periodic=[{ from = 'left', to = 'right', translate = [0.01, 0, 0] }]",
    ]);
    let is_periodic =
        |settings: &[&str]| solve(settings).assert_same(&named, &["energy/total"], 1e-7);
    for format in [&["-format", "msh22"][..], &["-format", "msh22", "-bin"], &["-bin"], &[]] {
        folder.mesh(&folder.path("per.geo"), &[&scaled, format].concat());
        is_periodic(&["mesh.file=mesh.msh"]);
    }
    folder.mesh(&folder.path("per.geo"), &[]);
    for file in ["new.vtkhdf", "new.vtu"] {
        folder.run(2, &["mesh", "convert", "mesh.msh", "-o", file]).succeeded();
        is_periodic(&[&format!("mesh.file={file}"), "mesh.unit=mm", "periodic=[{ sign = 1 }]"]);
    }
    std::fs::rename(folder.path("per.vtkhdf"), folder.path("result.vtkhdf")).unwrap();
    is_periodic(&["mesh.file=result.vtkhdf"]);

    // A script pairs its sides as its mesh does, and says so unless the case asks for it.
    let unasked = solve(&["mesh.file=per.geo", "mesh.unit=mm"]);
    assert!(unasked.warning("are taken to repeat the field").is_some());
    let asked = solve(&["mesh.file=per.geo", "mesh.unit=mm", "periodic=[{ sign = 1 }]"]);
    asked.assert_same(&unasked, &["energy/total"], 1e-7);
    asked.assert_same(&named, &["energy/total"], 0.02);
}

#[test]
fn a_result_as_a_mesh_keeps_its_regions() {
    let folder = case("result-as-mesh-region-grows");
    let first = folder.solve(1, &["probe.1={ name = 'near', at = [7, 6, 9] }"]);
    assert!(first.number("mesh/cells") > 750.0, "the mesh must have been refined");
    let again = |settings: &[&str]| {
        folder.run(2, &[&["again.toml", "--json", "--set", ORDERS[1]], settings].concat())
    };
    let volume = "mesh/regions/magnet/volume";
    again(&[]).summary().assert_same(&first, &[volume], 1e-12);
    folder.run(1, &["export", "case.vtkhdf"]).succeeded();
    again(&["--set", "mesh.file=case.vtu"]).summary().assert_same(&first, &[volume], 1e-12);

    // Another condition takes cells out as well.
    let smaller = again(&["--set", "region.magnet.where=max(x, y, z) < 4"]).summary();
    smaller.assert_close(volume, 64e-9, 1e-12);
}

#[test]
fn a_released_result_as_a_mesh_keeps_its_regions_or_says_why_not() {
    let folder = Folder::copy_of("tests/compatibility");
    let mut case: toml::Table = folder.read("regions-2.toml").parse().unwrap();
    case["mesh"] = toml::toml! { file = "regions-2.vtkhdf" unit = "mm" }.into();
    folder.write("case.toml", case.to_string());
    folder.solve(2, &[]).assert_close("mesh/regions/magnet/volume", 0.5e-9, 1e-12);
    folder.attempt(2, &["region.0.where=z < 0.2"]).fails(2, &["already", "original mesh"]);
}

#[test]
fn added_air_stays_open_in_a_result() {
    let folder = case("step-default-wall");
    let mut case: toml::Table = folder.read("case.toml").parse().unwrap();
    case.remove("accuracy");
    folder.write("case.toml", case.to_string());
    let first = folder.solve(1, &[]);
    case["mesh"] = toml::toml! { file = "case.vtkhdf" unit = "mm" }.into();
    folder.write("again.toml", case.to_string());
    let again = folder.run(1, &["again.toml", "--json"]).summary();
    again.assert_same(&first, &["energy/total", "energy/outside"], 1e-7);
}
