//! Gmsh as a process that no signal for the solver ends, and that never outlives the solver.

use crate::error::{Error, Result};
use crate::formats::text::decode_8_bit;
use std::ffi::OsString;
use std::io::{BufRead, BufReader};
use std::ops::ControlFlow;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{RecvTimeoutError, sync_channel};
use std::time::Duration;

/// These two ask the solver for a checkpoint, and a scheduler sends them to every process of a job.
const IGNORE_SIGNALS: &str = "trap '' USR1 TERM";

/// What a shell gives for a program that it cannot start, and for one that it cannot find.
const NOT_STARTED: [i32; 2] = [126, 127];

/// What PyPI's Gmsh needs of the system, even without a display.
const PACKAGES: &str = "libglu1-mesa libgl1 libxcursor1 libxft2 libxinerama1 libgomp1";

const SILENCE: Duration = Duration::from_secs(1);

/// Leads a process group, and kills all of it when its input closes. The system closes that
/// however this process ends.
struct Guard(Child);

impl Guard {
    fn start() -> std::io::Result<Self> {
        let mut guard = shell("read -r line; kill -s KILL 0");
        guard.process_group(0).stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        guard.spawn().map(Self)
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        // Waiting closes the input first.
        _ = self.0.wait();
    }
}

/// The `script` is our own. Further arguments reach it as they are.
fn shell(script: &str) -> Command {
    let mut command = Command::new("/bin/sh");
    command.args(["-c", &format!("{IGNORE_SIGNALS}; {script}"), "sh"]);
    command
}

/// Runs Gmsh with the empty folder `home` in place of the one that holds the user's options.
/// `listen` gets each line that it prints, and None for each second without one. If that breaks,
/// Gmsh is killed.
pub fn run(
    arguments: &[OsString],
    home: &Path,
    mut listen: impl FnMut(Option<&str>) -> ControlFlow<()>,
) -> Result<ExitStatus> {
    // Like `EDITOR`, the variable holds a command with any options.
    let mut command = shell(r#"eval "exec ${VEMAG_GMSH:-gmsh} \"\$@\"""#);
    command.args(arguments).env("GMSH_HOME", home).stdin(Stdio::null());
    // A Gmsh that was built with MPI would try to join our job.
    for (name, _) in std::env::vars_os() {
        let starts_with = |start: &&str| name.as_encoded_bytes().starts_with(start.as_bytes());
        if ["OMPI_", "PMI_", "PMIX_"].iter().any(starts_with) {
            command.env_remove(name);
        }
    }
    let mut lacking = None;
    let outcome = follow(command, |line| {
        lacking = lacking.take().or(line.and_then(lacking_library));
        listen(line)
    });
    let cause = match (outcome, lacking) {
        (Ok(status), Some(library)) if !status.success() => {
            return Err(Error::mesh(format!(
                "this file needs Gmsh, which cannot start without the system's library {library}"
            ))
            .remedy(format!(
                "install it; on Debian or Ubuntu, `apt install {PACKAGES}` brings all"
            )));
        }
        (Ok(status), _) if status.code().is_some_and(|code| NOT_STARTED.contains(&code)) => {
            "this file needs Gmsh, and no `gmsh` that can be started is on the PATH".into()
        }
        (Ok(status), _) => return Ok(status),
        (Err(error), _) => format!("this file needs Gmsh, which cannot be started: {error}"),
    };
    Err(Error::mesh(cause)
        .remedy("install the package gmsh: `apt install gmsh` or `pip install gmsh`"))
}

/// The library that the loader says in this `line` that it cannot find.
fn lacking_library(line: &str) -> Option<String> {
    let (before, _) = line.split_once(": cannot open shared object file")?;
    before.rsplit(' ').next().map(String::from)
}

fn follow(
    mut command: Command,
    mut listen: impl FnMut(Option<&str>) -> ControlFlow<()>,
) -> std::io::Result<ExitStatus> {
    let guard = Guard::start()?;
    let (reader, writer) = std::io::pipe()?;
    command.process_group(guard.0.id() as i32).stdout(writer.try_clone()?).stderr(writer);
    let mut gmsh = command.spawn()?;
    // The pipe ends only when our own copies of its other end are closed too.
    drop(command);
    let (sender, lines) = sync_channel(256);
    std::thread::spawn(move || {
        let mut lines = BufReader::new(reader).split(b'\n').map_while(std::io::Result::ok);
        lines.try_for_each(|line| sender.send(decode_8_bit(&line).into_owned()))
    });
    loop {
        let line = match lines.recv_timeout(SILENCE) {
            Ok(line) => Some(line),
            // A command that the script left running may hold the pipe open.
            Err(RecvTimeoutError::Timeout) if gmsh.try_wait()?.is_none() => None,
            Err(_) => return gmsh.wait(),
        };
        if listen(line.as_deref()).is_break() {
            drop(guard);
            return gmsh.wait();
        }
    }
}
