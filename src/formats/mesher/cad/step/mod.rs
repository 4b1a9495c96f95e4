//! A STEP file, rewritten so that Gmsh loses none of its parts and none of their names.
//!
//! Gmsh labels a solid with the names on its path through the assembly, joined by slashes, and only
//! if its part has no other shape. So each body becomes a part of its own, and each name a token.

mod exchange;
mod external;
mod parts;

use crate::error::{Error, Result};
use crate::formats::mesher::cache::contents;
use crate::formats::text::decode_8_bit;
use exchange::{Exchange, Id};
use external::Externals;
use indexmap::IndexMap;
use parts::{Part, Placed, add_product, add_shape, attach, items_of, parts, set_of};
use std::collections::HashSet;
use std::path::{Path, PathBuf};

const TOKEN: &str = "vemag";

const SOLIDS: [&str; 3] = ["MANIFOLD_SOLID_BREP", "BREP_WITH_VOIDS", "FACETED_BREP"];

/// A part, or a piece of one, that gives no solid.
pub struct Missing {
    pub name: String,
    /// Follows the name in a sentence.
    pub cause: String,
    /// Whether it was meant to give one.
    pub is_solid: bool,
}

#[derive(Default)]
pub struct Step {
    /// The other files that it has taken parts from, relative to its own folder.
    pub files: Vec<PathBuf>,
    pub missing: Vec<Missing>,
    /// The parts whose closed shells were made solids.
    pub filled: Vec<String>,
    /// By the number in each token, the name. It is empty if no person chose one.
    names: IndexMap<Id, String>,
    /// The tokens that stand for bodies.
    bodies: Vec<Id>,
}

struct Body {
    solid: Id,
    name: String,
    /// The units and the tolerance of its representation.
    context: Id,
}

fn read(path: &Path) -> Result<Exchange> {
    Exchange::parse(&decode_8_bit(&contents(path)?)).ok_or_else(|| {
        Error::mesh(
            "this is no STEP file, or it is cut short: it does not end with END-ISO-10303-21;",
        )
        .remedy("export or copy it again")
    })
}

/// Empty for a label that a program has made up.
fn chosen(label: String) -> String {
    let is_made_up = ["SOLID", "COMPOUND", "COMPSOLID", "SHELL", "NONE"].contains(&&*label)
        || ["Open CASCADE STEP translator", "=>["].iter().any(|start| label.starts_with(start));
    if is_made_up { String::new() } else { label }
}

/// Gmsh fails on some coloured faces in an assembly, so all styles go to a point that nothing uses.
fn remove_colours(file: &mut Exchange) {
    let kinds =
        ["STYLED_ITEM", "OVER_RIDING_STYLED_ITEM", "CONTEXT_DEPENDENT_OVER_RIDING_STYLED_ITEM"];
    let styles: Vec<Id> =
        kinds.iter().flat_map(|kind| file.all(kind)).map(|style| style.id).collect();
    let point = format!("#{}", file.add("CARTESIAN_POINT('',(0.,0.,0.))".into()));
    styles.into_iter().for_each(|style| file.edit(style, &[(2, &point)]));
}

impl Step {
    /// Also gives the text that Gmsh is to read.
    pub fn rewrite(path: &Path) -> Result<(Self, String)> {
        let mut file = read(path)?;
        let folder =
            path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(".".as_ref());
        let mut externals = Externals { folder, files: Vec::new(), missing: Vec::new() };
        externals.include(&mut file, &[path.file_name().unwrap_or_default().into()]);
        let mut step =
            Self { files: externals.files, missing: externals.missing, ..Self::default() };
        let usages =
            file.all("NEXT_ASSEMBLY_USAGE_OCCURRENCE").map(|usage| (usage.id, usage.text(1)));
        for (usage, name) in usages.collect::<Vec<_>>() {
            let is_numbered = name.trim_start_matches("NAUO").chars().all(|c| c.is_ascii_digit());
            step.label(&mut file, usage, if is_numbered { String::new() } else { chosen(name) });
        }
        step.separate_bodies(&mut file);
        remove_colours(&mut file);
        Ok((step, file.to_text()))
    }

    /// Puts a token in place of the id, the name and the description that an entity starts with.
    fn label(&mut self, file: &mut Exchange, id: Id, name: String) {
        let token = format!("'{TOKEN}{id}'");
        file.edit(id, &[(0, &token), (1, &token), (2, "''")]);
        self.names.insert(id, name);
    }

