//! What Gmsh has told of a geometry, and its meshes, kept in the folder `GEOMETRY.meshes` beside it.
//!
//! Each survey is a file `ID.json`, which lists the files that it depends on. Its meshes are
//! `ID-OPTIONS.msh`. All are removed once one of those files has changed.

use super::made::Made;
use super::scratch::scratch;
use crate::error::Result;
use crate::formats::source::{Source, unreadable};
use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::collections::{HashMap, HashSet};
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

const DIGITS: usize = 16;

/// Rises whenever the same files would give another survey or another mesh.
const FORMAT: u32 = 2;

pub fn digest(bytes: &[u8]) -> String {
    Sha256::digest(bytes)[..DIGITS / 2].iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Unpacked, and without a byte-order mark.
pub fn contents(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    Source::open(path)?.reader.read_to_end(&mut bytes).map_err(unreadable)?;
    Ok(bytes)
}

/// Empty for a file that is not there.
fn digest_of_file(path: &Path) -> String {
    contents(path).map(|bytes| digest(&bytes)).unwrap_or_default()
}

/// The `facts` of a geometry, and what they depend on.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Record<T> {
    format: u32,
    /// Of the geometry's own file.
    digest: String,
    /// The other files, relative to its folder, and their digests.
    files: Vec<(PathBuf, String)>,
    /// None if it may depend on more than these, and so is not kept.
    id: Option<String>,
    pub facts: T,
}

impl<T> Record<T> {
    /// Changes whenever one of the files does.
    pub fn digest(&self) -> String {
        let others: String = self.files.iter().map(|(_, digest)| digest.as_str()).collect();
        digest(format!("{}{others}", self.digest).as_bytes())
    }
}

pub struct Cache<'a> {
    geometry: &'a Path,
    folder: PathBuf,
}

impl<'a> Cache<'a> {
    pub fn new(geometry: &'a Path) -> Self {
        Self { geometry, folder: geometry.with_added_extension("meshes") }
    }

    fn beside(&self, file: &Path) -> PathBuf {
        self.geometry.with_file_name("").join(file)
    }

    /// The files of ours in the folder, each with the id of its survey.
    fn entries(&self) -> Vec<(String, PathBuf)> {
        let is_digest = |part: &str| part.len() == DIGITS && u64::from_str_radix(part, 16).is_ok();
        let of_ours = |entry: fs::DirEntry| {
            let name = entry.file_name().into_string().ok()?;
            let id = match name.split(['-', '.']).collect::<Vec<_>>()[..] {
                [id, "json"] => id,
                [id, options, "msh" | "txt"] if is_digest(options) => id,
                _ => return None,
            };
            is_digest(id).then(|| (id.into(), entry.path()))
        };
        self.folder.read_dir().into_iter().flatten().flatten().filter_map(of_ours).collect()
    }

    /// The kept surveys that are `wanted`, and whose files are as they were.
    fn current<T: DeserializeOwned>(&self, wanted: impl Fn(&T) -> bool) -> Vec<Record<T>> {
        let mut digests = HashMap::new();
        let mut is_unchanged = |path: PathBuf, digest: &String| {
            digests.entry(path).or_insert_with_key(|path| digest_of_file(path)) == digest
        };
        let is_current = |record: &Record<T>| {
            record.format == FORMAT
                && wanted(&record.facts)
                && is_unchanged(self.geometry.into(), &record.digest)
                && record.files.iter().all(|(file, digest)| is_unchanged(self.beside(file), digest))
        };
        let paths = self.entries().into_iter().map(|(_, path)| path);
        let texts = paths
            .filter(|path| path.extension().is_some_and(|end| end == "json"))
            .flat_map(fs::read);
        texts.flat_map(|text| serde_json::from_slice(&text)).filter(is_current).collect()
    }

    pub fn find<T: DeserializeOwned>(&self, wanted: impl Fn(&T) -> bool) -> Option<Record<T>> {
        self.current(wanted).pop()
    }

    /// Keeps `facts` that depend on the geometry, on these further `files`, and on nothing else
    /// but the `key`. Without a key they are not kept.
    pub fn record<T: Serialize>(
        &self,
        facts: T,
        files: impl IntoIterator<Item = PathBuf>,
        key: Option<String>,
    ) -> Record<T> {
        let files =
            files.into_iter().map(|file| (file.clone(), digest_of_file(&self.beside(&file))));
        let own = digest_of_file(self.geometry);
        let mut record =
            Record { format: FORMAT, digest: own, files: files.collect(), id: None, facts };
        record.id = key.map(|key| digest(format!("{FORMAT} {} {key}", record.digest()).as_bytes()));
        if let (Some(id), Ok(text)) = (&record.id, serde_json::to_vec(&record)) {
            self.remove_outdated();
            _ = self.keep(&format!("{id}.json"), |draft| fs::write(draft, text));
        }
        record
    }

    fn remove_outdated(&self) {
        // The list comes first, so that nothing is removed that another job adds meanwhile.
        let entries = self.entries();
        let current = self.current(|_: &IgnoredAny| true).into_iter();
        let ids: HashSet<String> = current.filter_map(|record| record.id).collect();
        for (_, path) in entries.into_iter().filter(|(id, _)| !ids.contains(id)) {
            _ = fs::remove_file(path);
        }
    }

    /// The kept mesh, or else the one that `make` writes. That gets a scratch folder and the path
    /// to write, and gives its notices. Where nothing can be kept, each call makes the mesh anew.
    pub fn mesh<T>(
        &self,
        record: &Record<T>,
        options: &str,
        make: impl FnOnce(&Path, &Path) -> Result<Vec<String>>,
    ) -> Result<Made> {
        let scratch = scratch()?;
        let name = record.id.as_ref().map(|id| format!("{id}-{}", digest(options.as_bytes())));
        let kept = name.as_ref().map(|name| self.folder.join(format!("{name}.msh")));
        if let Some(kept) = kept.filter(|kept| kept.is_file()) {
            let notices = fs::read_to_string(kept.with_extension("txt")).unwrap_or_default();
            return Ok(Made::new(kept, notices.lines().map(String::from).collect(), scratch));
        }
        let path = scratch.path().join("mesh.msh");
        let notices = make(scratch.path(), &path)?;
        if let Some(name) = name {
            _ = self
                .keep(&format!("{name}.txt"), |draft| fs::write(draft, notices.join("\n")))
                .and_then(|()| {
                    self.keep(&format!("{name}.msh"), |to| fs::copy(&path, to).map(drop))
                });
        }
        Ok(Made::new(path, notices, scratch))
    }

    /// Several jobs may do this at once, so each file appears whole under its name.
    fn keep(
        &self,
        name: &str,
        write: impl FnOnce(&Path) -> std::io::Result<()>,
    ) -> std::io::Result<()> {
        fs::create_dir_all(&self.folder)?;
        let drafts = tempfile::Builder::new().prefix("partial-").tempdir_in(&self.folder)?;
        let draft = drafts.path().join("file");
        write(&draft)?;
        fs::File::open(&draft)?.sync_all()?;
        fs::rename(&draft, self.folder.join(name))
    }
}
