//! The parts of a case's geometry that lie in other files: the mesh's periodic pairing.

use super::Input;
use super::load::Source;
use crate::case::Pairing;
use crate::error::Result;
use crate::formats::periodicity::{cyclic_patches, gmsh_maps};
use crate::parallel::Comm;
use std::path::Path;

impl Input {
    /// Reads them into the case, whose paths are relative to `folder`.
    pub fn with_geometry(mut self, comm: &Comm, _folder: &Path) -> Result<Self> {
        if let Source::File(path) = self.mesh_request()?.source {
            let read = || Ok(Pairing { patches: cyclic_patches(&path), maps: gmsh_maps(&path) });
            self.case.pairing = comm.on_root(read)?;
        }
        Ok(self)
    }
}
