//! Iteration counts, which are the part of speed that a test can pin.

use crate::harness::*;

/// A block of iron in the unit cube, driven by a current that swirls about the cube's axis.
pub const BLOCK: &str = "
mesh.generate.kind = 'box'
[[region]]
name = 'iron'
where = 'max(abs(x - 0.5), abs(y - 0.5), abs(z - 0.5)) < 0.25'
[[material]]
region = 'iron'
mu_r = 1
[[material]]
region = 'all'
mu_r = 1
[[current]]
region = 'all'
density = ['sin(pi * x) * cos(pi * y)', '-cos(pi * x) * sin(pi * y)', 0]
";

fn iterations(folder: &Folder, ranks: usize, settings: &[&str]) -> f64 {
    let count = folder.solve(ranks, settings).number("solver/iterations");
    println!("{count} iterations with {settings:?}");
    count
}

#[test]
fn minres_is_nearly_flat_under_refinement_on_boxes() {
    let folder = Folder::with_case(BLOCK);
    for contrast in ["material.iron.mu_r=1", "material.iron.mu_r=1e4"] {
        let counts = [8, 16, 32].map(|n| {
            iterations(
                &folder,
                2,
                &[SOLVERS[1], contrast, &format!("mesh.generate.cells=[{n}, {n}, {n}]")],
            )
        });
        assert!(
            counts.iter().all(|&count| count <= 40.0) && counts[2] <= 1.3 * counts[1],
            "{counts:?}"
        );
    }
}

#[test]
fn minres_is_nearly_flat_under_refinement_on_graded_tetrahedra() {
    let meshes = [0.04, 0.02].map(|size| model_at_order("electromagnet", Some(size), 1));
    for contrast in ["material.core.mu_r=1", "material.core.mu_r=1e4"] {
        let counts = meshes.each_ref().map(|folder| iterations(folder, 2, &[SOLVERS[1], contrast]));
        assert!(
            counts.iter().all(|&count| count <= 60.0) && counts[1] <= 1.3 * counts[0],
            "{counts:?}"
        );
    }
}

#[test]
fn nullspace_stays_under_forty_iterations_on_hard_meshes() {
    let folder = Folder::with_case(BLOCK);
    let flat = |shape: &str| {
        format!(
            "mesh.generate={{ kind = 'box', cells = [24, 24, 24], max = [1, 1, 0.001], shape = '{shape}' }}"
        )
    };
    let long = "mesh.generate={ kind = 'box', cells = [24, 24, 24], max = [1, 1, 1000] }";
    let column = "region.iron.where=max(abs(x - 0.5), abs(y - 0.5)) < 0.25";
    let iron = "material.iron.mu_r=1e4";
    let hard: [&[&str]; 7] = [
        &["mesh.generate={ kind = 'voronoi', cells = 8000, seeds = 'random' }", iron],
        &[
            "mesh.generate={ kind = 'voronoi', cells = 8000, seeds = 'random' }",
            "material.iron.mu_r=1e6",
        ],
        &["mesh.generate.cells=[32, 32, 32]", "material.iron.mu_r=1e6"],
        &[&flat("hexahedra"), column, iron],
        &[&flat("prisms"), column, iron],
        &[&flat("tetrahedra"), column, iron],
        &[long, column, iron],
    ];
    let counts = hard.map(|settings| {
        [1, 3].map(|ranks| iterations(&folder, ranks, &[settings, &[SOLVERS[0]]].concat()))
    });
    assert!(counts.as_flattened().iter().all(|&count| count < 40.0), "{counts:?}");
}

/// Test 2 has a floating ring of iron, and test 1 cells that are stretched by chance.
#[test]
fn the_papers_tests_take_few_iterations_with_both_stabilizations() {
    let meshes = [
        (1, "mesh.generate={ kind = 'voronoi', cells = 500, seeds = 'random' }"),
        (2, "mesh.generate.radial_size=0.125"),
    ];
    for (test, mesh) in meshes {
        let path = repository(&format!("meshes/paper/test-{test}.toml"));
        let folder = Folder::with_case(&std::fs::read_to_string(path).unwrap());
        for stabilization in ["dual", "diameter"] {
            let setting = format!("discretization.stabilization={stabilization}");
            let counts = SOLVERS.map(|solver| iterations(&folder, 2, &[mesh, &setting, solver]));
            assert!(
                counts[0] < 40.0 && counts[1] <= 60.0,
                "test {test}, {stabilization}: {counts:?}"
            );
        }
    }
}

#[test]
fn iterations_grow_little_from_one_rank_to_64() {
    let folder = model_at_order("electromagnet", Some(0.02), 1);
    assert!(iterations(&folder, 64, &[]) <= 1.3 * iterations(&folder, 1, &[]));
}

/// The wall encloses the circle's current and the faceted wire carries its polygon's, so no field
/// has exactly the given curl. The saddle system then gives the nearest, which only MINRES finds.
#[test]
fn auto_goes_on_with_minres_when_the_data_do_not_quite_match() {
    let folder = Folder::with_case(&format!(
        "[mesh.generate]\nkind = 'disc'\nradii = [0.5, 1]\nsegments = 32\nkeep_area = false
         regions = [{{ name = 'wire', r = [0, 0.5], z = [0, 1] }}]\n{VACUUM}
         [[current]]\nregion = 'wire'\ndensity = [0, 0, 8]
         [[boundary]]\non = 'side'\ntype = 'tangential-h'\nvalue = ['-y / (x^2 + y^2)', 'x / (x^2 + y^2)', 0]"
    ));
    let summary = folder.solve(2, &[]);
    assert_eq!(summary.at("solver/method"), "nullspace+minres");
    assert!(summary.at("warnings/0").as_str().unwrap().contains("do not match the currents"));
    summary.assert_same(&folder.solve(2, &[SOLVERS[1]]), &["energy"], 1e-7);
    folder.attempt(2, &[SOLVERS[0]]).fails(3, &["curl H = J", "\"auto\""]);
}
