//! A result as people read it: tables of text, CSV files, and one HTML page with its pictures.

mod answers;
mod cell;
mod charts;
pub mod csv_files;
mod cut;
mod drawings;
mod excerpt;
mod field_lines;
mod html;
mod numbers;
mod page;
mod picture;
mod plane;
pub mod plot;
pub mod readable;
pub mod sheets;
mod solid;
mod survey;
mod sweep;
mod vector;
mod vtu;

pub use excerpt::excerpt;
pub use page::{stored, write_page};
pub use plane::Plane;
pub use vtu::to_vtu;
