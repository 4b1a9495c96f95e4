//! One run of Gmsh: its arguments, its progress, and its failure in the user's terms.

use super::log::{self, Level, Log};
use super::process;
use super::scratch::no_scratch;
use crate::error::{Error, Result};
use crate::formats::text::decode;
use crate::progress::{Event, Progress};
use std::ffi::OsString;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

/// Gmsh can repeat an error for ever, so it is ended when it has said enough.
const MOST_ERRORS: usize = 100;
const MOST_LINES: usize = 100_000;

/// A file that Gmsh is to read first, with all that goes with it. Each run starts from a clone.
#[derive(Clone)]
pub struct Gmsh<'a> {
    arguments: Vec<OsString>,
    pub scratch: &'a Path,
    progress: &'a Progress,
    /// Paths that messages must not name, and what they stand for.
    stand_ins: Vec<(String, String)>,
    is_own_script: bool,
}

/// So that no path can be taken for an option.
pub fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(path).unwrap_or_else(|_| Path::new(".").join(path))
}

/// Checks that Gmsh was built with the library of a format. Without CGNS, it would run such a file
/// as a script.
pub fn require_library(name: &str, scratch: &Path) -> Result<()> {
    let mut is_there = false;
    process::run(&["-info".into()], scratch, |line| {
        let mut options = line.unwrap_or_default().split(|c: char| !c.is_ascii_alphanumeric());
        is_there |= options.any(|option| option.eq_ignore_ascii_case(name));
        ControlFlow::Continue(())
    })?;
    if is_there {
        return Ok(());
    }
    Err(Error::mesh(format!(
        "this is a {name} file, and the `gmsh` on the PATH was built without {name}"
    ))
    .remedy("use that of `pip install gmsh`, or export the mesh as UNV, which keeps the groups"))
}

impl<'a> Gmsh<'a> {
    /// For a user's `script`. Gmsh ends at the first error in it.
    pub fn new(script: &Path, scratch: &'a Path, progress: &'a Progress) -> Self {
        let mut arguments = vec![absolute(script).into()];
        // One thread gives the same mesh each time.
        let options = ["-v", "4", "-nt", "1", "-setnumber", "General.AbortOnError", "4"];
        arguments.extend(options.map(OsString::from));
        Self { arguments, scratch, progress, stand_ins: Vec::new(), is_own_script: false }
    }

    /// For a script of ours, which finds the path of the file to read in its variable `input`.
    pub fn with_own_script(
        text: &str,
        input: &Path,
        scratch: &'a Path,
        progress: &'a Progress,
    ) -> Result<Self> {
        let script = scratch.join("script.geo");
        std::fs::write(&script, text).map_err(no_scratch)?;
        let mut gmsh = Self { is_own_script: true, ..Self::new(&script, scratch, progress) };
        gmsh.arguments.extend(["-setstring".into(), "input".into(), absolute(input).into()]);
        gmsh.stand_in(input, "the file");
        Ok(gmsh)
    }

    /// Has messages say `original` in place of the path of a `copy`.
    pub fn stand_in(&mut self, copy: &Path, original: &str) {
        self.stand_ins.push((absolute(copy).to_string_lossy().into(), original.into()));
    }

    pub fn set_number(&mut self, name: &str, value: f64) {
        self.arguments.extend(["-setnumber", name, &format!("{value:?}")].map(OsString::from));
    }

    /// Defines a variable without a value, so that reading it is an error.
    pub fn set_empty(&mut self, name: &str) {
        self.arguments.extend(["-setlist", name, ""].map(OsString::from));
    }

    /// Has Gmsh read the first file and then our `commands`, whose paths lead to the scratch folder.
    /// Fails only if Gmsh cannot be run.
    pub fn run(&self, commands: &str) -> Result<Log> {
        let [script, file] = ["after.geo", "log"].map(|name| absolute(&self.scratch.join(name)));
        std::fs::write(&script, format!("{}{commands}\n", include_str!("after.geo")))
            .map_err(no_scratch)?;
        _ = std::fs::remove_file(&file);
        let last: [OsString; 4] = [script.into(), "-log".into(), file.clone().into(), "-".into()];
        let (mut printed, mut errors, mut doing) = (Vec::new(), 0, String::new());
        let status = process::run(&[&self.arguments[..], &last].concat(), self.scratch, |line| {
            if let Some((level, text)) = line.map(log::parse) {
                errors += usize::from(level == Level::Error);
                if level == Level::Info && !text.contains('/') {
                    doing = format!(": {text}");
                }
                if level == Level::Error || printed.len() < MOST_LINES {
                    printed.push((level, self.reword(text)));
                }
            }
            self.progress.tell(Event::Status(&format!("gmsh{doing}")));
            if errors > MOST_ERRORS { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        // A script can keep Gmsh from printing, but not from writing that file. It is whole only
        // if Gmsh ended by itself.
        let written = std::fs::read(file).ok().filter(|_| status.code().is_some());
        let reworded = |(level, text): (Level, &str)| (level, self.reword(text));
        let lines =
            written.map(|bytes| decode(&bytes).lines().map(log::parse).map(reworded).collect());
        Ok(Log { lines: lines.unwrap_or(printed), status })
    }

    /// The same, but any error of Gmsh's is a failure.
    pub fn complete(&self, commands: &str) -> Result<Log> {
        let log = self.run(commands)?;
        log.failure().map_or(Ok(log), |messages| Err(self.failure(&messages)))
    }

    /// Without the places in our own scripts, and with the user's names for files.
    fn reword(&self, text: &str) -> String {
        let is_ours = |place: &str| {
            place.contains("/after.geo', line ") || self.is_own_script && place.contains("', line ")
        };
        let text = text.split_once(": ").filter(|(place, _)| is_ours(place)).map_or(text, |p| p.1);
        self.stand_ins
            .iter()
            .fold(text.into(), |text, (copy, original)| text.replace(copy, original))
    }

    pub fn failure(&self, messages: &str) -> Error {
        let remedy = if self.is_own_script {
            "open the file in Gmsh to see the fault, and export it again; Gmsh must be 4.8 or later"
        } else {
            "mend the script; `gmsh FILE` shows the geometry"
        };
        Error::mesh(format!("Gmsh failed:\n    {messages}")).remedy(remedy)
    }

    /// The text of a file that the last run wrote, which is then removed. Empty if there is none.
    pub fn take(&self, name: &str) -> String {
        let path = self.scratch.join(name);
        let text = decode(&std::fs::read(&path).unwrap_or_default());
        _ = std::fs::remove_file(path);
        text
    }
}

/// Numbers as a list of Gmsh's language, without its braces.
pub fn list(tags: impl IntoIterator<Item = i64>) -> String {
    tags.into_iter().map(|tag| tag.to_string()).collect::<Vec<_>>().join(", ")
}

/// The words after `kind` in each line of a `text` that starts with it.
pub fn rows<'t>(text: &'t str, kind: &'t str) -> impl Iterator<Item = Vec<&'t str>> {
    let lines = text.lines().filter_map(move |line| line.strip_prefix(kind)?.strip_prefix(' '));
    lines.map(|line| line.split_whitespace().collect())
}

/// Those of such rows that start with `N` numbers.
pub fn numbers<'t, const N: usize>(
    text: &'t str,
    kind: &'t str,
) -> impl Iterator<Item = [f64; N]> + 't {
    rows(text, kind).filter_map(|words| {
        let values: Vec<f64> = words.iter().map_while(|word| word.parse().ok()).collect();
        values.first_chunk().copied()
    })
}
