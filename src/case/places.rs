//! Where each key of a case was given, for messages.

use toml::Spanned;
use toml::de::DeValue;

/// The origin of a case that was built in code. Nobody sees its lines, so its places are its keys.
pub const IN_CODE: &str = "the problem";

/// Says where a key was given: in the text, or by a setting.
pub struct Places<'a> {
    text: &'a str,
    origin: &'a str,
    document: Spanned<DeValue<'a>>,
    /// Each setting with the path that it set.
    settings: Vec<(Vec<String>, &'a str)>,
}

pub fn line_of(origin: &str, text: &str, offset: usize) -> String {
    format!(
        "{origin}, line {}",
        1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
    )
}

impl<'a> Places<'a> {
    pub fn new(text: &'a str, origin: &'a str, document: Spanned<DeValue<'a>>) -> Self {
        Self { text, origin, document, settings: Vec::new() }
    }

    pub fn add_setting(&mut self, path: Vec<String>, setting: &'a str) {
        self.settings.push((path, setting));
    }

    /// The place of a dotted path.
    pub fn of(&self, path: &str) -> String {
        self.of_steps(&path.split('.').map(str::to_owned).collect::<Vec<_>>())
    }

    /// Where as much of the path as exists was given.
    pub fn of_steps(&self, path: &[String]) -> String {
        let mut here = &self.document;
        let mut depth = 0;
        for step in path {
            let by_position = || here.get_ref().get(step.parse::<usize>().ok()?);
            let Some(next) = here.get_ref().get(step.as_str()).or_else(by_position) else { break };
            here = next;
            depth += 1;
        }
        let gave_it =
            |set: &[String]| path.starts_with(set) || depth < path.len() && set.starts_with(path);
        match self.settings.iter().rfind(|(set, _)| gave_it(set)) {
            Some((_, setting)) => format!("--set {setting}"),
            None if depth == 0 => self.origin.into(),
            None if self.origin == IN_CODE => format!("{IN_CODE}, `{}`", path[..depth].join(".")),
            None => line_of(self.origin, self.text, here.span().start),
        }
    }
}
