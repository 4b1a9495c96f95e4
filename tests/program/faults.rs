//! A failed job ends at once, and loses nothing.

use crate::harness::*;
use crate::materials::saturating_electromagnet;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

const LONG_SWEEP: &str = "sweep={ parameter = 'amps', from = 1e5, to = 4e5, points = 24 }";

/// A job whose ranks have left their process ids in files, and which has printed a given line.
struct Job {
    launcher: Child,
    log: std::io::Lines<BufReader<std::process::ChildStderr>>,
}

impl Job {
    /// `before` is shell code for each rank, which finds its number in `$rank`.
    fn start(folder: &Folder, before: &str, arguments: &[&str]) -> Self {
        let script = format!(
            "rank=${{OMPI_COMM_WORLD_RANK:-$PMI_RANK}}; echo $$ > pid-$rank; {before} exec \"$0\" --threads 1 \"$@\""
        );
        let mut command = folder.command(120, "mpirun");
        command.args(["-n", "3", "sh", "-c", &script, PROGRAM]).args(arguments);
        let mut launcher = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        Self { log: BufReader::new(launcher.stderr.take().unwrap()).lines(), launcher }
    }

    #[track_caller]
    fn wait_for(&mut self, words: &str) {
        assert!(self.log.any(|line| line.unwrap().contains(words)), "the job never said {words:?}");
    }

    /// The rest of the log, of a job that must fail by itself and not by the time-out.
    #[track_caller]
    fn failure(mut self) -> String {
        let log: String = self.log.map(|line| line.unwrap() + "\n").collect();
        let status = self.launcher.wait().unwrap().code();
        assert!(!matches!(status, Some(0 | 124) | None), "{status:?}\n{log}");
        log
    }
}

fn signal(folder: &Folder, rank: usize, name: &str) {
    let kill = format!("kill -{name} {}", folder.read(&format!("pid-{rank}")));
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

#[test]
fn a_killed_rank_ends_the_job_and_another_count_of_ranks_resumes_it() {
    let folder = saturating_electromagnet();
    let reference = folder.solve(1, &[LONG_SWEEP]);
    let earlier = std::fs::read(folder.path("case.vtkhdf")).unwrap();
    let mut job = Job::start(
        &folder,
        "",
        &["case.toml", "--set", LONG_SWEEP, "--set", "checkpoint.every_seconds=0"],
    );
    job.wait_for("point 3 of");
    signal(&folder, 1, "KILL");
    job.failure();
    assert!(std::fs::read(folder.path("case.vtkhdf")).unwrap() == earlier);

    let resume = |more: &str| {
        folder.run(2, &["case.toml", "--json", "--resume", "--set", LONG_SWEEP, "--set", more])
    };
    resume("material.all.mu_r=2").fails(2, &["another case", "`material`"]);
    resume("mesh.generate.segments=13").fails(2, &["another case", "mesh"]);
    let resumed = resume("solver.max_newton_steps=60");
    assert!(
        resumed.err.contains("resuming after") && !resumed.err.contains("point 1 of"),
        "{}",
        resumed.err
    );
    let points: Vec<String> = (0..24).map(|point| format!("sweep/points/{point}/energy")).collect();
    resumed.summary().assert_same(
        &reference,
        &points.iter().map(String::as_str).collect::<Vec<_>>(),
        1e-6,
    );
    assert!(!folder.path("case.vtkhdf.checkpoint").exists());
}

#[test]
fn sigusr1_saves_and_goes_on_and_sigterm_saves_and_stops() {
    let folder = saturating_electromagnet();
    let arguments = ["case.toml", "--set", LONG_SWEEP, "--set", "checkpoint.every_seconds=inf"];
    let mut job = Job::start(&folder, "", &arguments);
    job.wait_for("Newton step 1");
    assert!(!folder.path("case.vtkhdf.checkpoint").exists());
    signal(&folder, 2, "USR1");
    job.wait_for("saved case.vtkhdf.checkpoint");
    job.wait_for("Newton step");
    signal(&folder, 1, "TERM");
    assert!(job.failure().contains("stopped by SIGTERM"));
    let resumed = folder.run(1, &[&arguments[..], &["--resume", "--json"]].concat());
    assert!(resumed.err.contains("resuming after"));
    resumed.summary().assert_same(&folder.solve(2, &["parameters.amps=4e5"]), &["energy"], 1e-6);
}

#[test]
fn an_unfinished_newton_run_resumes_where_it_stopped() {
    let (folder, amps) = (saturating_electromagnet(), "parameters.amps=3e5");
    let reference = folder.solve(1, &[amps]);
    folder
        .attempt(3, &[amps, "solver.max_newton_steps=3", "checkpoint.every_seconds=0"])
        .fails(3, &["Newton"]);
    let resumed = folder.run(2, &["case.toml", "--json", "--resume", "--set", amps]);
    assert!(
        resumed.err.contains("Newton step 4") && !resumed.err.contains("Newton step 3:"),
        "{}",
        resumed.err
    );
    resumed.summary().assert_same(&reference, &["energy"], 1e-6);
}

#[test]
fn a_rank_that_cannot_allocate_ends_the_job() {
    let folder = Folder::with_case(&format!(
        "mesh.generate = {{ kind = 'box', cells = [200, 200, 200] }}{VACUUM}"
    ));
    let limit = "[ $rank = 1 ] && ulimit -d 100000;";
    assert!(Job::start(&folder, limit, &["case.toml"]).failure().contains("memory allocation"));
}

#[test]
fn an_output_that_cannot_be_written_is_found_before_the_solve() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("folder")).unwrap();
    for output in ["absent/result.vtkhdf", "folder"] {
        let run = folder.run(3, &["-o", output]);
        run.fails(1, &["cannot write", output]);
        assert!(!run.err.contains("] read"));
    }
    Folder::with_case(&example("halbach"))
        .run(2, &["case.toml", "-o", "./case.toml"])
        .fails(2, &["overwrite an input"]);
}

