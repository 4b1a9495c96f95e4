//! What the points of one solved state have in common, so that it is worked out only once.

use super::beyond::Beyond;
use super::patches::Patches;
use crate::error::Result;
use crate::magnetostatics::{Part, State};
use std::cell::OnceCell;

/// Each member is made when a point first needs it, by all ranks together.
#[derive(Default)]
pub struct Kept {
    smooth_patches: OnceCell<Patches>,
    whole_patches: OnceCell<Patches>,
    beyond: OnceCell<Beyond>,
}

impl Kept {
    /// Of the whole field or of its smooth part.
    pub fn patches(&self, state: &State, part: Part) -> Result<&Patches> {
        let slot = if part == Part::Whole { &self.whole_patches } else { &self.smooth_patches };
        if let Some(patches) = slot.get() {
            return Ok(patches);
        }
        let patches = Patches::new(state, part)?;
        Ok(slot.get_or_init(|| patches))
    }

    pub fn beyond(&self, state: &State) -> &Beyond {
        self.beyond.get_or_init(|| Beyond::new(state))
    }
}
