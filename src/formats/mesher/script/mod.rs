//! A user's `.geo` script: what Gmsh says of it, and its mesh.

mod inquiry;
mod model;
mod sources;
mod words;

use super::cache::{Cache, Record};
use super::fit::fit;
use super::geometry::{Geometry, append_section};
use super::{Made, Settings, Survey, budget};
use crate::error::Result;
use crate::mesh::Room;
use model::Model;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

type Values = BTreeMap<String, f64>;

/// A script, as it runs with one set of parameters.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Script {
    /// The parameters that it reads.
    taken: Values,
    /// The others, whose values cannot change anything.
    unread: BTreeSet<String>,
    /// Those of the others that it sets itself.
    overridden: Vec<String>,
    /// The files that Gmsh gets [copies](sources) of.
    to_rewrite: Vec<PathBuf>,
    model: Model,
}

impl Script {
    pub fn takes(&self, name: &str) -> bool {
        self.taken.contains_key(name)
    }

    pub fn overrides(&self, name: &str) -> bool {
        self.overridden.iter().any(|known| known == name)
    }

    /// Whether it runs in the same way with these `parameters`.
    fn holds_for(&self, parameters: &Values) -> bool {
        let is_same =
            |(name, value)| self.taken.get(name) == Some(value) || self.unread.contains(name);
        parameters.len() == self.taken.len() + self.unread.len() && parameters.iter().all(is_same)
    }
}

/// Those with names that a variable of Gmsh can have.
fn parameters(settings: &Settings) -> Values {
    let is_plain = |name: &str| name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    settings.parameters.iter().filter(|(name, _)| is_plain(name)).cloned().collect()
}

pub fn survey(path: &Path, settings: &Settings) -> Result<Record<Script>> {
    let parameters = parameters(settings);
    let known = match settings.survey.as_deref() {
        Some(Survey::Script(earlier)) if earlier.facts.holds_for(&parameters) => {
            return Ok(earlier.clone());
        }
        Some(Survey::Script(earlier)) => &earlier.facts.taken,
        _ => &Values::new(),
    };
    match Cache::new(path).find(|script: &Script| script.holds_for(&parameters)) {
        Some(record) => Ok(record),
        None => inquiry::inquire(path, parameters, known, &settings.progress),
    }
}

pub fn mesh(path: &Path, settings: &Settings, is_curved: bool, room: Room) -> Result<Made> {
    let record = survey(path, settings)?;
    let Script { overridden, to_rewrite, model, .. } = &record.facts;
    // Without sizes, only curvature tells how fine the round parts must be.
    let is_curved = is_curved || !(model.measures.sets_sizes || model.is_meshed);
    let tolerance = settings.tolerance();
    let make = |scratch: &Path, output: &Path| {
        budget::check(
            &model.fillings,
            room,
            "give larger sizes in the script, and check their unit",
        )?;
        let mut gmsh = sources::open(path, to_rewrite, scratch, &settings.progress)?;
        parameters(settings).iter().for_each(|(name, value)| gmsh.set_number(name, *value));
        let (commands, names, mut notices) = model.regroup();
        let geometry = Geometry::new(gmsh, commands, model.measures.clone());
        notices.extend(if model.is_meshed {
            let curve = "If (Mesh.ElementOrder < 2)\n SetOrder 2;\nEndIf";
            geometry.save(if is_curved { curve } else { "" }, output)?
        } else {
            fit(geometry, is_curved, tolerance, output)?
        });
        append_section(output, "PhysicalNames", names)?;
        Ok(notices)
    };
    let mut made = Cache::new(path).mesh(&record, &format!("{is_curved} {tolerance}"), make)?;
    made.notices.extend(overridden.iter().map(|name| {
        format!(
            "{} sets `{name}` itself, so the case's parameter does not reach it; write \
             DefineConstant[{name} = …]; there",
            path.display()
        )
    }));
    made.is_curved = is_curved;
    Ok(made)
}