    fn separate_bodies(&mut self, file: &mut Exchange) {
        let parts = parts(file);
        // A shape that is placed by a map, and not as a part, must keep its bodies.
        let mapped: HashSet<Id> =
            file.all("REPRESENTATION_MAP").filter_map(|map| map.reference(1)).collect();
        let mut moved = HashSet::new();
        let mut with_bodies = Vec::new();
        for part in &parts {
            self.label(file, part.product, chosen(part.name.clone()));
            if !part.representations.iter().any(|shape| mapped.contains(shape)) {
                let bodies = self.bodies_of(file, part, &mut moved);
                with_bodies.extend((!bodies.is_empty()).then_some((part, bodies)));
            }
        }
        for (part, bodies) in &with_bodies {
            let parent =
                Placed { definition: part.definition, representation: part.representations[0] };
            for body in bodies {
                let Some([product, definition]) = add_product(file, part) else {
                    moved.remove(&body.solid);
                    continue;
                };
                let child = add_shape(file, definition, &[body.solid], body.context);
                attach(file, parent, child);
                let [of_part, own] = [&part.name, &body.name].map(|name| chosen(name.clone()));
                let name = match bodies.len() {
                    _ if own.is_empty() => of_part,
                    _ if of_part.is_empty() => own,
                    1 => of_part,
                    _ if with_bodies.len() == 1 => own,
                    _ => format!("{of_part}/{own}"),
                };
                self.label(file, product, name);
                self.bodies.push(product);
            }
        }
        for &shape in with_bodies.iter().flat_map(|(part, _)| &part.representations) {
            let mut items = items_of(file, shape);
            items.retain(|item| !moved.contains(item));
            file.edit(shape, &[(1, &set_of(&items))]);
        }
    }

    /// Closed shells become solids. The items that hold the bodies are added to those `moved`.
    fn bodies_of(
        &mut self,
        file: &mut Exchange,
        part: &Part,
        moved: &mut HashSet<Id>,
    ) -> Vec<Body> {
        let (mut bodies, mut has_surfaces, mut has_maps) = (Vec::new(), false, false);
        let mut seen = HashSet::new();
        for &shape in &part.representations {
            let Some(context) = file.get(shape).and_then(|shape| shape.reference(2)) else {
                continue;
            };
            for id in items_of(file, shape).into_iter().filter(|id| seen.insert(*id)) {
                let Some(item) = file.get(id) else { continue };
                let name = item.text(0);
                has_maps |= item.is("MAPPED_ITEM");
                if SOLIDS.iter().any(|kind| item.is(kind)) {
                    bodies.push(Body { solid: id, name, context });
                    moved.insert(id);
                } else if item.is("SHELL_BASED_SURFACE_MODEL") {
                    let is_closed =
                        |shell: &Id| file.get(*shell).is_some_and(|shell| shell.is("CLOSED_SHELL"));
                    let (closed, open): (Vec<Id>, Vec<Id>) =
                        item.references(1).into_iter().partition(is_closed);
                    has_surfaces |= !open.is_empty();
                    moved.insert(id);
                    for shell in closed {
                        let solid = file.add(format!("MANIFOLD_SOLID_BREP('',#{shell})"));
                        bodies.push(Body { solid, name: name.clone(), context });
                        self.filled.push(part.name.clone());
                    }
                }
            }
        }
        let is_known = self.missing.iter().any(|missing| missing.name == part.name);
        let has_nothing = bodies.is_empty() && !part.has_children && !has_maps && !is_known;
        if has_surfaces || has_nothing {
            let cause =
                if has_surfaces { "has open surfaces, which are left out" } else { "has no solid" };
            self.missing.push(Missing {
                name: part.name.clone(),
                cause: cause.into(),
                is_solid: false,
            });
        }
        bodies
    }

    /// The names of the solids with these `labels`: the last on each path that a person chose.
    /// Bodies that gave no solid become missing.
    pub fn name(&mut self, labels: &[&str]) -> Vec<String> {
        let path = |label: &&str| -> Vec<Id> {
            label.split('/').filter_map(|step| step.strip_prefix(TOKEN)?.parse().ok()).collect()
        };
        let paths: Vec<Vec<Id>> = labels.iter().map(path).collect();
        let found: HashSet<&Id> = paths.iter().flatten().collect();
        // A solid without a label may be any body's.
        let is_solid = paths.iter().all(|path| !path.is_empty());
        for body in self.bodies.iter().filter(|body| !found.contains(body)) {
            let cause = match is_solid {
                true => "has a body that OpenCASCADE cannot make a solid of",
                false => "has a body that is lost, or is among the solids without a name",
            };
            self.missing.push(Missing {
                name: self.names[body].clone(),
                cause: cause.into(),
                is_solid,
            });
        }
        let name = |path: &Vec<Id>| {
            path.iter()
                .rev()
                .filter_map(|id| self.names.get(id))
                .find(|name| !name.is_empty())
                .cloned()
        };
        paths.iter().map(|path| name(path).unwrap_or_default()).collect()
    }
}
