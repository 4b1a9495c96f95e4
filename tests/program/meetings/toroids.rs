//! Sectors of a toroid.

use crate::harness::*;
use std::f64::consts::PI;

/// A ring core from 20 to 40 mm in its winding, about an axis through (5, 3, 0), over some quarters of a turn.
fn sector(quarters: f64) -> Folder {
    let folder = Folder::with_case(
        "mesh = { file = 'mesh.msh', unit = 'mm' }
         discretization.order = 3
         material = [{ region = 'core', mu_r = 1000 }, { region = 'all', mu_r = 1 }]
         coil = [{ region = 'winding', turns = 10, current = 1, axis = [0, 0, 1], winding = 'toroidal' }]
         boundary = [{ on = 'all', type = 'tangential-h' }]
         probe = [{ name = 'core', at = [35, 3, 0] }]
         output.inductance = true",
    );
    folder.mesh_text(&format!(
        "angle = {quarters} * Pi / 2;
         Cylinder(1) = {{5, 3, -10, 0, 0, 20, 40, angle}}; Cylinder(4) = {{5, 3, -10, 0, 0, 20, 20}};
         Cylinder(2) = {{5, 3, -14, 0, 0, 28, 44, angle}}; Cylinder(5) = {{5, 3, -14, 0, 0, 28, 16}};
         Cylinder(3) = {{5, 3, -22, 0, 0, 44, 55, angle}};
         BooleanDifference(11) = {{ Volume{{1}}; Delete; }}{{ Volume{{4}}; Delete; }};
         BooleanDifference(6) = {{ Volume{{2}}; Delete; }}{{ Volume{{5}}; Delete; }};
         BooleanDifference(13) = {{ Volume{{3}}; Delete; }}{{ Volume{{6}}; }};
         BooleanDifference(12) = {{ Volume{{6}}; Delete; }}{{ Volume{{11}}; }};
         BooleanFragments{{ Volume{{:}}; Delete; }}{{}}
         Physical Volume(\"core\") = {{11}}; Physical Volume(\"winding\") = {{12}}; Physical Volume(\"air\") = {{13}};
         If (angle < Pi)
           from() = Surface In BoundingBox{{4, 2.9, -30, 70, 3.1, 30}};
           to() = Surface In BoundingBox{{4.9, 2, -30, 5.1, 70, 30}};
           Periodic Surface{{to()}} = {{from()}} Rotate{{{{0, 0, 1}}, {{5, 3, 0}}, angle}};
         EndIf
         Mesh.MeshSizeMax = 9; Mesh.ElementOrder = 2;"
    ));
    folder
}

#[test]
fn a_sector_takes_a_toroidal_winding() {
    let periodic = ["periodic=[{ sign = 1 }]", "boundary.0.type=normal-b"];
    for (quarters, settings) in [(1.0, &[][..]), (1.0, &periodic), (2.0, &[]), (3.0, &[])] {
        let folder = sector(quarters);
        let summary = folder.solve(2, settings);
        let angle = quarters * PI / 2.0;
        summary.assert_close("probes/core/h/1", 10.0 / (angle * 0.03), 0.02);
        summary.assert_close(
            "inductance/matrix/0/0",
            1000.0 * MU0 * 100.0 * 0.02 * 2f64.ln() / angle,
            0.01,
        );
        assert_eq!(summary.warning("loop"), None);
    }
    let folder = sector(1.0);
    assert!(folder.solve(1, &["coil.0.axis=[0, 0, -1]"]).number("probes/core/h/1") < 0.0);
    folder.attempt(1, &["coil.0.axis=[-1, 1, 0]"]).fails(2, &["axis of the whole ring"]);
}
