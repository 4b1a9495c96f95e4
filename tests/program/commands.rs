//! The commands around the solve, as a new user meets them.

use crate::harness::*;

#[test]
fn every_listed_example_runs_at_once_and_gives_a_small_page() {
    let folder = Folder::new();
    let list = folder.run(2, &["init"]).succeeded().out;
    let names: Vec<&str> =
        list.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next()).collect();
    assert_eq!(names.len(), 7);
    for name in names {
        folder.run(2, &["init", name]).succeeded();
        let run = folder.run(2, &[&format!("{name}.toml")]).succeeded();
        assert!(
            run.out.matches("co-energy").count() == 1 && !run.err.contains(['\x1b', '\r']),
            "{}",
            run.out
        );
        assert!(name != "actuator" || run.out.contains("actuator.probes.csv, actuator.sweep.csv"));
        folder.run(2, &["report", &format!("{name}.vtkhdf"), "--png", name]).succeeded();
        let page = folder.read(&format!("{name}.html"));
        assert!(page.len() < 10_000_000 && page.matches("data:image/png").count() == 8);
        assert_eq!(std::fs::read_dir(folder.path(name)).unwrap().count(), 6);
    }
    assert!(
        folder.read("actuator.sweep.csv").lines().count() == 6
            && folder.read("actuator.sweep.csv").contains("forces.plate.force.2")
    );
    assert_eq!(folder.read("electromagnet.probes.csv").lines().count(), 1 + 1 + 81);
    folder.write("halbach.toml", "mine");
    folder.run(2, &["init", "halbach"]).fails(2, &["overwrite", "halbach.toml"]);
    folder
        .run(2, &["report", "halbach.vtkhdf", "--cut", "z=4"])
        .fails(2, &["misses the mesh", "0.004"]);
    folder.run(2, &["report", "steel.csv"]).fails(2, &["not a result"]);
}

#[test]
fn slips_on_the_command_line_say_what_to_type() {
    let folder = Folder::new();
    folder.run(2, &["magnet.geo"]).fails(2, &["not a case file", "`mesh.file`"]);
    folder.run(1, &["magnet.vtkhdf"]).fails(2, &["not a case file", "vemag-mpi report"]);
    folder.run(1, &["report", "magnet.toml"]).fails(2, &["not a result", "solve it"]);
    folder.run(2, &["reprot", "magnet.vtkhdf"]).fails(2, &["not expected", "report"]);
    folder.run(1, &["-q", "check", "magnet.toml"]).fails(2, &["options after it"]);
}

#[test]
fn sizes_that_come_from_a_forgotten_unit_earn_a_warning() {
    let folder = Folder::with_case(
        "mesh.file = 'mesh.msh'\nmaterial = [{ region = 'all', mu_r = 1, remanence = [0, 0, 1300] }]",
    );
    folder.mesh_text(
        "SetFactory(\"OpenCASCADE\");\nBox(1) = {0, 0, 0, 100, 100, 100};\nMesh.MeshSizeMin = 50;",
    );
    let slips = folder.solve(2, &[]);
    assert!(slips.warning("a remanence is 1300 T").is_some());
    assert!(slips.warning("the mesh is 173 m across").is_some());
    let meant = folder.solve(2, &["mesh.unit=m", "material.0.remanence=[0, 0, 1.3]"]);
    assert!(meant.warning("remanence").is_none() && meant.warning("mesh.unit").is_none());
}

#[test]
fn users_names_stay_text_in_the_page_and_in_csv() {
    let name = "=1+1</td></text><script>alert(1)</script>";
    let folder = Folder::with_case(
        &example("halbach").replace("diameter", name).replace("\"magnet\"", &format!("\"{name}\"")),
    );
    folder.solve(1, &[]);
    folder.run(1, &["report", "case.vtkhdf"]).succeeded();
    assert!(
        folder.read("case.html").matches("<script").count() == 1
            && folder.read("case.html").matches("&lt;script&gt;").count() >= 3
    );
    assert!(folder.read("case.probes.csv").contains(&format!("\n\"'{name}\",")));
}

