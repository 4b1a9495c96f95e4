//! The library as a caller uses it: on a communicator of the caller's own.

use vemag_mpi::mpi::collective::SystemOperation;
use vemag_mpi::mpi::topology::Color;
use vemag_mpi::mpi::traits::*;
use vemag_mpi::{ErrorKind, Problem, Result};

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
