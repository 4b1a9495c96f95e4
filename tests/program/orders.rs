//! Orders 2 and 3: what they get exactly, their errors, their iterations, and the other features.

use crate::convergence::BLOCK;
use crate::exactness::MESHES;
use crate::harness::*;

/// A field, with the current density and the remanence that make it a solution where μ = 2.
struct Polynomial {
    order: &'static str,
    h: &'static str,
    density: &'static str,
    remanence: &'static str,
}

/// Any linear field; and a linear field plus the gradient of x²y + z³ − xyz.
const POLYNOMIALS: [Polynomial; 2] = [
    Polynomial {
        order: ORDERS[1],
        h: "['1 + x + 2*y', '3*z - y', '2*z - x']",
        density: "[-3, 1, -2]",
        remanence: "['-4 * mu0 * x', 0, 0]",
    },
    Polynomial {
        order: ORDERS[2],
        h: "['y + 2*x*y - y*z', 'z + x^2 - x*z', '3*z^2 - x*y']",
        density: "[-1, 0, -1]",
        remanence: "[0, '-2 * mu0 * y^2', '-6 * mu0 * z^2']",
    },
];

impl Polynomial {
    /// Checks it with its tangential trace all round, and with its normal B on most of the boundary.
    fn assert_exact(&self, folder: &Folder, mesh: &str, ranks: usize, solver: &str) {
        let Self { order, h, density, remanence } = self;
        let terms = |vector: &str| -> Vec<String> {
            vector.trim_matches(['[', ']']).split(',').map(|term| term.replace('\'', "")).collect()
        };
        let b: Vec<String> = terms(h)
            .iter()
            .zip(terms(remanence))
            .map(|(h, br)| format!("2 * mu0 * ({h}) + ({br})"))
            .collect();
        let common = format!(
            "{mesh}\nsolver.tolerance = 1e-12\nexact.h = {h}
             material = [{{ region = 'all', mu_r = 2, remanence = {remanence} }}]
             current = [{{ region = 'all', density = {density} }}]\n"
        );
        for boundaries in [
            format!("{{ on = 'all', type = 'tangential-h', value = {h} }}"),
            format!(
                "{{ where = 'z < 1e-9', type = 'tangential-h', value = {h} }}, {{ on = 'all', type = 'normal-b', value = {b:?} }}"
            ),
        ] {
            folder.write("case.toml", format!("{common}boundary = [{boundaries}]"));
            let error = folder.solve(ranks, &[order, solver]).error();
            assert!(error < 1e-9, "{mesh}, {order}, {solver}, {boundaries}: {error:e}");
        }
    }
}

#[test]
fn polynomials_are_exact_on_every_kind_of_cell() {
    let folder = Folder::new();
    for (index, mesh) in MESHES[..6].iter().enumerate() {
        for (k, polynomial) in POLYNOMIALS.iter().enumerate() {
            let mesh = format!("mesh.generate = {}", mesh.replace("150", "60"));
            polynomial.assert_exact(&folder, &mesh, 1 + index % 3, SOLVERS[(index + k) % 2]);
        }
    }
}

#[test]
fn a_linear_current_is_exact_on_tetrahedra() {
    let quadratic = Polynomial {
        order: ORDERS[2],
        h: "['(1 + y)^2', '(1 + z)^2 + x*y', '(1 + x)^2 - x*z']",
        density: "['-2 - 2*z', 'z - 2 - 2*x', '-2 - y']",
        remanence: "[0, 0, 0]",
    };
    for (ranks, solver) in [1, 3].into_iter().zip(SOLVERS) {
        let mesh = format!("mesh.generate = {}", MESHES[2]);
        quadratic.assert_exact(&Folder::new(), &mesh, ranks, solver);
    }
}

