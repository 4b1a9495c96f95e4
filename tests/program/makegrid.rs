//! Wires of many paths, from the files of stellarator codes.

use crate::harness::*;
use std::f64::consts::PI;

/// On the axis of a square loop of side 2 m and 1 A, 0.5 m from it.
const OF_SQUARE: f64 = 2.0 * MU0 / (PI * 1.25 * 1.5);

#[test]
fn each_path_has_its_current_and_its_group() {
    let folder = Folder::copy_of("tests/cases/makegrid-coils");
    let clean = folder.solve(2, &[]);
    clean.assert_close("probes/p/b/2", 2000.0 * OF_SQUARE, 1e-6);
    folder.solve(1, &["wire.0.scale=-3"]).assert_close("probes/p/b/2", -6000.0 * OF_SQUARE, 1e-6);

    // The file is in metres, whatever the mesh is in.
    let text = folder.read("coils.pair");
    let saved = text
        .replace("-0.5 1000.0", "-5.0D-01 -2.5D+02")
        .replace('\n', "\r\n")
        .replace("periods", "\u{feff}PERIODS");
    folder.write("coils.pair", saved);
    let summary = folder.solve(1, &["mesh.unit=cm"]);
    summary.assert_close("probes/p/b/2", 750.0 * OF_SQUARE, 1e-6);
    summary.assert_close("coils/pair/current", 1000.0, 1e-12);

    // Two groups as two wires pull each other, and their sum has the whole inductance.
    folder.write("coils.pair", &text);
    let section = "section = { radius = 0.01 }";
    let wires = format!(
        "wire=[{{ name = 'lower', file = 'coils.pair', group = 1, {section} }}, {{ name = 'upper', file = 'coils.pair', group = 'square2', {section} }}]"
    );
    let apart = folder.solve(2, &[&wires, "output.inductance=true"]);
    assert!(apart.number("coils/lower/lorentz/force/2") > 0.0);
    apart.assert_close(
        "coils/upper/lorentz/force/2",
        -apart.number("coils/lower/lorentz/force/2"),
        1e-6,
    );
    let joined = folder.solve(2, &["wire.0.section={ radius = 0.01 }", "output.inductance=true"]);
    joined.assert_close(
        "inductance/matrix/0/0",
        numbers(apart.at("inductance/matrix")).iter().sum(),
        1e-8,
    );
}

#[test]
fn a_faulty_file_is_refused_with_its_line() {
    let folder = Folder::copy_of("tests/cases/makegrid-coils");
    folder.attempt(2, &["wire.0.current=1"]).fails(2, &["leave out `current`"]);
    folder.attempt(1, &["wire.0.group=3"]).fails(2, &["square1", "square2"]);
    let text = folder.read("coils.pair");
    for (changed, words) in [
        (
            text.replacen("-1.0  -1.0  -0.5 1000.0", "-1.0  -1.0  -0.5 900.0", 1),
            &["current changes", "line 6"][..],
        ),
        (text.replacen("-1.0  -1.0", "-1.0  ****", 1), &["four numbers", "line 6"]),
        (text.replacen("1.0  -0.5    0.0", "0.0  -0.5    0.0", 1), &["open"]),
        (text[..text.find("   1.0   1.0   0.5    0.0").unwrap()].into(), &["ends before"]),
    ] {
        folder.write("coils.pair", changed);
        folder.attempt(2, &[]).fails(2, words);
    }
}
