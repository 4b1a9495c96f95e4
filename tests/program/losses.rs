//! Coils with a resistance, against the closed forms for a ring of rectangular section.

use crate::harness::*;
use std::f64::consts::PI;

/// A ring from 10 to 30 mm and 10 mm high, or a quarter of its upper half.
fn ring(is_part: bool) -> Folder {
    let path = if is_part {
        "terminals = [{ where = 'y < 1e-6' }, { where = 'x < 1e-6' }]"
    } else {
        "axis = [0, 0, 1]"
    };
    let folder = Folder::with_case(&format!(
        "mesh = {{ file = 'mesh.msh', unit = 'mm' }}
         discretization.order = 2
         material = [{{ region = 'all', mu_r = 1 }}]
         boundary = [{{ on = 'all', type = 'normal-b' }}]
         coil = [{{ region = 'ring', {path}, turns = 200, conductivity = 5.8e7, fill = 0.6, voltage = 12 }}]
         probe = [{{ name = 'bore', at = [1, 1, 1] }}]"
    ));
    let (angle, low) = if is_part { ("Pi / 2", 0) } else { ("2 * Pi", -5) };
    folder.mesh_text(&format!(
        "Cylinder(1) = {{0, 0, {low}, 0, 0, 5 - ({low}), 30, {angle}}}; Cylinder(2) = {{0, 0, -5, 0, 0, 10, 10}};
         Cylinder(4) = {{0, 0, 3 * {low}, 0, 0, 15 - 3 * ({low}), 40, {angle}}};
         BooleanDifference(3) = {{ Volume{{1}}; Delete; }}{{ Volume{{2}}; Delete; }};
         BooleanFragments{{ Volume{{4}}; Delete; }}{{ Volume{{3}}; Delete; }}
         air() = Volume{{:}}; air() -= {{3}};
         Physical Volume(\"ring\") = {{3}}; Physical Volume(\"air\") = {{air()}};
         Mesh.MeshSizeMax = 6; Mesh.ElementOrder = 2;"
    ));
    folder
}

/// N² times the mean turn over the metal's section.
const STRANDED: f64 = 200.0 * 200.0 * (2.0 * PI * 0.02) / (0.6 * 5.8e7 * 0.02 * 0.01);

#[test]
fn a_voltage_drives_its_current_through_a_stranded_and_a_solid_ring() {
    let solid = 200.0 * 200.0 * 2.0 * PI / (0.6 * 5.8e7 * 0.01 * 3f64.ln());
    let folder = ring(false);
    for (kind, ohms) in [("stranded", STRANDED), ("solid", solid)] {
        let summary = folder.solve(2, &[&format!("coil.0.kind={kind}"), "accuracy.estimate=true"]);
        summary.assert_close("coils/ring/resistance", ohms, 0.002);
        summary.assert_close("coils/ring/current", 12.0 / ohms, 0.002);
        summary.assert_close("coils/ring/power", 144.0 / ohms, 0.002);
        let bar = summary.number("uncertainty/coils/ring/resistance");
        assert!(bar > 0.0 && bar < 0.005 * ohms, "{bar}");
    }
    let by_current = "coil.0={ region = 'ring', axis = [0, 0, 1], turns = 200, current = 2, conductivity = 5.8e7 }";
    folder.solve(1, &[by_current]).assert_close("coils/ring/power", 4.0 * 0.6 * STRANDED, 0.002);
}

#[test]
fn a_part_has_its_share_of_the_resistance() {
    let folder = ring(true);
    let summary = folder.solve(3, &["coil.0.turns=100", "coil.0.voltage=1.5"]);
    summary.assert_close("coils/ring/resistance", STRANDED / 8.0, 0.002);
    summary.assert_close("coils/ring/current", 12.0 / STRANDED, 0.002);
    for (setting, words) in [
        ("coil.0.fill=60", "`fill`"),
        ("coil.0.conductivity=0", "not positive"),
        ("coil.0.current=1", "one current"),
        ("coil.0.turns=0", "without turns"),
    ] {
        folder.attempt(1, &[setting]).fails(2, &[words]);
    }
}
