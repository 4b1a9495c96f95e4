//! Each fault gives one clear message and its exit status on several ranks, and nothing hangs.

use crate::harness::*;

const CUBE: &str = "\
[mesh]
generate = { kind = 'box', cells = [6, 6, 6] }

[[region]]
name = 'middle'
where = 'max(abs(x - 0.5), abs(y - 0.5), abs(z - 0.5)) < 0.2'

[[material]]
region = 'all'
mu_r = 1

[[current]]
region = 'all'
density = [0, 0, 1]
";

/// `check` must find what `solve` refuses, and `solve` must refuse it before solving.
#[track_caller]
fn refused(folder: &Folder, settings: &[&str], words: &[&str]) {
    let run = folder.attempt(3, settings);
    run.fails(2, words);
    assert!(!run.err.contains("] solve") && !folder.path("case.vtkhdf").exists(), "{}", run.err);
    let mut arguments = vec!["check", "case.toml", "--json"];
    arguments.extend(settings.iter().flat_map(|setting| ["--set", setting]));
    let checked = folder.run(1, &arguments);
    checked.fails(2, words);
    assert!(checked.json().at("problems/0").as_str().unwrap().contains(words[0]));
}

#[test]
fn faults_in_the_case_file_name_their_line() {
    Folder::new().attempt(3, &[]).fails(2, &["cannot read the case file", "case.toml"]);
    let misspelt = Folder::with_case(&CUBE.replace("density", "densty"));
    refused(
        &misspelt,
        &[],
        &["unknown key `densty`", "case.toml, line 14", "did you mean `density`"],
    );
    let cube = Folder::with_case(CUBE);
    refused(&cube, &["mesh={ file = 'absent.msh' }"], &["absent.msh"]);
    refused(
        &cube,
        &["solver.method=minrez"],
        &["minrez", "did you mean `minres`", "--set solver.method"],
    );
    refused(
        &cube,
        &["material.0={ region = 'all', bh = 'absent.csv' }"],
        &["B-H table", "absent.csv"],
    );
    refused(
        &cube,
        &["material.0.mu_r=[[1, 2, 0], [2, 1, 0], [0, 0, 1]]"],
        &["not positive definite", "line 8"],
    );
}

#[test]
fn materials_must_cover_each_region_once() {
    let cube = Folder::with_case(CUBE);
    refused(&cube, &["material.0.region=middle"], &["\"domain\" has no material"]);
    refused(
        &cube,
        &["material.0.region=midle"],
        &["no region \"midle\"", "did you mean `middle`", "\"domain\""],
    );
    let second = "material.1={ region = ['middle', 'domain'], mu_r = 2 }";
    refused(
        &cube,
        &["material.0.region=middle", second],
        &["\"middle\" have two materials", "line 8"],
    );
    refused(&cube, &["region.0.where=x > 2"], &["\"middle\" has no cells", "line 4"]);
}

#[test]
fn impossible_currents_are_refused() {
    let cube = Folder::with_case(CUBE);
    refused(&cube, &["current.0.region=middle"], &["ends in an insulator", "line 12"]);
    refused(
        &cube,
        &["boundary.0={ on = 'zmax', type = 'tangential-h' }"],
        &["crosses a boundary", ", 1) m"],
    );
    refused(
        &cube,
        &["boundary.0={ on = ['xmin', 'xmax', 'ymin', 'ymax'], type = 'tangential-h' }"],
        &["Ampère's law", "1 A"],
    );
    refused(
        &cube,
        &["current.0.density=['x - 0.5', 'y - 0.5', 'z - 0.5']"],
        &["sources and sinks"],
    );
}

#[test]
fn impossible_boundary_conditions_are_refused() {
    let cube = Folder::with_case(CUBE);
    refused(
        &cube,
        &["boundary.0={ on = 'zmax', type = 'normal-b', value = [0, 0, 2] }"],
        &["net outward flux of 2 Wb"],
    );
    refused(
        &cube,
        &["boundary.0={ on = 'top', type = 'normal-b' }"],
        &["no boundary \"top\"", "\"zmax\""],
    );
    refused(&cube, &["boundary.0={ where = 'z == 0.5', type = 'normal-b' }"], &["covers no face"]);
    let twice = [
        "boundary.0={ on = 'zmax', type = 'normal-b' }",
        "boundary.1={ where = 'z > 0.99', type = 'tangential-h' }",
    ];
    refused(&cube, &twice, &["has a condition already"]);

    let interior = "mesh.file = 'mesh.msh'\nboundary = [{ on = 'sheet', type = 'tangential-h' }]";
    let folder = Folder::with_case(&format!("{interior}{VACUUM}"));
    folder.mesh_text(
        "Box(1) = {0, 0, 0, 1, 1, 1}; Box(2) = {1, 0, 0, 1, 1, 1}; BooleanFragments{ Volume{:}; Delete; }{}
         Physical Volume(1) = Volume{:}; Physical Surface(\"sheet\") = Surface In BoundingBox{0.9, -1, -1, 1.1, 2, 2};",
    );
    refused(&folder, &[], &["\"sheet\" has faces inside the mesh", "(1, "]);
}

#[test]
fn probes_and_surfaces_must_meet_the_mesh() {
    let cube = Folder::with_case(CUBE);
    refused(
        &cube,
        &["probe.0={ name = 'far', at = [0.5, 0.5, 1.01] }"],
        &["\"far\"", "(0.5, 0.5, 1.01) outside"],
    );
    refused(
        &cube,
        &["flux.0={ name = 'far', corner = [2, 0, 0.5], u = [1, 0, 0], v = [0, 1, 0] }"],
        &["does not meet"],
    );
}

/// Only the rank that has one corner of the cube meets the NaN, whichever corner it is.
#[test]
fn a_failure_on_just_one_rank_reaches_all() {
    let cube = Folder::with_case(CUBE);
    for corner in ["x + y + z - 0.3", "2.7 - x - y - z"] {
        refused(
            &cube,
            &[&format!("current.0.density.2=1 + 0 * sqrt({corner})")],
            &["NaN at (x, y, z)", "sqrt("],
        );
    }
}

#[test]
fn a_solve_that_does_not_converge_is_an_error() {
    let cube = Folder::with_case(CUBE);
    for solver in SOLVERS {
        let run = cube.attempt(3, &[solver, "solver.max_iterations=2"]);
        run.fails(3, &["did not converge", "after 2 iterations"]);
        assert_eq!(run.json().at("solver/converged"), false);
        cube.attempt(3, &[solver, "solver.tolerance=1e-19"]).fails(3, &["tolerance"]);
    }
    assert!(!cube.path("case.vtkhdf").exists());
}
