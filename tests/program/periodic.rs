//! Periodic sectors, against whole models made of the same cells.

use crate::harness::*;
use std::collections::HashMap;
use std::fmt::Write;

type Motion<'a> = &'a dyn Fn(usize, [f64; 3]) -> [f64; 3];

fn turned(degrees: f64) -> impl Fn(usize, [f64; 3]) -> [f64; 3] {
    move |copy, [x, y, z]| {
        let (sin, cos) = (degrees * copy as f64).to_radians().sin_cos();
        [cos * x - sin * y, sin * x + cos * y, z]
    }
}

/// Writes copies of sector.msh, a Gmsh 2.2 file, as one mesh with shuffled vertex numbers. The
/// region n of copy k gets the number n + 100 k.
fn write_copies(folder: &Folder, name: &str, copies: usize, motion: Motion) {
    let text = folder.read("sector.msh");
    let section = |name: &str| {
        let body = text.split(&format!("${name}\n")).nth(1).unwrap().split("$End").next().unwrap();
        body.lines().skip(1).map(|line| line.split(' ').collect::<Vec<_>>()).collect::<Vec<_>>()
    };
    let (mut numbers, mut nodes, mut elements) = (HashMap::new(), String::new(), String::new());
    let mut count = 0;
    for copy in 0..copies {
        let mut renamed = HashMap::new();
        for words in section("Nodes") {
            let [x, y, z] = motion(copy, [1, 2, 3].map(|k| words[k].parse().unwrap()));
            let shuffled = 1 + numbers.len() * 7919 % 100_003;
            let key = [x, y, z].map(|x| (x * 1e4 + 0.137).round() as i64);
            let number = *numbers.entry(key).or_insert_with(|| {
                writeln!(nodes, "{shuffled} {x} {y} {z}").unwrap();
                shuffled
            });
            renamed.insert(words[0], number);
        }
        for words in section("Elements") {
            let is_cell = !["2", "3", "9"].contains(&words[1]);
            let tag = words[3].parse::<usize>().unwrap() + if is_cell { 100 * copy } else { 0 };
            let nodes: Vec<String> =
                words[5..].iter().map(|node| renamed[node].to_string()).collect();
            count += 1;
            writeln!(elements, "{count} {} 2 {tag} {tag} {}", words[1], nodes.join(" ")).unwrap();
        }
    }
    let (header, vertices) = ("$MeshFormat\n2.2 0 8\n$EndMeshFormat", numbers.len());
    let text = format!(
        "{header}\n$Nodes\n{vertices}\n{nodes}$EndNodes\n$Elements\n{count}\n{elements}$EndElements\n"
    );
    folder.write(name, text);
}

/// Meshes a geometry, and writes it once as one.msh and `copies` times as whole.msh.
fn sector_and_whole(folder: &Folder, geometry: &str, copies: usize, motion: Motion) {
    folder.mesh_text(&format!("{geometry}\nMesh.MshFileVersion = 2.2;"));
    std::fs::rename(folder.path("mesh.msh"), folder.path("sector.msh")).unwrap();
    write_copies(folder, "one.msh", 1, motion);
    write_copies(folder, "whole.msh", copies, motion);
}

fn in_all(regions: &[usize], copies: usize) -> String {
    format!(
        "{:?}",
        (0..copies).flat_map(|k| regions.iter().map(move |n| n + 100 * k)).collect::<Vec<_>>()
    )
}

