//! The `coils.NAME` files of stellarator and tokamak codes, in the format of MAKEGRID.
//!
//! After a header, each row has a point in metres and the current from there to the next. The row that
//! ends a path has no current, but the number and the name of its group.

use super::wire::WirePath;
use crate::error::{Error, Result};
use crate::mesh::{Group, Groups};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct Filaments {
    /// In metres, each with its label in `groups`.
    pub paths: Vec<(WirePath, u32)>,
    pub groups: Groups,
}

fn is_header(word: &str) -> bool {
    ["periods", "begin", "mirror"].iter().any(|known| word.eq_ignore_ascii_case(known))
}

/// Each line's number and words, without the empty lines and the comments.
fn rows(text: &str) -> impl Iterator<Item = (usize, Vec<&str>)> {
    let words = |line| {
        str::split(line, [' ', '\t', ',']).filter(|word| !word.is_empty()).collect::<Vec<_>>()
    };
    let lines = (1..).zip(text.lines().map(str::trim).map(words));
    lines.filter(|(_, words)| words.first().is_some_and(|word| !word.starts_with(['#', '!'])))
}

/// Fortran writes 1.0D+00.
fn number(word: &str) -> Option<f64> {
    word.replace(['D', 'd'], "e").parse().ok().filter(|x: &f64| x.is_finite())
}

impl Filaments {
    /// None if the text is of another kind.
    pub fn read(text: &str) -> Option<Result<Self>> {
        is_header(rows(text).next()?.1[0]).then(|| Self::parse(text))
    }

    fn parse(text: &str) -> Result<Self> {
        let mut all = Self { paths: Vec::new(), groups: Groups::default() };
        let mut path = WirePath { points: Vec::new(), current: 0.0 };
        let body = rows(text).skip_while(|(_, words)| is_header(words[0]));
        for (line, words) in body.take_while(|(_, words)| !words[0].eq_ignore_ascii_case("end")) {
            let fault = |cause: &str, remedy: &str| {
                Err(Error::case(cause).at(format!("line {line}")).remedy(remedy))
            };
            let numbers: Vec<f64> = words.iter().take(4).map_while(|word| number(word)).collect();
            let [x, y, z, current] = numbers[..] else {
                return fault(
                    "a row of a MAKEGRID file does not start with four numbers",
                    "give x, y and z in metres, and the current in amperes",
                );
            };
            if path.points.is_empty() {
                path.current = current;
            }
            path.points.push([x, y, z]);
            if words.len() == 4 && (current - path.current).abs() <= 1e-6 * current.abs() {
                continue;
            }
            if words.len() == 4 && current != 0.0 {
                return fault(
                    "the current changes along a path",
                    "end each path with its first point, a current of 0, and its group",
                );
            }
            if path.points.len() < 4 {
                return fault(
                    "a path has fewer than three corners",
                    "write out circles and straight lines as closed paths",
                );
            }
            let group = Group {
                number: words.get(4).and_then(|word| word.parse().ok()),
                name: words.get(5..).filter(|rest| !rest.is_empty()).map(|rest| rest.join(" ")),
            };
            let label = all.groups.label_of(group);
            all.paths.push((std::mem::take(&mut path), label));
        }
        if all.paths.is_empty() || !path.points.is_empty() {
            return Err(Error::case("the MAKEGRID file ends before a path does").remedy(
                "copy it again; each path ends with its first point, a current of 0, and its group",
            ));
        }
        Ok(all)
    }
}
