//! Running Gmsh, with no shell, and passing on what it complains of.

use super::scratch::no_scratch;
use crate::error::{Error, Result};
use crate::formats::text::decode_8_bit;
use indexmap::IndexSet;
use std::io::{BufRead, BufReader, ErrorKind};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};

const MOST_MESSAGES: usize = 5;
const MOST_ERRORS: usize = 100;
const MOST_LOG_BYTES: usize = 1 << 20;

/// Warnings that mean a hole in the mesh.
const GRAVE: [&str; 3] = ["No elements in", "No tetrahedra in", "consists of no elements"];

pub struct Gmsh {
    command: Command,
    /// Files that messages must not name, and the user's file that they stand for.
    stand_ins: Vec<PathBuf>,
    original: PathBuf,
    is_own_script: bool,
}

/// So that no path can be taken for an option.
fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(path).unwrap_or_else(|_| Path::new(".").join(path))
}

fn command() -> Command {
    let mut command = Command::new("gmsh");
    // A Gmsh that was built with MPI would try to join our job.
    for (name, _) in std::env::vars_os() {
        let starts_with = |start: &&str| name.as_encoded_bytes().starts_with(start.as_bytes());
        if ["OMPI_", "PMI_", "PMIX_"].iter().any(starts_with) {
            command.env_remove(name);
        }
    }
    command.stdin(Stdio::null());
    command
}

/// Checks that Gmsh was built with the library of a format. Without CGNS, it would run such a file
/// as a script.
pub fn require_library(name: &str) -> Result<()> {
    let info = command().arg("-info").output().map_err(cannot_start)?;
    let text = decode_8_bit(&[info.stdout, info.stderr].concat()).to_uppercase();
    if text.split(|c: char| !c.is_ascii_alphanumeric()).any(|option| option == name) {
        return Ok(());
    }
    Err(Error::mesh(format!(
        "this is a {name} file, and the `gmsh` on the PATH was built without {name}"
    ))
    .remedy("use that of `pip install gmsh`, or export the mesh as UNV, which keeps the groups"))
}

impl Gmsh {
    /// For `script`, which is the user's file `original` or a copy of it.
    pub fn new(script: &Path, original: &Path) -> Self {
        let mut command = command();
        // One thread gives the same mesh each time. Gmsh tells of each step, so that the broken pipe
        // ends it if this process has been killed.
        command.arg(absolute(script)).args(["-v", "4", "-nt", "1", "-format", "msh41", "-bin"]);
        let stand_ins = vec![absolute(script)];
        Self { command, stand_ins, original: original.into(), is_own_script: false }
    }

    /// For a script of ours, which finds the path of the file to read in its variable `input`.
    pub fn with_own_script(
        text: &str,
        input: &Path,
        original: &Path,
        scratch: &Path,
    ) -> Result<Self> {
        let script = scratch.join("script.geo");
        std::fs::write(&script, text).map_err(no_scratch)?;
        let mut gmsh = Self { is_own_script: true, ..Self::new(&script, original) };
        gmsh.set_path("input", input);
        gmsh.stand_ins.push(absolute(input));
        Ok(gmsh)
    }

    /// Has it read another script of ours, after the first.
    pub fn add_script(&mut self, script: &Path) {
        self.command.arg(absolute(script));
    }

    pub fn set_number(&mut self, name: &str, value: f64) {
        self.command.args(["-setnumber", name, &format!("{value:?}")]);
    }

    pub fn set_path(&mut self, name: &str, path: &Path) {
        self.command.args(["-setstring", name]).arg(absolute(path));
    }

