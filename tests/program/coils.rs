//! Coils found from their regions, their inductance and the forces on them.

use crate::harness::*;
use std::f64::consts::{LN_2, PI};

/// A long coil between two symmetry planes, with no field outside: H falls through the winding
/// as the current that it has passed.
fn long_coil(kind: &str) -> Folder {
    Folder::with_case(&format!(
        "[mesh.generate]\nkind = 'disc'\nradii = [0.2, 0.6, 0.7]\nheights = [0, 0.1]\nradial_size = 0.025\naxial_size = 0.05
         regions = [{{ name = 'winding', r = [0.2, 0.6], z = [0, 0.1] }}]\n{VACUUM}
         [[coil]]\nregion = 'winding'\nturns = 5\ncurrent = -2\naxis = [0.3, 0, -1]\nkind = '{kind}'
         [[boundary]]\non = 'all'\ntype = 'tangential-h'
         [[probe]]\nname = 'radius'\nfrom = [0, 0, 0.05]\nto = [0.5, 0, 0.05]\npoints = 6
         [output]\ninductance = true"
    ))
}

#[test]
fn a_stranded_coil_is_uniform_and_a_solid_one_crowds_inward() {
    let [stranded, solid] = ["stranded", "solid"].map(|kind| long_coil(kind).solve(3, &[]));
    for (point, r) in [(0, 0.2), (3, 0.3), (4, 0.4), (5, 0.5)] {
        let path = format!("probes/radius/h/{point}/2");
        stranded.assert_close(&path, 100.0 * (0.6 - r) / 0.4, 0.01);
        solid.assert_close(&path, 100.0 * f64::ln(0.6 / r) / 3f64.ln(), 0.01);
    }
    // L = μ₀ N² / height · π (b² + 2ab + 3a²) / 6.
    let inductance = MU0 * 25.0 / 0.1 * PI * (0.36 + 0.24 + 0.12) / 6.0;
    stranded.assert_close("inductance/matrix/0/0", inductance, 5e-3);
    stranded.assert_close("inductance/matrix/0/0", stranded.number("energy/total") / 2.0, 1e-7);
    stranded.assert_close(
        "coils/winding/flux_linkage",
        -2.0 * stranded.number("inductance/matrix/0/0"),
        1e-7,
    );
}

/// A quarter of a long coil from r = 1 to 2, with three curved cells along it and one across.
#[test]
fn a_coil_that_is_one_cell_thick_has_its_inductance() {
    let folder = Folder::with_case(&format!(
        "mesh.file = 'mesh.msh'\ndiscretization.order = 3\noutput.inductance = true
         coil = [{{ region = 1, current = 1, terminals = [{{ where = 'y < 1e-9' }}, {{ where = 'x < 1e-9' }}] }}]
         boundary = [{{ where = 'x < 1e-9 or y < 1e-9', type = 'normal-b' }}, {{ on = 'all', type = 'tangential-h' }}]
         {VACUUM}"
    ));
    folder.mesh_text(
        "Cylinder(1) = {0, 0, 0, 0, 0, 1, 2, Pi/2}; Cylinder(2) = {0, 0, 0, 0, 0, 1, 1, Pi/2};
         BooleanFragments{ Volume{1:2}; Delete; }{}
         Physical Volume(1) = {3}; Physical Volume(2) = {2};
         Mesh.MeshSizeFromCurvature = 12; Mesh.MeshSizeFromPoints = 0; Mesh.MeshSizeMax = 2; Mesh.ElementOrder = 2;",
    );
    // L = μ₀ π (b² + 2ab + 3a²) / 6 for a stranded coil, and μ₀ π ((b² − a²) / 2 − a² ln (b/a)) / ln² (b/a) for a solid one.
    let exact = [11.0 / 6.0, (1.5 - LN_2) / (LN_2 * LN_2)].map(|factor| MU0 * PI * factor / 4.0);
    for ((kind, ranks), exact) in [("stranded", 1), ("solid", 3)].into_iter().zip(exact) {
        let summary = folder.solve(ranks, &[&format!("coil.0.kind={kind}")]);
        summary.assert_close("inductance/matrix/0/0", exact, 2e-3);
        summary.assert_close("energy/total", exact / 2.0, 2e-3);
    }
}

/// Two square coils with sharp corners, which touch each other and an iron core.
const SQUARES: &str = "
mesh.generate = { kind = 'box', cells = [20, 20, 2], min = [-1, -1, 0], max = [1, 1, 0.2] }
region = [
  { name = 'core', where = 'max(abs(x), abs(y)) < 0.3' },
  { name = 'inner', where = 'max(abs(x), abs(y)) < 0.5' },
  { name = 'outer', where = 'max(abs(x), abs(y)) < 0.8' },
]
material = [{ region = 'core', mu_r = 1000 }, { region = 'all', mu_r = 1 }]
coil = [
  { region = 'inner', turns = 10, current = 3, axis = [0, 0, 1] },
  { region = 'outer', turns = 4, current = 2, axis = [0, 0, -1] },
]
boundary = [{ on = 'all', type = 'tangential-h' }]
probe = [{ name = 'core', at = [0.05, 0, 0.1] }]
output.inductance = true
";