#[test]
fn one_pole_of_a_machine_equals_the_whole_machine() {
    let folder = Folder::new();
    let geometry =
        std::fs::read_to_string(repository("meshes/machine-pole/machine-pole.geo")).unwrap();
    sector_and_whole(&folder, &format!("size = 5;\n{geometry}"), 4, &turned(90.0));
    let case = |file: &str, copies: usize| {
        let radial = |axis| format!("'1.2 * sign(x * y) * {axis} / hypot(x, y)'");
        let coils = (0..copies).flat_map(|k| [(5, 1.0), (6, 2.0), (7, 0.7)].map(|slot| (k, slot)));
        let coils = coils.map(|(k, (slot, share))| {
            let (region, current) = (slot + 100 * k, share * [200.0, -200.0][k % 2]);
            format!("{{ region = {region}, current = {current}, terminals = [11, 12], kind = 'solid' }},")
        });
        format!(
            "mesh = {{ file = '{file}', unit = 'mm' }}
             material = [{{ region = {iron}, bh = '{steel}' }}, {{ region = 'all', mu_r = 1 }},
                         {{ region = {magnets}, mu_r = 1.05, remanence = [{x}, {y}, 0] }}]
             coil = [{coils}]
             force = [{{ name = 'rotor', region = {rotor} }}]
             probe = [{{ name = 'line', from = [0.3, 0.1, 1.1], to = [44, 1.3, 3.7], points = 9 }}]
             output.inductance = true
             solver.tolerance = 1e-10\n",
            iron = in_all(&[1, 4], copies),
            magnets = in_all(&[2], copies),
            rotor = in_all(&[1, 2], copies),
            steel = repository("meshes/examples/steel.csv").display(),
            x = radial("x"),
            y = radial("y"),
            coils = coils.collect::<String>(),
        )
    };
    folder.write("case.toml", case("whole.msh", 4));
    let whole = folder.solve(2, &["discretization.order=2"]);
    let sides = "periodic = [{ from = 13, to = 14, rotate = { axis = [0, 0, 1], degrees = 90 }, sign = -1 }]";
    folder.write("case.toml", case("one.msh", 1) + sides);
    for (ranks, settings) in [
        (1, vec![SOLVERS[0]]),
        (3, vec![SOLVERS[1], "periodic=[{ from = 14, to = 13, sign = -1 }]"]),
        (2, vec!["mesh.file=sector.msh", "periodic=[{ sign = -1 }]"]),
    ] {
        let sector = folder.solve(ranks, &[&settings[..], &["discretization.order=2"]].concat());
        sector.assert_same(&whole, &["probes/line/b"], 1e-7);
        for path in ["energy/total", "forces/rotor/torque/2"] {
            sector.assert_close(path, whole.number(path) / 4.0, 1e-7);
        }
        let in_series = |path: &dyn Fn(usize) -> String| {
            (0..4).map(|k| whole.number(&path(k)) * [1.0, -1.0][k % 2]).sum::<f64>()
        };
        let linkage = in_series(&|k| format!("coils/{}/flux_linkage", 5 + 100 * k));
        sector.assert_close("coils/5/flux_linkage", linkage / 4.0, 1e-7);
        let mutual = in_series(&|k| format!("inductance/matrix/0/{}", 3 * k + 1));
        sector.assert_close("inductance/matrix/0/1", mutual, 1e-6);
    }
}

/// A quarter of a box with a ring coil, and a disc of iron on the axis.
const QUARTER: &str = "
    Box(1) = {0, 0, -2, 2.4, 2.4, 4};
    Cylinder(2) = {0, 0, -0.9, 0, 0, 0.6, 1.6, Pi/2};
    Cylinder(3) = {0, 0, -1, 0, 0, 1, 1};
    BooleanDifference{ Volume{2}; Delete; }{ Volume{3}; Delete; }
    Cylinder(3) = {0, 0, 0.3, 0, 0, 0.7, 1.2, Pi/2};
    BooleanDifference{ Volume{1}; Delete; }{ Volume{2, 3}; }
    BooleanFragments{ Volume{:}; Delete; }{}
    Physical Volume(1) = {1}; Physical Volume(2) = {2}; Physical Volume(3) = {3};
    left() = Surface In BoundingBox{-1, -0.01, -4, 4, 0.01, 4};
    right() = Surface In BoundingBox{-0.01, -1, -4, 0.01, 4, 4};
    Physical Surface(11) = left(); Physical Surface(12) = right();
    For a In {0:2}
      For b In {0:2}
        one() = BoundingBox Surface{left(a)}; other() = BoundingBox Surface{right(b)};
        If (Abs(one(2) - other(2)) < 0.1)
          Periodic Surface {right(b)} = {left(a)} Rotate {{0, 0, 1}, {0, 0, 0}, Pi/2};
        EndIf
      EndFor
    EndFor
    Mesh.MeshSizeMax = 1; Mesh.MeshSizeMin = 0.6; Mesh.ElementOrder = 2;";

