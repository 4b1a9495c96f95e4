//! A result as people read it: tables of text, CSV files, and one HTML page with its pictures.

pub mod answers;
mod charts;
pub mod csv_files;
mod cut;
mod field_lines;
mod numbers;
mod page;
mod picture;
mod plane;
pub mod plot;
pub mod sheets;
mod solid;
mod survey;
pub mod sweep;

pub use page::write_page;
pub use plane::Plane;
