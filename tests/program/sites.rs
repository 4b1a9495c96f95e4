//! The file systems, MPI settings and viewers that sites have.

use crate::harness::*;
use std::process::Command;

/// Makes Open MPI lock the whole file for each write, as it does on NFS.
const LOCK_AS_ON_NFS: (&str, &str) = ("OMPI_MCA_fs_ufs_lock_algorithm", "2");

/// A uniform field in a unit cube.
fn cube() -> Folder {
    Folder::with_case(&format!(
        "mesh.generate = {{ kind = 'box', cells = [4, 4, 4] }}
         boundary = [{{ on = 'all', type = 'tangential-h', value = [0, 0, 1000] }}]{VACUUM}"
    ))
}

/// Solves on three ranks, each of which has loaded a file of tests/preload.
fn with_preloaded(folder: &Folder, name: &str) -> Command {
    let source = repository(&format!("tests/preload/{name}.c"));
    let mut compile = folder.command(60, "cc");
    compile.args(["-shared", "-fPIC", "-o", "preload.so"]).arg(source);
    Run::from(compile.output().unwrap()).succeeded();
    let script = "LD_PRELOAD=\"./preload.so $LD_PRELOAD\" exec \"$0\" --threads 1 case.toml";
    let mut command = folder.command(60, "mpirun");
    command.args(["-n", "3", "sh", "-c", script, PROGRAM]);
    command
}

fn names_in(folder: &Folder) -> Vec<String> {
    let entries = std::fs::read_dir(folder.path("")).unwrap();
    let mut names: Vec<String> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

/// Reads the cube back from a result, which needs the rows of every rank.
#[track_caller]
fn assert_whole(folder: &Folder, result: &str) {
    let summary = folder.run(1, &["check", result, "--json"]).summary();
    summary.assert_close("mesh/volume", 1.0, 1e-12);
    summary.assert_close("mesh/boundaries/zmax/area", 1.0, 1e-12);
}

#[test]
fn results_are_written_where_locks_act_as_on_nfs_or_are_missing() {
    for file_system in ["nfs_locks", "bare_file_system"] {
        let folder = cube();
        let output = with_preloaded(&folder, file_system).envs([LOCK_AS_ON_NFS]).output();
        Run::from(output.unwrap()).succeeded();
        assert_whole(&folder, "case.vtkhdf");
        assert_eq!(names_in(&folder), ["case.toml", "case.vtkhdf", "preload.so"]);
    }
}

#[test]
fn romio_writes_to_a_folder_with_a_colon() {
    let folder = cube();
    std::fs::create_dir(folder.path("12:30")).unwrap();
    for result in ["12:30/case.vtkhdf", "plain.vtkhdf"] {
        let mut command = folder.mpirun(3, &["case.toml", "-o", result]);
        Run::from(command.env("OMPI_MCA_io", "^ompio").output().unwrap()).succeeded();
        assert_whole(&folder, result);
    }
}

#[test]
fn a_kill_while_writing_leaves_nothing_for_each_rank_and_the_next_run_tidies_up() {
    let folder = cube();
    let killed = Run::from(with_preloaded(&folder, "die_on_write").output().unwrap());
    assert!(!killed.err.contains("] read"), "the first write is the check before the solve");
    assert_eq!(
        names_in(&folder),
        ["case.toml", "case.vtkhdf.partial", "case.vtkhdf.partial.lock", "preload.so"]
    );
    folder.solve(2, &[]);
    assert_eq!(names_in(&folder), ["case.toml", "case.vtkhdf", "preload.so"]);
}

/// With these settings of Open MPI, ranks reach each other only through UCX.
#[test]
fn a_sites_choice_of_transport_stands() {
    let folder = cube();
    folder.write("site.conf", "pml = ucx\nbtl = self\npml_ucx_tls = any\npml_ucx_devices = any\n");
    let mut command = folder.mpirun(2, &["case.toml", "--json"]);
    command.env_remove("OMPI_MCA_pml").env_remove("OMPI_MCA_btl").env("UCX_TLS", "self,sm");
    command.env("OMPI_MCA_mca_base_param_files", folder.path("site.conf"));
    Run::from(command.output().unwrap()).summary().assert_close("energy/total", 5e5 * MU0, 1e-7);
}
