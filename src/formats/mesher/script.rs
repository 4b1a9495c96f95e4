//! What can be told of a `.geo` script without running it: the files that it reads, the
//! variables that it takes from outside, and how it sets the sizes of cells.

use super::cache::{digest, digest_of_file};
use super::scratch::no_scratch;
use crate::error::Result;
use crate::formats::source::{Source, unreadable};
use crate::formats::text;
use std::collections::HashSet;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use tempfile::TempPath;

/// Words after which the name of a file follows.
const READERS: [&str; 5] =
    ["Include", "Merge", "MergeWithBoundingBox", "ShapeFromFile", "FileName"];

/// Words by which a mesh can depend on more than the script's files and variables.
const OPAQUE: [&str; 13] = [
    "System",
    "SystemCall",
    "NonBlockingSystemCall",
    "OnelabRun",
    "ExternalProcess",
    "GetEnv",
    "GetNumber",
    "GetString",
    "StringToName",
    "S2N",
    "FileExists",
    "ListFromFile",
    "Today",
];

/// The starts of the words that set sizes.
const SIZES: [&str; 6] =
    ["MeshSize", "Characteristic", "Background", "Transfinite", "Layers", "MinimumCircle"];

/// The ends of the strings that bring in OpenCASCADE, in lower case and without quotes.
const SOLIDS: [&str; 4] = ["opencascade", ".step", ".stp", ".brep"];

#[derive(Default)]
pub struct Script {
    /// Of the script and all files that it reads.
    pub digest: String,
    /// Whether it may read files or variables that are not known here.
    pub is_opaque: bool,
    /// Whether it may have volumes of OpenCASCADE.
    pub has_solids: bool,
    /// Whether it may set any size of cells, and whether it may do so by a field.
    pub sets_sizes: bool,
    pub has_background: bool,
    /// Names that it reads before it sets them for certain.
    taken: HashSet<String>,
    /// Names that it sets, whatever they were.
    assigned: HashSet<String>,
    /// The stems of names with an index, as `gap` in `gap~{1}`, which is `gap_1`.
    stems: HashSet<String>,
    visited: HashSet<PathBuf>,
}

fn read_text(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    Source::open(path)?.reader.read_to_end(&mut bytes).map_err(unreadable)?;
    Ok(text::decode(&bytes))
}

impl Script {
    pub fn read(path: &Path) -> Result<Self> {
        let mut script = Self::default();
        script.scan(path, false)?;
        // Gmsh reads these options with the script.
        script.follow(&path.with_added_extension("opt"), true, true);
        script.digest = digest(script.digest.as_bytes());
        Ok(script)
    }

    /// Whether the value that `name` is given from outside may change the mesh.
    pub fn uses(&self, name: &str) -> bool {
        let has_stem = self.stems.iter().any(|stem| name.starts_with(&format!("{stem}_")));
        self.taken.contains(name) || has_stem || self.is_opaque && !self.overrides(name)
    }

    /// Whether the script replaces that value before it looks at it.
    pub fn overrides(&self, name: &str) -> bool {
        self.assigned.contains(name) && !self.taken.contains(name)
    }

    fn follow(&mut self, path: &Path, is_script: bool, is_conditional: bool) {
        if !self.visited.insert(path.canonicalize().unwrap_or_else(|_| path.into())) {
            return;
        }
        // A file that cannot be read is left for Gmsh to complain of, with its line.
        if is_script {
            _ = self.scan(path, is_conditional);
        } else {
            self.digest += &digest_of_file(path).unwrap_or_default();
        }
    }

