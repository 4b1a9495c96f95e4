//! Pictures, tables and the page.

mod charts;
mod cut;
mod page;
mod picture;
pub mod plot;
pub mod sheets;
pub mod tables;

pub use cut::Plane;
pub use page::write_page;
