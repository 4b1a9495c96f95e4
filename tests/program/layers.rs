//! Each layer of src uses only those that lib.rs declares before it. Files of tests may use any.

use crate::harness::repository;
use std::path::{Path, PathBuf};

fn files_in(path: &Path) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|entry| files_in(&entry.unwrap().path())).collect(),
        Err(_) if path.exists() => vec![path.into()],
        Err(_) => vec![path.with_extension("rs")],
    }
}

#[test]
fn layers_depend_one_way() {
    let root = std::fs::read_to_string(repository("src/lib.rs")).unwrap();
    let layers: Vec<&str> =
        root.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')).collect();
    assert!(layers.contains(&"quantities"));
    for (level, layer) in layers.iter().enumerate() {
        for file in files_in(&repository(&format!("src/{layer}"))) {
            if file.extension().is_some_and(|ending| ending == "rs") && !file.ends_with("tests.rs")
            {
                let text = std::fs::read_to_string(&file).unwrap();
                for above in &layers[level + 1..] {
                    assert!(!text.contains(&format!("crate::{above}")), "{file:?} uses {above}");
                }
            }
        }
    }
}