#[test]
fn a_linear_current_passes_periodic_sides() {
    let folder = Folder::with_case(&format!(
        "mesh.generate = {{ kind = 'box', cells = [3, 3, 2], shape = 'tetrahedra' }}
         discretization.order = 3
         solver.tolerance = 1e-12
         exact.h = ['y^2', '3 * x^2', 0]
         current = [{{ region = 'all', density = [0, 0, '6 * x - 2 * y'] }}]
         periodic = [{{ from = 'zmin', to = 'zmax' }}]
         boundary = [{{ on = ['xmin', 'xmax', 'ymin', 'ymax'], type = 'tangential-h', value = ['y^2', '3 * x^2', 0] }}]
         {VACUUM}"
    ));
    for ranks in [1, 3] {
        assert!(folder.solve(ranks, &[]).error() < 1e-9);
    }
}

/// A legacy VTK file of 4 × 4 × 2 cubes. In each square of four, three are one L-shaped cell.
pub fn l_shaped_cells() -> String {
    let vertex = |[x, y, z]: [i32; 3]| x + 5 * y + 25 * z;
    let mut cells: Vec<Vec<[i32; 3]>> = Vec::new();
    for (x, y, z) in (0..8).map(|k| (2 * (k % 2), 2 * (k / 2 % 2), k / 4)) {
        let mut square = vec![[x, y, z], [x + 1, y, z], [x + 1, y + 1, z], [x, y + 1, z]];
        cells.push(vec![square.remove((x + y / 2 + z) as usize % 4)]);
        cells.push(square);
    }
    let mut rows = Vec::new();
    for cubes in &cells {
        let mut row = vec![0];
        for (cube, axis, up) in
            cubes.iter().flat_map(|cube| (0..6).map(move |k| (cube, k / 2, k as i32 % 2)))
        {
            let mut beyond = *cube;
            beyond[axis] += 2 * up - 1;
            if cubes.contains(&beyond) {
                continue;
            }
            row[0] += 1;
            row.push(4);
            for [a, b] in [[0, 0], [up, 1 - up], [1, 1], [1 - up, up]] {
                let mut corner = *cube;
                [(axis, up), ((axis + 1) % 3, a), ((axis + 2) % 3, b)]
                    .iter()
                    .for_each(|&(k, step)| corner[k] += step);
                row.push(vertex(corner));
            }
        }
        rows.extend([row.len() as i32].into_iter().chain(row));
    }
    let points: String = (0..75)
        .map(|k| {
            format!(
                "{} {} {}\n",
                f64::from(k % 5) / 4.0,
                f64::from(k / 5 % 5) / 4.0,
                f64::from(k / 25) / 2.0
            )
        })
        .collect();
    let numbers: Vec<String> = rows.iter().map(i32::to_string).collect();
    format!(
        "# vtk DataFile Version 4.2\nL\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 75 double\n{points}CELLS 16 {}\n{}\nCELL_TYPES 16\n{}",
        rows.len(),
        numbers.join(" "),
        "42\n".repeat(16)
    )
}

