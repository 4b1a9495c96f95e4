//! Material tables as designers have them. In each of tests/tables, B is 1.5 T at the case's H.

use crate::harness::*;

fn with_table(name: &str) -> Folder {
    let folder = Folder::new();
    std::fs::copy(repository("tests/tables/case.toml"), folder.path("case.toml")).unwrap();
    // Under this name in the case, so the kind of file must show from what it holds.
    std::fs::copy(repository("tests/tables").join(name), folder.path("no-header.dat")).unwrap();
    folder
}

#[test]
fn tables_of_other_programs_are_read_as_they_are() {
    for name in ["mixed-separators.dat", "bang-comment.dat", "elmer-include.pmf", "datasheet.xlsx"]
    {
        with_table(name).solve(1, &[]).assert_close("probes/c/b/2", 1.5, 1e-7);
    }
    with_table("magnet.tab").attempt(2, &[]).fails(2, &["magnet's curve", "row 4"]);
}

#[test]
fn the_line_that_an_error_proposes_makes_the_case_run() {
    for (name, key) in [("no-header.dat", "columns = "), ("matlib.dat", "curve = ")] {
        let folder = with_table(name);
        let refused = folder.attempt(2, &[]);
        refused.fails(2, &[key]);
        let line = refused.err[refused.err.find(key).unwrap()..].lines().next().unwrap();
        let case =
            folder.read("case.toml").replace("[[material]]", &format!("[[material]]\n{line}"));
        folder.write("case.toml", case);
        folder.solve(2, &[]).assert_close("probes/c/b/2", 1.5, 1e-7);
    }
}

#[test]
fn warnings_about_a_table_reach_the_summaries_of_solve_and_check() {
    let cases = [
        ("tail-below-vacuum.csv", "material.0.remanence=[0, 0, 0]", "dropped", 1.5),
        // The table's row at 2 kA/m, plus the remanence.
        ("shifted.csv", "material.0.remanence=[0, 0, 1.28]", "magnet's own curve", 0.6 + 1.28),
    ];
    for (name, setting, words, b) in cases {
        let folder = with_table(name);
        let solved = folder.solve(2, &[setting]);
        solved.assert_close("probes/c/b/2", b, 1e-7);
        let checked = folder.run(2, &["check", "case.toml", "--json", "--set", setting]).summary();
        for summary in [solved, checked] {
            assert_eq!(summary.at("warnings").to_string().matches(words).count(), 1, "{name}");
        }
    }
}
