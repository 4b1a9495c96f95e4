//! The cases that are compiled into the program.

pub const ELECTROMAGNET: &str = include_str!("../../meshes/examples/electromagnet.toml");