#[test]
fn a_coil_passes_through_the_sides_of_a_sector_in_open_space() {
    let folder = Folder::new();
    sector_and_whole(&folder, QUARTER, 4, &turned(90.0));
    let case = |file: &str, copies: usize| {
        format!(
            "mesh.file = '{file}'
             material = [{{ region = {iron}, mu_r = 50 }}, {{ region = 'all', mu_r = 1 }}]
             coil = [{{ name = 'ring', region = {ring}, current = 100, axis = [0, 0, 1] }}]
             boundary = [{{ on = 'all', type = 'open', centre = [0, 0, 0] }}]
             force = [{{ name = 'iron', region = {iron} }}]
             probe = [{{ name = 'line', from = [0.1, 0.05, -2], to = [0.3, 0.2, 2], points = 7 }}]
             wire = [{{ name = 'loop', current = 70, circle = {{ centre = [0, 0, 1], axis = [0, 0, 1], radius = 4 }}, section = {{ radius = 0.01 }} }}]
             discretization.order = 3
             output.inductance = true\n",
            iron = in_all(&[3], copies),
            ring = in_all(&[2], copies),
        )
    };
    folder.write("case.toml", case("whole.msh", 4));
    let whole = folder.solve(2, &[]);
    folder.write("case.toml", case("one.msh", 1) + "periodic = [{ from = 11, to = 12 }]");
    let through = "coil=[{ name = 'ring', region = 2, current = 100, terminals = [11, 12] }]";
    for (ranks, settings) in [(1, vec![SOLVERS[1]]), (3, vec![through])] {
        let sector = folder.solve(ranks, &settings);
        sector.assert_same(&whole, &["probes/line/b", "coils/loop/lorentz/force"], 1e-5);
        for path in [
            "energy/total",
            "coils/loop/flux_linkage",
            "forces/iron/force/2",
            "coils/ring/flux_linkage",
        ] {
            sector.assert_close(path, whole.number(path) / 4.0, 1e-6);
        }
    }
    folder.attempt(2, &["periodic.0.sign=-1"]).fails(2, &["anti-periodic", "sign = 1"]);
}

/// A box with a wave of magnets, M = Br cos(πx) cos(2πy) along x, which has H = −∇φ with
/// φ = M π sin(πx) cos(2πy) / (5π²).
const WAVE: &str = "
    mesh.generate = { kind = 'box', cells = [6, 12, 1], min = [0.1, 0.2, 0], max = [1.1, 1.2, 0.1] }
    material = [{ region = 'all', mu_r = 1, remanence = ['mu0 * cos(pi * x) * cos(2 * pi * y)', 0, 0] }]
    periodic = [{ from = 'xmin', to = 'xmax', translate = [1, 0, 0], sign = -1 },
                { from = 'ymax', to = 'ymin' }, { from = 'zmin', to = 'zmax' }]
    exact.h = ['-cos(pi * x) * cos(2 * pi * y) / 5', '2 * sin(pi * x) * sin(2 * pi * y) / 5', 0]";

#[test]
fn three_directions_of_translation_converge_on_any_cells() {
    let folder = Folder::with_case(WAVE);
    for (shape, ranks, solver) in [("hexahedra", 1, 1), ("tetrahedra", 3, 0), ("pyramids", 2, 1)] {
        let shape = format!("mesh.generate.shape={shape}");
        for (order, most) in [(1, 0.3), (2, 0.04), (3, 0.004)] {
            let order = format!("discretization.order={order}");
            let error = folder.solve(ranks, &[&shape, &order, SOLVERS[solver]]).error();
            assert!(error < most, "{shape} {order}: {error}");
        }
    }
    // A current that changes its sign, with H = (0, sin πx, 0).
    let settings = [
        "material=[{ region = 'all', mu_r = 1 }]",
        "current=[{ region = 'all', density = [0, 0, 'pi * cos(pi * x)'] }]",
        "exact.h=[0, 'sin(pi * x)', 0]",
        "discretization.order=2",
        "mesh.generate.perturb=0.2",
        "mesh.generate.cells=[8, 3, 2]",
    ];
    let [one, three] = [1, 3].map(|ranks| folder.solve(ranks, &settings));
    assert!(one.error() < 0.02, "{}", one.error());
    one.assert_same(&three, &["energy/total"], 1e-8);
}

#[test]
fn flux_along_a_period_is_zero_until_an_mmf_frees_it() {
    let folder = Folder::with_case(
        "mesh.generate = { kind = 'box', cells = [4, 4, 3] }
         region = [{ name = 'rod', where = 'x < 0.5' }]
         material = [{ region = 'rod', mu_r = 1, remanence = [0, 0, 1] }, { region = 'all', mu_r = 1 }]
         periodic = [{ from = 'zmin', to = 'zmax' }]
         probe = [{ name = 'rod', at = [0.2, 0.4, 0.5] }]",
    );
    let closed = folder.solve(2, &[]);
    closed.assert_close("probes/rod/b/2", 0.5, 1e-7);
    let warning = closed.at("warnings/0").as_str().unwrap();
    folder.write("case.toml", folder.read("case.toml") + &warning[warning.find('\n').unwrap()..]);
    folder.solve(3, &[]).assert_close("probes/rod/b/2", 1.0, 1e-7);
}

