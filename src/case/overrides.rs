//! Changing one key of a case by its dotted path.

use crate::error::{Error, Result};
use toml::{Table, Value};

/// Applies `KEY=VALUE`, where a value that is not TOML is a string. Returns the key's path.
pub(super) fn apply(case: &mut Table, setting: &str) -> Result<Vec<String>> {
    let Some((key, text)) = setting.split_once('=') else {
        return Err(Error::case("the setting has no `=`")
            .remedy("write KEY=VALUE, as in solver.method=minres"));
    };
    let text = text.trim();
    let value = match text.parse() {
        Ok(value) => value,
        Err(error) if text.starts_with(['[', '{']) => {
            return Err(Error::case(format!(
                "the value is not TOML: {}",
                toml::de::Error::message(&error)
            ))
            .remedy("quote the whole setting for the shell, and the strings in it for TOML"));
        }
        Err(_) => Value::String(text.into()),
    };
    assign(case, key.trim(), value)
}

/// Sets the value at a dotted `key`, and returns its path. An entry of a list goes by its position
/// from 0, its name or its region; the position after the last makes a new entry.
pub fn assign(case: &mut Table, key: &str, value: Value) -> Result<Vec<String>> {
    let mut root = Value::Table(std::mem::take(case));
    let outcome = match descend(&mut root, key) {
        Ok((target, path)) => {
            *target = value;
            Ok(path)
        }
        Err(error) => Err(error),
    };
    if let Value::Table(table) = root {
        *case = table;
    }
    outcome
}

fn descend<'a>(mut here: &'a mut Value, key: &str) -> Result<(&'a mut Value, Vec<String>)> {
    let steps = key.split('.').collect::<Vec<_>>();
    let mut path = Vec::<String>::new();
    for (depth, &step) in steps.iter().enumerate() {
        let next_is_position =
            steps.get(depth + 1).is_some_and(|next| next.parse::<usize>().is_ok());
        let empty =
            || if next_is_position { Value::Array(Vec::new()) } else { Value::Table(Table::new()) };
        here = match here {
            Value::Table(table) => {
                path.push(step.into());
                table.entry(step).or_insert_with(empty)
            }
            Value::Array(list) => {
                let by = |key: &str| {
                    list.iter()
                        .position(|entry| entry.get(key).and_then(Value::as_str) == Some(step))
                };
                let position = step.parse().ok().or_else(|| by("name")).or_else(|| by("region"));
                let Some(position) = position.filter(|&position| position <= list.len()) else {
                    return Err(Error::case(format!("`{}` has no entry `{step}`", path.join(".")))
                        .remedy(format!(
                            "give an entry's name or region, or its position from 0; there are {}",
                            list.len()
                        )));
                };
                if position == list.len() {
                    list.push(empty());
                }
                path.push(position.to_string());
                &mut list[position]
            }
            _ => {
                return Err(Error::case(format!("`{}` has no keys", path.join(".")))
                    .remedy("set it as a whole"));
            }
        };
    }
    Ok((here, path))
}