#[test]
fn help_completions_and_the_schema_print_once() {
    let folder = Folder::new();
    for command in ["solve", "init", "check", "mesh", "verify", "report", "export", "schema"] {
        assert_eq!(
            folder.run(2, &[command, "--help"]).succeeded().out.matches("\nExample").count(),
            1,
            "{command}"
        );
    }
    assert!(folder.run(2, &["completions", "bash"]).succeeded().out.contains("--resume"));
    assert!(folder.run(2, &["schema"]).summary().at("$defs/Coil/properties/terminals").is_object());
    assert_eq!(folder.run(2, &["--thread", "1"]).status, Some(2));
}

#[test]
fn check_estimates_the_memory_of_the_solve() {
    let folder =
        Folder::with_case(&std::fs::read_to_string(repository("cluster/scaling.toml")).unwrap());
    let meshes = [
        "shape = 'tetrahedra', cells = [40, 40, 40], kind = 'box'",
        "cells = [40, 40, 40], kind = 'box'",
        "cells = 8000, seeds = 'random', kind = 'voronoi'",
    ];
    for (mesh, solver) in meshes.iter().zip([SOLVERS[0], SOLVERS[1], SOLVERS[0]]) {
        let mesh = format!("mesh.generate={{ {mesh}, min = [-1, -1, -1], max = [1, 1, 1] }}");
        let estimate = folder
            .run(2, &["check", "case.toml", "--json", "--set", &mesh, "--set", solver])
            .summary();
        assert!(estimate.number("mesh/quality/greatest_aspect_ratio") > 5.0);
        estimate.assert_close(
            "memory/estimate_bytes",
            folder.solve(2, &[&mesh, solver]).number("memory/sum_bytes"),
            0.3,
        );
    }
}

#[test]
fn quick_verification_passes_and_fails_when_it_should() {
    let folder = Folder::new();
    let findings = folder.run(2, &["verify", "--quick", "--json"]).summary();
    assert_eq!(findings.at("criteria").as_array().unwrap().len(), 30);
    assert!(folder.read("verification/test-1.svg").contains("random, diameter"));
    let wrong = ["verify", "--quick", "--set", "solver.method=auto", "--set", "material.0.mu_r=2"];
    folder.run(2, &wrong).fails(1, &["verification failed", "error in the core"]);
}

/// The forces in its table are from scripts/axisymmetric_reference.py.
#[test]
fn the_tutorial_gives_the_forces_that_it_promises() {
    let tutorial = std::fs::read_to_string(repository("docs/tutorial.md")).unwrap();
    let blocks = |language: &str| -> Vec<&str> {
        let starts = tutorial.split(&format!("```{language}\n")).skip(1).collect::<Vec<_>>();
        starts.into_iter().map(|rest| rest.split("```").next().unwrap()).collect()
    };
    let forces: Vec<f64> = tutorial
        .lines()
        .filter_map(|line| line.split('|').nth(2)?.trim().replace('−', "-").parse().ok())
        .collect();
    let folder = Folder::with_case(blocks("toml")[0]);
    folder.write("pull.geo", blocks("geo")[0]);
    let assert_holds = |summary: &Summary, point: &str, expected: f64, widest: f64| {
        let bar = summary.number(&format!("{point}uncertainty/forces/magnet/force"));
        let error = summary.number(&format!("{point}forces/magnet/force/2")) - expected;
        assert!(error.abs() <= bar && bar <= widest * expected.abs(), "{point}: {error} ± {bar}");
    };
    let coarse = folder.solve(1, &["accuracy.estimate=true"]);
    assert_holds(&coarse, "", forces[0], 1.5);
    assert!(coarse.warning("second estimate").is_some());

    folder.write("case.toml", blocks("toml").concat());
    let summary = folder.solve(2, &[]);
    assert_eq!(forces.len(), 4);
    for (point, &force) in forces.iter().enumerate() {
        assert_holds(&summary, &format!("sweep/points/{point}/"), force, 0.0101);
    }
}