#[test]
fn mesh_files_supply_the_pairing_and_unlike_sides_are_refused() {
    let cube = "Box(1) = {0, 0, 0, 1, 1, 1}; Physical Volume(1) = {1}; Mesh.MeshSizeMax = 0.5;
                Physical Surface(\"left\") = {1}; Physical Surface(\"right\") = {2};";
    // Without the pairing, the walls would leave no B at all.
    let folder = Folder::with_case(
        "mesh.file = 'mesh.msh'
         material = [{ region = 'all', mu_r = 1, remanence = [1, 0, 0] }]
         mmf = [{ path = [[0, 0, 0], [1, 0, 0]], amperes = 0 }]
         probe = [{ name = 'middle', at = [0.4, 0.5, 0.6] }]",
    );
    for format in ["", "Mesh.Binary = 1;", "Mesh.MshFileVersion = 2.2; Mesh.Binary = 1;"] {
        folder.mesh_text(&format!(
            "{cube} Periodic Surface {{2}} = {{1}} Translate {{1, 0, 0}}; {format}"
        ));
        let summary = folder.solve(2, &[]);
        summary.assert_close("probes/middle/b/0", 1.0, 1e-7);
        assert!(summary.at("warnings").to_string().contains("mesh file's periodic sides"));
    }
    let from_script = folder.solve(1, &["mesh.file=mesh.geo"]);
    from_script.assert_close("probes/middle/b/0", 1.0, 1e-7);
    folder.mesh_text(&format!("{cube} MeshSize{{1}} = 0.2;"));
    let sides = "periodic=[{ from = 'left', to = 'right', translate = [1, 0, 0] }]";
    folder
        .attempt(3, &[sides])
        .fails(2, &["do not match", "at (0, ", "Periodic Surface", "Translate {1, 0, 0}"]);

    let header =
        |class: &str| format!("FoamFile {{ version 2.0; format ascii; class {class}; }}\n");
    std::fs::create_dir(folder.path("polyMesh")).unwrap();
    for (name, class, body) in [
        ("points", "vectorField", "8((0 0 0)(1 0 0)(1 1 0)(0 1 0)(0 0 1)(1 0 1)(1 1 1)(0 1 1))"),
        ("faces", "faceList", "6(4(0 4 7 3)4(1 2 6 5)4(0 1 5 4)4(3 7 6 2)4(0 3 2 1)4(4 5 6 7))"),
        ("owner", "labelList", "6(0 0 0 0 0 0)"),
        ("neighbour", "labelList", "0()"),
        ("boundary", "polyBoundaryMesh", "3(a { type cyclic; nFaces 1; startFace 0; neighbourPatch b; }
            b { type cyclic; nFaces 1; startFace 1; neighbourPatch a; } c { type wall; nFaces 4; startFace 2; })"),
    ] {
        folder.write(&format!("polyMesh/{name}"), header(class) + body);
    }
    folder.solve(2, &["mesh.file=polyMesh"]).assert_close("probes/middle/b/0", 1.0, 1e-7);
}

#[test]
fn parts_that_straddle_anti_periodic_sides_act_as_they_do_between_them() {
    // A frame coil, a bar of iron and a magnet. `u` is x from their middle, and `s` their sign there.
    let case = |u: &str, s: &str| {
        format!(
            "mesh.generate = {{ kind = 'box', cells = [8, 6, 6], max = [8, 6, 6] }}
             periodic = [{{ from = 'xmin', to = 'xmax', sign = -1 }}]
             region = [{{ name = 'frame', where = 'abs(z - 1.5) < 0.1 and abs(max(abs({u}), abs(y - 3)) - 1.5) < 0.1' }},
                       {{ name = 'iron', where = 'abs({u} - 1.5) < 1.1 and abs(y - 2) < 1 and abs(z - 3.5) < 0.1' }},
                       {{ name = 'magnet', where = 'abs({u} + 1) < 1 and abs(y - 4) < 1 and abs(z - 4.5) < 0.1' }}]
             material = [{{ region = 'iron', mu_r = 20 }}, {{ region = 'all', mu_r = 1 }},
                         {{ region = 'magnet', mu_r = 1, remanence = ['0.01 * {s}', 0, 0] }}]
             coil = [{{ region = 'frame', current = 1e4, axis = [0, 0, 1] }}]
             force = [{{ region = 'iron' }}, {{ region = 'frame' }}]
             discretization.order = 2
             output.inductance = true"
        )
    };
    let between = Folder::with_case(&case("(x - 4)", "1")).solve(1, &[]);
    let across = Folder::with_case(&case("(mod(x + 4, 8) - 4)", "-1")).solve(3, &[]);
    let paths =
        ["energy/total", "forces/iron/force", "forces/frame/force", "coils/frame/flux_linkage"];
    across.assert_same(&between, &paths, 1e-5);
}

#[test]
fn the_machine_pole_has_the_torque_of_an_independent_plane_model() {
    // From scripts/machine_reference.py.
    model("machine-pole", None)
        .solve(2, &["discretization.order=3", "output.inductance=false"])
        .assert_close("forces/rotor/torque/2", -7.0347e-2, 5e-3);
}
