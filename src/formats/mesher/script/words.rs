//! The few words of a script whose effect Gmsh does not report. All else is left to Gmsh.

/// These read the file whose name follows, and write nothing to the log.
const SILENT_READERS: [&str; 4] = ["ShapeFromFile", "ListFromFile", "FileExists", "FileName"];

/// These bring in what no file holds.
const FROM_OUTSIDE: [&str; 7] = [
    "System",
    "SystemCall",
    "NonBlockingSystemCall",
    "OnelabRun",
    "ExternalProcess",
    "GetEnv",
    "Today",
];

/// Reading this variable is an error, which Gmsh reports with its file and line.
pub const ABORT: &str = "vemag_abort";

/// Words, strings with their quotes, and single symbols, each with its offset; no comments.
pub struct Words<'a> {
    text: &'a str,
    words: Vec<(usize, &'a str)>,
}

impl<'a> Words<'a> {
    pub fn of(text: &'a str) -> Self {
        let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
        let (mut words, mut rest) = (Vec::new(), text.trim_start());
        while let Some(first) = rest.chars().next() {
            let through =
                |from: usize, end: &str| rest[from..].find(end).map(|at| from + at + end.len());
            let (length, is_kept) = match first {
                '/' if rest.starts_with("//") => (through(2, "\n"), false),
                '/' if rest.starts_with("/*") => (through(2, "*/"), false),
                '"' | '\'' => (through(1, &rest[..1]), true),
                _ if is_in_word(first) => (rest.find(|c| !is_in_word(c)), true),
                _ => (Some(first.len_utf8()), true),
            };
            let (word, after) = rest.split_at(length.unwrap_or(rest.len()));
            if is_kept {
                words.push((text.len() - rest.len(), word));
            }
            rest = after.trim_start();
        }
        Self { text, words }
    }

    /// For each use of a `word`, the `N` words that follow it.
    fn after<const N: usize>(&self, word: &str) -> impl Iterator<Item = [&'a str; N]> {
        let uses = (0..self.words.len()).filter(move |&at| self.words[at].1 == word);
        uses.map(|at| std::array::from_fn(|k| self.words.get(at + 1 + k).map_or("", |next| next.1)))
    }

    pub fn has(&self, word: &str) -> bool {
        self.after::<0>(word).next().is_some()
    }

    /// Whether it may read the variable in a way that an empty one does not make an error.
    pub fn may_read_quietly(&self, name: &str) -> bool {
        let as_list = self.after(name).any(|next| matches!(next, ["(", ")"] | ["[", "]"]));
        as_list || self.after("GetForced").any(|[_, first]| first == name)
    }

    /// The files that it reads silently. None if it may depend on more than files with known names.
    pub fn silent_files(&self) -> Option<Vec<&'a str>> {
        if FROM_OUTSIDE.iter().any(|word| self.has(word)) {
            return None;
        }
        let uses = SILENT_READERS.iter().flat_map(|word| self.after(word));
        let arguments = uses.filter(|[opening, _]| ["(", "[", "="].contains(opening));
        arguments
            .map(|[_, name]| name.strip_prefix(['"', '\''])?.strip_suffix(['"', '\'']))
            .collect()
    }

    /// `Abort` leaves a file without a trace, and `Exit` ends Gmsh before our own commands. This
    /// gives the text in which the first is an error, and the second leaves the file with a note.
    pub fn with_marked_ends(&self) -> String {
        let (mut text, mut copied) = (String::new(), 0);
        for &(offset, word) in &self.words {
            let marked = match word {
                "Abort" => &format!("{ABORT} = {ABORT}"),
                "Exit" => "vemag_has_exited = 1; Abort; Exit",
                _ => continue,
            };
            text += &self.text[copied..offset];
            text += marked;
            copied = offset + word.len();
        }
        text + &self.text[copied..]
    }
}

#[cfg(test)]
mod tests {
    use super::Words;

    #[test]
    fn comments_and_strings_are_no_commands() {
        let text =
            "// System\nv() = ShapeFromFile(\"a.step\"); Printf(\"Abort; GetEnv\"); /* Exit; */";
        assert_eq!(Words::of(text).silent_files(), Some(vec!["a.step"]));
        assert_eq!(Words::of(text).with_marked_ends(), text);
        assert_eq!(Words::of("v() = ShapeFromFile(StrCat(a, b));").silent_files(), None);
        assert_eq!(Words::of("home = GetEnv(\"HOME\");").silent_files(), None);
    }
}
