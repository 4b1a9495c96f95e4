//! Handles, cavities, separate patches and separate pieces, against exact fields.

use crate::harness::*;
use std::f64::consts::{PI, TAU};

fn with_both_solvers(folder: &Folder, settings: &[&str], check: impl Fn(&Summary)) {
    let reference = folder.solve(1, settings);
    check(&reference);
    for solver in SOLVERS {
        let summary = folder.solve(3, &[settings, &[solver]].concat());
        summary.assert_same(&reference, &["energy"], 1e-6);
        assert!(summary.number("solver/iterations") <= 80.0, "{}", summary.at("solver"));
    }
}

const ANNULUS: &str = "
[mesh.generate]
kind = 'disc'
radii = [0.5, 0.7, 1]
heights = [0, 0.2]
hollow = true
radial_size = 0.025
axial_size = 0.1
regions = [{ name = 'sleeve', r = [0.5, 0.7], z = [0, 0.2] }]
[[material]]
region = 'sleeve'
mu_r = 1000
";

#[test]
fn a_hollow_annulus_carries_the_field_of_the_current_in_its_hole() {
    let folder = Folder::with_case(&format!(
        "{ANNULUS}{VACUUM}
         [[mmf]]\namperes = 10\npath = [[0.8, 0, 0], [0, 0.8, 0], [-0.8, 0, 0.1], [0, -0.8, 0], [0.8, 0, 0]]
         [exact]\nh = ['-10 * y / (2 * pi * (x^2 + y^2))', '10 * x / (2 * pi * (x^2 + y^2))', 0]"
    ));
    with_both_solvers(&folder, &[], |summary| {
        let per_log = MU0 * 100.0 * 0.2 / (4.0 * PI);
        summary.assert_close("energy/regions/sleeve", 1000.0 * per_log * 1.4f64.ln(), 1e-3);
        summary.assert_close("energy/regions/domain", per_log * -(0.7f64.ln()), 1e-3);
        assert!(summary.error() < 0.02);
    });
}

/// A tube's own current, with no net flux around the hole: H = (r² − c) / 2r, where ∫ H dr = 0.
#[test]
fn without_a_given_circulation_no_net_flux_goes_round_a_handle() {
    let c = 0.75 / (2.0 * 2f64.ln());
    let folder = Folder::with_case(&format!(
        "{ANNULUS}{VACUUM}
         [[current]]\nregion = 'all'\ndensity = [0, 0, 1]"
    ));
    let square = (1.0 - 0.0625) / 4.0 - c * 0.75 + c * c * 2f64.ln();
    with_both_solvers(&folder, &["material.sleeve.mu_r=1"], |summary| {
        summary.assert_close("energy/total", MU0 * 0.2 * PI * square / 4.0, 5e-3);
    });
}

const SOLENOID: &str = "
[mesh.generate]
kind = 'disc'
radii = [0.4, 0.5, 1]
heights = [0, 0.5]
radial_size = 0.05
axial_size = 0.125
background = 'air'
regions = [{ name = 'winding', r = [0.4, 0.5], z = [0, 0.5] }]
[[coil]]
region = 'winding'
current = 50
axis = [0, 0, 1]
[[boundary]]
on = ['bottom', 'top']
type = 'tangential-h'
[[probe]]
name = 'inside'
at = [0.1, 0, 0.2]
[[probe]]
name = 'outside'
at = [0, 0.8, 0.2]
[[flux]]
name = 'top'
on = 'top'
";

