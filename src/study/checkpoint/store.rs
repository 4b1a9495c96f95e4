//! The state in a checkpoint file, and the checks that it belongs to this case and this mesh.

use super::digest;
use super::signals::Checkpoints;
use crate::case::{Case, MeshSource};
use crate::error::{Error, Result};
use crate::formats::hdf5;
use crate::magnetostatics::Model;
use crate::parallel::Comm;
use crate::progress::Progress;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

#[derive(Serialize, Deserialize)]
struct Stored<S> {
    /// Resolved, as TOML.
    case: String,
    /// Of the mesh and the B-H tables.
    digest: String,
    /// Of the regions, boundaries and curved edges. The first release wrote none.
    #[serde(default)]
    groups: Option<String>,
    #[serde(flatten)]
    state: S,
}

/// A run's checkpoint file, with what tells it from that of another run.
pub struct Store<'a> {
    pub(super) checkpoints: &'a Checkpoints,
    identity: Stored<()>,
}

impl<'a> Store<'a> {
    pub fn new(model: &Model, checkpoints: &'a Checkpoints) -> Self {
        let (digest, groups) = (digest::of_cells(model), Some(digest::of_groups(model)));
        Self {
            checkpoints,
            identity: Stored { case: model.case.resolved(), digest, groups, state: () },
        }
    }

    pub fn path(&self) -> &Path {
        &self.checkpoints.path
    }

    pub(super) fn refusal(&self, cause: impl Into<String>) -> Error {
        self.checkpoints.refusal(cause.into())
    }

    /// The state to go on from, if that is asked for and there is a checkpoint.
    pub fn load<S: DeserializeOwned>(&self, comm: &Comm, progress: &Progress) -> Result<Option<S>> {
        let identity = &self.identity;
        if !self.checkpoints.is_to_be_resumed(comm, progress)? {
            return Ok(None);
        }
        progress.phase("checkpoint");
        let damaged = |error| self.refusal(format!("the checkpoint is damaged: {error}"));
        let stored: Stored<serde_json::Value> =
            serde_json::from_str(&hdf5::read_checkpoint_state(comm, self.path())?)
                .map_err(damaged)?;
        // Parsed again, so that keys that a later version has added get their defaults.
        let cases = [&stored.case, &identity.case].map(|text| {
            Case::parse(text, "the checkpoint", &[])
                .map(|case| physics(case, stored.groups.is_some()))
        });
        let [theirs, ours] = cases.map(Result::unwrap_or_default);
        let differs = |key: &&String| theirs.get(key) != ours.get(key);
        let keys = [&theirs, &ours]
            .map(|case| case.as_object().into_iter().flat_map(|table| table.keys()));
        if let Some(key) = keys.into_iter().flatten().find(differs) {
            return Err(self.refusal(format!("the checkpoint is of another case: `{key}` differs")));
        }
        if stored.digest != identity.digest
            || stored.groups.is_some() && stored.groups != identity.groups
        {
            return Err(self.refusal("the checkpoint is of another case: the mesh, its regions, its boundaries or a B-H table differs"));
        }
        let state = serde_json::from_value(stored.state).map_err(damaged)?;
        self.checkpoints.claim();
        Ok(Some(state))
    }

    /// `write` gets the path, and the `state` with the run's identity as JSON.
    pub fn save(
        &self,
        progress: &Progress,
        state: impl Serialize,
        write: impl FnOnce(&Path, &str) -> Result<()>,
    ) -> Result<()> {
        progress.phase("checkpoint");
        let Stored { case, digest, groups, .. } = &self.identity;
        let stored =
            Stored { case: case.clone(), digest: digest.clone(), groups: groups.clone(), state };
        write(self.path(), &serde_json::to_string(&stored).expect("the state is JSON"))?;
        self.checkpoints.claim();
        Ok(())
    }
}

/// The part of a case that must not change between attempts. The solver's settings and the target
/// may. Paths are left out too, since the digests cover what is in their files.
pub fn physics(mut case: Case, has_both_digests: bool) -> serde_json::Value {
    for material in &mut case.material {
        material.bh = material.bh.as_ref().map(|_| PathBuf::new());
        material.demagnetisation = material.demagnetisation.as_ref().map(|_| PathBuf::new());
    }
    for sheet in &mut case.sheet {
        sheet.bh = sheet.bh.as_ref().map(|_| PathBuf::new());
    }
    case.mesh.file = None;
    case.mesh.partition = Default::default();
    if let Some(accuracy) = &mut case.accuracy {
        // Only whether there is a target matters.
        accuracy.target = accuracy.target.map(|_| 0.0);
        accuracy.max_unknowns = None;
    }
    if has_both_digests {
        case.mesh = MeshSource { unit: case.mesh.unit, ..MeshSource::default() };
    }
    let mut value = serde_json::to_value(&case).expect("a case is JSON");
    if let Some(table) = value.as_object_mut() {
        table.retain(|key, _| !["solver", "checkpoint"].contains(&key.as_str()));
    }
    value
}
