//! Gmsh's scripts, which must mean to the program what they mean to Gmsh.

use crate::harness::*;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

const CASES: &str = "tests/cases/scripts";
const SWEEP: &str = "sweep={ parameter = 'h', values = [1, 2] }";
const OCC: &str = "SetFactory(\"OpenCASCADE\");\n";

fn check(folder: &Folder, file: &str, settings: &[&str]) -> Run {
    folder.with_settings(1, &["check", file], settings)
}

#[test]
fn an_error_or_an_abort_ends_the_run_before_any_meshing() {
    for folder in Folder::for_each_gmsh(CASES) {
        check(&folder, "abort.geo", &["parameters.gap=0"])
            .fails(2, &["`Abort`", "abort.geo', line 4", "gap must be positive"]);
        check(&folder, "term.geo", &[]).fails(2, &["line 2", "Unknown variable 'y'"]);
        // Its 20 million cells would outlast the time-out.
        check(&folder, "typo.geo", &[]).fails(2, &["line 4", "syntax error"]);
    }
    let folder = Folder::copy_of(CASES);
    std::fs::create_dir(folder.path("sub")).unwrap();
    folder.write("sub/outer.geo", "Include \"../abort.geo\";\nMesh.MeshSizeMin = 1;\n");
    folder
        .with_settings(2, &["check", "sub/outer.geo"], &["parameters.gap=0"])
        .fails(2, &["abort.geo', line 4"]);
    check(&folder, "sub/outer.geo", &["parameters.gap=2"]).summary().assert_close(
        "mesh/max/0",
        4.0,
        1e-12,
    );
    folder.write("mute.geo", "General.Verbosity = 0;\nx = y;\n");
    check(&folder, "mute.geo", &[]).fails(2, &["General.Verbosity"]);
}

#[test]
fn a_parameter_reaches_the_script_or_its_sweep_is_refused() {
    for folder in Folder::for_each_gmsh(CASES) {
        let summary = folder.with_settings(2, &["nocomma.toml"], &[SWEEP]).summary();
        summary.assert_close("mesh/regions/magnet/volume", 2.0, 1e-12);
        let energy = |point| summary.number(&format!("sweep/points/{point}/energy/total"));
        assert!(energy(1) > 1.2 * energy(0) && summary.warning("does not reach").is_none());
        folder.with_settings(1, &["macro.toml"], &[SWEEP]).fails(2, &["sets `h` itself"]);
    }
    let folder = Folder::copy_of(CASES);
    folder.with_settings(2, &["cond.toml"], &[SWEEP]).fails(2, &["sets `h` itself"]);
    folder.write("cond.geo", format!("Printf(\"%g\", h);\n{}", folder.read("cond.geo")));
    let summary = folder.with_settings(1, &["cond.toml"], &[SWEEP]).summary();
    assert!(summary.warning("seems to change nothing").is_some());
}

#[test]
fn a_kept_mesh_follows_files_whose_names_are_computed_or_not_logged() {
    let folder = Folder::new();
    folder.write("model.geo", format!("{OCC}Include StrCat(\"wid\", \"th.txt\");\nv() = ListFromFile(\"depth.txt\");\nBox(1) = {{0, 0, 0, width, v(0), 1}}; Mesh.MeshSizeMin = 9;\n"));
    for (width, depth) in [(1, 1), (2, 1), (2, 3)] {
        folder.write("width.txt", format!("width = {width};\n"));
        folder.write("depth.txt", format!("{depth}\n"));
        check(&folder, "model.geo", &[]).summary().assert_close(
            "mesh/volume",
            (width * depth).into(),
            1e-12,
        );
        assert_eq!(folder.path("model.geo.meshes").read_dir().unwrap().count(), 3);
    }
}

#[test]
fn a_script_that_meshes_itself_gives_the_mesh_that_it_saves() {
    for folder in Folder::for_each_gmsh(CASES) {
        let summary = check(&folder, "subdiv.geo", &[]).summary();
        let saved = check(&folder, "own3.msh", &[]).summary();
        summary.assert_same(&saved, &["mesh/cells", "mesh/regions"], 1e-12);
    }
    let folder = Folder::copy_of(CASES);
    folder.write("exit.geo", format!("{OCC}Box(1) = {{0, 0, 0, 1, 2, 3}}; Mesh.MeshSizeMin = 9;\nIf (meshes) Mesh 3; EndIf\nExit;\nBox(2) = {{5, 0, 0, 1, 1, 1}};\n"));
    check(&folder, "exit.geo", &["parameters.meshes=1"]).summary().assert_close(
        "mesh/volume",
        6.0,
        1e-12,
    );
    check(&folder, "exit.geo", &["parameters.meshes=0"]).fails(2, &["`Exit` before it had a mesh"]);
}

