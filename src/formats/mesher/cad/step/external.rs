//! Parts that lie in other STEP files. Gmsh follows no such reference, so they are copied in.

use super::exchange::{Entity, Exchange, Id};
use super::parts::{Part, Placed, add_shape, attach, items_of, parts};
use super::{Missing, chosen, read};
use crate::formats::source::find_file;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// The files that an assembly refers to.
pub struct Externals<'a> {
    /// Of the assembly, to which the paths are relative.
    pub folder: &'a Path,
    pub files: Vec<PathBuf>,
    pub missing: Vec<Missing>,
}

impl Externals<'_> {
    /// Copies into `file` what it refers to. The `chain` of files that led to it ends with its own.
    pub fn include(&mut self, file: &mut Exchange, chain: &[PathBuf]) {
        let names = file_names(file);
        for part in parts(file).into_iter().filter(|part| !part.has_children) {
            let Some(name) = names.get(&part.definition).filter(|_| is_empty(file, &part)) else {
                continue;
            };
            let path = self.find(chain.last().expect("a file is in its own chain"), name);
            self.files.push(path.clone());
            let real = |path: &PathBuf| self.folder.join(path).canonicalize().ok();
            let is_circular = chain.iter().any(|earlier| real(earlier) == real(&path));
            let included = read(&self.folder.join(&path)).ok().filter(|_| !is_circular).and_then(
                |mut other| {
                    self.include(&mut other, &[chain, std::slice::from_ref(&path)].concat());
                    join(file, &part, &other)
                },
            );
            if included.is_none() {
                let cause = format!("is in the file {name:?}, which is missing or holds no part");
                self.missing.push(Missing { name: part.name, cause, is_solid: true });
            }
        }
    }

    /// A file often has the path that it had on another machine, and now lies beside the one `from`
    /// which it is named.
    fn find(&self, from: &Path, name: &str) -> PathBuf {
        let (home, name) = (from.with_file_name(""), PathBuf::from(name.replace('\\', "/")));
        if self.folder.join(&home).join(&name).is_file() {
            return home.join(name);
        }
        let last = name.file_name().unwrap_or_default().to_string_lossy();
        let found = find_file(&self.folder.join(&home), &last);
        home.join(found.as_deref().and_then(Path::file_name).map_or(Path::new(&*last), Path::new))
    }
}

/// Whether it has nothing but axes.
fn is_empty(file: &Exchange, part: &Part) -> bool {
    let mut items = part.representations.iter().flat_map(|&shape| items_of(file, shape));
    items.all(|item| file.get(item).is_none_or(|item| item.kind.starts_with("AXIS2_PLACEMENT")))
}

/// By product definition, the STEP file that is its document.
fn file_names(file: &Exchange) -> HashMap<Id, String> {
    let mut assigned = HashMap::new();
    for assignment in file.all("APPLIED_EXTERNAL_IDENTIFICATION_ASSIGNMENT") {
        assigned.extend(
            assignment.references(3).into_iter().map(|document| (document, assignment.text(0))),
        );
    }
    let name_of = |document: Id| {
        let own = file
            .get(document)
            .into_iter()
            .flat_map(|document| [document.text(0), document.text(1)]);
        let is_step =
            |name: &String| [".stp", ".step"].iter().any(|end| name.to_lowercase().ends_with(end));
        assigned.get(&document).cloned().into_iter().chain(own).find(is_step)
    };
    // Application protocols 214 and 242 have the first form, and 203 has the second.
    let applied = file
        .all("APPLIED_DOCUMENT_REFERENCE")
        .map(|entity| (entity.references(2), entity.references(0)));
    let with_documents = |entity: Entity| (vec![entity.id], entity.references(4));
    let associated = file.all("PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS").map(with_documents);
    let mut names = HashMap::new();
    for (definitions, documents) in applied.chain(associated) {
        if let Some(name) = documents.into_iter().find_map(name_of) {
            names.extend(definitions.into_iter().map(|definition| (definition, name.clone())));
        }
    }
    names
}

/// Makes the topmost parts of the `other` file components of a `part`. None if there are none.
fn join(file: &mut Exchange, part: &Part, other: &Exchange) -> Option<()> {
    let mut roots = parts(other);
    roots.retain(|root| !root.is_child && !root.representations.is_empty());
    let context = other.get(roots.first()?.representations[0])?.reference(2)?;
    let offset = file.absorb(other);
    let parent = match part.representations.first() {
        Some(&representation) => Placed { definition: part.definition, representation },
        None => add_shape(file, part.definition, &[], context + offset),
    };
    for root in &roots {
        let [definition, representation] =
            [root.definition, root.representations[0]].map(|id| id + offset);
        attach(file, parent, Placed { definition, representation });
    }
    // A file's only part is the one that refers to it, and keeps the name that the assembly gives it.
    let name = file.get(part.product)?.arguments().get(1)?.to_string();
    if roots.len() == 1 && !chosen(part.name.clone()).is_empty() {
        file.edit(roots[0].product + offset, &[(1, &name)]);
    }
    Some(())
}
