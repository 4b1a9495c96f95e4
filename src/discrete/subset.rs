//! Some of the mesh's vertices, edges or faces, which have further unknowns.

use super::{Entities, Shared};
use crate::parallel::Sharing;

pub struct Subset {
    /// Rising. All holders of an entity agree on whether it is one.
    pub members: Vec<usize>,
    sharing: Sharing,
    flipped: Vec<bool>,
    fixed: Vec<bool>,
}

impl Subset {
    /// `shared` and `fixed` are those of all entities. The latter may be empty.
    pub fn new(members: Vec<usize>, shared: Shared, fixed: &[bool]) -> Self {
        let pick = |flags: &[bool]| {
            members.iter().map(|&member| flags.get(member) == Some(&true)).collect()
        };
        Self {
            sharing: shared.sharing.restricted(&members),
            flipped: pick(shared.flipped),
            fixed: pick(fixed),
            members,
        }
    }

    pub fn position(&self, entity: usize) -> usize {
        self.members.partition_point(|&member| member < entity)
    }

    /// As a block of a [`DofMap`](super::DofMap).
    pub fn entities(&self, leads: bool) -> Entities<'_> {
        Entities {
            shared: Shared { sharing: &self.sharing, flipped: &self.flipped },
            fixed: &self.fixed,
            leads,
        }
    }
}
