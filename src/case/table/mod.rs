//! Tables of numbers as people save them, in text or in a workbook: B-H curves, and wires' paths.

mod header;
mod numbers;
mod ods;
mod row;
pub mod spreadsheet;
pub mod text;

pub use header::{Header, words};
pub use numbers::is_number;
pub use row::{Row, Sheet, filled_columns};