    /// Has the mesh written to `output`, and gives Gmsh's warnings.
    pub fn run(mut self, options: &[&str], output: &Path) -> Result<Vec<String>> {
        self.command.args(options).arg("-o").arg(absolute(output));
        let (status, log) = self.log_to_the_end().map_err(cannot_start)?;
        let log = decode_8_bit(&log);
        let mut errors = self.messages(&log, "Error");
        let warnings = self.messages(&log, "Warning");
        errors.extend(warnings.iter().filter(|w| GRAVE.iter().any(|g| w.contains(g))).cloned());
        if !errors.is_empty() {
            errors.truncate(MOST_MESSAGES);
            return Err(self.failure(&errors.join("\n    ")));
        }
        if !status.success() {
            let last = log.lines().rfind(|line| !line.trim().is_empty()).unwrap_or_default();
            return Err(self.failure(&format!("it ended with {status}. {last}")));
        }
        if !output.metadata().is_ok_and(|file| file.len() > 0) {
            return Err(Error::mesh("Gmsh wrote no mesh")
                .remedy("take `Exit` and `Abort` out of the script, and leave the saving to us"));
        }
        // Tangled cells are mended and reported when the mesh is loaded.
        let warnings = warnings.iter().filter(|line| !line.contains("worst distortion"));
        Ok(warnings.take(MOST_MESSAGES).map(|line| format!("Gmsh warns: {line}")).collect())
    }

    /// Gmsh can repeat an error for ever, so it is ended when it has said enough.
    fn log_to_the_end(&mut self) -> std::io::Result<(ExitStatus, Vec<u8>)> {
        let (reader, writer) = std::io::pipe()?;
        let mut child = self.command.stdout(writer.try_clone()?).stderr(writer).spawn()?;
        // The pipe ends only when our own copies of its other end are closed too.
        self.command.stdout(Stdio::null()).stderr(Stdio::null());
        let mut log = Vec::new();
        let mut errors = 0;
        for line in BufReader::new(reader).split(b'\n').map_while(std::io::Result::ok) {
            let has = |word: &[u8]| memchr::memmem::find(&line, word).is_some();
            let is_error = has(b"Error   :");
            if is_error || (has(b"Warning :") || !has(b"Info    :")) && log.len() < MOST_LOG_BYTES {
                log.extend(line.into_iter().chain([b'\n']));
            }
            errors += usize::from(is_error);
            if errors > MOST_ERRORS {
                _ = child.kill();
                break;
            }
        }
        Ok((child.wait()?, log))
    }

    /// The different messages of a kind, without the summary that Gmsh gives at the end.
    fn messages(&self, log: &str, kind: &str) -> Vec<String> {
        let of_kind = log.split(['\n', '\r']).filter_map(|line| {
            let line = line.trim_start_matches(|c: char| !c.is_ascii_uppercase());
            Some(line.strip_prefix(kind)?.trim_start().strip_prefix(':')?.trim())
        });
        let original = self.original.display().to_string();
        let reworded = of_kind.take_while(|line| !line.starts_with("-----")).map(|mut line| {
            if self.is_own_script && line.contains("script.geo', line ") {
                line = line.split_once(": ").map_or(line, |(_, message)| message);
            }
            let line = line.split('\x1b').next().unwrap_or_default().to_owned();
            let rename =
                |line: String, file: &PathBuf| line.replace(&*file.to_string_lossy(), &original);
            self.stand_ins.iter().fold(line, rename)
        });
        reworded.collect::<IndexSet<_>>().into_iter().collect()
    }

    fn failure(&self, messages: &str) -> Error {
        let remedy = if self.is_own_script {
            "open the file in Gmsh to see the fault, and export it again; Gmsh must be 4.8 or later"
        } else {
            "mend the script; `gmsh FILE` shows the geometry"
        };
        Error::mesh(format!("Gmsh failed:\n    {messages}")).remedy(remedy)
    }
}

fn cannot_start(error: std::io::Error) -> Error {
    let cause = match error.kind() {
        ErrorKind::NotFound => "this file needs Gmsh, and no `gmsh` is on the PATH".into(),
        _ => format!("this file needs Gmsh, which cannot be started: {error}"),
    };
    Error::mesh(cause).remedy("install the package gmsh: `apt install gmsh` or `pip install gmsh`")
}