/// Between the planes, H in the core is the net ampere-turns over the height. Any current lost in
/// a corner, or leaked into the core or the air, would show in it or in the air's energy.
#[test]
fn touching_coils_with_sharp_corners_carry_exactly_their_currents() {
    let folder = Folder::with_case(SQUARES);
    let reference = folder.solve(1, &[]);
    for solver in SOLVERS {
        let summary = folder.solve(3, &[solver]);
        summary.assert_close("probes/core/h/2", 22.0 / 0.2, 1e-6);
        assert!(summary.number("energy/regions/domain") < 1e-12 * summary.number("energy/total"));
        summary.assert_same(&reference, &["energy", "inductance/matrix"], 1e-6);
    }
    let l = |k: usize, l: usize| reference.number(&format!("inductance/matrix/{k}/{l}"));
    reference.assert_close(
        "energy/total",
        (9.0 * l(0, 0) + 12.0 * l(0, 1) + 4.0 * l(1, 1)) / 2.0,
        1e-7,
    );
    reference.assert_close("inductance/matrix/0/1", -MU0 * 1000.0 * 40.0 * 0.36 / 0.2, 2e-3);
}

/// Along the straight sides of a racetrack, H must fall linearly across the winding.
#[test]
fn a_racetrack_is_uniform_even_with_cooling_holes() {
    let case = "mesh.file = 'mesh.msh'\nboundary = [{ on = 'all', type = 'tangential-h' }]
        coil = [{ region = 2, current = 20, axis = [0, 0, 1] }]
        probe = [{ name = 'across', from = [0, 0, 0.1], to = [0, 1.75, 0.1], points = 8 }]";
    let folder = Folder::with_case(&format!("{case}{VACUUM}"));
    for holes in [
        "",
        "Disk(5) = {1.5, -1.5, 0, 0.15}; BooleanDifference{ Surface{2}; Delete; }{ Surface{5}; Delete; }",
    ] {
        folder.mesh_text(&format!(
            "Rectangle(3) = {{-2.5, -2, 0, 5, 4, 1.2}}; Rectangle(4) = {{-1.5, -1, 0, 3, 2, 0.2}};
             BooleanDifference(2) = {{ Surface{{3}}; Delete; }}{{ Surface{{4}}; Delete; }}; {holes}
             coil() = Extrude{{0, 0, 0.2}}{{ Surface{{2}}; }}; Box(9) = {{-2.8, -2.3, 0, 5.6, 4.6, 0.2}};
             BooleanFragments{{ Volume{{9}}; Delete; }}{{ Volume{{coil(1)}}; Delete; }}
             air() = Volume{{:}}; air() -= coil(1); Physical Volume(1) = air(); Physical Volume(2) = coil(1);
             Mesh.MeshSizeMax = 0.11;"
        ));
        let summary = folder.solve(2, &[]);
        summary.assert_close("probes/across/h/0/2", 100.0, 1e-4);
        for (point, expected) in [(5, 75.0), (6, 50.0), (7, 25.0)] {
            let found = summary.number(&format!("probes/across/h/{point}/2"));
            assert!((found - expected).abs() < 1.0, "{found} for {expected}");
        }
    }
}

/// A bar of 50 A along z, in a uniform field of 0.1 T along x.
const BAR: &str = "
mesh.generate = { kind = 'box', cells = [20, 20, 2], min = [-1, -1, 0], max = [1, 1, 0.5] }
region = [{ name = 'bar', where = 'abs(x) < 0.2 and abs(y) < 0.1' }]
coil = [{ region = 'bar', current = 50, terminals = ['zmin', 'zmax'] }]
boundary = [{ on = 'all', type = 'normal-b', value = [0.1, 0, 0] }]
force = [{ region = 'bar', about = [-2, 0, 0.25] }]
";

#[test]
fn the_stress_tensor_and_lorentz_agree_on_a_bar_in_a_uniform_field() {
    let folder = Folder::with_case(&format!("{BAR}{VACUUM}"));
    for solver in SOLVERS {
        let summary = folder.solve(3, &[solver]);
        summary.assert_close("coils/bar/lorentz/force/1", 2.5, 1e-4);
        summary.assert_close("forces/bar/force/1", 2.5, 1e-3);
        summary.assert_close("forces/bar/torque/2", 5.0, 1e-3);
    }
}

#[test]
fn coils_without_a_path_are_refused() {
    let bar = Folder::with_case(&format!("{BAR}{VACUUM}"));
    bar.attempt(2, &["coil.0={ region = 'bar', current = 1, axis = [0, 0, 1] }"])
        .fails(2, &["not a closed loop"]);
    bar.attempt(2, &["coil.0.terminals=['zmin', 'xmax']"])
        .fails(2, &["second terminal has no face"]);
    bar.attempt(2, &["coil.0.terminals=['zmin', 'zmin']"]).fails(2, &["terminals touch"]);
    bar.attempt(2, &["boundary.0.type=tangential-h"]).fails(2, &["B·n is not prescribed"]);
    bar.attempt(2, &["region.0.where=abs(x) > 0.5"]).fails(2, &["2 separate pieces"]);
    Folder::with_case(SQUARES)
        .attempt(2, &["coil.0.axis=[1, 0, 0]"])
        .fails(2, &["does not circle", "line 10"]);
}
