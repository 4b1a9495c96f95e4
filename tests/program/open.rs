//! The open boundary, against closed forms in a box that is only 1.5 times the size of the parts.

use crate::harness::*;
use std::f64::consts::PI;

/// A ball of radius 1 in a box, or the part of both that lies in the box `within`.
pub fn ball(within: &str, size: f64) -> String {
    format!(
        "Sphere(1) = {{0, 0, 0, 1}}; Box(2) = {{{within}}};
         BooleanIntersection(3) = {{ Volume{{1}}; Delete; }}{{ Volume{{2}}; }};
         BooleanDifference(4) = {{ Volume{{2}}; Delete; }}{{ Volume{{3}}; }};
         BooleanFragments{{ Volume{{:}}; Delete; }}{{}}
         Physical Volume(\"ball\") = {{3}}; Physical Volume(\"air\") = {{4}};
         Mesh.MeshSizeMax = {size}; Mesh.MeshSizeMin = {size}; Mesh.ElementOrder = 2;"
    )
}

pub const BOX: &str = "-1.5, -1.5, -1.5, 3, 3, 3";
pub const EIGHTH: &str = "0, 0, 0, 1.5, 1.5, 1.5";
pub const PLANES: &str =
    "boundary=[{ on = 'all', type = 'open' }, { where = 'z < 1e-6', type = 'tangential-h' },
    { where = 'min(x, y) < 1e-6', type = 'normal-b' }]";

const MAGNET: &str = "mesh.file = 'mesh.msh'
    discretization.order = 3
    material = [{ region = 'ball', mu_r = 1, remanence = [0, 0, 1.2] }, { region = 'air', mu_r = 1 }]
    boundary = [{ on = 'all', type = 'open' }]
    probe = [{ name = 'centre', at = [0.05, 0.03, 0.02] }]";

/// ½ μ₀ ∫ H² of that magnet, over all space.
const ENERGY: f64 = 1.2 * 1.2 / MU0 * 2.0 * PI / 9.0;

#[test]
fn spheres_in_a_small_box_are_within_a_thousandth() {
    let folder = Folder::with_case(MAGNET);
    let iron = ["material.0={ region = 'ball', mu_r = 1000 }", "boundary.0.value=[0, 0, 1000]"];
    folder.mesh_text(&ball(BOX, 0.45));
    let open = folder.solve(1, &[]);
    open.assert_close("probes/centre/b/2", 0.8, 1e-3);
    open.assert_close("energy/total", ENERGY, 1e-3);
    let walled = folder.solve(1, &["boundary=[]"]);
    assert!(open.number("solver/iterations") <= 1.5 * walled.number("solver/iterations"));
    assert!(walled.at("warnings").to_string().contains("near enough to change the energy"));
    assert_eq!(open.at("warnings").to_string(), "[]");
    folder.solve(2, &iron).assert_close("probes/centre/h/2", 3000.0 / 1002.0, 1e-3);

    folder.mesh_text(&ball(EIGHTH, 0.4));
    let part = folder.solve(1, &[PLANES]);
    part.assert_close("energy/total", ENERGY / 8.0, 1e-3);
    folder.solve(3, &[PLANES, SOLVERS[1]]).assert_same(&part, &["energy", "probes/centre/b"], 1e-6);
    // With the model steel, 2 H + B / μ₀ = 3 H₀ inside.
    let (h, saturating) = (2000.0, "material.0={ region = 'ball' }");
    let far = format!("boundary.0.value=[0, 0, {}]", h + 2.0 * h / (h + 400.0) / MU0 / 3.0);
    let b = MU0 * h + 2.0 * h / (h + 400.0);
    folder.solve(2, &[PLANES, saturating, &steel(0), &far]).assert_close(
        "probes/centre/b/2",
        b,
        1e-3,
    );
}

