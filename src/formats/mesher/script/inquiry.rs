//! Running a script to learn which parameters it takes and which files it reads.
//!
//! Each parameter is first defined without a value. If the script reads it, Gmsh stops with an error
//! that names it, and the next run gives it its value. One that has a value at the end, though it
//! was given none, is set by the script itself.

use super::model::Model;
use super::sources::{self, folder_of, rewritten, text_of};
use super::words::{ABORT, Words};
use super::{Script, Values};
use crate::error::{Error, Result};
use crate::formats::mesher::cache::{Cache, Record, contents};
use crate::formats::mesher::log::{Level, Log};
use crate::formats::mesher::outline;
use crate::formats::mesher::run::{Gmsh, rows};
use crate::formats::mesher::scratch::scratch;
use crate::progress::Progress;
use indexmap::IndexSet;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;

/// Is printed between the user's script and our commands.
const END: &str = "vemag: the script has ended";

/// How many of the lines that a script printed last go with its `Abort`.
const LAST_PRINTED: usize = 3;

struct Inquiry<'a> {
    path: &'a Path,
    /// Those that have been given no value so far.
    withheld: Values,
    taken: Values,
    /// Relative to the script's folder. The script itself is the first.
    files: IndexSet<PathBuf>,
    to_rewrite: Vec<PathBuf>,
}

/// The parameters that are `known` to be taken get their values from the start.
pub fn inquire(
    path: &Path,
    parameters: Values,
    known: &Values,
    progress: &Progress,
) -> Result<Record<Script>> {
    contents(path)?;
    let scratch = scratch()?;
    let (taken, withheld) = parameters.into_iter().partition(|(name, _)| known.contains_key(name));
    let files = IndexSet::from([PathBuf::from(path.file_name().unwrap_or_default())]);
    let mut inquiry = Inquiry { path, withheld, taken, files, to_rewrite: Vec::new() };
    inquiry.examine_files();
    loop {
        let mut gmsh = sources::open(path, &inquiry.to_rewrite, scratch.path(), progress)?;
        inquiry.taken.iter().for_each(|(name, value)| gmsh.set_number(name, *value));
        inquiry.withheld.keys().for_each(|name| gmsh.set_empty(name));
        let mut log = gmsh.run(&inquiry.commands())?;
        let end = log.lines.iter().position(|(_, text)| text == END).unwrap_or(log.lines.len());
        let ours = Log { lines: log.lines.split_off(end), status: log.status };
        if !ours.lines.is_empty() && ours.status.code().is_some() {
            // The status then tells only of errors in the survey, which asks for more than may be there.
            log.status = ExitStatus::default();
        }
        let facts = gmsh.take("facts");
        inquiry.note_files(&log);
        let failure = log.failure();
        let has_changed = inquiry.examine_files();
        if failure.as_ref().is_some_and(|failure| inquiry.take_for(failure, has_changed))
            || has_changed
        {
            continue;
        }
        if let Some(failure) = failure {
            return Err(explain(&failure, &log, &gmsh));
        }
        return match Model::read(&gmsh, &facts, &log, &ours)? {
            Some(model) if model.is_meshed || !model.has_exited => {
                Ok(inquiry.record(model, &facts))
            }
            _ => Err(ended("`Exit` before it had a mesh", &log)),
        };
    }
}

