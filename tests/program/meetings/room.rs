//! Maps and wires that the job cannot hold.

use super::case;
use crate::harness::*;

#[test]
fn a_map_counts_in_the_memory() {
    let folder = case("map-beyond-memory");
    for command in ["check", "solve"] {
        let script = format!("ulimit -v 1500000; exec \"$0\" {command} map.toml --threads 1");
        let run =
            Run::from(folder.command(60, "sh").args(["-c", &script, PROGRAM]).output().unwrap());
        assert_eq!(run.status, Some(2), "{}", run.err);
        assert!(format!("{}{}", run.out, run.err).contains("GiB of memory on each rank"));
    }
    let checked =
        folder.run(2, &["check", "map.toml", "--json", "--set", "map.m.points=[100, 100, 100]"]);
    assert!(checked.summary().number("memory/estimate_bytes") > 2.0 * 200e6);
}

#[test]
fn a_wire_of_over_a_million_points_is_refused() {
    let folder = case("pickup-refused");
    folder.write("path.csv", "0,0,1\n1,0,1\n0,1,1\n".repeat(350_000) + "0,0,1\n");
    let wire = "wire=[{ name = 'w', current = 1, file = 'path.csv' }]";
    folder.attempt(1, &[wire]).fails(2, &["1050001 points", "a million"]);
}