#[test]
fn a_solenoid_between_two_symmetry_planes_is_an_infinite_one() {
    let folder = Folder::with_case(&format!("{SOLENOID}{VACUUM}"));
    // By default the flux returns inside the mesh.
    with_both_solvers(&folder, &[], |summary| {
        let returning = 100.0 * (0.16 + 0.2 + 0.25) / 3.0;
        summary.assert_close("probes/outside/h/2", -returning, 2e-3);
        summary.assert_close("probes/inside/h/2", 100.0 - returning, 2e-3);
        assert!(summary.number("fluxes/top/flux").abs() < 1e-4 * MU0 * 100.0);
    });
    let outside = ["mmf.0.path=[[0.8, 0, 0], [0.8, 0, 0.5]]", "mmf.0.amperes=0"];
    let inside = ["mmf.0.path=[[0, 0.1, 0.5], [0.1, 0, 0]]", "mmf.0.amperes=-50"];
    for path in [outside, inside] {
        with_both_solvers(&folder, &path, |summary| {
            summary.assert_close("probes/inside/h/2", 100.0, 1e-4);
            assert!(summary.number("probes/outside/h/2").abs() < 1e-2);
        });
    }
    let twice = [outside[0], outside[1], "mmf.1.path=[[0, 0, 0], [0, 0, 0.5]]", "mmf.1.amperes=1"];
    folder.attempt(2, &twice).fails(2, &["already fixed"]);
    folder
        .attempt(2, &["mmf.0.path=[[0, 0, 0], [0, 0, 0.25]]", outside[1]])
        .fails(2, &["on no tangential-h boundary"]);
}

#[test]
fn a_spherical_shell_carries_a_radial_field_between_its_surfaces() {
    let boundary = "[[boundary]]\non = 'all'\ntype = 'tangential-h'";
    let folder = Folder::with_case(&format!("mesh.file = 'mesh.msh'\n{VACUUM}{boundary}"));
    folder.mesh_text(
        "Sphere(1) = {0, 0, 0, 2}; Sphere(2) = {0, 0, 0, 1};
         BooleanDifference{ Volume{1}; Delete; }{ Volume{2}; Delete; } Mesh.MeshSizeMax = 0.18;",
    );
    // H = 2 / r² has ∫ H dr = 1.
    with_both_solvers(
        &folder,
        &["mmf.0.path=[[0, 0, 1], [0, 0, 2]]", "mmf.0.amperes=1"],
        |summary| {
            summary.assert_close("energy/total", 2.0 * TAU * MU0, 0.015);
        },
    );
    // With no magnetomotive force given, the cavity has no net flux, like a uniform field.
    with_both_solvers(&folder, &["boundary.0.value=[1, 2, 3]", "exact.h=[1, 2, 3]"], |s| {
        assert!(s.error() < 1e-7)
    });
}

#[test]
fn separate_pieces_and_many_handles_are_solved_together() {
    let boundaries =
        "[[boundary]]\nwhere = 'x < -2 + 1e-9'\ntype = 'tangential-h'\nvalue = [1, 2, 3]
        [[boundary]]\non = 'all'\ntype = 'normal-b'\nvalue = ['mu0', '2 * mu0', '3 * mu0']";
    let folder = Folder::with_case(&format!(
        "mesh.file = 'mesh.msh'\nexact.h = [1, 2, 3]\n{VACUUM}{boundaries}"
    ));
    for holes in [3, 30] {
        folder.mesh_text(&format!(
            "Box(1) = {{0, 0, 0, {holes}, 1, 0.5}}; Torus(2) = {{2, 4, 0, 1, 0.4}}; Box(3) = {{-2, 0, 0, 1, 1, 1}};
             For k In {{1:{holes}}}
 Box(10 + k) = {{k - 0.7, 0.3, 0, 0.4, 0.4, 1}};
 EndFor
             BooleanDifference{{ Volume{{1}}; Delete; }}{{ Volume{{11:10 + {holes}}}; Delete; }} Mesh.MeshSizeMax = 0.3;"
        ));
        for (ranks, solver) in [(1, SOLVERS[0]), (7, SOLVERS[0]), (3, SOLVERS[1])] {
            let summary = folder.solve(ranks, &[solver]);
            assert!(
                summary.error() < 1e-6,
                "{holes} holes, {solver}: {} {}",
                summary.error(),
                summary.at("solver")
            );
        }
    }
    folder.attempt(2, &["boundary.0.where=abs(x) < 1e-9"]).fails(2, &["not determined", "[[mmf]]"]);
}
