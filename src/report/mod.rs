//! Pictures, tables and the page.

pub mod answers;
mod charts;
mod cut;
mod field_lines;
mod numbers;
mod page;
mod picture;
pub mod plot;
pub mod sheets;
mod solid;
pub mod tables;

pub use cut::Plane;
pub use page::write_page;