/// Hexahedra below, tetrahedra and pyramids above them, and prisms beside.
pub const MIXED: &str = "
Box(1) = {0, 0, 0, 1, 1, 0.5}; Box(2) = {0, 0, 0.5, 1, 1, 0.5};
BooleanFragments{ Volume{1, 2}; Delete; }{}
lower() = Surface In BoundingBox{-1, -1, -1, 2, 2, 0.6};
Transfinite Curve{Curve In BoundingBox{-1, -1, -1, 2, 2, 0.6}} = 4;
Transfinite Surface{lower()}; Recombine Surface{lower()}; Transfinite Volume{1};
side() = Surface In BoundingBox{0.9, -1, 0.4, 2, 2, 2};
Extrude{0.4, 0, 0}{ Surface{side()}; Layers{2}; Recombine; }
MeshSize{PointsOf{Volume{:};}} = 0.4;
Physical Volume(\"domain\") = Volume{:};";

#[test]
fn polynomials_are_exact_on_cells_that_are_not_convex_and_on_mixed_meshes() {
    let folder = Folder::new();
    folder.write("l.vtk", l_shaped_cells());
    let facts = folder.run(1, &["check", "l.vtk", "--json"]).summary();
    assert_eq!(facts.number("mesh/quality/non_convex_cells"), 8.0);
    folder.mesh_text(MIXED);
    for (polynomial, solver) in POLYNOMIALS.iter().zip(SOLVERS) {
        polynomial.assert_exact(&folder, "mesh.file = 'l.vtk'", 2, solver);
        polynomial.assert_exact(&folder, "mesh.file = 'mesh.msh'", 3, solver);
    }
}

/// The figures are from an independent serial model of the construction.
#[test]
fn errors_on_cubes_equal_those_of_an_independent_model() {
    let gradient = ["exp(2*x) * cos(2*y) / 3", "-exp(2*x) * sin(2*y) / 3", "0"];
    let swirl = ["sin(pi*y) - sin(pi*z)", "sin(pi*z) - sin(pi*x)", "sin(pi*x) - sin(pi*y)"];
    let h = [0, 1, 2].map(|k| format!("{} + s * ({}) / pi", gradient[k], swirl[k]));
    let folder = Folder::with_case(&format!(
        "parameters.s = 1\nmesh.generate.kind = 'box'\nexact.h = {h:?}\n{VACUUM}
         [[boundary]]\non = 'all'\ntype = 'tangential-h'\nvalue = {h:?}
         [[current]]\nregion = 'all'
         density = ['-s * (cos(pi*y) + cos(pi*z))', '-s * (cos(pi*z) + cos(pi*x))', '-s * (cos(pi*x) + cos(pi*y))']"
    ));
    for (swirl, order, errors) in
        [(1, 1, [0.02713, 0.006928]), (0, 1, [0.02428, 0.006138]), (0, 2, [0.002167, 0.0002626])]
    {
        for (n, expected) in [4, 8].into_iter().zip(errors) {
            let settings =
                [format!("parameters.s={swirl}"), format!("mesh.generate.cells=[{n}, {n}, {n}]")];
            let summary = folder.solve(2, &[&settings[0], &settings[1], ORDERS[order]]);
            summary.assert_close("error/h_l2_relative", expected, 0.03);
        }
    }
}

#[test]
fn cg_takes_few_iterations_at_any_contrast_and_size() {
    let folder = Folder::with_case(BLOCK);
    let meshes = [
        ["cells = [4, 4, 4], shape = 'tetrahedra'", "cells = [12, 12, 12], shape = 'tetrahedra'"]
            .map(|keys| format!("kind = 'box', {keys}")),
        [250, 1000].map(|cells| format!("kind = 'voronoi', seeds = 'random', cells = {cells}")),
    ];
    for (order, most) in [(ORDERS[1], 25.0), (ORDERS[2], 45.0)] {
        for (sizes, mu_r) in meshes.iter().flat_map(|sizes| [(sizes, "1"), (sizes, "1e6")]) {
            let counts = sizes.each_ref().map(|keys| {
                let settings =
                    [format!("mesh.generate={{ {keys} }}"), format!("material.iron.mu_r={mu_r}")];
                folder.solve(2, &[order, &settings[0], &settings[1]]).number("solver/iterations")
            });
            assert!(
                counts[0].max(counts[1]) <= most && counts[1] <= 1.3 * counts[0],
                "{order}, {sizes:?}, {mu_r}: {counts:?}"
            );
        }
    }
}

#[test]
fn curved_cells_give_one_answer_on_any_ranks_and_threads() {
    let folder = model("electromagnet", Some(0.06));
    let answer = [
        "energy/regions/air",
        "energy/regions/core",
        "probes/centre/b",
        "probes/above/b",
        "mesh/unknowns",
        "mesh/volume",
    ];
    for (order, most, many) in [(ORDERS[1], 25.0, [2, 7]), (ORDERS[2], 45.0, [3, 7])] {
        let reference = folder.solve(1, &[order]);
        for ranks in many {
            let summary = folder.solve(ranks, &[order]);
            summary.assert_same(&reference, &answer, 1e-6);
            let counts = [&reference, &summary].map(|run| run.number("solver/iterations"));
            assert!(
                counts[1] <= most && counts[1] <= 1.3 * counts[0],
                "{order} on {ranks}: {counts:?}"
            );
        }
        let arguments = ["case.toml", "--json", "--threads", "2", "--set", order];
        folder.run(1, &arguments).summary().assert_same(&reference, &answer, 1e-6);
        folder.solve(2, &[order, SOLVERS[1]]).assert_same(&reference, &answer, 1e-6);
    }
}

#[test]
fn order_3_takes_few_more_iterations_on_64_ranks() {
    let folder = model("electromagnet", None);
    let [one, many] = [1, 64].map(|ranks| folder.solve(ranks, &[]));
    many.assert_same(&one, &["energy/total", "probes/centre/b"], 1e-6);
    assert!(many.number("solver/iterations") <= 45f64.min(1.3 * one.number("solver/iterations")));
}

/// Sweeps alone take 180 iterations on the flat cells of this wall.
#[test]
fn a_thin_wall_takes_few_iterations_on_any_ranks_and_threads() {
    let folder = Folder::copy_of("tests/designs/shield-can");
    let solve = |ranks: usize, threads: &str| {
        folder
            .run(ranks, &["case.toml", "--json", "--threads", threads, "--set", ORDERS[2]])
            .summary()
    };
    let all = [solve(1, "1"), solve(1, "3"), solve(2, "2")];
    for summary in &all {
        summary.assert_same(&all[0], &["energy/total", "probes"], 1e-5);
        assert!(summary.number("solver/iterations") < 75.0, "{}", summary.at("solver"));
    }
    folder.solve(2, &[ORDERS[2], SOLVERS[1]]).assert_same(&all[0], &["energy/total"], 1e-6);
}

/// A pipe with a coil, steel, a magnet, a tensor, a handle and every output.
fn everything() -> Folder {
    Folder::with_case(&format!(
        "parameters.amps = 30
         [mesh.generate]\nkind = 'disc'\nsection = 'voronoi'\nhollow = true\nradii = [0.02, 0.03, 0.04, 0.06]
         heights = [0, 0.01, 0.02, 0.03]\nradial_size = 0.02\naxial_size = 0.01\nsegments = 8
         regions = [{{ name = 'steel', r = [0.02, 0.03], z = [0, 0.02] }}, {{ name = 'coil', r = [0.03, 0.04], z = [0.01, 0.02] }},
                    {{ name = 'magnet', r = [0.02, 0.03], z = [0.02, 0.03] }}]
         [[material]]\nregion = 'steel'\nbh = {:?}
         [[material]]\nregion = 'magnet'\nmu_r = [1.05, 1.2, 1.1]\nremanence = ['20 * x', 0, 0.5]\n{VACUUM}
         [[coil]]\nregion = 'coil'\nturns = 10\ncurrent = 'amps'\naxis = [0, 0, 1]
         [[boundary]]\non = 'top'\ntype = 'normal-b'\nvalue = [0, 0, 'x']
         [[mmf]]\npath = [[0.06, 0, 0], [0, 0.06, 0], [-0.06, 0, 0], [0, -0.06, 0], [0.06, 0, 0]]\namperes = 'amps'
         [[probe]]\nname = 'p'\nat = [0.024, 0.003, 0.012]
         [[flux]]\nname = 'f'\ncorner = [0, 0, 0.013]\nu = [0.035, 0, 0]\nv = [0, 0.1, 0]
         [[force]]\nregion = 'magnet'
         [output]\ninductance = true
         [sweep]\nparameter = 'amps'\nvalues = [30, 100]",
        repository("meshes/examples/steel.csv")
    ))
}

#[test]
fn all_features_together_give_one_answer_with_any_ranks_solver_and_restart() {
    let folder = everything();
    let answer = [
        "energy",
        "probes/p/b",
        "fluxes/f/flux",
        "forces/magnet/force",
        "coils/coil/flux_linkage",
        "inductance/matrix",
    ];
    for order in &ORDERS[1..] {
        let reference = folder.solve(1, &[order]);
        folder.solve(2, &[order, SOLVERS[1]]).assert_same(&reference, &answer, 1e-5);
        let hurried = [order, "solver.max_newton_steps=2", "checkpoint.every_seconds=0"];
        folder.attempt(2, &hurried).fails(3, &["Newton"]);
        let resumed = folder.run(3, &["case.toml", "--json", "--resume", "--set", order]);
        assert!(resumed.err.contains("resuming after"));
        resumed.summary().assert_same(&reference, &answer, 1e-5);
    }
}