#[test]
fn a_thick_solenoid_in_a_small_box_is_within_a_thousandth() {
    let folder = Folder::with_case(
        "mesh = { file = 'mesh.msh', unit = 'mm' }
         discretization.order = 3
         material = [{ region = 'all', mu_r = 1 }]
         coil = [{ region = 'winding', turns = 500, current_density = 1e6, terminals = [{ where = 'y < 1e-6' }, { where = 'x < 1e-6' }] }]
         probe = [{ name = 'centre', at = [0, 0, 0] }]
         output.inductance = true",
    );
    folder.mesh_text(
        "Cylinder(1) = {0, 0, 0, 0, 0, 30, 40, Pi / 2}; Cylinder(2) = {0, 0, 0, 0, 0, 30, 20};
         BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
         Box(4) = {0, 0, 0, 60, 60, 45}; BooleanDifference{ Volume{4}; Delete; }{ Volume{3}; }
         BooleanFragments{ Volume{:}; Delete; }{}
         Physical Volume(\"winding\") = {3}; Physical Volume(\"air\") = {4};
         MeshSize{ PointsOf{ Volume{4}; } } = 12; MeshSize{ PointsOf{ Volume{3}; } } = 3;
         Mesh.ElementOrder = 2;",
    );
    let summary = folder.solve(2, &[PLANES]);
    let ratio = (40.0 + 40f64.hypot(30.0)) / (20.0 + 20f64.hypot(30.0));
    summary.assert_close("probes/centre/b/2", MU0 * 1e6 * 0.03 * ratio.ln(), 1e-3);
    summary.assert_close("coils/winding/current", 1e6 * 0.02 * 0.03 / 500.0, 2e-4);
    let (current, energy) =
        (summary.number("coils/winding/current"), summary.number("energy/total"));
    summary.assert_close("inductance/matrix/0/0", 2.0 * energy / current.powi(2), 1e-7);
    // A uniform field adds its flux through the mean turn, of which a quarter is here.
    let applied = folder.solve(
        1,
        &[
            PLANES,
            "boundary.0.value=[0, 0, 1e5]",
            "coil.0.current_density=0",
            "discretization.order=2",
        ],
    );
    let area = PI * (0.04f64.powi(3) - 0.02f64.powi(3)) / (3.0 * 0.02);
    applied.assert_close("coils/winding/flux_linkage", 500.0 * MU0 * 1e5 * area / 4.0, 2e-3);
}

#[test]
fn polyhedra_reach_the_energy_of_a_cube_magnet_at_every_order() {
    let folder = Folder::with_case(
        "mesh.generate = { kind = 'box', cells = [6, 6, 6], min = [0, 0, 0], max = [0.75, 0.75, 0.75] }
         region = [{ name = 'cube', where = 'max(x, max(y, z)) < 0.5' }]
         material = [{ region = 'cube', mu_r = 1, remanence = [0, 0, 1] }, { region = 'all', mu_r = 1 }]",
    );
    // A cube's demagnetising factor is a third.
    for (order, tolerance) in [(1, 0.05), (2, 0.006), (3, 0.003)] {
        let summary = folder.solve(order, &[PLANES, &format!("discretization.order={order}")]);
        summary.assert_close("energy/total", 1.0 / (6.0 * MU0) / 8.0, tolerance);
    }
}

#[test]
fn what_an_open_boundary_cannot_hold_is_refused() {
    let folder = Folder::with_case(MAGNET);
    folder.mesh_text(&ball(EIGHTH, 0.8));
    folder.attempt(2, &[]).fails(2, &["reaches the open boundary"]);
    folder.attempt(2, &[PLANES, "boundary.0.value=[1, 0, 0]"]).fails(2, &["symmetry"]);
    folder
        .attempt(1, &[PLANES, "boundary.0.centre=[0.1, 0, 0]"])
        .fails(2, &["off a plane of symmetry"]);
    folder
        .attempt(2, &["boundary=[{ where = 'z > 1.49', type = 'open' }]"])
        .fails(2, &["there is none"]);
    let notched = |notch: &str| {
        folder.mesh_text(&format!(
            "Box(1) = {{0, 0, 0, 3, 3, 1}}; Box(2) = {{{notch}}}; Mesh.MeshSizeMin = 1;
             BooleanDifference{{ Volume{{1}}; Delete; }}{{ Volume{{2}}; Delete; }}"
        ));
        folder
            .attempt(2, &["material=[{ region = 'all', mu_r = 1 }]", "boundary.0.value=[0, 0, 7]"])
    };
    notched("1, 1, 0, 2, 2, 1").summary().assert_close("probes/centre/h/2", 7.0, 1e-7);
    notched("1, 1, 0, 1, 2, 1").fails(2, &["must see the whole open boundary"]);
}

#[test]
fn far_away_the_field_falls_as_a_dipoles_even_on_rough_cells() {
    let folder = Folder::with_case(
        "mesh.generate = { kind = 'voronoi', cells = 250, min = [-1.5, -1.5, -1.5], max = [1.5, 1.5, 1.5] }
         discretization.order = 2
         region = [{ name = 'lump', where = 'x^2 + y^2 + z^2 < 0.45' }]
         material = [{ region = 'lump', mu_r = 1, remanence = [0, 0, 1] }, { region = 'all', mu_r = 1 }]
         boundary = [{ on = 'all', type = 'open' }]
         probe = [{ name = 'far', at = [0, 0, 1e3] }, { name = 'further', at = [0, 0, 1e4] }]",
    );
    let summary = folder.solve(3, &[]);
    summary.assert_close("probes/further/b/2", 1e-3 * summary.number("probes/far/b/2"), 2e-3);
}
