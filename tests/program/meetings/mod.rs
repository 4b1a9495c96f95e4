//! Models in which two features meet, against closed forms or against another statement of them.

mod files;
mod fluxes;
mod mirrors;
mod room;
mod shields;
mod toroids;

use crate::harness::Folder;

fn case(name: &str) -> Folder {
    Folder::copy_of(&format!("tests/cases/{name}"))
}
