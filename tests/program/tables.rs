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

const AS_SAVED: &str = "tests/cases/tables-as-saved";

/// At the centre of a square of side 4 m, B is 2√2 μ₀ I / (4 m · π).
#[test]
fn a_wires_unit_is_read_wherever_its_header_has_it() {
    let folder = Folder::copy_of(AS_SAVED);
    for name in ["plain", "hash", "tworows", "pos", "px", "inch"] {
        let summary =
            folder.with_settings(1, &["w.toml"], &[&format!("wire.w.file={name}.csv")]).summary();
        summary.assert_close("probes/c/b/2", 8f64.sqrt() * 1e-7, 1e-6);
    }
}

#[test]
fn a_curve_is_found_among_counts_losses_repeats_and_stray_cells() {
    let folder = Folder::copy_of(AS_SAVED);
    let solve =
        |case: &str, settings: &[&str]| folder.with_settings(1, &[case], settings).summary();
    solve("jhb.toml", &[]).assert_close("probes/p/b/2", 1.4, 1e-6);
    folder.write(
        "oriented.txt",
        " oriented.jhb\n3\t0.000\t90.000\n0\t0\t0\n0,8\t100\t1000\n1,4\t1000\t9000\n",
    );
    solve("losses.toml", &["material.0.bh=oriented.txt", "material.0.curve='90'"]).assert_close(
        "probes/p/b/2",
        0.8,
        1e-6,
    );
    let losses = solve("losses.toml", &[]);
    losses.assert_close("probes/p/b/2", 1.4, 1e-6);
    assert!(losses.warning("from row 8 on have another header").is_some());
    let alnico = solve("alnico.toml", &[]);
    alnico.assert_close("probes/p/b/2", 1.12, 1e-6);
    assert!(alnico.warning("merged into their mean: rows 6 to 7").is_some());

    let workbook = solve("bh.toml", &["material.0.bh=mid.ods"]);
    workbook.assert_close("probes/c/b/2", 1.25, 1e-6);
    assert!(workbook.number("memory/max_rank_bytes") < 5e8);
}
