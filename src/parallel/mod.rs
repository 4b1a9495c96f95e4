//! Ranks and threads: the communicator, ownership, ghost exchange and agreeing on errors.
//!
//! A function that takes a [`Comm`] is collective unless it says otherwise.

mod comm;
mod directory;
mod index_map;
pub mod machine;
pub mod memory;
mod messages;
pub mod runtime;
mod sharing;
#[cfg(test)]
pub mod testing;
pub mod threads;

pub use comm::Comm;
pub use directory::{Blocks, ask, fetch, number_keys};
pub use index_map::{Ghost, IndexMap};
pub use messages::Mail;
pub use sharing::{Member, Sharing};

use bytemuck::{Pod, Zeroable};

/// An index among all ranks' entities. Indices within one rank are `u32`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct Global(pub u64);

impl Global {
    pub const NONE: Self = Self(u64::MAX);
}

/// The local index that stands for "there is none".
pub const NONE: u32 = u32::MAX;
