//! The library as a caller uses it: on a communicator of the caller's own.

use vemag_mpi::mpi::collective::SystemOperation;
use vemag_mpi::mpi::topology::Color;
use vemag_mpi::mpi::traits::*;
use vemag_mpi::{ErrorKind, Problem, Result, Solution};

const MU0: f64 = 4e-7 * std::f64::consts::PI;

fn block_in_a_field(mu_r: f64) -> Result<Problem> {
    Problem::from_toml("mesh.generate = { kind = 'voronoi', cells = 100 }")?
        .set("material.0.region", "all")?
        .set("material.0.mu_r", mu_r)?
        .set(
            "boundary.0",
            serde_json::json!({ "on": "all", "type": "tangential-h", "value": [0, 0, 10] }),
        )?
        .set("probe.0.name", "middle")?
        .set("probe.0.at", [0.5; 3])
}

/// A magnet over saturating steel, at order 2.
fn magnet_over_steel(boundary: &str) -> Problem {
    let steel = concat!(env!("CARGO_MANIFEST_DIR"), "/meshes/examples/steel.csv");
    let text = format!(
        "mesh.generate = {{ kind = 'box', cells = [6, 6, 6], max = [6, 6, 6], shape = 'tetrahedra' }}
        discretization.order = 2
        region = [
          {{ name = 'magnet', where = 'max(abs(x - 3), abs(y - 3)) < 1 and abs(z - 3.5) < 0.5' }},
          {{ name = 'steel', where = 'max(abs(x - 3), abs(y - 3)) < 2 and abs(z - 1.5) < 0.5' }},
        ]
        material = [
          {{ region = 'magnet', mu_r = 1, remanence = [0, 0, 1] }},
          {{ region = 'steel', bh = '{steel}' }},
          {{ region = 'all', mu_r = 1 }},
        ]
        boundary = [{{ on = 'all', type = '{boundary}' }}]"
    );
    Problem::from_toml(&text).unwrap()
}

/// Three ranks solve and write, and a team of fewer opens the file.
fn solutions_are_kept(world: &impl Communicator, team: &impl Communicator) {
    let inside = [[3.2, 2.9, 1.4], [3.1, 3.3, 2.6]];
    let beyond = [[3.2, 3.1, 6.01], [9.0, 2.0, 3.0], [3.3, 2.8, -0.2]];
    for (boundary, points) in [("normal-b", &inside[..]), ("open", &beyond[..])] {
        let mut solution = magnet_over_steel(boundary).solve(world).unwrap();
        solution.write("kept.vtkhdf").unwrap();
        let together = solution.sample(points).unwrap();
        let opened = Solution::open("kept.vtkhdf", team).unwrap();
        assert_eq!(opened.energy(), solution.energy());
        for (point, expected) in points.iter().zip(together) {
            let distance = |of: &Solution| {
                let b = of.sample(&[*point]).unwrap()[0].b;
                (0..3).map(|k| (b[k] - expected.b[k]).abs()).sum::<f64>() / expected.b[2].abs()
            };
            assert!(distance(&solution) < 1e-9 && distance(&opened) < 1e-5, "{point:?}");
        }
        world.barrier();
    }
    // In a conductor, H has a part that is in no file and follows from the current.
    let conductor = Problem::from_toml(include_str!("compatibility/current-2.toml")).unwrap();
    conductor.solve(world).unwrap().write("kept.vtkhdf").unwrap();
    let kept = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/compatibility/current-2.vtkhdf");
    for path in ["kept.vtkhdf", kept] {
        let h = Solution::open(path, team).unwrap().sample(&[[0.3, 0.6, 0.2]]).unwrap()[0].h;
        assert!((h[1] - 1.69).abs() < 1e-6, "{h:?}");
    }
    // These were written by the two releases. Their field is uniform, and H is 3000 A/m.
    for name in ["result-1.vtkhdf", "result-2.vtkhdf"] {
        let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/compatibility");
        let opened = Solution::open(folder.join(name), team).unwrap();
        let [x, y, z] = opened.cells().next().unwrap().centroid;
        assert!((opened.sample(&[[x, y, z]]).unwrap()[0].h[2] / 3000.0 - 1.0).abs() < 1e-6);
    }
    // Its iron lacks the jump across the gap until it is solved again.
    let gapped = Solution::open(
        concat!(env!("CARGO_MANIFEST_DIR"), "/tests/compatibility/thin-2.vtkhdf"),
        team,
    )
    .unwrap();
    assert!((gapped.sample(&[[0.5, 0.5, 1.1]]).unwrap()[0].h[2] / 100.0 - 1.0).abs() < 1e-6);
    assert_eq!(
        Solution::open("absent.vtkhdf", team).err().map(|error| error.kind()),
        Some(ErrorKind::Mesh)
    );

    let limited = magnet_over_steel("normal-b")
        .set("accuracy", serde_json::json!({ "target": 1e-6, "max_unknowns": 8000 }))
        .unwrap();
    assert_eq!(limited.solve(world).err().map(|error| error.kind()), Some(ErrorKind::NotConverged));
    let best = limited.solve_best(world).unwrap();
    assert!(best.shortfall().unwrap().to_string().contains("max_unknowns") && best.energy() > 0.0);
}