#[test]
fn a_volume_in_no_group_is_a_region_unless_it_is_a_leftover() {
    for folder in Folder::for_each_gmsh(CASES) {
        let summary = check(&folder, "forgot.toml", &[]).summary();
        summary.assert_close("mesh/regions/3/volume", 1.2, 1e-12);
        summary.assert_close("mesh/volume", 216.0, 1e-12);
        let leftover = "Box(1) = {0, 0, 0, 3, 3, 3}; Box(2) = {1, 1, 1, 1, 1, 1}; Mesh.MeshSizeMin = 9;
            BooleanDifference(3) = { Volume{1}; }{ Volume{2}; }; Physical Volume(\"air\", 2) = {3};\n";
        folder.write("tool.geo", format!("{OCC}{leftover}"));
        let summary = check(&folder, "tool.geo", &[]).summary();
        summary.assert_close("mesh/regions/volume 2/volume", 1.0, 1e-12);
        summary.assert_close("mesh/volume", 27.0, 1e-12);
        assert!(summary.warning("are left out: 1").is_some());
    }
}

/// Tests may run as root, to whom no folder is closed. So this checks that nothing is written there.
#[test]
fn a_script_that_gmsh_cannot_decode_needs_no_writable_folder() {
    let folder = Folder::copy_of(CASES);
    for file in ["u16.geo", "U.Geo"] {
        // No folder of this name can be made.
        folder.write(&format!("{file}.meshes"), "");
        let changed = || folder.path("").metadata().unwrap().modified().unwrap();
        let before = changed();
        check(&folder, file, &[]).summary().assert_close("mesh/regions/magnet/volume", 1.0, 1e-12);
        assert_eq!(changed(), before);
    }
}

#[test]
fn an_absurd_size_is_refused_however_it_is_set() {
    let cube = format!("{OCC}Box(1) = {{0, 0, 0, 1, 1, 1}};\n");
    let scripts = [
        format!("{cube}Mesh.MeshSizeMax = 1e-6;\n"),
        format!("{cube}Field[1] = MathEval; Field[1].F = \"1e-6\"; Background Field = 1;\n"),
        "Point(1) = {0, 0, 0, 1e-6}; Extrude {1, 0, 0} { Point{1}; } Extrude {0, 1, 0} { Curve{1}; }
         Extrude {0, 0, 1} { Surface{5}; }\n"
            .into(),
    ];
    let folder = Folder::new();
    for script in scripts {
        folder.write("model.geo", script);
        check(&folder, "model.geo", &[])
            .fails(2, &["in a volume of 1 gives at least", "larger sizes"]);
    }
}

#[test]
fn periodic_pairs_follow_the_scale_and_the_sweep_of_their_script() {
    for folder in Folder::for_each_gmsh(CASES) {
        let bar = "DefineConstant[h = 1]; Box(1) = {0, 0, 0, h, 1, 1}; Mesh.MeshSizeMax = 0.5;
            Periodic Surface {2} = {1} Translate {h, 0, 0}; Mesh.ScalingFactor = 2;\n";
        folder.write("bar.geo", format!("{OCC}{bar}"));
        // Without the pairing, the walls would leave no B at all.
        folder.write(
            "case.toml",
            "parameters.h = 1\nmesh.file = 'bar.geo'\nperiodic = [{ sign = 1 }]
             material = [{ region = 'all', mu_r = 1, remanence = [1, 0, 0] }]
             mmf = [{ path = [[0, 0, 0], ['2 * h', 0, 0]], amperes = 0 }]
             probe = [{ name = 'p', at = [0.4, 0.5, 0.6] }]",
        );
        let summary = folder.solve(2, &[SWEEP]);
        for point in 0..2 {
            summary.assert_close(&format!("sweep/points/{point}/probes/p/b/0"), 1.0, 1e-7);
        }
    }
}

fn wait_until(is_done: impl Fn() -> bool) {
    let start = Instant::now();
    while !is_done() {
        assert!(start.elapsed() < Duration::from_secs(60));
        std::thread::sleep(Duration::from_millis(20));
    }
}

fn signal(name: &str, process: &str) {
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -s {name} {process}")])
            .status()
            .unwrap()
            .success()
    );
}

/// Starts slow.toml with a Gmsh that sleeps for `seconds` the first time that it reads the script.
/// Also gives the ids of that Gmsh and of the program.
fn start_slowly(folder: &Folder, seconds: u32) -> (Child, [String; 2]) {
    let pause = format!(
        "If (!FileExists(\"ids\"))\n SystemCall \"cut -d ' ' -f 1,4 /proc/$PPID/stat > id; mv id ids\";\n\
         Sleep {seconds};\nEndIf\n"
    );
    folder.write("slow.geo", pause + &folder.read("slow.geo").replace("Sleep 4;", ""));
    let mut command = folder.mpirun(1, &["slow.toml", "--json", "--set", "sweep.values=[1]"]);
    let job = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    wait_until(|| folder.path("ids").exists());
    let ids: Vec<String> = folder.read("ids").split_whitespace().map(String::from).collect();
    (job, ids.try_into().unwrap())
}

#[test]
fn gmsh_outlasts_the_signal_for_a_checkpoint_and_its_progress_is_shown() {
    let folder = Folder::copy_of(CASES);
    let (job, [gmsh, program]) = start_slowly(&folder, 7);
    // A launcher signals the program's group, and a scheduler every process.
    signal("USR1", &program);
    signal("USR1", &gmsh);
    let run = Run::from(job.wait_with_output().unwrap()).succeeded();
    assert!(run.err.lines().filter(|line| line.contains("] gmsh")).count() > 1, "{}", run.err);
}

#[test]
fn gmsh_never_outlives_the_program() {
    for folder in Folder::for_each_gmsh(CASES) {
        let (job, [gmsh, program]) = start_slowly(&folder, 200);
        signal("KILL", &program);
        let state = || std::fs::read_to_string(format!("/proc/{gmsh}/stat"));
        wait_until(|| state().map_or(true, |state| state.contains(") Z ")));
        assert!(!job.wait_with_output().unwrap().status.success());
    }
}