impl Inquiry<'_> {
    fn commands(&self) -> String {
        let mut commands = format!("Printf(\"{END}\");\n");
        for name in self.withheld.keys() {
            // Some names are words of Gmsh's language.
            let variable = format!("StringToName[\"{name}\"]");
            commands += &format!(
                "If (Exists({variable}))\n If (#{variable}() > 0)\n\
                 Printf(\"sets {name}\") >> \"facts\";\n EndIf\nEndIf\n"
            );
        }
        commands
            + "vemag_scale = Mesh.ScalingFactor;\n"
            + outline::OPTIONS
            + include_str!("survey.geo")
    }

    fn note_files(&mut self, log: &Log) {
        let folder = folder_of(self.path);
        let read =
            |text: &str| Some(PathBuf::from(text.strip_prefix("Reading '")?.strip_suffix("'...")?));
        for file in log.of(Level::Info).filter_map(read).filter(|file| !file.ends_with("after.geo"))
        {
            self.files.insert(file.strip_prefix(&folder).unwrap_or(&file).into());
        }
    }

    /// Each file that may be a script, with its text.
    fn texts(&self) -> Vec<(PathBuf, String)> {
        let folder = folder_of(self.path);
        self.files
            .iter()
            .filter_map(|file| Some((file.clone(), text_of(&folder.join(file))?)))
            .collect()
    }

    /// Acts on the words that Gmsh does not report, and tells whether the next run will differ.
    fn examine_files(&mut self) -> bool {
        let counts = (self.to_rewrite.len(), self.taken.len());
        for (file, text) in self.texts() {
            let words = Words::of(&text);
            self.take(|name| words.may_read_quietly(name));
            if !self.to_rewrite.contains(&file)
                && rewritten(&folder_of(self.path).join(&file)).is_some()
            {
                self.to_rewrite.push(file);
            }
        }
        counts != (self.to_rewrite.len(), self.taken.len())
    }

    /// Gives some parameters their values, and tells whether there were any.
    fn take(&mut self, is_taken: impl Fn(&str) -> bool) -> bool {
        let count = self.taken.len();
        self.taken.extend(self.withheld.extract_if(.., |name, _| is_taken(name)));
        self.taken.len() > count
    }

    /// Gives its value to the parameter that an error names. Any other error may also come from a
    /// missing value, unless it `is_explained`, and so stands only when none is withheld.
    fn take_for(&mut self, failure: &str, is_explained: bool) -> bool {
        let variable = failure.split_once("Uninitialized variable '").map_or("", |(_, rest)| rest);
        let variable = variable.split(['\'', '[', '(']).next().unwrap_or_default();
        self.take(|name| name == variable) || !is_explained && self.take(|_| true)
    }

    fn record(self, model: Model, facts: &str) -> Record<Script> {
        let mut own = self.files[0].clone();
        own.add_extension("opt");
        // Gmsh reads the model's options from there, if that file comes to exist.
        let mut files: IndexSet<PathBuf> =
            self.files.iter().skip(1).cloned().chain([own]).collect();
        let is_there = |file: &PathBuf| folder_of(self.path).join(file).is_file();
        let (mut is_known, mut asks_for_names) =
            (model.is_logged && self.files.iter().all(is_there), false);
        for (file, text) in self.texts() {
            let words = Words::of(&text);
            let silent = words.silent_files();
            is_known &= silent.is_some();
            files.extend(
                silent.into_iter().flatten().map(|name| file.with_file_name("").join(name)),
            );
            asks_for_names |= words.has("Exists");
        }
        let unread: BTreeSet<String> = self.withheld.into_keys().collect();
        // A script may ask whether a parameter is there, and never for its value.
        let key = format!("{:?} {:?}", self.taken, asks_for_names.then_some(&unread));
        let overridden = rows(facts, "sets").map(|words| words.concat()).collect();
        let script =
            Script { taken: self.taken, unread, overridden, to_rewrite: self.to_rewrite, model };
        Cache::new(self.path).record(script, files, is_known.then_some(key))
    }
}

fn explain(failure: &str, log: &Log, gmsh: &Gmsh) -> Error {
    match failure.rsplit_once(": ") {
        Some((place, cause)) if cause.contains(ABORT) => ended(&format!("`Abort` in {place}"), log),
        _ if log.status.code() == Some(1) && log.of(Level::Error).next().is_none() => gmsh
            .failure(failure)
            .remedy("take General.Verbosity out of the script, to see the error"),
        _ => gmsh.failure(failure),
    }
}

/// For a script that ended itself with some `command`.
fn ended(command: &str, log: &Log) -> Error {
    let mut printed: Vec<&str> = log.of(Level::Printed).chain(log.of(Level::Warning)).collect();
    printed.retain(|text| !text.is_empty());
    let last = &printed[printed.len().saturating_sub(LAST_PRINTED)..];
    let words: String = last.iter().map(|text| format!("\n    {text}")).collect();
    let after = if words.is_empty() { "" } else { ", after it printed:" };
    Error::mesh(format!("the script ended with {command}{after}{words}"))
        .remedy("give parameters that the script accepts, or take that command out")
}
