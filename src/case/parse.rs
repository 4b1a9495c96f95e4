//! From text to a [`Case`], with the line of every fault.

use super::faults::suggestion;
use super::overrides;
use super::places::{Places, line_of};
use super::schema::Case;
use crate::error::{Error, Result};
use serde_path_to_error::Segment;
use toml::de::{DeTable, DeValue};
use toml::{Spanned, Table, Value};

/// Keys that people write without their table.
const OFTEN_BARE: [&str; 9] = [
    "discretization.order",
    "mesh.file",
    "mesh.unit",
    "mesh.size",
    "mesh.refine",
    "accuracy.target",
    "solver.tolerance",
    "solver.method",
    "output.inductance",
];

impl Case {
    /// `origin` names the text in messages. Each of `settings` is `KEY=VALUE`.
    pub fn parse(text: &str, origin: &str, settings: &[String]) -> Result<Self> {
        let syntax = |error| syntax_error(error, text, origin);
        let document = DeTable::parse(text).map_err(syntax)?;
        let document = Spanned::new(document.span(), DeValue::Table(document.into_inner()));
        let mut places = Places::new(text, origin, document);
        let mut table: Table = text.parse().map_err(syntax)?;
        for setting in settings {
            let is_defined = |table: &Table, name: &str| {
                table.get("parameters").and_then(|all| all.get(name)).is_some()
            };
            let name =
                setting.split('=').next().and_then(|key| key.trim().strip_prefix("parameters."));
            let outcome = match name.filter(|name| !is_defined(&table, name)) {
                Some(name) => Err(unknown_parameter(name, &table)),
                None => overrides::apply(&mut table, setting),
            };
            let path = outcome.map_err(|error| error.at(format!("--set {setting}")))?;
            places.add_setting(path, setting);
        }
        let mut nested: Vec<String> =
            parameter_names(&table).map(|name| format!("parameters.{name}")).collect();
        nested.extend(OFTEN_BARE.map(String::from));
        let names_unit = table.get("mesh").is_some_and(|mesh| mesh.get("unit").is_some());
        let mut case: Self = serde_path_to_error::deserialize(Value::Table(table))
            .map_err(|e| key_error(e, &places, &nested))?;
        case.mesh.names_unit = names_unit;
        case.validate(&places)?;
        Ok(case)
    }

    /// As TOML, with defaults and settings filled in.
    pub fn resolved(&self) -> String {
        toml::to_string(self).expect("what came from TOML goes back to it")
    }
}

/// The JSON schema of a case file, for editors.
pub fn json_schema() -> String {
    serde_json::to_string_pretty(&schemars::schema_for!(Case)).expect("a schema is JSON")
}

fn parameter_names(case: &Table) -> impl Iterator<Item = &str> {
    let parameters = case.get("parameters").and_then(Value::as_table);
    parameters.into_iter().flat_map(Table::keys).map(String::as_str)
}

fn unknown_parameter(name: &str, case: &Table) -> Error {
    Error::case(format!("the case has no parameter `{name}`")).remedy(format!(
        "{}set one that [parameters] defines",
        suggestion(name, parameter_names(case))
    ))
}

fn syntax_error(error: toml::de::Error, text: &str, origin: &str) -> Error {
    let offset = error.span().map_or(0, |span| span.start);
    let line = text
        .split('\n')
        .nth(text.bytes().take(offset).filter(|&byte| byte == b'\n').count())
        .unwrap_or("");
    let remedy = if line.contains(['“', '”', '‘', '’', '„']) {
        "replace the typographic quotes by plain ones".into()
    } else if line.contains(['\u{a0}', '\u{202f}']) {
        "replace the no-break spaces, which come with text pasted from a page, by plain ones".into()
    } else if line.contains('\\') {
        "write paths with / or in 'single quotes'".into()
    } else {
        format!(
            "mend `{}`; names and expressions go in quotes, and decimals have a point",
            line.trim().chars().take(100).collect::<String>()
        )
    };
    Error::case(format!("the case is not valid TOML: {}", error.message().trim()))
        .at(line_of(origin, text, offset))
        .remedy(remedy)
}

/// Rewords serde's message, which lists the valid words in backquotes after the offending one.
/// An unknown key at the top may be the last part of one of the `nested` ones.
fn key_error(
    error: serde_path_to_error::Error<toml::de::Error>,
    places: &Places,
    nested: &[String],
) -> Error {
    let step = |segment: &Segment| match segment {
        Segment::Seq { index } => Some(index.to_string()),
        Segment::Map { key } => Some(key.clone()),
        _ => None,
    };
    let mut path: Vec<String> = error.path().iter().filter_map(step).collect();
    let message = error.inner().message().trim();
    let words: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
    let choices = |word: &str, valid: &[&str]| {
        format!("{}use one of {}", suggestion(word, valid.iter().copied()), valid.join(", "))
    };
    let error = match &words[..] {
        [word, valid @ ..] if message.starts_with("unknown field") => {
            if path.last().is_none_or(|last| last != word) {
                path.push((*word).into());
            }
            let meant = nested.iter().find(|key| key.ends_with(&format!(".{word}")));
            let remedy = match meant {
                Some(key) if path.len() == 1 => format!("did you mean `{key}`?"),
                _ => choices(word, valid),
            };
            Error::case(format!("unknown key `{word}`")).remedy(remedy)
        }
        [word, valid @ ..] if message.starts_with("unknown variant") => {
            Error::case(format!("`{}` cannot be \"{word}\"", path.join(".")))
                .remedy(choices(word, valid))
        }
        [word] if message.starts_with("missing field") => {
            let within =
                if path.is_empty() { "the case".into() } else { format!("`{}`", path.join(".")) };
            Error::case(format!("{within} has no `{word}`"))
                .remedy("add it; `vemag-mpi init` writes a case to start from")
        }
        _ if path.len() == 1 && message.contains("map, expected a sequence") => {
            Error::case(format!("`{}` is a list of entries", path[0]))
                .remedy(format!("head each with [[{}]]", path[0]))
        }
        _ => {
            let example = match message.rsplit_once("expected ") {
                Some((_, "f64")) => {
                    "write a number without quotes or a unit, such as 0.01 for 1 %; "
                }
                Some((_, "a sequence")) => {
                    "write a list in brackets, such as [0, 0, 1] for a vector along z; "
                }
                _ => "",
            };
            let message = message
                .replace("expected f64", "expected a number")
                .replace("expected a sequence", "expected a list");
            Error::case(format!("`{}`: {message}", path.join(".")))
                .remedy(format!("{example}docs/case-file.md describes every key"))
        }
    };
    error.at(places.of_steps(&path))
}
