//! Assemblies from CAD programs: their names, overlaps, contacts and air. Lengths are in millimetres.

use super::geometry::export;
use crate::harness::*;
use std::f64::consts::PI;

const CASES: &str = "tests/cases/assemblies";

fn check(folder: &Folder, file: &str, settings: &[&str]) -> Run {
    folder.with_settings(1, &["check", file], &[&["mesh.unit=mm"], settings].concat())
}

fn list(folder: &Folder, file: &str, settings: &[&str]) -> Run {
    folder.with_settings(1, &["check", file, "--solids"], &[&["mesh.unit=mm"], settings].concat())
}

#[track_caller]
fn assert_volumes(summary: &Summary, path: &str, expected: &[(&str, f64)], tolerance: f64) {
    let found = summary.at(path).as_object().unwrap();
    let names: Vec<&str> = found.keys().map(String::as_str).filter(|name| *name != "air").collect();
    assert_eq!(names, expected.iter().map(|(name, _)| *name).collect::<Vec<_>>());
    for (name, volume) in expected {
        let ratio = found[*name]["volume"].as_f64().unwrap() / (volume * 1e-9);
        assert!((ratio - 1.0).abs() <= tolerance, "{name}: {ratio}");
    }
}

#[test]
fn solids_are_listed_with_their_names_and_places_without_a_mesh() {
    for folder in Folder::for_each_gmsh(CASES) {
        let parts =
            [("N42 1/2 inch", 1e3), ("steel 1/2 inch", 2e3), ("100234", 3e3), ("100235", 4e3)];
        let summary = list(&folder, "parts.step", &["mesh.ignore=['N4? *', 100235]"]).summary();
        assert_volumes(&summary, "cad/solids", &parts, 1e-9);
        let solids = summary.at("cad/solids").as_object().unwrap().values();
        assert_eq!(
            solids.map(|solid| solid["ignored"] == true).collect::<Vec<_>>(),
            [true, false, false, true]
        );
        assert!(summary.0.get("mesh").is_none());
        let bodies = [("yoke", 1e3), ("yoke (2)", 2e3), ("magnet", 3e3), ("coil", 4e3)];
        assert_volumes(&list(&folder, "multi.step", &[]).summary(), "cad/solids", &bodies, 1e-9);
    }
    let folder = Folder::copy_of(CASES);
    let named = folder.read("multi.step").replace("BREP('',#46)", "BREP('left',#46)");
    folder.write("multi.step", named);
    assert!(list(&folder, "multi.step", &[]).summary().at("cad/solids").get("yoke/left").is_some());
    let ring =
        folder.run(2, &["check", "ring.step", "--solids", "--set", "mesh.unit=mm"]).succeeded();
    let rows: Vec<String> =
        ring.out.lines().map(|row| row.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    assert_eq!(
        rows[1..3],
        ["1 1 64 mm³ (-20, 0, 2) mm (4, 4, 4) mm", "2 2 64 mm³ (20, 0, 2) mm (4, 4, 4) mm"]
    );
    list(&folder, "parts.step", &["mesh.ignore=screw*"])
        .fails(2, &["no solid \"screw*\"", "\"100234\""]);
}

#[test]
fn shells_and_parts_in_other_files_become_solids_and_missing_ones_are_named() {
    let both = [("yoke", 1e3), ("magnet", 2e3)];
    for folder in Folder::for_each_gmsh(CASES) {
        let shell = check(&folder, "shell.step", &[]).summary();
        assert_volumes(&shell, "mesh/regions", &both, 1e-9);
        assert!(shell.warning("closed shells of \"magnet\"").is_some());
        let external = list(&folder, "ext.step", &[]).summary();
        assert_volumes(&external, "cad/solids", &both, 1e-9);
        external.assert_close("cad/solids/magnet/centre/0", 0.017, 1e-9);
    }
    let folder = Folder::copy_of(CASES);
    list(&folder, "ext.step", &[]).succeeded();
    std::fs::remove_file(folder.path("part.step")).unwrap();
    folder.run(2, &["check", "ext.step"]).fails(2, &["\"magnet\" is in the file \"part.step\""]);
    list(&folder, "ext.step", &["mesh.ignore=magnet"]).succeeded();
    folder.write("open.step", folder.read("shell.step").replace("#387 = CLOSED", "#387 = OPEN"));
    assert!(
        list(&folder, "open.step", &[]).summary().warning("\"magnet\" has open surfaces").is_some()
    );
    folder.write("short.step", &folder.read("whole.step")[..20_000]);
    list(&folder, "short.step", &[]).fails(2, &["cut short"]);
}

/// An M3 screw, 8 long, passes through a ring magnet and 5 into a hole of 2.5 in a plate.
#[test]
fn overlaps_are_refused_before_meshing_unless_a_solid_wins_or_is_left_out() {
    let (plate, magnet) = (2400.0 - PI * 1.25 * 1.25 * 6.0, PI * (36.0 - 1.7 * 1.7) * 3.0);
    let (screw, thread) = (PI * 1.5 * 1.5 * 8.0, PI * (1.5 * 1.5 - 1.25 * 1.25) * 5.0);
    for folder in Folder::for_each_gmsh(CASES) {
        // With this size the memory would be refused, if the overlap were not first.
        let refused = check(&folder, "case.toml", &["mesh.size=0.001"]);
        refused.fails(2, &["3 and 1", "near (0, 0, -2.5)", "mesh.overlap", "mesh.ignore"]);
        refused.json().assert_close("cad/overlaps/0/volume", thread * 1e-9, 1e-6);
        let smaller = check(&folder, "case.toml", &["mesh.overlap=smaller"]).summary();
        let expected = [("1", plate - thread), ("2", magnet), ("3", screw)];
        assert_volumes(&smaller, "mesh/regions", &expected, 1e-3);
    }
    let folder = Folder::copy_of(CASES);
    let without =
        check(&folder, "screw.step", &["mesh.ignore=3", "discretization.order=2"]).summary();
    assert_volumes(&without, "mesh/regions", &[("1", plate), ("2", magnet)], 1e-3);
    folder.attempt(2, &["mesh.size=0.1"]).fails(2, &["solids overlap"]);
}

#[test]
fn a_sliver_is_cut_without_leaving_a_ledge_and_an_inner_solid_is_cut_out() {
    let folder = Folder::copy_of(CASES);
    let mended = check(&folder, "micro.step", &[]).summary();
    assert_volumes(&mended, "mesh/regions", &[("1", 499.95), ("2", 800.0)], 1e-9);
    assert!(mended.warning("slivers of overlap").is_some());
    // Cells on a ledge of 0.0005 would be thinner than this allows.
    assert!(mended.number("mesh/quality/least_volume") > 1e-2 * 1e-9);
    let nested = check(&folder, "flush.step", &[]).summary();
    assert_volumes(&nested, "mesh/regions", &[("1", 600.0), ("2", 400.0)], 1e-9);

    export(&folder, "Box(1) = {0, 0, 0, 4, 4, 4}; Box(2) = {0, 0, 0, 4, 4, 4};", "twice.step");
    let twice = check(&folder, "twice.step", &["mesh.overlap=smaller"]).summary();
    assert_volumes(&twice, "mesh/regions", &[("1", 64.0)], 1e-9);
    assert!(twice.warning("nothing is left of the solid 2").is_some());
}

#[test]
fn solids_that_touch_along_a_line_are_meshed() {
    let tube = PI * 11.0 * 20.0;
    for folder in Folder::for_each_gmsh(CASES) {
        let rod = "Cylinder(8) = {0, 0, 0, 0, 0, 8, 6}; Cylinder(9) = {0, 0, 0, 0, 0, 8, 5};
            BooleanDifference(1) = { Volume{8}; Delete; }{ Volume{9}; Delete; };
            Cylinder(2) = {0, 0.5, 0, 0, 0, 8, 4.5};";
        export(&folder, rod, "rod.step");
        let summary = check(&folder, "rod.step", &["mesh.air.factor=2", "mesh.size=3"]).summary();
        assert!(summary.warning("tangent contacts").is_some());
        // Twelve flat faces to a circle lose 4.5 % of it.
        assert_volumes(
            &summary,
            "mesh/regions",
            &[("1", 0.4 * tube), ("2", PI * 4.5 * 4.5 * 8.0)],
            0.045,
        );
    }
    // A ball of radius 5, cut off at a latitude of 0.4.
    let height = 5.0 * 0.4f64.sin();
    let barrel = 2.0 * PI * height * (25.0 - height * height / 3.0);
    let summary = check(&Folder::copy_of(CASES), "case.toml", &["mesh.file=barrel.step"]).summary();
    assert_volumes(&summary, "mesh/regions", &[("1", tube), ("2", barrel)], 1e-3);
}

#[test]
fn a_failure_of_gmsh_names_the_solids_and_the_place() {
    let folder = Folder::copy_of(CASES);
    let failing = "case $* in *ElementOrder*)
        echo 'Error   : Invalid boundary mesh on surface 1, intersection (0,5,10)'; exit 1;; esac
        PATH=${PATH#*:} exec gmsh \"$@\"";
    std::fs::create_dir(folder.path("bin")).unwrap();
    super::geometry::stand_in_for_gmsh(&folder, failing);
    let path = format!("{}:{}", folder.path("bin").display(), std::env::var("PATH").unwrap());
    let mut command = folder.mpirun(2, &["check", "whole.step", "--set", "mesh.unit=cm"]);
    Run::from(command.env("PATH", path).output().unwrap())
        .fails(2, &["solid \"yoke\"", "near (0, 0.5, 1)"]);
}

#[test]
fn the_users_options_change_nothing_and_an_absurd_size_is_refused() {
    for folder in Folder::for_each_gmsh(CASES) {
        for name in [".gmsh-options", "whole.step.opt"] {
            folder.write(name, folder.read("gmsh-options"));
        }
        let mut command = folder.mpirun(1, &["check", "whole.step", "--json", "--solids"]);
        let output =
            command.env("HOME", folder.path("")).env("GMSH_HOME", folder.path("")).output();
        let summary = Run::from(output.unwrap()).summary();
        assert_volumes(&summary, "cad/solids", &[("yoke", 1e3), ("magnet", 2e3)], 1e-9);
    }
    check(&Folder::copy_of(CASES), "whole.step", &["mesh.size=0.001"])
        .fails(2, &["1.2e13 cells", "mesh.size"]);
}

/// With its image, the hairpin is a rectangular loop of 18 by 58 between the centres of a square wire
/// of side 2. The formula for a thin wire overrates that by the few per cent that the corners cut.
#[test]
fn flush_air_lets_leads_reach_the_boundary() {
    let folder = Folder::copy_of(CASES);
    let solve = |setting: &str| {
        folder.with_settings(2, &["hairpin.toml"], &[setting, "discretization.order=2"])
    };
    let (a, b, mean_distance) = (0.018f64, 0.058f64, 0.44705 * 0.002);
    let diagonal = a.hypot(b);
    let side = |length: f64, other: f64| {
        length * (2.0 * length * other / (mean_distance * (length + diagonal))).ln()
    };
    let whole = MU0 / PI * (side(a, b) + side(b, a) + 2.0 * (diagonal - a - b));
    let summary = solve("mesh.air.flush=['ymin']").summary();
    summary.assert_close("inductance/matrix/0/0", whole / 2.0, 0.04);
    summary.assert_close("mesh/boundaries/ymin/area", 140e-3 * 122e-3, 1e-6);
    assert!(summary.number("energy/outside") > 0.0);
}

/// Inside a magnetised ball B is two thirds of the remanence, and outside it is a dipole's.
#[test]
fn flush_air_makes_a_quarter_model_whose_regions_a_pattern_names() {
    let folder = Folder::with_case(
        "mesh = { file = 'ball.step', unit = 'mm', size = 2.5, air = { shape = 'sphere', factor = 1.5, flush = ['ymin', 'zmin'] } }
         discretization.order = 2
         material = [{ region = '?', mu_r = 1, remanence = [0, 0, 1.2] }, { region = 'a*', mu_r = 1 }]
         boundary = [{ on = 'z*', type = 'tangential-h' }]
         probe = [{ name = 'in', at = [1, 1, 1] }, { name = 'far', at = [0, 0, 50] }]",
    );
    export(&folder, "Sphere(1) = {0, 0, 0, 5, 0, Pi / 2, Pi};", "ball.step");
    let summary = folder.solve(2, &[]);
    summary.assert_close("probes/in/b/2", 0.8, 0.005);
    summary.assert_close("probes/far/b/2", 0.8e-3, 0.01);
    folder.attempt(1, &["mesh.air.flush=['zmax']"]).fails(2, &["flat face on the side \"zmax\""]);
}