/// Ranks 0 and 1 solve one problem while rank 2 solves another.
fn on_three_ranks() {
    let universe = vemag_mpi::mpi::initialize().unwrap();
    let team = universe.world().rank() / 2;
    let comm = universe.world().split_by_color(Color::with_value(team)).unwrap();
    let mu_r = [3.0, 70.0][team as usize];
    let mut solution = block_in_a_field(mu_r).unwrap().solve(&comm).unwrap();
    assert!((solution.energy() / (50.0 * MU0 * mu_r) - 1.0).abs() < 1e-7);
    assert!((solution.probe("middle").unwrap()[2] / (10.0 * MU0 * mu_r) - 1.0).abs() < 1e-7);
    assert!(solution.force("middle").is_none());
    let summary: serde_json::Value = serde_json::from_str(&solution.summary_json()).unwrap();
    assert!(summary["solver"]["residual"].as_f64().unwrap() <= 1e-8);
    let hurried = block_in_a_field(mu_r).unwrap().set("solver.max_iterations", 1).unwrap();
    assert_eq!(hurried.solve(&comm).err().map(|error| error.kind()), Some(ErrorKind::NotConverged));
    let mut integral = 0.0;
    comm.all_reduce_into(
        &solution.cells().map(|cell| cell.volume * cell.h[2]).sum::<f64>(),
        &mut integral,
        SystemOperation::sum(),
    );
    assert!((integral - 10.0f64).abs() < 1e-7);
    let points = vec![[0.2, 0.9, 0.4]; comm.rank() as usize + 1];
    let samples = solution.sample(&points).unwrap();
    assert_eq!(samples.len(), points.len());
    assert!(
        (samples[0].h[2] - 10.0).abs() < 1e-6
            && (samples[0].b[2] / (10.0 * MU0 * mu_r) - 1.0).abs() < 1e-7
    );
    assert_eq!(solution.sample(&[[2.0, 0.0, 0.0]]).unwrap_err().kind(), ErrorKind::Model);
    solution.write(format!("team-{team}.vtkhdf")).unwrap();

    solutions_are_kept(&universe.world(), &comm);

    let kind = |problem: Result<Problem>| {
        problem.unwrap().solve(&universe.world()).err().map(|error| error.kind())
    };
    assert_eq!(kind(block_in_a_field(mu_r)), Some(ErrorKind::Case));
    assert_eq!(
        kind(block_in_a_field(2.0).unwrap().set("probe.middle.at.2", 5)),
        Some(ErrorKind::Model)
    );
}

#[test]
fn two_teams_of_ranks_each_solve_a_problem_built_in_code() {
    if std::env::var_os("OMPI_COMM_WORLD_SIZE").is_some() {
        return on_three_ranks();
    }
    let folder = tempfile::tempdir().unwrap();
    let status = std::process::Command::new("timeout")
        .args(["-k", "5", "120", "mpirun", "-n", "3"])
        .arg(std::env::current_exe().unwrap())
        .envs(include_str!("mpirun.env").lines().filter_map(|line| line.split_once('=')))
        .current_dir(&folder)
        .status();
    assert!(status.unwrap().success());
    assert!(
        folder.path().join("team-0.vtkhdf").exists()
            && folder.path().join("team-1.vtkhdf").exists()
    );
}
