//! Elements without a volume: sheets that carry flux along faces, and gaps across which the potential
//! jumps. They are numbered after the cells, and have labels after the cells' labels.

mod cracked;
mod gap;
mod sheet;

pub use cracked::Crack;
pub(super) use cracked::Cracked;
pub use gap::GapFace;
pub use sheet::sheet_element;

use super::Tabulated;
use crate::mesh::Groups;

pub struct Thin {
    /// Each is on one rank only, which has its `host`.
    pub surfaces: Vec<Surface>,
    /// By cell; empty without gaps.
    pub cracks: Vec<Option<Box<Crack>>>,
    /// The mesh's regions, and then one for each sheet and each gap.
    pub regions: Groups,
}

pub struct Surface {
    pub element: Tabulated,
    pub face: usize,
    /// One of the cells at that face.
    pub host: usize,
    pub label: usize,
}