/// A limit on the size of files stands in for a full disk: the space is refused in the same call.
#[test]
fn a_lack_of_room_leaves_the_earlier_result_whole() {
    let folder = Folder::new();
    folder.run(1, &[]).succeeded();
    let earlier = std::fs::read(folder.path("electromagnet.vtkhdf")).unwrap();
    let log = Job::start(&folder, "ulimit -f 20000;", &["--set", "mesh.refine=1"]).failure();
    assert!(
        log.contains("error: cannot write the output: it needs") && log.contains("unchanged"),
        "{log}"
    );
    assert!(std::fs::read(folder.path("electromagnet.vtkhdf")).unwrap() == earlier);
    assert!(!folder.path("electromagnet.vtkhdf.partial").exists());
}

/// Of order 3 on curved cells: a result, a checkpoint in Newton's method, and one between two rounds.
#[test]
fn results_and_checkpoints_of_format_2_still_open() {
    let folder = Folder::new();
    for entry in std::fs::read_dir(repository("tests/compatibility")).unwrap().map(Result::unwrap) {
        std::fs::copy(entry.path(), folder.path(entry.file_name().to_str().unwrap())).unwrap();
    }
    folder.run(1, &["export", "result-2.vtkhdf"]).succeeded();
    folder.run(1, &["report", "result-2.vtkhdf"]).succeeded();
    assert!(
        ["B-H curves", "Sweep", " ± "]
            .iter()
            .all(|words| folder.read("result-2.html").contains(words))
    );
    let volume = |mesh| {
        folder
            .run(2, &["check", "case-2.toml", "--json", "--set", mesh])
            .summary()
            .number("mesh/volume")
    };
    assert!(
        (volume("mesh.file=result-2.vtkhdf") / volume("mesh.file=curved-2.vtkhdf") - 1.0).abs()
            < 1e-12
    );
    let resumed = folder.run(3, &["case-2.toml", "--json", "--resume", "-o", "result-2.vtkhdf"]);
    assert!(resumed.err.contains("resuming after 1 finished points"), "{}", resumed.err);
    resumed.summary().assert_close(
        "sweep/points/1/probes/middle/b/2",
        MU0 * 3000.0 + 2.0 * 3000.0 / 3400.0,
        1e-6,
    );
    folder.run(1, &["report", "thin-2.vtkhdf"]).succeeded();
    assert!(folder.read("thin-2.html").contains("checked> foil</label>"));
    let resumed = folder.run(2, &["rounds-2.toml", "--json", "--resume"]);
    assert!(resumed.err.contains("resuming after 2 rounds"), "{}", resumed.err);
    assert_eq!(resumed.summary().at("accuracy/met"), true);
}

/// These files are never rewritten. All hold a case of tests/compatibility.
#[test]
fn files_of_format_1_still_open() {
    let folder = Folder::new();
    for name in
        ["case.toml", "steel.csv", "mesh-1.vtkhdf", "result-1.vtkhdf", "result-1.vtkhdf.checkpoint"]
    {
        std::fs::copy(repository("tests/compatibility").join(name), folder.path(name)).unwrap();
    }
    folder.run(1, &["export", "result-1.vtkhdf"]).succeeded();
    folder.run(1, &["report", "result-1.vtkhdf"]).succeeded();
    assert!(
        ["B-H curves", "Sweep", "Newton", "mesh-1.vtkhdf"]
            .iter()
            .all(|words| folder.read("result-1.html").contains(words))
    );
    for (mesh, volume) in
        [("mesh-1.vtkhdf", 1.0), ("result-1.vtkhdf", 1e-9), ("result-1.vtu", 1e-9)]
    {
        let summary = folder.run(3, &["check", mesh, "--json"]).summary();
        assert_eq!(summary.at("mesh/cells"), 12);
        summary.assert_close("mesh/volume", volume, 1e-12);
        summary.assert_close("mesh/boundaries/zmax/area", f64::powf(volume, 2.0 / 3.0), 1e-12);
    }
    let resumed = folder.run(3, &["case.toml", "--json", "--resume", "-o", "result-1.vtkhdf"]);
    assert!(resumed.err.contains("resuming after 1 finished points"), "{}", resumed.err);
    let summary = resumed.summary();
    for (point, h) in [(0, 500.0), (1, 3000.0)] {
        summary.assert_close(
            &format!("sweep/points/{point}/probes/middle/b/2"),
            MU0 * h + 2.0 * h / (h + 400.0),
            1e-6,
        );
    }
}
