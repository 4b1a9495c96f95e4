//! What Gmsh says as it runs.

use indexmap::IndexSet;
use std::process::ExitStatus;

const MOST_MESSAGES: usize = 5;

/// Warnings that mean a hole in the mesh.
const GRAVE: [&str; 3] = ["No elements in", "No tetrahedra in", "consists of no elements"];

#[derive(Clone, Copy, PartialEq)]
pub enum Level {
    Error,
    Warning,
    Info,
    Debug,
    /// By a script's `Printf`.
    Printed,
}

/// The level of a line, and its text. Versions of Gmsh differ in the spaces before the colon.
pub fn parse(line: &str) -> (Level, &str) {
    const LEVELS: [(&str, Level); 6] = [
        ("Error", Level::Error),
        ("Warning", Level::Warning),
        ("Info", Level::Info),
        ("Progress", Level::Info),
        ("Debug", Level::Debug),
        ("Direct", Level::Printed),
    ];
    // A meter of progress returns to the start of its line, and colours start and end with an escape.
    let line = line.trim_end().rsplit('\r').next().unwrap_or_default();
    let bare = line.trim_start_matches(|c: char| !c.is_ascii_uppercase());
    let of_level = |(word, level): (&str, Level)| {
        let text = bare.strip_prefix(word)?.trim_start().strip_prefix(':')?;
        Some((level, text.split('\x1b').next()?.trim()))
    };
    LEVELS.into_iter().find_map(of_level).unwrap_or((Level::Printed, line))
}

pub struct Log {
    pub lines: Vec<(Level, String)>,
    pub status: ExitStatus,
}

impl Log {
    pub fn of(&self, wanted: Level) -> impl Iterator<Item = &str> {
        self.lines.iter().filter(move |(level, _)| *level == wanted).map(|(_, text)| text.as_str())
    }

    /// The different messages of a level, without the summary that Gmsh gives after meshing.
    fn messages(&self, level: Level) -> IndexSet<&str> {
        let mut is_in_summary = false;
        let is_message = |text: &&str| {
            let is_rule = text.starts_with("-----");
            is_in_summary ^= is_rule;
            !is_rule && !is_in_summary
        };
        self.of(level).filter(is_message).collect()
    }

    /// Why the run failed, if it did.
    pub fn failure(&self) -> Option<String> {
        let is_grave = |text: &&str| GRAVE.iter().any(|words| text.contains(words));
        let (holes, mut errors): (Vec<&str>, Vec<&str>) =
            self.messages(Level::Error).into_iter().partition(is_grave);
        if errors.is_empty() {
            // Holes follow from any other error, and then add nothing to it.
            errors.extend(
                holes.into_iter().chain(self.messages(Level::Warning).into_iter().filter(is_grave)),
            );
        }
        errors.truncate(MOST_MESSAGES);
        if !errors.is_empty() {
            return Some(errors.join("\n    "));
        }
        let last = self.lines.last().map_or("", |(_, text)| text);
        (!self.status.success()).then(|| format!("it ended with {}, after: {last}", self.status))
    }

    pub fn notices(&self) -> Vec<String> {
        // Tangled cells are mended and reported when the mesh is loaded, and ANN only speeds up a search.
        let matters = |text: &&str| !text.contains("worst distortion") && !text.contains(" ANN ");
        let warnings = self.messages(Level::Warning).into_iter().filter(matters);
        warnings.take(MOST_MESSAGES).map(|text| format!("Gmsh warns: {text}")).collect()
    }
}
