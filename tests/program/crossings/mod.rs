//! Seeded models that cross the features with each other. Each is held against another statement of
//! itself, so none needs a reference.
//!
//! `VEMAG_CROSSINGS=FIRST..END` chooses the seeds; scripts/crossings.sh runs a thousand.

mod features;
mod lattice;
mod model;
mod relations;

use features::Features;
use std::collections::BTreeSet;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

const SAMPLE: Range<u64> = 0..24;

fn seeds() -> Range<u64> {
    let Ok(text) = std::env::var("VEMAG_CROSSINGS") else { return SAMPLE };
    let (first, end) = text.split_once("..").expect("VEMAG_CROSSINGS is FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

#[test]
fn features_agree_with_themselves_where_they_meet() {
    let mut failures = Vec::new();
    let mut pairs = BTreeSet::new();
    for seed in seeds() {
        let count = relations::ALL.len() as u64;
        let (name, relation) = relations::ALL[(seed % count) as usize];
        let mut features = Features::draw(seed);
        let outcome = catch_unwind(AssertUnwindSafe(|| relation(&mut features, seed / count)));
        let mut names = features.names();
        if outcome.is_err() {
            let failure = format!("seed {seed}, {name}, with {}", names.join(", "));
            println!("failed: {failure}");
            failures.push(failure);
        }
        names.push(name.into());
        for (at, first) in names.iter().enumerate() {
            pairs.extend(names[..at].iter().map(|second| [first.clone(), second.clone()]));
        }
    }
    println!(
        "{} models crossed {} pairs of choices; {} failed",
        seeds().count(),
        pairs.len(),
        failures.len()
    );
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
