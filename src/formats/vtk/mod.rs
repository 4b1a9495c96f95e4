//! VTK's unstructured grids: the XML and the legacy format.

mod array;
mod assemble;
mod cells;
mod encoding;
mod grid;
mod layout;
pub mod legacy;
mod regions;
pub mod vtu;
mod writer;
mod xml;

pub use cells::{PRISM_AS_HEXAHEDRON, collapsed_prism};
pub use layout::Style;
pub use regions::region_values;
pub use writer::{CellValues, PointField, VtuWriter};
