//! Meshes as users bring them, through `check`, `mesh` and `solve`.

mod assemblies;
mod geometry;
mod others;
mod scripts;

use crate::harness::*;

const UNIFORM: &str = "mesh.file = 'mesh.msh'\nexact.h = [1, 2, 3]\nsolver.tolerance = 1e-11
    material = [{ region = 'all', mu_r = 1 }]
    boundary = [{ where = 'x < 1e-9', type = 'tangential-h', value = [1, 2, 3] },
                { where = 'x > 1e-9 and x < 2 - 1e-9 and min(y, z, 1 - y, 1 - z) < 1e-9 or x > 2 - 1e-9', type = 'normal-b', value = ['mu0', '2 * mu0', '3 * mu0'] }]";

/// Unit cubes and smaller ones in a legacy VTK file, each with vertices of its own.
fn cubes(cubes: &[([f64; 3], f64)]) -> String {
    let corners = [
        [0., 0., 0.],
        [1., 0., 0.],
        [1., 1., 0.],
        [0., 1., 0.],
        [0., 0., 1.],
        [1., 0., 1.],
        [1., 1., 1.],
        [0., 1., 1.],
    ];
    let count = cubes.len();
    let mut text = format!(
        "# vtk DataFile Version 4.2\ncubes\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS {} double\n",
        8 * count
    );
    for ((low, size), corner) in cubes.iter().flat_map(|cube| corners.map(|corner| (cube, corner)))
    {
        (0..3).for_each(|k| text += &format!("{} ", low[k] + size * corner[k]));
    }
    text += &format!("\nCELLS {count} {}\n", 9 * count);
    (0..count).for_each(|cube| {
        text += &(0..8).fold("\n8".into(), |line: String, k| format!("{line} {}", 8 * cube + k))
    });
    text + &format!("\nCELL_TYPES {count}\n") + &"12\n".repeat(count)
}

#[test]
fn unjoined_cells_are_refused_until_glued_and_hanging_nodes_then_work() {
    let folder = Folder::with_case(UNIFORM);
    folder.write("mesh.msh", cubes(&[([0.0; 3], 1.0), ([1.0, 0.0, 0.0], 1.0)]));
    folder.attempt(2, &[]).fails(2, &["share no vertices", "near (1, ", "mesh.glue = true"]);
    assert!(folder.solve(2, &["mesh.glue=true"]).error() < 1e-9);

    let small = (0..8).map(|k| {
        ([1.0 + f64::from(k & 1) / 2.0, f64::from(k >> 1 & 1) / 2.0, f64::from(k >> 2) / 2.0], 0.5)
    });
    folder.write("mesh.msh", cubes(&small.chain([([0.0; 3], 1.0)]).collect::<Vec<_>>()));
    for (ranks, refine) in [(1, "mesh.refine=0"), (3, "mesh.refine=1")] {
        let summary = folder.solve(ranks, &["mesh.glue=true", refine]);
        assert!(
            summary.error() < 1e-9
                && summary.at("warnings").to_string().contains("1 of the cells had hanging nodes")
        );
    }
}

#[test]
fn gmsh_volumes_that_were_never_joined_are_diagnosed() {
    let folder = Folder::new();
    let faults = [
        ("Box(2) = {1, 0.2, 0.2, 1, 0.5, 0.5};", "do not match"),
        ("Sphere(2) = {0.5, 0.5, 0.5, 0.2};", "volumes overlap"),
        ("Physical Surface(1) = {1};", "volume"),
    ];
    for (second, words) in faults {
        folder.mesh_text(&format!("Box(1) = {{0, 0, 0, 1, 1, 1}}; {second}"));
        let run = folder.run(3, &["check", "mesh.msh", "--json"]);
        run.fails(2, &[words, "mesh.msh"]);
        assert_eq!(run.json().0.pointer("/mesh/regions/2").is_some(), second.contains("(2)"));
    }
}

#[test]
fn every_gmsh_format_and_cell_shape_gives_a_constant_field() {
    let folder = Folder::with_case(UNIFORM);
    let geometry = "Point(1) = {0, 0, 0, 0.4}; a() = Extrude{0, 1, 0}{ Point{1}; }; b() = Extrude{0, 0, 1}{ Curve{a(1)}; };
        Mesh.RecombinationAlgorithm = 0; Recombine Surface{b(1)};
        c() = Extrude{1, 0, 0}{ Surface{b(1)}; Layers{2}; Recombine; }; Extrude{1, 0, 0}{ Surface{c(0)}; }";
    folder.write("mesh.geo", format!("{geometry}\n"));
    for options in
        [&["-format", "msh22"][..], &["-format", "msh22", "-bin"], &["-order", "2"], &["-bin"]]
    {
        folder.mesh(&folder.path("mesh.geo"), options);
        let summary = folder.solve(3, &[]);
        summary.assert_close("mesh/volume", 2.0, 1e-12);
        assert!(summary.error() < 1e-9, "{options:?}");
    }
}

#[test]
fn converted_and_refined_meshes_keep_their_names_and_their_answer() {
    let folder = model_at_order("saturated-ring", Some(4.0), 1);
    let reference = folder.solve(1, &["mesh.refine=1"]);
    folder.run(2, &["mesh", "convert", "mesh.msh", "-o", "ours.h5"]).succeeded();
    folder.run(3, &["mesh", "refine", "ours.h5", "-o", "fine.vtu"]).succeeded();
    let same = ["mesh/edges", "mesh/regions", "mesh/boundaries", "energy", "fluxes"];
    folder.solve(7, &["mesh.file=ours.h5", "mesh.refine=1"]).assert_same(&reference, &same, 1e-6);
    folder.solve(2, &["mesh.file=fine.vtu"]).assert_same(&reference, &same, 1e-6);
    // A result is in metres, whatever the case's unit.
    folder
        .run(2, &["case.toml", "--json", "--set", "mesh.file=case.vtkhdf", "-o", "again.vtkhdf"])
        .summary()
        .assert_same(&reference, &same, 1e-6);
}

#[test]
fn a_case_as_windows_saves_it_gives_the_same_answer() {
    let clean = example("halbach").replace("\"magnet\"", "\"aimant à côté\"");
    let folder = Folder::with_case(&clean);
    let reference = folder.solve(1, &[]);
    let windows = clean.replace('\n', "\r\n");
    let stray_byte = [b"# 20 \xb0C\n", clean.as_bytes()].concat();
    let utf16: Vec<u8> =
        format!("\u{feff}{windows}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [
        utf16,
        format!("\u{feff}{windows}").into(),
        windows.chars().map(|c| c as u8).collect(),
        clean.replace('\n', "\r").into(),
        stray_byte,
    ] {
        folder.write("Mon cas.TOML", bytes);
        folder.run(2, &["Mon cas.TOML", "--json"]).summary().assert_same(
            &reference,
            &["energy/regions/aimant à côté"],
            1e-7,
        );
    }
}