    fn scan(&mut self, path: &Path, is_conditional: bool) -> Result<()> {
        let text = read_text(path)?;
        self.digest += &digest(text.as_bytes());
        let tokens = tokens(&text);
        let token = |at: usize| tokens.get(at).copied().unwrap_or(";");
        // How many conditions, loops and macros are open, and what the open statement sets.
        let mut depth = usize::from(is_conditional);
        let mut target = None;
        for (at, &word) in tokens.iter().enumerate() {
            let starts_statement =
                [";", "EndIf", "EndFor", "Return", "}"].contains(&token(at.wrapping_sub(1)));
            self.note_meshing(&tokens[at..]);
            match word {
                "If" | "For" | "Macro" | "Function" => depth += 1,
                "EndIf" | "EndFor" | "Return" => depth = depth.saturating_sub(1),
                ";" => {
                    if let Some(name) = target.take() {
                        self.assigned.insert(name);
                    }
                }
                _ if OPAQUE.contains(&word) => self.is_opaque = true,
                _ if READERS.contains(&word) => {
                    let at = at + 1 + usize::from(["(", "[", "="].contains(&token(at + 1)));
                    match token(at)
                        .strip_prefix(['"', '\''])
                        .and_then(|t| t.strip_suffix(['"', '\'']))
                    {
                        Some(name) => {
                            let is_script =
                                word == "Include" || name.to_lowercase().ends_with(".geo");
                            let folder = path.parent().unwrap_or(Path::new(""));
                            self.follow(&folder.join(name), is_script, depth > 0);
                        }
                        None => self.is_opaque = true,
                    }
                }
                _ if token(at + 1) == "~" => _ = self.stems.insert(word.into()),
                _ if depth == 0 && starts_statement && token(at + 1) == "=" => {
                    target = Some(word.to_owned());
                }
                _ if !self.assigned.contains(word) => _ = self.taken.insert(word.into()),
                _ => {}
            }
        }
        Ok(())
    }

    /// Notes what the first of these `tokens` says of the kernel and of sizes.
    fn note_meshing(&mut self, tokens: &[&str]) {
        let word = tokens[0];
        let string = word.strip_suffix(['"', '\'']).unwrap_or_default().to_lowercase();
        self.has_solids |= SOLIDS.iter().any(|end| string.ends_with(end));
        self.has_background |= word == "Background";
        self.sets_sizes |= SIZES.iter().any(|start| word.starts_with(start));
        if let ["Point", "(", rest @ ..] = tokens {
            // A point's fourth number is a size.
            let statement = rest.iter().take_while(|&&token| token != ";");
            self.sets_sizes |= statement.filter(|&&token| token == ",").count() > 2;
        }
    }

    /// A copy that Gmsh can read, if the script is UTF-16 or has bare CR line ends. It lies beside
    /// the script, so that the files which that names are found.
    pub fn copy_in_utf_8(path: &Path) -> Result<Option<TempPath>> {
        let bytes = std::fs::read(path).map_err(unreadable)?;
        let text = read_text(path)?;
        let is_known =
            path.extension().is_some_and(|e| e == "geo" || e == "geo_unrolled" || e == "GEO");
        if is_known && !bytes.contains(&0) && (bytes.contains(&b'\n') || !bytes.contains(&b'\r')) {
            return Ok(None);
        }
        let folder =
            path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(".".as_ref());
        let mut copy =
            tempfile::Builder::new().suffix(".geo").tempfile_in(folder).map_err(no_scratch)?;
        copy.write_all(text.as_bytes()).map_err(no_scratch)?;
        Ok(Some(copy.into_temp_path()))
    }
}

/// Words, strings with their quotes, and single symbols; no comments.
fn tokens(mut text: &str) -> Vec<&str> {
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
    let mut tokens = Vec::new();
    loop {
        text = text.trim_start();
        let Some(first) = text.chars().next() else { return tokens };
        let through =
            |from: usize, end: &str| text[from..].find(end).map(|at| from + at + end.len());
        let (length, is_kept) = match first {
            '/' if text.starts_with("//") => (through(2, "\n"), false),
            '/' if text.starts_with("/*") => (through(2, "*/"), false),
            '"' | '\'' => (through(1, &text[..1]), true),
            _ if is_in_word(first) => (text.find(|c| !is_in_word(c)), true),
            _ => (Some(first.len_utf8()), true),
        };
        let token;
        (token, text) = text.split_at(length.unwrap_or(text.len()));
        if is_kept {
            tokens.push(token);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Script;

    #[test]
    fn a_script_takes_the_names_that_it_does_not_set_first() {
        let folder = tempfile::tempdir().unwrap();
        let write =
            |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
        let read = || Script::read(&folder.path().join("main.geo")).unwrap();
        write(
            "main.geo",
            "fixed = 1; Include \"data.geo\"; // amps\n x = fixed * free + side~{2};",
        );
        write(
            "data.geo",
            "DefineConstant[gap = 1]; If (!Exists(h)) h = 2; EndIf\n mm = mm / 1000;",
        );
        let script = read();
        assert!(["gap", "h", "mm", "free", "side_2"].iter().all(|name| script.uses(name)));
        assert!(!script.uses("amps") && !script.uses("fixed") && script.overrides("fixed"));
        assert!(!script.is_opaque && read().digest == script.digest);
        write("data.geo", "Merge StrCat(name, \".step\"); Include \"main.geo\";");
        assert!(read().uses("amps") && read().digest != script.digest);
    }
}
